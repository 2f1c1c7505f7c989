// ssdsim sweep [STUDY.json]... [--config X.json] [--vary PATH=VALUES]...
#include "ssdsim/study/sweep.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "command.hpp"
#include "core/shipped.hpp"
#include "core/text.hpp"
#include "import/fio.hpp"
#include "progress_bar.hpp"
#include "shared_options.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/core/output_file.hpp"
#include "ssdsim/sim/config.hpp"
#include "study/full_size.hpp"
#include "study/recall.hpp"

namespace ssdsim::cli {
namespace {

void tell_some(std::string_view kind, const std::vector<std::string>& messages) {
    constexpr std::size_t most = 5;
    for (std::size_t i = 0; i < std::min(most, messages.size()); ++i) tell(kind, messages[i]);
    if (messages.size() > most) tell(kind, fmt::format("and {} more", messages.size() - most));
}

Status tell_problems(const std::vector<SweepSummary::Problem>& problems) {
    std::vector<std::string> messages;
    Status status = problems.empty() ? Status::done : Status::device_stopped;
    for (const SweepSummary::Problem& problem : problems) {
        messages.push_back(fmt::format("{}: {}", problem.point, problem.message));
        if (problem.status != "stopped") status = Status::failed;
    }
    tell_some("failed", messages);
    return status;
}

std::string verdict_lines(const std::vector<Verdict>& verdicts) {
    constexpr std::size_t most_cases = 24;
    std::string text;
    for (const Verdict& verdict : verdicts) {
        // The four verdicts of a paper's claim are longer than the outcomes.
        const std::size_t indent = verdict.paper.empty() ? 13 : 23;
        text += fmt::format("{:<{}}{}\n", verdict.word(), indent, verdict.claim);
        if (!verdict.test.empty()) text += fmt::format("{:{}}{}\n", "", indent, verdict.test);
        for (const std::string& line : verdict.lines(most_cases))
            text += fmt::format("{:{}}{}\n", "", indent + 2, line);
    }
    return text;
}

class SweepCommand {
public:
    void declare(Options& o) {
        o.values("study", "STUDY.json", studies_,
                 "Variants, axes, workloads, plots and claims: a file, or a name from `ssdsim list`. The "
                 "options go on top of it. With several, or a name such as 'cdm-*', each gets a folder under "
                 "--out.");
        o.flag("--full-size", full_size_,
               "Runs the study's `full_size`: the drive of its paper, and the public traces.");
        o.value("--trace-folder", "FOLDER", trace_folder_,
                "Where the traces of --full-size are. By default the current folder.");
        o.value("--config", "FILE", config_, "The stack to vary, in place of the study's.");
        o.values("--vary", "PATH=VALUES", varies_,
                 "An axis: ftl.spare=0.1,0.2 or 0.1..0.3:0.05 or 64MiB..1GiB:x2. Also trace=A,B.");
        o.values("--set", "PATH=VALUE", sets_, "Overrides one parameter at every point.");
        o.value("--load-state", "FILE", load_state_, "Every point starts from this saved drive.");
        o.values("--trace", "FILE", traces_, "A trace, in place of the workloads. Several run at once.");
        o.value("--fio", "JOB.fio", fio_, "A fio job file, in place of the workload or the tenants.");
        o.value("--seeds", "N", seeds_, "Runs each point with the seeds 1 to N, or with those of a list.");
        o.values("--plot", "FIGURE", plots_,
                 "Plots this figure: ftl.gc.copies. By default WAF, IOPS and latency.");
        declare_drive_options(o, timing_, check_, explain_);
        o.value("--out", "FOLDER", out_,
                "Gets results.csv, report.html and runs/. By default out/ and the study's name.");
        o.value("--jobs", "N", jobs_, "How many points run at once. By default one for each processor.");
        o.value("--memory", "SIZE", memory_,
                "What all jobs may take together. By default four fifths of the machine's.");
        o.value("--shard", "I/N", shard_,
                "Runs only the Ith of N parts, counted from 1. The last to finish merges.");
        o.values("--merge", "FOLDER", merges_,
                 "Runs nothing, and makes the table and report from the runs in these folders.");
        o.flag("--dry-run", dry_run_, "Checks everything, and lists the points that would run.");
        declare_trace_options(o, trace_options_);
    }

