#pragma once

#include <deque>
#include <utility>

#include "cache/opfcl/map_journal.hpp"
#include "core/hash_map.hpp"
#include "ssdsim/core/engine.hpp"

namespace ssdsim::opfcl {

/// The last ticket of each slot, in memory that grows with the work under way and not with the slots.
class SlotTickets {
public:
    explicit SlotTickets(const Engine& engine) : engine_(engine) {}

    /// One that has ended may come back as the default ticket.
    [[nodiscard]] Ticket get(Slot slot) const {
        const Ticket* ticket = tickets_.find(slot);
        return ticket != nullptr ? *ticket : Ticket{};
    }

    void set(Slot slot, Ticket ticket) {
        if (!engine_.timed()) return;
        for (; !by_age_.empty() && engine_.done(by_age_.front().second); by_age_.pop_front())
            if (const auto [oldest, ended] = by_age_.front(); get(oldest) == ended) tickets_.erase(oldest);
        tickets_[slot] = ticket;
        by_age_.emplace_back(slot, ticket);
    }

private:
    const Engine& engine_;
    HashMap<Slot, Ticket> tickets_;
    std::deque<std::pair<Slot, Ticket>> by_age_;
};

}  // namespace ssdsim::opfcl
