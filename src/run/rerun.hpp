#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ssdsim/sim/config.hpp"
#include "ssdsim/sim/results.hpp"
#include "ssdsim/trace/trace.hpp"

// What a result keeps so that it can be run again, and how that is taken up.

namespace ssdsim {

/// Of all the files that a trace is made of, reading at most so much of them.
std::string trace_digest(const std::string& path, Bytes most_bytes = ~Bytes{0});

Results::TraceFile identify_trace(const std::string& name);

/// The files that a config's tenants replay.
std::vector<std::string> tenant_traces(const Json& config);

/// A trace option as it is typed: `--time-unit us`.
std::string as_option(std::string name, const Json& value);

/// Those that are not the defaults.
Json changed_options(TraceOptions options);

/// What a run takes beside its config, as far as the user gave it.
struct RunInputs {
    std::vector<std::string> traces{};
    Json trace_options = Json::object();
    std::optional<bool> timing{};
    bool check = false;
    bool explain = false;

    std::vector<std::string> notes{};
    std::vector<std::string> warnings{};

    /// If the config came from a result, takes the rest from there, and says so. Throws an InputError if a
    /// trace of that run cannot be had.
    void complete_from(const Config& config);
    /// Puts the notes and warnings before those of the run.
    void tell(Results& results) const;

private:
    void recall_traces(const Config& config, const Json::List& stored);
};

}  // namespace ssdsim
