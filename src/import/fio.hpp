#pragma once

#include <map>
#include <string>
#include <vector>

#include "output/fio_json.hpp"
#include "ssdsim/sim/config.hpp"
#include "ssdsim/study/study.hpp"

namespace ssdsim {

/// What stands for a fio job file here (docs/fio.md).
struct FioImport {
    /// The keys of a config's `host` that it sets: the tenants, and the warm-up.
    Json host = Json::object();
    std::map<std::string, FioJobReport> reports{};  ///< By tenant.
    std::vector<std::string> files{};               ///< The job file, and those that it includes.
    std::vector<std::string> notes{};
    /// A line for each option that could change the I/O, and is not modelled.
    std::vector<std::string> warnings{};

    /// `config` with these in place of its own workload or tenants.
    [[nodiscard]] Config applied_to(const Config& config) const;
    /// The same for each point, before the study's axes and overrides.
    void apply_to(Study& study) const;
};

/// Throws an InputError that gives the file and line of what is wrong.
FioImport import_fio(const std::string& path);

}  // namespace ssdsim
