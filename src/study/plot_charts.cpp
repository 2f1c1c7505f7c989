// From the readings to the charts of a plot.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/text.hpp"
#include "report/course.hpp"
#include "report/figure_words.hpp"
#include "study/plot.hpp"
#include "study/values.hpp"

namespace ssdsim::study {
namespace {

/// Whether rising ticks are spaced by a factor more than by a step.
bool looks_geometric(const std::vector<std::pair<double, std::string>>& ticks) {
    const double first = ticks.front().first;
    const double last = ticks.back().first;
    const double middle = (ticks[ticks.size() / 2].first + ticks[(ticks.size() - 1) / 2].first) / 2;
    return first > 0 && last >= 8 * first &&
           std::abs(middle - std::sqrt(first * last)) < std::abs(middle - (first + last) / 2);
}

/// For several figures on one scale.
const char* noun_for(Unit unit) {
    constexpr std::array nouns{"value", "time", "size", "throughput", "request rate", "energy", "share"};
    return nouns[static_cast<std::size_t>(unit)];
}

Course course_in(const Json& series, const Quantity& figure) {
    Course course(figure.unit());
    double last_end = 0;
    for (const Json& interval : series.items()) {
        // The first release kept only the end.
        const auto time = [&](const char* key, double otherwise) {
            return interval.at(key).is_number() ? interval.at(key).number() : otherwise;
        };
        const double end = time("end_us", last_end);
        course.add({time("start_us", last_end), end, time("busy_until_us", end)}, figure.in(interval));
        last_end = end;
    }
    return course;
}

/// Over time, a percentile of the run is of all requests up to then. An interval's own has `.interval.`.
bool is_cumulative(const Quantity& figure) {
    const std::string& path = figure.text();
    return path.find(".latency.") != std::string::npos && path.find(".interval.") == std::string::npos &&
           !path.ends_with(".mean_us");
}

}  // namespace

std::string Plot::name_of_figure(std::size_t index) const {
    const std::string name = measures_[index].figure().words(terms_);
    if (over_time() && is_cumulative(measures_[index].figure())) return name + " so far";
    constexpr std::string_view statistic = "maximum ";
    return latencies_.empty() || !name.starts_with(statistic) ? name : name.substr(statistic.size());
}

Chart::Scale Plot::y_scale() const {
    const Measure& first = measures_[0];
    Chart::Scale scale{name_of_figure(0), first.figure().unit(), log_y_.value_or(false)};
    for (const Measure& measure : measures_)
        if (measure.figure().unit() != scale.unit) scale.unit = Unit::none;
    if (measures_.size() > 1) scale.name = latencies_.empty() ? noun_for(scale.unit) : "latency";
    if (!first.against().empty()) {
        const auto& [axis, label] = first.against()[0];
        const bool is_plain = first.against().size() == 1 && (axis == "variant" || number_of(label));
        scale.name += !is_plain           ? " relative to " + terms_.phrase(first.against())
                      : axis == "variant" ? " relative to " + label
                                          : " relative to that at " + label;
        scale.unit = Unit::none;
    } else if (const std::optional<Quantity>& divisor = first.divisor()) {
        scale.name += " / " + divisor->words(terms_);
        if (divisor->unit() != Unit::none || divisor->paths().empty()) scale.unit = Unit::none;
    }
    return scale;
}

std::string Plot::default_title(const Grid& grid) const {
    std::vector<std::string> names;
    for (std::size_t i = 0; i < measures_.size(); ++i)
        names.push_back(across_ ? across_->choices[i].label : name_of_figure(i));
    const std::string subject = y_title_.value_or(measures_.size() == 1 ? y_scale().name : join(names, ", "));
    if (along_ == Along::latency) return "Distribution of " + subject;
    if (along_ == Along::percentile) return "Tail of " + subject;
    if (over_time()) return capitalised(subject) + " over time";
    return capitalised(subject) +
           (x_ && x_ != grid.find("variant") ? " by " + terms_.name(grid.axes()[*x_].name) : "");
}

std::vector<std::pair<std::size_t, Cell>> Plot::stops(const std::vector<Cell>& cells) const {
    std::vector<std::pair<std::size_t, Cell>> stops;
    for (std::size_t i = 0; i < (x_ ? cells.size() : measures_.size()); ++i)
        stops.push_back(x_ ? std::pair(cells[i][*x_], cells[i]) : std::pair(i, cells[0]));
    return stops;
}

std::vector<Chart::Mark> Plot::marks(const Readings& readings, std::span<const Measure> measures,
                                     const std::vector<Cell>& cells) const {
    const std::size_t point = along_ == Along::axis ? 0 : readings.point(cells[0]);
    if (over_time()) return course_in(readings.series[point], measures[0].figure()).marks();
    if (along_ != Along::axis) {
        const Distribution& lines = readings.distributions.at(
            latencies_[static_cast<std::size_t>(measures.data() - measures_.data())])[point];
        return along_ == Along::latency ? lines.body : lines.tail;
    }
    std::vector<Chart::Mark> marks;
    for (const auto& [choice, cell] : stops(cells)) {
        Chart::Mark& mark = marks.emplace_back(Chart::Mark{place(choice), std::nullopt});
        const Measure& measure = measures[measures.size() == 1 ? 0 : choice];
        if (const std::optional<Estimate> value = measure.read(readings, cell).value) {
            mark.y = value->mean;
            mark.margin = value->margin;
        }
    }
    std::ranges::stable_sort(marks, {}, &Chart::Mark::x);
    return marks;
}

Chart::Scale Plot::x_scale(const Axis& axis, const std::vector<Cell>& cells) const {
    Chart::Scale scale{terms_.name(axis.name)};
    for (const auto& [choice, cell] : stops(cells))
        scale.ticks.emplace_back(place(choice), axis.choices[choice].label);
    std::ranges::sort(scale.ticks);
    scale.log = !places_.empty() && scale.ticks[0].first > 0 && log_x_.value_or(looks_geometric(scale.ticks));
    return scale;
}

void Plot::add_lines(Chart& chart, const Readings& readings, const Lines& lines) const {
    const Grid& grid = readings.grid;
    const std::optional<std::size_t> variants = grid.find("variant");
    for (const auto& [line, cells] : lines) {
        if (chart.lines.size() >= max_lines) break;
        std::vector<std::string> words;
        for (const std::size_t index : lines.size() > 1 ? lines_ : std::vector<std::size_t>()) {
            const Axis& axis = grid.axes()[index];
            const std::string& label = axis.choices[line[index]].label;
            words.push_back(number_of(label) && index != variants ? terms_.phrase({{axis.name, label}})
                                                                  : label);
        }
        // The colour is the variant's, unless the lines differ in something else alone.
        std::string scheme = words.empty() ? "" : words[0];
        if (variants && x_ != variants && cells[0][*variants] != nowhere &&
            (words.empty() ? measures_.size() == 1 || across_ : std::ranges::count(lines_, *variants) != 0))
            scheme = grid.axes()[*variants].choices[cells[0][*variants]].label;

        for (std::size_t i = 0; i < (across_ ? 1 : measures_.size()); ++i) {
            std::vector<std::string> label = words;
            if (!across_ && measures_.size() > 1) label.push_back(name_of_figure(i));
            // Figures of several units share a scale that has none.
            if (const Unit unit = measures_[i].figure().unit();
                !across_ && !measures_[i].is_ratio() && unit != chart.y.unit && unit != Unit::none)
                label.back() += fmt::format(
                    " ({})", unit == Unit::share ? "of 1" : UnitPrefix::for_amount(1, unit).symbol);
            chart.lines.push_back(
                {.label = !label.empty()   ? join(label, ", ")
                          : scheme.empty() ? chart.y.name
                                           : scheme,
                 .marks = marks(readings, across_ ? measures_ : std::span(&measures_[i], 1), cells),
                 .scheme = scheme});
        }
    }
}

Chart Plot::chart(const Readings& readings, const Lines& lines, bool timed) const {
    const std::vector<Cell>& first_cells = lines.begin()->second;
    Chart chart{.title = title_, .bars = along_ == Along::axis && places_.empty(), .y = y_scale()};
    if (y_title_ && latencies_.empty()) chart.y.name = *y_title_;
    add_lines(chart, readings, lines);
    for (const Reference& reference : references_)
        chart.lines.push_back(
            {reference.label,
             reference.measure ? marks(readings, {&*reference.measure, 1}, first_cells) : reference.marks,
             true});
    switch (along_) {
        case Along::axis: chart.x = x_scale(x_axis(readings.grid), first_cells); break;
        case Along::time: chart.x = Course::time_scale(timed); break;
        case Along::latency:
            Distribution::scale_for_bodies(chart, y_scale().name);
            chart.x.log = log_x_.value_or(true);
            break;
        case Along::percentile: Distribution::scale_for_tails(chart, y_scale().name); break;
    }
    chart.x.name = x_title_.value_or(chart.x.name);
    chart.y.name = y_title_.value_or(chart.y.name);
    chart.y.log = log_y_.value_or(chart.y.log);
    return chart;
}

void Plot::add_remarks(Chart& chart, const Readings& readings, const Lines& lines) const {
    std::set<double> intervals;
    std::vector<std::string> troubled;
    for (const auto& [line, cells] : lines) {
        if (over_time())
            intervals.insert(
                course_in(readings.series[readings.point(cells[0])], measures_[0].figure()).interval_us());
        for (const Cell& cell : cells)
            if (measures_[0].read(readings, cell).troubled) troubled.push_back(readings.grid.name(cell));
    }
    intervals.erase(0);
    if (!intervals.empty())
        chart.remark("in intervals of " + amount_text(*intervals.begin(), Unit::time) +
                     (intervals.size() > 1 ? " to " + amount_text(*intervals.rbegin(), Unit::time) : ""));
    if (along_ != Along::axis && readings.grid.repeats() > 1) chart.remark("of the first seed");
    if (!troubled.empty())
        chart.remark(
            fmt::format("NOT A WHOLE RUN: {}{}", troubled[0].empty() ? "see the report" : troubled[0],
                        troubled.size() > 1 ? fmt::format(", and {} more", troubled.size() - 1) : ""));
}

std::vector<Chart> Plot::draw(const Readings& readings, bool timed, std::vector<std::string>& notes) const {
    std::vector<std::size_t> kept = lines_;
    if (x_) kept.push_back(*x_);
    const std::vector<Cell> cells = measures_[0].cases(readings, kept);
    const std::vector<bool> differs = differing_axes(cells);
    std::map<Cell, Lines> panels;
    for (const Cell& cell : cells) {
        Cell panel = distinguishing(cell, differs);
        for (const std::size_t axis : kept) panel[axis] = nowhere;
        Cell line(cell.size(), nowhere);
        for (const std::size_t axis : lines_) line[axis] = cell[axis];
        panels[panel][line].push_back(cell);
    }

    std::vector<Chart> charts;
    for (const auto& [panel, lines] : panels) {
        if (charts.size() == max_charts) break;
        AxisLabels fixed = measures_[0].of();
        for (auto& label : readings.grid.labels(panel)) fixed.push_back(std::move(label));
        Chart& drawn = charts.emplace_back(chart(readings, lines, timed));
        drawn.remark(std::exchange(drawn.subtitle, terms_.phrase(fixed)));
        add_remarks(drawn, readings, lines);
    }
    if (panels.size() > max_charts ||
        panels.begin()->second.size() * (across_ ? 1 : measures_.size()) > max_lines)
        notes.push_back(
            fmt::format("{}: only the first {} charts and {} lines are drawn. Narrow the plot with `of`",
                        title_, max_charts, max_lines));
    if (std::ranges::all_of(charts, &Chart::empty))
        notes.push_back(title_ + ": it is not drawn, since no run has a figure for it");
    return charts;
}

}  // namespace ssdsim::study
