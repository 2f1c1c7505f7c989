// ssdsim sweep [STUDY.json]... [--config X.json] [--vary PATH=VALUES]...
#include "ssdsim/study/sweep.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "command.hpp"
#include "core/shipped.hpp"
#include "core/text.hpp"
#include "shared_options.hpp"
#include "ssdsim/core/error.hpp"
#include "study/full_size.hpp"
#include "study_options.hpp"

namespace ssdsim::cli {
namespace {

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
        o.value("--config", "FILE", config_, "The stack to vary, in place of the study's.");
        o.values("--plot", "FIGURE", plots_,
                 "Plots this figure: ftl.gc.copies. By default WAF, IOPS and latency.");
        o.value("--out", "FOLDER", out_,
                "Gets results.csv, report.html and runs/. By default out/ and the study's name.");
        o.value("--shard", "I/N", shard_,
                "Runs only the Ith of N parts, counted from 1. The last to finish merges.");
        o.values("--merge", "FOLDER", merges_,
                 "Runs nothing, and makes the table and report from the runs in these folders.");
        o.flag("--dry-run", dry_run_, "Checks everything, and lists the points that would run.");
        o.value("--baseline", "FOLDER|OLD.json", options_.gate.baseline,
                "Exits with 1 unless each point matches its own in an earlier sweep's folder, or in a "
                "study's baselines; or this one result.");
        o.flag("--fail-on-claims", options_.gate.fail_on_claims, "Exits with 1 unless every claim is held.");
        options_.declare(o);
    }

    Status run() {
        return options_.verdict_files.replaced_on_error([this] { return sweep(); });
    }

private:
    Status sweep() {
        const Shard part = shard();
        std::ignore = options_.limits();
        if (!merges_.empty() && (shard_ || dry_run_))
            throw InputError("--merge runs nothing, so it takes no --shard or --dry-run");
        if (studies_.empty() && !config_ && !options_.loads_state())
            throw InputError(
                "give a study, or a config and what to vary: ssdsim sweep --config configs/ssd.json --vary "
                "ftl.spare=0.1,0.2. See --help");
        std::vector<std::string> inputs = options_.inputs(studies_);
        if (config_) inputs.push_back(*config_);
        refuse_overwriting(inputs, options_.verdict_files.paths());
        options_.verdict_files.require_writable();

        const bool several = studies_.size() > 1 || (studies_.size() == 1 && is_name_pattern(studies_[0]));
        const Status status = several ? run_several(part) : run_alone(part);
        if (!verdict_.checks.empty() && status != Status::interrupted) options_.verdict_files.write(verdict_);
        return status;
    }

    Status run_alone(const Shard& part) {
        const Study wanted = study(studies_.empty() ? "" : studies_[0]);
        const std::string folder = out_.value_or("out/" + (studies_.empty() ? "sweep" : name_of(wanted)));
        return run_one(Sweep(wanted, folder), folder, merges_, part);
    }

    /// Each goes into a folder of its name. All are checked before the first runs.
    Status run_several(const Shard& part) {
        const std::filesystem::path parent = out_.value_or("out");
        std::vector<std::pair<std::string, Sweep>> sweeps;
        Status worst = Status::done;
        for (const std::string& given : studies_) {
            for (const std::string& path : shipped_matching(Shipped::study, given)) {
                Study wanted = study(path);
                const std::string name = name_of(wanted);
                if (wanted.gate.baseline) *wanted.gate.baseline += '/' + name;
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
            const Status status = run_one(sweep, parent / name, merges, part);
            if (status == Status::interrupted) return status;
            if (worst == Status::done || status == Status::failed) worst = status;
        }
        return worst;
    }

    Status run_one(const Sweep& sweep, const std::filesystem::path& folder,
                   const std::vector<std::string>& merges, const Shard& part) {
        for (const std::string& note : sweep.notes()) tell("note", note);
        for (const std::string& other : merges) sweep.take_from(other);
        const std::vector<std::size_t> missing =
            merges_.empty() ? sweep.missing(part) : std::vector<std::size_t>();
        if (const std::size_t stale = sweep.stale(); stale > 0 && !(missing.empty() && sweep.complete()))
            tell("note",
                 fmt::format("{} stored runs are of another config, trace or program, and are not used",
                             stale));
        if (dry_run_) return list(sweep, missing);

        const std::optional<std::vector<SweepSummary::Problem>> problems = options_.run(sweep, missing);
        if (!problems) {
            tell("warning", "interrupted; the same command goes on from here");
            return Status::interrupted;
        }
        const std::string ran = fmt::format("Ran {} of {} points", missing.size(), sweep.size());
        if (shard_ && !sweep.complete()) {
            show(ran + "; the table waits for the other shards, as does any gate.\n");
            return tell_problems(*problems);
        }
        const SweepSummary summary = sweep.merge();
        std::string text;
        for (const std::string& block : {summary.table, verdict_lines(summary.verdicts)})
            if (!trimmed(block).empty()) text += block + '\n';
        show(fmt::format("{}{}. See {} and {}\n", text, ran, (folder / "report.html").string(),
                         (folder / "results.csv").string()));
        tell_some("note", summary.notes);
        tell_some("warning", summary.warnings);
        const Status status = tell_problems(summary.problems);
        verdict_.checks.insert(verdict_.checks.end(), summary.gate.checks.begin(), summary.gate.checks.end());
        return tell_verdict(summary.gate) ? Status::failed : status;
    }

    /// `path` is empty if there is only a config to vary.
    [[nodiscard]] Study study(const std::string& path) const {
        Study study = options_.study(path, config_);
        if (!study.document.is(Json::Type::object)) return study;  // for the sweep to refuse
        for (const std::string& figure : plots_)
            study.document["plots"].push(Json::object({{"figure", figure}}));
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

    StudyOptions options_;
    std::optional<std::string> config_, out_, shard_;
    std::vector<std::string> studies_, plots_, merges_;
    bool dry_run_ = false;
    GateVerdict verdict_;  // of all studies
};

const Registration<Command> sweep_command{
    {"sweep", "Run many simulations, for one table, plots and claims.", action_of<SweepCommand>}};

}  // namespace
}  // namespace ssdsim::cli
