// ssdsim --config X.json [--trace FILE]...
#include <fmt/core.h>

#include <filesystem>

#include "command.hpp"
#include "core/text.hpp"
#include "import/fio.hpp"
#include "progress_bar.hpp"
#include "run/rerun.hpp"
#include "run_files.hpp"
#include "shared_options.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/sim/default_drive.hpp"
#include "ssdsim/sim/simulation.hpp"
#include "study/gate/judge.hpp"

namespace ssdsim::cli {
namespace {

class Simulate {
public:
    void declare(Options& o) {
        o.value("--config", "FILE", config_,
                "The stack to simulate: a JSON file, a name from `ssdsim list`, or a result to run again. By "
                "default, a drive sized to the trace.");
        o.values("--trace", "FILE|-", given_.traces,
                 "A trace, plain or compressed. Several run at once. Without one, the config's workload is "
                 "generated.");
        o.value("--fio", "JOB.fio", fio_, "Runs a fio job file, with each job as a tenant.");
        o.values("--set", "PATH=VALUE", sets_, "Overrides one parameter: ftl.spare=0.2.");
        o.value("--load-state", "FILE", load_state_,
                "Starts from a saved drive, in place of preconditioning. Without --config, with the one that "
                "it had.");
        o.value("--save-state", "FILE", files_.save_state, "Saves the drive at the end of the run.");
        o.value("--json", "FILE|-", files_.json,
                "Writes the results. With -, standard output holds nothing else.");
        o.value("--fio-json", "FILE|-", files_.fio_json, "Writes them as fio's --output-format=json does.");
        o.value("--baseline", "OLD.json", gate_.baseline,
                "Exits with 1 unless every figure matches an earlier result.");
        declare_gate_options(o, gate_);
        files_.verdict.declare(o);
        declare_drive_options(o, timing_, given_.check, given_.explain);
        o.value("--requests", "FILE", files_.requests,
                "Writes a CSV row for each request, with its latency.");
        o.value("--ops", "FILE", files_.ops,
                "Writes a CSV row for each flash operation; or, to FILE.json, a timeline for Perfetto.");
        o.value("--ops-format", "csv|chrome", files_.ops_format,
                "Overrides what the name of that file says.");
        o.value("--html", "FILE", files_.html, "Writes a report with plots, as one file that opens offline.");
        o.value("--series", "FILE", files_.series, "Writes every figure for each interval, as CSV.");
        o.value("--series-interval", "TIME", interval_,
                "The length of an interval: 1s. By default there are up to 200.");
        declare_trace_options(o, given_.trace_options);
    }

    Status run() {
        if (fio_ && !config_ && !load_state_)
            throw InputError(
                "--fio needs a drive: give --config, such as datacenter-tlc. `ssdsim list` has more");
        if (!config_ && !load_state_ && given_.traces.empty())
            throw InputError("give a config, a trace or both: ssdsim --config ssd --trace FILE. See --help");
        if (timing_) given_.timing = timing_is_on(*timing_);
        std::vector<std::string> inputs;
        const std::optional<Config> named = named_config(inputs);
        read_options();
        inputs.insert(inputs.end(), given_.traces.begin(), given_.traces.end());
        for (std::string& path : inputs_of(gate_)) inputs.push_back(std::move(path));
        // A drive may be saved over the one that was loaded.
        if (const std::string loaded = named ? named->document().at("host.load_state").text() : "";
            !loaded.empty() && !same_file(loaded, files_.save_state.value_or("-")))
            inputs.push_back(loaded);
        refuse_overwriting(inputs, files_.paths());
        refuse_overwriting(inputs, {"-"});  // the summary
        const Config config = named ? *named : with_overrides(default_drive());
        const study::RunGate gate(gate_);

        run_.on_progress = [this](const Progress& progress) {
            if (bar_.due())
                bar_.show(
                    progress.requests == 0 ? "preconditioning" : human_count(progress.requests) + " requests",
                    progress.share);
        };
        run_.drive.interrupt = &catch_interrupts();
        files_.observe(run_);
        std::optional<Simulation> started = start(config);
        if (!started) return Status::interrupted;
        Simulation& simulation = *started;
        gate.require_figures(simulation.drive().results());
        files_.open(simulation.drive(), run_, jobs_.reports);

        Results results = run_to_its_end(simulation);
        bar_.clear();
        given_.tell(results);
        const std::filesystem::path origin = config.origin();
        results.gate = gate.judge(results, origin.stem().string());
        files_.write(results, simulation.drive(), origin.filename().string(), [&] {
            if (std::ranges::count(files_.paths(), "-") == 0) show(results.summary());
        });
        tell_remarks(results);
        files_.save(results, simulation.drive());
        return status_of(results);
    }

private:
    [[nodiscard]] Status status_of(const Results& results) const {
        // However the run ended, a fault is the worse news.
        if (!results.fault.empty() && results.ending != Results::Ending::complete) {
            if (!results.problem.empty()) tell("error", results.problem);
            tell("failed", "check: " + results.fault);
            return Status::failed;
        }
        if (results.ending == Results::Ending::bad_input) throw InputError(results.problem);
        if (const std::optional<std::string>& error = files_.log_error()) throw InputError(*error);
        if (results.ending == Results::Ending::interrupted) return Status::interrupted;
        if (results.ending == Results::Ending::device_stopped) throw DeviceError(results.problem);
        if (!results.fault.empty()) tell("failed", "check: " + results.fault);
        tell_verdict(results.gate);
        return results.gate.passed() ? Status::done : Status::failed;
    }

