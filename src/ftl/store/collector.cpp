#include "ftl/store/collector.hpp"

#include <algorithm>
#include <numeric>

namespace ssdsim {

Collector::Collector(Wiring& wiring, Space& space, Streams& streams, StoreCounters& counters,
                     const StoreSettings& settings)
    : engine_(wiring.context().engine),
      space_(space),
      allocator_(space.allocator),
      striping_(space.striping),
      streams_(streams),
      counters_(counters),
      collections_(striping_.regions()),
      figures_(wiring.policy_figures()),
      trigger_(settings.trigger.make(GcTriggerScope{wiring.context().memory, striping_.regions(),
                                                    striping_.units_per_region(), space_.layout.reserve,
                                                    settings.headroom.of(striping_.units_per_region()),
                                                    striping_.data_slots(), space.placer.clock(), figures_})),
      paced_(uses(Occasion::write)),
      idle_(uses(Occasion::idle)),
      fraction_bits_(settings.even && paced_ ? 16 : 0),
      sources_(wiring.context().memory, striping_.data_slots()),
      owners_(wiring.context().memory, striping_.data_slots()),
      moves_(wiring.context().memory, space.placer.splits_victims() ? striping_.data_slots() : 0),
      class_ends_(space.lanes.classes()) {
    if (settings.moves_cold_data()) leveler_.emplace(allocator_, striping_, settings.wear_threshold);
    // The cache must not borrow the headroom, or paced GC would fold each unit as soon as it was borrowed.
    // At an even pace GC frees one unit more than that.
    if (paced_)
        allocator_.keep_from_cache(
            std::min<std::uint64_t>(settings.headroom.of(striping_.units_per_region()), ~0U) + 1);
}

/// Whether the region has a victim to go on with. To fold the static cache takes free units and gives none
/// back, so that stops at the reserve.
inline bool Collector::goes_on(Region& region) {
    const Collection& collection = collections_[region.index];
    if (collection.under_way && collection.cause == Cause::fold && allocator_.under_reserve(region) &&
        allocator_.cache().is_fixed(collection.victim))
        stop_fold(region);
    return collection.under_way;
}

// Idle GC leaves the cache to `slc.fold_after`.
inline bool Collector::has_background_work(Occasion occasion, Region& region) {
    if (goes_on(region)) return true;
    return begins(occasion, region) &&
           (begin_leveling(region) ||
            (occasion == Occasion::write ? begin_making_room(region) : begin_gc(region)));
}

Ticket Collector::restore_reserve(Region& region, Ticket after) {
    Ticket all = after;
    std::uint64_t fruitless = 0;
    while (allocator_.under_reserve(region) && (goes_on(region) || begin_making_room(region))) {
        const bool all_valid =
            allocator_.live_pages(collections_[region.index].victim) == striping_.data_slots();
        const std::uint32_t live = region.live;
        all = engine_.join(all, empty_up_to(region, striping_.data_slots(), after));
        fruitless = all_valid && region.live == live ? fruitless + 1 : 0;
        // Even a random choice among n blocks misses the only useful one 100n times with odds of just e^-100.
        if (fruitless > std::uint64_t{100} * striping_.units_per_region())
            region.policy.fail("keeps choosing blocks with no invalid page, so GC would never end");
    }
    if (begin_leveling(region)) all = engine_.join(all, empty_up_to(region, striping_.data_slots(), after));
    return all;
}

void Collector::pace(Region& region, Ticket after) {
    if (allocator_.under_reserve(region) || !has_background_work(Occasion::write, region)) return;
    Collection& collection = collections_[region.index];
    collection.due = std::min(
        std::max(collection.due, std::uint64_t{collection.done} << fraction_bits_) + collection.stride,
        std::uint64_t{striping_.data_slots()} << fraction_bits_);
    // Whole flash pages, so that none is read twice.
    const auto end =
        static_cast<std::uint32_t>(collection.due >> fraction_bits_) & ~(striping_.slots_per_page() - 1);
    if (end <= collection.done) return;
    // A step is too short to hide the wait for its own map entries, so it fetches those of one to come.
    constexpr std::uint32_t ahead = 32;
    const Psn first = striping_.first_slot(collection.victim);
    if (end + 4 * ahead < striping_.data_slots()) space_.map.prefetch_owners(first + end + 4 * ahead, 1);
    for (std::uint32_t slot = collection.done + ahead; slot < std::min(end + ahead, striping_.data_slots());
         ++slot)
        space_.map.prefetch(space_.map.owner(first + slot));
    empty_up_to(region, end, after);
    // An even pace only holds the room that there is. The free blocks hover by one, which must not make it
    // pause.
    if (fraction_bits_ != 0 && !collection.under_way && region.free != 0 &&
        begins(Occasion::write, region, -1) && !begin_leveling(region))
        begin_making_room(region);
}

// A page of each block: the most that a request could find in its way.
bool Collector::collect_a_row(Region& region) {
    using enum SlcUnits::Part;
    if (const auto dead = folding_ && !goes_on(region) ? erasable_for_cache(region) : std::nullopt) {
        begin(region, *dead, Cause::gc);
        empty_up_to(region, striping_.data_slots(), {});
        return true;
    }
    const bool folds = folding_ && can_clear_cache(region) &&
                       (goes_on(region) || begin_fold(region, borrowed) ||
                        (allocator_.under_reserve(region) ? begin_gc(region) : begin_fold(region, fixed)));
    if (!folds && !(idle_ && has_background_work(Occasion::idle, region))) return false;
    const Collection& collection = collections_[region.index];
    empty_up_to(region, collection.done + striping_.row(), {});
    // In a pause a flush may pad every class, and only the reserve has room for that.
    if (space_.placer.splits_victims() && allocator_.under_reserve(region) && goes_on(region))
        empty_up_to(region, striping_.data_slots(), {});
    return true;
}

void Collector::set_folding(bool folding) {
    if (!std::exchange(folding_, folding) || folding) return;
    for (Region& region : allocator_.regions())
        if (collections_[region.index].under_way && collections_[region.index].cause == Cause::fold)
            stop_fold(region);
}

bool Collector::begin_fold(Region& region, SlcUnits::Part part) {
    const SlcUnits& cache = allocator_.cache();
    for (Frontier& open : std::span(region.lanes).subspan(space_.lanes.native()))
        if (!cache.oldest(region.index, part) && open.room != 0 &&
            cache.is_fixed(open.unit) == (part == SlcUnits::Part::fixed))
            space_.close_early(region, open);
    const std::optional<EraseUnit> victim = cache.oldest(region.index, part);
    if (victim) begin(region, *victim, Cause::fold);
    return victim.has_value();
}

// What has been copied is no longer live in the victim, so the next fold passes over it.
void Collector::stop_fold(Region& region) {
    Collection& collection = collections_[region.index];
    end_copies(region);
    space_.guard.supersede(collection.victim, collection.emptied);
    allocator_.put_back(collection.victim);
    collection.under_way = false;
    if (keeper_ != nullptr) keeper_->emptied(region.index);
}

Ticket Collector::rewrite(EraseUnit unit, Cause cause, Ticket after) {
    if (allocator_.worn_out(unit)) return after;
    Region& region = space_.region_of(unit);
    const Collection& collection = collections_[region.index];
    watched_ = unit;
    Ticket all = after;
    if (collection.under_way && collection.cause == Cause::fold) stop_fold(region);
    if (collection.under_way) all = empty_up_to(region, striping_.data_slots(), after);
    if (allocator_.under_reserve(region)) all = engine_.join(all, restore_reserve(region, after));
    if (allocator_.under_reserve(region) || !watched_) return all;
    if (allocator_.is_open(unit)) space_.close_early(region, region.lanes[allocator_.lane_of(unit)]);
    begin(region, unit, cause);
    return engine_.join(all, empty_up_to(region, striping_.data_slots(), after));
}

bool Collector::begin_gc(Region& region) {
    if (!allocator_.can_gain(region)) return false;
    begin(region, allocator_.choose_victim(region), Cause::gc);
    return true;
}

// It gains no room, so it takes turns with GC and leaves the reserve alone.
bool Collector::begin_leveling(Region& region) {
    if (!leveler_ || collections_[region.index].cause == Cause::wear || allocator_.under_reserve(region))
        return false;
    const std::optional<EraseUnit> laggard = leveler_->laggard(region);
    if (laggard) begin(region, *laggard, Cause::wear);
    return laggard.has_value();
}

void Collector::begin(Region& region, EraseUnit victim, Cause cause) {
    allocator_.take_victim(region, victim);
    Collection& collection = collections_[region.index];
    collection = {.under_way = true,
                  .cause = cause,
                  .victim = victim,
                  .slots = allocator_.slots(victim),
                  .emptied = {}};
    if (allocator_.is_slc(victim)) {
        // Where its pages would have gone without the cache.
        collection.lane = static_cast<Lane>(allocator_.info(victim).data_class);
    } else if (allocator_.lane_of(victim) == space_.lanes.map()) {
        collection.lane = space_.lanes.map();
    } else if (cause == Cause::wear) {
        collection.lane = space_.lanes.for_wear(allocator_.info(victim).data_class);
    }
    if (!paced_) return;
    const std::uint32_t slots = striping_.data_slots();
    const BlockInfo info = allocator_.info(victim);
    const std::uint64_t stride = std::min(trigger_.call<&GcTrigger::stride>(info, slots), slots);
    // A unit of the cache has fewer slots to go through for what it gains.
    collection.stride = divide_up(stride * collection.slots, slots) << fraction_bits_;
    // Further behind, it keeps the stride that is rounded up.
    if (fraction_bits_ != 0 && !begins(Occasion::write, region, 2))
        collection.stride = std::min(
            collection.stride,
            divide_up(std::uint64_t{collection.slots} << fraction_bits_, std::max(slots - info.valid, 1U)));
}

inline void Collector::end_copies(const Region& region) {
    const Lane lane = collections_[region.index].lane;
    if (lane != undecided) return space_.medium.end_copies(region.lanes[lane].id);
    for (const Frontier& open : std::span(region.lanes).first(space_.lanes.classes()))
        space_.medium.end_copies(open.id);
}

/// Empties the victim's slots before `end`, and erases it if those are all. Returns the erase, if so.
Ticket Collector::empty_up_to(Region& region, std::uint32_t end, Ticket after) {
    Collection& collection = collections_[region.index];
    end = std::min(end, collection.slots);
    const Psn first = striping_.first_slot(collection.victim) + collection.done;
    const std::uint32_t slots = end - collection.done;
    const Ticket dropped = space_.any_removable() ? drop_removable(region, first, slots, after) : Ticket{};
    const Ticket moved = relocate(region, first, slots, after);
    collection.done = end;
    collection.emptied = engine_.join(collection.emptied, engine_.join(dropped, moved));
    if (end < collection.slots) return after;

    const EraseUnit victim = collection.victim;
    end_copies(region);
    const Ticket erased =
        space_.medium.erase(victim, collection.cause, space_.guard.erasable(victim, collection.emptied));
    if (collection.lane != space_.lanes.map() && !allocator_.is_slc(victim))
        space_.placer.reclaimed([&] { return allocator_.info(victim); });
    allocator_.reclaim(region, victim);
    if (watched_ == victim) watched_.reset();
    if (leveler_) leveler_->erased(victim);
    ++counters_.of(collection.cause).runs;
    collection.under_way = false;
    if (keeper_ != nullptr) keeper_->emptied(region.index);
    prefetch_next_victim(region);
    return erased;
}

void Collector::prefetch_next_victim(const Region& region) const {
    const std::optional<GcPolicy::Block> guess = region.policy.call<&GcPolicy::guess>();
    if (!guess || *guess >= striping_.units_per_region()) return;
    const EraseUnit unit = region.first_unit + *guess;
    space_.map.prefetch_owners(striping_.first_slot(unit), striping_.data_slots());
    allocator_.prefetch(unit);
    allocator_.prefetch_info(unit);
    space_.guard.prefetch(unit);
    space_.medium.prefetch(unit);
}

Ticket Collector::drop_removable(const Region& region, Psn first, std::uint32_t slots, Ticket after) {
    Ticket all = after;
    std::size_t count = 0;
    space_.removable().for_each(first.value, slots, [&](std::uint64_t slot) {
        const Lpn lpn = owners_[count++] = space_.map.owner(Psn(static_cast<std::uint32_t>(slot)));
        space_.unmap(lpn, {});
        ++counters_.drops;
        all = engine_.join(all, listener_->dropped(lpn, after));
    });
    if (keeper_ != nullptr) keeper_->moved(region.index, {owners_.begin(), count});
    return all;
}

Ticket Collector::relocate(Region& region, Psn first, std::uint32_t slots, Ticket after) {
    Collection& collection = collections_[region.index];
    Psn* const sources = sources_.begin();
    Lpn* const owners = owners_.begin();
    std::uint32_t count = 0;
    space_.map.live().for_each(first.value, slots, [&](std::uint64_t slot) {
        sources[count] = Psn(static_cast<std::uint32_t>(slot));
        owners[count] = space_.map.owner(sources[count]);
        space_.map.prefetch(owners[count++]);
    });
    if (count == 0) return after;
    if (collection.lane == undecided && !space_.placer.splits_victims())
        collection.lane = space_.placer.for_copy(owners[0], allocator_.info(collection.victim));
    // Before the books change, or a later step would erase a victim whose pages had found no room.
    const bool splits = collection.lane == undecided;
    if (splits) {
        allocator_.need_room_in_classes(region, count);
        sort_by_class(count, allocator_.info(collection.victim));
    } else {
        allocator_.need_room(region, collection.lane, count);
    }
    space_.map.live().clear(first.value, slots);
    allocator_.moved_out(region, collection.victim, count);

    const Ticket all = splits ? copy_by_class(region, after) : copy(region, collection.lane, 0, count, after);
    streams_.copied({owners, count});
    if (keeper_ != nullptr) keeper_->moved(region.index, {owners, count});
    return all;
}

/// Orders the pages at hand by the classes that the policy gives them, and within each as they were.
void Collector::sort_by_class(std::uint32_t count, const BlockInfo& victim) {
    std::ranges::fill(class_ends_, 0);
    for (std::uint32_t i = 0; i < count; ++i) {
        moves_[i] = {owners_[i], sources_[i], space_.placer.for_copy(owners_[i], victim)};
        ++class_ends_[moves_[i].lane];
    }
    std::exclusive_scan(class_ends_.begin(), class_ends_.end(), class_ends_.begin(), 0U);
    for (const Move& move : std::span(moves_.begin(), count)) {
        const std::uint32_t place = class_ends_[move.lane]++;
        owners_[place] = move.owner;
        sources_[place] = move.source;
    }
}

Ticket Collector::copy_by_class(Region& region, Ticket after) {
    Ticket all;
    std::uint32_t first = 0;
    for (Lane lane = 0; lane < space_.lanes.classes(); first = class_ends_[lane++])
        all = engine_.join(all, copy(region, lane, first, class_ends_[lane], after));
    return all;
}

/// Copies the pages at hand from `first` to `end`.
inline Ticket Collector::copy(Region& region, Lane lane, std::uint32_t first, std::uint32_t end,
                              Ticket after) {
    const Collection& collection = collections_[region.index];
    const Psn* const sources = sources_.begin();
    const Lpn* const owners = owners_.begin();
    std::optional<DataClass> cold;
    if (collection.cause == Cause::wear) cold = allocator_.info(collection.victim).data_class;
    Ticket all;
    while (first < end) {
        const Lane taken = collection.lane == undecided ? allocator_.lane_with_room(region, lane) : lane;
        Frontier& open = allocator_.frontier(region, taken, cold);
        const std::uint32_t run = std::min(end - first, open.room);
        const Psn to = open.next;
        all = engine_.join(all, space_.medium.copy({sources + first, run}, open, collection.cause, after));
        for (std::uint32_t i = 0; i < run; ++i) space_.map.point(owners[first + i], to + i);
        space_.map.live().set(to.value, run);
        if (collection.cause == Cause::gc && taken < space_.lanes.classes())
            space_.placer.copied(taken, run, taken != lane);
        counters_.of(collection.cause).copies += run;
        first += run;
        space_.advance(region, open, run, run);
    }
    return all;
}

void Collector::persist(StateStream& state) {
    const std::uint32_t slots = striping_.data_slots();
    state.column("last_causes", collections_, static_cast<std::uint64_t>(Cause::refresh), &Collection::cause);
    state.column("emptied", collections_, slots, &Collection::done);
    state.column("due", collections_, std::uint64_t{slots} << fraction_bits_, &Collection::due);
    state.column("strides", collections_, std::uint64_t{slots} << fraction_bits_, &Collection::stride);
    state.column("copy_lanes", collections_, undecided, &Collection::lane);
    trigger_.call<&GcTrigger::persist>(state);
    if (leveler_) leveler_->persist(state);
    if (!state.loading()) return;
    require(listener_ != nullptr || !space_.any_removable(), "only a cache makes pages removable");
    for (EraseUnit unit; unit.value < striping_.units(); ++unit) {
        if (!allocator_.is_victim(unit)) continue;
        Collection& collection = collections_[striping_.region_of(unit)];
        require(!std::exchange(collection.under_way, true), "a plane has one victim at most");
        require(space_.map.live().count(striping_.first_slot(unit).value, collection.done) == 0,
                "what has been emptied of a victim holds no live page");
        require(collection.lane < space_.lanes.native() ||
                    (collection.lane == undecided && allocator_.lane_of(unit) != space_.lanes.map()),
                "a victim's pages have a lane to go to");
        collection.victim = unit;
        collection.slots = allocator_.slots(unit);
        require(collection.done <= collection.slots &&
                    (collection.cause == Cause::fold) == allocator_.is_slc(unit),
                "only the blocks of the SLC cache are folded, and as far as they go");
    }
}

}  // namespace ssdsim
