#include "ssdsim/sim/config.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "core/shipped.hpp"
#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/core/output_file.hpp"
#include "stack/plan.hpp"
#include "trace/workload/presets.hpp"

namespace ssdsim {

Config::Config(Json document, std::string origin)
    : document_(std::move(document)), origin_(std::move(origin)) {
    if ((document_.member("summary") != nullptr || document_.member("run") != nullptr) &&
        document_.member("config") != nullptr) {
        result_ = std::move(document_);
        document_ = *result_.member("config");
    }
    if (!document_.is(Json::Type::object))
        throw InputError(fmt::format("{}: expected an object of named components, {{...}}, but found {}",
                                     origin_, excerpt(document_.dump())));
}

Config Config::load(const std::string& path) {
    const std::string found = find_shipped(Shipped::config, path);
    Config config(Json::load(found), found);
    config.find_traces_in(std::filesystem::path(found).parent_path().string());
    return config;
}

Config& Config::find_traces_in(const std::string& folder) {
    for (const auto& [name, tenant] : document_.at("host.tenants").members()) {
        const std::string& trace = tenant.at("trace").text();
        const std::filesystem::path path = std::filesystem::path(folder) / trace;
        if (std::error_code error; !trace.empty() && trace != "-" && std::filesystem::exists(path, error))
            document_["host"]["tenants"][name]["trace"] = absolute_path(path.string());
    }
    return *this;
}

Config Config::parse(std::string_view text, const std::string& origin) {
    return Config(Json::parse(text, origin), origin);
}

Config& Config::set(std::string_view path, Json value) {
    const std::vector<std::string> keys = split(path, '.');
    if (keys.size() > Json::max_depth || std::ranges::find(keys, "") != keys.end())
        throw InputError(
            fmt::format("cannot set \"{}\": expected a dotted path, such as ftl.spare", excerpt(path)));
    std::string above;
    for (std::size_t i = 0; i + 1 < keys.size(); ++i) {
        const Json* parent = i == 0 ? &document_ : document_.find(above);
        above += (i == 0 ? "" : ".") + keys[i];
        if (parent != nullptr && parent->is(Json::Type::list) && document_.find(above) == nullptr)
            throw InputError(fmt::format("cannot set {}: the list has no item {}; they count from 0",
                                         excerpt(path), excerpt(keys[i])));
    }
    const bool of_workload = keys.front() == "workload" ||
                             (is_within(path, "host.tenants") && keys.size() > 4 && keys[3] == "workload");
    if (of_workload && keys.back() == "preset" && value != Json("none"))
        make_way_for_preset(above, value.text());
    if (of_workload && (keys.back() == "duration" || keys.back() == "bytes") && value != Json())
        make_way_for_length(above);
    // A result says `fifo` although nobody chose it.
    if (is_within(path, "host.tenants") && result_.at("config.host.tenants") == Json::object() &&
        document_.at("host.arbitration") == Json("fifo") &&
        std::ranges::count(overrides_, "host.arbitration") == 0)
        document_["host"].erase("arbitration");
    if (keys.size() == 2) make_way_for_size(above, keys.back());
    document_.make(path) = std::move(value);
    overrides_.emplace_back(path);
    return *this;
}

void Config::make_way_for_size(const std::string& section, std::string_view key) {
    const std::string& type = document_.at(section + ".type").text();
    const bool is_ftl = type == "page_ftl" || type == "dftl" || type == "fast_ftl";
    if (((is_ftl && key == "spare") || (type == "nand" && key == "blocks_per_plane")) &&
        std::ranges::count(overrides_, section + ".capacity") == 0)
        document_[section].erase("capacity");
}

void Config::make_way_for_length(const std::string& section) {
    for (const char* key : {"requests", "drive_writes"})
        if (std::ranges::count(overrides_, fmt::format("{}.{}", section, key)) == 0)
            document_.make(section).erase(key);
}

void Config::make_way_for_preset(std::string_view section, std::string_view preset) {
    Json& keys = document_.make(section);
    for (const auto& member : Json::Members(keys.members())) {
        const std::string path = fmt::format("{}.{}", section, member.first);
        const bool was_set = std::ranges::any_of(
            overrides_, [&](const std::string& set) { return is_within(path, set) || is_within(set, path); });
        if (!was_set && is_part_of_preset(member.first, preset)) keys.erase(member.first);
    }
}

Config& Config::set(std::string_view assignment) {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string_view::npos)
        throw InputError(
            fmt::format("--set {}: expected PATH=VALUE, such as ftl.spare=0.2", excerpt(assignment)));
    return set(trimmed(assignment.substr(0, equals)), value_of(assignment.substr(equals + 1)));
}

Json Config::value_of(std::string_view text) {
    text = trimmed(text);
    try {
        return Json::parse(text, excerpt(text));
    } catch (const InputError&) {
        if (text.starts_with('{') || text.starts_with('[')) throw;
        return text;
    }
}

Json Config::resolved() const { return Plan(*this).resolved; }

}  // namespace ssdsim
