#include "ftl/store/idle_collector.hpp"

#include <algorithm>

namespace ssdsim {

IdleCollector::IdleCollector(Wiring& wiring, std::string_view key, Space& space, Collector& collector)
    : engine_(wiring.context().engine), space_(space), collector_(collector) {
    for (std::uint32_t group = 0; group < std::min(space.striping.regions(), space.medium.dies()); ++group)
        groups_.emplace_back(wiring, key, *this, group);
}

void IdleCollector::notice(const Space::Region& region) {
    if (!engine_.timed() || !collector_.has_idle_work(region)) return;
    const auto index = static_cast<std::uint32_t>(region.index % groups_.size());
    Group& group = groups_[index];
    // Enough to empty every block a few times over.
    group.steps_left = 8ULL * space_.striping.units_per_region() *
                       (space_.striping.slots_per_unit() / space_.striping.row());
    if (!group.alarm.is_set()) group.alarm.set_after(idle(index));
}

void IdleCollector::notice_all() {
    for (const Space::Region& region : space_.allocator.regions()) notice(region);
}

Ticket IdleCollector::idle(std::uint32_t group) {
    Ticket all;
    for (std::uint32_t die = group; die < space_.medium.dies();
         die += static_cast<std::uint32_t>(groups_.size()))
        all = engine_.join(all, space_.medium.idle(die));
    return all;
}

void IdleCollector::work(std::uint32_t group) {
    if (!idle(group)) {
        if (groups_[group].steps_left == 0) return;
        --groups_[group].steps_left;
        bool worked = false;
        const std::span<Space::Region> regions = space_.allocator.regions();
        for (std::size_t region = group; region < regions.size(); region += groups_.size())
            worked |= collector_.collect_a_row(regions[region]);
        if (!worked) return;
        collector_.end_background_work();
    }
    groups_[group].alarm.set_after(idle(group));
}

}  // namespace ssdsim
