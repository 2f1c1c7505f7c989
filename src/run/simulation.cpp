#include "ssdsim/sim/simulation.hpp"

#include <sys/resource.h>

#include <ctime>
#include <filesystem>

#include "check/inspection.hpp"
#include "host/address_map.hpp"
#include "run/replay.hpp"
#include "run/rerun.hpp"
#include "trace/footprint.hpp"

namespace ssdsim {
namespace {

/// Whether a component's size is given as a share of the trace's footprint, which takes a pass of its own.
bool may_need_footprint(const Json& json) {
    return json.text().ends_with('%') || std::ranges::any_of(json.members(), [](const auto& member) {
               return may_need_footprint(member.second);
           });
}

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
void proofread_traces(const RunOptions& options, std::uint64_t device_pages) {
    constexpr double most_seconds = 0.5;
    if (options.trace_options.sort) return;  // all has been read already
    const double deadline = thread_cpu_seconds() + most_seconds;
    std::vector<Request> batch(Replay::batch_size);
    for (const std::string& path : options.traces) {
        if (std::error_code error; path == "-" || !std::filesystem::is_regular_file(path, error)) continue;
        const std::unique_ptr<Trace> trace = open_trace(path, options.trace_options);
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
Results replay_all(detail::Host& host, Source& source, const RunOptions& options,
                   std::vector<Request>& batch) {
    Replay replay(host, source, options);
    const auto stop = [&](const std::string& problem) {
        if (!host.counting() || host.submitted() < Replay::batch_size) throw InputError(problem);
        return replay.conclude(Results::Ending::bad_input, problem);
    };
    try {
        return replay.run(batch);
    } catch (const FootprintError& error) {
        return stop(fmt::format("{}: {}", source.name(), with_footprint(error, source).what()));
    } catch (const AddressError& error) {
        return stop(fmt::format("{}: {}", source.name(), error.what()));
    } catch (const InputError& error) {
        return stop(error.what());
    }
}

}  // namespace

Simulation::Simulation(const Config& config, RunOptions options)
    : Simulation(config, nullptr, std::move(options)) {}

Simulation::Simulation(const Config& config, std::unique_ptr<Source> source, RunOptions options)
    : options_(std::move(options)),
      source_(std::move(source)),
      generates_(!source_ && options_.traces.empty()),
      batch_(Replay::batch_size),
      drive_(wire(config)) {
    if (source_->is_file_level() && !drive_.host_->port().takes_files())
        throw InputError(
            fmt::format("{} is at the level of files, and host.device takes blocks. Put a file_cache on "
                        "top of the stack",
                        source_->name()));
    batch_.resize(source_->read(batch_));
    if (batch_.empty()) throw InputError(fmt::format("{} has no request", source_->name()));
}

std::unique_ptr<detail::Host> Simulation::wire(const Config& config) {
    const Plan plan(config);
    if (!source_ && !options_.traces.empty())
        source_ = open_traces(options_.traces, options_.trace_options,
                              plan.host.repeat > 1 || may_need_footprint(config.document()));
    if (!source_ && !plan.workload)
        throw InputError(fmt::format(
            "{}: there is nothing to simulate. Give --trace FILE, or add a \"workload\"", plan.origin));

    const auto footprint = [this, workload = plan.workload](Bytes page_size, Bytes capacity) {
        if (!source_) return measure_footprint(*workload({capacity, page_size}), page_size).bytes;
        const Bytes bytes = measure_footprint(*source_, page_size).bytes;
        source_->rewind();
        return bytes;
    };
    auto host =
        std::make_unique<detail::Host>(plan, options_.drive, inspect, options_.traces.size(), footprint);
    const Port& port = host->port();
    if (!source_)
        plan.blaming_config(
            [&] { source_ = plan.workload({port.capacity(), port.device().shape().page_size}); });
    return host;
}

Results Simulation::run() {
    std::vector<Results::TraceFile> traces;
    traces.reserve(options_.traces.size());
    for (const std::string& name : options_.traces)
        traces.push_back(options_.fingerprint ? identify_trace(name) : Results::TraceFile{name, "", ""});
    const auto began = std::chrono::steady_clock::now();
    const double cpu_before = thread_cpu_seconds();
    if (options_.on_progress) options_.on_progress({});
    if (drive_.host_->plan().host.ages()) proofread_traces(options_, drive_.capacity() / drive_.page_size());
    drive_.host_->prepare();
    const double cpu_prepared = thread_cpu_seconds();
    Results results = replay_all(*drive_.host_, *source_, options_, batch_);
    results.wall_seconds = seconds(std::chrono::steady_clock::now() - began);
    results.cpu_seconds = thread_cpu_seconds() - cpu_before;
    results.precondition_cpu_seconds = cpu_prepared - cpu_before;
    results.peak_memory = peak_resident_memory();
    results.traces = std::move(traces);
    results.trace_options = changed_options(options_.trace_options);
    if (const std::uint64_t seed = results.config.at("workload.seed").count();
        generates_ && !drive_.host_->past_input().add_seed(seed))
        results.warnings.push_back(
            fmt::format("the saved drive was aged by a workload of seed {} too, so the same addresses may "
                        "come in the same "
                        "order, which flatters GC. Set another workload.seed",
                        seed));
    for (std::string& note : drive_.host_->plan().idle_notes(options_.traces.empty()))
        results.notes.push_back(std::move(note));
    if (results.ending == Results::Ending::bad_input) throw UnfinishedRun(std::move(results));
    return results;
}

}  // namespace ssdsim
