#include "single_run.hpp"

#include <filesystem>

#include "run/ending.hpp"
#include "ssdsim/sim/default_drive.hpp"

namespace ssdsim::cli {

void SingleRun::apply_overrides() {
    override(*config);
    if (load_state) config->set("host.load_state", absolute_path(*load_state));
}

void SingleRun::gather() {
    const bool is_named = config.has_value();
    if (is_named) named_.push_back(config->origin());
    if (!is_named && load_state) config = Config::of_saved_drive(*load_state);
    if (config && fio) {
        jobs_ = import_fio(*fio);
        config = jobs_.applied_to(*config);
        inputs.notes = jobs_.notes;
        inputs.warnings = jobs_.warnings;
    }
    if (config) apply_overrides();
    if (is_named) inputs.complete_from(*config);
    options.traces = inputs.traces;
    options.drive.timing = inputs.timing.value_or(true);
    options.drive.check = inputs.check;
    options.drive.explain = inputs.explain;
}

std::vector<std::string> SingleRun::files_read() const {
    const Json& document = config ? config->document() : Json();
    std::vector<std::string> paths;
    for (const auto& some : {named_, jobs_.files, tenant_traces(document), inputs.traces, inputs_of(gate)})
        paths.insert(paths.end(), some.begin(), some.end());
    // A drive may be saved over the one that was loaded.
    if (const std::string loaded = document.at("host.load_state").text();
        !loaded.empty() && !same_file(loaded, files.save_state.value_or("-")))
        paths.push_back(loaded);
    return paths;
}

std::optional<std::string> SingleRun::choose_drive() {
    if (config) return std::nullopt;
    DefaultDrive chosen = DefaultDrive::of(options.traces, options.trace_options, options.drive.interrupt);
    source_ = std::move(chosen.source);
    config = chosen.config;
    apply_overrides();
    Json document = config->document();
    if (document.at("nand.capacity") == Json() ||
        document.at("nand.blocks_per_plane") != chosen.config.document().at("nand.blocks_per_plane"))
        return chosen.description();
    // The user's size replaces the chosen one, of which nothing should then be said.
    document["nand"].erase("blocks_per_plane");
    document["description"] = "The default drive, with the capacity that was set.";
    config = Config(document, config->origin());
    apply_overrides();
    return document["description"].text();
}

void SingleRun::start() {
    judge_.emplace(gate);
    files.observe(options);
    const Drive& drive = simulation_.emplace(*config, std::move(source_), options).drive();
    judge_->require_figures(drive.results());
    files.open(drive, options, jobs_.reports);
}

Results SingleRun::run() {
    Results results;
    try {
        results = simulation_->run();
    } catch (const UnfinishedRun& error) {
        results = error.results();  // bad input that shows late gives results too
    }
    inputs.tell(results);
    results.gate = judge_->judge(results, std::filesystem::path(config->origin()).stem().string());
    return results;
}

void SingleRun::write(const Results& results, const std::function<void()>& after_results) {
    files.write(results, simulation_->drive(), std::filesystem::path(config->origin()).filename().string(),
                after_results);
}

void SingleRun::save(const Results& results) const {
    if (files.save_state && ended_well(results)) simulation_->drive().save(*files.save_state);
}

}  // namespace ssdsim::cli
