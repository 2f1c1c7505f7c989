#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ssdsim/core/parameters.hpp"

namespace ssdsim {

/// One stretch of a block-level workload. `declare` explains each member.
struct WorkloadPhase {
    enum class Pattern { uniform, sequential, zipf, hot_cold, zoned, lru_stack, shuffled, pareto, normal };
    enum class Arrival { closed, fixed, poisson };

    static constexpr std::size_t most_sizes = 4096;

    /// Where writes differ from the other requests.
    struct Writes {
        std::vector<Bytes> sizes;
        std::vector<double> size_weights;
        std::optional<Bytes> align;
        std::optional<Time> interval;
        bool apart = false;
    };

    std::optional<std::uint64_t> requests = 1'000'000;
    std::optional<double> drive_writes;
    std::optional<Amount> bytes;
    std::optional<Time> duration;

    double write_ratio = 1;
    double trim_ratio = 0;
    double flush_ratio = 0;
    std::uint64_t flush_every = 0;
    bool flush_at_end = false;
    bool trim_first = false;

    std::vector<Bytes> sizes{4 * KiB};
    std::vector<double> size_weights;
    double size_deviation = 0;

    Pattern pattern = Pattern::uniform;
    std::uint32_t volumes = 1;
    Amount start;
    Amount start_step;
    bool align_from_start = false;
    std::optional<Amount> footprint;
    std::optional<Bytes> align;
    double zipf_exponent = 0.99;
    double pareto_share = 0.2;
    double normal_blur = 0;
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
    std::uint64_t run_length = 1;
    Bytes skip = 0;

    Arrival arrival = Arrival::closed;
    Time interval = 1ms;
    bool interval_by_size = false;
    Writes writes;

    std::optional<std::size_t> reported_as;  ///< Among the names of the workload's phases.
    std::string preset = "none";
    std::vector<std::string> overridden;  ///< The preset's keys that the section changes.

    /// What the phase holds, changed by the section's `preset`, gives the defaults.
    void declare(Parameters& p);

    /// Tells the section that gave this phase its values which of them it uses.
    void declare_needs(Parameters& p) const;

    /// Itself, or the parts of a preset that has several, which share its length.
    [[nodiscard]] std::vector<WorkloadPhase> parts() const;

    /// With the sizes of its writes, if these have addresses of their own.
    [[nodiscard]] std::optional<WorkloadPhase> of_writes() const;
    /// Whether its addresses have ranks, which are scattered unless it says otherwise.
    [[nodiscard]] bool is_skewed() const {
        return pattern == Pattern::zipf || pattern == Pattern::pareto || pattern == Pattern::normal;
    }
    /// Whether it ends only by its `duration`.
    [[nodiscard]] bool is_unbounded() const { return !requests && !drive_writes && !bytes; }

    /// How often each size is drawn.
    [[nodiscard]] std::vector<double> weights_of_sizes() const;
    /// How many times `align` a request may be longer or shorter than `size`, by `size_deviation`.
    [[nodiscard]] std::uint64_t size_reach(Bytes size) const;

    /// The preset's label, or else the pattern's name.
    [[nodiscard]] std::string name() const;
};

}  // namespace ssdsim
