// ssdsim --config X.json [--trace FILE]...
#include <fmt/core.h>

#include "command.hpp"
#include "core/text.hpp"
#include "progress_bar.hpp"
#include "run/ending.hpp"
#include "shared_options.hpp"
#include "single_run.hpp"
#include "ssdsim/core/error.hpp"

namespace ssdsim::cli {
namespace {

class Simulate {
public:
    void declare(Options& o) {
        o.value("--config", "FILE", config_,
                "The stack to simulate: a JSON file, a name from `ssdsim list`, or a result to run again. By "
                "default, a drive sized to the trace.");
        o.values("--trace", "FILE|-", run_.inputs.traces,
                 "A trace, plain or compressed. Several run at once. Without one, the config's workload is "
                 "generated.");
        o.value("--fio", "JOB.fio", run_.fio, "Runs a fio job file, with each job as a tenant.");
        o.values("--set", "PATH=VALUE", sets_, "Overrides one parameter: ftl.spare=0.2.");
        o.value("--load-state", "FILE", run_.load_state,
                "Starts from a saved drive, in place of preconditioning. Without --config, with the one that "
                "it had.");
        o.value("--save-state", "FILE", files_.save_state, "Saves the drive at the end of the run.");
        o.value("--json", "FILE|-", files_.json,
                "Writes the results. With -, standard output holds nothing else.");
        o.value("--fio-json", "FILE|-", files_.fio_json, "Writes them as fio's --output-format=json does.");
        o.value("--baseline", "OLD.json", run_.gate.baseline,
                "Exits with 1 unless every figure matches an earlier result.");
        declare_gate_options(o, run_.gate);
        files_.verdict.declare(o);
        declare_drive_options(o, timing_, run_.inputs.check, run_.inputs.explain);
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
        declare_trace_options(o, run_.inputs.trace_options);
    }

    Status run() {
        return files_.verdict.replaced_on_error([this] { return simulate(); });
    }

private:
    Status simulate() {
        if (run_.fio && !config_ && !run_.load_state)
            throw InputError(
                "--fio needs a drive: give --config, such as datacenter-tlc. `ssdsim list` has more");
        if (!config_ && !run_.load_state && run_.inputs.traces.empty())
            throw InputError("give a config, a trace or both: ssdsim --config ssd --trace FILE. See --help");
        if (timing_) run_.inputs.timing = timing_is_on(*timing_);
        if (config_) run_.config = Config::load(*config_);
        run_.override = [this](Config& config) {
            for (const std::string& assignment : sets_) config.set(assignment);
        };
        run_.gather();
        read_options();
        refuse_overwriting(run_.files_read(), files_.paths());
        refuse_overwriting(run_.files_read(), {"-"});  // the summary
        if (const std::optional<std::string> drive = run_.choose_drive())
            tell("note", "no --config was given. " + *drive);
        if (!start()) return Status::interrupted;

        const Results results = run_.run();
        bar_.clear();
        run_.write(results, [&] {
            if (std::ranges::count(files_.paths(), "-") == 0) show(results.summary());
        });
        tell_remarks(results);
        run_.save(results);
        return status_of(results);
    }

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

    /// False if Ctrl-C ended the wait for a pipe, which is then not to blame for being empty.
    bool start() {
        run_.options.on_progress = [this](const Progress& progress) {
            if (bar_.due())
                bar_.show(
                    progress.requests == 0 ? "preconditioning" : human_count(progress.requests) + " requests",
                    progress.share);
        };
        run_.options.drive.interrupt = &catch_interrupts();
        try {
            run_.start();
        } catch (const InputError&) {
            if (!*run_.options.drive.interrupt) throw;
            tell("warning", "interrupted before the first request");
            return false;
        }
        return true;
    }

    void read_options() {
        for (std::optional<std::string>* path :
             {&files_.json, &files_.fio_json, &files_.requests, &files_.ops, &files_.series, &files_.html,
              &files_.save_state, &files_.verdict.junit, &files_.verdict.markdown})
            if (*path == "/dev/stdout") *path = "-";
        run_.options.fingerprint = files_.json || run_.gate.baseline;
        if (interval_ && !files_.series && !files_.html)
            throw InputError("--series-interval does nothing without --series or --html");
        for (const auto& [name, value] : run_.inputs.trace_options.members())
            if (run_.options.traces.empty())
                throw InputError(as_option(name, value) +
                                 " does nothing without --trace. A tenant has `trace_options` of its own");
        if (interval_) {
            run_.options.series_interval = parse_time(*interval_);
            if (run_.options.series_interval.value_or(0ns) == 0ns)
                throw InputError(
                    fmt::format("--series-interval {}: expected a time, such as 100ms", excerpt(*interval_)));
        }
        run_.options.trace_options = trace_options_of(run_.inputs.trace_options);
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
            tell("warning", warning_of_no_save(*files_.save_state));
    }

    std::optional<std::string> config_, timing_, interval_;
    std::vector<std::string> sets_;
    SingleRun run_;
    RunFiles& files_ = run_.files;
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
