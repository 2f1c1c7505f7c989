#include "study/folder.hpp"

#include <fmt/core.h>

#include <array>
#include <filesystem>

#include "ssdsim/core/error.hpp"
#include "ssdsim/core/output_file.hpp"
#include "ssdsim/study/sweep.hpp"

namespace ssdsim::study {
namespace {

constexpr std::array merged_files{"results.csv", "means.csv", "claims.csv", "gate.json", "report.html"};

}  // namespace

std::string Folder::file(std::string_view name) const {
    return (std::filesystem::path(path_) / name).string();
}

std::string Folder::run_file(const std::string& fingerprint) const {
    return file(fmt::format("runs/{}.json", fingerprint));
}

void Folder::create() const {
    std::error_code error;
    const bool known = std::filesystem::exists(file("sweep.json"), error);
    if (known) check();
    for (const char* name : merged_files)
        if (std::filesystem::exists(file(name), error) && !std::filesystem::exists(file("sweep.json"), error))
            throw InputError(fmt::format(
                "{}: no sweep wrote it, and this one would replace it. Choose another folder", file(name)));
    std::filesystem::create_directories(file("runs"), error);
    if (error)
        throw InputError(
            fmt::format("{}: cannot make the folder: {}. Choose a writable place with free space", path_,
                        error.message()));
    if (!known)
        write_file(file("sweep.json"), Json::object({{"version", Sweep::folder_version}}).dump(true) + '\n');
    // Neither is committed: they only show, before any run is wasted, that files can be made.
    const OutputFile table(file("results.csv"));
    const OutputFile run(file("runs/run.json"));
}

void Folder::check() const {
    const Json marker = Json::load(file("sweep.json"));
    if (const Json* version = marker.member("version");
        version == nullptr || *version != Json(Sweep::folder_version) || marker.members().size() != 1)
        throw InputError(fmt::format(
            "{}: it does not mark a sweep folder of version {}. Choose another folder, or use a newer ssdsim",
            file("sweep.json"), Sweep::folder_version));
}

Json Folder::result(const std::string& fingerprint) const {
    try {
        Json result = Json::load(run_file(fingerprint));
        return result.member("run") == nullptr ? Json() : std::move(result);
    } catch (const InputError&) {
        return {};
    }
}

void Folder::store(const std::string& fingerprint, const Json& result) const {
    write_file(run_file(fingerprint), result.dump(true) + '\n');
}

std::set<std::string> Folder::fingerprints() const {
    std::set<std::string> found;
    std::error_code error;
    for (const auto& entry : std::filesystem::directory_iterator(file("runs"), error))
        if (entry.path().extension() == ".json") found.insert(entry.path().stem().string());
    return found;
}

void Folder::remove_merged() const {
    std::error_code error;
    for (const char* name : merged_files) std::filesystem::remove(file(name), error);
}

std::string status_of(const Json& result) {
    if (result.is(Json::Type::null)) return "missing";
    if (result.member("summary") == nullptr) return "failed";
    if (!result.at("run.fault").text().empty()) return "fault";
    return result.at("run.problem").text().empty() ? "ok" : "stopped";
}

std::string problem_of(const Json& result) {
    if (result.is(Json::Type::null)) return "it has not been run";
    return result.at(status_of(result) == "fault" ? "run.fault" : "run.problem").text();
}

}  // namespace ssdsim::study