    /// Nothing if it is to be the default drive. Adds the files that it comes from, or names, to `inputs`.
    std::optional<Config> named_config(std::vector<std::string>& inputs) {
        if (!config_ && !load_state_) return std::nullopt;
        Config config = config_ ? Config::load(*config_) : Config::of_saved_drive(*load_state_);
        if (config_) inputs.push_back(config.origin());
        if (fio_) {
            jobs_ = import_fio(*fio_);
            config = jobs_.applied_to(config);
            given_.notes = jobs_.notes;
            given_.warnings = jobs_.warnings;
            inputs.insert(inputs.end(), jobs_.files.begin(), jobs_.files.end());
        }
        config = with_overrides(std::move(config));
        if (config_) given_.complete_from(config);
        for (std::string& trace : tenant_traces(config.document())) inputs.push_back(std::move(trace));
        return config;
    }

    [[nodiscard]] Config with_overrides(Config config) const {
        for (const std::string& assignment : sets_) config.set(assignment);
        if (load_state_) config.set("host.load_state", absolute_path(*load_state_));
        return config;
    }

    Config default_drive() {
        DefaultDrive chosen = DefaultDrive::of(run_.traces, run_.trace_options);
        tell("note", fmt::format("no --config was given. {}", chosen.description()));
        source_ = std::move(chosen.source);
        return chosen.config;
    }

    /// Nothing if Ctrl-C ended the wait for a pipe, which is then not to blame for being empty.
    [[nodiscard]] std::optional<Simulation> start(const Config& config) {
        try {
            return std::optional<Simulation>(std::in_place, config, std::move(source_), run_);
        } catch (const InputError&) {
            if (!*run_.drive.interrupt) throw;
            tell("warning", "interrupted before the first request");
            return std::nullopt;
        }
    }

    void read_options() {
        for (std::optional<std::string>* path :
             {&files_.json, &files_.fio_json, &files_.requests, &files_.ops, &files_.series, &files_.html,
              &files_.save_state, &files_.verdict.junit, &files_.verdict.markdown})
            if (*path == "/dev/stdout") *path = "-";
        run_.traces = given_.traces;
        run_.drive.timing = given_.timing.value_or(true);
        run_.drive.check = given_.check;
        run_.drive.explain = given_.explain;
        run_.fingerprint = files_.json || gate_.baseline;
        if (interval_ && !files_.series && !files_.html)
            throw InputError("--series-interval does nothing without --series or --html");
        for (const auto& [name, value] : given_.trace_options.members())
            if (run_.traces.empty())
                throw InputError(as_option(name, value) +
                                 " does nothing without --trace. A tenant has `trace_options` of its own");
        if (interval_) {
            run_.series_interval = parse_time(*interval_);
            if (run_.series_interval.value_or(0ns) == 0ns)
                throw InputError(
                    fmt::format("--series-interval {}: expected a time, such as 100ms", excerpt(*interval_)));
        }
        run_.trace_options = trace_options_of(given_.trace_options);
    }

    void tell_remarks(const Results& results) const {
        for (const std::string& note : results.notes) tell("note", note);
        for (const std::string& warning : results.warnings) tell("warning", warning);
        if (results.ending == Results::Ending::interrupted)
            tell("warning", "interrupted; the results are partial");
        if (results.ending == Results::Ending::bad_input)
            tell("warning", fmt::format("the results are partial, and end after {} requests{}",
                                        human_count(results.find("host.requests")->value.count()),
                                        files_.has_logs() ? "; each log has .partial after its name" : ""));
        if (files_.save_state && !ended_well(results))
            tell("warning", fmt::format("the run did not end well, so the drive was not saved to {}",
                                        *files_.save_state));
    }

    std::optional<std::string> config_, timing_, interval_, load_state_, fio_;
    std::vector<std::string> sets_;
    Gate gate_;
    RunFiles files_;
    RunInputs given_;
    FioImport jobs_;
    RunOptions run_;
    std::unique_ptr<Source> source_;  // the traces, if they are open already
    ProgressBar bar_;
};

const Registration<Command> simulate_command({
    .name = "",
    .help = "Example: ssdsim --config configs/ssd.json --trace traces/oltp.spc\n\n"
            "Exit status: 0 done; 1 a gate or a check failed; 2 bad usage, config or trace;\n"
            "3 the simulated device cannot go on; 130 interrupted.",
    .declare = action_of<Simulate>,
});

}  // namespace
}  // namespace ssdsim::cli
