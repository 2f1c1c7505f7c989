#pragma once

#include <span>
#include <vector>

#include "ssdsim/sim/drive.hpp"

namespace ssdsim::contract {

/// All that can be seen of a timed run from outside.
struct Observation {
    Results results;
    std::vector<Completion> completions;  ///< As they came.
    std::vector<FlashRecord> operations;

    /// The completions, in the order of their requests.
    [[nodiscard]] std::vector<Completion> by_request() const;
};

Observation observe(const Config& config, std::span<const Request> requests, bool check = false,
                    bool explain = false);

/// False if an option needs the clock.
bool runs_untimed(const Config& config);

}  // namespace ssdsim::contract
