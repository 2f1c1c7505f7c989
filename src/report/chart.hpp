#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/figure_names.hpp"
#include "ssdsim/core/json.hpp"

namespace ssdsim {

/// A plot, in the figures' own units. report.js draws it for a page, and `ssdsim.plot` for a paper.
struct Chart {
    struct Scale {
        std::string name{};
        Unit unit = Unit::none;
        bool log = false;
        std::vector<std::pair<double, std::string>> ticks{};  ///< Empty: round numbers.
        std::optional<double> most{};                         ///< Where it ends, unless a mark lies beyond.
        /// What a place stands for, if that is not the number itself or the label of a tick.
        std::string (*label_at)(double) = nullptr;
    };

    struct Mark {
        double x;
        std::optional<double> y;  ///< Nothing leaves a gap.
        std::optional<double> margin{};
    };

    struct Line {
        std::string label;
        std::vector<Mark> marks{};
        bool reference = false;
        /// Lines of one scheme have one colour in all charts. By default it is the label; and a line that is
        /// alone in its chart has a neutral colour.
        std::string scheme{};
    };

    std::string title;
    std::string subtitle{};
    bool bars = false;  ///< Then each line has a mark for each tick of `x`.
    Scale x{};
    Scale y{};
    std::vector<Line> lines{};
    bool stacked = false;  ///< The bars.

    [[nodiscard]] bool empty() const;
    /// Adds to the subtitle.
    void remark(const std::string& text) {
        subtitle += (subtitle.empty() || text.empty() ? "" : "; ") + text;
    }
};

/// Decides all that both renderers must agree on: units, bounds, colours, shapes and the text of each number.
class ChartWriter {
public:
    Json json_of(Chart chart);

private:
    std::vector<std::size_t> colours_of(const Chart& chart);

    std::map<std::string, std::size_t> colours_;  // by scheme
};

}  // namespace ssdsim
