#include "study_options.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "import/fio.hpp"
#include "progress_bar.hpp"
#include "shared_options.hpp"
#include "ssdsim/core/output_file.hpp"
#include "study/recall.hpp"

namespace ssdsim::cli {
namespace {

void add_files_named(const Json& json, const std::filesystem::path& folder, std::vector<std::string>& files) {
    if (std::error_code error;
        json.is(Json::Type::text) && std::filesystem::is_regular_file(folder / json.text(), error))
        files.push_back((folder / json.text()).string());
    for (const Json& item : json.items()) add_files_named(item, folder, files);
    for (const auto& member : json.members()) add_files_named(member.second, folder, files);
}

}  // namespace

std::vector<std::string> files_of(const Json& study) {
    std::vector<std::string> files;
    add_files_named(study, "", files);
    if (!study.is(Json::Type::text) || files.empty()) return files;
    try {
        add_files_named(Json::load(study.text()), std::filesystem::path(study.text()).parent_path(), files);
    } catch (const InputError&) {
        return files;  // it is told when the study is read
    }
    return files;
}

void StudyOptions::declare(Options& o) {
    o.flag("--full-size", full_size_,
           "Runs the study's `full_size`: the drive of its paper, and the public traces.");
    o.value("--trace-folder", "FOLDER", trace_folder_,
            "Where the traces of --full-size are. By default the current folder.");
    o.values("--vary", "PATH=VALUES", varies_,
             "An axis: ftl.spare=0.1,0.2 or 0.1..0.3:0.05 or 64MiB..1GiB:x2. Also trace=A,B.");
    o.values("--set", "PATH=VALUE", sets_, "Overrides one parameter at every point.");
    o.value("--load-state", "FILE", load_state_, "Every point starts from this saved drive.");
    o.values("--trace", "FILE", traces_, "A trace, in place of the workloads. Several run at once.");
    o.value("--fio", "JOB.fio", fio_, "A fio job file, in place of the workload or the tenants.");
    o.value("--seeds", "N", seeds_, "Runs each point with the seeds 1 to N, or with those of a list.");
    declare_drive_options(o, timing_, check_, explain_);
    o.value("--jobs", "N", jobs_, "How many points run at once. By default one for each processor.");
    o.value("--memory", "SIZE", memory_,
            "What all jobs may take together. By default four fifths of the machine's.");
    declare_gate_options(o, gate);
    verdict_files.declare(o);
    declare_trace_options(o, trace_options_);
}

Study StudyOptions::study(const std::string& path, const std::optional<std::string>& config_path) const {
    std::optional<Config> config;
    if (config_path || path.empty())
        config = config_path ? Config::load(*config_path) : Config::of_saved_drive(load_state_.value_or(""));
    Study study =
        path.empty() ? Study{.origin = config_path.value_or(load_state_.value_or(""))} : Study::load(path);
    if (!study.document.is(Json::Type::object)) return study;  // for the sweep to refuse
    if (config) study.replace("config", config->document());
    if (timing_) study.replace("timing", timing_is_on(*timing_));
    if (check_) study.replace("check", true);
    if (explain_) study.replace("explain", true);
    if (seeds_)
        study.replace("seeds", Config::value_of(
                                   seeds_->find(',') == std::string::npos ? *seeds_ : '[' + *seeds_ + ']'));
    study.gate = gate;
    study.full_size = full_size_;
    study.trace_folder = trace_folder_.value_or("");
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
    if (config && path.empty() && !fio_) {
        const RunInputs recalled = study::recall_inputs(study, *config);
        for (const std::string& note : recalled.notes) tell("note", note);
        for (const std::string& warning : recalled.warnings) tell("warning", warning);
    }
    return study;
}

std::vector<std::string> StudyOptions::inputs(const std::vector<std::string>& files) const {
    std::vector<std::string> inputs = inputs_of(gate);
    for (const std::string& file : files)
        for (std::string& named : files_of(file)) inputs.push_back(std::move(named));
    inputs.insert(inputs.end(), traces_.begin(), traces_.end());
    for (const std::optional<std::string>& path : {fio_, load_state_})
        if (path) inputs.push_back(*path);
    return inputs;
}

SweepOptions StudyOptions::limits() const {
    SweepOptions options;
    if (jobs_) options.jobs = option_value("--jobs", *jobs_, kind::count(1, 4096));
    if (memory_) options.memory = option_value("--memory", *memory_, kind::size(MiB));
    return options;
}

std::optional<std::vector<SweepSummary::Problem>> StudyOptions::run(
    const Sweep& sweep, const std::vector<std::size_t>& points) const {
    ProgressBar bar;
    SweepOptions options = limits();
    options.interrupt = &catch_interrupts();
    options.on_progress = [&](std::size_t done) {
        if (bar.due())
            bar.show(fmt::format("{} of {} points", done, points.size()),
                     static_cast<double>(done) / static_cast<double>(points.size()));
    };
    std::vector<SweepSummary::Problem> problems = sweep.run(points, options);
    return *options.interrupt ? std::nullopt : std::optional(std::move(problems));
}

std::string name_of(const Study& study) {
    const bool differs = study.full_size && study.document.member("full_size") != nullptr;
    return std::filesystem::path(study.origin).stem().string() + (differs ? "-full-size" : "");
}

void tell_some(std::string_view kind, const std::vector<std::string>& messages) {
    constexpr std::size_t most = 5;
    for (std::size_t i = 0; i < std::min(most, messages.size()); ++i) tell(kind, messages[i]);
    if (messages.size() > most) tell(kind, fmt::format("and {} more", messages.size() - most));
}

}  // namespace ssdsim::cli
