#include "report/html.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "output/verdict_words.hpp"
#include "ssdsim/core/version.hpp"

namespace ssdsim {
namespace {

/// With no `<`, nothing in it can end the script that holds it.
std::string script_data(const Json& json) {
    std::string data;
    for (const char c : json.dump()) c == '<' ? data += "\\u003c" : data += c;
    return data;
}

}  // namespace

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

HtmlPage::HtmlPage(std::string title, std::string_view description) : title_(std::move(title)) {
    element("h1", title_);
    if (!description.empty()) paragraph(description);
}

void HtmlPage::element(std::string_view tag, std::string_view text) {
    body_ += fmt::format("<{0}>{1}</{0}>\n", tag, html_text(text));
}
void HtmlPage::heading(std::string_view text) { element("h2", text); }
void HtmlPage::paragraph(std::string_view text) { element("p", text); }
void HtmlPage::code(std::string_view text) { element("pre", text); }

void HtmlPage::list(const std::vector<std::string>& items) {
    body_ += "<ul>\n";
    for (const std::string& item : items) element("li", item);
    body_ += "</ul>\n";
}

void HtmlPage::section(std::string_view title, const std::vector<std::string>& items) {
    if (items.empty()) return;
    heading(title);
    list(items);
}

void HtmlPage::glossary(const std::vector<std::pair<std::string, std::string>>& entries) {
    if (entries.empty()) return;
    body_ += "<dl>\n";
    for (const auto& [word, meaning] : entries) {
        element("dt", word);
        element("dd", meaning);
    }
    body_ += "</dl>\n";
}

void HtmlPage::outcome(std::string_view word, std::string_view title, std::string_view test,
                       const std::vector<std::string>& lines) {
    body_ +=
        fmt::format(R"(<div class="claim" data-outcome="{0}"><span>{0}</span><b>{1}</b><small>{2}</small>)",
                    word, html_text(title), html_text(test));
    list(lines);
    body_ += "</div>\n";
}

void HtmlPage::gate(const GateVerdict& verdict) {
    if (!verdict.gates()) return;
    heading(verdict.headline());
    for (const GateCheck* check : in_order_of_interest(verdict, most_checks_shown))
        outcome(word_for(check->outcome), name_with_point(*check), check->message,
                check->details(most_details_shown));
}

void HtmlPage::table(const std::vector<std::vector<std::string>>& rows) {
    // It takes the focus, so that the keys can scroll a wide one.
    body_ += "<div class=\"table\" tabindex=\"0\"><table>\n";
    for (const std::vector<std::string>& row : rows) {
        const bool is_head = &row == rows.data();
        body_ += is_head ? "<thead><tr>" : "<tr>";
        for (const std::string& cell : row) element(is_head ? "th" : "td", cell);
        body_ += is_head ? "</tr></thead>\n" : "</tr>\n";
    }
    body_ += "</table></div>\n";
}

void HtmlPage::charts(const std::vector<Chart>& charts, std::string_view title) {
    if (!title.empty() && !std::ranges::all_of(charts, &Chart::empty)) heading(title);
    body_ += "<div class=\"charts\">\n";
    for (const Chart& chart : charts) {
        if (chart.empty()) continue;
        const Json& drawn = charts_.push(chart_writer_.json_of(chart));
        body_ += fmt::format(R"(<figure id="plot-{}"><figcaption><b>{}</b> {}</figcaption></figure>)"
                             "\n",
                             charts_.items().size(), html_text(chart.title),
                             html_text(drawn.at("subtitle").text()));
    }
    body_ += "</div>\n";
}

std::string HtmlPage::html() const {
    return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:">
<meta name="color-scheme" content="only light">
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

}  // namespace ssdsim
