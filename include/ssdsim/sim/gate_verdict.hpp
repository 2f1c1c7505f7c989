#pragma once

#include <string>
#include <vector>

#include "ssdsim/core/json.hpp"

namespace ssdsim {

/// What came of a gate (docs/gating.md), over one run or many.
struct GateVerdict {
    struct Check {
        enum class Outcome {
            passed,
            failed,
            skipped,
            error,  ///< The run itself did not end well.
        };

        std::string suite;  ///< The config or the study.
        std::string point;  ///< Empty for its only one, and for a claim.
        std::string name;   ///< "run", "baseline", "no warnings", an expectation or a claim.
        Outcome outcome = Outcome::passed;
        std::string message{};
        std::vector<std::string> figures{};  ///< Those that fail, the worst first.
        std::vector<std::string> causes{};   ///< What differs from the baseline's run.

        [[nodiscard]] bool is_bad() const { return outcome == Outcome::failed || outcome == Outcome::error; }
        /// "ssd: variant=a".
        [[nodiscard]] std::string where() const;
        /// At most so many figures, and as many causes.
        [[nodiscard]] std::vector<std::string> details(std::size_t most = ~std::size_t{0}) const;
    };

    std::vector<Check> checks{};

    [[nodiscard]] bool passed() const;
    /// Whether anything was asked beyond that the runs end well.
    [[nodiscard]] bool gates() const;
    /// "The gate passed: 3 checks".
    [[nodiscard]] std::string headline() const;

    [[nodiscard]] Json to_json() const;
    [[nodiscard]] std::string junit() const;
    [[nodiscard]] std::string markdown() const;
};

}  // namespace ssdsim
