#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "host/host_figures.hpp"

namespace ssdsim {

/// Turns readings of the figures into figures for each interval, in bounded memory.
class Series {
public:
    using Sink = std::function<void(const Results::Interval&)>;

    /// With an `interval`, each goes to `sink` as it ends. Without, intervals are kept, and they double in
    /// length whenever there are too many. Those with no request do not count, so bursts keep their shape.
    Series(std::optional<Time> interval, Sink sink);

    /// What the host has counted by some time.
    struct Reading {
        Time time;
        Time last_completion;  ///< With timing off, `time`.
        std::vector<Figure> figures;
        RecentLatencies latencies;  ///< Since the reading before.
        std::int64_t index = -1;    ///< Of the interval that it closes.
    };

    /// Call it before a request is issued, if that is not before `due`.
    void read(Reading reading);
    [[nodiscard]] Time due() const { return due_; }
    /// Returns the intervals that were kept.
    std::vector<Results::Interval> finish(Reading reading, std::uint64_t requests);

private:
    static void append(std::vector<Reading>& readings, Reading reading);
    void coarsen();
    [[nodiscard]] std::int64_t most_intervals() const;
    [[nodiscard]] std::int64_t index_at(Time time) const { return (time - origin_) / interval_; }
    /// The one that `readings_[i]` closes.
    [[nodiscard]] Results::Interval interval(std::size_t i, bool is_last) const;

    Time interval_;
    bool fixed_;
    Sink sink_;
    Time origin_{};
    Time due_{};
    std::int64_t index_ = 0;
    std::vector<Reading> readings_;  // the first is of the start
};

}  // namespace ssdsim
