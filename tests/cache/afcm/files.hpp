#pragma once

#include <gmock/gmock.h>

#include <initializer_list>
#include <string>
#include <vector>

#include "ssdsim/core/random.hpp"
#include "support/rig.hpp"

namespace ssdsim::afcm_test {

/// 16 pages of DRAM and 8 of NVMM over 1.5 MiB of flash, with `changes` as for `--set`.
inline Config tiny(const std::vector<std::string>& changes = {}) {
    return test::with(Config::parse(R"({
        "host": {"device": "files", "replay": "closed", "queue_depth": 1, "precondition": "none"},
        "files": {"type": "file_cache", "over": "ftl", "dram": "64KiB", "nvmm": "32KiB", "extent": "16KiB"},
        "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25},
        "nand": {"type": "nand", "channels": 2, "blocks_per_plane": 32, "pages_per_block": 8, "page_size": "4KiB",
                 "read_time": "25us", "program_time": "200us", "transfer_time": "100us"}})"),
                      changes);
}

inline std::string pages_of(const std::string& key, Bytes pages) {
    return "files." + key + "=" + std::to_string(pages * 4096);
}

inline Request write_lines(std::uint32_t file, Bytes page, Bytes first, Bytes count) {
    return {.op = Op::write, .volume = file, .offset = page * 4096 + first * 64, .length = count * 64};
}

inline Request fsync_of(std::uint32_t file) { return {.op = Op::fsync, .volume = file}; }

/// Every kind of call on three files of `pages` pages, at any byte, with writes from 1 byte to 5 pages.
inline std::vector<Request> random_calls(std::uint64_t seed, std::size_t count, Bytes pages = 8) {
    Random random(seed);
    std::vector<Request> calls(count);
    for (Request& call : calls) {
        constexpr std::array<Bytes, 5> longest{64, 300, 2000, 4096, 5 * 4096};
        const std::uint64_t kind = random.below(100);
        call.op = kind < 55   ? Op::write
                  : kind < 70 ? Op::read
                  : kind < 92 ? Op::fsync
                  : kind < 94 ? Op::flush
                  : kind < 96 ? Op::trim
                  : kind < 98 ? Op::truncate
                              : Op::unlink;
        call.volume = static_cast<std::uint32_t>(random.below(3));
        call.offset = random.below(pages * 4096);
        const Bytes most = longest[call.op == Op::trim ? 4 : random.below(longest.size())];
        call.length = std::min(1 + random.below(most), pages * 4096 - call.offset);
    }
    return calls;
}

/// The rig on `tiny`, with calls on files.
class FileRig : public test::Rig {
public:
    explicit FileRig(const std::vector<std::string>& changes = {}) : Rig(tiny(changes)) {}

    Time write(std::uint32_t file, Bytes page, Bytes first = 0, Bytes count = 64) {
        return call(write_lines(file, page, first, count));
    }
    Time read(std::uint32_t file, Bytes page) {
        return call({.op = Op::read, .volume = file, .offset = page * 4096, .length = 4096});
    }
    Time fsync(std::uint32_t file) { return call(fsync_of(file)); }
    void write_and_sync(std::uint32_t file, Bytes page, Bytes first = 0, Bytes count = 64) {
        write(file, page, first, count);
        fsync(file);
    }

    /// A figure of the file cache.
    double operator[](const std::string& name) const { return drive.results().at("files." + name); }
};

}  // namespace ssdsim::afcm_test
