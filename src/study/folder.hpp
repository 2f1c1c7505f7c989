#pragma once

#include <set>
#include <string>

#include "ssdsim/core/json.hpp"

namespace ssdsim::study {

/// A sweep's files: sweep.json, which has the version, runs/FINGERPRINT.json, and what merging makes of
/// those.
class Folder {
public:
    explicit Folder(std::string path) : path_(std::move(path)) {}

    /// Refuses one that cannot be written, or holds files of those names that are not a sweep's.
    void create() const;
    /// Refuses one that is not a sweep's, or is of another version.
    void check() const;

    [[nodiscard]] std::string file(std::string_view name) const;
    [[nodiscard]] std::string run_file(const std::string& fingerprint) const;
    /// Null if there is none, or it is damaged.
    [[nodiscard]] Json result(const std::string& fingerprint) const;
    void store(const std::string& fingerprint, const Json& result) const;
    [[nodiscard]] std::set<std::string> fingerprints() const;
    /// So that those of an earlier sweep are never taken for this one's.
    void remove_merged() const;

private:
    std::string path_;
};

/// ok; stopped, if the device could not go on; fault, if a check failed; failed; or missing.
std::string status_of(const Json& result);
std::string problem_of(const Json& result);

}  // namespace ssdsim::study
