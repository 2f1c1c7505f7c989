#pragma once

#include "study/grid.hpp"

namespace ssdsim::study {

/// A study's own words: names for its axes and figures, and what the labels of its axes mean.
class Terms {
public:
    Terms(const Section& top, const Grid& grid);

    /// Of an axis or a figure.
    [[nodiscard]] std::string name(const std::string& key) const;
    /// "workload: search; GC policy: greedy".
    [[nodiscard]] std::string phrase(const AxisLabels& labels) const;
    /// The labels of the grid that it explains, each with its meaning.
    [[nodiscard]] std::vector<std::pair<std::string, std::string>> glossary() const;
    /// The keys that are no axis, label or figure.
    [[nodiscard]] std::vector<std::string> unknown(const Grid& grid,
                                                   const std::set<std::string>& figures) const;

private:
    Json words_;
    std::set<std::string> labels_;  // of all axes
};

}  // namespace ssdsim::study
