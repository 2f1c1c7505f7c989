#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ssdsim/core/figures.hpp"
#include "ssdsim/core/latency_parts.hpp"
#include "ssdsim/core/plugin.hpp"
#include "ssdsim/core/request.hpp"
#include "ssdsim/sim/gate_verdict.hpp"

namespace ssdsim {

/// All that a run found.
struct Results {
    static constexpr std::uint64_t format_version = 1;

    enum class Ending {
        complete,
        interrupted,
        device_stopped,  ///< Worn out or out of space; see `problem`.
        bad_input,       ///< Only in an `UnfinishedRun`; see `problem`.
    };

    /// A trace that was replayed.
    struct TraceFile {
        std::string name;         ///< As it was given.
        std::string path;         ///< Absolute. Empty for a pipe, as is the fingerprint.
        std::string fingerprint;  ///< Of its content.
    };

    /// A component, for people.
    struct Layer {
        std::string name;
        std::string type;
        std::string description;
        std::string activity;
        std::vector<std::string> below;
    };

    /// The figures of one stretch of the run, in the order of `figures`. Counts and ratios are of that
    /// stretch alone; the others are as they stood at its end.
    struct Interval {
        Time start;
        Time end;
        std::vector<Json> values;
        /// The percentiles and maxima of the latencies in that stretch alone, in the order of `tail_paths`.
        std::vector<Json> tails{};
        /// Rates are over the time up to here. It is `end`, unless requests ended in the intervals that
        /// follow and are left out, or the last of the run ended before.
        Time busy_until{};
    };

    struct Tenant {
        std::string name;
        std::string source;
        std::uint32_t jobs = 1;
        std::string fingerprint{};  ///< Of its trace, if it has one.
    };

    struct SlowRequest {
        std::uint64_t id;
        std::uint16_t tenant;  ///< As in a `Completion`.
        Request request;
        Time arrival;
        Time latency;
        LatencyParts parts;

        /// "gc 96%, media 3%".
        [[nodiscard]] std::string causes() const;
    };

    Json config;  ///< With every default filled in.
    std::vector<Figure> figures;
    std::vector<Layer> layers;  ///< From the top down.
    std::vector<Interval> series;
    std::string source;  ///< The traces or the workload.
    std::vector<std::string> notes;
    std::vector<std::string> warnings;
    Ending ending = Ending::complete;
    std::string problem;
    /// The first fault that `--check` or a power cut showed; empty if there was none.
    std::string fault;
    bool timed = true;
    double wall_seconds = 0;
    double cpu_seconds = 0;
    double precondition_cpu_seconds = 0;  ///< A part of `cpu_seconds`.
    Bytes peak_memory = 0;
    /// Such as `host.latency.read.interval.p99_us`.
    std::vector<std::string> tail_paths{};
    std::vector<TraceFile> traces{};
    Json trace_options =
        Json::object();  ///< Those that are not the defaults, by the names of `TraceOptions`.
    /// Why `summary.lifetime` may be far off, in a few words each.
    std::vector<std::string> lifetime_doubts{};
    std::optional<std::uint32_t> state_checksum{};  ///< Of the saved drive that it started from.
    std::vector<Tenant> tenants{};
    std::vector<std::string> phases{};   ///< The names of those that are reported apart.
    std::vector<SlowRequest> slowest{};  ///< With `explain` or a series: the slowest first.
    Json histograms{};                   ///< With `host.histogram`.
    std::vector<Plugin> plugins{};       ///< Those that were loaded.
    GateVerdict gate{};                  ///< If someone has judged them.

    [[nodiscard]] const Figure* find(std::string_view path) const;
    /// The figure at a dotted path; nothing if it is null. An unknown path is an InputError.
    [[nodiscard]] std::optional<double> get(std::string_view path) const;
    /// The same, but null is an InputError too.
    [[nodiscard]] double at(std::string_view path) const;

    /// The name of a `Completion::tenant`, or without tenants its number.
    [[nodiscard]] std::string tenant_label(std::uint16_t tenant) const;

    [[nodiscard]] Json to_json() const;
    /// A few lines for people.
    [[nodiscard]] std::string summary() const;
};

}  // namespace ssdsim
