// ssdsim --config X.json [--trace FILE]...
#include <fmt/core.h>

#include <filesystem>

#include "command.hpp"
#include "core/text.hpp"
#include "import/fio.hpp"
#include "progress_bar.hpp"
#include "run/rerun.hpp"
#include "shared_options.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/sim/default_drive.hpp"
#include "ssdsim/sim/simulation.hpp"
#include "ssdsim/study/gate.hpp"
#include "ssdsim/study/report.hpp"

namespace ssdsim::cli {
namespace {

/// Evenly spaced intervals out of any number, few enough to draw.
struct SampledSeries {
    std::vector<Results::Interval> kept;
    std::uint64_t seen = 0;
    std::uint64_t stride = 1;

    void add(const Results::Interval& interval) {
        if (seen++ % stride == 0) kept.push_back(interval);
        if (kept.size() < 400) return;
        for (std::size_t i = 1; i < 200; ++i) kept[i] = std::move(kept[2 * i]);
        kept.resize(200);
        stride *= 2;
    }
};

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
        o.value("--save-state", "FILE", save_state_, "Saves the drive at the end of the run.");
        o.value("--json", "FILE|-", json_, "Writes the results. With -, standard output holds nothing else.");
        o.value("--fio-json", "FILE|-", fio_json_, "Writes them as fio's --output-format=json does.");
        o.values("--expect", "'PATH OP VALUE'", expects_,
                 "Exits with 1 unless it holds: 'summary.waf<=3.4', 'ftl.waf=3.35+-1%'.");
        o.value("--baseline", "OLD.json", baseline_,
                "Exits with 1 unless every figure matches an earlier result.");
        o.value("--tolerance", "PERCENT", tolerance_,
                "How far a figure may be from the baseline: 1%. By default, not at all.");
        declare_drive_options(o, timing_, given_.check, given_.explain);
        o.value("--requests", "FILE", requests_, "Writes a CSV row for each request, with its latency.");
        o.value("--ops", "FILE", ops_,
                "Writes a CSV row for each flash operation; or, to FILE.json, a timeline for Perfetto.");
        o.value("--ops-format", "csv|chrome", ops_format_, "Overrides what the name of that file says.");
        o.value("--html", "FILE", html_, "Writes a report with plots, as one file that opens offline.");
        o.value("--series", "FILE", series_, "Writes every figure for each interval, as CSV.");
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
        if (baseline_) inputs.push_back(*baseline_);
        // A drive may be saved over the one that was loaded.
        if (const std::string loaded = named ? named->document().at("host.load_state").text() : "";
            !loaded.empty() && !same_file(loaded, save_state_.value_or("-")))
            inputs.push_back(loaded);
        refuse_overwriting(inputs, outputs());
        refuse_overwriting(inputs, {"-"});  // the summary
        const Config config = named ? *named : with_overrides(default_drive());
        const std::vector<Expectation> expectations(expects_.begin(), expects_.end());
        std::optional<Baseline> baseline;
        if (baseline_) baseline.emplace(*baseline_, tolerance());

        observe();
        std::optional<Simulation> started = start(config);
        if (!started) return Status::interrupted;
        Simulation& simulation = *started;
        const Results before = simulation.drive().results();
        // A misspelt figure should not wait for the end of the run.
        for (const Expectation& expectation : expectations) std::ignore = expectation.failure(before);
        open_logs(before);
        if (save_state_) simulation.drive().require_savable();

        Results results = finish(simulation);
        bar_.clear();
        given_.tell(results);
        write(results, simulation.drive(), config);
        if (save_state_) save(results, simulation.drive());

