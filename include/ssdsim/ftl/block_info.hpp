#pragma once

#include <cstdint>

namespace ssdsim {

/// A kind of data that is kept apart from the others. Each has an open block in every plane.
using DataClass = std::uint32_t;

/// What a policy may know of a block, or of a superblock.
struct BlockInfo {
    DataClass data_class;
    std::uint64_t age;    ///< Pages that the host has written since it was opened.
    std::uint32_t wear;   ///< Its erases.
    std::uint32_t valid;  ///< Its valid pages.
};

}  // namespace ssdsim
