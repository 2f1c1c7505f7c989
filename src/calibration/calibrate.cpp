#include "calibration/calibrate.hpp"

#include <fmt/core.h>

#include <cmath>
#include <filesystem>

#include "calibration/fit.hpp"
#include "calibration/fitted_config.hpp"
#include "core/text.hpp"
#include "ssdsim/core/error.hpp"

namespace ssdsim::calibration {
namespace {

using Role = Comparison::Role;
using Points = std::vector<Point>;

/// A loss at which the figures are off by about a fifth of their tolerances.
constexpr double good_enough = 0.05;

std::string short_name(const std::string& path) { return std::filesystem::path(path).filename().string(); }

Comparison start_comparison(const std::string& what, const Config& config, const Measurements& measurements) {
    return {.title = fmt::format("{} {} {}", short_name(config.origin()), what,
                                 short_name(measurements.files.back())),
            .notes = measurements.notes,
            .warnings = measurements.warnings};
}

/// Every third of those with the same operations and patterns, but never the first or the last.
std::vector<std::string> every_third(const Points& points, bool of_one_size) {
    const auto alike = [&](const Row& a, const Row& b) {
        return a.op == b.op && a.sequential == b.sequential && a.rate.has_value() == b.rate.has_value() &&
               (!of_one_size || a.size == b.size);
    };
    std::vector<std::string> names;
    for (auto point = points.begin(); point != points.end(); ++point) {
        const auto is_kin = [&](const Point& other) {
            return std::ranges::equal(point->rows, other.rows, alike);
        };
        if (std::count_if(points.begin(), point, is_kin) % 3 == 1 &&
            std::any_of(point + 1, points.end(), is_kin))
            names.push_back(point->name);
    }
    return names.empty() && of_one_size ? every_third(points, false) : names;
}

class Calibrator {
public:
    Calibrator(const Config& base, const Measurements& measurements, const FitOptions& options,
               const Watch& watch)
        : base_(base),
          drive_(base),
          points_(measurements.points),
          options_(options),
          bench_(watch.interrupt,
                 [this, &watch](const Point& point) {
                     if (watch.on_progress) watch.on_progress(stage_, point);
                 }),
          report_(start_comparison("fitted to", base, measurements)) {}

    Calibration run() {
        for (const std::string& path : options_.keep)
            if (DriveUnderTest(with_mechanisms(drive_, points_, {})).resolved.find(path) == nullptr)
                throw InputError(
                    fmt::format("--keep {}: the config has no such parameter. `ssdsim describe` lists them",
                                excerpt(path)));
        if (chosen_knobs(drive_, points_, true).empty())
            throw InputError(fmt::format(
                "{}: it has no parameter left that these points could show. Keep fewer", base_.origin()));
        const auto [rest, held] = split_points();
        if (!drive_.plain && drive_.flash > 4 * GiB)
            throw InputError(
                fmt::format("{}: only a page_ftl with no SLC cache or a zns, with a write_buffer or "
                            "read_ahead, can be scaled down for the thousands of runs of a fit. Start from "
                            "such a preset, or give this one 4GiB of flash at most",
                            base_.origin()));
        stage_ = "trying the config";
        Fit(bench_, points_, drive_.config, {}).improve(0, 0);

        std::vector<std::vector<Reading>> predicted;
        if (!held.empty()) {
            stage_ = fmt::format("fitting {} of {} points", rest.size(), points_.size());
            const Config without = search(rest).config();
            stage_ = "predicting the others";
            predicted = bench_.measure(DriveUnderTest(without), held);
        }
        stage_ = "fitting all points";
        Fit fit = search(points_);
        const std::vector<std::vector<Reading>> simulated = finish(fit);
        for (std::size_t i = 0; i < points_.size(); ++i) report_.add(points_[i], simulated[i], Role::fitted);
        warn_of_misses();
        for (std::size_t i = 0; i < held.size(); ++i) report_.add(held[i], predicted[i], Role::held_out);
        stage_ = "judging the parameters";
        describe_parameters(fit);
        Json config = fitted_config(base_, drive_, fit.config(), points_, options_, report_);
        return {std::move(config), std::move(report_)};
    }

private:
    std::pair<Points, Points> split_points() {
        std::vector<std::string> known;
        for (const Point& point : points_) known.push_back(point.name);
        const std::vector<std::string> names = options_.hold_out.value_or(every_third(points_, true));
        for (const std::string& name : names)
            if (std::ranges::count(known, name) == 0)
                throw InputError(fmt::format("--hold-out {}: there is no such point{}", excerpt(name),
                                             suggestion(name, known)));
        Points rest, held;
        for (const Point& point : points_)
            (std::ranges::count(names, point.name) != 0 ? held : rest).push_back(point);
        if (rest.empty()) throw InputError("--hold-out: it leaves no point to fit. Name fewer");
        if (held.empty() && !options_.hold_out)
            report_.warnings.emplace_back(
                "no point was held out, since none has two others of its kind, so nothing says how well "
                "the config predicts. Measure more points, or give --hold-out");
        return {rest, held};
    }

