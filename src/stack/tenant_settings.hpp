#pragma once

#include <optional>
#include <string>

#include "ssdsim/sim/arbiter.hpp"
#include "ssdsim/trace/trace.hpp"
#include "ssdsim/trace/workload.hpp"

namespace ssdsim {

/// How a source's requests are timed: the host's own, or a tenant's.
struct Playback {
    enum class Replay { open, closed, paced };

    Replay replay = Replay::open;
    std::uint64_t repeat = 1;
    double speed = 1;

    void declare(Parameters& p);
};

/// A source with a submission queue of its own. `declare` explains each member.
struct TenantSettings : Playback {
    static constexpr std::size_t most = 2048;
    static constexpr std::size_t most_jobs = 65536;  ///< Of all tenants together.

    std::string name;
    Workload workload{};  ///< Empty if it has a trace.
    std::optional<std::string> trace{};
    TraceOptions trace_options{};
    std::uint32_t queue_depth = 32;
    std::uint32_t jobs = 1;

    std::optional<double> max_iops{};
    std::optional<double> max_bandwidth{};
    Time max_saved{};
    Time think_time{};
    std::uint64_t think_every = 1;
    ArbiterSettings::Queue priority{};

    std::optional<std::uint16_t> stream{};
    std::optional<std::uint32_t> volume{};
    bool own_volumes = false;

    Time delay{};
    std::uint32_t stage = 0;
    bool background = false;
    Time warmup_time{};

    void declare(Parameters& p);
    [[nodiscard]] bool is_limited() const { return max_iops || max_bandwidth; }
};

}  // namespace ssdsim
