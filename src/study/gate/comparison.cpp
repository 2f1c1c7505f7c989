// Holding the figures of one result against another's.
#include "study/gate/comparison.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "core/figure_names.hpp"
#include "core/text.hpp"
#include "ssdsim/core/error.hpp"

namespace ssdsim::study {
namespace {

std::vector<std::string> patterns_in(const std::vector<std::string>& lists) {
    std::vector<std::string> patterns;
    for (const std::string& list : lists)
        for (const std::string& pattern : split(list, ',')) patterns.emplace_back(trimmed(pattern));
    return patterns;
}

bool matches_any(const std::string& path, const std::vector<std::string>& patterns) {
    return std::ranges::any_of(patterns,
                               [&](const std::string& pattern) { return matches_pattern(path, pattern); });
}

/// Only a run that asks for them has these.
bool is_optional(const std::string& path) {
    return is_within(path, "summary.check") || is_within(path, "host.late") ||
           matches_pattern(path, "host*.explain");
}

struct Change {
    std::string line;
    /// WAF leads, then what is known to be worse, each by its size.
    std::tuple<bool, bool, double> rank;
};

Change change_of(const std::string& path, const Json& old, const Json* now, bool worse) {
    constexpr double unmeasured = std::numeric_limits<double>::infinity();
    const auto text = [](const Json& value, const Json* other) {
        if (!value.is_number()) return value.dump();
        return rounded_apart(value.number(),
                             other != nullptr && other->is_number() ? other->number() : value.number());
    };
    Change change{
        fmt::format("{} was {}, and is {}", path, text(old, now), now != nullptr ? text(*now, &old) : "gone"),
        {path == "summary.waf", worse, unmeasured}};
    if (now == nullptr || !now->is_number() || old.number() == 0) return change;
    const double share = (now->number() - old.number()) / std::abs(old.number());
    change.line += std::abs(share) < 10 ? fmt::format(" ({:+.3g}%)", 100 * share)
                                        : fmt::format(" ({} times)", rounded(now->number() / old.number()));
    std::get<double>(change.rank) = std::abs(share);
    return change;
}

}  // namespace

Json load_result(const std::string& path) {
    Json result = Json::load(path);
    if (result.member("summary") == nullptr || result.member("host") == nullptr ||
        result.member("version") == nullptr)
        throw InputError(
            fmt::format("{}: not a result; a baseline is what --json wrote in an earlier run", path));
    if (result.at("version") != Json(Results::format_version))
        throw InputError(fmt::format("{}: version: this release reads version {}; use a newer ssdsim", path,
                                     Results::format_version));
    if (result.at("run.partial").flag())
        throw InputError(fmt::format("{}: that run did not finish; make the baseline again", path));
    return result;
}

Json::Members figures_in(const Json& result) {
    Json::Members figures;
    for (const auto& [key, value] : result.members())
        if (key != "version" && key != "config" && key != "run") add_leaves(value, key, figures);
    return figures;
}

bool has_waf_without_gc(const Json& result) {
    return result.at("summary.waf").is_number() &&
           std::ranges::none_of(figures_in(result), [](const auto& figure) {
               return (figure.first.ends_with(".erases") || figure.first.ends_with(".gc.copies")) &&
                      figure.second.number() != 0;
           });
}

double FigureRules::Tolerance::margin(const std::string& path, double old) const {
    if (const std::optional<double> percent = parse_percent(amount); percent && *percent >= 0)
        return *percent / 100 * std::abs(old);
    const FigureUnit unit = FigureUnit::of(path);
    const std::optional<double> number = parse_number(amount) ? parse_number(amount) : unit.parse(amount);
    // Without a pattern, 0.05 would more likely be meant as 5%.
    if (number && *number >= 0 && (!pattern.empty() || *number == 0)) return *number;
    if (pattern.empty())
        throw InputError(fmt::format(
            "--tolerance {}: expected a percentage, such as 1%; or for some figures, 'host.latency=10%'",
            excerpt(amount)));
    throw InputError(fmt::format("--tolerance {}={}: for {}, expected a percentage or an amount in its unit",
                                 excerpt(pattern), excerpt(amount), path));
}

FigureRules::FigureRules(const Gate& gate)
    : only_(patterns_in(gate.only)), ignore_(patterns_in(gate.ignore)), worse_only_(gate.worse_only) {
    for (const std::string& text : gate.tolerances) {
        const std::size_t equals = text.find('=');
        const std::string amount(trimmed(text.substr(equals + 1)));
        if (equals == std::string::npos) {
            // It is for the figures that no pattern matches, wherever it stands.
            const auto first_pattern =
                std::ranges::find_if(tolerances_, [](const Tolerance& t) { return !t.pattern.empty(); });
            std::ignore = tolerances_.insert(first_pattern, {"", amount})->margin("", 0);
        } else {
            for (std::string& pattern : patterns_in({text.substr(0, equals)}))
                tolerances_.push_back({pattern.empty() ? "\"\"" : std::move(pattern), amount});
        }
    }
}

void FigureRules::require_matching(const std::set<std::string>& paths) const {
    const auto require = [&](std::string_view option, const std::string& pattern) {
        if (std::ranges::none_of(paths,
                                 [&](const std::string& path) { return matches_pattern(path, pattern); }))
            throw InputError(fmt::format("{} '{}': it matches no figure{}; `ssdsim describe` lists them all",
                                         option, excerpt(pattern),
                                         suggestion(pattern, {paths.begin(), paths.end()})));
    };
    for (const std::string& pattern : only_) require("--only", pattern);
    for (const std::string& pattern : ignore_) require("--ignore", pattern);
    for (const Tolerance& tolerance : tolerances_)
        if (!tolerance.pattern.empty()) require("--tolerance", tolerance.pattern);
    for (const std::string& path : paths) std::ignore = margin(path, 0);
    if (std::ranges::none_of(paths, [&](const std::string& path) { return covers(path); }))
        throw InputError("--only, --ignore and --worse-only leave no figure to compare");
}

bool FigureRules::names(const std::string& path) const {
    return std::ranges::count(only_, path) != 0 ||
           std::ranges::count(tolerances_, path, &Tolerance::pattern) != 0;
}

bool FigureRules::covers(const std::string& path) const {
    return (only_.empty() || matches_any(path, only_)) && !matches_any(path, ignore_) &&
           (!worse_only_ || names(path) || direction_of(path) != Better::neither);
}

double FigureRules::margin(const std::string& path, double old) const {
    const auto last = std::find_if(tolerances_.rbegin(), tolerances_.rend(), [&](const Tolerance& tolerance) {
        return tolerance.pattern.empty() || matches_pattern(path, tolerance.pattern);
    });
    return last == tolerances_.rend() ? 0 : last->margin(path, old);
}

Comparison FigureRules::compare(const Json& old, const Json& now) const {
    const Json::Members old_figures = figures_in(old), new_figures = figures_in(now);
    const std::map<std::string, Json> found(new_figures.begin(), new_figures.end());
    // With timing off a time is null.
    const auto lacks_time = [](const Json& result, const Json& value) {
        return result.at("run.timing") == Json(false) && value == Json();
    };
    Comparison comparison;
    std::vector<Change> changes;
    std::vector<std::string> compared;
    for (const auto& [path, was] : old_figures) {
        const auto entry = found.find(path);
        const Json* is = entry != found.end() ? &entry->second : nullptr;
        if (!covers(path) ||
            (is == nullptr ? is_optional(path) : lacks_time(old, was) || lacks_time(now, *is)))
            continue;
        compared.push_back(path);
        const Better better = direction_of(path);
        bool worse = better != Better::neither;
        if (is != nullptr && was.is_number() && is->is_number()) {
            if (std::abs(is->number() - was.number()) <= margin(path, was.number())) continue;
            worse &= (is->number() > was.number()) == (better == Better::lower);
            if (worse_only_ && !worse && better != Better::neither) continue;
        } else if (is != nullptr && *is == was) {
            continue;
        }
        changes.push_back(change_of(path, was, is, worse));
    }
    std::ranges::stable_sort(changes, std::greater(), &Change::rank);
    for (Change& change : changes) comparison.changes.push_back(std::move(change.line));
    // What was asked for by name must not pass for want of a figure.
    std::vector<std::string> named = only_;
    if (old.at("run.timing") == Json(false) && now.at("run.timing") == Json(true))
        for (const Tolerance& tolerance : tolerances_)
            if (!tolerance.pattern.empty() && std::ranges::count(named, tolerance.pattern) == 0)
                named.push_back(tolerance.pattern);
    for (const std::string& pattern : named) {
        const auto is_meant = [&](const std::string& path) {
            return matches_pattern(path, pattern) && covers(path);
        };
        if (std::ranges::none_of(compared, is_meant) &&
            std::ranges::any_of(new_figures, is_meant, &Json::Members::value_type::first))
            comparison.changes.push_back(
                pattern + " cannot be compared: the baseline lacks it, or one of the runs had timing off");
    }
    if (worse_only_ && covers("summary.waf") && has_waf_without_gc(now) && !has_waf_without_gc(old))
        comparison.changes.emplace_back(
            "GC never ran, though it did in the baseline, so a lower WAF shows nothing");
    comparison.compared = compared.size();
    return comparison;
}

}  // namespace ssdsim::study

namespace ssdsim {

Baseline::Baseline(const std::string& path, double tolerance)
    : old_(study::load_result(path)), tolerance_(tolerance) {}

std::vector<std::string> Baseline::failures(const Results& results) const {
    return study::FigureRules({.tolerances = {fmt::format("{}%", 100 * tolerance_)}})
        .compare(old_, results.to_json())
        .changes;
}

}  // namespace ssdsim
