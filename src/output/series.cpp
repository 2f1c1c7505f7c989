#include "output/series.hpp"

namespace ssdsim {
namespace {

Json figure_between(const Figure& from, const Figure& to) {
    if (to.kind == Figure::Kind::level || to.value.is(Json::Type::null)) return to.value;
    if (to.kind == Figure::Kind::ratio) {
        const double denominator = to.denominator - from.denominator;
        return denominator == 0 ? Json() : Json((to.numerator - from.numerator) / denominator);
    }
    return to.value.is(Json::Type::count) ? Json(to.value.count() - from.value.count())
                                          : Json(to.value.number() - from.value.number());
}

}  // namespace

Series::Series(std::optional<Time> interval, Sink sink)
    : interval_(interval.value_or(125us)), fixed_(interval.has_value()), sink_(std::move(sink)) {}

Results::Interval Series::between(const Reading& from, const Reading& to, Time end) const {
    Results::Interval interval{origin_ + to.index * interval_, end, {}};
    for (std::size_t i = 0; i < to.figures.size(); ++i)
        interval.values.push_back(figure_between(from.figures.at(i), to.figures[i]));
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

void Series::close(Reading reading, Time end) {
    append(readings_, std::move(reading));
    if (!fixed_) return;
    if (sink_) sink_(between(readings_[0], readings_[1], end));
    readings_.erase(readings_.begin());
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

void Series::read(Time time, std::vector<Figure> figures, RecentLatencies recent) {
    if (readings_.empty()) {
        origin_ = time;
        readings_.push_back({-1, std::move(figures), std::move(recent)});
    } else {
        close({index_, std::move(figures), std::move(recent)}, due_);
    }
    // Fewer with very many tenants, to bound the memory.
    const std::int64_t most_intervals =
        std::clamp<std::int64_t>(400'000 / std::ssize(readings_[0].figures), 8, 200);
    while (!fixed_ && (time - origin_) / interval_ >= most_intervals) coarsen();
    index_ = (time - origin_) / interval_;
    due_ = origin_ + (index_ + 1) * interval_;
}

std::vector<Results::Interval> Series::finish(Time time, std::vector<Figure> figures,
                                              RecentLatencies recent) {
    if (readings_.empty()) return {};
    close({index_, std::move(figures), std::move(recent)}, time);
    std::vector<Results::Interval> intervals;
    for (std::size_t i = 1; i < readings_.size(); ++i) {
        const Time end = i + 1 == readings_.size() ? time : origin_ + (readings_[i].index + 1) * interval_;
        intervals.push_back(between(readings_[i - 1], readings_[i], end));
    }
    return intervals;
}

}  // namespace ssdsim
