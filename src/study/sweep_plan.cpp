#include "study/sweep_plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "stack/plan.hpp"
#include "study/fingerprint.hpp"
#include "study/point_options.hpp"

namespace ssdsim::detail {
namespace {

/// Beside its tables a run has the program, its buffers and its histograms.
constexpr Bytes run_overhead = 32 * MiB;

/// Wires the point as its run will. Adds the paths that its result will have, and returns its memory.
Bytes rehearse(const Point& point, const std::vector<std::string>& series, std::set<std::string>& paths) {
    const Simulation simulation(Config(point.config, point.name), study::run_options_of(point));
    const Results results = simulation.drive().results();
    for (const Figure& figure : results.figures) paths.insert(figure.path);
    // An interval's own tails exist only over time.
    for (const std::string& tail : results.tail_paths)
        if (std::ranges::count(series, tail) != 0) paths.insert(tail);
    Json::Members parameters;
    add_leaves(results.config, "config", parameters);
    for (const auto& parameter : parameters) paths.insert(parameter.first);
    return simulation.drive().memory() + run_overhead;
}

/// At how many points each parameter has no effect.
struct IdleTally {
    struct Count {
        IdleParameter parameter;  ///< Changed if it is at any of them.
        std::size_t points = 0;
    };

    std::map<std::string, Count> counts;
    std::size_t points = 0;

