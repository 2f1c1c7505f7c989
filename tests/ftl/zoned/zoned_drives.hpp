#pragma once

#include "support/drives.hpp"

namespace ssdsim::test {

inline constexpr Bytes zone_block = 4 * KiB;
inline constexpr Bytes zone_stride = 16 * zone_block;

/// Eight empty zones of 16 blocks, of which 12 can be written: three flash pages of two blocks on each of two
/// dies. Two may be open and three active. Reads take 25 us, programs 200, erases 1500 and transfers 100.
inline Config zoned_drive(const Settings& settings = {}) {
    return with(Config::parse(R"({
        "host": {"precondition": "none"},
        "zns": {"type": "zns", "over": "nand", "max_open": 2, "max_active": 3},
        "nand": {"type": "nand", "channels": 2, "blocks_per_plane": 8, "pages_per_block": 3, "page_size": "8KiB"}})"),
                settings);
}

/// From block `first` of a zone.
inline Request in_zone(Op op, std::uint64_t zone, std::uint64_t first = 0, std::uint64_t blocks = 0) {
    return {.op = op, .offset = zone * zone_stride + first * zone_block, .length = blocks * zone_block};
}

inline Completion completion_of(Drive& drive, Request request) {
    Completion completion{};
    drive.on_completion([&](const Completion& done) { completion = done; });
    request.time = drive.now();
    drive.submit(request);
    drive.drain();
    drive.on_completion(nullptr);
    return completion;
}

}  // namespace ssdsim::test
