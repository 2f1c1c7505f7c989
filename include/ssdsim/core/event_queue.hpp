#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "ssdsim/core/units.hpp"

namespace ssdsim {

class Actor;

namespace detail {

/// Events by time, and those of one instant in the order in which they came. A drive has about one for each
/// die, and for so few a sorted array beats a heap. So the soonest are in one, and a heap takes the overflow.
class EventQueue {
public:
    struct Event {
        Time at;
        std::uint64_t sequence;
        Actor* actor;
        std::uint64_t arg;
    };

    [[nodiscard]] bool empty() const { return count_ == 0; }
    [[nodiscard]] const Event& next() const { return soon_[count_ - 1]; }

    void push(Time at, Actor& actor, std::uint64_t arg) {
        if (count_ == soon_.size()) spill();
        if (at >= later_from_) return push_later({at, pushed_++, &actor, arg});
        std::size_t place = count_++;
        for (; place > 0 && soon_[place - 1].at <= at; --place) soon_[place] = soon_[place - 1];
        soon_[place] = {at, pushed_++, &actor, arg};
    }

    void pop() {
        if (--count_ == 0 && !later_.empty()) refill();
    }

    void erase(const Actor& actor, std::uint64_t arg);

private:
    void push_later(const Event& event);
    void spill();
    void refill();

    std::array<Event, 48> soon_{};  // the next one last
    std::size_t count_ = 0;
    Time later_from_ = Time::max();
    std::uint64_t pushed_ = 0;
    std::vector<Event> later_;  // a heap
};

}  // namespace detail
}  // namespace ssdsim