    void add(const Point& point) {
        ++points;
        const Plan plan((Config(point.config)));
        for (const IdleParameter& parameter : plan.idle) {
            Count& count = counts[parameter.path];
            if (!count.parameter.changed) count.parameter = parameter;
            ++count.points;
        }
    }
};

}  // namespace

study::Section SweepPlan::top_of(const Json& document) {
    if (const Json* version = document.member("version");
        version != nullptr && *version != Json(Study::format_version))
        study::refuse("version",
                      fmt::format("this release reads version {}. Correct it, or use a newer ssdsim",
                                  Study::format_version));
    if (std::ranges::any_of(document.members(), [](const auto& member) {
            return member.second.member("over") != nullptr && member.second.member("type") != nullptr;
        }))
        study::refuse("", "it is a config, not a study. Give it as --config, with --vary");
    return {document, "",
            study::Grid::keys_with({"version", "title", "description", "variants", "workloads", "axes",
                                    "seeds", "timing", "check", "explain", "terms", "plots", "claims", "gate",
                                    "full_size"})};
}

SweepPlan::SweepPlan(const Study& study, const study::SizedStudy& sized, const study::Section& top,
                     const std::string& path)
    : title(top.has("title") ? top.text("title") : std::filesystem::path(study.origin).filename().string()),
      description(top.text("description")),
      timed(top.flag("timing", true)),
      as_written(!study.full_size && study.set.empty() && study.vary.empty() && study.traces.empty() &&
                 study.trace_options.members().empty()),
      grid(study, top, sized.absent_workloads),
      terms(top, grid),
      folder(path),
      gate(study::gate_of(study, top), grid, std::filesystem::path(study.origin).stem().string()),
      notes(sized.notes) {
    for (const auto& [parameter, value] : study.set)
        changes.push_back(excerpt(parameter) + '=' + excerpt(label_of(value)));
    read_plots(top);
    for (const Json& claim : top.items("claims"))
        claims.emplace_back(claim, fmt::format("claims.{}", claims.size()), grid);
    study::require_baseline_for_rules(study.gate);
    if (study.gate.baseline && study::lies_in(path, *study.gate.baseline))
        throw InputError(
            fmt::format("--out {}: it would write over the baselines. Give another folder", path));
    if (study.gate.fail_on_claims && claims.empty() && !study.gate.suite)
        throw InputError("--fail-on-claims does nothing, since the study has no claims");
    find_points(study);
    // A study's own gate must suit its own figures. The options of a suite need suit only one of its sweeps.
    Study own = study;
    own.gate = {.baseline = study.gate.baseline};
    study.gate.suite ? study::Judge(study::gate_of(own, top)).require_figures(figures)
                     : gate.judge().require_figures(figures);
    note_idle_axes();
}

void SweepPlan::read_plots(const study::Section& top) {
    Json::List wanted = top.items("plots");
    if (!top.has("plots")) {
        wanted.push_back(Json::object({{"figure", "summary.waf"}}));
        for (const char* time : {"host.iops", "host.latency.all.mean_us", "host.latency.all.p99_us"})
            if (timed) wanted.push_back(Json::object({{"figure", time}}));
    }
    std::set<std::string> over_time;
    for (std::size_t i = 0; i < wanted.size(); ++i) {
        try {
            const study::Plot& plot = plots.emplace_back(wanted[i], fmt::format("plots.{}", i), grid, terms);
            latencies.insert(plot.latencies().begin(), plot.latencies().end());
            if (!plot.over_time()) continue;
            for (const study::Quantity& quantity : plot.quantities())
                for (const std::string& path : quantity.paths()) over_time.insert(path);
        } catch (const study::Inapplicable& why) {
            if (top.has("plots")) notes.push_back(fmt::format("plots.{} is not drawn: {}", i, why.what()));
        }
    }
    series.assign(over_time.begin(), over_time.end());
}

Point SweepPlan::point_at(std::size_t row) const {
    Point point = grid.point(row);
    point.series = series;
    if (!latencies.empty()) point.config["host"]["histogram"] = true;
    return point;
}

void SweepPlan::find_points(const Study& study) {
    study::Fingerprinter fingerprinter;
    std::map<std::string, std::size_t> known;
    std::set<std::string> paths;
    bool has_trace = false;
    Bytes memory = 0;
    IdleTally idle;
    for (std::size_t row = 0; row < grid.rows(); ++row) {
        const Point point = point_at(row);
        has_trace |= !point.traces.empty();
        const auto [entry, fresh] = known.emplace(fingerprinter.of(point), points.size());
        point_of_row.push_back(entry->second);
        if (!fresh) continue;
        // Another seed is the same stack.
        if (row % grid.repeats() == 0) {
            memory = rehearse(point, series, paths);
            idle.add(point);
        }
        points.push_back({row, entry->first, memory});
    }
    if (!study.trace_options.members().empty() && !has_trace)
        throw InputError("the options for reading traces do nothing without --trace");
    check_figures(paths);
    // Options, and the study's other size, may have other labels.
    if (as_written && study.document.member("full_size") == nullptr)
        for (const std::string& key : terms.unknown(grid, paths))
            notes.push_back(
                fmt::format("terms.{} is not used: it is no axis, label or figure", excerpt(key)));
    for (const std::string& path : paths)
        if (!is_within(path, "config") && path.find(".interval.") == std::string::npos) figures.insert(path);
    // A study's config may well hold what only some of its variants use.
    for (const auto& [path, count] : idle.counts) {
        const bool is_axis = grid.find(path).has_value();
        const bool is_set = std::ranges::count(study.set, path, &Json::Members::value_type::first) != 0;
        if (count.points == idle.points ? !(count.parameter.changed || is_axis || is_set)
                                        : !(count.parameter.changed && is_axis))
            continue;
        notes.push_back(count.parameter.note());
        idle_axes.insert(path);
    }
}

std::vector<study::Quantity> SweepPlan::quantities() const {
    std::vector<study::Quantity> all;
    for (const study::Plot& plot : plots)
        for (const study::Quantity& quantity : plot.quantities()) all.push_back(quantity);
    for (const study::Claim& claim : claims)
        for (const study::Quantity& quantity : claim.quantities()) all.push_back(quantity);
    return all;
}

void SweepPlan::check_figures(const std::set<std::string>& known) const {
    // With only some of its variants, a study may rightly name figures of the others.
    const std::optional<std::size_t> variants = grid.find("variant");
    if (variants && grid.axes()[*variants].edit != study::Axis::Edit::none) return;
    for (const study::Quantity& quantity : quantities())
        for (const std::string& path : quantity.paths())
            if (!known.contains(path))
                study::refuse(quantity.where(), fmt::format("no point has a figure {}{}", excerpt(path),
                                                            suggestion(path, {known.begin(), known.end()})));
}

void SweepPlan::note_idle_axes() {
    const auto same_point = [&](std::size_t a, std::size_t b) { return point_of_row[a] == point_of_row[b]; };
    for (std::size_t axis = 0; axis < grid.axes().size(); ++axis) {
        if (grid.makes_no_difference(axis, same_point) && idle_axes.insert(grid.axes()[axis].name).second)
            notes.push_back(
                fmt::format("every value of {} gives the same simulation: a --set replaces it, or it is in "
                            "`workload` and a trace is given",
                            grid.axes()[axis].name));
    }
}

}  // namespace ssdsim::detail
