// What a study asks of a plot. plot_charts.cpp draws it.
#include "study/plot.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "study/stored_latencies.hpp"
#include "study/values.hpp"

namespace ssdsim::study {

Plot::Plot(const Json& json, const std::string& path, const Grid& grid, Terms terms)
    : terms_(std::move(terms)) {
    const Section section(json, path,
                          {"title", "x_title", "y_title", "figure", "of", "against", "x", "lines",
                           "reference", "log_x", "log_y"});
    // An axis of such a name comes first.
    for (const auto& [word, along] :
         {std::pair{"time", Along::time}, {"latency", Along::latency}, {"percentile", Along::percentile}})
        if (section.text("x") == word && (along == Along::time || !grid.find(word))) along_ = along;
    read_figures(section, grid);
    if (section.has("x_title")) x_title_ = section.text("x_title");
    if (section.has("y_title")) y_title_ = section.text("y_title");
    if (section.has("log_x")) log_x_ = section.flag("log_x", false);
    if (section.has("log_y")) log_y_ = section.flag("log_y", false);
    read_axes(section, grid);
    read_references(section, grid);
    title_ = section.has("title") ? section.text("title") : default_title(grid);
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
    for (Json& figure : figures) {
        if (along_ == Along::latency || along_ == Along::percentile) {
            if (!histogram_path(figure.text()))
                refuse_value(section.path("figure"),
                             "a latency, such as host.latency.read or host.tenants.NAME.latency.all", figure);
            latencies_.push_back(figure.text());
            figure = latencies_.back() + ".max_us";
        }
        measures_.emplace_back(Quantity(figure, section.path("figure")), section, grid);
    }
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
    } else if (along_ == Along::axis) {
        x_ = walked(section.text("x"), "x");
    } else {
        if (section.has("against"))
            refuse(section.path("against"),
                   "each run has marks of its own along this x, so none can be divided by another");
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
        if (!latencies_.empty()) refuse(path, "a latency distribution has no references. Leave it out");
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

}  // namespace ssdsim::study
