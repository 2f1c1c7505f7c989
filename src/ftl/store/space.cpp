#include "ftl/store/space.hpp"

#include <vector>

#include "ftl/spare.hpp"
#include "ftl/store/sizing.hpp"

namespace ssdsim {

Space::Space(Wiring& wiring, const Geometry& g, Nand* nand, Device* drive, const StoreSettings& settings,
             std::uint64_t map_pages)
    : striping(checked_striping(wiring, g, settings)),
      placer(wiring, settings, store_shape(g, settings).pages, striping.data_slots()),
      lanes(settings, placer.classes(), map_pages != 0),
      layout(checked_layout(wiring, g, nand, striping, settings, placer, lanes.native(), map_pages)),
      map(wiring.context(), layout.pages, striping.slots()),
      flash(nand != nullptr ? std::make_unique<SlotFlash>(wiring, *nand, striping, lanes.count()) : nullptr),
      zones(drive != nullptr ? std::make_unique<SlotZones>(wiring, *drive, striping) : nullptr),
      medium(flash ? static_cast<SlotMedium&>(*flash) : *zones),
      allocator(wiring, medium, striping, layout, settings, writes, placer.clock()),
      guard(wiring.context(), striping.units()),
      first_map_page_(store_shape(g, settings).pages),
      removable_(wiring.context().memory, striping.slots()),
      summary_page_(settings.summary_page),
      count_removable_(settings.count_removable) {}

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
    state.list("removable", removable, logical_pages(), logical_pages() - 1);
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
    report_spare(figures, logical_pages(), striping.slots());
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
