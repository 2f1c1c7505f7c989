#include "report/chart.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <set>

#include "core/text.hpp"
#include "report/figure_words.hpp"

namespace ssdsim {
namespace {

/// The first six are Okabe and Ito's, which the colour-blind can tell apart. Shapes and dashes do that in
/// grey.
constexpr std::array palette{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9",
                             "#7a5195", "#8c6d31", "#a50f15", "#8aa600", "#47597e", "#1c2330"};
constexpr std::size_t neutral_colour = palette.size() - 2;
constexpr std::size_t reference_colour = palette.size() - 1;

struct Extent {
    double least = std::numeric_limits<double>::infinity();
    double most = -std::numeric_limits<double>::infinity();

    void add(double value) {
        least = std::min(least, value);
        most = std::max(most, value);
    }
};

/// Takes out what no scale can show, and says so.
void drop_undrawable(Chart& chart) {
    const auto shows_on_log = [](const Chart::Line& line) {
        return std::ranges::any_of(line.marks, [](const Chart::Mark& mark) { return mark.y > 0; });
    };
    if (chart.y.log && std::ranges::none_of(chart.lines, shows_on_log)) {
        chart.y.log = false;
        chart.remark("all is 0, so the scale is linear");
    }
    std::set<std::string> zeros, infinite;
    for (Chart::Line& line : chart.lines) {
        if (chart.x.log) std::erase_if(line.marks, [](const Chart::Mark& mark) { return mark.x <= 0; });
        for (Chart::Mark& mark : line.marks) {
            if (!mark.y || (std::isfinite(*mark.y) && (!chart.y.log || *mark.y > 0))) continue;
            (std::isfinite(*mark.y) ? zeros : infinite).insert(line.label);
            mark = {mark.x, std::nullopt};
        }
    }
    for (const auto& [labels, why] :
         {std::pair{&zeros, "is 0, which a log scale cannot show"}, {&infinite, "is divided by 0"}})
        if (!labels->empty())
            chart.remark(
                fmt::format("{} has no mark where it {}", join({labels->begin(), labels->end()}, ", "), why));
}

/// Round numbers from under `least` to over `most`.
std::vector<double> log_ticks(double least, double most) {
    const std::vector<double> digits = most > 100 * least ? std::vector{1.0}
                                       : most > 5 * least ? std::vector{1.0, 2.0, 5.0}
                                                          : std::vector{1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.0};
    std::vector<double> ticks;
    for (auto power = static_cast<int>(std::floor(std::log10(least))) - 1;; ++power) {
        for (const double digit : digits) {
            const double tick = digit * std::pow(10, power);
            if (tick <= least) ticks.clear();
            ticks.push_back(tick);
            if (tick >= most && ticks.size() > 1) return ticks;
        }
    }
}

Json scale_json(const Chart::Scale& scale, const Extent& extent) {
    const double typical = scale.log ? std::sqrt(extent.least * extent.most) : extent.most;
    const auto [symbol, size] = UnitPrefix::for_amount(typical, scale.unit);
    const std::string unit(symbol);
    std::string remarks = scale.log ? unit + (unit.empty() ? "" : ", ") + "log scale" : unit;
    std::string title = capitalised(scale.name);
    if (!remarks.empty() && title.ends_with(')')) {
        title.insert(title.size() - 1, ", " + remarks);
    } else if (!remarks.empty()) {
        title += fmt::format("{}({})", title.empty() ? "" : " ", remarks);
    }

    Json json = Json::object({{"name", scale.name},
                              {"unit", unit},
                              {"per", size},
                              {"title", title},
                              {"log", scale.log},
                              {"labelled", !scale.ticks.empty()},
                              {"ticks", Json::list()},
                              {"least", Json()},
                              {"most", Json()}});
    for (const auto& [value, label] : scale.ticks)
        json["ticks"].push(Json::object({{"value", value}, {"label", label}}));
    if (scale.log && scale.ticks.empty() && extent.least <= extent.most) {
        const std::vector<double> ticks = log_ticks(extent.least / size, extent.most / size);
        for (const double tick : ticks)
            json["ticks"].push(Json::object({{"value", tick * size}, {"label", rounded(tick)}}));
        json["least"] = ticks.front() * size;
        json["most"] = ticks.back() * size;
    } else if (scale.most && extent.most <= *scale.most * (1 + 1e-9)) {
        json["most"] = *scale.most;
    } else if (scale.unit == Unit::share && extent.most > 0.8 && extent.most <= 1) {
        json["most"] = 1;
    }
    return json;
}

std::string place_text(const Chart::Scale& scale, double place) {
    if (scale.label_at != nullptr) return scale.label_at(place);
    for (const auto& [value, label] : scale.ticks)
        if (value == place) return label;
    return amount_text(place, scale.unit);
}

/// Labels that would not fit side by side on a phone, or in a column of a paper, go one under the other.
bool lies_sideways(const Chart& chart) {
    constexpr std::size_t room = 32;  // characters
    std::size_t longest = 0;
    for (const auto& tick : chart.x.ticks) longest = std::max(longest, tick.second.size());
    const bool numbered = std::ranges::all_of(chart.x.ticks, [](const auto& tick) {
        return tick.second.find_first_not_of("0123456789") == std::string::npos;
    });
    return chart.bars && !numbered && longest * chart.x.ticks.size() > room;
}

std::pair<Extent, Extent> extents_of(const Chart& chart) {
    Extent across, up;
    for (const Chart::Line& line : chart.lines) {
        for (const auto& [x, y, margin] : line.marks) {
            if (!y) continue;
            across.add(x);
            for (const double end : {*y - margin.value_or(0), *y, *y + margin.value_or(0)})
                if (end > 0 || !chart.y.log) up.add(end);
        }
    }
    if (chart.bars) up.least /= 1.5;  // so that on a log scale the shortest has a length
    return {across, up};
}

}  // namespace

bool Chart::empty() const {
    return std::ranges::none_of(lines, [](const Line& line) {
        return !line.reference && std::ranges::any_of(line.marks, [](const Mark& mark) {
            return mark.y && std::isfinite(*mark.y);
        });
    });
}

std::vector<std::size_t> ChartWriter::colours_of(const Chart& chart) {
    const auto scheme_of = [](const Chart::Line& line) {
        return line.scheme.empty() ? line.label : line.scheme;
    };
    std::set<std::size_t> taken;
    for (const Chart::Line& line : chart.lines)
        if (colours_.contains(scheme_of(line))) taken.insert(colours_.at(scheme_of(line)));
    const bool alone = std::ranges::count(chart.lines, false, &Chart::Line::reference) == 1;
    std::vector<std::size_t> colours;
    for (const Chart::Line& line : chart.lines) {
        if (line.reference || (alone && line.scheme.empty())) {
            colours.push_back(line.reference ? reference_colour : neutral_colour);
            continue;
        }
        std::size_t next = colours_.size() % neutral_colour;
        while (taken.size() < neutral_colour && taken.contains(next)) next = (next + 1) % neutral_colour;
        colours.push_back(colours_.emplace(scheme_of(line), next).first->second);
        taken.insert(colours.back());
    }
    return colours;
}

Json ChartWriter::json_of(Chart chart) {
    drop_undrawable(chart);
    const std::vector<std::size_t> colours = colours_of(chart);
    // A colour has its own shape. A second line of that colour takes one that is free.
    std::set<std::size_t> shapes(colours.begin(), colours.end()), seen;
    Json lines = Json::list();
    for (std::size_t i = 0; i < chart.lines.size(); ++i) {
        const Chart::Line& line = chart.lines[i];
        const bool repeats = !seen.insert(colours[i]).second;
        std::size_t shape = repeats || colours[i] == neutral_colour ? 0 : colours[i];
        while (repeats && !shapes.insert(shape).second) ++shape;
        Json marks = Json::list(), texts = Json::list();
        for (const auto& [x, y, margin] : line.marks) {
            marks.push(Json::list({x, y ? Json(*y) : Json(), margin ? Json(*margin) : Json()}));
            texts.push(Json::list(
                {place_text(chart.x, x), y ? amount_text(*y, chart.y.unit, margin.value_or(0)) : ""}));
        }
        lines.push(Json::object({{"label", line.label},
                                 {"reference", line.reference},
                                 {"colour", palette[colours[i]]},
                                 {"repeats_colour", repeats},
                                 {"shape", shape},
                                 {"marks", marks},
                                 {"texts", texts}}));
    }
    const auto [across, up] = extents_of(chart);
    return Json::object({{"title", chart.title},
                         {"subtitle", chart.subtitle},
                         {"bars", chart.bars},
                         {"stacked", chart.stacked},
                         {"sideways", lies_sideways(chart)},
                         {"x", scale_json(chart.x, across)},
                         {"y", scale_json(chart.y, up)},
                         {"lines", lines}});
}

}  // namespace ssdsim