    [[nodiscard]] std::vector<Knob> chosen_knobs(const DriveUnderTest& drive, const Points& points,
                                                 bool off_too) const {
        std::vector<Knob> knobs = knobs_of(drive, points);
        std::vector<std::string> paths, asked;
        for (const Knob& knob : knobs) paths.push_back(knob.path);
        for (const std::string& wish : options_.fit) {
            const std::string& path = asked.emplace_back(wish.substr(0, wish.find('=')));
            const auto knob = std::ranges::find(knobs, path, &Knob::path);
            if (knob == knobs.end())
                throw InputError(fmt::format("--fit {}: in this config only these can be fitted: {}",
                                             excerpt(path), join(paths, ", ")));
            if (path != wish) knob->narrow(std::string_view(wish).substr(path.size() + 1));
        }
        std::erase_if(knobs, [&](const Knob& knob) {
            if (!asked.empty()) return std::ranges::count(asked, knob.path) == 0;
            return !knob.shown || (knob.off && !off_too) ||
                   std::ranges::any_of(options_.keep,
                                       [&](const std::string& kept) { return is_within(knob.path, kept); });
        });
        return knobs;
    }

    /// First with what the drive has, from two starts. Only if that will not do, with more mechanisms.
    [[nodiscard]] Fit search(const Points& points) const {
        Fit best(bench_, points, drive_.config, chosen_knobs(drive_, points, false));
        Fit limited = best;
        settle(best);
        if (best.loss() >= good_enough && limited.try_limits()) {
            settle(limited);
            if (limited.loss() < best.loss()) best = limited;
        }
        if (!options_.fit.empty() || best.loss() < good_enough) return best;

        const DriveUnderTest equipped(with_mechanisms(drive_, points, options_.keep));
        // With so many knobs, those that hardly show must not wander.
        Fit rich(bench_, points, equipped.config, chosen_knobs(equipped, points, true), 1);
        rich.hold_limits(true);
        rich.fit_reads();
        rich.choose_other_counts();
        rich.improve(3, 0.4);
        rich.hold_limits(false);
        rich.improve(4, 0.3);
        return rich.loss() < best.loss() ? rich : best;
    }

    void settle(Fit& fit) const {
        constexpr double hopeless = 0.8;
        fit.fit_reads();
        // It goes on for as long as it gains quickly.
        for (double before = fit.loss(); options_.fit.empty() && before >= hopeless; before = fit.loss()) {
            fit.improve(2, 0.7);
            if (fit.loss() >= std::max(hopeless, 0.6 * before)) return;
        }
        fit.choose_other_counts();
        fit.improve(9, 0.5);
    }

    /// Takes out what the short runs of the fit get wrong. Returns the figures of full ones.
    std::vector<std::vector<Reading>> finish(Fit& fit) {
        constexpr int most_passes = 3;
        for (int pass = 0;; ++pass) {
            stage_ = pass == 0 ? "running at full size" : "running at full size again";
            std::vector<std::vector<Reading>> full = bench_.measure(DriveUnderTest(fit.config()), points_);
            const double expected = fit.loss();
            fit.correct_by(full);
            if (pass == most_passes || (pass != 0 && fit.loss() < 1.5 * expected + good_enough)) return full;
            stage_ = "correcting the fit";
            fit.improve(fit.loss() < good_enough ? 6 : 3, 0.15);
        }
    }

