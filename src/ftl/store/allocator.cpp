#include "ftl/store/allocator.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ssdsim/core/error.hpp"

namespace ssdsim {

Allocator::Allocator(Wiring& wiring, SlotMedium& medium, const Striping& striping, const Layout& layout,
                     const StoreSettings& settings, const std::uint64_t& writes,
                     const std::uint64_t& host_writes)
    : medium_(medium),
      striping_(striping),
      layout_(layout),
      units_(wiring.context().memory, striping.units()),
      headers_(wiring.durable<Table<Header, EraseUnit>>(wiring.context().memory, striping.units())),
      host_writes_(host_writes),
      figures_(wiring.policy_figures()),
      discounted_(wiring.context().memory, striping.units()),
      free_(wiring.context().memory, striping.units(), striping.regions()),
      cache_(wiring.context().memory, striping, layout.slc),
      kept_from_cache_(std::uint64_t{layout.reserve} + layout.slc.keep_free),
      regions_(striping.regions()),
      least_worn_first_(settings.wear_leveling != StoreSettings::WearLeveling::none) {
    const std::uint32_t units = striping.units_per_region();
    for (std::uint32_t index = 0; index < regions_.size(); ++index) {
        Region& region = regions_[index];
        region.index = index;
        region.first_unit = region.first_dead = EraseUnit(index * units);
        region.limit = layout.limit(native_units(), striping);
        region.free = native_units();
        const std::uint32_t lanes = layout.lanes + (has_cache() ? layout.classes : 0);
        region.lanes.resize(lanes);
        for (std::uint32_t lane = 0; lane < lanes; ++lane) region.lanes[lane].id = index * lanes + lane;
        const auto info_of = [this, first = region.first_unit, units](std::uint32_t block) {
            if (block >= units) throw Fault(fmt::format("there is no block {}", block));
            return info(first + block);
        };
        region.policy = settings.policy.make(GcScope{wiring.context().memory, units, striping.data_slots(),
                                                     scramble(wiring.context().seed) + index, writes, info_of,
                                                     layout.classes + 1U, &figures_});
        room_ += region.limit;
        for (std::uint32_t unit = 0; unit < native_units(); ++unit)
            free_.push_back(index * units + unit, index);
    }
}

bool Allocator::can_gain(const Region& region) const {
    const std::uint64_t not_full = std::uint64_t{region.retired} + region.free + layout_.lanes +
                                   cache_.in_use(region.index, SlcUnits::Part::borrowed);
    return region.live + (not_full + 1) * striping_.data_slots() <=
           std::uint64_t{native_units()} * striping_.data_slots();
}

std::uint32_t Allocator::written(EraseUnit unit) const {
    if (units_[unit].stage == Stage::free) return 0;
    if (units_[unit].stage != Stage::open) return slots(unit);
    return slots(unit) - regions_[striping_.region_of(unit)].lanes[lane_of(unit)].room;
}

std::uint64_t Allocator::live_pages() const {
    std::uint64_t live = 0;
    for (const Region& region : regions_) live += region.live;
    return live;
}

std::uint64_t Allocator::retired_blocks() const {
    std::uint64_t retired = cache_.retired();
    for (const Region& region : regions_) retired += region.retired;
    return retired * striping_.width();
}

double Allocator::free_share() const {
    double free = 0;
    for (const Region& region : regions_) free += region.free;
    return free / static_cast<double>(units_.size());
}

void Allocator::need_room_in_classes(const Region& region, std::uint32_t count) const {
    if (region.free != 0) return;
    std::uint64_t room = 0;
    for (const Frontier& open : std::span(region.lanes).first(layout_.classes)) room += open.room;
    if (count > room) refuse_write();
}

Lane Allocator::lane_with_room(const Region& region, Lane wanted) const {
    if (region.free != 0 || region.lanes[wanted].room != 0) return wanted;
    const std::span classes = std::span(region.lanes).first(layout_.classes);
    return static_cast<Lane>(std::ranges::max_element(classes, {}, &Frontier::room) - classes.begin());
}

void Allocator::open_unit(Region& region, Lane lane, std::optional<DataClass> cold) {
    // Only a power cut that wastes a worn unit can bring this about.
    if (region.free == 0) refuse_write();
    const EraseUnit unit(cold ? free_.back(region.index) : free_.front(region.index));
    take_free(region, unit);
    start_writing(region, unit, lane, cold ? static_cast<Lane>(*cold) : std::min(lane, layout_.classes));
}

inline void Allocator::take_free(Region& region, EraseUnit unit) {
    free_.remove(unit.value);
    --region.free;
}

inline void Allocator::start_writing(Region& region, EraseUnit unit, Lane lane, Lane data_class) {
    units_[unit] = {0, lane, Stage::open};
    headers_[unit] = {host_writes_, lane, data_class};
    if (has_cache()) medium_.set_slc(unit, is_slc(unit));
    Frontier& open = region.lanes[lane];
    open = {striping_.first_slot(unit), slots(unit), unit, open.id};
}

std::uint32_t Allocator::may_borrow(const Region& region) const {
    const std::uint32_t borrowed = cache_.in_use(region.index, SlcUnits::Part::borrowed);
    if (region.free <= kept_from_cache_ || borrowed >= layout_.slc.most_borrowed) return 0;
    return std::min(layout_.slc.most_borrowed - borrowed,
                    region.free - static_cast<std::uint32_t>(kept_from_cache_));
}

Frontier* Allocator::cache_frontier(Region& region, Lane lane) {
    const auto own = static_cast<Lane>(layout_.lanes + lane);
    if (region.lanes[own].room != 0) return &region.lanes[own];
    std::optional<EraseUnit> unit = cache_.next_erased(region.index);
    if (!unit) {
        if (may_borrow(region) == 0) return nullptr;
        unit = EraseUnit(free_.front(region.index));
        take_free(region, *unit);
    }
    cache_.open(*unit);
    start_writing(region, *unit, own, lane);
    return &region.lanes[own];
}

std::pair<std::uint64_t, std::uint64_t> Allocator::cache_used_and_room() const {
    using enum SlcUnits::Part;
    std::uint64_t in_use = 0, unopened = 0, unwritten = 0;
    for (const Region& region : regions_) {
        in_use += cache_.in_use(region.index, fixed) + cache_.in_use(region.index, borrowed);
        unopened += cache_.erased_units(region.index) + may_borrow(region);
        for (const Frontier& open : std::span(region.lanes).subspan(layout_.lanes)) unwritten += open.room;
    }
    return {in_use * layout_.slc.slots - unwritten, unopened * layout_.slc.slots + unwritten};
}

void Allocator::close(Region& region, EraseUnit unit) {
    if (worn_out(unit)) return retire(region, unit);
    if (is_slc(unit)) {
        units_[unit].stage = Stage::cached;
        return cache_.close(unit);
    }
    units_[unit].stage = Stage::full;
    if (live_pages(unit) == 0) region.first_dead = std::min(region.first_dead, unit);
    region.policy.call<&GcPolicy::insert>(unit - region.first_unit, rank(unit));
}

void Allocator::retire(Region& region, EraseUnit unit) {
    units_[unit].stage = Stage::retired;
    if (is_slc(unit)) cache_.retire(unit);
    if (cache_.is_fixed(unit)) return;
    ++region.retired;
    if (out_of_spare_) return;
    room_ -= region.limit;
    region.limit = layout_.limit(native_units() - region.retired, striping_);
    room_ += region.limit;
    out_of_spare_ = room_ < layout_.pages;
    // The work at hand goes on, and the next write finds no room.
    if (out_of_spare_)
        for (Region& each : regions_) each.limit = 0;
}

void Allocator::refuse_write() const {
    if (retired_blocks() == 0) throw Fault("the FTL has used up its reserve of free blocks");
    throw DeviceError(fmt::format(
        "the flash is worn out: {} of its {} blocks have retired, and too few are left to "
        "write to. More spare or a greater endurance would last longer",
        human_count(retired_blocks()), human_count(std::uint64_t{striping_.units()} * striping_.width())));
}

void Allocator::discount(EraseUnit unit, int change) {
    any_discounted_ = true;
    discounted_[unit] += change;
    rerank(region_of(unit), unit);
}

std::optional<EraseUnit> Allocator::dead_unit(const Region& region) const {
    for (EraseUnit& unit = region.first_dead; unit < region.first_unit + native_units(); ++unit)
        if (is_full(unit) && live_pages(unit) == 0) return unit;
    return std::nullopt;
}

EraseUnit Allocator::choose_victim(Region& region) const {
    const GcPolicy::Block choice = region.policy.call<&GcPolicy::choose>();
    if (choice >= striping_.units_per_region() || !is_full(region.first_unit + choice))
        region.policy.fail(fmt::format("chose block {}, which is not one of its candidates", choice));
    return region.first_unit + choice;
}

void Allocator::take_victim(Region& region, EraseUnit unit) {
    is_slc(unit) ? cache_.take(unit) : region.policy.call<&GcPolicy::remove>(unit - region.first_unit);
    units_[unit].stage = Stage::victim;
}

void Allocator::put_back(EraseUnit victim) {
    units_[victim].stage = Stage::cached;
    cache_.put_back(victim);
}

void Allocator::reclaim(Region& region, EraseUnit unit) {
    const bool was_slc = is_slc(unit);
    units_[unit] = {};
    if (was_slc) {
        cache_.erase(unit);
        if (cache_.is_fixed(unit)) return;
    }
    ++region.free;
    SlotLists::Slot before = free_.back(region.index);
    while (least_worn_first_ && free_.is_slot(before) && wear(EraseUnit(before)) > wear(unit))
        before = free_.previous(before);
    free_.insert_before(unit.value, free_.next(before));
}

void Allocator::adopt(EraseUnit unit, std::uint32_t live) {
    Region& region = region_of(unit);
    if (!cache_.is_fixed(unit)) take_free(region, unit);
    units_[unit] = {live, headers_[unit].lane, Stage::open};
    if (is_slc(unit)) cache_.open(unit);
    region.live += live;
    close(region, unit);
}

void Allocator::sort_free_units() {
    if (!least_worn_first_) return;
    std::vector<EraseUnit> free;
    for (EraseUnit unit; unit.value < units_.size(); ++unit)
        if (is_free(unit) && !cache_.is_fixed(unit)) free.push_back(unit);
    std::ranges::stable_sort(free, {}, [&](EraseUnit unit) { return wear(unit); });
    for (const EraseUnit unit : free) free_.move_to_back(unit.value, striping_.region_of(unit));
}

void Allocator::persist(StateStream& state, const Bitmap& live) {
    state.column("stages", units_, static_cast<std::uint64_t>(Stage::cached), &Unit::stage);
    state.column("lanes", units_, regions_[0].lanes.size() - 1, &Unit::lane);
    state.column("classes", headers_, layout_.classes, &Header::data_class);
    state.column("opened_at", headers_, host_writes_, &Header::opened_at);
    const std::vector<std::uint32_t> free_in =
        state.lists("free", free_, striping_.units(), striping_.regions());
    for (EraseUnit unit; state.loading() && unit.value < units_.size(); ++unit)
        region_of(unit).live += units_[unit].live =
            static_cast<std::uint32_t>(live.count(striping_.first_slot(unit).value, striping_.data_slots()));
    for (Region& region : regions_) persist(state, region);
    if (state.loading()) {
        for (Region& region : regions_) region.free = 0;
        for (EraseUnit unit; unit.value < units_.size(); ++unit) {
            const bool listed = is_free(unit) && !cache_.is_fixed(unit);
            require(free_in[unit.value] == (listed ? striping_.region_of(unit) : striping_.regions()),
                    "a plane's free blocks are all on its free list");
            region_of(unit).free += listed ? 1 : 0;
            load_unit(unit, live);
        }
    }
    cache_.persist(state);
    if (state.loading()) audit(live);
}

void Allocator::load_unit(EraseUnit unit, const Bitmap& live) {
    const Stage stage = units_[unit].stage;
    headers_[unit].lane = lane_of(unit);
    require(stage == Stage::free || stage == Stage::open || worn_out(unit) == (stage == Stage::retired),
            "the full blocks that are worn out have retired");
    const Psn first = striping_.first_slot(unit);
    require(written(unit) <= slots(unit) &&
                live.count(first.value + written(unit), striping_.slots_per_unit() - written(unit)) == 0,
            "every live page has been written");
    require(is_slc(unit) ? stage != Stage::free && stage != Stage::full &&
                               headers_[unit].data_class == lane_of(unit) - layout_.lanes
                         : stage == Stage::free || (stage != Stage::cached && !cache_.is_fixed(unit)),
            "the blocks of the SLC cache are in its lanes");
    if (is_slc(unit)) cache_.open(unit);
    if (stage == Stage::cached) cache_.close(unit);
    if (stage == Stage::retired) retire(region_of(unit), unit);
}

/// Its open units, and its policy.
void Allocator::persist(StateStream& state, Region& region) {
    const std::uint32_t units = striping_.units_per_region();
    state.column("room", region.lanes, striping_.data_slots(), &Frontier::room);
    std::optional<std::vector<GcPolicy::Block>> candidates = region.policy.call<&GcPolicy::candidates>();
    if (!candidates)
        throw InputError(
            fmt::format("it cannot be saved or loaded, since its {} does not override GcPolicy::candidates",
                        region.policy.label()));
    state.list("candidates", *candidates, units, units - 1);
    if (state.loading()) {
        std::vector<GcPolicy::Block> full;
        std::vector<int> open(region.lanes.size());
        for (EraseUnit unit = region.first_unit; unit < region.first_unit + units; ++unit) {
            if (is_full(unit)) full.push_back(unit - region.first_unit);
            if (units_[unit].stage != Stage::open) continue;
            Frontier& frontier = region.lanes[lane_of(unit)];
            frontier.unit = unit;
            frontier.next = striping_.first_slot(unit) + written(unit);
            ++open[lane_of(unit)];
        }
        for (std::size_t lane = 0; lane < open.size(); ++lane)
            require(open[lane] == (region.lanes[lane].room != 0 ? 1 : 0),
                    "a lane with room has one open block");
        std::vector<GcPolicy::Block> sorted = *candidates;
        std::ranges::sort(sorted);
        require(sorted == full, "GC's candidates are the full blocks");
        for (const GcPolicy::Block block : *candidates)
            region.policy.call<&GcPolicy::insert>(block, rank(region.first_unit + block));
    }
    region.policy.call<&GcPolicy::persist>(state);
}

void Allocator::audit(const Bitmap& live) const {
    for (const Region& region : regions_) {
        std::uint32_t pages = 0;
        std::uint32_t free = 0;
        for (EraseUnit unit = region.first_unit; unit < region.first_unit + striping_.units_per_region();
             ++unit) {
            require(units_[unit].live == live.count(striping_.first_slot(unit).value, striping_.data_slots()),
                    "a block's count of live pages is what its bits say");
            pages += units_[unit].live;
            free += is_free(unit) && !cache_.is_fixed(unit) ? 1 : 0;
            require(is_free(unit) || medium_.is_slc(unit) == is_slc(unit),
                    "a block is in the mode of its lane");
            require(!is_free(unit) || !cache_.is_fixed(unit) || medium_.is_erased(unit),
                    "a free block of the SLC cache is erased");
        }
        std::uint32_t listed = 0;
        free_.for_each(region.index, [&](std::uint32_t slot) {
            const EraseUnit unit(slot);
            require(units_[unit].stage == Stage::free && units_[unit].live == 0,
                    "a block on the free list is free");
            require(medium_.is_erased(unit), "a block on the free list is erased");
            ++listed;
        });
        require(pages == region.live, "a plane's count of live pages is the sum over its blocks");
        require(free == region.free && listed == free, "a plane's free blocks are all on its free list");
    }
}

}  // namespace ssdsim
