#pragma once

#include "study/gate/comparison.hpp"

namespace ssdsim::study {

using Check = GateVerdict::Check;

/// One a line, but for blank ones and remarks from `#`. A file with none is an InputError.
std::vector<Expectation> read_expectations(const std::string& path);

/// Holds results, as `--json` writes them, to a gate. Its checks get no `suite` or `point`.
class Judge {
public:
    /// Throws an InputError for what is wrong with the gate by itself.
    explicit Judge(const Gate& gate);

    /// Throws an InputError if an expectation or a pattern names none of these figures.
    void require_figures(const std::set<std::string>& paths) const;
    [[nodiscard]] const FigureRules& rules() const { return rules_; }

    /// The run's own check; and if it ended well, those of the expectations and of `strict`. One of the
    /// gate's expectations is skipped if the result lacks its figure, as a variant may. One of the `budget`
    /// fails.
    [[nodiscard]] std::vector<Check> check(const Json& result,
                                           const std::vector<Expectation>& budget = {}) const;
    [[nodiscard]] Check compare(const Json& baseline, const Json& result) const;

private:
    std::vector<Expectation> expectations_;
    FigureRules rules_;
    bool compares_;
    bool strict_;
};

/// Throws an InputError if the gate has rules for a baseline, and none.
void require_baseline_for_rules(const Gate& gate);

/// The gate of one run. All that is wrong with it shows before the run.
class RunGate {
public:
    explicit RunGate(const Gate& gate);

    /// `before` are the results of a drive that has not run.
    void require_figures(const Results& before) const;
    [[nodiscard]] GateVerdict judge(const Results& results, const std::string& suite) const;

private:
    Judge judge_;
    std::optional<Json> baseline_;
};

}  // namespace ssdsim::study
