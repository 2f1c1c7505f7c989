#include "calibration/comparison.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/text.hpp"
#include "output/text_table.hpp"
#include "report/figure_words.hpp"
#include "report/html.hpp"

namespace ssdsim::calibration {
namespace {

using Role = Comparison::Role;

struct RoleName {
    Role role;
    const char* key;
    const char* heading;
};

constexpr std::array<RoleName, 3> role_names{{
    {Role::fitted, "fitted", "Fitted points: the config was fitted to these loads"},
    {Role::predicted, "predicted", "Predicted points: the config was not fitted to these"},
    {Role::held_out, "held_out", "Held-out points: as a fit without them predicted them"},
}};

using Entries = std::vector<Comparison::Entry>;

Entries entries_in(const Comparison& comparison, Role role) {
    Entries entries = comparison.entries;
    std::erase_if(entries, [&](const Comparison::Entry& entry) { return entry.role != role; });
    return entries;
}

struct ErrorSummary {
    double median;
    double worst;
};

/// Without their signs. The IOPS of a row with a rate are left out, since any drive that keeps up has them.
std::optional<ErrorSummary> summary_of(const Entries& entries, Metric metric) {
    std::vector<double> errors;
    for (const Comparison::Entry& entry : entries)
        if (const std::optional<double> error = entry.error(metric);
            error && (metric != iops || !entry.row.rate))
            errors.push_back(std::abs(*error));
    if (errors.empty()) return std::nullopt;
    std::ranges::sort(errors);
    return ErrorSummary{(errors[errors.size() / 2] + errors[(errors.size() - 1) / 2]) / 2, errors.back()};
}

/// Three lines for each row, and a column for each metric that any of them has.
TextRows cells_of(const Entries& entries) {
    TextRows cells{{"point", ""}};
    for (const Comparison::Entry& entry : entries) {
        cells.push_back({entry.point, "measured"});
        cells.push_back({fmt::format("  {}s", name_of(entry.row.op)), "simulated"});
        cells.push_back({"", "error"});
    }
    cells.push_back({"all of these", "median error"});
    cells.push_back({"", "worst error"});
    for (const Metric metric : all_metrics) {
        if (std::ranges::none_of(
                entries, [&](const Comparison::Entry& e) { return e.row.measured[metric].has_value(); }))
            continue;
        auto line = cells.begin();
        line++->push_back(std::string(metric_names[metric]) + (metric == iops || metric == waf ? "" : " us"));
        for (const Comparison::Entry& entry : entries) {
            const std::optional<double> error = entry.error(metric);
            for (const Reading* reading : {&entry.row.measured, &entry.simulated})
                line++->push_back((*reading)[metric] ? rounded(*(*reading)[metric]) : "");
            line++->push_back(error ? fmt::format("{:+.1f}%", std::round(1000 * *error) / 10 + 0.0) : "");
        }
        const std::optional<ErrorSummary> summary = summary_of(entries, metric);
        line++->push_back(summary ? fmt::format("{:.1f}%", 100 * summary->median) : "");
        line->push_back(summary ? fmt::format("{:.1f}%", 100 * summary->worst) : "");
    }
    return cells;
}

std::string margin_text(std::optional<double> margin) {
    return !margin        ? "no"
           : *margin == 0 ? "best of those tried"
                          : fmt::format("{:.0f}%", std::ceil(100 * *margin));
}

TextRows cells_of(const std::vector<Comparison::Parameter>& parameters) {
    TextRows cells{{"parameter", "value", "bounds", "pinned down to"}};
    for (const Comparison::Parameter& p : parameters)
        cells.push_back({p.path, label_of(p.value), p.bounds, margin_text(p.margin)});
    return cells;
}

Json json_of(const Reading& reading) {
    Json json = Json::object();
    for (const Metric metric : all_metrics)
        if (reading[metric]) json[metric_keys[metric]] = *reading[metric];
    return json;
}

Chart chart_of(const Entries& entries, Metric metric) {
    const std::string path = metric == waf    ? "summary.waf"
                             : metric == iops ? "host.iops"
                                              : fmt::format("host.latency.all.{}_us", metric_names[metric]);
    Chart chart{.title = capitalised(words_for(path)),
                .bars = true,
                .y = {words_for(path), unit_of(path), unit_of(path) == Unit::time}};
    chart.lines = {{"measured"}, {"simulated"}};
    for (const Comparison::Entry& entry : entries) {
        if (!entry.error(metric)) continue;
        const auto x = static_cast<double>(chart.x.ticks.size());
        const bool shares_name = std::ranges::count(entries, entry.point, &Comparison::Entry::point) > 1;
        chart.x.ticks.emplace_back(
            x, shares_name ? fmt::format("{} {}", entry.point, name_of(entry.row.op)) : entry.point);
        chart.lines[0].marks.push_back({x, entry.row.measured[metric]});
        chart.lines[1].marks.push_back({x, entry.simulated[metric]});
    }
    return chart;
}

}  // namespace

std::optional<double> Comparison::Entry::error(Metric metric) const {
    if (!row.measured[metric] || !simulated[metric]) return std::nullopt;
    return *simulated[metric] / *row.measured[metric] - 1;
}

void Comparison::add(const Point& point, const std::vector<Reading>& simulated, Role role) {
    for (std::size_t row = 0; row < point.rows.size(); ++row) {
        const Entry& entry = entries.emplace_back(Entry{point.name, point.rows[row], simulated[row], role});
        if (entry.row.share_of_rate(entry.simulated) < Row::keeping_up)
            warnings.push_back(fmt::format(
                "{}: the simulated drive does not keep up with the rate of {}, and makes only {} {}s a "
                "second",
                entry.row.place, point.name, rounded(*entry.simulated[iops]), name_of(entry.row.op)));
        for (const Metric metric : all_metrics)
            if (entry.row.measured[metric] && !entry.simulated[metric])
                warnings.push_back(fmt::format(
                    "{}: the simulation of {} gave no {}, or too few requests for one, so it is in no error",
                    entry.row.place, point.name, metric_names[metric]));
    }
}

std::string Comparison::text() const {
    std::string text = title + '\n';
    for (const RoleName& name : role_names)
        if (const Entries own = entries_in(*this, name.role); !own.empty())
            text += fmt::format("\n{}\n{}", name.heading, aligned(cells_of(own), 2));
    return parameters.empty() ? text : text + '\n' + aligned(cells_of(parameters), 2);
}

Json Comparison::to_json() const {
    Json json = Json::object(
        {{"version", 1}, {"rows", Json::list()}, {"held_out", Json::list()}, {"errors", Json::object()}});
    for (const Entry& entry : entries) {
        Reading errors;
        for (const Metric metric : all_metrics) errors[metric] = entry.error(metric);
        json[entry.role == Role::held_out ? "held_out" : "rows"].push(
            Json::object({{"point", entry.point},
                          {"op", name_of(entry.row.op)},
                          {"fitted", entry.role == Role::fitted},
                          {"measured", json_of(entry.row.measured)},
                          {"simulated", json_of(entry.simulated)},
                          {"error", json_of(errors)}}));
    }
    for (const RoleName& name : role_names)
        for (const Metric metric : all_metrics)
            if (const std::optional<ErrorSummary> summary = summary_of(entries_in(*this, name.role), metric))
                json["errors"][name.key][metric_keys[metric]] =
                    Json::object({{"median", summary->median}, {"worst", summary->worst}});
    for (const Parameter& p : parameters)
        json["parameters"].append(p.path, Json::object({{"value", p.value},
                                                        {"bounds", p.bounds},
                                                        {"margin", p.margin ? Json(*p.margin) : Json()}}));
    json["notes"] = Json::list({notes.begin(), notes.end()});
    json["warnings"] = Json::list({warnings.begin(), warnings.end()});
    return json;
}

std::string Comparison::html() const {
    HtmlPage page(
        title,
        "A real drive's figures beside the simulator's. An error is simulated over measured, less one.");
    page.section("Warnings", warnings);
    for (const RoleName& name : role_names) {
        const Entries own = entries_in(*this, name.role);
        if (own.empty()) continue;
        page.heading(name.heading);
        page.charts({chart_of(own, iops), chart_of(own, mean), chart_of(own, p99), chart_of(own, waf)});
        page.table(cells_of(own));
    }
    if (!parameters.empty()) {
        page.heading("Fitted parameters");
        page.table(cells_of(parameters));
    }
    page.section("Notes", notes);
    return page.html();
}

std::string fingerprint_of(const Point& point) {
    std::vector<std::string> rows;
    for (const Row& r : point.rows)
        rows.push_back(fmt::format("{} {} {} {}x{}{}{}", r.sequential ? "sequential" : "random",
                                   name_of(r.op), format_size(r.size), r.jobs, r.depth,
                                   r.rate ? fmt::format(" at {:g}/s", *r.rate) : "",
                                   r.footprint != 1 ? fmt::format(" on {:g}%", 100 * r.footprint) : ""));
    return join(rows, " + ");
}

}  // namespace ssdsim::calibration
