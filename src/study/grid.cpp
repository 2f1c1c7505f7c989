#include "study/grid.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "ssdsim/core/output_file.hpp"
#include "ssdsim/sim/config.hpp"
#include "study/values.hpp"

namespace ssdsim::study {

std::vector<std::string> Axis::labels() const {
    std::vector<std::string> labels;
    labels.reserve(choices.size());
    for (const Choice& choice : choices) labels.push_back(choice.label);
    return labels;
}

std::optional<std::size_t> Axis::find(const std::string& label) const {
    for (std::size_t i = 0; i < choices.size(); ++i)
        if (choices[i].label == label) return i;
    const std::optional<double> number = number_of(label);
    for (std::size_t i = 0; number && i < choices.size(); ++i)
        if (number_of(choices[i].label) == number) return i;
    return std::nullopt;
}

std::vector<double> Axis::numbers() const {
    std::vector<double> numbers;
    for (const Choice& choice : choices) {
        const std::optional<double> number = number_of(choice.label);
        if (!number) return {};
        numbers.push_back(*number);
    }
    return numbers;
}

std::optional<std::size_t> Grid::find(std::string_view axis) const {
    for (std::size_t i = 0; i < axes_.size(); ++i)
        if (axes_[i].name == axis) return i;
    return std::nullopt;
}

std::size_t Grid::at(std::string_view axis, std::string_view path) const {
    if (const std::optional<std::size_t> index = find(axis)) return *index;
    std::vector<std::string> names;
    names.reserve(axes_.size());
    for (const Axis& known : axes_) names.push_back(known.name);
    refuse(path, fmt::format("there is no axis {}. The study has {}", excerpt(axis),
                             names.empty() ? "none" : join(names, ", ")));
}

Cell Grid::cell(std::size_t row) const {
    Cell cell(axes_.size());
    row /= repeats();
    for (std::size_t axis = axes_.size(); axis-- > 0;) {
        cell[axis] = row % axes_[axis].choices.size();
        row /= axes_[axis].choices.size();
    }
    return cell;
}

std::size_t Grid::first_row(const Cell& cell) const {
    std::size_t index = 0;
    for (std::size_t axis = 0; axis < axes_.size(); ++axis)
        index = index * axes_[axis].choices.size() + cell[axis];
    return index * repeats();
}

bool Grid::makes_no_difference(std::size_t axis,
                               const std::function<bool(std::size_t, std::size_t)>& same) const {
    for (std::size_t row = 0; row < rows_; ++row) {
        Cell first = cell(row);
        first[axis] = 0;
        if (!same(row, first_row(first) + row % repeats())) return false;
    }
    return axes_[axis].choices.size() > 1;
}

std::string text_of(const AxisLabels& labels) {
    std::vector<std::string> parts;
    for (const auto& [axis, label] : labels) parts.push_back(fmt::format("{}={}", axis, label));
    return join(parts, ", ");
}

AxisLabels Grid::labels(const Cell& cell) const {
    AxisLabels labels;
    for (std::size_t axis = 0; axis < axes_.size(); ++axis)
        if (cell[axis] != nowhere)
            labels.emplace_back(axes_[axis].name, axes_[axis].choices[cell[axis]].label);
    return labels;
}

std::string Grid::row_name(std::size_t row) const {
    const std::string text = name(cell(row));
    if (seeds_.empty()) return text.empty() ? "the only point" : text;
    return fmt::format("{}{}seed={}", text, text.empty() ? "" : ", ", seeds_[row % seeds_.size()]);
}

std::string Grid::csv_fields(std::size_t row, bool with_seed) const {
    std::string fields;
    const Cell own = cell(row);
    for (std::size_t axis = 0; axis < own.size(); ++axis)
        fields += csv_label(axes_[axis].choices[own[axis]].label) + ',';
    return with_seed && !seeds_.empty() ? fmt::format("{}{},", fields, seeds_[row % repeats()]) : fields;
}

std::vector<const Choice*> Grid::choices_of(const Cell& cell) const {
    std::set<std::string> ignored;
    for (std::size_t axis = 0; axis < axes_.size(); ++axis)
        for (const std::string& name : axes_[axis].choices[cell[axis]].ignore) ignored.insert(name);
    std::vector<const Choice*> choices{&base_};
    for (std::size_t axis = 0; axis < axes_.size(); ++axis)
        if (!ignored.contains(axes_[axis].name)) choices.push_back(&axes_[axis].choices[cell[axis]]);
    choices.push_back(&user_);
    return choices;
}

Json Grid::overridden(Json document, const std::vector<const Choice*>& choices) const {
    Config config(std::move(document));
    const Json& now = config.document();
    const auto component_of = [](const std::string& path) { return path.substr(0, path.find('.')); };
    // Those for a component that only other stacks have. A later choice may still add it to this one.
    Json::Members waiting;
    for (const Choice* choice : choices) {
        for (const auto& [path, value] : choice->set) {
            const std::string component = component_of(path);
            if (path == component && value.is(Json::Type::null)) {
                config.remove(component);
            } else if (path != component && path != component + ".type" && components_.contains(component) &&
                       now.member(component) == nullptr) {
                waiting.emplace(waiting.begin(), path, value);
            } else {
                config.set(path, value);
            }
        }
    }
    for (const auto& [path, value] : waiting)
        if (now.member(component_of(path)) != nullptr && now.find(path) == nullptr) config.set(path, value);
    config.find_traces_in(folder_).find_traces_in(".");
    return now;
}

Point Grid::point(std::size_t row) const {
    const std::vector<const Choice*> choices = choices_of(cell(row));
    Point point{.name = row_name(row), .timing = timing_, .check = check_, .explain = explain_};
    Json workload;
    for (const Choice* choice : choices) {
        if (choice->config.is(Json::Type::object)) point.config = choice->config;
        if (choice->workload.is(Json::Type::object) || !choice->traces.empty()) {
            workload = choice->workload;
            point.traces = choice->traces;
        }
        for (const auto& [key, value] : choice->trace_options) point.trace_options[key] = value;
    }
    if (point.config.is(Json::Type::null))
        refuse("config", "it is missing. Give the path of a config, or the config itself");
    if (workload.is(Json::Type::object)) point.config["workload"] = workload;
    point.config = overridden(point.config, choices);

    for (std::string& trace : point.traces)
        if (trace != "-") trace = absolute_path(trace);
    if (!point.traces.empty()) point.config.erase("workload");
    if (!seeds_.empty()) {
        const std::uint64_t seed = seeds_[row % seeds_.size()];
        point.config.make("host.seed") = seed;
        if (point.config.member("workload") != nullptr) point.config.make("workload.seed") = seed;
        // Each tenant has a seed of its own.
        std::uint64_t apart = 0;
        for (const auto& [name, tenant] : Json::Members(point.config.at("host.tenants").members()))
            if (tenant.at("workload").is(Json::Type::object))
                point.config["host"]["tenants"][name]["workload"]["seed"] = seed + (apart++ << 32);
    }
    return point;
}

}  // namespace ssdsim::study