        // However the run ended, a fault is the worse news.
        if (!results.fault.empty() && results.ending != Results::Ending::complete) {
            if (!results.problem.empty()) tell("error", results.problem);
            tell("failed", "check: " + results.fault);
            return Status::failed;
        }
        if (results.ending == Results::Ending::bad_input) throw InputError(results.problem);
        if (log_error_) throw InputError(*log_error_);
        if (results.ending == Results::Ending::interrupted) return Status::interrupted;
        if (results.ending == Results::Ending::device_stopped) throw DeviceError(results.problem);
        std::vector<std::string> failures =
            baseline ? baseline->failures(results) : std::vector<std::string>();
        for (const Expectation& expectation : expectations)
            if (const auto failure = expectation.failure(results)) failures.push_back(*failure);
        if (!results.fault.empty()) failures.push_back("check: " + results.fault);
        for (const std::string& failure : failures) tell("failed", failure);
        return failures.empty() ? Status::done : Status::failed;
    }

private:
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

    static Results finish(Simulation& simulation) {
        try {
            return simulation.run();
        } catch (const UnfinishedRun& error) {
            return error.results();
        }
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
             {&json_, &fio_json_, &requests_, &ops_, &series_, &html_, &save_state_})
            if (*path == "/dev/stdout") *path = "-";
        run_.traces = given_.traces;
        run_.drive.timing = given_.timing.value_or(true);
        run_.drive.check = given_.check;
        run_.drive.explain = given_.explain;
        if (fio_json_ && !run_.drive.timing)
            throw InputError("--fio-json: fio's results are times. Leave out --timing off");
        run_.fingerprint = json_.has_value();
        if (tolerance_ && !baseline_) throw InputError("--tolerance does nothing without --baseline");
        if (interval_ && !series_) throw InputError("--series-interval does nothing without --series");
        for (const auto& [name, value] : given_.trace_options.members())
            if (run_.traces.empty())
                throw InputError(as_option(name, value) +
                                 " does nothing without --trace. A tenant has `trace_options` of its own");
        if (ops_format_ && !ops_) throw InputError("--ops-format does nothing without --ops");
        if (ops_format_ && *ops_format_ != "csv" && *ops_format_ != "chrome")
            throw InputError(fmt::format("--ops-format {}: expected csv or chrome", excerpt(*ops_format_)));
        if (wants_timeline() && !run_.drive.timing)
            throw InputError(
                "--ops: a timeline needs times. Leave out --timing off, or give --ops-format csv");
        run_.series = series_ || html_;
        if (interval_) {
            run_.series_interval = parse_time(*interval_);
            if (run_.series_interval.value_or(0ns) == 0ns)
                throw InputError(
                    fmt::format("--series-interval {}: expected a time, such as 100ms", excerpt(*interval_)));
        }
        run_.trace_options = trace_options_of(given_.trace_options);
    }

    [[nodiscard]] bool wants_timeline() const {
        return ops_ && (ops_format_ ? ops_format_ == "chrome" : lower_case(*ops_).ends_with(".json"));
    }

    [[nodiscard]] double tolerance() const {
        const std::optional<double> percent = parse_percent(tolerance_.value_or("0%"));
        if (tolerance_ == "0") return 0;
        if (!percent || *percent < 0)
            throw InputError(
                fmt::format("--tolerance {}: expected a percentage, such as 1%", excerpt(*tolerance_)));
        return *percent / 100;
    }

    [[nodiscard]] std::vector<std::string> outputs() const {
        std::vector<std::string> paths;
        for (const std::optional<std::string>& path :
             {json_, fio_json_, requests_, ops_, series_, html_, save_state_})
            if (path) paths.push_back(*path);
        return paths;
    }

    /// A log that cannot be written, as on a full disk, is given up. The run ends at its next report of
    /// progress, where it can keep its results.
    template <class SomeLog, class Entry>
    void add(std::optional<SomeLog>& log, const Entry& entry) {
        try {
            if (log) log->add(entry);
        } catch (const InputError& error) {
            log_error_ = error.what();
            log.reset();
        }
    }

    template <class SomeLog>
    void commit(std::optional<SomeLog>& log, const Results& results) {
        if (!log) return;
        if (results.ending == Results::Ending::bad_input) log->mark_partial();
        log->commit();
    }

    void observe() {
        if (save_state_) const OutputFile can_be_written(*save_state_);
        if (json_) json_file_.emplace(*json_);
        if (html_) html_file_.emplace(*html_);
        if (ops_) {
            run_.drive.on_flash_operation = [this](const FlashRecord& record) {
                add(timeline_, record);
                add(flash_log_, record);
            };
        }
        if (requests_ || fio_json_ || wants_timeline()) {
            run_.on_request = [this](const Completion& completion) {
                add(request_log_, completion);
                add(timeline_, completion);
                add(fio_log_, completion);
            };
        }
        run_.on_interval = [this](const Results::Interval& interval) {
            add(series_log_, interval);
            if (html_) sampled_.add(interval);
        };
        run_.on_progress = [this](const Progress& progress) {
            if (log_error_) throw InputError(*log_error_);
            if (!bar_.due()) return;
            bar_.show(
                progress.requests == 0 ? "preconditioning" : human_count(progress.requests) + " requests",
                progress.share);
        };
        run_.drive.interrupt = &catch_interrupts();
    }

    void open_logs(const Results& before) {
        if (requests_) request_log_.emplace(*requests_, run_.drive, before);
        if (ops_ && wants_timeline()) timeline_.emplace(*ops_, run_.drive, before);
        if (ops_ && !wants_timeline()) flash_log_.emplace(*ops_, run_.drive);
        if (series_) series_log_.emplace(*series_, before);
        if (fio_json_) fio_log_.emplace(*fio_json_, before, jobs_.reports);
    }

    void save(const Results& results, const Drive& drive) const {
        const std::string path = save_state_.value_or("");
        if (results.ending == Results::Ending::complete && results.fault.empty()) return drive.save(path);
        tell("warning", fmt::format("the run did not end well, so the drive was not saved to {}", path));
    }

    /// The results go first, so that a log that fails cannot lose them.
    void write(const Results& results, const Drive& drive, const Config& config) {
        if (json_file_) {
            json_file_->write(results.to_json().dump(true) + '\n');
            json_file_->commit();
        }
        if (html_file_) {
            Results drawn = results;
            if (interval_) drawn.series = sampled_.kept;
            html_file_->write(
                html_report(drawn, drive, std::filesystem::path(config.origin()).filename().string()));
            html_file_->commit();
        }
        if (std::ranges::count(outputs(), "-") == 0) show(results.summary());
        for (const Results::Interval& interval : results.series) add(series_log_, interval);
        commit(request_log_, results);
        commit(flash_log_, results);
        commit(timeline_, results);
        commit(series_log_, results);
        commit(fio_log_, results);
        for (const std::string& note : results.notes) tell("note", note);
        for (const std::string& warning : results.warnings) tell("warning", warning);
        if (results.ending == Results::Ending::interrupted)
            tell("warning", "interrupted; the results are partial");
        if (results.ending == Results::Ending::bad_input)
            tell("warning", fmt::format("the results are partial, and end after {} requests{}",
                                        human_count(results.find("host.requests")->value.count()),
                                        requests_ || ops_ || series_ || fio_json_
                                            ? "; each log has .partial after its name"
                                            : ""));
    }

    std::optional<std::string> config_, json_, baseline_, tolerance_, timing_, requests_, ops_, series_,
        interval_, ops_format_, html_, load_state_, save_state_, fio_, fio_json_;
    std::vector<std::string> sets_, expects_;
    RunInputs given_;
    FioImport jobs_;
    RunOptions run_;
    std::unique_ptr<Source> source_;  // the traces, if they are open already
    ProgressBar bar_;
    SampledSeries sampled_;
    std::optional<OutputFile> json_file_;
    std::optional<OutputFile> html_file_;
    std::optional<ChromeTrace> timeline_;
    std::optional<RequestLog> request_log_;
    std::optional<FlashLog> flash_log_;
    std::optional<SeriesLog> series_log_;
    std::optional<FioJson> fio_log_;
    std::optional<std::string> log_error_;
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
