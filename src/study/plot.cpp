#include "study/plot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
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

}  // namespace

Plot::Plot(const Json& json, const std::string& path, const Grid& grid) {
    const Section section(json, path,
                          {"title", "figure", "of", "against", "x", "lines", "reference", "log_x", "log_y"});
    read_figures(section, grid);
    if (section.has("title")) title_ = section.text("title");
    if (section.has("log_x")) log_x_ = section.flag("log_x", false);
    log_y_ = section.flag("log_y", false);
    read_axes(section, grid);
    read_references(section, grid);
}

void Plot::read_figures(const Section& section, const Grid& grid) {
    const Json& given = section.any("figure");
    Json::List figures;
    if (given.is(Json::Type::object)) {
        if (section.has("x"))
            refuse(section.path("x"),
                   "figures with labels are the x axis. Leave `x` out, or give a list of figures");
        across_.emplace();
        for (const auto& [label, figure] : given.members()) {
            across_->choices.emplace_back().label = label;
            figures.push_back(figure);
        }
    } else {
        figures = items_of(given);
    }
    if (figures.empty()) refuse_value(section.path("figure"), "a figure, or a list of them", given);
    std::vector<std::string> names;
    for (const Json& figure : figures) {
        names.push_back(label_of(figure));
        measures_.emplace_back(Quantity(figure, section.path("figure")), section, grid);
    }
    title_ = join(names, ", ");
}

void Plot::read_axes(const Section& section, const Grid& grid) {
    // The study's own axes first, then workloads, then variants.
    std::vector<std::size_t> open;
    for (const std::string_view wanted : {"", "workload", "variant"}) {
        for (std::size_t axis = 0; axis < grid.axes().size(); ++axis) {
            const std::string& name = grid.axes()[axis].name;
            const bool turn = wanted.empty() ? name != "workload" && name != "variant" : name == wanted;
            if (turn && measures_[0].walks(axis) && grid.axes()[axis].choices.size() > 1)
                open.push_back(axis);
        }
    }
    const auto walked = [&](const std::string& name, std::string_view key) {
        const std::size_t axis = grid.at(name, section.path(key));
        if (!measures_[0].walks(axis))
            refuse(section.path(key), fmt::format("`of` sums {} up already", name));
        return axis;
    };

    for (const std::string& name : section.texts("lines")) lines_.push_back(walked(name, "lines"));
    if (across_) {
        places_ = across_->numbers();
    } else if (!section.has("x")) {
        if (open.empty()) throw Inapplicable("no axis has several values");
        const auto free = std::ranges::find_if(
            open, [&](std::size_t axis) { return std::ranges::find(lines_, axis) == lines_.end(); });
        x_ = free == open.end() ? open[0] : *free;
    } else if (section.text("x") != "time") {
        x_ = walked(section.text("x"), "x");
    } else {
        if (section.has("against"))
            refuse(section.path("against"),
                   "runs have intervals of their own, so a plot over time cannot divide them");
        for (const Axis& axis : grid.axes()) walked(axis.name, "x");
    }
    if (x_) {
        places_ = grid.axes()[*x_].numbers();
        std::erase(open, *x_);
    }
    if (x_ && std::ranges::find(lines_, *x_) != lines_.end())
        refuse(section.path("lines"), "it is `x` already. Name another axis for one of them");
    if (!section.has("lines") && !open.empty())
        lines_ = {grid.axes()[open.back()].name == "variant" ? open.back() : open.front()};
}

void Plot::read_references(const Section& section, const Grid& grid) {
    for (const auto& [label, value] : section.members("reference")) {
        const std::string path = section.path("reference." + label);
        Reference& reference = references_.emplace_back(Reference{label, std::nullopt});
        if (!value.is(Json::Type::list)) {
            const Json of = Json::object({{"of", Json::object(section.members("of"))}});
            reference.measure.emplace(Quantity(value, path), Section(of, path, {"of"}), grid);
        }
        for (const Json& pair : value.items()) {
            if (pair.items().size() != 2 || !pair.items()[1].is_number())
                refuse_value(path, "pairs of x and y, [[0.1, 5.2], ...]", pair);
            const std::string x = label_of(pair.items()[0]);
            std::optional<double> place = number_of(x);
            if (!over_time() && places_.empty()) {
                const Axis& axis = x_axis(grid);
                const std::optional<std::size_t> choice = axis.find(x);
                if (!choice && (axis.edit != Axis::Edit::none || !axis.absent.empty())) continue;
                place = choice ? std::optional(static_cast<double>(*choice)) : std::nullopt;
            }
            if (!place) refuse_value(path, "a value of the x axis", pair.items()[0]);
            reference.marks.push_back({*place, pair.items()[1].number()});
        }
    }
}

