#pragma once

#include <array>

#include "ftl/store/collector.hpp"

namespace ssdsim {

/// Puts each page that is written at a frontier: that of its class, in the region whose turn it is.
class Writer {
public:
    Writer(Engine& engine, Space& space, Streams& streams, Collector& collector, StoreCounters& counters);

    /// Collects if need be, programs, and only then lets go of the old copy. A page that the SLC cache takes,
    /// if it `may_cache`, does not wait for GC.
    [[gnu::always_inline]] Ticket write(Lpn lpn, Stamp data, std::uint64_t tag, Ticket after,
                                        Placement placement, bool may_cache) {
        Space& space = space_;  // so that it stays in a register
        const Lane stream = streams_.choose(lpn, placement);
        const bool is_map = space.is_map_page(lpn);
        if (!is_map) ++space.placer.clock();
        const Lane lane = is_map                          ? space.lanes.map()
                          : space.placer.ignores_writes() ? 0
                                                          : class_of(lpn, stream, placement);
        std::uint32_t& turn = turns_[is_map ? 0 : lane];
        Space::Region* region = &space.allocator.next_region(turn, space.map, lpn);
        Frontier* const cached =
            may_cache && !is_map ? space.allocator.cache_frontier(*region, lane) : nullptr;
        if (cached == nullptr) {
            if (paced_) collector_.pace(*region, after);
            if (space.allocator.under_reserve(*region)) region = &make_room(*region, turn, lpn, after);
        }

        const bool replaces = space.map.has(lpn);
        const Psn old = space.map.slot_of(lpn);
        Frontier& open = cached != nullptr ? *cached : space.allocator.frontier(*region, lane);
        const Psn slot = open.next;
        const OutOfBand label{++space.writes, tag, static_cast<std::uint32_t>(lpn.value), 0, stream};
        const Ticket done = space.write(open, {data, label}, space.cause_of(lpn), after);
        streams_.written(lpn, stream);
        if (replaces) space.invalidate(old, done);
        space.map.point(lpn, slot);
        space.map.live().set(slot.value);
        space.advance(*region, open, 1, 1);
        if (may_cache && !is_map) ++(cached != nullptr ? counters_.cached : counters_.bypassed);
        // A class fills one flash page before it moves on.
        if (space.striping.unfilled(open.next) != 0) turn = region->index;
        return done;
    }

    /// As in `AgingDevice`.
    std::uint64_t fill_quickly(std::uint64_t pages);
    /// Pads and programs the open pages.
    Ticket flush(Ticket after);

    void persist(StateStream& state) {
        state.column("turns", std::span(turns_).first(space_.lanes.classes()), space_.striping.regions() - 1);
    }

private:
    [[gnu::noinline]] Lane class_of(Lpn lpn, Lane stream, Placement placement);
    Space::Region& make_room(Space::Region& first_choice, std::uint32_t& turn, Lpn lpn, Ticket& after);

    Engine& engine_;
    Space& space_;
    Streams& streams_;
    Collector& collector_;
    StoreCounters& counters_;
    bool paced_;
    std::array<std::uint32_t, PlacementPolicy::most_classes> turns_{};  // the next region of each class
};

}  // namespace ssdsim
