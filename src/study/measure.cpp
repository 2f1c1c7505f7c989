#include "study/measure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <numeric>

#include "core/text.hpp"
#include "study/values.hpp"

namespace ssdsim::study {
namespace {

void add_label(AxisLabels& fixed, const std::string& axis, const Json& labels) {
    if (!labels.is(Json::Type::list)) fixed.emplace_back(axis, label_of(labels));
}

const Json* why_absent(const Axis& axis, const Json& label) {
    const auto found = std::ranges::find(axis.absent, label_of(label), &Json::Members::value_type::first);
    return found == axis.absent.end() ? nullptr : &found->second;
}

[[noreturn]] void needs(const Axis& axis, const Json& labels) {
    const Json* why = why_absent(axis, items_of(labels)[0]);
    std::vector<std::string> names;
    for (const Json& label : items_of(labels)) names.push_back(label_of(label));
    throw Inapplicable(fmt::format("it needs {}={}{}", axis.name, join(names, " or "),
                                   why == nullptr ? "" : ", and " + why->text()));
}

}  // namespace

std::optional<Measure::Pick> Measure::read_pick(const Axis& axis, const Json& labels, const std::string& path,
                                                const Pick& all) {
    for (const auto& [word, fold] : {std::pair{"min", Fold::min}, {"max", Fold::max}, {"mean", Fold::mean}})
        if (labels.text() == word && !axis.find(word)) return Pick{all.choices, fold};
    if (labels == Json::list()) refuse_value(path, "at least one label", labels);
    Pick pick;
    for (const Json& label : items_of(labels)) {
        if (const std::optional<std::size_t> choice = axis.find(label_of(label))) {
            pick.choices.push_back(*choice);
        } else if (axis.edit == Axis::Edit::none && why_absent(axis, label) == nullptr) {
            refuse_value(path, fmt::format("min, max, mean or a label ({})", join(axis.labels(), ", ")),
                         label);
        }
    }
    std::ranges::sort(pick.choices);
    pick.choices.erase(std::unique(pick.choices.begin(), pick.choices.end()), pick.choices.end());
    return pick.choices.empty() ? std::nullopt : std::optional(pick);
}

Measure::Measure(Quantity figure, const Section& section, const Grid& grid) : figure_(std::move(figure)) {
    for (const Axis& axis : grid.axes()) {
        Pick& all = of_.emplace_back(Pick{std::vector<std::size_t>(axis.choices.size())});
        std::iota(all.choices.begin(), all.choices.end(), 0);
    }
    for (const auto& [name, labels] : section.members("of")) {
        const std::size_t index = grid.at(name, section.path("of"));
        const Axis& axis = grid.axes()[index];
        if (const std::optional<Pick> pick =
                read_pick(axis, labels, section.path("of." + name), of_[index])) {
            of_[index] = *pick;
            add_label(of_labels_, name, labels);
        } else if (axis.edit != Axis::Edit::traces) {
            needs(axis, labels);
        } else {
            other_workload_ = true;
            if (axis.choices.size() == 1) add_label(of_labels_, name, axis.choices[0].label);
        }
    }
    if (section.has("against")) read_against(section, grid);
}

void Measure::read_against(const Section& section, const Grid& grid) {
    const Json& against = section.any("against");
    if (!against.is(Json::Type::object)) {
        other_.emplace(against, section.path("against"));
        return;
    }
    if (against.members().empty())
        refuse_value(section.path("against"), "labels of axes, a figure or a number", against);
    other_ = figure_;
    for (const auto& [name, label] : against.members()) {
        const std::string path = section.path("against." + name);
        if (label.is(Json::Type::list)) refuse_value(path, "one label, min, max or mean", label);
        const std::size_t index = grid.at(name, section.path("against"));
        Pick all{std::vector<std::size_t>(grid.axes()[index].choices.size())};
        std::iota(all.choices.begin(), all.choices.end(), 0);
        const std::optional<Pick> pick = read_pick(grid.axes()[index], label, path, all);
        if (!pick) needs(grid.axes()[index], label);
        against_[index] = *pick;
        add_label(against_labels_, name, label);
    }
}

std::string Measure::against_text() const {
    return against_.empty() ? other_->text() : text_of(against_labels_);
}

std::vector<Quantity> Measure::quantities() const {
    return other_ ? std::vector{figure_, *other_} : std::vector{figure_};
}

std::vector<Measure::Pick> Measure::side(const Cell& cell, bool other) const {
    std::vector<Pick> picks;
    for (std::size_t axis = 0; axis < cell.size(); ++axis) {
        if (other && against_.contains(axis)) {
            picks.push_back(against_.at(axis));
        } else {
            picks.push_back(walks(axis) ? Pick{{cell[axis]}} : of_[axis]);
        }
    }
    return picks;
}

std::vector<Cell> Measure::cells_of(const std::vector<Pick>& picks) {
    std::vector<Cell> cells(1);
    for (const Pick& pick : picks) {
        std::vector<Cell> longer;
        for (const Cell& cell : cells)
            for (const std::size_t choice : pick.choices) longer.emplace_back(cell).push_back(choice);
        cells = std::move(longer);
    }
    return cells;
}

std::vector<std::size_t> Measure::points_read(const Readings& readings, const Cell& cell) const {
    std::vector<std::size_t> points;
    for (const bool other : {false, true})
        for (const Cell& read : cells_of(side(cell, other))) points.push_back(readings.point(read));
    return points;
}

std::vector<Cell> Measure::cases(const Readings& readings, const std::vector<std::size_t>& kept) const {
    std::vector<Pick> open = of_;
    for (Pick& pick : open)
        if (pick.fold != Fold::none) pick.choices = {nowhere};
    for (std::size_t axis = 0; axis < open.size(); ++axis) {
        if (open[axis].choices.size() == 1 || std::ranges::find(kept, axis) != kept.end()) continue;
        const auto same_as_first = [&](const Cell& cell) {
            Cell first = cell;
            first[axis] = open[axis].choices[0];
            return points_read(readings, cell) == points_read(readings, first);
        };
        if (std::ranges::all_of(cells_of(open), same_as_first)) open[axis].choices.resize(1);
    }
    return cells_of(open);
}

std::optional<Estimate> Measure::folded(const Readings& readings, const Quantity& quantity,
                                        const std::vector<Pick>& picks, Cell& cell) {
    if (cell.size() == picks.size()) return readings.at(quantity, cell);
    const Pick& pick = picks[cell.size()];
    std::optional<Estimate> best;
    double sum = 0;
    for (const std::size_t choice : pick.choices) {
        cell.push_back(choice);
        const std::optional<Estimate> value = folded(readings, quantity, picks, cell);
        cell.pop_back();
        if (!value) return std::nullopt;
        sum += value->mean;
        if (!best || (pick.fold == Fold::min ? value->mean < best->mean : value->mean > best->mean))
            best = value;
    }
    return pick.fold == Fold::mean ? Estimate{sum / static_cast<double>(pick.choices.size())} : best;
}

Measure::Reading Measure::read(const Readings& readings, const Cell& cell) const {
    Cell scratch;
    Reading reading;
    reading.value = reading.of = folded(readings, figure_, side(cell, false), scratch);
    reading.troubled = std::ranges::any_of(points_read(readings, cell),
                                           [&](std::size_t point) { return readings.troubled[point]; });
    if (!other_) return reading;

    reading.against = folded(readings, *other_, side(cell, true), scratch);
    reading.self = !against_.empty() && std::ranges::all_of(against_, [&](const auto& pinned) {
        return pinned.second.fold == Fold::none && pinned.second.choices[0] == cell[pinned.first];
    });
    reading.value.reset();
    if (!reading.of || !reading.against) return reading;
    const double of = reading.of->mean;
    const double against = reading.against->mean;
    reading.value = Estimate{of == against  ? 1
                             : against == 0 ? std::numeric_limits<double>::infinity()
                                            : of / against};
    return reading;
}

std::vector<bool> differing_axes(const std::vector<Cell>& cells) {
    std::vector<bool> differs(cells.empty() ? 0 : cells[0].size());
    for (const Cell& cell : cells)
        for (std::size_t axis = 0; axis < cell.size(); ++axis)
            if (cell[axis] != cells[0][axis]) differs[axis] = true;
    return differs;
}

Cell distinguishing(Cell cell, const std::vector<bool>& differs) {
    for (std::size_t axis = 0; axis < cell.size(); ++axis)
        if (!differs[axis]) cell[axis] = nowhere;
    return cell;
}

}  // namespace ssdsim::study
