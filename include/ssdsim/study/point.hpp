#pragma once

#include <atomic>
#include <string>
#include <vector>

#include "ssdsim/core/json.hpp"

namespace ssdsim {

/// One run of a sweep, with all that another process or machine needs for it.
struct Point {
    /// It changes with the config, the content of the traces, the options and the program.
    std::string fingerprint;
    std::string name;  ///< For people: "variant=cdm, ftl.spare=0.1".
    Json config;
    std::vector<std::string> traces;  ///< Absolute paths.
    Json trace_options = Json::object();
    bool timing = true;
    bool check = false;
    std::vector<std::string> series;  ///< The figures to record over time.
    bool explain = false;

    [[nodiscard]] Json to_json() const;
    /// Refuses a point that another release planned.
    static Point from_json(const Json& json);

    /// What `--json` would write, with `run.series` if that was asked for. A run that fails gives `failure`,
    /// and one that is interrupted gives null. `aged_folder` is as in `DriveOptions`.
    [[nodiscard]] Json run(const std::atomic<bool>* interrupt = nullptr,
                           const std::string& aged_folder = "") const;
    /// The result to store for a run that gave none, as when its process died.
    [[nodiscard]] Json failure(const std::string& problem) const;
};

}  // namespace ssdsim
