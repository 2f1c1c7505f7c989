#include "ssdsim/core/event_queue.hpp"

#include <algorithm>

namespace ssdsim::detail {
namespace {

constexpr auto later_event = [](const EventQueue::Event& a, const EventQueue::Event& b) {
    return a.at != b.at ? a.at > b.at : a.sequence > b.sequence;
};

}  // namespace

void EventQueue::push_later(const Event& event) {
    later_.push_back(event);
    std::push_heap(later_.begin(), later_.end(), later_event);
    later_from_ = later_.front().at;
}

void EventQueue::spill() {
    const std::size_t half = count_ / 2;
    for (std::size_t i = 0; i < half; ++i) push_later(soon_[i]);
    std::shift_left(soon_.begin(), soon_.begin() + count_, static_cast<std::ptrdiff_t>(half));
    count_ -= half;
}

void EventQueue::refill() {
    count_ = std::min(later_.size(), soon_.size() / 2);
    for (std::size_t place = count_; place-- > 0;) {
        std::pop_heap(later_.begin(), later_.end(), later_event);
        soon_[place] = later_.back();
        later_.pop_back();
    }
    later_from_ = later_.empty() ? Time::max() : later_.front().at;
}

void EventQueue::erase(const Actor& actor, std::uint64_t arg) {
    const auto matches = [&](const Event& event) { return event.actor == &actor && event.arg == arg; };
    count_ = std::remove_if(soon_.begin(), soon_.begin() + count_, matches) - soon_.begin();
    if (std::erase_if(later_, matches) != 0) std::make_heap(later_.begin(), later_.end(), later_event);
    later_from_ = later_.empty() ? Time::max() : later_.front().at;
    if (count_ == 0) refill();
}

}  // namespace ssdsim::detail
