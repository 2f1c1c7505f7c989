#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ssdsim/core/json.hpp"
#include "ssdsim/sim/gate_verdict.hpp"

namespace ssdsim::study {

// Embedded by cmake/Report.cmake.
extern const std::string_view chart_library;
extern const std::string_view report_script;
extern const std::string_view report_style;

/// What report.js draws.
struct Chart {
    struct Scale {
        std::string title{};
        bool log = false;
        std::vector<std::pair<double, std::string>> ticks{};  ///< Empty: round numbers.
        std::optional<double> most{};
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
    };

    std::string title;
    std::string subtitle{};
    bool bars = false;  ///< Then each line has a mark for each tick of `x`.
    Scale x{};
    Scale y{};
    std::vector<Line> lines{};
    bool stacked = false;  ///< The bars.

    [[nodiscard]] bool empty() const;
    /// Takes `x` from microseconds to the unit that suits it.
    void over_time(bool timed);
};

std::string html_text(std::string_view text);

/// One HTML file that needs no other. All text is escaped, but for what goes to `markup`.
class Page {
public:
    Page(std::string title, std::string_view description);

    void heading(std::string_view text);
    void paragraph(std::string_view text);
    void list(const std::vector<std::string>& items);
    /// A list under a heading, or nothing if it is empty.
    void section(std::string_view title, const std::vector<std::string>& items);
    /// The first row is the head.
    void table(const std::vector<std::vector<std::string>>& rows);
    void code(std::string_view text);
    /// Those with nothing to show are left out.
    void charts(const std::vector<Chart>& charts);
    /// What came of a claim or a check.
    void outcome(std::string_view word, std::string_view title, std::string_view test,
                 const std::vector<std::string>& lines);
    /// Nothing if there was none.
    void gate(const GateVerdict& verdict);
    void markup(std::string_view html) { body_ += html; }

    [[nodiscard]] std::string html() const;

private:
    void element(std::string_view tag, std::string_view text);

    std::string title_;
    std::string body_;
    Json charts_ = Json::list();
};

}  // namespace ssdsim::study
