#include "study/gate/baselines.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <span>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "ssdsim/core/error.hpp"

namespace ssdsim::study {
namespace {

/// Plain enough for any file system. A name that loses more than its blanks gets a digest.
std::string file_name_of(const std::string& point) {
    constexpr std::size_t longest = 200;
    constexpr std::string_view plain = "=,._+-%";
    std::string name;
    bool lossy = point.size() > longest;
    for (const char c : point.substr(0, longest)) {
        if (c == ' ' && name.ends_with(',')) continue;
        const bool kept =
            std::isalnum(static_cast<unsigned char>(c)) != 0 || plain.find(c) != std::string_view::npos;
        name += kept ? c : '_';
        lossy |= !kept && c != ' ';
    }
    return lossy ? fmt::format("{}-{}", name, Digest().add(point).text().substr(0, 8)) : name;
}

/// A record of a CSV file, whose fields keep their quotes. Empty at the end.
std::vector<std::string> next_record(std::istream& file) {
    std::vector<std::string> fields;
    bool quoted = false;
    for (char c = 0; file.get(c) && (c != '\n' || quoted);) {
        if (fields.empty()) fields.emplace_back();
        quoted ^= c == '"';
        c == ',' && !quoted ? static_cast<void>(fields.emplace_back()) : fields.back().push_back(c);
    }
    return fields;
}

}  // namespace

Baselines::Baselines(const std::string& path, const Grid& grid, bool may_be_missing) : files_(grid.rows()) {
    std::error_code error;
    if (!may_be_missing && std::filesystem::is_regular_file(path, error)) {
        std::ranges::fill(files_, path);
    } else if (!may_be_missing && std::filesystem::exists(path + "/sweep.json", error)) {
        find_in_sweep(path, grid);
    } else {
        if (!may_be_missing && named_baselines(path).empty())
            throw InputError(
                fmt::format("--baseline {}: expected a result, the folder of an earlier sweep, or a study's "
                            "folder of baselines from `ssdsim gate`",
                            path));
        find_named(path, grid);
    }
}

// Its table names the file of each row.
void Baselines::find_in_sweep(const std::string& folder, const Grid& grid) {
    std::ifstream table(folder + "/results.csv", std::ios::binary);
    const std::vector<std::string> head = next_record(table);
    const auto keys = std::ranges::find(head, "status") - head.begin();
    if (keys == std::ssize(head) || head.back() != "run")
        throw InputError(fmt::format(
            "--baseline {}: it has no results.csv as a sweep writes it. Finish or merge that sweep", folder));
    std::map<std::string, std::string> runs;
    for (std::vector<std::string> row; (row = next_record(table)).size() == head.size();) {
        std::string key;
        for (const std::string& field : std::span(row).first(keys)) key += field + ',';
        runs[key] = fmt::format("{}/{}", folder, row.back());
    }
    for (std::size_t row = 0; row < grid.rows(); ++row)
        if (auto run = runs.extract(grid.csv_fields(row, true))) files_[row] = run.mapped();
    for (const auto& [key, file] : runs)
        orphans_.push_back(fmt::format("{}/results.csv, row {}", folder, key.substr(0, key.size() - 1)));
}

void Baselines::find_named(const std::string& path, const Grid& grid) {
    named_ = true;
    const bool alone = grid.axes().empty() && grid.seeds().empty();
    std::set<std::string> claimed;
    for (std::size_t row = 0; row < grid.rows(); ++row) {
        files_[row] =
            (alone ? path : (std::filesystem::path(path) / file_name_of(grid.row_name(row))).string()) +
            ".json";
        if (!claimed.insert(files_[row]).second)
            throw InputError(fmt::format(
                "{}: two points would share this baseline. Give one of them another label", files_[row]));
        claimed.insert(budget_file(row));
    }
    for (std::string& file : named_baselines(path))
        if (!claimed.contains(file)) orphans_.push_back(std::move(file));
}

std::string Baselines::budget_file(std::size_t row) const {
    return named_ ? std::filesystem::path(files_[row]).replace_extension(".expect").string() : "";
}

std::vector<std::string> named_baselines(const std::string& path) {
    std::vector<std::string> files;
    std::error_code error;
    for (const std::string& file : {path + ".json", path + ".expect"})
        if (std::filesystem::exists(file, error)) files.push_back(file);
    for (const auto& entry : std::filesystem::directory_iterator(path, error))
        if (entry.path().extension() == ".json" || entry.path().extension() == ".expect")
            files.push_back(entry.path().string());
    std::ranges::sort(files);
    return files;
}

bool lies_in(const std::string& path, const std::string& folder) {
    std::error_code error;
    const auto resolved = [&](const std::string& name) {
        return std::filesystem::weakly_canonical(std::filesystem::absolute(name, error), error);
    };
    const std::filesystem::path rest = resolved(path).lexically_relative(resolved(folder));
    return !rest.empty() && *rest.begin() != "..";
}

Check check_orphan(const std::string& file, bool updates) {
    Check check{.name = "baseline " + std::filesystem::path(file).filename().string(),
                .outcome = Check::Outcome::failed};
    check.message =
        fmt::format("{} belongs to no point of this gate. Restore the point, or remove the file", file);
    if (!updates || !file.ends_with(".json")) return check;
    try {
        // What `--update` did not write is not its to remove.
        if (const Json result = load_result(file); as_baseline(result) != result) return check;
    } catch (const InputError&) {
        return check;
    }
    if (std::error_code error; !std::filesystem::remove(file, error)) return check;
    return {.name = check.name, .message = fmt::format("removed {}, whose point is gone", file)};
}

}  // namespace ssdsim::study
