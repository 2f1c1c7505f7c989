#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <set>

#include "ssdsim/core/units.hpp"
#include "ssdsim/study/point.hpp"
#include "ssdsim/study/study.hpp"

namespace ssdsim {

namespace detail {
struct SweepPlan;
}

/// Every `count`th point, from `index`, which counts from 0.
struct Shard {
    std::size_t index = 0;
    std::size_t count = 1;
};

struct SweepOptions {
    std::size_t jobs = 0;  ///< 0: one for each processor.
    Bytes memory = 0;      ///< For all jobs together. 0: four fifths of the machine's.
    const std::atomic<bool>* interrupt = nullptr;
    /// Called after each point and several times a second, with the number that are done. It may throw.
    std::function<void(std::size_t done)> on_progress{};
};

/// What came of a claim.
struct Verdict {
    enum class Outcome { held, not_held, not_measured };

    /// The claim at one value of each axis that it leaves open.
    struct Case {
        std::string where;
        std::string measured;
        std::optional<double> value;
        bool held = false;
        std::string figure{};  ///< `value` alone, for a cell of a table: "-43.0%".
    };

    std::string claim;
    std::string test;  ///< What was measured and the bound, or why nothing was.
    Outcome outcome = Outcome::not_measured;
    std::vector<Case> cases{};
    std::string paper{};        ///< The published figure, if the claim is a paper's.
    bool in_direction = false;  ///< It is not held, but every case is within its `direction`.
    std::string cause{};        ///< Why it is not held, or not measured.
    bool lacks_figure = false;  ///< It is not measured because a run failed, or timing is off.

    /// Of a paper's claim: holds, holds in direction, does not hold, or cannot be tested here. Of any other,
    /// the name of its outcome.
    [[nodiscard]] std::string_view word() const;
    /// One of its cases, for people.
    [[nodiscard]] std::string line(const Case& one) const;
    /// The paper's figure, at most so many cases, and the cause.
    [[nodiscard]] std::vector<std::string> lines(std::size_t most_cases = ~std::size_t{0}) const;
};

std::string_view name_of(Verdict::Outcome outcome);

struct SweepSummary {
    /// A point that did not end well. `status` is failed, fault, stopped or missing.
    struct Problem {
        std::string point;
        std::string status;
        std::string message;
    };

    std::vector<Verdict> verdicts;
    std::vector<Problem> problems;
    std::vector<std::string> warnings;  ///< Those of the runs, each once.
    std::string table;                  ///< The plotted figures, for a terminal.
    std::vector<std::string>
        notes{};         ///< Each axis whose values gave the same figures, if the plan has no note on it.
    GateVerdict gate{};  ///< Without a gate it has only the check of each run.
};

/// A study and the folder that holds its results. Planning, running, storing and merging are apart, so that
/// any scheduler can do the running:
///
///     Sweep sweep(Study::load("waf.json"), "out/waf");
///     for (std::size_t i : sweep.missing()) sweep.store(sweep.point(i), sweep.point(i).run());
///     sweep.merge();
class Sweep {
public:
    static constexpr std::uint64_t folder_version = 1;
    static constexpr std::size_t max_rows = 100'000;

    /// Checks every point, plot and claim, and then makes the folder. Throws an InputError for what is wrong.
    Sweep(const Study& study, const std::string& folder);

    /// The number of points. Rows of the table that would run the same simulation share one.
    [[nodiscard]] std::size_t size() const;
    [[nodiscard]] Point point(std::size_t index) const;
    /// About how much memory its run takes.
    [[nodiscard]] Bytes memory(std::size_t index) const;
    /// What the user should know about the plan.
    [[nodiscard]] const std::vector<std::string>& notes() const;

    /// The paths of the figures that any point will have.
    [[nodiscard]] const std::set<std::string>& figures() const;

    /// The points that are still to run: those with no result, a failure, or another build's result.
    [[nodiscard]] std::vector<std::size_t> missing(Shard shard = {}) const;
    /// How many results in the folder are of another config, trace or program. They are kept, and not used.
    [[nodiscard]] std::size_t stale() const;
    /// Whether every point has a result or a failure.
    [[nodiscard]] bool complete() const;

    /// Runs and stores points, each in a process forked from this one, so that a crash harms no other.
    /// Returns those that did not end well.
    std::vector<SweepSummary::Problem> run(const std::vector<std::size_t>& points,
                                           const SweepOptions& options = {}) const;
    /// The file appears whole or not at all. Many processes may store into one folder. Null stores nothing.
    void store(const Point& point, const Json& result) const;
    /// Stores the missing results that another folder has, such as a shard's. Those of another build are
    /// taken too, and `merge` warns of them.
    void take_from(const std::string& folder) const;

    /// Writes results.csv and report.html; with claims, claims.csv; with a gate, gate.json; and with several
    /// seeds, means.csv.
    SweepSummary merge() const;

private:
    std::shared_ptr<const detail::SweepPlan> plan_;
};

}  // namespace ssdsim
