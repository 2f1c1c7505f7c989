#pragma once

#include "ftl/store/allocator.hpp"

// How the settings of a store divide its medium. What is `checked` throws an InputError if they do not fit.

namespace ssdsim {

/// As the layer above sees it.
Shape store_shape(const Geometry& g, const StoreSettings& settings);

Striping checked_striping(const Wiring& wiring, const Geometry& g, const StoreSettings& settings);

/// `nand` is null over zones, and `lanes` are the native ones.
Allocator::Layout checked_layout(const Wiring& wiring, const Geometry& g, const Nand* nand,
                                 const Striping& striping, const StoreSettings& settings,
                                 const Placer& placer, Lane lanes, std::uint64_t map_pages);

}  // namespace ssdsim
