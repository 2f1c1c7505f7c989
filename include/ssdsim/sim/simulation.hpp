#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ssdsim/core/error.hpp"
#include "ssdsim/sim/drive.hpp"
#include "ssdsim/trace/trace.hpp"

namespace ssdsim {

namespace detail {
class Load;
}

struct Progress {
    std::uint64_t requests = 0;     ///< 0 while the drive is being preconditioned.
    std::optional<double> share{};  ///< Of the whole run, if that can be known.
};

struct RunOptions {
    /// Without any, the config's `workload` is generated, or its tenants run alone.
    std::vector<std::string> traces{};
    TraceOptions trace_options{};
    DriveOptions drive{};
    /// Fills `Results::series`, with 200 intervals at most. They are of simulated time, or of trace time
    /// with timing off; one in which no request was issued is left out.
    bool series = false;
    /// With this, the intervals are of this length and go to `on_interval` and not into the results.
    std::optional<Time> series_interval{};
    std::function<void(const Results::Interval&)> on_interval{};
    /// Gets each counted request once it has completed, in the order in which they were issued.
    std::function<void(const Completion&)> on_request{};
    /// Called many times a second.
    std::function<void(const Progress&)> on_progress{};
    /// Whether the traces get fingerprints in the results, which takes reading up to 256 MiB of each.
    bool fingerprint = true;
};

/// Bad input that showed only well into a run, such as a bad line or a cut archive.
class UnfinishedRun : public InputError {
public:
    explicit UnfinishedRun(Results results)
        : InputError(results.problem), results_(std::make_shared<const Results>(std::move(results))) {}

    /// The figures up to there, marked partial.
    [[nodiscard]] const Results& results() const { return *results_; }

private:
    std::shared_ptr<const Results> results_;
};

/// A trace or a workload, replayed on a drive.
class Simulation {
public:
    /// Checks the config, wires the stack and reads the start of the traces, all of which is quick.
    /// Throws an InputError for whatever is wrong with them.
    explicit Simulation(const Config& config, RunOptions options = {});
    /// With requests from a source of the caller's own.
    Simulation(const Config& config, std::unique_ptr<Source> source, RunOptions options = {});
    Simulation(Simulation&&) noexcept;
    Simulation& operator=(Simulation&&) noexcept;
    ~Simulation();

    /// Call it once. An InputError after the first thousand or so requests is an `UnfinishedRun`.
    Results run();

    [[nodiscard]] const Drive& drive() const { return drive_; }

private:
    std::unique_ptr<detail::Host> wire(const Config& config, std::unique_ptr<Source> source);

    RunOptions options_;
    std::unique_ptr<detail::Load> load_;
    Drive drive_;
};

inline Results run(const Config& config, RunOptions options = {}) {
    return Simulation(config, std::move(options)).run();
}

}  // namespace ssdsim
