#include "output/series.hpp"

#include "core/figure_names.hpp"

namespace ssdsim {
namespace {

Json figure_between(const Figure& from, const Figure& to, Time length) {
    if (to.kind == Figure::Kind::level || to.value.is(Json::Type::null)) return to.value;
    if (to.kind == Figure::Kind::ratio) {
        // A rate's own time takes in the pause before the interval.
        const double denominator = to.needs_timing && is_rate(unit_of(to.path))
                                       ? seconds(length)
                                       : to.denominator - from.denominator;
        return denominator == 0 ? Json() : Json((to.numerator - from.numerator) / denominator);
    }
    return to.value.is(Json::Type::count) ? Json(to.value.count() - from.value.count())
                                          : Json(to.value.number() - from.value.number());
}

}  // namespace

Series::Series(std::optional<Time> interval, Sink sink)
    : interval_(interval.value_or(125us)), fixed_(interval.has_value()), sink_(std::move(sink)) {}

Results::Interval Series::interval(std::size_t i, bool is_last) const {
    const Reading& from = readings_[i - 1];
    const Reading& to = readings_[i];
    const Time start = origin_ + to.index * interval_;
    Results::Interval interval{start, is_last ? to.time : start + interval_, {}};
    interval.busy_until =
        is_last ? std::max(to.last_completion, start)
                : std::clamp(to.last_completion, interval.end, origin_ + index_at(to.time) * interval_);
    // The last ends with a request, so it starts with the end of one, or a short one would look too fast.
    const bool follows = is_last && from.index >= 0 && from.index + 1 == to.index;
    const Time length =
        interval.busy_until - (follows ? std::clamp(from.last_completion, start - interval_, start) : start);
    for (std::size_t figure = 0; figure < to.figures.size(); ++figure)
        interval.values.push_back(figure_between(from.figures.at(figure), to.figures[figure], length));
    for (const Figure& tail : to.latencies.tails()) interval.tails.push_back(tail.value);
    return interval;
}

/// A later reading of the same interval takes the place of the earlier.
void Series::append(std::vector<Reading>& readings, Reading reading) {
    if (!readings.empty() && readings.back().index == reading.index) {
        reading.latencies.merge(readings.back().latencies);
        readings.pop_back();
    }
    readings.push_back(std::move(reading));
}

void Series::coarsen() {
    interval_ *= 2;
    std::vector<Reading> kept;
    for (Reading& reading : readings_) {
        if (reading.index > 0) reading.index /= 2;
        append(kept, std::move(reading));
    }
    readings_ = std::move(kept);
}

/// Fewer with very many tenants, to bound the memory.
std::int64_t Series::most_intervals() const {
    return std::clamp<std::int64_t>(400'000 / std::ssize(readings_[0].figures), 8, 200);
}

void Series::read(Reading reading) {
    const Time time = reading.time;
    if (readings_.empty()) {
        origin_ = time;
    } else {
        reading.index = index_;
    }
    append(readings_, std::move(reading));
    if (fixed_ && readings_.size() == 2) {
        if (sink_) sink_(interval(1, false));
        readings_.erase(readings_.begin());
    }
    while (!fixed_ && std::ssize(readings_) > most_intervals()) coarsen();
    index_ = index_at(time);
    due_ = origin_ + (index_ + 1) * interval_;
}

std::vector<Results::Interval> Series::finish(Reading reading, std::uint64_t requests) {
    if (readings_.empty()) return {};
    reading.index = index_;
    append(readings_, std::move(reading));
    if (fixed_) {
        if (sink_) sink_(interval(1, true));
        return {};
    }
    // Intervals with only a few requests would make a comb of a steady rate.
    constexpr std::uint64_t fewest_for_a_rate = 8;
    const auto is_too_fine = [&] {
        const std::uint64_t count = readings_.size() - 1;
        return requests < fewest_for_a_rate * count &&
               (count > 8 || readings_.back().index >= most_intervals());
    };
    while (is_too_fine()) coarsen();
    std::vector<Results::Interval> intervals;
    for (std::size_t i = 1; i < readings_.size(); ++i)
        intervals.push_back(interval(i, i + 1 == readings_.size()));
    return intervals;
}

}  // namespace ssdsim
