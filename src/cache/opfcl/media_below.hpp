#pragma once

#include "ssdsim/media/disk.hpp"

namespace ssdsim::opfcl {

/// What the cache needs to know of the disks or drives that the cached device ends in.
struct MediaBelow {
    MediaBelow(const Wiring& wiring, Device& device);

    DiskCosts costs{};  ///< The mean over them.
    /// Whether a power cut changes no page but one that is being written. An FTL brings back trimmed pages.
    bool stable;
};

}  // namespace ssdsim::opfcl
