#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "ssdsim/core/units.hpp"

namespace ssdsim {

class Actor;

namespace detail {

/// Events by time, and those of one instant in the order in which they were scheduled. A drive has about one
/// for each die, and for so few a sorted array beats a heap. So the soonest are in one, and a heap takes the
/// rest.
class EventQueue {
public:
    struct Event {
        Time at;
        Time scheduled;
        Actor* actor;
        std::uint64_t arg;
    };

    EventQueue() = default;
    EventQueue(const EventQueue&) = delete;
    EventQueue& operator=(const EventQueue&) = delete;

    [[nodiscard]] bool empty() const { return end_ == soon_.data() + 1; }
    [[nodiscard]] const Event& next() const { return end_[-1]; }

    [[gnu::always_inline]] void push(Time at, Time scheduled, Actor& actor, std::uint64_t arg) {
        if (at >= later_from_ || end_ == soon_.data() + soon_.size())
            return push_slowly({at, scheduled, &actor, arg});
        insert(at, scheduled, actor, arg);
    }

    void pop() {
        --end_;
        if (later_from_ != Time::max() && empty()) refill();
    }

    void erase(const Actor& actor, std::uint64_t arg);

private:
    struct Overflow {
        Event event;
        std::int64_t sequence;
    };

    [[gnu::always_inline]] void insert(Time at, Time scheduled, Actor& actor, std::uint64_t arg) {
        Event* place = end_++;
        for (; place[-1].at < at; --place) *place = place[-1];
        for (; place[-1].at == at && place[-1].scheduled <= scheduled; --place) *place = place[-1];
        *place = {at, scheduled, &actor, arg};
    }

    void push_slowly(const Event& event);
    void push_later(const Event& event, std::int64_t sequence);
    void spill();
    void refill();

    std::array<Event, 64> soon_{Event{Time::max()}};  // the next one last; the first stops every search
    Event* end_ = soon_.data() + 1;
    Time later_from_ = Time::max();
    std::vector<Overflow> later_;  // a heap
    std::int64_t pushed_ = 0;
    std::int64_t spilled_ = 0;  // counts down, since what spills comes before all that is in the heap
};

}  // namespace detail
}  // namespace ssdsim
