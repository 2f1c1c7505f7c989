// ssdsim gate STUDY|CONFIG... [--update]
#include <fmt/core.h>

#include <filesystem>
#include <span>

#include "core/shipped.hpp"
#include "shared_options.hpp"
#include "ssdsim/core/output_file.hpp"
#include "study/gate/baselines.hpp"
#include "study/temporary_folder.hpp"
#include "study_options.hpp"

namespace ssdsim::cli {
namespace {

/// A config has a component, and a result a config with one.
bool is_config(const std::string& name) {
    if (std::error_code error; is_bare_name(name) && !std::filesystem::is_regular_file(name, error))
        return !std::ranges::binary_search(shipped_names(Shipped::study), name);
    const Json document = Json::load(name);
    return document.member("summary") != nullptr ||
           std::ranges::any_of(document.members(), [](const auto& member) {
               return member.second.at("type").is(Json::Type::text);
           });
}

/// A line for each point, and one for each check that has more to say.
std::string lines_of(const GateVerdict& verdict, bool updates) {
    std::string text;
    for (auto first = verdict.checks.begin(); first != verdict.checks.end();) {
        const auto end = std::find_if(first + 1, verdict.checks.end(), [&](const auto& check) {
            return check.name == "run" || check.where() != first->where();
        });
        const std::span checks(first, end);
        text += fmt::format("{:<8}{}\n", std::ranges::any_of(checks, &study::Check::is_bad) ? "FAILED" : "ok",
                            first->where());
        for (const study::Check& check : checks)
            if (check.outcome != study::Check::Outcome::passed ||
                (updates && check.name.starts_with("baseline")))
                text += fmt::format("        {}\n", text_of(check));
        first = end;
    }
    return text;
}

class GateCommand {
public:
    void declare(Options& o) {
        o.values("file", "STUDY|CONFIG", files_,
                 "Files, or names from `ssdsim list`. The options go on top of each.");
        o.value("--baselines", "FOLDER", folder_,
                "Has NAME.json for a config, and NAME/POINT.json for a study. By default `baselines`.");
        o.flag("--update", suite_.update,
               "Writes the baselines anew, and removes those whose point is gone.");
        o.flag("--allow-no-gc", suite_.allow_no_gc,
               "With --update, takes a baseline of WAF from a run in which GC never ran.");
        o.value("--budget", "PERCENT", budget_,
                "With --update, starts each missing NAME.expect, with WAF so far over today's.");
        o.flag("--partial", suite_.partial, "Leaves the baselines of other files and points alone.");
        o.value("--json", "FILE|-", json_, "Writes the verdict.");
        o.value("--out", "FOLDER", out_, "Keeps the runs, tables and reports, in a folder for each file.");
        options_.declare(o);
    }

    Status run() {
        options_.verdict_files.replaced_on_error([this] {
            read_options();
            return Status::done;
        });
        try {
            return run_all();
        } catch (const InputError& error) {
            if (!takes_standard_output()) write(verdict_on(error));
            throw;
        }
    }

private:
    Status run_all() {
        std::optional<study::TemporaryFolder> temporary;
        if (std::error_code error;
            !out_ &&
            temporary.emplace(std::filesystem::temp_directory_path(error) / "ssdsim-gate-").path().empty())
            throw InputError("no temporary folder can be made. Set TMPDIR, or give --out");
        const std::vector<std::pair<std::string, Sweep>> sweeps = plan(out_ ? *out_ : temporary->path());
        GateVerdict all;
        const auto add = [&](const GateVerdict& verdict) {
            if (!takes_standard_output()) show(lines_of(verdict, suite_.update));
            all.checks.insert(all.checks.end(), verdict.checks.begin(), verdict.checks.end());
        };
        for (const auto& [name, sweep] : sweeps) {
            if (!options_.run(sweep, sweep.missing())) {
                tell("warning", "interrupted, so there is no verdict");
                return Status::interrupted;
            }
            SweepSummary summary = sweep.merge();
            add(summary.gate);
            for (const auto& [kind, messages] :
                 {std::pair{"note", sweep.notes()}, {"warning", summary.warnings}}) {
                std::vector<std::string> named;
                named.reserve(messages.size());
                for (const std::string& message : messages)
                    named.push_back(fmt::format("{}: {}", name, message));
                tell_some(kind, named);
            }
        }
        if (!suite_.partial) add(check_orphans(sweeps));
        if (!takes_standard_output()) show(all.headline() + '\n');
        write(all);
        return all.passed() ? Status::done : Status::failed;
    }

    void write(const GateVerdict& verdict) const {
        if (json_) write_file(*json_, verdict.to_json().dump(true) + '\n');
        options_.verdict_files.write(verdict);
    }

