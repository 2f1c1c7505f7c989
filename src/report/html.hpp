#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "report/chart.hpp"
#include "ssdsim/sim/gate_verdict.hpp"

namespace ssdsim {

// Embedded by cmake/Report.cmake.
extern const std::string_view chart_library;
extern const std::string_view report_script;
extern const std::string_view report_style;

std::string html_text(std::string_view text);

/// One HTML file that needs no other. All text is escaped, but for what goes to `markup`.
class HtmlPage {
public:
    HtmlPage(std::string title, std::string_view description);

    void heading(std::string_view text);
    void paragraph(std::string_view text);
    void list(const std::vector<std::string>& items);
    /// A list under a heading, or nothing if it is empty.
    void section(std::string_view title, const std::vector<std::string>& items);
    /// Words, each with its meaning.
    void glossary(const std::vector<std::pair<std::string, std::string>>& entries);
    /// The first row is the head.
    void table(const std::vector<std::vector<std::string>>& rows);
    void code(std::string_view text);
    /// Those with nothing to show are left out, and with them all the heading.
    void charts(const std::vector<Chart>& charts, std::string_view title = "");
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
    ChartWriter chart_writer_;
    Json charts_ = Json::list();
};

}  // namespace ssdsim
