#include "ssdsim/sim/simulation.hpp"

#include <sys/resource.h>

#include <ctime>
#include <filesystem>
#include <set>

#include "check/inspection.hpp"
#include "host/address_map.hpp"
#include "run/replay.hpp"
#include "run/rerun.hpp"
#include "trace/footprint.hpp"

namespace ssdsim {
namespace {

double thread_cpu_seconds() {
    timespec time{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) / 1e9;
}

Bytes peak_resident_memory() {
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    return static_cast<Bytes>(usage.ru_maxrss) * KiB;
}

/// Reaching steady state takes seconds, which a bad line or a cut-off archive should not wait for. So the
/// traces are first read through, for a small part of that time. A pipe can be read only once.
void proofread_traces(const detail::Load& load, std::uint64_t device_pages) {
    constexpr double most_seconds = 0.5;
    const double deadline = thread_cpu_seconds() + most_seconds;
    std::vector<Request> batch(Replay::batch_size);
    for (const auto& [path, options] : load.traces()) {
        // What is sorted has been read already.
        if (std::error_code error;
            options.sort || path == "-" || !std::filesystem::is_regular_file(path, error))
            continue;
        const std::unique_ptr<Trace> trace = open_trace(path, options);
        for (std::uint64_t read = 0; read < device_pages && trace->read(batch) > 0; read += batch.size())
            if (thread_cpu_seconds() > deadline) return;
    }
}

/// The same error with the trace's footprint, as far as that can be found in a moment.
FootprintError with_footprint(const FootprintError& error, Source& source) {
    constexpr std::uint64_t most_requests = 2'000'000;
    try {
        source.rewind();
        const Footprint footprint = measure_footprint(source, error.extent, most_requests);
        if (footprint.bytes < error.room && !footprint.complete) return error;
        return {error.room, error.extent,
                (footprint.complete ? "" : "at least ") + human_size(static_cast<double>(footprint.bytes))};
    } catch (const std::exception&) {
        return error;  // a pipe, or a bad line further on
    }
}

/// Bad input ends it with the results so far, unless there are hardly any.
Results replay_all(detail::Host& host, detail::Load& load, const RunOptions& options) {
    Replay replay(host, load, options);
    const auto stop = [&](const std::string& problem) {
        if (!host.counting() || host.submitted() < Replay::batch_size) throw InputError(problem);
        return replay.conclude(Results::Ending::bad_input, problem);
    };
    try {
        return replay.run();
    } catch (const FootprintError& error) {
        return stop(
            fmt::format("{}: {}", load.suspect().name(), with_footprint(error, load.suspect()).what()));
    } catch (const AddressError& error) {
        return stop(fmt::format("{}: {}", load.suspect().name(), error.what()));
    } catch (const InputError& error) {
        return stop(error.what());
    }
}

void warn_of_old_seeds(detail::Host& host, const detail::Load& load, Results& results) {
    std::set<std::uint64_t> seeds;
    for (const Json* workload : load.workloads(host.plan())) seeds.insert(workload->at("seed").count());
    std::optional<std::uint64_t> used;
    for (const std::uint64_t seed : seeds)
        if (!host.past_input().add_seed(seed)) used = seed;
    if (!used) return;
    results.warnings.push_back(fmt::format(
        "the saved drive was aged by a workload of seed {} too, so the same addresses may come in the same "
        "order, which flatters GC. Set another {}",
        *used,
        host.plan().host.tenants.empty() ? "workload.seed"
                                         : "host.tenants.NAME.workload.seed, or in a job file `randseed`"));
}

}  // namespace

Simulation::Simulation(const Config& config, RunOptions options)
    : Simulation(config, nullptr, std::move(options)) {}

Simulation::Simulation(const Config& config, std::unique_ptr<Source> source, RunOptions options)
    : options_(std::move(options)), drive_(wire(config, std::move(source))) {
    load_->attach(*drive_.host_);
}

Simulation::Simulation(Simulation&&) noexcept = default;
Simulation& Simulation::operator=(Simulation&&) noexcept = default;
Simulation::~Simulation() = default;

std::unique_ptr<detail::Host> Simulation::wire(const Config& config, std::unique_ptr<Source> source) {
    Plan plan(config);
    const bool has_tenants =
        !plan.host.tenants.empty() || (plan.host.arbitration != "fifo" && !options_.traces.empty());
    load_ = (has_tenants ? detail::tenant_load : detail::stream_load)(plan, options_, std::move(source));
    const auto footprint = [load = load_.get()](Bytes page_size, Bytes capacity) {
        return load->footprint(page_size, capacity);
    };
    return std::make_unique<detail::Host>(std::move(plan), options_.drive, inspect, load_->parts(),
                                          footprint);
}

Results Simulation::run() {
    std::vector<Results::TraceFile> traces;
    traces.reserve(options_.traces.size());
    for (const std::string& name : options_.traces)
        traces.push_back(options_.fingerprint ? identify_trace(name) : Results::TraceFile{name, "", ""});
    const auto began = std::chrono::steady_clock::now();
    const double cpu_before = thread_cpu_seconds();
    if (options_.on_progress) options_.on_progress({});
    if (drive_.host_->plan().host.ages()) proofread_traces(*load_, drive_.capacity() / drive_.page_size());
    drive_.host_->prepare();
    const double cpu_prepared = thread_cpu_seconds();
    Results results = replay_all(*drive_.host_, *load_, options_);
    results.wall_seconds = seconds(std::chrono::steady_clock::now() - began);
    results.cpu_seconds = thread_cpu_seconds() - cpu_before;
    results.precondition_cpu_seconds = cpu_prepared - cpu_before;
    results.peak_memory = peak_resident_memory();
    results.traces = std::move(traces);
    results.trace_options = changed_options(options_.trace_options);
    warn_of_old_seeds(*drive_.host_, *load_, results);
    const Plan& plan = drive_.host_->plan();
    for (std::string& note : plan.idle_notes(options_.traces.empty() && plan.host.tenants.empty()))
        results.notes.push_back(std::move(note));
    if (results.ending == Results::Ending::bad_input) throw UnfinishedRun(std::move(results));
    return results;
}

}  // namespace ssdsim
