#pragma once

#include "report/course.hpp"
#include "ssdsim/sim/drive.hpp"

// The charts of one run.

namespace ssdsim {

/// Those over time. It takes the intervals one by one, in bounded memory.
class TimeCharts {
public:
    /// `results` may be those before the run: they say which figures there are.
    explicit TimeCharts(const Results& results);

    void add(const Results::Interval& interval);
    [[nodiscard]] std::vector<Chart> charts() const;

private:
    struct Track {
        std::size_t chart;
        std::string label;
        bool is_tail;
        std::size_t column;
        Course course;
    };
    using Paths = std::vector<std::pair<std::string, std::string>>;  // by label

    void add_chart(const Results& results, const std::string& name, const Paths& lines,
                   const std::string& title = "");

    std::vector<Chart> charts_;  // without their lines
    std::vector<Track> tracks_;
};

/// The distribution of latency, and its tail.
std::vector<Chart> latency_charts(const Drive& drive);
/// Zones, dies, channels and wear.
std::vector<Chart> layer_charts(const Results& results, const Drive& drive);
Chart cause_chart(const Results& results);

}  // namespace ssdsim
