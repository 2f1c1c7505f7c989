// What a result says of the run that made it.
#include <fmt/core.h>

#include <filesystem>
#include <map>

#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "stack/plan.hpp"
#include "study/gate/comparison.hpp"

namespace ssdsim::study {
namespace {

void drop_folder(Json& path) {
    if (path.is(Json::Type::text)) path = std::filesystem::path(path.text()).filename().string();
}

Json without_folders(Json config) {
    if (config.find("host.load_state") != nullptr) drop_folder(config.make("host.load_state"));
    for (const auto& [name, tenant] : Json::Members(config.at("host.tenants").members()))
        if (tenant.member("trace") != nullptr) drop_folder(config["host"]["tenants"][name]["trace"]);
    return config;
}

/// With the defaults of the keys that its release did not have.
std::map<std::string, Json> parameters_of(const Json& result) {
    Json config = result.at("config");
    try {
        config = Plan(Config(config)).resolved;
    } catch (const InputError&) {
        config = result.at("config");  // it needs a plugin, say
    }
    config.erase("description");
    config.erase("calibration");
    if (!result.at("run.source").text().starts_with("synthetic ")) config.erase("workload");
    Json::Members leaves;
    add_leaves(without_folders(config), "", leaves);
    return {leaves.begin(), leaves.end()};
}

void add_config_differences(const Json& old, const Json& now, std::vector<std::string>& lines) {
    const std::map<std::string, Json> was = parameters_of(old), is = parameters_of(now);
    std::set<std::string> sections;
    const auto add_lone = [&](const std::map<std::string, Json>& own,
                              const std::map<std::string, Json>& other, const char* words) {
        for (const auto& [path, value] : own) {
            if (other.contains(path)) continue;
            // A tenant or a component is named once, and not with each of its keys.
            const std::string section =
                path.substr(0, path.find('.', is_within(path, "host.tenants") ? 13 : 0));
            const auto next = other.lower_bound(section + '.');
            const bool whole = next == other.end() || !is_within(next->first, section);
            if (whole && section != "workload" && sections.insert(section).second)
                lines.push_back(fmt::format("config: {} is {}", section, words));
        }
    };
    add_lone(was, is, "gone");
    add_lone(is, was, "new");
    for (const auto& [path, value] : was)
        if (const auto other = is.find(path); other != is.end() && other->second != value)
            lines.push_back(fmt::format("config: {} was {}, and is {}", path, excerpt(label_of(value)),
                                        excerpt(label_of(other->second))));
}

std::string names_of(const Json& files, const char* key) {
    std::vector<std::string> names;
    for (const Json& file : files.items())
        names.push_back(std::filesystem::path(file.at(key).text()).filename().string());
    return names.empty() ? "none" : join(names, ", ");
}

/// Of files that have a `key` and a fingerprint.
void add_file_differences(std::string_view kind, const Json& was, const Json& is, const char* key,
                          std::vector<std::string>& lines) {
    if (names_of(was, key) != names_of(is, key))
        return lines.push_back(
            fmt::format("{}: it was {}, and is {}", kind, names_of(was, key), names_of(is, key)));
    for (std::size_t i = 0; i < std::min(was.items().size(), is.items().size()); ++i) {
        const std::string &then = was.items()[i].at("fingerprint").text(),
                          &now = is.items()[i].at("fingerprint").text();
        if (!then.empty() && !now.empty() && then != now)
            lines.push_back(fmt::format("{}: the content of {} has changed", kind,
                                        names_of(Json::list({is.items()[i]}), key)));
    }
}

}  // namespace

Json as_baseline(Json result) {
    result["config"] = without_folders(result.at("config"));
    Json& run = result["run"];
    for (const char* key : {"wall_seconds", "cpu_seconds", "precondition_cpu_seconds", "peak_memory_bytes"})
        run[key] = Json();
    for (const char* key : {"series", "slowest", "histograms", "gate"}) run.erase(key);
    for (const auto& [list, key] : {std::pair{"traces", "name"}, {"plugins", "path"}}) {
        Json::List files = run.at(list).items();
        for (Json& file : files) {
            drop_folder(file[key]);
            if (file.member("name") != nullptr) file["path"] = Json();
        }
        if (!files.empty()) run[list] = Json::list(files);
    }
    for (const auto& [name, tenant] : Json::Members(run.at("tenants").members()))
        run["tenants"][name].erase("source");
    return result;
}

std::vector<std::string> differences_of_runs(const Json& old, const Json& now) {
    std::vector<std::string> lines;
    add_config_differences(old, now, lines);
    const Json &was = old.at("run"), &is = now.at("run");
    const auto compare = [&](std::string_view kind, const char* key) {
        if (was.member(key) != nullptr && was.at(key) != is.at(key))
            lines.push_back(
                fmt::format("{}: it was {}, and is {}", kind, label_of(was.at(key)), label_of(is.at(key))));
    };
    // The first release kept only what it showed as the input.
    was.member("traces") != nullptr
        ? add_file_differences("trace", was.at("traces"), is.at("traces"), "name", lines)
        : compare("input", "source");
    for (const auto& [name, tenant] : was.at("tenants").members())
        if (const Json* other = is.at("tenants").member(name);
            other != nullptr && other->at("fingerprint") != tenant.at("fingerprint"))
            lines.push_back(fmt::format("trace: that of the tenant {} has changed", name));
    compare("trace options", "trace_options");
    compare("timing", "timing");
    compare("the saved drive's checksum", "state_checksum");
    add_file_differences("plugin", was.at("plugins"), is.at("plugins"), "path", lines);
    compare("version", "program");
    return lines;
}

}  // namespace ssdsim::study
