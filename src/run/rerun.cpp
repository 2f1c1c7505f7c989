#include "run/rerun.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "stack/saved_drive.hpp"
#include "trace/input/cpu_files.hpp"

namespace ssdsim {
namespace {

bool is_stored(const std::string& trace) {
    std::error_code error;
    return trace != "-" && std::filesystem::is_regular_file(files_of_trace(trace).front(), error);
}

/// Whether `name` may be the trace that a result holds. Of a pipe nobody can tell.
bool may_be(const std::string& name, const Json& stored) {
    const std::string& then = stored.at("fingerprint").text();
    const std::string now = identify_trace(name).fingerprint;
    return then.empty() || now.empty() || then == now;
}

std::string changed_since(const std::string& file, const Config& result) {
    return fmt::format("{} has changed since {} was written, so the figures may differ", file,
                       result.origin());
}

/// Where it was; or by its name from here, or beside the result, as when both have moved.
std::vector<std::string> places_of(const Json& stored, const std::string& result) {
    const std::filesystem::path name = stored.at("name").text();
    const std::filesystem::path folder = std::filesystem::path(result).parent_path();
    std::vector<std::string> places{stored.at("path").text(), name, folder / name, folder / name.filename()};
    std::error_code error;
    if (std::filesystem::equivalent(places[0], places[1], error)) places[0] = places[1];
    std::erase_if(places, [](const std::string& place) { return !is_stored(place); });
    return places;
}

}  // namespace

std::string as_option(std::string name, const Json& value) {
    std::ranges::replace(name, '_', '-');
    return value.flag() ? "--" + name : fmt::format("--{} {}", name, label_of(value));
}

std::string trace_digest(const std::string& path, Bytes most_bytes) {
    const std::vector<std::string> files = files_of_trace(path);
    Digest digest;
    for (const std::string& file : files) digest.add(file_digest(file, most_bytes / files.size()));
    return digest.text();
}

Results::TraceFile identify_trace(const std::string& name) {
    // A run over the first lines of a huge trace should not wait for the rest.
    constexpr Bytes most_read = 256 * MiB;
    if (!is_stored(name)) return {name, "", ""};
    // /dev/stdin and its like will be another file next time.
    std::error_code error;
    const std::filesystem::path path = name.starts_with("/dev/")
                                           ? std::filesystem::weakly_canonical(name, error)
                                           : std::filesystem::absolute(name, error);
    return {name, path.string(), trace_digest(name, most_read)};
}

std::vector<std::string> tenant_traces(const Json& config) {
    std::vector<std::string> traces;
    for (const auto& [name, tenant] : config.at("host.tenants").members())
        if (const std::string& trace = tenant.at("trace").text(); !trace.empty()) traces.push_back(trace);
    return traces;
}

Json changed_options(TraceOptions options) {
    Parameters usual, given;
    TraceOptions().declare(usual);
    options.declare(given);
    const Json defaults = usual.finish();
    Json changed = given.finish();
    for (const auto& [name, value] : defaults.members())
        if (*changed.member(name) == value) changed.erase(name);
    return changed;
}

void RunInputs::complete_from(const Config& config) {
    const Json& result = config.result();
    if (const std::string& saved = config.document().at("host.load_state").text();
        !saved.empty() && saved == result.at("config.host.load_state").text() &&
        result.at("run.state_checksum") != Json(SavedDrive(saved).checksum()))
        warnings.push_back(changed_since(saved, config));
    for (const auto& [name, tenant] : result.at("run.tenants").members()) {
        const std::string path = fmt::format("host.tenants.{}.trace", name);
        if (const Json& trace = config.document().at(path);
            trace != Json() && trace == result.at("config." + path) && !may_be(trace.text(), tenant))
            warnings.push_back(changed_since(trace.text(), config));
    }
    const Json* stored = result.find("run.traces");
    const bool wants_workload =
        traces.empty() &&
        std::ranges::any_of(config.overrides(), [](const auto& path) { return is_within(path, "workload"); });
    if (stored == nullptr) {
        // The first release kept only the names.
        const std::string& source = result.at("run.source").text();
        if (traces.empty() && !wants_workload && !source.empty() && !source.starts_with("synthetic ") &&
            result.find("config.workload") != nullptr)
            warnings.push_back(
                fmt::format("{} is a result of {}, but this run generates its config's workload. To repeat "
                            "it, give --trace and its options again",
                            config.origin(), excerpt(source)));
        return;
    }

    std::vector<std::string> taken;
    if (traces.empty() && !wants_workload) {
        recall_traces(config, stored->items());
        for (const std::string& trace : traces) taken.push_back(as_option("trace", trace));
    } else if (!std::ranges::equal(traces, stored->items(), may_be)) {
        if (!stored->items().empty())
            notes.push_back(
                fmt::format("{} is a result of {}. This run has other input, and takes only its config",
                            config.origin(), excerpt(result.at("run.source").text())));
        return;
    }
    const Json& options = result.at("run.trace_options");
    for (const auto& [name, value] : options.members()) {
        if (trace_options.member(name) != nullptr) continue;
        trace_options[name] = value;
        taken.push_back(as_option(name, value));
    }
    if (!timing && result.at("run.timing") == Json(false)) {
        timing = false;
        taken.emplace_back("--timing off");
    }
    if (!check && result.find("summary.check") != nullptr && result.find("summary.power") == nullptr) {
        check = true;
        taken.emplace_back("--check");
    }
    if (!explain && timing != false && result.find("host.explain") != nullptr) {
        explain = true;
        taken.emplace_back("--explain");
    }
    if (!taken.empty()) notes.push_back(fmt::format("as in {}: {}", config.origin(), join(taken, " ")));
}

void RunInputs::recall_traces(const Config& config, const Json::List& stored) {
    for (const Json& trace : stored) {
        const std::string& name = trace.at("name").text();
        const std::string& path = trace.at("path").text();
        if (path.empty())
            throw InputError(
                fmt::format("{}: it does not know where its trace {} is, as with a pipe. Give "
                            "each trace again with --trace",
                            config.origin(), name == "-" ? "from standard input" : name));
        const std::vector<std::string> places = places_of(trace, config.origin());
        if (places.empty())
            throw InputError(
                fmt::format("{}: its trace {} is missing. Put it back, or give each trace with --trace",
                            config.origin(), path));
        const auto same =
            std::ranges::find_if(places, [&](const auto& place) { return may_be(place, trace); });
        traces.push_back(same != places.end() ? *same : places[0]);
        if (same == places.end()) warnings.push_back(changed_since(traces.back(), config));
    }
}

void RunInputs::tell(Results& results) const {
    results.notes.insert(results.notes.begin(), notes.begin(), notes.end());
    results.warnings.insert(results.warnings.begin(), warnings.begin(), warnings.end());
}

}  // namespace ssdsim
