#include "stack/plan.hpp"

#include <algorithm>
#include <map>

#include "core/digest.hpp"
#include "core/linked_whole.hpp"
#include "core/text.hpp"

namespace ssdsim {
namespace {

const std::vector<std::string> own_keys{"version", "description", "host", "workload", "$schema"};

[[noreturn]] void bad_key(std::string_view path, std::string_view message) {
    throw InputError(fmt::format("{}: {}", excerpt(path), message));
}

void check_version(const Json& document) {
    const Json* version = document.member("version");
    if (version != nullptr && *version != Json(Config::format_version))
        bad_key("version",
                fmt::format("this release reads version {}, and not {}. Correct it, or use a newer ssdsim",
                            Config::format_version, excerpt(version->dump())));
}

[[noreturn]] void refuse_untyped(const std::string& name, const Json& section, const Json& document) {
    for (const char* key : {"axes", "variants", "claims", "plots"})
        if (const Json* part = document.member(key); part != nullptr && part->member("type") == nullptr)
            throw InputError("it is a study, not a config. Run it with `ssdsim sweep FILE`");
    if (name == "trace" || name == "traces") bad_key(name, "a config names no trace. Give --trace FILE");

    std::vector<std::string> known = own_keys;
    std::vector<std::string> sections{"host", "workload"};
    for (const auto& [other, value] : document.members()) {
        if (value.member("type") == nullptr) continue;
        known.push_back(other);
        sections.push_back(other);
    }
    const std::string remedy =
        section.is(Json::Type::object)
            ? R"(A component of this name would need a "type": one of )" +
                  join(Registry<ComponentType>::names(), ", ")
            : "A parameter's path starts with its section: one of " + join(sections, ", ");
    bad_key(name, fmt::format("unknown key{}. {}", suggestion(name, known), remedy));
}

void finish_section(Plan& plan, const std::string& name, const Parameters& p) {
    plan.resolved.append(name, p.finish());
    for (IdleParameter& idle : p.idle()) {
        idle.changed |= std::ranges::find(plan.overrides, idle.path) != plan.overrides.end();
        plan.idle.push_back(std::move(idle));
    }
}

Plan::Part read_part(const std::string& name, const Json& section, const Json& document, Plan& plan) {
    if (name == "summary" || name == "config" || name == "run")
        bad_key(name, "the results use this name; give the component another");
    if (!is_plain_name(name))
        bad_key('"' + name + '"',
                "a component's name is part of dotted paths, so it cannot be empty or hold a dot");
    if (section.member("type") == nullptr) refuse_untyped(name, section, document);
    if (const std::string named = section.at("type").text(); Registry<ComponentType>::find(named) == nullptr)
        require_linked_whole();
    Parameters p(section, name, &document);
    std::string type;
    p.add("type", type, kind::registered(Registry<ComponentType>::names()), "");
    Factory factory = Registry<ComponentType>::find(type)->declare(p);
    finish_section(plan, name, p);
    return {name, type, std::move(factory), p.references(), Json::object(p.shaping_state())};
}

/// Puts components in an order in which they can be built, and refuses any that make no tree.
class PartSorter {
public:
    explicit PartSorter(const std::vector<Plan::Part>& parts) : parts_(parts) {
        for (const Plan::Part& part : parts) names_.push_back(part.name);
        for (const Plan::Part& part : parts)
            for (const auto& [key, name] : part.references) index_of(part.name + '.' + key, name);
    }

    /// The one component that no other sits on.
    [[nodiscard]] std::string top() const {
        std::vector<std::string> tops = names_;
        for (const Plan::Part& part : parts_)
            for (const auto& reference : part.references) std::erase(tops, reference.second);
        if (tops.size() > 1)
            bad_key("host.device", fmt::format("name the one to use: {}", join(tops, " or ")));
        return tops.empty() ? names_[0] : tops[0];
    }

    /// Adds what `name` sits on, and then itself.
    void visit(const std::string& path, const std::string& name, std::vector<Plan::Part>& into) {
        const Plan::Part& part = parts_[index_of(path, name)];
        if (const auto [user, fresh] = users_.emplace(name, path); !fresh)
            bad_key(path,
                    fmt::format("\"{}\" is used by {} already. A component has one user, and cannot sit on "
                                "itself",
                                name, user->second));
        for (const auto& [key, below] : part.references) visit(fmt::format("{}.{}", name, key), below, into);
        into.push_back(part);
    }

