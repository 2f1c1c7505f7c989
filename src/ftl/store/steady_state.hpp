#pragma once

#include <atomic>
#include <optional>

#include "ftl/store/space.hpp"

namespace ssdsim {

/// `AgingDevice::age_quickly` for a new `Space`.
///
/// Under uniform writes it does not matter which pages an erase unit holds, but only how many. So the units
/// are aged as counts, by the store's own allocator and policy, and a collection takes one step however much
/// it copies. Only then are the pages dealt out at random, and the maps written, once.
std::optional<std::uint64_t> build_steady_state(Space& space, const StoreSettings& settings,
                                                std::uint64_t pages, Random& random,
                                                const std::atomic<bool>& interrupt);

}  // namespace ssdsim
