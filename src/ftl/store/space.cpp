#include "ftl/store/space.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ftl/spare.hpp"

namespace ssdsim {
namespace {

Bytes slot_size(const Geometry& g, const StoreSettings& settings) {
    return std::min(settings.mapping_unit.value_or(g.page_size), g.page_size);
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
        const Bytes bytes = data.of(Space::shape_of(g, settings).capacity());
        return static_cast<std::uint32_t>(std::min<std::uint64_t>(
            divide_up(bytes, slots * slot_size(g, settings) * striping.regions()), units));
    };
    // A drive that does not fit even without the cache is refused for that.
    if (Space::shape_of(g, settings).pages > striping.slots()) return {};
    if (units_for(slc.fixed) == units)
        wiring.fail(key, fmt::format("it would take all of the flash, which in SLC mode holds {}. Lower it",
                                     format_size(slots * slot_size(g, settings) * striping.units())));
    return {units_for(slc.fixed), units_for(slc.dynamic),
            static_cast<std::uint32_t>(std::min<std::uint64_t>(slc.keep_free.of(units), units)), slots};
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
        .pages = settings.size.pages(striping.slots(), slot_size(g, settings)) + map_pages,
        .slc = checked_cache(wiring, g, nand != nullptr ? nand->slc_pages() : 0, striping, settings)};
    const std::uint64_t room =
        std::uint64_t{layout.limit(units - layout.slc.fixed, striping)} * striping.regions();
    settings.size.check(
        wiring, striping.slots(), slot_size(g, settings), room - std::min(room, map_pages),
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

}  // namespace

Space::Space(Wiring& wiring, const Geometry& g, Nand* nand, Device* drive, const StoreSettings& settings,
             std::uint64_t map_pages)
    : striping(checked_striping(wiring, g, settings)),
      placer(wiring, settings, shape_of(g, settings).pages, striping.data_slots()),
      lanes(settings, placer.classes(), map_pages != 0),
      map(wiring.context(),
          checked_layout(wiring, g, nand, striping, settings, placer, lanes.native(), map_pages).pages,
          striping.slots()),
      flash(nand != nullptr ? std::make_unique<SlotFlash>(wiring, *nand, striping, lanes.count()) : nullptr),
      zones(drive != nullptr ? std::make_unique<SlotZones>(wiring, *drive, striping) : nullptr),
      medium(flash ? static_cast<SlotMedium&>(*flash) : *zones),
      allocator(wiring, medium, striping,
                checked_layout(wiring, g, nand, striping, settings, placer, lanes.native(), map_pages),
                settings, writes, placer.clock()),
      guard(wiring.context(), striping.units()),
      first_map_page_(shape_of(g, settings).pages),
      removable_(wiring.context().memory, striping.slots()),
      summary_page_(settings.summary_page),
      count_removable_(settings.count_removable) {}

Shape Space::shape_of(const Geometry& g, const StoreSettings& settings) {
    const Bytes size = slot_size(g, settings);
    const auto per_page = static_cast<std::uint32_t>(g.page_size / size);
    return {size, settings.size.pages(std::uint64_t{g.pages()} * per_page, size),
            g.pages_per_block * per_page};
}

void Space::unmap(Lpn lpn, Ticket after) {
    const std::optional<Psn> slot = map.find(lpn);
    if (!slot) return;
    invalidate(*slot, after);
    map.unmap(lpn);
}

Ticket Space::pad(Region& region, Frontier& open, Ticket after) {
    const std::uint32_t padding = striping.unfilled(open.next);
    if (padding == 0) return after;
    const Ticket programmed = flash->pad(open, after);
    advance(region, open, padding, 0);
    return programmed;
}

void Space::close_early(Region& region, Frontier& open) {
    pad(region, open, {});
    if (open.room != 0) allocator.close_early(region, open);
}

void Space::mark_removable(Psn slot, bool removable) {
    if (removable_.test(slot.value) == removable) return;
    if (removable) {
        removable_.set(slot.value);
        ++removable_pages_;
    } else {
        removable_.clear(slot.value);
        --removable_pages_;
    }
    if (!count_removable_) allocator.discount(striping.unit_of(slot), removable ? 1 : -1);
}

void Space::persist(StateStream& state) {
    state.number("writes", writes, std::uint64_t{1} << 62);
    placer.persist(state);
    map.persist(state);
    std::vector<Lpn> removable;
    if (any_removable())
        removable_.for_each(0, striping.slots(), [&](std::uint64_t slot) {
            removable.push_back(map.owner(Psn(static_cast<std::uint32_t>(slot))));
        });
    state.list("removable", removable, first_map_page_.value, first_map_page_.value - 1);
    for (const Lpn lpn : removable) {
        require(map.has(lpn), "every removable page is mapped");
        mark_removable(map.slot_of(lpn), true);
    }
    allocator.persist(state, map.live());
    if (!state.loading()) return;
    for (const Region& region : allocator.regions())
        for (const Frontier& open : region.lanes)
            if (open.room != 0) medium.reopen(open);
}

void Space::report(const Figures& figures) const {
    report_spare(figures, first_map_page_.value, striping.slots());
    figures.level("valid_pages", allocator.live_pages() - removable_pages_,
                  "Flash pages that are valid now.");
    if (flash) figures.level("removable_pages", removable_pages_, "Flash pages that are removable now.");
    figures.level("free_share", allocator.free_share(), "The share of blocks that are free now.");
    figures.level("retired_blocks", allocator.retired_blocks(),
                  "Blocks that have filled after their last erase.");
    flash ? flash->report(figures) : zones->report(figures);
}

void Space::audit() const {
    std::uint64_t mapped = 0;
    std::uint64_t removable = 0;
    map.for_each([&](Lpn lpn, Psn slot) {
        require(map.live().test(slot.value) && map.owner(slot) == lpn, "the two maps are inverses");
        ++mapped;
        removable += removable_pages_ != 0 && removable_.test(slot.value) ? 1 : 0;
    });
    require(mapped == allocator.live_pages(), "every live page is mapped");
    require(removable == removable_pages_, "every removable page is mapped");
    allocator.audit(map.live());
}

}  // namespace ssdsim
