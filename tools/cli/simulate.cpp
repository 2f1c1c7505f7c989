// ssdsim --config X.json [--trace FILE]...
#include <fmt/core.h>

#include <filesystem>

#include "command.hpp"
#include "core/shipped.hpp"
#include "core/text.hpp"
#include "output/logs.hpp"
#include "progress_bar.hpp"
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
                "The stack to simulate: a JSON file, or a name from `ssdsim list`. By default, a drive sized "
                "to the trace.");
        o.values("--trace", "FILE|-", run_.traces,
                 "A trace, plain or compressed. Several run at once. Without one, the config's workload is "
                 "generated.");
        o.values("--set", "PATH=VALUE", sets_, "Overrides one parameter: ftl.spare=0.2.");
        o.value("--json", "FILE|-", json_, "Writes the results. With -, standard output holds nothing else.");
        o.values("--expect", "'PATH OP VALUE'", expects_,
                 "Exits with 1 unless it holds: 'summary.waf<=3.4', 'ftl.waf=3.35+-1%'.");
        o.value("--baseline", "OLD.json", baseline_,
                "Exits with 1 unless every figure matches an earlier result.");
        o.value("--tolerance", "PERCENT", tolerance_,
                "How far a figure may be from the baseline: 1%. By default, not at all.");
        declare_timing_and_check(o, timing_, run_.drive.check);
        o.value("--requests", "FILE", requests_, "Writes a CSV row for each request, with its latency.");
        o.value("--ops", "FILE", ops_,
                "Writes a CSV row for each flash operation; or, to FILE.json, a timeline for Perfetto.");
        o.value("--ops-format", "csv|chrome", ops_format_, "Overrides what the name of that file says.");
        o.value("--html", "FILE", html_, "Writes a report with plots, as one file that opens offline.");
        o.value("--series", "FILE", series_, "Writes every figure for each interval, as CSV.");
        o.value("--series-interval", "TIME", interval_,
                "The length of an interval: 1s. By default there are up to 200.");
        declare_trace_options(o, trace_options_);
    }

    Status run() {
        if (!config_ && run_.traces.empty())
            throw InputError("give a config, a trace or both: ssdsim --config ssd --trace FILE. See --help");
        read_options();
        Config config = config_ ? given_config() : default_drive();
        for (const std::string& assignment : sets_) config.set(assignment);
        refuse_overwriting();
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
        if (series_) series_log_.emplace(*series_, before);

        const Results results = simulation.run();
        bar_.clear();
        write(results, simulation.drive());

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
    Config given_config() {
        config_ = find_shipped(Shipped::config, *config_);
        Json document = Json::load(*config_);
        warn_of_forgotten_traces(document);
        return Config(std::move(document), *config_);
    }

    Config default_drive() {
        DefaultDrive chosen = DefaultDrive::of(run_.traces, run_.trace_options);
        tell("note", fmt::format("no --config was given. {}", chosen.description()));
        source_ = std::move(chosen.source);
        config_ = chosen.config.origin();
        return chosen.config;
    }

    /// A result serves as a config, but it keeps the config's workload and not the traces that were run.
    void warn_of_forgotten_traces(const Json& document) const {
        const Json* source = document.find("run.source");
        if (source == nullptr || !run_.traces.empty() || document.find("config.workload") == nullptr ||
            source->text().starts_with("synthetic "))
            return;
        tell("warning", fmt::format("{} is a result of {}, but this run generates its config's workload. To "
                                    "repeat it, give --trace and its options again",
                                    *config_, excerpt(source->text())));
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
        for (std::optional<std::string>* path : {&json_, &requests_, &ops_, &series_, &html_})
            if (*path == "/dev/stdout") *path = "-";
        if (timing_) run_.drive.timing = timing_is_on(*timing_);
        if (tolerance_ && !baseline_) throw InputError("--tolerance does nothing without --baseline");
        if (interval_ && !series_) throw InputError("--series-interval does nothing without --series");
        if (!trace_options_.members().empty() && run_.traces.empty())
            throw InputError(fmt::format("the option for {} does nothing without --trace",
                                         trace_options_.members()[0].first));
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
        run_.trace_options = trace_options_of(trace_options_);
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
        for (const std::optional<std::string>& path : {json_, requests_, ops_, series_, html_})
            if (path) paths.push_back(*path);
        return paths;
    }

    void refuse_overwriting() const {
        std::vector<std::string> taken = run_.traces;
        taken.push_back(*config_);
        if (baseline_) taken.push_back(*baseline_);
        for (const std::string& path : outputs()) {
            if (std::ranges::any_of(taken, [&](const std::string& other) { return same_file(path, other); }))
                throw InputError(fmt::format(
                    "{}: it is an input or another output too; write to a file of its own", path));
            taken.push_back(path);
        }
        if (std::ranges::count(outputs(), "-") > 1)
            throw InputError("only one output can be -, standard output");
    }

    void observe() {
        if (json_) json_file_.emplace(*json_);
        if (html_) html_file_.emplace(*html_);
        if (requests_) request_log_.emplace(*requests_, run_.drive.timing);
        if (wants_timeline()) {
            timeline_.emplace(*ops_);
            run_.drive.on_flash_operation = [this](const FlashRecord& record) { timeline_->add(record); };
        } else if (ops_) {
            flash_log_.emplace(*ops_, run_.drive.timing);
            run_.drive.on_flash_operation = [this](const FlashRecord& record) { flash_log_->add(record); };
        }
        if (request_log_ || timeline_) {
            run_.on_request = [this](const Completion& completion) {
                if (request_log_) request_log_->add(completion);
                if (timeline_) timeline_->add(completion);
            };
        }
        run_.on_interval = [this](const Results::Interval& interval) {
            series_log_->add(interval);
            if (html_) sampled_.add(interval);
        };
        run_.on_progress = [this](const Progress& progress) {
            if (!bar_.due()) return;
            bar_.show(
                progress.requests == 0 ? "preconditioning" : human_count(progress.requests) + " requests",
                progress.share);
        };
        run_.drive.interrupt = &catch_interrupts();
    }

    void write(const Results& results, const Drive& drive) {
        if (request_log_) request_log_->commit();
        if (flash_log_) flash_log_->commit();
        if (timeline_) timeline_->commit();
        if (series_log_) {
            for (const Results::Interval& interval : results.series) series_log_->add(interval);
            series_log_->commit();
        }
        if (json_file_) {
            json_file_->write(results.to_json().dump(true) + '\n');
            json_file_->commit();
        }
        if (html_file_) {
            Results drawn = results;
            if (interval_) drawn.series = sampled_.kept;
            html_file_->write(html_report(drawn, drive, std::filesystem::path(*config_).filename().string()));
            html_file_->commit();
        }
        if (std::ranges::count(outputs(), "-") == 0) write_file("-", results.summary());
        for (const std::string& note : results.notes) tell("note", note);
        for (const std::string& warning : results.warnings) tell("warning", warning);
        if (results.ending == Results::Ending::interrupted)
            tell("warning", "interrupted; the results are partial");
    }

    std::optional<std::string> config_, json_, baseline_, tolerance_, timing_, requests_, ops_, series_,
        interval_, ops_format_, html_;
    std::vector<std::string> sets_, expects_;
    Json trace_options_ = Json::object();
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
