#include "core/occupancy.hpp"

namespace ssdsim::detail {

void Occupancy::mark(Time from, const Work& work, bool idle, Time horizon) {
    Shares before;
    if (!marks_.empty()) {
        const Mark& last = marks_.back();
        if (work.part == LatencyPart::gc && last.work.part == LatencyPart::gc) return;
        from = std::max(from, last.from);
        before = last.until(from);
    }
    upkeep_until_ = work.part == LatencyPart::gc || work.part == LatencyPart::map ? Time::max()
                    : upkeep_until_ == Time::max()                                ? from
                                                                                  : upkeep_until_;
    while (marks_.size() > 1 && marks_[1].from <= horizon) marks_.pop();
    // Field by field, since a temporary would be stored in parts and loaded whole, which stalls.
    Mark& mark = marks_.push();
    mark.from = from;
    mark.work.request = work.request;
    mark.work.part = work.part;
    mark.idle = idle;
    mark.before = before;
}

// From the back, in steps that double, since most questions are about the last moment.
std::size_t Occupancy::count_before(Time time) const {
    std::size_t high = marks_.size();
    std::size_t low = high;
    for (std::size_t step = 1; low > 0 && marks_[low - 1].from >= time; step *= 2) {
        high = low - 1;
        low -= std::min(low, step);
    }
    while (low < high) {
        const std::size_t middle = (low + high) / 2;
        if (marks_[middle].from < time) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

Occupancy::Shares Occupancy::between(Time from, Time to) const {
    const auto until = [&](Time time) {
        const std::size_t count = count_before(time);
        return count == 0 ? marks_.front().before : marks_[count - 1].until(time);
    };
    const Shares first = until(from), last = until(to);
    return {last.gc - first.gc, last.map - first.map, last.idle - first.idle};
}

Time Occupancy::own(Time from, Time to, const Asker& asker, std::uint32_t operations) const {
    // A request's operations are issued together, and so served near each other. To look no further keeps the
    // cost of a request from growing with the queue.
    constexpr std::uint32_t widest_gap = 64;
    Time sum{};
    std::uint32_t gap = 0;
    for (std::size_t count = count_before(to); count > 0 && to > from && operations > 0 && gap < widest_gap;
         --count, ++gap) {
        const Mark& mark = marks_[count - 1];
        if (asker.owns(mark.work)) {
            sum += to - std::max(mark.from, from);
            --operations;
            gap = 0;
        }
        to = mark.from;
    }
    return sum;
}

}  // namespace ssdsim::detail