    void warn_of_misses() {
        // As factors, either way.
        constexpr std::array<std::pair<Metric, double>, 5> limits{
            {{iops, 1.15}, {mean, 1.25}, {waf, 1.15}, {p50, 1.5}, {p99, 2}}};
        for (const Comparison::Entry& entry : report_.entries) {
            std::vector<std::string> misses;
            for (const auto& [metric, limit] : limits)
                if (const std::optional<double> error = entry.error(metric);
                    error && std::max(1 + *error, 1 / (1 + *error)) > limit)
                    misses.push_back(fmt::format("{} {:+.0f}%", metric_names[metric], 100 * *error));
            if (!misses.empty())
                report_.warnings.push_back(fmt::format(
                    "{}: no parameters were found that reach the {}s of {} together with the other points: "
                    "{}. Check it, or start from a config that is more like the drive",
                    entry.row.place, name_of(entry.row.op), entry.point, join(misses, ", ")));
        }
    }

    void describe_parameters(Fit& fit) {
        constexpr double widest_margin = 0.5;
        const Vector margins = fit.margins();
        const Config config = fit.config();
        std::vector<std::string> loose;
        for (std::size_t k = 0; k < margins.size(); ++k) {
            const Knob& knob = fit.knobs()[k];
            const bool pinned = std::ranges::any_of(points_, knob.bears_on) && margins[k] < widest_margin;
            report_.parameters.push_back({knob.path, config.document().at(knob.path), knob.bounds(),
                                          pinned ? std::optional(margins[k]) : std::nullopt});
            if (!pinned) loose.push_back(knob.path);
            if (knob.unit != Knob::Unit::count &&
                (fit.value(k) < knob.least * 1.001 || fit.value(k) > knob.most * 0.999))
                report_.warnings.push_back(
                    fmt::format("{} ended at one of its bounds, {}, so it may stand in for something else",
                                knob.path, knob.bounds()));
        }
        if (!loose.empty())
            report_.warnings.push_back(fmt::format(
                "the table does not pin down {}: other values would fit about as well. Measure more kinds of "
                "points, or give what you know with --set and --keep",
                join(loose, ", ")));
    }

    const Config& base_;
    DriveUnderTest drive_;
    const Points& points_;
    const FitOptions& options_;
    std::string stage_;
    Bench bench_;
    Comparison report_;
};

}  // namespace

Comparison compare(const Config& config, const Measurements& measurements, const Watch& watch) {
    const Bench bench(watch.interrupt, [&](const Point& point) {
        if (watch.on_progress) watch.on_progress("running", point);
    });
    const DriveUnderTest drive(config);
    const std::vector<std::vector<Reading>> simulated = bench.measure(drive, measurements.points);
    Comparison comparison = start_comparison("against", config, measurements);
    for (const std::string& path : config.overrides())
        if (drive.config.document().find(path) == nullptr && config.document().at(path) != Json())
            comparison.notes.push_back(path + " has no effect, since each point has its own load and state");
    if (!config.overrides().empty() && config.document().find("calibration.points") != nullptr)
        comparison.notes.emplace_back("--set has changed the config since it was fitted");
    const Json::List& fitted = config.document().at("calibration.points").items();
    for (std::size_t i = 0; i < simulated.size(); ++i) {
        const Point& point = measurements.points[i];
        comparison.add(
            point, simulated[i],
            std::ranges::count(fitted, Json(fingerprint_of(point))) != 0 ? Role::fitted : Role::predicted);
    }
    return comparison;
}

Calibration calibrate(const Config& base, const Measurements& measurements, const FitOptions& options,
                      const Watch& watch) {
    return Calibrator(base, measurements, options, watch).run();
}

}  // namespace ssdsim::calibration
