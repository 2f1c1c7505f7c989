#include "study/full_size.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "core/text.hpp"
#include "ssdsim/core/output_file.hpp"
#include "study/grid.hpp"
#include "trace/input/bytes.hpp"

namespace ssdsim::study {
namespace {

/// Public traces are published packed, and many users keep them so.
std::optional<std::string> find_trace(const std::string& folder, const std::string& name) {
    std::string plain = absolute_path(std::filesystem::path(folder) / name);
    std::error_code error;
    if (std::filesystem::exists(plain, error)) return plain;
    for (const std::string_view suffix : packed_suffixes)
        if (std::string path = plain + std::string(suffix); std::filesystem::exists(path, error)) return path;
    return std::nullopt;
}

/// Makes paths of the bare names in the section's `trace`, and returns those that are not in the folder.
std::vector<std::string> locate_traces(Json& section, const std::string& folder) {
    std::vector<std::string> missing;
    if (section.member("trace") == nullptr) return missing;
    Json::List traces = items_of(section["trace"]);
    for (Json& trace : traces) {
        const std::string name = trace.text();
        if (name.empty() || name.find('/') != std::string::npos) continue;
        if (const std::optional<std::string> path = find_trace(folder, name)) {
            trace = *path;
        } else {
            missing.push_back(name);
        }
    }
    section["trace"] = Json::list(traces);
    return missing;
}

/// Leaves out the workloads whose traces the user does not have.
void keep_found_workloads(Json& full, const Json::Members& workloads, const std::string& folder,
                          SizedStudy& sized) {
    std::vector<std::string> all_missing = locate_traces(full, folder);
    bool can_run = all_missing.empty();
    for (const auto& member : workloads) {
        const std::string& label = member.first;
        const std::vector<std::string> missing = locate_traces(full["workloads"][label], folder);
        if (missing.empty()) continue;
        full["workloads"].erase(label);
        const std::string lacks = fmt::format("the folder {} has no {}", folder, join(missing, ", "));
        sized.absent_workloads.emplace_back(label, lacks);
        sized.notes.push_back(fmt::format("the workload {} is left out: {}", label, lacks));
        for (const std::string& name : missing)
            if (std::ranges::count(all_missing, name) == 0) all_missing.push_back(name);
        if (full["workloads"].members().empty()) can_run = false;
    }
    if (!can_run)
        throw MissingTraces(fmt::format(
            "full_size: the folder {} has no {}. Name the folder that holds them with --trace-folder", folder,
            join(all_missing, ", ")));
}

}  // namespace

SizedStudy::SizedStudy(const Study& study) : document(study.document) {
    if (!study.trace_folder.empty() && !study.full_size)
        throw InputError("--trace-folder does nothing without --full-size");
    if (study.document.member("full_size") == nullptr) {
        if (study.full_size) notes.emplace_back("the study has no `full_size`, and runs as it is written");
        return;
    }
    Json full = document["full_size"];
    const Json::Members workloads =
        Section(full, "full_size",
                Grid::keys_with({"description", "variants", "workloads", "axes", "seeds", "timing"}))
            .members("workloads");
    if (!study.full_size) {
        for (const auto& member : workloads)
            absent_workloads.emplace_back(member.first, "only --full-size has it");
        return;
    }
    if (std::error_code error;
        !study.trace_folder.empty() && !std::filesystem::is_directory(study.trace_folder, error))
        throw InputError(fmt::format("--trace-folder: there is no folder {}", study.trace_folder));
    // The user's own traces replace every workload.
    if (study.traces.empty())
        keep_found_workloads(full, workloads, study.trace_folder.empty() ? "." : study.trace_folder, *this);
    if (const Json* scaled = study.document.member("workloads"))
        for (const auto& member : scaled->members())
            absent_workloads.emplace_back(member.first, "--full-size does not have it");
    if (full.member("workload") != nullptr) document.erase("trace");
    if (full.member("trace") != nullptr) document.erase("workload");
    for (const auto& [key, value] : full.members()) document[key] = value;
}

}  // namespace ssdsim::study
