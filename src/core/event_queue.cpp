#include "ssdsim/core/event_queue.hpp"

#include <algorithm>
#include <tuple>

namespace ssdsim::detail {
namespace {

constexpr auto later_event = [](const auto& a, const auto& b) {
    return std::tie(a.event.at, a.event.scheduled, a.sequence) >
           std::tie(b.event.at, b.event.scheduled, b.sequence);
};

}  // namespace

void EventQueue::push_slowly(const Event& event) {
    if (end_ == soon_.data() + soon_.size()) spill();
    if (later_event(Overflow{event, ++pushed_}, later_.front())) return push_later(event, pushed_);
    insert(event.at, event.scheduled, *event.actor, event.arg);
}

void EventQueue::push_later(const Event& event, std::int64_t sequence) {
    later_.push_back({event, sequence});
    std::push_heap(later_.begin(), later_.end(), later_event);
    later_from_ = later_.front().event.at;
}

void EventQueue::spill() {
    Event* const first = soon_.data() + 1;
    const std::ptrdiff_t half = (end_ - first) / 2;
    for (std::ptrdiff_t i = 0; i < half; ++i) push_later(first[i], --spilled_);
    end_ = std::shift_left(first, end_, half);
}

void EventQueue::refill() {
    const std::size_t count = std::min(later_.size(), soon_.size() / 2);
    for (std::size_t place = count; place > 0; --place) {
        std::pop_heap(later_.begin(), later_.end(), later_event);
        soon_[place] = later_.back().event;
        later_.pop_back();
    }
    end_ += count;
    later_from_ = later_.empty() ? Time::max() : later_.front().event.at;
}

void EventQueue::erase(const Actor& actor, std::uint64_t arg) {
    const auto matches = [&](const Event& event) { return event.actor == &actor && event.arg == arg; };
    // One shift for each match is quicker than `remove_if`, since there is seldom more than one.
    for (Event* at = soon_.data() + 1; (at = std::find_if(at, end_, matches)) != end_;)
        end_ = std::shift_left(at, end_, 1);
    if (std::erase_if(later_, [&](const Overflow& overflow) { return matches(overflow.event); }) != 0) {
        std::make_heap(later_.begin(), later_.end(), later_event);
        later_from_ = later_.empty() ? Time::max() : later_.front().event.at;
    }
    if (empty()) refill();
}

}  // namespace ssdsim::detail
