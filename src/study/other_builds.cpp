#include "study/other_builds.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "run/rerun.hpp"
#include "ssdsim/core/error.hpp"
#include "study/point_options.hpp"

namespace ssdsim::study {
namespace {

/// With this build's defaults, so that a parameter which is newer than a run makes no difference.
Digest setup_digest(const Json& config, bool timing, bool check, bool explain) {
    Json resolved = Config(config).resolved();
    resolved.erase("description");
    const bool cuts = *resolved.find("host.power_cut_every") != Json(0) ||
                      *resolved.find("host.power_cut_at") != Json::list();
    return Digest().add(resolved.dump()).add(Json::list({timing, check || cuts, explain}).dump());
}

bool has_only_names(const Json& result) {
    return result.find("run.traces") == nullptr && !result.at("run.source").text().starts_with("synthetic ");
}

std::string stored_key(const Json& result) {
    const Json* timing = result.find("run.timing");
    Digest key =
        setup_digest(result, timing == nullptr || timing->flag(), result.find("summary.check") != nullptr,
                     result.find("host.explain") != nullptr);
    for (const auto& [name, tenant] : result.at("run.tenants").members())
        if (const Json& fingerprint = tenant.at("fingerprint"); fingerprint != Json())
            key.add(fingerprint.text());
    if (has_only_names(result)) {
        // "a.csv (msr), b.csv (msr)"
        std::string source = result.at("run.source").text() + ", ";
        for (std::size_t end = source.find("), "); end != std::string::npos; end = source.find("), ")) {
            key.add(source.substr(0, source.rfind(" (", end)));
            source.erase(0, end + 3);
        }
    } else if (const Json* traces = result.find("run.traces");
               traces != nullptr && !traces->items().empty()) {
        for (const Json& trace : traces->items()) key.add(trace.at("fingerprint").text());
        if (const Json* options = result.find("run.trace_options")) key.add(options->dump());
    }
    return key.text();
}

Json without_run(Json result) {
    result.erase("run");
    return result;
}

}  // namespace

OtherBuilds::OtherBuilds(const Folder& folder, std::size_t count,
                         const std::function<Point(std::size_t)>& points)
    : folder_(folder) {
    for (std::size_t i = 0; i < count; ++i) ++points_by_name_[keys_of(points(i)).by_name];
    std::multimap<std::filesystem::file_time_type, std::string> by_age;
    for (const std::string& fingerprint : folder.fingerprints()) {
        std::error_code error;
        by_age.emplace(std::filesystem::last_write_time(folder.run_file(fingerprint), error), fingerprint);
    }
    for (const auto& [time, fingerprint] : by_age) {
        const Json result = folder.result(fingerprint);
        if (result.member("summary") == nullptr) continue;
        try {
            runs_.emplace(stored_key(result), fingerprint);
        } catch (const InputError&) {
            continue;  // a config that this build cannot read is that of none of its points
        }
    }
}

OtherBuilds::Keys OtherBuilds::keys_of(const Point& point) {
    Digest exact = setup_digest(point.config, point.timing, point.check, point.explain);
    const auto add_trace = [&](const std::string& trace) {
        if (!trace_fingerprints_.contains(trace))
            trace_fingerprints_.emplace(trace, identify_trace(trace).fingerprint);
        exact.add(trace_fingerprints_.at(trace));
    };
    std::ranges::for_each(tenant_traces(point.config), add_trace);
    Digest by_name = exact;
    for (const std::string& trace : point.traces) {
        add_trace(trace);
        by_name.add(std::filesystem::path(trace).filename().string());
    }
    if (!point.traces.empty()) exact.add(changed_options(run_options_of(point).trace_options).dump());
    return {exact.text(), by_name.text()};
}

Json OtherBuilds::result(const Point& point) {
    const Keys keys = keys_of(point);
    const bool by_name = !runs_.contains(keys.exact);
    if (by_name && points_by_name_[keys.by_name] > 1) return {};
    Json found;
    for (auto [run, end] = runs_.equal_range(by_name ? keys.by_name : keys.exact); run != end; ++run) {
        Json result = folder_.result(run->second);
        if (!point.series.empty() && result.find("run.series") == nullptr) continue;
        // They may be of other options, or of another file of that name.
        if (by_name && found != Json() && without_run(found) != without_run(result)) return {};
        found = std::move(result);
    }
    if (found != Json()) found["run"]["other_build"] = true;
    return found;
}

bool is_of_another_build(const Json& result) { return result.find("run.other_build") != nullptr; }

std::string other_build_warning(const Json& result) {
    return fmt::format(
        "runs by another build, of {}, are used, and this one may give other figures{}. Without "
        "--merge they are run again",
        result.at("run.program").text(),
        has_only_names(result)
            ? ". It kept only the names of their traces, so their content and options are taken on trust"
            : "");
}

}  // namespace ssdsim::study
