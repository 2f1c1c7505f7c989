#include "ftl/store/sizing.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace ssdsim {
namespace {

Bytes slot_size(const Geometry& g, const StoreSettings& settings) {
    return std::min(settings.mapping_unit.value_or(g.page_size), g.page_size);
}

/// `slc_pages` are those of a block.
SlcUnits::Layout checked_cache(const Wiring& wiring, const Geometry& g, std::uint32_t slc_pages,
                               const Striping& striping, const StoreSettings& settings) {
    const StoreSettings::Slc& slc = settings.slc;
    if (!slc.any()) return {};
    const char* key = slc.fixed.of(1) != 0 ? "slc.static" : "slc.dynamic";
    if (slc_pages == g.pages_per_block)
        wiring.fail(
            key, fmt::format("an SLC cache needs cells of several bits. Set {}.bits_per_cell, to 3 for TLC",
                             settings.over));
    const std::uint32_t summaries = settings.summary_page ? 1 : 0;
    if (slc_pages <= summaries)
        wiring.fail(key, fmt::format("in SLC mode a block has no page for data. Raise {}.pages_per_block",
                                     settings.over));
    const std::uint32_t slots = (slc_pages - summaries) * striping.row();
    const std::uint32_t units = striping.units_per_region();
    const auto units_for = [&](const Amount& data) {
        const Bytes bytes = data.of(store_shape(g, settings).capacity());
        return static_cast<std::uint32_t>(std::min<std::uint64_t>(
            divide_up(bytes, slots * striping.slot_size() * striping.regions()), units));
    };
    // A drive that does not fit even without the cache is refused for that.
    if (store_shape(g, settings).pages > striping.slots()) return {};
    if (units_for(slc.fixed) == units)
        wiring.fail(key, fmt::format("it would take all of the flash, which in SLC mode holds {}. Lower it",
                                     format_size(slots * striping.slot_size() * striping.units())));
    return {units_for(slc.fixed), units_for(slc.dynamic),
            static_cast<std::uint32_t>(std::min<std::uint64_t>(slc.keep_free.of(units), units)), slots};
}

}  // namespace

Shape store_shape(const Geometry& g, const StoreSettings& settings) {
    const Bytes size = slot_size(g, settings);
    const auto per_page = static_cast<std::uint32_t>(g.page_size / size);
    return {size, settings.size.pages(std::uint64_t{g.pages()} * per_page, size),
            g.pages_per_block * per_page};
}

Striping checked_striping(const Wiring& wiring, const Geometry& g, const StoreSettings& settings) {
    if (settings.mapping_unit > g.page_size)
        wiring.fail("mapping_unit", fmt::format("it cannot be larger than a flash page, which is {}",
                                                format_size(g.page_size)));
    const std::uint64_t slots = g.pages() * (g.page_size / slot_size(g, settings));
    if (slots > Geometry::max_pages)
        wiring.fail("mapping_unit",
                    fmt::format("the flash has {} such units, too many to hold in memory: the limit "
                                "is {}. Use larger units or fewer blocks",
                                slots, Geometry::max_pages));
    return {g, slot_size(g, settings), settings.superblock, settings.summary_page};
}

Allocator::Layout checked_layout(const Wiring& wiring, const Geometry& g, const Nand* nand,
                                 const Striping& striping, const StoreSettings& settings,
                                 const Placer& placer, Lane lanes, std::uint64_t map_pages) {
    // One collection opens at most one unit for each class that its pages go to.
    const std::uint64_t least_reserve = 1 + (placer.splits_victims() ? placer.classes() : 1);
    const std::uint32_t units = striping.units_per_region();
    const std::uint64_t reserve = std::max(settings.reserve.of(units), least_reserve);
    const Allocator::Layout layout{
        .reserve = static_cast<std::uint32_t>(std::min<std::uint64_t>(reserve, ~0U)),
        .lanes = lanes,
        .classes = placer.classes(),
        .pages = settings.size.pages(striping.slots(), striping.slot_size()) + map_pages,
        .slc = checked_cache(wiring, g, nand != nullptr ? nand->slc_pages() : 0, striping, settings)};
    const std::uint64_t room =
        std::uint64_t{layout.limit(units - layout.slc.fixed, striping)} * striping.regions();
    settings.size.check(
        wiring, striping.slots(), striping.slot_size(), room - std::min(room, map_pages),
        fmt::format("{} {} spare: {} for gc.reserve{} and {} open{}{}{}",
                    settings.over_zones ? fmt::format("the {} zones need", units)
                                        : fmt::format("each plane of {} blocks needs", units),
                    reserve + lanes + layout.slc.fixed, reserve,
                    layout.slc.fixed != 0 ? fmt::format(", {} for slc.static", layout.slc.fixed) : "", lanes,
                    settings.places_by_stream() ? "" : " under " + placer.label(),
                    settings.summary_page ? ", besides the summary pages" : "",
                    map_pages != 0 ? ", besides the map" : ""));
    return layout;
}

}  // namespace ssdsim
