#include "study/claim.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/text.hpp"
#include "study/values.hpp"

namespace ssdsim {

std::string_view name_of(Verdict::Outcome outcome) {
    constexpr std::array names{"held", "not held", "not measured"};
    return names[static_cast<std::size_t>(outcome)];
}

std::string_view Verdict::word() const {
    if (paper.empty()) return name_of(outcome);
    constexpr std::array words{"holds", "does not hold", "cannot be tested here"};
    return in_direction ? "holds in direction" : words[static_cast<std::size_t>(outcome)];
}

std::string Verdict::line(const Case& one) const {
    const bool stands_out = outcome == Outcome::not_held && cases.size() > 1;
    return fmt::format("{}{}{}{}", one.where, one.where.empty() ? "" : ": ", one.measured,
                       stands_out && one.held ? " (holds)" : "");
}

std::vector<std::string> Verdict::lines(std::size_t most_cases) const {
    std::vector<std::string> all;
    if (!paper.empty()) all.push_back("The paper: " + paper);
    for (std::size_t i = 0; i < std::min(most_cases, cases.size()); ++i)
        all.push_back((paper.empty() ? "" : "Here: ") + line(cases[i]));
    if (cases.size() > most_cases)
        all.push_back(fmt::format("and {} more in the report", cases.size() - most_cases));
    if (!cause.empty()) all.push_back("Why: " + cause);
    return all;
}

namespace study {
namespace {

constexpr double endless = std::numeric_limits<double>::infinity();

/// Where each choice lies: at its number, or else at its place in the list.
std::vector<double> places_on(const Axis& axis) {
    std::vector<double> places = axis.numbers();
    if (!places.empty()) return places;
    places.resize(axis.choices.size());
    std::iota(places.begin(), places.end(), 0.0);
    return places;
}

std::string shown_ratio(double ratio) {
    if (std::isinf(ratio)) return "infinitely more";
    if (std::abs(ratio - 1) < 0.00005) ratio = 1;  // and not -0.00%
    return ratio >= 2 ? rounded(ratio) + " times"
                      : fmt::format("{:+.{}f}%", 100 * (ratio - 1), std::abs(ratio - 1) < 0.01 ? 2 : 1);
}

/// Goodman and Kruskal's gamma: 1 if no value is under an earlier one, -1 if none is over, 0 if all are
/// equal.
double rank_trend(const std::vector<double>& values) {
    double rises = 0;
    double falls = 0;
    for (std::size_t later = 0; later < values.size(); ++later) {
        for (std::size_t i = 0; i < later; ++i) {
            rises += values[later] > values[i] ? 1 : 0;
            falls += values[later] < values[i] ? 1 : 0;
        }
    }
    return rises + falls == 0 ? 0 : (rises - falls) / (rises + falls);
}

/// In a claim a percentage is a change, so a share stays a plain number.
Unit unit_in_claims(const Quantity& quantity) {
    return quantity.unit() == Unit::share ? Unit::none : quantity.unit();
}

}  // namespace

Claim::Claim(const Json& json, const std::string& path, const Grid& grid) {
    const Section section(json, path,
                          {"text", "figure", "of", "against", "over", "is", "paper", "direction", "cause"});
    if (section.has("paper")) paper_ = label_of(section.any("paper"));
    cause_ = section.text("cause");
    if (section.has("paper") && trimmed(paper_).empty())
        refuse_value(section.path("paper"), R"(the published figure, such as "-30%")", section.any("paper"));
    if (paper_.empty() && section.has("direction"))
        refuse(section.path("direction"), "only a paper's claim can hold in direction. Give `paper` too");
    if (!paper_.empty() && !section.has("figure")) {
        const bool measures = std::ranges::any_of(std::array{"of", "against", "over", "is", "direction"},
                                                  [&](const char* key) { return section.has(key); });
        text_ = section.text("text");
        if (measures || text_.empty() || cause_.empty())
            refuse(section.path("figure"),
                   "it is missing. Only a claim that cannot be tested has none, and that has just a `text`, "
                   "a `paper` and a `cause`");
        return;
    }
    const Quantity figure(section.any("figure"), section.path("figure"));
    text_ = section.has("text") ? section.text("text") : figure.text();
    try {
        measure_.emplace(figure, section, grid);
        test_ = figure.text() + (measure_->of().empty() ? "" : " of " + text_of(measure_->of())) +
                (measure_->is_ratio() ? " against " + measure_->against_text() : "");
        read_steps(section, grid);
        is_ = read_bounds(section, "is", grid);
        test_ += ", is " + section.text("is");
        if (section.has("direction")) {
            direction_ = read_bounds(section, "direction", grid);
            test_ += ", or in direction " + section.text("direction");
        }
    } catch (const Inapplicable& why) {
        measure_.reset();
        test_ = why.what();
    }
}

void Claim::read_steps(const Section& section, const Grid& grid) {
    const std::vector<std::string> words{"mean",   "min",    "max",       "spread",
                                         "argmin", "argmax", "crossover", "trend"};
    for (const auto& [name, word] : section.members("over")) {
        const std::string path = section.path("over." + name);
        const auto found = std::ranges::find(words, word.text());
        if (found == words.end()) refuse_value(path, "one of " + join(words, ", "), word);
        const Step step{grid.at(name, section.path("over")), static_cast<Summary>(found - words.begin())};
        if (!measure_->walks(step.axis)) refuse(path, "`of` sums this axis up already");
        if (!steps_.empty() && steps_.back().summary >= Summary::spread)
            refuse(path, "only mean, min and max can be followed by another step. Put this one first");
        if (step.summary == Summary::crossover && !measure_->is_ratio())
            refuse(path, "a crossover needs `against`");
        steps_.push_back(step);
        test_ += fmt::format(", {} over {}", word.text(), name);
    }
}

std::optional<double> Claim::bound(std::string_view text, const Grid& grid) const {
    text = trimmed(text);
    const Summary last = steps_.empty() ? Summary::mean : steps_.back().summary;
    if (last >= Summary::argmin && last != Summary::trend) {
        const Axis& axis = grid.axes()[steps_.back().axis];
        if (!axis.numbers().empty()) return number_of(text);
        if (const std::optional<std::size_t> choice = axis.find(std::string(text)))
            return static_cast<double>(*choice);
        if (axis.edit != Axis::Edit::none) throw Inapplicable(fmt::format("it needs {}={}", axis.name, text));
        return std::nullopt;
    }
    if (text.starts_with('+')) text.remove_prefix(1);
    const std::optional<double> percent = parse_percent(text);
    const bool ratio = last == Summary::spread || (last != Summary::trend && measure_->is_ratio());
    return percent && ratio ? 1 + *percent / 100 : number_of(text);
}

Claim::Bounds Claim::read_bounds(const Section& section, std::string_view key, const Grid& grid) const {
    const std::string given = section.text(key);
    std::string_view is = trimmed(given);
    const bool trend = !steps_.empty() && steps_.back().summary == Summary::trend;
    if (trend && (is == "rising" || is == "falling")) is = is == "rising" ? "=1" : "=-1";

    std::optional<double> least;
    std::optional<double> most;
    const std::string_view sign = is.substr(0, is.find_first_not_of("<>="));
    const std::size_t dots = is.find("..");
    if (sign == "=" || sign == "<" || sign == "<=" || sign == ">" || sign == ">=") {
        const std::optional<double> value = bound(is.substr(sign.size()), grid);
        least = sign[0] == '<' ? -endless : value;
        most = sign[0] == '>' ? endless : value;
    } else if (is.starts_with("+-") && is.ends_with('%') && measure_->is_ratio()) {
        least = bound(fmt::format("-{}", trimmed(is.substr(2))), grid);
        most = bound(is.substr(2), grid);
    } else if (dots != std::string_view::npos) {
        least = bound(is.substr(0, dots), grid);
        most = bound(is.substr(dots + 2), grid);
    }
    if (!least || !most || *least > *most)
        refuse_value(
            section.path(key),
            R"(a comparison, "<= -30%"; a rising range, "0.5..0.7"; "+-10%" with `against`; or rising or falling for a trend)",
            section.any(key));
    const Bounds bounds{*least, *most, sign == "<" || sign == ">"};
    const bool of_figures = steps_.empty() || steps_.back().summary < Summary::argmin;
    if (!paper_.empty() && of_figures && bounds.most <= 0 && !bounds.contain(0))
        refuse(section.path(key),
               fmt::format(R"(no figure or ratio is {}. A change has `against` and a %: "< 0%")",
                           excerpt(given)));
    return bounds;
}

std::vector<Quantity> Claim::quantities() const {
    return measure_ ? measure_->quantities() : std::vector<Quantity>();
}

bool Claim::Bounds::contain(double value) const {
    // 70 against 100 is exactly 30% under, whatever binary fractions make of it.
    const auto on = [&](double bound) {
        return std::isfinite(bound) && std::abs(value - bound) <= 1e-12 * std::abs(bound);
    };
    return on(least) || on(most) ? !strict : value >= least && value <= most;
}

std::string Claim::show(double value) const {
    return measure_->is_ratio() ? shown_ratio(value) : rounded(value);
}

std::string Claim::show_with_unit(double value) const {
    return measure_->is_ratio() ? shown_ratio(value)
                                : Estimate{value}.text(unit_in_claims(measure_->figure()));
}

std::vector<Claim::Case> Claim::measure(const Readings& readings) const {
    std::vector<std::size_t> kept;
    kept.reserve(steps_.size());
    for (const Step& step : steps_) kept.push_back(step.axis);
    const Unit unit = unit_in_claims(measure_->figure());
    const std::optional<Quantity>& divisor = measure_->divisor();
    const Unit other_unit = divisor && !divisor->paths().empty() ? unit_in_claims(*divisor) : unit;
    std::vector<Case> cases;
    for (const Cell& cell : measure_->cases(readings, kept)) {
        const Measure::Reading reading = measure_->read(readings, cell);
        if (reading.self) continue;
        // 0 against 0 counts as equal, but says nothing for or against a paper.
        if (!paper_.empty() && reading.of && reading.against && reading.of->mean == 0 &&
            reading.against->mean == 0)
            continue;
        Case& one = cases.emplace_back(Case{cell, std::nullopt, "", "", reading.troubled});
        if (!reading.value) continue;
        one.value = reading.value->mean;
        one.figure = show(*one.value);
        one.shown = reading.against ? fmt::format("{} ({} against {})", one.figure, reading.of->text(unit),
                                                  reading.against->text(other_unit))
                                    : reading.value->text(unit);
    }
    return cases;
}

Claim::Case Claim::sum_up(std::vector<Case> cases, const Step& step, const Axis& axis,
                          const std::vector<double>& places) const {
    const auto place = [&](std::size_t i) { return places[cases[i].cell[step.axis]]; };
    const auto label = [&](std::size_t i) { return axis.choices[cases[i].cell[step.axis]].label; };
    std::ranges::sort(cases, {}, [&](const Case& one) {
        return std::pair(places[one.cell[step.axis]], one.cell[step.axis]);
    });
    Case sum{cases[0].cell, std::nullopt, "", "", std::ranges::any_of(cases, &Case::troubled)};
    sum.cell[step.axis] = nowhere;
    std::vector<double> values;
    for (const Case& one : cases) {
        if (!one.value) return sum;
        values.push_back(*one.value);
    }
    const auto giving = [&](double value, std::string figure, std::string shown) {
        return Case{sum.cell, value, std::move(figure), std::move(shown), sum.troubled};
    };
    const auto least = static_cast<std::size_t>(std::ranges::min_element(values) - values.begin());
    const auto most = static_cast<std::size_t>(std::ranges::max_element(values) - values.begin());
    const std::size_t best = step.summary == Summary::min || step.summary == Summary::argmin ? least : most;
    const std::string span =
        values[least] == values[most]
            ? "all the same"
            : fmt::format("{} to {}", show_with_unit(values[least]), show_with_unit(values[most]));

    switch (step.summary) {
        case Summary::mean: {
            const double mean =
                std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
            return giving(mean, show(mean), fmt::format("{} ({})", show_with_unit(mean), span));
        }
        case Summary::min:
        case Summary::max:
            return giving(values[best], cases[best].figure,
                          fmt::format("{} at {}={}", cases[best].shown, axis.name, label(best)));
        case Summary::spread: {
            const double spread = values[most] == values[least] ? 1
                                  : values[least] == 0          ? endless
                                                                : values[most] / values[least];
            return giving(spread, shown_ratio(spread), fmt::format("{} ({})", shown_ratio(spread), span));
        }
        case Summary::argmin:
        case Summary::argmax:
            return giving(place(best), label(best),
                          fmt::format("at {}={}: {}", axis.name, label(best), cases[best].shown));
        case Summary::crossover: {
            std::size_t from = values.size();
            while (from > 0 && values[from - 1] < 1) --from;
            if (from == values.size())
                return giving(
                    std::numeric_limits<double>::quiet_NaN(), "never",
                    fmt::format("never: {} at {}={}", cases.back().shown, axis.name, label(from - 1)));
            return giving(place(from), label(from),
                          fmt::format("under from {}={} on: {}", axis.name, label(from), cases[from].shown));
        }
        case Summary::trend: break;
    }
    if (values.size() < 2) return sum;
    const double trend = rank_trend(values);
    const std::string word = trend == 1    ? "rising"
                             : trend == -1 ? "falling"
                                           : fmt::format("trend {:.2f}", trend);
    return giving(trend, word,
                  fmt::format("{}, from {} to {}", word, show_with_unit(values.front()),
                              show_with_unit(values.back())));
}

std::vector<Claim::Case> Claim::summed_up(const Readings& readings) const {
    std::vector<Case> cases = measure(readings);
    for (const Step& step : steps_) {
        std::map<Cell, std::vector<Case>> groups;
        for (Case& one : cases) {
            Cell others = one.cell;
            others[step.axis] = nowhere;
            groups[others].push_back(std::move(one));
        }
        cases.clear();
        const Axis& axis = readings.grid.axes()[step.axis];
        const std::vector<double> places = places_on(axis);
        for (auto& [others, group] : groups) cases.push_back(sum_up(std::move(group), step, axis, places));
    }
    return cases;
}

Verdict Claim::judge(const Readings& readings, bool as_written) const {
    Verdict verdict{.claim = text_, .test = test_, .paper = paper_};
    if (!measure_) {
        if (paper_.empty()) return verdict;
        // The study's cause is of a result, unless the claim never has one.
        verdict.cause = test_.empty() ? cause_ : fmt::format("I{}.", test_.substr(1));
        verdict.test.clear();
        return verdict;
    }
    const std::vector<Case> cases = summed_up(readings);
    std::vector<Cell> cells;
    cells.reserve(cases.size());
    for (const Case& one : cases) cells.push_back(one.cell);
    const std::vector<bool> differs = differing_axes(cells);
    bool refuted = false;
    bool whole = !cases.empty();
    bool in_direction = true;
    for (const Case& one : cases) {
        const bool held = one.value && is_.contain(*one.value);
        in_direction &= held || (one.value && direction_ && direction_->contain(*one.value));
        refuted |= one.value && !held;
        whole &= one.value.has_value();
        const std::string measured =
            !one.value ? "no figure" : one.shown + (one.troubled ? ", from a run that did not end well" : "");
        verdict.cases.push_back({readings.grid.name(distinguishing(one.cell, differs)), measured,
                                 one.value && std::isfinite(*one.value) ? one.value : std::nullopt, held,
                                 one.figure});
    }
    verdict.outcome = refuted ? Verdict::Outcome::not_held
                      : whole ? Verdict::Outcome::held
                              : Verdict::Outcome::not_measured;
    if (!paper_.empty() && (measure_->is_of_other_workload() || (!refuted && !whole))) {
        verdict.outcome = Verdict::Outcome::not_measured;
        verdict.cause =
            measure_->is_of_other_workload() ? "It is of another workload than the trace that was given."
            : cases.empty() ? "The figure is 0 on both sides: the runs are too short, or the drive too large."
                            : "A run lacks the figure: it failed, or timing is off.";
        verdict.lacks_figure = !measure_->is_of_other_workload() && !cases.empty();
    } else if (refuted) {
        verdict.in_direction = in_direction;
        verdict.cause = cause_.empty() && !paper_.empty() ? "The cause is unknown." : cause_;
        if (!cause_.empty() && !as_written)
            verdict.cause += " (This is the study's text, and may not apply to these runs.)";
    }
    return verdict;
}

}  // namespace study
}  // namespace ssdsim
