#include "output/html.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ssdsim/core/version.hpp"

namespace ssdsim::study {
namespace {

Json json_of(const std::optional<double>& number) { return number ? Json(*number) : Json(); }

Json json_of(const Chart::Scale& scale) {
    Json ticks = Json::list();
    for (const auto& [value, label] : scale.ticks)
        ticks.push(Json::object({{"value", value}, {"label", label}}));
    return Json::object(
        {{"title", scale.title}, {"log", scale.log}, {"ticks", ticks}, {"most", json_of(scale.most)}});
}

Json json_of(const Chart& chart) {
    Json lines = Json::list();
    for (const Chart::Line& line : chart.lines) {
        Json marks = Json::list();
        for (const Chart::Mark& mark : line.marks)
            marks.push(Json::list({mark.x, json_of(mark.y), json_of(mark.margin)}));
        lines.push(Json::object({{"label", line.label}, {"reference", line.reference}, {"marks", marks}}));
    }
    return Json::object({{"bars", chart.bars},
                         {"stacked", chart.stacked},
                         {"x", json_of(chart.x)},
                         {"y", json_of(chart.y)},
                         {"lines", lines}});
}

/// With no `<`, nothing in it can end the script that holds it.
std::string script_data(const Json& json) {
    std::string data;
    for (const char c : json.dump()) c == '<' ? data += "\\u003c" : data += c;
    return data;
}

}  // namespace

bool Chart::empty() const {
    return std::ranges::none_of(lines, [](const Line& line) {
        return !line.reference && std::ranges::any_of(line.marks, [](const Mark& mark) {
            return mark.y && std::isfinite(*mark.y);
        });
    });
}

void Chart::over_time(bool timed) {
    double end = 0;
    for (const Line& line : lines)
        for (const Mark& mark : line.marks) end = std::max(end, mark.x);
    std::pair<double, const char*> unit{1, "µs"};
    for (const auto& larger : {std::pair{1e3, "ms"}, {1e6, "s"}, {60e6, "min"}, {3600e6, "h"}})
        if (end >= 5 * larger.first) unit = larger;
    for (Line& line : lines)
        for (Mark& mark : line.marks) mark.x /= unit.first;
    x.title = fmt::format("{} time ({})", timed ? "simulated" : "trace", unit.second);
}

std::string html_text(std::string_view text) {
    std::string html;
    for (const char c : text) {
        switch (c) {
            case '<': html += "&lt;"; break;
            case '>': html += "&gt;"; break;
            case '&': html += "&amp;"; break;
            case '"': html += "&quot;"; break;
            default: html += c;
        }
    }
    return html;
}

Page::Page(std::string title, std::string_view description) : title_(std::move(title)) {
    element("h1", title_);
    if (!description.empty()) paragraph(description);
}

void Page::element(std::string_view tag, std::string_view text) {
    body_ += fmt::format("<{0}>{1}</{0}>\n", tag, html_text(text));
}
void Page::heading(std::string_view text) { element("h2", text); }
void Page::paragraph(std::string_view text) { element("p", text); }
void Page::code(std::string_view text) { element("pre", text); }

void Page::list(const std::vector<std::string>& items) {
    body_ += "<ul>\n";
    for (const std::string& item : items) element("li", item);
    body_ += "</ul>\n";
}

void Page::section(std::string_view title, const std::vector<std::string>& items) {
    if (items.empty()) return;
    heading(title);
    list(items);
}

void Page::outcome(std::string_view word, std::string_view title, std::string_view test,
                   const std::vector<std::string>& lines) {
    body_ +=
        fmt::format(R"(<div class="claim" data-outcome="{0}"><span>{0}</span><b>{1}</b><small>{2}</small>)",
                    word, html_text(title), html_text(test));
    list(lines);
    body_ += "</div>\n";
}

void Page::table(const std::vector<std::vector<std::string>>& rows) {
    body_ += "<div class=\"table\"><table>\n";
    for (const std::vector<std::string>& row : rows) {
        body_ += "<tr>";
        for (const std::string& cell : row) element(&row == rows.data() ? "th" : "td", cell);
        body_ += "</tr>\n";
    }
    body_ += "</table></div>\n";
}

void Page::charts(const std::vector<Chart>& charts) {
    body_ += "<div class=\"charts\">\n";
    for (const Chart& chart : charts) {
        if (chart.empty()) continue;
        charts_.push(json_of(chart));
        body_ += fmt::format(
            R"(<figure id="plot-{0}"><figcaption><b>{1}</b> {2}</figcaption><div><canvas role="img" aria-label="{1}"></canvas></div></figure>)"
            "\n",
            charts_.items().size(), html_text(chart.title), html_text(chart.subtitle));
    }
    body_ += "</div>\n";
}

std::string Page::html() const {
    return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>{}</title>
<style>
{}</style>
</head>
<body>
{}<footer>ssdsim {}. Plots by Chart.js, under the MIT License.</footer>
<script type="application/json" id="charts">{}</script>
<script>
{}</script>
<script>
{}</script>
</body>
</html>
)",
                       html_text(title_), report_style, body_, version(), script_data(charts_), chart_library,
                       report_script);
}

}  // namespace ssdsim::study
