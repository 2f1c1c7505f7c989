#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "ssdsim/core/origin.hpp"
#include "ssdsim/core/stamp.hpp"
#include "ssdsim/core/units.hpp"

namespace ssdsim {

/// Blocks are numbered plane by plane. Plane p is on die p % dies, and die d on channel d % channels, so
/// counting through the planes goes to channels first, then dies.
struct Geometry {
    /// Maps hold 32-bit page numbers, with room for a few marks.
    static constexpr std::uint64_t max_pages = (std::uint64_t{1} << 32) - (1 << 20);

    std::uint32_t channels = 8;
    std::uint32_t dies_per_channel = 1;
    std::uint32_t planes_per_die = 1;
    std::uint32_t blocks_per_plane = 32768;
    std::uint32_t pages_per_block = 64;
    Bytes page_size = 4 * KiB;

    [[nodiscard]] std::uint32_t dies() const { return channels * dies_per_channel; }
    [[nodiscard]] std::uint32_t planes() const { return dies() * planes_per_die; }
    [[nodiscard]] std::uint32_t blocks() const { return planes() * blocks_per_plane; }
    [[nodiscard]] std::uint32_t pages() const { return blocks() * pages_per_block; }
    [[nodiscard]] Pbn first_block(std::uint32_t plane) const { return Pbn(plane * blocks_per_plane); }
    [[nodiscard]] Ppn first_page(Pbn block) const { return Ppn(block.value * pages_per_block); }
};

/// What an FTL writes beside a page, for recovery. It is stored only in runs with power cuts.
struct OutOfBand {
    std::uint64_t sequence = 0;  ///< 0 on a page that is erased or torn.
    std::uint64_t tag = 0;
    std::uint32_t lpn = 0;
    std::uint32_t copies = 0;  ///< How often it was copied, which tells a copy from its source.
    std::uint16_t stream = 0;
};

struct PageContent {
    Stamp data;
    OutOfBand oob{};
};

/// Why a flash operation was issued. `host` is anything that the layer above asked for; the `Origin` says for
/// whom.
enum class Cause : std::uint8_t { host, gc, map, merge, wear, padding, recovery, fold, reclaim, refresh };

constexpr std::string_view name_of(Cause cause) {
    constexpr std::array names{"host",    "gc",       "map",  "merge",   "wear",
                               "padding", "recovery", "fold", "reclaim", "refresh"};
    return names[static_cast<std::size_t>(cause)];
}

/// A finished flash operation, as `--ops` lists it. Those of one die overlap in two ways only: the planes of
/// a multi-plane operation have the same times, and a suspended one spans the host reads that it let in.
struct FlashRecord {
    enum class Op : std::uint8_t { read, program, erase };

    Time start;  ///< The die is held from `start` to `end`. Both are zero with timing off.
    Time end;
    Op op;
    Cause cause;
    std::uint32_t die;
    std::uint32_t block;  ///< Within the die.
    std::uint32_t page;
    double share = 1;  ///< Of the page, that a read sends over the channel: less with a mapping unit.
    Origin origin{};
    bool slc = false;           ///< Whether the block is in SLC mode.
    std::uint32_t retries = 0;  ///< Of a read. They lie between `start` and `end`.
};

constexpr std::string_view name_of(FlashRecord::Op op) {
    constexpr std::array names{"read", "program", "erase"};
    return names[static_cast<std::size_t>(op)];
}

}  // namespace ssdsim
