// The page for one run.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <ranges>

#include "core/text.hpp"
#include "output/breakdown.hpp"
#include "output/html.hpp"
#include "ssdsim/core/device.hpp"
#include "ssdsim/media/nand.hpp"
#include "ssdsim/study/report.hpp"

namespace ssdsim {
namespace {

using study::Chart;
using study::html_text;
using study::Page;

void add_tiles(Page& page, const Results& results) {
    struct Tile {
        const char* path;
        const char* label;
    };
    page.markup("<div class=\"tiles\">\n");
    for (const Tile& tile : {Tile{"summary.waf", "WAF"},
                             {"host.requests", "requests"},
                             {"host.iops", "IOPS"},
                             {"host.latency.all.mean_us", "mean latency"},
                             {"host.latency.all.p99_us", "99th percentile"},
                             {"host.latency.all.max_us", "slowest"},
                             {"summary.check.errors", "errors found"},
                             {"summary.power.cuts", "power cuts"},
                             {"summary.power.lost_pages", "pages lost"},
                             {"summary.power.torn_pages", "pages torn"},
                             {"summary.power.broken_promises", "broken promises"},
                             {"summary.power.recovery_mean_us", "to recover"}}) {
        const Figure* figure = results.find(tile.path);
        if (figure == nullptr || !figure->value.is_number()) continue;
        const double value = figure->value.number();
        page.markup(fmt::format("<div><b>{}</b><small>{}</small></div>\n",
                                figure->path.ends_with("_us") ? human_time(value) : rounded(value),
                                tile.label));
    }
    page.markup("</div>\n");
}

std::string layer_box(std::string_view name, std::string_view type, std::string_view description,
                      std::string_view activity, std::string_view below) {
    return fmt::format(
        R"(<div><div class="layer"><b>{}</b> {}<small>{}</small><small>{}</small></div><div class="below">{}</div></div>)",
        html_text(name), html_text(type), html_text(description), html_text(activity), below);
}

void add_stack(Page& page, const Results& results) {
    std::map<std::string, std::string> boxes;
    for (const Results::Layer& layer : results.layers | std::views::reverse) {
        std::string below;
        for (const std::string& name : layer.below) below += boxes[name];
        boxes[layer.name] = layer_box(layer.name, layer.type, layer.description, layer.activity, below);
    }
    const std::string traffic = fmt::format("{} read, {} written", human_size(results.at("host.bytes_read")),
                                            human_size(results.at("host.bytes_written")));
    page.heading("The stack");
    page.markup(
        fmt::format("<div class=\"stack\">{}</div>\n",
                    layer_box("host", "", results.source, traffic, boxes[results.layers.front().name])));
}

/// `lines` has the label and the path of each.
Chart series_chart(const Results& results, std::string title, std::string unit, double scale,
                   const std::vector<std::pair<std::string, std::string>>& lines) {
    Chart chart{.title = std::move(title), .y = {std::move(unit)}};
    for (const auto& [label, path] : lines) {
        const Figure* figure = results.find(path);
        if (figure == nullptr || !figure->value.is_number()) continue;
        Chart::Line& line = chart.lines.emplace_back(Chart::Line{label});
        for (const Results::Interval& interval : results.series) {
            const Json& value = interval.values[static_cast<std::size_t>(figure - results.figures.data())];
            line.marks.push_back({microseconds(interval.end),
                                  value.is_number() ? std::optional(value.number() * scale) : std::nullopt});
        }
    }
    chart.over_time(results.timed);
    return chart;
}

std::vector<Chart> tenant_charts(const Results& results) {
    constexpr std::size_t most_lines = 8;
    if (results.tenants.size() < 2 || results.tenants.size() > most_lines) return {};
    const auto lines_of = [&](const std::string& figure) {
        std::vector<std::pair<std::string, std::string>> lines;
        for (const Group& tenant : groups_of(results)) lines.emplace_back(tenant.label, tenant.path + figure);
        return lines;
    };
    return {series_chart(results, "Each tenant's requests over time", "IOPS", 1, lines_of(".iops")),
            series_chart(results, "Each tenant's mean latency over time", "latency (µs)", 1,
                         lines_of(".latency.all.mean_us"))};
}

void add_groups(Page& page, const Results& results) {
    std::vector<std::vector<std::string>> rows{{results.tenants.empty() ? "phase" : "tenant", "requests",
                                                "IOPS", "MB/s", "mean", "p99", "p99.9", "max"}};
    for (const Group& group : groups_of(results)) {
        std::vector<std::string>& row = rows.emplace_back(1, group.label);
        for (std::string& cell : cells_of(group, results)) row.push_back(std::move(cell));
    }
    if (rows.size() == 1) return;
    page.heading(results.tenants.empty() ? "Phases" : "Tenants");
    page.table(rows);
}

/// In shares, since the tail would dwarf the mean.
Chart cause_chart(const std::vector<CauseRow>& causes) {
    Chart chart{.title = "Latency by cause",
                .subtitle = "the tail is the slowest 0.1%",
                .bars = true,
                .y = {.title = "share of the latency (%)", .most = 100},
                .stacked = true};
    for (const LatencyPart part : all_latency_parts) chart.lines.push_back({std::string(name_of(part))});
    for (const CauseRow& cause : causes) {
        const double total = std::accumulate(cause.us.begin(), cause.us.end(), 0.0);
        if (!cause.owner.empty() || total == 0) continue;
        const auto x = static_cast<double>(chart.x.ticks.size());
        chart.x.ticks.emplace_back(x, cause.label);
        for (std::size_t part = 0; part < cause.us.size(); ++part)
            chart.lines[part].marks.push_back({x, 100 * cause.us[part] / total});
    }
    return chart;
}

void add_causes(Page& page, const Results& results) {
    if (results.slowest.empty()) return;
    const std::vector<CauseRow> causes = cause_rows(results);
    std::vector<std::vector<std::string>> rows{{"requests"}};
    for (const LatencyPart part : all_latency_parts) rows[0].emplace_back(name_of(part));
    for (const CauseRow& cause : causes) {
        rows.push_back({cause.owner.empty() ? cause.label : cause.owner + ": " + cause.label});
        for (const double time : cause.us) rows.back().push_back(time == 0 ? "-" : human_time(time));
    }
    page.heading("Why requests were slow");
    page.charts({cause_chart(causes)});
    page.table(rows);

    rows = {{"request", "tenant", "op", "arrived", "latency", "causes"}};
    for (const Results::SlowRequest& slow : results.slowest)
        rows.push_back({std::to_string(slow.id), results.tenant_label(slow.tenant),
                        std::string(name_of(slow.request.op)), human_time(microseconds(slow.arrival)),
                        human_time(microseconds(slow.latency)), slow.causes()});
    page.heading("The slowest requests");
    page.table(rows);
}

/// The whole distribution, and its tail on a scale of nines.
std::vector<Chart> latency_charts(const Drive& drive) {
    Chart body{
        .title = "Latency distribution", .x = {"latency (µs)", true}, .y = {"requests done by then (%)"}};
    Chart tail{.title = "Latency tail", .x = {"percentile", true}, .y = {"latency (µs)", true}};
    double most = 0;
    for (const Op op : all_ops) {
        const Histogram& histogram = drive.latency(op);
        if (histogram.count() == 0) continue;
        // A logarithmic scale has no zero.
        const auto latency = [&](double share) {
            return std::max(microseconds(histogram.percentile(share)), 0.1);
        };
        Chart::Line& shares = body.lines.emplace_back(Chart::Line{std::string(name_of(op))});
        shares.marks.push_back({latency(1e-12), 0.0});
        for (int step = 1; step <= 200; ++step) shares.marks.push_back({latency(step / 200.0), step / 2.0});

        const double count = std::max(2.0, static_cast<double>(histogram.count()));
        Chart::Line& nines = tail.lines.emplace_back(Chart::Line{shares.label});
        for (int step = 0; step <= 100; ++step) {
            const double one_in = 2 * std::pow(count / 2, step / 100.0);
            nines.marks.push_back({one_in, latency(step == 100 ? 1 : 1 - 1 / one_in)});
        }
        most = std::max(most, count);
    }
    tail.x.ticks = {{2, "50"}};
    for (int nines = 1; std::pow(10, nines) <= most; ++nines)
        tail.x.ticks.emplace_back(std::pow(10, nines), fmt::format("{:.{}f}", 100 - 100 / std::pow(10, nines),
                                                                   std::max(nines - 2, 0)));
    return {body, tail};
}

Chart wear_chart(const std::string& name, const Nand& nand) {
    const std::uint32_t blocks = nand.geometry().blocks();
    const auto group = static_cast<std::uint32_t>(divide_up(blocks, 256));
    Chart chart{.title = "Wear of " + name,
                .x = {"block"},
                .y = {"erases, warm-up included"},
                .lines = {{"mean"}, {"most"}, {"least"}}};
    for (std::uint64_t first = 0; first < blocks; first += group) {
        const std::uint64_t end = std::min<std::uint64_t>(first + group, blocks);
        double sum = 0;
        double most = 0;
        double least = nand.wear(Pbn(static_cast<std::uint32_t>(first)));
        for (Pbn block(static_cast<std::uint32_t>(first)); block.value < end; ++block) {
            sum += nand.wear(block);
            most = std::max<double>(most, nand.wear(block));
            least = std::min<double>(least, nand.wear(block));
        }
        const auto x = static_cast<double>(first);
        chart.lines[0].marks.push_back({x, sum / static_cast<double>(end - first)});
        chart.lines[1].marks.push_back({x, most});
        chart.lines[2].marks.push_back({x, least});
    }
    if (group == 1) chart.lines.resize(1);
    if (group > 1) chart.subtitle = fmt::format("in groups of {} blocks", human_count(group));
    return chart;
}

/// A bar for each zone, or for some neighbours.
Chart zone_chart(const std::string& name, const Zones& zones) {
    constexpr std::uint32_t most_bars = 128;
    const ZoneLayout& layout = zones.layout();
    const std::uint64_t group = divide_up(layout.count, most_bars);
    Chart chart{.title = "Zones of " + name,
                .subtitle = group == 1 ? "at the end"
                                       : fmt::format("at the end, in groups of {}", human_count(group)),
                .bars = true,
                .x = {"zone"},
                .y = {.title = "share of the capacity (%)", .most = 100},
                .lines = {{"open"}, {"closed"}, {"full"}, {"unused, in full zones"}, {"worn out"}},
                .stacked = true};
    for (std::uint64_t first = 0; first < layout.count; first += group) {
        const std::uint64_t end = std::min<std::uint64_t>(first + group, layout.count);
        std::array<double, 5> shares{};
        for (Zone zone(static_cast<std::uint32_t>(first)); zone.value < end; ++zone) {
            const ZoneState state = zones.state(zone);
            const double written =
                static_cast<double>(zones.written(zone)) / static_cast<double>(layout.capacity);
            if (is_worn_out(state))
                ++shares[4];
            else
                shares[is_open(state) ? 0 : state == ZoneState::closed ? 1 : 2] += written;
            if (state == ZoneState::full) shares[3] += 1 - written;
        }
        const auto x = static_cast<double>(chart.x.ticks.size());
        chart.x.ticks.emplace_back(x, std::to_string(first));
        for (std::size_t line = 0; line < shares.size(); ++line)
            chart.lines[line].marks.push_back({x, 100 * shares[line] / static_cast<double>(end - first)});
    }
    return chart;
}

Chart busy_chart(const std::string& name, const std::string& part, const std::vector<double>& shares) {
    constexpr std::size_t most_bars = 128;
    Chart chart{.title = fmt::format("How busy each {} of {} was", part, name),
                .bars = shares.size() <= most_bars,
                .x = {part},
                .y = {.title = "time held (%)", .most = 100},
                .lines = {{"busy"}}};
    for (std::size_t i = 0; i < shares.size(); ++i) {
        if (chart.bars) chart.x.ticks.emplace_back(static_cast<double>(i), std::to_string(i));
        chart.lines[0].marks.push_back({static_cast<double>(i), 100 * shares[i]});
    }
    return chart;
}

std::vector<Chart> run_charts(const Results& results, const Drive& drive) {
    std::vector<Chart> charts{series_chart(results, "WAF over time", "WAF", 1, {{"WAF", "summary.waf"}})};
    if (results.timed) {
        charts.push_back(series_chart(results, "Throughput over time", "MB/s", 1e-6,
                                      {{"throughput", "host.bytes_per_second"}}));
        charts.push_back(series_chart(results, "Requests over time", "IOPS", 1, {{"IOPS", "host.iops"}}));
        charts.push_back(series_chart(results, "Mean latency over time", "latency (µs)", 1,
                                      {{"read", "host.latency.read.mean_us"},
                                       {"write", "host.latency.write.mean_us"},
                                       {"append", "host.latency.append.mean_us"},
                                       {"fsync", "host.latency.fsync.mean_us"}}));
        for (Chart& chart : tenant_charts(results)) charts.push_back(std::move(chart));
        for (Chart& chart : latency_charts(drive)) charts.push_back(std::move(chart));
    }
    for (const Results::Layer& layer : results.layers) {
        if (const auto* device = dynamic_cast<const Device*>(drive.component(layer.name));
            device != nullptr && layer.type == "zns")
            charts.push_back(zone_chart(layer.name, *device->zones()));
        const auto* nand = dynamic_cast<const Nand*>(drive.component(layer.name));
        if (nand == nullptr) continue;
        if (results.timed) {
            charts.push_back(busy_chart(layer.name, "die", nand->die_busy()));
            charts.push_back(busy_chart(layer.name, "channel", nand->channel_busy()));
        }
        charts.push_back(wear_chart(layer.name, *nand));
    }
    return charts;
}

}  // namespace

std::string html_report(const Results& results, const Drive& drive, const std::string& title) {
    const Json* description = results.config.member("description");
    Page page(title, description == nullptr ? "" : description->text());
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
    add_causes(page, results);
    page.heading("Plots");
    page.charts(run_charts(results, drive));
    page.section("Notes", results.notes);

    std::vector<std::vector<std::string>> rows{{"figure", "value", "meaning"}};
    for (const Figure& figure : results.figures)
        if (!figure.value.is(Json::Type::null))
            rows.push_back(
                {figure.path,
                 figure.value.is_number() ? rounded(figure.value.number()) : label_of(figure.value),
                 figure.help});
    page.heading("Figures");
    page.table(rows);
    page.heading("Config");
    page.code(results.config.dump(true));
    return page.html();
}

}  // namespace ssdsim
