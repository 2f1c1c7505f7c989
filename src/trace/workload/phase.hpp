#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ssdsim/core/parameters.hpp"

namespace ssdsim {

/// One stretch of a block-level workload. `declare` explains each member.
struct WorkloadPhase {
    enum class Pattern { uniform, sequential, zipf, hot_cold, zoned, lru_stack };
    enum class Arrival { closed, fixed, poisson };

    std::uint64_t requests = 1'000'000;
    std::optional<double> drive_writes;

    double write_ratio = 1;
    double trim_ratio = 0;
    double flush_ratio = 0;

    std::vector<Bytes> sizes{4 * KiB};
    std::vector<double> size_weights;
    double size_deviation = 0;

    Pattern pattern = Pattern::uniform;
    std::uint32_t volumes = 1;
    Amount start;
    std::optional<Amount> footprint;
    std::optional<Bytes> align;
    double zipf_exponent = 0.99;
    double hot_space = 0.2;
    double hot_requests = 0.8;
    std::vector<double> zone_space{0.05, 0.15, 0.8};
    std::vector<double> zone_requests{0.5, 0.3, 0.2};
    std::vector<Amount> stack_depths{{.percent = 1}, {.percent = 10}};
    std::vector<double> stack_hits{0.5, 0.8};
    bool label_streams = false;
    std::optional<bool> scatter;
    double sequential_ratio = 0;
    double local_ratio = 0;
    std::uint64_t local_pages = 2;
    bool keep_direction = false;

    Arrival arrival = Arrival::closed;
    Time interval = 1ms;

    std::string preset = "none";
    std::vector<std::string> overridden;  ///< The preset's keys that the section changes.

    /// What the phase holds, changed by the section's `preset`, gives the defaults.
    void declare(Parameters& p);

    /// Tells the section that gave this phase its values which of them it uses.
    void declare_needs(Parameters& p) const;

    /// Itself, or the parts of a preset that has several, which share its length.
    [[nodiscard]] std::vector<WorkloadPhase> parts() const;

    /// How often each size is drawn.
    [[nodiscard]] std::vector<double> weights_of_sizes() const;
    /// How many times `align` a request may be longer or shorter than `size`, by `size_deviation`.
    [[nodiscard]] std::uint64_t size_reach(Bytes size) const;

    /// The preset's label, or else the pattern's name.
    [[nodiscard]] std::string name() const;
};

}  // namespace ssdsim