std::vector<Quantity> Plot::figures() const {
    std::vector<Quantity> figures;
    figures.reserve(measures_.size());
    for (const Measure& measure : measures_) figures.push_back(measure.figure());
    return figures;
}

std::vector<Quantity> Plot::quantities() const {
    std::vector<Quantity> all;
    for (const Measure& measure : measures_)
        for (const Quantity& quantity : measure.quantities()) all.push_back(quantity);
    for (const Reference& reference : references_)
        if (reference.measure) all.push_back(reference.measure->figure());
    return all;
}

const Axis& Plot::x_axis(const Grid& grid) const { return across_ ? *across_ : grid.axes()[x_.value_or(0)]; }

double Plot::place(std::size_t choice) const {
    return places_.empty() ? static_cast<double>(choice) : places_[choice];
}

std::vector<std::pair<std::size_t, Cell>> Plot::stops(const std::vector<Cell>& cells) const {
    std::vector<std::pair<std::size_t, Cell>> stops;
    for (std::size_t i = 0; i < (x_ ? cells.size() : measures_.size()); ++i)
        stops.push_back(x_ ? std::pair(cells[i][*x_], cells[i]) : std::pair(i, cells[0]));
    return stops;
}

std::vector<Chart::Mark> Plot::marks(const Readings& readings, std::span<const Measure> measures,
                                     const std::vector<Cell>& cells) const {
    std::vector<Chart::Mark> marks;
    if (over_time()) {
        for (const Json& interval : readings.series[readings.point(cells[0])].items())
            if (const Json* end = interval.member("end_us"))
                marks.push_back({end->number(), measures[0].figure().in(interval)});
        return marks;
    }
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
    Chart::Scale scale{axis.name};
    for (const auto& [choice, cell] : stops(cells))
        scale.ticks.emplace_back(place(choice), axis.choices[choice].label);
    std::ranges::sort(scale.ticks);
    scale.log = !places_.empty() && scale.ticks[0].first > 0 && log_x_.value_or(looks_geometric(scale.ticks));
    return scale;
}

Chart Plot::chart(const Readings& readings, const Lines& lines, bool timed) const {
    const Measure& first = measures_[0];
    const std::vector<Cell>& first_cells = lines.begin()->second;
    Chart chart{.title = title_,
                .bars = !over_time() && places_.empty(),
                .y = {measures_.size() == 1 ? first.figure().text() : "", log_y_}};
    if (first.is_ratio()) chart.y.title = fmt::format("{} / {}", chart.y.title, first.against());
    for (const auto& [line, cells] : lines) {
        if (chart.lines.size() >= max_lines) break;
        std::vector<std::string> words;
        for (const std::size_t index : lines_) {
            const Axis& axis = readings.grid.axes()[index];
            const std::string& label = axis.choices[line[index]].label;
            if (lines.size() > 1)
                words.push_back(number_of(label) ? fmt::format("{}={}", axis.name, label) : label);
        }
        if (across_) {
            chart.lines.push_back(
                {words.empty() ? title_ : join(words, ", "), marks(readings, measures_, cells)});
            continue;
        }
        for (const Measure& measure : measures_) {
            std::vector<std::string> label = words;
            if (measures_.size() > 1 || label.empty()) label.push_back(measure.figure().text());
            chart.lines.push_back({join(label, ", "), marks(readings, {&measure, 1}, cells)});
        }
    }
    for (const Reference& reference : references_)
        chart.lines.push_back(
            {reference.label,
             reference.measure ? marks(readings, {&*reference.measure, 1}, first_cells) : reference.marks,
             true});
    if (over_time()) {
        chart.over_time(timed);
    } else {
        chart.x = x_scale(x_axis(readings.grid), first_cells);
    }
    return chart;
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
        const std::string name = readings.grid.name(panel);
        const std::string& fixed = measures_[0].of();
        charts.emplace_back(chart(readings, lines, timed)).subtitle =
            fixed + (fixed.empty() || name.empty() ? "" : ", ") + name;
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
