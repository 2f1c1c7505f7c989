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

/// It puts its own `on_flash_operation` in the options.
Observation observe(const Config& config, std::span<const Request> requests, DriveOptions options = {});

/// False if an option needs the clock.
bool runs_untimed(const Config& config);

}  // namespace ssdsim::contract
