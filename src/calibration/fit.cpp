#include "calibration/fit.hpp"

#include <cmath>
#include <deque>
#include <numeric>
#include <ranges>

#include "ssdsim/core/error.hpp"

namespace ssdsim::calibration {
namespace {

/// The error of each metric that counts as 1. Tails are rougher, in drives and in short runs.
constexpr std::array<double, all_metrics.size()> tolerances{0.02, 0.04, 0.08, 0.15, 0.4, 0.02};

/// The requests of the short runs of all points together, which keeps a fit within minutes.
constexpr std::uint64_t requests_a_trial = 330'000;

double log_of_limit(const Knob& knob) { return std::log(std::clamp(*knob.as_limit, knob.least, knob.most)); }

Vector residuals_of(const Point& point, const std::vector<Reading>& simulated) {
    Vector residuals;
    for (std::size_t row = 0; row < simulated.size(); ++row) {
        const Reading& measured = point.rows[row].measured;
        const auto add = [&](Metric metric, double wanted, double tolerance) {
            const std::optional<double> got = simulated[row][metric];
            residuals.push_back(got > 0 ? std::log(*got / wanted) / tolerance : 0);
        };
        for (const Metric metric : all_metrics)
            if (measured[metric]) add(metric, *measured[metric], tolerances[metric]);
        if (point.rows[row].rate && !measured[iops])
            residuals.push_back(
                std::log(std::min(point.rows[row].share_of_rate(simulated[row]) / Row::keeping_up, 1.0)) /
                tolerances[iops]);
    }
    return residuals;
}

}  // namespace

Fit::Fit(const Bench& bench, const std::vector<Point>& points, Config drive, std::vector<Knob> knobs,
         double pull)
    : bench_(&bench),
      points_(&points),
      drive_(std::move(drive)),
      knobs_(std::move(knobs)),
      pull_(pull),
      offsets_(points.size()) {
    for (const Knob& knob : knobs_) logs_.push_back(std::log(knob.usual));
}

double Fit::value(std::size_t knob) const { return std::exp(logs_[knob]); }

Config Fit::config_at(const Vector& logs) const {
    Config config = drive_;
    for (std::size_t k = 0; k < knobs_.size(); ++k) knobs_[k].apply(config, std::exp(logs[k]));
    return Config(config.document(), drive_.origin());
}

Fit::Indices Fit::every_point() const {
    Indices all(points_->size());
    std::iota(all.begin(), all.end(), 0);
    return all;
}

Fit::Indices Fit::knobs_for(const Indices& points) const {
    Indices knobs;
    for (std::size_t k = 0; k < knobs_.size(); ++k)
        if (knobs_[k].unit != Knob::Unit::count && (!limits_held_ || !knobs_[k].as_limit) &&
            std::ranges::any_of(points, [&](std::size_t p) { return knobs_[k].bears_on((*points_)[p]); }))
            knobs.push_back(k);
    return knobs;
}

std::string Fit::key_of(const Vector& logs, std::size_t point) const {
    std::string key = std::to_string(point);
    for (std::size_t k = 0; k < knobs_.size(); ++k)
        if (knobs_[k].bears_on((*points_)[point])) key += ' ' + knobs_[k].print(std::exp(logs[k])).dump();
    return key;
}

std::vector<std::optional<Vector>> Fit::residuals(const std::vector<Vector>& logs, const Indices& points) {
    const Effort effort{std::clamp<std::uint64_t>(requests_a_trial / points_->size(), 20'000, 50'000), true};
    std::vector<std::optional<Vector>> all(logs.size(), Vector());
    std::deque<DriveUnderTest> drives;
    std::vector<Bench::Run> runs;
    std::vector<std::string> keys;
    for (std::size_t i = 0; i < logs.size(); ++i) {
        try {
            drives.emplace_back(config_at(logs[i]));
        } catch (const InputError&) {
            all[i].reset();  // such as too little spare
            continue;
        }
        for (const std::size_t point : points) {
            std::string key = key_of(logs[i], point);
            if (!known_.emplace(key, Vector()).second) continue;
            runs.push_back({&drives.back(), &(*points_)[point], effort});
            keys.push_back(std::move(key));
        }
    }
    const std::vector<std::vector<Reading>> readings = bench_->measure(runs);
    for (std::size_t run = 0; run < runs.size(); ++run)
        known_[keys[run]] = residuals_of(*runs[run].point, readings[run]);
    for (std::size_t i = 0; i < logs.size(); ++i) {
        for (const std::size_t point : all[i] ? points : Indices()) {
            const Vector& own = known_.at(key_of(logs[i], point));
            offsets_[point].resize(own.size());
            std::ranges::transform(own, offsets_[point], std::back_inserter(*all[i]), std::plus());
        }
    }
    return all;
}

Solver Fit::solver_for(const Indices& knobs, const Indices& points) {
    std::vector<Solver::Variable> variables;
    for (const std::size_t k : knobs)
        variables.push_back({std::log(knobs_[k].least), std::log(knobs_[k].most), std::log(knobs_[k].usual),
                             knobs_[k].off ? weak_pull : pull_});
    const auto model = [this, knobs, points](const std::vector<Vector>& tried) {
        std::vector<Vector> logs(tried.size(), logs_);
        for (std::size_t i = 0; i < tried.size(); ++i)
            for (std::size_t j = 0; j < knobs.size(); ++j) logs[i][knobs[j]] = tried[i][j];
        return residuals(logs, points);
    };
    return {model, variables};
}

double Fit::improve(const Indices& points, int rounds, double reach) {
    const Indices knobs = knobs_for(points);
    Vector x;
    for (const std::size_t k : knobs) x.push_back(logs_[k]);
    const double loss = solver_for(knobs, points).improve(x, rounds, reach);
    for (std::size_t j = 0; j < x.size(); ++j) logs_[knobs[j]] = x[j];
    return loss;
}

void Fit::improve(int rounds, double reach) { improve(every_point(), rounds, reach); }

double Fit::loss() {
    const std::optional<Vector> all = residuals({logs_}, every_point())[0];
    return all ? Solver::loss_of(*all) / static_cast<double>(std::max<std::size_t>(all->size(), 1))
               : HUGE_VAL;
}

bool Fit::try_limits() {
    const Vector start = logs_;
    for (std::size_t k = 0; k < knobs_.size(); ++k) {
        if (!knobs_[k].as_limit) continue;
        const double before = loss();
        const double old = std::exchange(logs_[k], log_of_limit(knobs_[k]));
        if (loss() >= before) logs_[k] = old;
    }
    return logs_ != start;
}

void Fit::hold_limits(bool held) {
    limits_held_ = held;
    for (std::size_t k = 0; held && k < knobs_.size(); ++k)
        if (knobs_[k].as_limit) logs_[k] = log_of_limit(knobs_[k]);
}

void Fit::choose_count(std::size_t k, const Indices& points, int rounds) {
    const Knob& knob = knobs_[k];
    const Vector start = logs_;
    double best = improve(points, rounds, 0.5);
    const auto helps = [&](double count) {
        if (count < knob.least || count > knob.most) return false;
        const Vector before = std::exchange(logs_, start);
        logs_[k] = std::log(count);
        const double loss = improve(points, rounds, 0.5);
        // It must be clearly better than the one that was given.
        const bool better = loss < 0.95 * best - 0.1;
        if (better) best = loss;
        if (!better) logs_ = before;
        return better;
    };
    // One that does not help may lie before one that does.
    int misses = 0;
    for (const double count : knob.choices)
        if (count > knob.usual && misses < 2) misses = helps(count) ? 0 : misses + 1;
    misses = logs_[k] == start[k] ? 0 : 2;
    for (const double count : knob.choices | std::views::reverse)
        if (count < knob.usual && misses < 2) misses = helps(count) ? 0 : misses + 1;
}

Fit::Indices Fit::reading_points() const {
    Indices reads = every_point();
    std::erase_if(reads, [&](std::size_t point) { return (*points_)[point].writes(); });
    return reads;
}

bool Fit::shows_in_reads(const Knob& knob) const {
    return std::ranges::any_of(reading_points(),
                               [&](std::size_t point) { return knob.bears_on((*points_)[point]); });
}

void Fit::fit_reads() {
    constexpr int rounds = 4;
    const auto count = std::ranges::find_if(
        knobs_, [&](const Knob& knob) { return !knob.choices.empty() && shows_in_reads(knob); });
    if (count != knobs_.end()) return choose_count(count - knobs_.begin(), reading_points(), rounds);
    improve(reading_points(), rounds, 0.5);
}

void Fit::choose_other_counts() {
    for (std::size_t k = 0; k < knobs_.size(); ++k)
        if (!knobs_[k].choices.empty() && !shows_in_reads(knobs_[k])) choose_count(k, every_point(), 2);
}

void Fit::correct_by(const std::vector<std::vector<Reading>>& full) {
    residuals({logs_}, every_point());
    for (const std::size_t point : every_point())
        std::ranges::transform(residuals_of((*points_)[point], full[point]), known_.at(key_of(logs_, point)),
                               offsets_[point].begin(), std::minus());
}

Vector Fit::margins() {
    const Indices knobs = knobs_for(every_point());
    Vector x, margins(knobs_.size());
    for (const std::size_t k : knobs) x.push_back(logs_[k]);
    const Vector found = solver_for(knobs, every_point()).margins(x);
    for (std::size_t j = 0; j < x.size(); ++j) margins[knobs[j]] = std::expm1(found[j]);
    return margins;
}

}  // namespace ssdsim::calibration
