#pragma once

#include "ssdsim/core/error.hpp"

namespace ssdsim {

/// Set by a file that nothing refers to, as nothing does to the built-in types and formats.
inline bool linked_whole = false;

/// For when a name is not found: that may be the linker's doing.
inline void require_linked_whole() {
    if (!linked_whole)
        throw InputError(
            "this program lacks ssdsim's built-in types and formats, since libssdsim.a was not linked whole. "
            "Link the CMake target ssdsim::ssdsim, take the flags of `pkg-config --libs ssdsim`, or put the "
            "library between -Wl,--whole-archive and -Wl,--no-whole-archive");
}

}  // namespace ssdsim
