#pragma once

#include <optional>
#include <string>

#include "ssdsim/cache/kit/replacement.hpp"

namespace ssdsim::opfcl {

enum class Scheme { fp, rw, op };

/// A hit curve given as Zipf's law, with one rank to a segment.
struct ZipfCurve {
    double exponent = 1;
    double range = 1;  ///< The size at which every access hits, over that of the flash.
};

/// What the cost model is told in place of what the cache would find out.
struct ModelSettings {
    std::optional<Time> disk_read;
    std::optional<Time> disk_write;
    std::optional<double> read_accesses;  ///< If set, the whole profile is given.
    double write_cache_reads = 0;
    ZipfCurve read_hits;
    ZipfCurve write_hits;

    void declare(Parameters& p);
};

struct CacheSettings {
    std::string flash;
    std::string over;
    Scheme scheme = Scheme::op;
    double caching_space = 0.8;
    Bytes segment = 256 * MiB;
    std::uint64_t period = 65536;
    std::uint32_t resize_step = 2;
    Bytes sequential = 128 * KiB;
    std::uint32_t destage_group = 16;
    std::optional<std::uint64_t> checkpoint_interval;
    bool in_order_programs = true;
    bool journal = true;
    std::optional<double> read_share;
    ReplacementChoice replacement;
    ModelSettings model;

    void declare(Parameters& p);
};

}  // namespace ssdsim::opfcl
