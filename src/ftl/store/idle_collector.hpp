#pragma once

#include <deque>

#include "ftl/store/collector.hpp"

namespace ssdsim {

/// For `gc.idle`, and to fold the SLC cache: whenever the dies under a region have nothing to do, it collects
/// a row. The planes of a die take their rows together, so that they can share operations.
class IdleCollector {
public:
    /// `key` is the parameter that asks for it.
    IdleCollector(Wiring& wiring, std::string_view key, Space& space, Collector& collector);

    /// The host has changed the slot's region, which may now have work to do.
    void notice(Psn slot) { notice(space_.region_of(space_.striping.unit_of(slot))); }
    void notice_all();

private:
    /// The regions that share their dies: a die's planes, or with superblocks the one region.
    struct Group {
        Group(Wiring& wiring, std::string_view key, IdleCollector& owner, std::uint32_t index)
            : alarm(wiring, key, [&owner, index] { owner.work(index); }) {}

        Alarm alarm;
        /// With a map in flash GC makes garbage of its own, and might never rest.
        std::uint64_t steps_left = 0;
    };

    void notice(const Space::Region& region);
    Ticket idle(std::uint32_t group);
    void work(std::uint32_t group);

    Engine& engine_;
    Space& space_;
    Collector& collector_;
    std::deque<Group> groups_;
};

}  // namespace ssdsim
