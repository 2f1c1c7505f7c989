#pragma once

#include <cstdint>

#include "ssdsim/cache/kit/file_layer.hpp"

namespace ssdsim::afcm {

/// Where a file page lies on the device, in units of 4 KiB whatever the device's own page size.
using Block = Address<struct DeviceBlocks, std::uint64_t>;

struct BlockRun {
    Block first;
    std::uint64_t count;
};

using FrameId = std::uint32_t;   ///< A page of DRAM.
using NvmmPage = std::uint32_t;  ///< A data page of NVMM.

/// Some of the 64 lines of an NVMM page.
struct Piece {
    NvmmPage page;
    LineSet slots;
};

constexpr unsigned count_of(LineSet lines) { return static_cast<unsigned>(std::popcount(lines)); }
constexpr unsigned first_of(LineSet lines) { return static_cast<unsigned>(std::countr_zero(lines)); }

/// The lowest `count` of `lines`, or all if they are fewer.
constexpr LineSet lowest(LineSet lines, unsigned count) {
    LineSet rest = lines;
    for (; count > 0 && rest != 0; --count) rest &= rest - 1;
    return lines & ~rest;
}

/// Pairs each of `slots` with one of as many `lines`, both in rising order, and calls `visit(slot, line)`.
template <class Visit>
void for_each_pair(LineSet slots, LineSet lines, Visit visit) {
    for (; slots != 0; slots &= slots - 1, lines &= lines - 1) visit(first_of(slots), first_of(lines));
}

}  // namespace ssdsim::afcm