    [[nodiscard]] std::vector<std::string> unvisited() const {
        std::vector<std::string> names = names_;
        std::erase_if(names, [&](const std::string& name) { return users_.contains(name); });
        return names;
    }

private:
    std::size_t index_of(const std::string& path, const std::string& name) const {
        const auto found = std::ranges::find(names_, name);
        if (found != names_.end()) return static_cast<std::size_t>(found - names_.begin());

        std::vector<std::string> others = names_;  // nothing can sit on itself
        std::erase(others, path.substr(0, path.find('.')));
        if (others.empty()) bad_key(path, "the config has no other component; add one, and name it here");
        if (name.empty())
            bad_key(path, fmt::format("it is missing; name a component: {}", join(others, ", ")));
        const std::string meant = nearest(name, others);
        bad_key(path, fmt::format("there is no component \"{}\". {}", excerpt(name),
                                  meant.empty() ? "Name one of " + join(others, ", ")
                                                : fmt::format("The nearest is \"{}\"", meant)));
    }

    const std::vector<Plan::Part>& parts_;
    std::vector<std::string> names_;
    std::map<std::string, std::string> users_;
};

void read_plan(Plan& plan, Json document) {
    check_version(document);
    if (document.members().size() > Plan::max_components)
        throw InputError(
            fmt::format("more than {} components; is this the right file?", Plan::max_components));
    plan.resolved["version"] = Config::format_version;
    if (const Json* description = document.member("description")) {
        if (!description->is(Json::Type::text)) bad_key("description", "expected text in quotes");
        plan.resolved["description"] = *description;
    }

    // A component may have this name.
    if (const Json& record = document.at("calibration");
        record.member("fitted") != nullptr && record.member("type") == nullptr) {
        plan.resolved["calibration"] = record;
        document.erase("calibration");
    }

    Parameters host(document.member("host") != nullptr ? *document.member("host") : Json::object(), "host",
                    &document);
    plan.host.declare(host);
    finish_section(plan, "host", host);
    document["host"] = plan.resolved["host"];  // so that the others see its defaults

    std::vector<Plan::Part> parts;
    for (const auto& [name, section] : document.members())
        if (std::ranges::find(own_keys, name) == own_keys.end() && !section.is(Json::Type::null))
            parts.push_back(read_part(name, section, document, plan));
    if (parts.empty())
        throw InputError("it has no component. `ssdsim describe page_ftl` shows a small config");

    PartSorter sorter(parts);
    if (plan.host.device.empty()) plan.host.device = sorter.top();
    plan.resolved["host"]["device"] = plan.host.device;
    sorter.visit("host.device", plan.host.device, plan.parts);
    plan.unused = sorter.unvisited();

    if (const Json* section = document.member("workload")) {
        Parameters workload(*section, "workload");
        plan.workload = declare_workload(workload);
        finish_section(plan, "workload", workload);
    }
}

}  // namespace

std::optional<std::string> blamed(std::string_view message, const std::vector<std::string>& paths,
                                  std::string_view option) {
    const std::string_view key = message.substr(0, message.find(": "));
    for (const std::string& path : paths) {
        if (is_within(key, path)) return fmt::format("{} {}", option, message);
        if (is_within(path, key) && message.substr(key.size()).starts_with(": unknown key"))
            return fmt::format("{} {}: {}", option, excerpt(path), message);
    }
    return std::nullopt;
}

std::span<const Plan::Part> Plan::parts_under(std::string_view name) const {
    const auto top = std::ranges::find(parts, name, &Part::name);
    auto bottom = top;
    while (!bottom->references.empty())
        bottom = std::ranges::find(parts, bottom->references.front().second, &Part::name);
    return {bottom, top + 1};
}

std::string Plan::ageing_key(std::string_view name) const {
    Digest digest;
    for (const char* key : {"host.precondition", "host.fill", "host.until_free", "host.seed"})
        digest.add(resolved.at(key).dump());
    for (const Part& part : parts_under(name)) digest.add(part.name).add(part.shaping.dump());
    return digest.text();
}

std::vector<std::string> Plan::idle_notes(bool generated) const {
    std::vector<std::string> notes;
    for (const IdleParameter& parameter : idle)
        if (parameter.changed && (generated || !is_within(parameter.path, "workload")))
            notes.push_back(parameter.note());
    for (const std::string& path : overrides) {
        if (!generated && is_within(path, "workload"))
            notes.push_back(path +
                            (host.tenants.empty()
                                 ? " has no effect, since a trace takes the place of the workload"
                                 : " has no effect, since the tenants take the place of the workload"));
        if (host.load_state && (path == "host.precondition" || path == "host.fill" ||
                                path == "host.until_free" || (path == "host.seed" && !host.cuts_power())))
            notes.push_back(path + " has no effect, since a saved drive takes the place of preconditioning");
    }
    return notes;
}

Plan::Plan(const Config& config) : origin(config.origin()), overrides(config.overrides()) {
    blaming_config([&] { read_plan(*this, config.document()); });
}

}  // namespace ssdsim
