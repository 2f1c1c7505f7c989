#include "ftl/store/writer.hpp"

namespace ssdsim {

Writer::Writer(Engine& engine, Space& space, Streams& streams, Collector& collector, StoreCounters& counters)
    : engine_(engine),
      space_(space),
      streams_(streams),
      collector_(collector),
      counters_(counters),
      paced_(collector.uses(GcTrigger::Occasion::write)) {}

Lane Writer::class_of(Lpn lpn, Lane stream, Placement placement) {
    return space_.placer.for_write(
        {lpn, streams_.several() ? stream : placement.stream, placement.volume, space_.map.has(lpn)});
}

/// Collects until a region that can take the page is back at its reserve, and adds that work to `after`.
Space::Region& Writer::make_room(Space::Region& first_choice, std::uint32_t& turn, Lpn lpn, Ticket& after) {
    ++counters_.stalls;
    Allocator& allocator = space_.allocator;
    Space::Region* region = &first_choice;
    while (allocator.under_reserve(*region)) {
        after = collector_.restore_reserve(*region, after);
        // If units retired on the way, the region is over its limit.
        if (allocator.under_reserve(*region)) region = &allocator.next_region(turn, space_.map, lpn);
    }
    return *region;
}

// In a new store no region is skipped or collected, and each opens its units in order.
std::uint64_t Writer::fill_quickly(std::uint64_t pages) {
    const Striping& striping = space_.striping;
    Nand& nand = space_.flash->nand();
    if (!striping.is_identity() || streams_.several() || space_.placer.sorts_writes() || paced_ ||
        space_.writes != 0 || !nand.only_counts())
        return 0;
    const std::uint32_t slots = striping.data_slots();
    const std::uint64_t round = std::uint64_t{striping.regions()} * slots;
    const auto units = static_cast<std::uint32_t>(pages / round);
    for (Space::Region& region : space_.allocator.regions()) {
        for (std::uint32_t unit = 1; unit <= units; ++unit) {
            space_.placer.clock() = (unit - 1) * round + region.index + 1;
            Frontier& open = space_.allocator.frontier(region, 0);
            nand.count_programs(Ppn(open.next.value), slots);
            // As it would stand when this unit fills, for policies that go by age.
            space_.placer.clock() = space_.writes = unit * round - striping.regions() + region.index + 1;
            space_.advance(region, open, slots, slots);
        }
    }
    space_.map.deal(striping, units);
    return units * round;
}

// A collection pauses only between its victim's flash pages, so even padded its copies to a lane fit in one
// unit.
Ticket Writer::flush(Ticket after) {
    if (space_.striping.slots_per_page() == 1) return after;
    Ticket all = after;
    for (Space::Region& region : space_.allocator.regions())
        for (Frontier& open : region.lanes)
            if (space_.striping.unfilled(open.next) != 0)
                all = engine_.join(all, space_.pad(region, open, after));
    return all;
}

}  // namespace ssdsim