    Status run() {
        const Shard part = shard();
        SweepOptions options;
        if (jobs_) options.jobs = option_value("--jobs", *jobs_, kind::count(1, 4096));
        if (memory_) options.memory = option_value("--memory", *memory_, kind::size(MiB));
        if (!merges_.empty() && (shard_ || dry_run_))
            throw InputError("--merge runs nothing, so it takes no --shard or --dry-run");
        if (studies_.empty() && !config_ && !load_state_)
            throw InputError(
                "give a study, or a config and what to vary: ssdsim sweep --config configs/ssd.json --vary "
                "ftl.spare=0.1,0.2. See --help");
        if (studies_.size() > 1 || (studies_.size() == 1 && is_name_pattern(studies_[0])))
            return run_several(part, options);

        const std::string path = studies_.empty() ? "" : studies_[0];
        const Study wanted = study(path);
        const std::string folder = out_.value_or("out/" + (studies_.empty() ? "sweep" : folder_name(wanted)));
        return run_one(Sweep(wanted, folder), folder, merges_, part, options);
    }

private:
    static std::string folder_name(const Study& study) {
        const bool differs = study.full_size && study.document.member("full_size") != nullptr;
        return std::filesystem::path(study.origin).stem().string() + (differs ? "-full-size" : "");
    }

    /// Each goes into a folder of its name. All are checked before the first runs.
    Status run_several(const Shard& part, SweepOptions& options) const {
        const std::filesystem::path parent = out_.value_or("out");
        std::vector<std::pair<std::string, Sweep>> sweeps;
        Status worst = Status::done;
        for (const std::string& given : studies_) {
            for (const std::string& path : shipped_matching(Shipped::study, given)) {
                const Study wanted = study(path);
                const std::string name = folder_name(wanted);
                if (std::ranges::any_of(sweeps, [&](const auto& other) { return other.first == name; }))
                    throw InputError(fmt::format("{}: two studies would share the folder {}. Run them apart",
                                                 path, (parent / name).string()));
                try {
                    sweeps.emplace_back(name, Sweep(wanted, (parent / name).string()));
                } catch (const study::MissingTraces& error) {
                    // A user may well have the traces of only some studies.
                    tell("error", error.what());
                    worst = Status::bad_input;
                }
            }
        }
        for (const auto& [name, sweep] : sweeps) {
            show(fmt::format("{}== {}\n", name == sweeps[0].first ? "" : "\n", excerpt(name)));
            std::vector<std::string> merges = merges_;
            for (std::string& merge : merges) merge = std::filesystem::path(merge) / name;
            const Status status = run_one(sweep, parent / name, merges, part, options);
            if (status == Status::interrupted) return status;
            if (worst == Status::done || status == Status::failed) worst = status;
        }
        return worst;
    }

    Status run_one(const Sweep& sweep, const std::filesystem::path& folder,
                   const std::vector<std::string>& merges, const Shard& part, SweepOptions& options) const {
        for (const std::string& note : sweep.notes()) tell("note", note);
        for (const std::string& other : merges) sweep.take_from(other);
        const std::vector<std::size_t> missing =
            merges_.empty() ? sweep.missing(part) : std::vector<std::size_t>();
        if (const std::size_t stale = sweep.stale(); stale > 0 && !(missing.empty() && sweep.complete()))
            tell("note",
                 fmt::format("{} stored runs are of another config, trace or program, and are not used",
                             stale));
        if (dry_run_) return list(sweep, missing);

        const std::vector<SweepSummary::Problem> problems = run_points(sweep, missing, options);
        if (*options.interrupt) {
            tell("warning", "interrupted; the same command goes on from here");
            return Status::interrupted;
        }
        const std::string ran = fmt::format("Ran {} of {} points", missing.size(), sweep.size());
        if (shard_ && !sweep.complete()) {
            show(ran + "; the table waits for the other shards.\n");
            return tell_problems(problems);
        }
        const SweepSummary summary = sweep.merge();
        std::string text;
        for (const std::string& block : {summary.table, verdict_lines(summary.verdicts)})
            if (!trimmed(block).empty()) text += block + '\n';
        show(fmt::format("{}{}. See {} and {}\n", text, ran, (folder / "report.html").string(),
                         (folder / "results.csv").string()));
        tell_some("note", summary.notes);
        tell_some("warning", summary.warnings);
        return tell_problems(summary.problems);
    }

