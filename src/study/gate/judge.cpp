#include "study/gate/judge.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "study/folder.hpp"
#include "trace/input/input.hpp"

namespace ssdsim::study {
namespace {

Check check_of(const Expectation& expectation, const Json& result, Check::Outcome if_lacking) {
    Check check{.name = expectation.text()};
    for (const std::string& path : expectation.paths()) {
        if (result.find(path) != nullptr) continue;
        check.outcome = if_lacking;
        check.message = fmt::format("expected {}, but this run has no figure {}", expectation.text(), path);
        return check;
    }
    const std::optional<std::string> failure = expectation.failure_in(result);
    check.outcome = failure ? Check::Outcome::failed : Check::Outcome::passed;
    check.message = failure.value_or("it is " + rounded(expectation.value_in(result).value_or(0)));
    return check;
}

Check check_of_run(const Json& result) {
    const std::string status = status_of(result);
    if (status == "ok" && !result.at("run.partial").flag())
        return {.name = "run", .message = "it ended well"};
    return {.name = "run",
            .outcome = Check::Outcome::error,
            .message = status == "ok" ? "it was interrupted"
                                      : (status == "fault" ? "check: " : "") + problem_of(result)};
}

Check check_of_warnings(const Json& result) {
    Check check{.name = "no warnings", .message = "there is none"};
    for (const Json& warning : result.at("run.warnings").items()) check.figures.push_back(warning.text());
    if (check.figures.empty()) return check;
    check.outcome = Check::Outcome::failed;
    check.message = "with --strict, a warning fails the gate";
    return check;
}

}  // namespace

std::vector<Expectation> read_expectations(const std::string& path) {
    std::vector<Expectation> expectations;
    std::uint64_t number = 0;
    try {
        TraceInput input(std::make_shared<TraceFile>(path, false));
        for (std::string_view line; input.take_line(line);) {
            number = input.lines();
            if (constexpr std::string_view mark = "\xef\xbb\xbf"; line.starts_with(mark))
                line.remove_prefix(mark.size());
            if (line = trimmed(line.substr(0, line.find('#'))); !line.empty())
                expectations.emplace_back(line);
        }
    } catch (const InputError& error) {
        throw InputError(
            fmt::format("{}: {}{}", path, number == 0 ? "" : fmt::format("line {}: ", number), error.what()));
    }
    if (expectations.empty())
        throw InputError(path + ": it holds no expectation. Give one a line, such as summary.waf<=3.4");
    return expectations;
}

Judge::Judge(const Gate& gate) : rules_(gate), compares_(gate.baseline), strict_(gate.strict) {
    const auto add = [&](const Expectation& expectation) {
        if (std::ranges::count(expectations_, expectation.text(), &Expectation::text) == 0)
            expectations_.push_back(expectation);
    };
    for (const std::string& text : gate.expect) add(Expectation(text));
    for (const std::string& path : gate.expect_files) std::ranges::for_each(read_expectations(path), add);
}

void Judge::require_figures(const std::set<std::string>& paths) const {
    for (const Expectation& expectation : expectations_)
        for (const std::string& path : expectation.paths())
            if (!paths.contains(path))
                throw InputError(
                    fmt::format("--expect '{}': there is no figure {}{}; `ssdsim describe` lists them all",
                                excerpt(expectation.text()), excerpt(path),
                                suggestion(path, {paths.begin(), paths.end()})));
    if (compares_) rules_.require_matching(paths);
}

std::vector<Check> Judge::check(const Json& result, const std::vector<Expectation>& budget) const {
    std::vector<Check> checks{check_of_run(result)};
    if (checks[0].is_bad()) return checks;
    for (const Expectation& expectation : expectations_)
        checks.push_back(check_of(expectation, result, Check::Outcome::skipped));
    for (const Expectation& expectation : budget)
        if (std::ranges::count(checks, expectation.text(), &Check::name) == 0)
            checks.push_back(check_of(expectation, result, Check::Outcome::failed));
    if (strict_) checks.push_back(check_of_warnings(result));
    return checks;
}

Check Judge::compare(const Json& baseline, const Json& result) const {
    Comparison comparison = rules_.compare(baseline, result);
    if (comparison.compared != 0 && comparison.changes.empty())
        return {.name = "baseline",
                .message = comparison.compared == 1
                               ? "1 figure is within its bounds"
                               : fmt::format("{} figures are within their bounds", comparison.compared)};
    Check check{
        .name = "baseline",
        .outcome = Check::Outcome::failed,
        .message = comparison.compared == 0
                       ? "no figure could be compared with the baseline"
                       : fmt::format("{} of {} figures differ from the baseline", comparison.changes.size(),
                                     std::max(comparison.compared, comparison.changes.size())),
        .figures = std::move(comparison.changes),
        .causes = differences_of_runs(baseline, result)};
    if (check.causes.empty())
        check.causes.emplace_back(
            "config, traces and version are the baseline's, so the program's code differs, or the baseline "
            "was edited");
    return check;
}

void require_baseline_for_rules(const Gate& gate) {
    for (const auto& [option, given] : {std::pair{"--tolerance", !gate.tolerances.empty()},
                                        {"--only", !gate.only.empty()},
                                        {"--ignore", !gate.ignore.empty()},
                                        {"--worse-only", gate.worse_only}})
        if (given && !gate.baseline)
            throw InputError(fmt::format("{} does nothing without --baseline", option));
}

RunGate::RunGate(const Gate& gate) : judge_(gate) {
    require_baseline_for_rules(gate);
    if (gate.baseline) baseline_ = load_result(*gate.baseline);
}

void RunGate::require_figures(const Results& before) const {
    std::set<std::string> paths;
    for (const Figure& figure : before.figures) paths.insert(figure.path);
    judge_.require_figures(paths);
}

GateVerdict RunGate::judge(const Results& results, const std::string& suite) const {
    const Json result = results.to_json();
    GateVerdict verdict{judge_.check(result)};
    if (baseline_ && !verdict.checks[0].is_bad())
        verdict.checks.push_back(judge_.compare(*baseline_, result));
    for (Check& check : verdict.checks) check.suite = suite;
    return verdict;
}

}  // namespace ssdsim::study
