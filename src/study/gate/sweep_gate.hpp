#pragma once

#include <functional>

#include "ssdsim/study/sweep.hpp"
#include "study/gate/baselines.hpp"

namespace ssdsim::study {

/// The gate of a study's section `gate`, with the user's own on top.
Gate gate_of(const Study& study, const Section& top);

/// Judges every row of a sweep, and for `ssdsim gate --update` writes their baselines.
class SweepGate {
public:
    /// Throws an InputError for a bad gate, baseline or budget.
    SweepGate(const Gate& gate, const Grid& grid, std::string suite);

    [[nodiscard]] const Judge& judge() const { return judge_; }
    [[nodiscard]] GateVerdict verdict(const std::function<Json(std::size_t row)>& result_of,
                                      const std::vector<Verdict>& claims) const;

private:
    [[nodiscard]] bool updates() const { return gate_.suite && gate_.suite->update; }
    [[nodiscard]] std::vector<Check> check_row(std::size_t row, const Json& result) const;
    [[nodiscard]] Check update(const Baselines& baselines, std::size_t row, const Json& result) const;

    Gate gate_;
    const Grid& grid_;
    std::string suite_;
    Judge judge_;
    std::optional<Baselines> baselines_;
};

}  // namespace ssdsim::study
