#include "study/gate/sweep_gate.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/core/output_file.hpp"

namespace ssdsim::study {
namespace {

bool is_there(const std::string& path) {
    std::error_code error;
    return std::filesystem::exists(path, error);
}

std::vector<Expectation> budget_in(const std::string& path) {
    return is_there(path) ? read_expectations(path) : std::vector<Expectation>();
}

Check check_of_claim(const Verdict& claim) {
    Check check{.name = "claim: " + claim.claim, .message = fmt::format("{}: {}", claim.word(), claim.test)};
    if (claim.outcome == Verdict::Outcome::held) return check;
    // Only a paper makes claims that cannot be tested.
    const bool untestable =
        claim.outcome == Verdict::Outcome::not_measured && !claim.paper.empty() && !claim.lacks_figure;
    check.outcome = untestable ? Check::Outcome::skipped : Check::Outcome::failed;
    for (const Verdict::Case& one : claim.cases)
        if (!one.held) check.figures.push_back(claim.line(one));
    if (!claim.cause.empty()) check.causes.push_back(claim.cause);
    return check;
}

}  // namespace

Gate gate_of(const Study& study, const Section& top) {
    if (!top.has("gate")) return study.gate;
    const Section own(top.any("gate"), "gate",
                      {"expect", "expect_file", "only", "ignore", "tolerance", "worse_only", "strict"});
    Gate gate = study.gate;
    const auto prepend = [](std::vector<std::string>& given, const std::vector<std::string>& first) {
        given.insert(given.begin(), first.begin(), first.end());
    };
    prepend(gate.expect, own.texts("expect"));
    for (const std::string& file : own.texts("expect_file"))
        gate.expect_files.push_back((std::filesystem::path(study.folder) / file).string());
    if (gate.only.empty()) gate.only = own.texts("only");
    prepend(gate.ignore, own.texts("ignore"));
    std::vector<std::string> tolerances;
    for (const auto& [pattern, amount] : own.any("tolerance").members())
        tolerances.push_back(pattern + '=' + label_of(amount));
    prepend(gate.tolerances,
            own.any("tolerance").is(Json::Type::object) ? tolerances : own.texts("tolerance"));
    gate.worse_only |= own.flag("worse_only", false);
    gate.strict |= own.flag("strict", false);
    return gate;
}

SweepGate::SweepGate(const Gate& gate, const Grid& grid, std::string suite)
    : gate_(gate), grid_(grid), suite_(std::move(suite)), judge_(gate) {
    if (!gate.baseline) return;
    const Baselines& baselines = baselines_.emplace(*gate.baseline, grid, gate.suite.has_value());
    // A damaged file should not wait for the runs.
    for (std::size_t row = 0; row < grid.rows(); ++row) {
        if (!updates() && is_there(baselines.file(row)) &&
            (row == 0 || baselines.file(row) != baselines.file(0)))
            std::ignore = load_result(baselines.file(row));
        std::ignore = budget_in(baselines.budget_file(row));
    }
}

GateVerdict SweepGate::verdict(const std::function<Json(std::size_t row)>& result_of,
                               const std::vector<Verdict>& claims) const {
    GateVerdict verdict;
    const bool alone = grid_.axes().empty() && grid_.seeds().empty();
    for (std::size_t row = 0; row < grid_.rows(); ++row) {
        for (Check& check : check_row(row, result_of(row))) {
            check.point = alone ? "" : grid_.row_name(row);
            verdict.checks.push_back(std::move(check));
        }
    }
    if (baselines_ && !(gate_.suite && gate_.suite->partial))
        for (const std::string& file : baselines_->orphans())
            verdict.checks.push_back(check_orphan(file, updates()));
    // A CI server shows only one test of a name.
    std::map<std::string, int> seen;
    for (const Verdict& claim : gate_.fail_on_claims ? claims : std::vector<Verdict>()) {
        Check& check = verdict.checks.emplace_back(check_of_claim(claim));
        if (const int count = ++seen[claim.claim]; count > 1) check.name += fmt::format(" ({})", count);
    }
    for (Check& check : verdict.checks) check.suite = suite_;
    return verdict;
}

std::vector<Check> SweepGate::check_row(std::size_t row, const Json& result) const {
    if (!baselines_) return judge_.check(result);
    std::vector<Check> checks = judge_.check(result, budget_in(baselines_->budget_file(row)));
    const std::string& file = baselines_->file(row);
    if (checks[0].is_bad()) return checks;
    if (updates()) {
        checks.push_back(std::ranges::none_of(checks, &Check::is_bad)
                             ? update(*baselines_, row, result)
                             : Check{.name = "baseline",
                                     .outcome = Check::Outcome::skipped,
                                     .message = "it is not written, since the run fails another check"});
    } else if (is_there(file)) {
        checks.push_back(judge_.compare(load_result(file), result));
    } else {
        checks.push_back({.name = "baseline",
                          .outcome = Check::Outcome::failed,
                          .message = file.empty()
                                         ? "the baseline's sweep has no such point"
                                         : file + " is missing. Write it with `ssdsim gate --update`"});
    }
    return checks;
}

Check SweepGate::update(const Baselines& baselines, std::size_t row, const Json& result) const {
    const Gate::Suite suite = gate_.suite.value_or(Gate::Suite());
    const std::string& file = baselines.file(row);
    Json old;
    try {
        if (is_there(file)) old = load_result(file);
    } catch (const InputError&) {
        old = Json();  // as after a merge with conflicts
    }
    const bool starts_budget =
        suite.budget && !is_there(baselines.budget_file(row)) && result.at("summary.waf").is_number();
    if ((starts_budget || judge_.rules().covers("summary.waf")) && has_waf_without_gc(result) &&
        !suite.allow_no_gc && !has_waf_without_gc(old))
        return {.name = "baseline",
                .outcome = Check::Outcome::failed,
                .message =
                    "GC never ran, so no GC policy could fail this gate on WAF. Set "
                    "host.precondition=steady, or run for longer; or give --allow-no-gc"};

    std::error_code ignored;
    std::filesystem::create_directories(std::filesystem::path(file).parent_path(), ignored);
    if (starts_budget)
        write_file(
            baselines.budget_file(row),
            fmt::format("summary.waf<={:.4g}\n", (1 + *suite.budget) * result.at("summary.waf").number()));
    const std::string text = as_baseline(result).dump(true);
    if (text == old.dump(true)) return {.name = "baseline", .message = "it is as it was"};
    write_file(file, text + '\n');
    Check check{.name = "baseline", .message = "wrote " + file};
    if (old == Json()) return check;
    check.figures = judge_.rules().compare(old, result).changes;
    if (!check.figures.empty()) check.causes = differences_of_runs(old, result);
    if (old.at("run.timing") == Json(true) && result.at("run.timing") == Json(false))
        check.message += ", with timing off. Its times are gone, and are no longer compared";
    return check;
}

}  // namespace ssdsim::study