    [[nodiscard]] std::filesystem::path baselines() const { return folder_.value_or("baselines"); }
    [[nodiscard]] std::vector<std::string> outputs() const {
        std::vector<std::string> paths = options_.verdict_files.paths();
        if (json_) paths.push_back(*json_);
        return paths;
    }
    [[nodiscard]] bool takes_standard_output() const { return std::ranges::count(outputs(), "-") != 0; }

    void read_options() {
        if (files_.empty())
            throw InputError(
                "give studies or configs: ssdsim gate suite.json --update, and from then on ssdsim gate "
                "suite.json");
        if (folder_ == "" || out_ == "")
            throw InputError(fmt::format("{} is empty. Name a folder", out_ == "" ? "--out" : "--baselines"));
        if ((suite_.allow_no_gc || budget_) && !suite_.update)
            throw InputError(
                fmt::format("{} does nothing without --update", budget_ ? "--budget" : "--allow-no-gc"));
        if (budget_ && parse_percent(*budget_).value_or(-1) < 0)
            throw InputError(
                fmt::format("--budget {}: expected a percentage, such as 5%", excerpt(*budget_)));
        if (budget_) suite_.budget = parse_percent(*budget_).value_or(0) / 100;
        std::ignore = options_.limits();
        refuse_overwriting(options_.inputs(files_), outputs());
        for (const std::string& path : outputs()) {
            const OutputFile can_be_written(path);
            if ((path.ends_with(".json") || path.ends_with(".expect")) && is_in_baselines(path))
                throw InputError(
                    fmt::format("{}: it would be taken for a baseline. Write it elsewhere", path));
        }
        options_.gate.suite = suite_;
        options_.gate.fail_on_claims = true;
    }

    [[nodiscard]] bool is_in_baselines(const std::string& path) const {
        return study::lies_in(path, baselines().string());
    }

    /// All are checked before the first runs.
    [[nodiscard]] std::vector<std::pair<std::string, Sweep>> plan(const std::filesystem::path& out) const {
        std::vector<std::pair<std::string, Sweep>> sweeps;
        std::set<std::string> figures;
        for (const std::string& given : files_) {
            for (const std::string& file : shipped_matching(Shipped::study, given)) {
                Study wanted =
                    is_config(file) ? options_.study("", file) : options_.study(file, std::nullopt);
                const std::string name = name_of(wanted);
                if (std::ranges::count(sweeps, name, &std::pair<std::string, Sweep>::first) != 0)
                    throw InputError(
                        fmt::format("{}: two files would share the baselines of {}. Rename one", file, name));
                if (std::error_code error; std::filesystem::exists(file, error) && is_in_baselines(file))
                    throw InputError(fmt::format(
                        "{}: it lies among the baselines. Give another folder as --baselines", file));
                wanted.gate.baseline = (baselines() / name).string();
                const Sweep& sweep = sweeps.emplace_back(name, Sweep(wanted, (out / name).string())).second;
                figures.insert(sweep.figures().begin(), sweep.figures().end());
            }
        }
        Gate options = options_.gate;
        options.baseline = baselines().string();
        study::Judge(options).require_figures(figures);
        return sweeps;
    }

    [[nodiscard]] bool lies_beside_those_given(const std::string& name) const {
        std::error_code error;
        return std::ranges::any_of(files_, [&](const std::string& file) {
            return std::filesystem::exists(std::filesystem::path(file).parent_path() / (name + ".json"),
                                           error);
        });
    }

    /// The baselines of files that were not given. Each sweep looks after its own.
    [[nodiscard]] GateVerdict check_orphans(const std::vector<std::pair<std::string, Sweep>>& sweeps) const {
        std::set<std::string> names;
        std::error_code error;
        for (const auto& entry : std::filesystem::directory_iterator(baselines(), error))
            names.insert(
                (entry.is_directory(error) ? entry.path().filename() : entry.path().stem()).string());
        for (const auto& sweep : sweeps) names.erase(sweep.first);
        GateVerdict verdict;
        for (const std::string& name : names) {
            const bool left_out = lies_beside_those_given(name);
            for (const std::string& file : study::named_baselines((baselines() / name).string())) {
                study::Check& check =
                    verdict.checks.emplace_back(study::check_orphan(file, suite_.update && !left_out));
                check.suite = name;
                if (left_out)
                    check.message = fmt::format(
                        "{} belongs to no point, since {}.json was not given. Give it too, or --partial",
                        file, name);
            }
        }
        return verdict;
    }

    std::vector<std::string> files_;
    std::optional<std::string> folder_, budget_, json_, out_;
    Gate::Suite suite_;
    StudyOptions options_;
};

const Registration<Command> gate_command{
    {"gate", "Hold studies and configs to their baselines, budgets and claims, for CI.",
     action_of<GateCommand>}};

}  // namespace
}  // namespace ssdsim::cli