    /// `path` is empty if there is only a config to vary.
    [[nodiscard]] Study study(const std::string& path) const {
        std::optional<Config> config;
        if (config_ || studies_.empty())
            config = config_ ? Config::load(*config_) : Config::of_saved_drive(load_state_.value_or(""));
        Study study = studies_.empty() ? Study{.origin = config_.value_or(load_state_.value_or(""))}
                                       : Study::load(path);
        if (!study.document.is(Json::Type::object)) return study;  // for the sweep to refuse
        if (config) study.replace("config", config->document());
        if (const Json* description = study.document.find("config.description");
            description != nullptr && studies_.empty())
            study.replace("description", *description);
        if (timing_) study.replace("timing", timing_is_on(*timing_));
        if (check_) study.replace("check", true);
        if (explain_) study.replace("explain", true);
        if (seeds_)
            study.replace(
                "seeds",
                Config::value_of(seeds_->find(',') == std::string::npos ? *seeds_ : '[' + *seeds_ + ']'));
        study.full_size = full_size_;
        study.trace_folder = trace_folder_.value_or("");
        for (const std::string& figure : plots_)
            study.document["plots"].push(Json::object({{"figure", figure}}));
        if (!traces_.empty()) study.traces.push_back(traces_);
        study.trace_options = trace_options_;
        for (const std::string& assignment : varies_) study.add_axis(assignment);
        if (fio_) {
            const FioImport jobs = import_fio(*fio_);
            jobs.apply_to(study);
            tell_some("note", jobs.notes);
            for (const std::string& warning : jobs.warnings) tell("warning", warning);
        }
        for (const std::string_view assignment : sets_) {
            const std::size_t equals = assignment.find('=');
            if (equals == std::string::npos)
                throw InputError(
                    fmt::format("--set {}: expected PATH=VALUE, such as ftl.spare=0.2", excerpt(assignment)));
            study.set.emplace_back(trimmed(assignment.substr(0, equals)),
                                   Config::value_of(assignment.substr(equals + 1)));
        }
        if (load_state_) study.set.emplace_back("host.load_state", absolute_path(*load_state_));
        if (config && studies_.empty() && !fio_) {
            const RunInputs recalled = study::recall_inputs(study, *config);
            for (const std::string& note : recalled.notes) tell("note", note);
            for (const std::string& warning : recalled.warnings) tell("warning", warning);
        }
        return study;
    }

    [[nodiscard]] Shard shard() const {
        const std::vector<std::string> parts = split(shard_.value_or("1/1"), '/');
        const std::optional<std::uint64_t> count = kind::count(1).parse(parts.back());
        const std::optional<std::uint64_t> index = kind::count(1, count.value_or(1)).parse(parts[0]);
        if (parts.size() != 2 || !count || !index)
            throw InputError(fmt::format("--shard {}: expected I/N, with I from 1 to N", excerpt(*shard_)));
        return {*index - 1, *count};
    }

    static Status list(const Sweep& sweep, const std::vector<std::size_t>& missing) {
        std::string text;
        for (const std::size_t index : missing)
            text += fmt::format("{:>10}  {}\n", human_size(static_cast<double>(sweep.memory(index))),
                                sweep.point(index).name);
        show(fmt::format("{}Would run {} of {} points.\n", text, missing.size(), sweep.size()));
        return Status::done;
    }

    static std::vector<SweepSummary::Problem> run_points(const Sweep& sweep,
                                                         const std::vector<std::size_t>& points,
                                                         SweepOptions& options) {
        ProgressBar bar;
        options.interrupt = &catch_interrupts();
        SweepOptions watched = options;
        watched.on_progress = [&](std::size_t done) {
            if (bar.due())
                bar.show(fmt::format("{} of {} points", done, points.size()),
                         static_cast<double>(done) / static_cast<double>(points.size()));
        };
        return sweep.run(points, watched);
    }

    std::optional<std::string> trace_folder_, config_, fio_, load_state_, seeds_, timing_, out_, jobs_,
        memory_, shard_;
    std::vector<std::string> studies_, varies_, sets_, traces_, plots_, merges_;
    bool check_ = false;
    bool explain_ = false;
    bool dry_run_ = false;
    bool full_size_ = false;
    Json trace_options_ = Json::object();
};

const Registration<Command> sweep_command{
    {"sweep", "Run many simulations, for one table, plots and claims.", action_of<SweepCommand>}};

}  // namespace
}  // namespace ssdsim::cli
