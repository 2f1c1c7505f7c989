#pragma once

#include "report/chart.hpp"

namespace ssdsim {

/// One figure over time, from any number of intervals, as few enough marks to draw. No peak or dip is lost.
class Course {
public:
    /// In microseconds, as in a `Results::Interval`.
    struct Stretch {
        double start, end, busy_until;
    };

    /// A rate is 0 while there are no requests. Any other figure has no value then.
    explicit Course(Unit unit) : is_rate_(is_rate(unit)) {}

    void add(const Stretch& interval, std::optional<double> value);
    [[nodiscard]] std::vector<Chart::Mark> marks() const;
    [[nodiscard]] double interval_us() const { return length_; }
    [[nodiscard]] bool thinned() const { return thinned_; }
    /// "in intervals of 8 ms", and what was left out.
    [[nodiscard]] std::string resolution() const;

    static Chart::Scale time_scale(bool timed) {
        return {timed ? "simulated time" : "trace time", Unit::time};
    }

private:
    bool is_rate_;
    std::vector<Chart::Mark> marks_;
    std::uint64_t intervals_ = 0;
    double length_ = 0;  // of the first interval
    double reached_ = 0;
    bool thinned_ = false;
};

}  // namespace ssdsim
