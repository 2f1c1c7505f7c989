// The page for one run.
#include "report/run_report.hpp"

#include <fmt/core.h>

#include <map>
#include <ranges>

#include "core/text.hpp"
#include "output/breakdown.hpp"
#include "report/figure_words.hpp"
#include "report/html.hpp"
#include "ssdsim/study/report.hpp"

namespace ssdsim {
namespace {

/// Empty if there is no such number.
std::string figure_text(const Results& results, const std::string& path) {
    const Figure* figure = results.find(path);
    return figure != nullptr && figure->value.is_number() ? amount_text(figure->value.number(), unit_of(path))
                                                          : "";
}

std::string time_text(Time time) { return amount_text(microseconds(time), Unit::time); }

/// From the layers, since a config's own description knows nothing of `--set`.
std::string headline(const Results& results) {
    std::vector<std::string> layers;
    for (const Results::Layer& layer : results.layers)
        layers.push_back(fmt::format("{}: {}.", layer.type, layer.description));
    return join(layers, " ");
}

void add_tiles(HtmlPage& page, const Results& results) {
    page.markup("<div class=\"tiles\">\n");
    for (const char* path :
         {"summary.waf", "host.requests", "host.iops", "host.bytes_per_second", "host.latency.all.mean_us",
          "host.latency.all.p99_us", "host.latency.all.max_us", "summary.check.errors", "summary.power.cuts",
          "summary.power.lost_pages", "summary.power.torn_pages", "summary.power.broken_promises",
          "summary.power.recovery_mean_us"})
        if (const std::string text = figure_text(results, path); !text.empty())
            page.markup(fmt::format("<div><b>{}</b><small>{}</small></div>\n", text, words_for(path)));
    page.markup("</div>\n");
}

std::string layer_box(std::string_view name, std::string_view type, std::string_view description,
                      std::string_view activity, std::string_view below) {
    return fmt::format(
        R"(<div><div class="layer"><b>{}</b> {}<small>{}</small><small>{}</small></div><div class="below">{}</div></div>)",
        html_text(name), html_text(type), html_text(description), html_text(activity), below);
}

void add_stack(HtmlPage& page, const Results& results) {
    std::map<std::string, std::string> boxes;
    for (const Results::Layer& layer : results.layers | std::views::reverse) {
        std::string below;
        for (const std::string& name : layer.below) below += boxes[name];
        boxes[layer.name] = layer_box(layer.name, layer.type, layer.description, layer.activity, below);
    }
    const std::string traffic = fmt::format("{} read, {} written", figure_text(results, "host.bytes_read"),
                                            figure_text(results, "host.bytes_written"));
    page.heading("The stack");
    page.markup(
        fmt::format("<div class=\"stack\" tabindex=\"0\">{}</div>\n",
                    layer_box("host", "", results.source, traffic, boxes[results.layers.front().name])));
}

void add_groups(HtmlPage& page, const Results& results) {
    const std::vector<Group> groups = groups_of(results);
    if (groups.empty()) return;
    std::vector<std::vector<std::string>> rows{{results.tenants.empty() ? "phase" : "tenant"}};
    for (const Group& group : groups) rows.push_back({group.label});
    for (const std::string figure : {".requests", ".iops", ".bytes_per_second", ".latency.all.mean_us",
                                     ".latency.all.p99_us", ".latency.all.p999_us", ".latency.all.max_us"}) {
        rows[0].push_back(words_for("host" + figure));
        for (std::size_t i = 0; i < groups.size(); ++i)
            rows[i + 1].push_back(figure_text(results, groups[i].path + figure));
    }
    page.heading(results.tenants.empty() ? "Phases" : "Tenants");
    page.table(rows);
}

void add_causes(HtmlPage& page, const Results& results) {
    if (!is_explained(results)) return;
    std::vector<std::vector<std::string>> rows{{"requests"}};
    for (const LatencyPart part : all_latency_parts) rows[0].emplace_back(name_of(part));
    for (const CauseRow& cause : cause_rows(results)) {
        rows.push_back({cause.owner.empty() ? cause.label : cause.owner + ": " + cause.label});
        for (const double time : cause.us)
            rows.back().push_back(time == 0 ? "-" : amount_text(time, Unit::time));
    }
    page.heading("Why requests were slow");
    page.charts({cause_chart(results)});
    page.table(rows);
}

void add_slowest(HtmlPage& page, const Results& results) {
    if (!results.timed || results.slowest.empty()) return;
    const bool explained = is_explained(results);
    std::vector<std::vector<std::string>> rows{{"latency", "kind", "arrived at", "request"}};
    if (!results.tenants.empty()) rows[0].emplace_back("tenant");
    if (explained) rows[0].emplace_back("causes");
    for (const Results::SlowRequest& slow : results.slowest) {
        rows.push_back({time_text(slow.latency), std::string(name_of(slow.request.op)),
                        time_text(slow.arrival), std::to_string(slow.id)});
        if (!results.tenants.empty()) rows.back().push_back(results.tenant_label(slow.tenant));
        if (explained) rows.back().push_back(slow.causes());
    }
    page.heading("The slowest requests");
    page.table(rows);
    if (!explained) page.paragraph("With --explain, this table says what each waited for.");
}

void add_figure_table(HtmlPage& page, const Results& results) {
    std::vector<std::vector<std::string>> rows{{"figure", "value", "meaning"}};
    for (const auto& figure : results.figures)
        if (!figure.value.is(Json::Type::null))
            rows.push_back({figure.path,
                            figure.value.is_number()
                                ? amount_text(figure.value.number(), unit_of(figure.path))
                                : label_of(figure.value),
                            figure.help});
    page.heading("Figures");
    page.table(rows);
}

}  // namespace

std::string html_report(const Results& results, const Drive& drive, const std::string& title,
                        const TimeCharts& over_time) {
    HtmlPage page(title, headline(results));
    std::vector<std::string> warnings;
    if (results.ending != Results::Ending::complete)
        warnings.push_back("The results are partial: " +
                           (results.problem.empty() ? "the run was interrupted" : results.problem));
    if (!results.fault.empty()) warnings.push_back("A check failed: " + results.fault);
    warnings.insert(warnings.end(), results.warnings.begin(), results.warnings.end());
    add_tiles(page, results);
    page.gate(results.gate);
    page.section("Warnings", warnings);
    add_stack(page, results);
    add_groups(page, results);
    page.charts(over_time.charts(), "Over time");
    add_slowest(page, results);
    add_causes(page, results);
    std::vector<Chart> charts = results.timed ? latency_charts(drive) : std::vector<Chart>();
    for (Chart& chart : layer_charts(results, drive)) charts.push_back(std::move(chart));
    page.charts(charts, "The whole run");
    page.section("Notes", results.notes);
    add_figure_table(page, results);
    page.heading("Config");
    page.code(results.config.dump(true));
    return page.html();
}

std::string html_report(const Results& results, const Drive& drive, const std::string& title) {
    TimeCharts over_time(results);
    for (const Results::Interval& interval : results.series) over_time.add(interval);
    return html_report(results, drive, title, over_time);
}

}  // namespace ssdsim
