#pragma once

#include <cstdint>

#include "ssdsim/media/flash.hpp"

namespace ssdsim {

/// What the writer and the collector of a store have done.
struct StoreCounters {
    /// The emptying of victims for one cause.
    struct Work {
        std::uint64_t runs = 0;
        std::uint64_t copies = 0;
    };

    Work gc;
    Work wear;
    Work fold;
    Work reclaim;
    Work refresh;
    std::uint64_t drops = 0;     ///< Removable pages that GC did not copy.
    std::uint64_t stalls = 0;    ///< Writes that waited for GC.
    std::uint64_t cached = 0;    ///< Host pages that went to the SLC cache,
    std::uint64_t bypassed = 0;  ///< and past it.

    Work& of(Cause cause) {
        if (cause == Cause::gc) [[likely]]
            return gc;
        return cause == Cause::wear      ? wear
               : cause == Cause::fold    ? fold
               : cause == Cause::reclaim ? reclaim
                                         : refresh;
    }
    [[nodiscard]] std::uint64_t all_copies() const {
        return gc.copies + wear.copies + fold.copies + reclaim.copies + refresh.copies;
    }
};

}  // namespace ssdsim
