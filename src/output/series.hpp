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
    /// length whenever there are too many.
    Series(std::optional<Time> interval, Sink sink);

    /// The next request is issued at `time`. Call it before that, if `time` is not before `due`.
    /// `recent` has the latencies since the last reading.
    void read(Time time, std::vector<Figure> figures, RecentLatencies recent);
    [[nodiscard]] Time due() const { return due_; }
    /// Returns the intervals that were kept.
    std::vector<Results::Interval> finish(Time time, std::vector<Figure> figures, RecentLatencies recent);

private:
    struct Reading {
        std::int64_t index;  // of the interval at whose end it was taken
        std::vector<Figure> figures;
        RecentLatencies latencies;  // of that interval
    };

    static void append(std::vector<Reading>& readings, Reading reading);
    void close(Reading reading, Time end);
    void coarsen();
    [[nodiscard]] Results::Interval between(const Reading& from, const Reading& to, Time end) const;

    Time interval_;
    bool fixed_;
    Sink sink_;
    Time origin_{};
    Time due_{};
    std::int64_t index_ = 0;
    std::vector<Reading> readings_;  // the first is of the start
};

}  // namespace ssdsim
