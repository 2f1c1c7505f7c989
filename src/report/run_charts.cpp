#include "report/run_charts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "output/breakdown.hpp"
#include "report/distribution.hpp"
#include "report/figure_words.hpp"
#include "ssdsim/core/device.hpp"
#include "ssdsim/media/nand.hpp"

namespace ssdsim {
namespace {

Chart wear_chart(const std::string& name, const Nand& nand) {
    const std::uint32_t blocks = nand.geometry().blocks();
    const auto group = static_cast<std::uint32_t>(divide_up(blocks, 256));
    Chart chart{.title = "Wear of " + name,
                .x = {"block"},
                .y = {"erases of a block, warm-up included"},
                .lines = {{"mean of the group"}, {"most worn"}, {"least worn"}}};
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
    if (group == 1) chart.lines = {{"erases", chart.lines[0].marks}};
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
                .y = {.name = "share of the capacity", .unit = Unit::share, .most = 1},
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
            chart.lines[line].marks.push_back({x, shares[line] / static_cast<double>(end - first)});
    }
    return chart;
}

Chart busy_chart(const std::string& name, const std::string& part, const std::vector<double>& shares) {
    constexpr std::size_t most_bars = 128;
    Chart chart{.title = fmt::format("How busy each {} of {} was", part, name),
                .bars = shares.size() <= most_bars,
                .x = {part},
                .y = {.name = "share of the time", .unit = Unit::share, .most = 1},
                .lines = {{"busy"}}};
    for (std::size_t i = 0; i < shares.size(); ++i) {
        if (chart.bars) chart.x.ticks.emplace_back(static_cast<double>(i), std::to_string(i));
        chart.lines[0].marks.push_back({static_cast<double>(i), shares[i]});
    }
    return chart;
}

}  // namespace

TimeCharts::TimeCharts(const Results& results) {
    const auto add_alone = [&](const std::string& path) {
        add_chart(results, words_for(path), {{words_for(path), path}});
    };
    add_alone("summary.waf");
    for (const Results::Layer& layer : results.layers) add_alone(layer.name + ".slc.used_bytes");
    if (!results.timed) return;
    add_alone("host.bytes_per_second");
    add_alone("host.iops");
    Paths means;
    for (const Op op : all_ops)
        means.emplace_back(name_of(op), fmt::format("host.latency.{}.mean_us", name_of(op)));
    add_chart(results, "mean latency", means);
    Paths tails;
    for (const char* path : {"host.latency.all.interval.max_us", "host.latency.all.interval.p99_us"})
        tails.emplace_back(words_for(path), path);
    add_chart(results, "latency", tails, "Tail latency over time");

    constexpr std::size_t most_tenants = 8;
    if (results.tenants.size() < 2 || results.tenants.size() > most_tenants) return;
    for (const std::string figure : {".iops", ".latency.all.mean_us", ".latency.all.interval.max_us"}) {
        Paths lines;
        for (const Group& tenant : groups_of(results)) lines.emplace_back(tenant.label, tenant.path + figure);
        const std::string name = words_for("host" + figure);
        add_chart(results, name, lines, fmt::format("Each tenant's {} over time", name));
    }
}

void TimeCharts::add_chart(const Results& results, const std::string& name, const Paths& lines,
                           const std::string& title) {
    const Unit unit = unit_of(lines[0].second);
    for (const auto& [label, path] : lines) {
        if (const Figure* figure = results.find(path))
            tracks_.push_back({charts_.size(), label, false,
                               static_cast<std::size_t>(figure - results.figures.data()), Course(unit)});
        if (const auto tail = std::ranges::find(results.tail_paths, path); tail != results.tail_paths.end())
            tracks_.push_back({charts_.size(), label, true,
                               static_cast<std::size_t>(tail - results.tail_paths.begin()), Course(unit)});
    }
    charts_.push_back({.title = title.empty() ? capitalised(name) + " over time" : title,
                       .x = Course::time_scale(results.timed),
                       .y = {name, unit}});
}

void TimeCharts::add(const Results::Interval& interval) {
    const Course::Stretch stretch{microseconds(interval.start), microseconds(interval.end),
                                  microseconds(interval.busy_until)};
    for (Track& track : tracks_) {
        const Json& value = (track.is_tail ? interval.tails : interval.values).at(track.column);
        track.course.add(stretch, value.is_number() ? std::optional(value.number()) : std::nullopt);
    }
}

std::vector<Chart> TimeCharts::charts() const {
    std::vector<Chart> charts = charts_;
    for (const Track& track : tracks_) {
        std::vector<Chart::Mark> marks = track.course.marks();
        if (marks.empty()) continue;
        Chart& chart = charts[track.chart];
        const bool alone = std::ranges::count(tracks_, track.chart, &Track::chart) == 1;
        chart.lines.push_back(
            {.label = track.label, .marks = std::move(marks), .scheme = alone ? "" : track.label});
        if (chart.subtitle.empty() || track.course.thinned()) chart.subtitle = track.course.resolution();
    }
    return charts;
}

std::vector<Chart> latency_charts(const Drive& drive) {
    Chart body{.title = "Latency distribution"};
    Chart tail{.title = "Tail of the latency distribution"};
    for (const Op op : all_ops) {
        const Histogram& histogram = drive.latency(op);
        if (histogram.count() == 0) continue;
        const Distribution lines = Distribution::of(
            histogram.count(), [&](double share) { return microseconds(histogram.percentile(share)); });
        const std::string kind(name_of(op));
        body.lines.push_back({.label = kind, .marks = lines.body, .scheme = kind});
        tail.lines.push_back({.label = kind, .marks = lines.tail, .scheme = kind});
    }
    Distribution::scale_for_bodies(body, "latency");
    Distribution::scale_for_tails(tail, "latency");
    return {body, tail};
}

std::vector<Chart> layer_charts(const Results& results, const Drive& drive) {
    std::vector<Chart> charts;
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

/// In shares, since the tail would dwarf the mean.
Chart cause_chart(const Results& results) {
    Chart chart{.title = "Latency by cause",
                .subtitle = "the tail is the slowest 0.1%",
                .bars = true,
                .y = {.name = "share of the latency", .unit = Unit::share, .most = 1},
                .stacked = true};
    for (const LatencyPart part : all_latency_parts) chart.lines.push_back({std::string(name_of(part))});
    for (const CauseRow& cause : cause_rows(results)) {
        const double total = std::accumulate(cause.us.begin(), cause.us.end(), 0.0);
        if (!cause.owner.empty() || total == 0) continue;
        const auto x = static_cast<double>(chart.x.ticks.size());
        chart.x.ticks.emplace_back(x, cause.label);
        for (std::size_t part = 0; part < cause.us.size(); ++part)
            chart.lines[part].marks.push_back({x, cause.us[part] / total});
    }
    std::erase_if(chart.lines, [](const Chart::Line& line) {
        return std::ranges::all_of(line.marks, [](const Chart::Mark& mark) { return mark.y == 0; });
    });
    return chart;
}

}  // namespace ssdsim
