#include "ssdsim/core/parameters.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "ssdsim/core/error.hpp"

namespace ssdsim {
namespace {

bool is_within_any(const std::string& path, const std::vector<std::string>& sections) {
    return std::ranges::any_of(sections,
                               [&](const std::string& section) { return is_within(path, section); });
}

Json object_or_null() { return Json::object({{"type", Json::list({"object", "null"})}}); }

}  // namespace

constexpr std::string_view from_plugins = ", or one that --plugin adds";

Kind<std::string> kind::registered(const std::vector<std::string>& names) {
    Kind<std::string> kind = word(names);
    kind.expects += from_plugins;
    return kind;
}

Parameters::Parameters(Json given, std::string path, const Json* config)
    : given_(std::move(given)), path_(std::move(path)), config_(config) {
    if (!given_.is(Json::Type::object))
        fail("", fmt::format("expected an object, {{...}}, but found {}", excerpt(given_.dump())));
}

void Parameters::add_reference(std::string_view name, std::string& field, std::string_view help) {
    Kind<std::string> component = kind::text();
    component.expects = "the name of a component";
    add(name, field, component, help);
    references_.emplace_back(name, field);
}

void Parameters::add_references(std::string_view name, std::vector<std::string>& field,
                                std::string_view help) {
    Kind<std::vector<std::string>> components = kind::list(kind::text());
    components.expects = "a list of names of components";
    add(name, field, components, help);
    if (field.empty()) references_.emplace_back(name, "");
    for (const std::string& component : field) references_.emplace_back(name, component);
}

void Parameters::add_sections(std::string_view name, const std::function<void(Parameters&)>& declare_item,
                              std::string_view help) {
    const std::string expects = "a list of objects";
    const Json schema = kind::detail::list_of(Json::object({{"type", "object"}}));
    const Json* sections = declare(name, expects, schema, Json::list(), help);
    if (sections == nullptr) return;
    if (!sections->is(Json::Type::list)) reject(name, expects);
    std::size_t index = 0;
    for (const Json& section : sections->items())
        resolved_.make(name).push(
            read_item(section, fmt::format("{}.{}", path_of(name), index++), declare_item));
}

void Parameters::add_section(std::string_view name, const std::function<void(Parameters&)>& declare_keys,
                             std::string_view help) {
    const Json* section = declare(name, "an object, or null", object_or_null(), Json(), help);
    if (section != nullptr && !section->is(Json::Type::null))
        resolved_.make(name) = read_item(*section, path_of(name), declare_keys);
}

void Parameters::add_named_sections(std::string_view name,
                                    const std::function<void(const std::string&, Parameters&)>& declare_item,
                                    std::string_view help) {
    const std::string expects = "an object of named objects";
    const Json* sections = declare(name, expects, object_or_null(), Json::object(), help);
    if (sections == nullptr || sections->is(Json::Type::null)) return;
    if (!sections->is(Json::Type::object)) reject(name, expects);
    for (const auto& member : sections->members()) {
        const std::string& key = member.first;
        if (!is_plain_name(key))
            fail(name,
                 fmt::format("\"{}\": a name is part of dotted paths, so it cannot be empty or hold a dot",
                             excerpt(key)));
        if (member.second.is(Json::Type::null)) continue;
        resolved_.make(name).append(key, read_item(member.second, fmt::format("{}.{}", path_of(name), key),
                                                   [&](Parameters& item) { declare_item(key, item); }));
    }
}

Json Parameters::read_item(const Json& section, std::string path,
                           const std::function<void(Parameters&)>& declare_keys) {
    Parameters item(section, std::move(path), config_);
    declare_keys(item);
    for (IdleParameter& idle : item.idle()) idle_in_items_.push_back(std::move(idle));
    return item.finish();
}

void Parameters::needs(const std::vector<std::string>& names, bool met, std::string_view condition) {
    for (Declaration& declaration : declarations_) {
        if (!is_within_any(declaration.name, names)) continue;
        if (met) needs_met_.push_back(declaration.name);
        if (declaration.needs.find(condition) == std::string::npos)
            declaration.needs += fmt::format("{}{}", declaration.needs.empty() ? "" : " or ", condition);
    }
}

void Parameters::explain_choice(std::string_view name, const std::string& value, const std::string& help) {
    for (Declaration& declaration : declarations_)
        if (declaration.name == name) declaration.choices.emplace_back(value, help);
}

void Parameters::replaces(const std::string& by, const std::string& name) {
    const bool replaced = resolved_.at(by) != Json();
    needs({name}, !replaced, by + "=null");
    if (replaced) replaced_.push_back(name);
}

void Parameters::shape_no_state(const std::vector<std::string>& names) {
    for (Declaration& declaration : declarations_)
        if (is_within_any(declaration.name, names)) declaration.shapes_state = false;
}

Json::Members Parameters::shaping_state() const {
    Json::Members values;
    for (const Declaration& d : declarations_)
        if (d.shapes_state && !is_idle(d)) values.emplace_back(d.name, resolved_.at(d.name));
    return values;
}

bool Parameters::is_idle(const Declaration& declaration) const {
    return !declaration.needs.empty() && std::ranges::find(needs_met_, declaration.name) == needs_met_.end();
}

std::vector<IdleParameter> Parameters::idle() const {
    std::vector<IdleParameter> idle;
    for (const Declaration& d : declarations_)
        if (is_idle(d)) idle.push_back({path_of(d.name), d.needs, *resolved_.find(d.name) != d.initial});
    idle.insert(idle.end(), idle_in_items_.begin(), idle_in_items_.end());
    return idle;
}

Json Parameters::elsewhere(std::string_view path) const {
    return config_ != nullptr ? config_->at(path) : Json();
}

const Json* Parameters::declare(std::string_view name, const std::string& expects, const Json& schema,
                                Json initial, std::string_view help) {
    resolved_.make(name) = initial;
    declarations_.push_back({std::string(name), expects, std::string(help), schema, std::move(initial)});
    return given_.find(name);
}

std::string Parameters::path_of(std::string_view name) const {
    return fmt::format("{}{}{}", path_, path_.empty() || name.empty() ? "" : ".", name);
}

void Parameters::fail(std::string_view name, std::string_view message) const {
    const std::string path = path_of(name);
    throw InputError(path.empty() ? std::string(message) : fmt::format("{}: {}", path, message));
}

void Parameters::reject(std::string_view name, const std::string& expects) const {
    const bool is_registered = expects.find(from_plugins) != std::string::npos;
    fail(name, fmt::format("expected {}, but found {}{}", expects, excerpt(given_.find(name)->dump()),
                           is_registered ? ". If it is in a static library of your own, link that whole: the "
                                           "linker drops a file that only registers itself"
                                         : ""));
}

void Parameters::refuse_unknown(const Json& section, const std::string& prefix) const {
    std::vector<std::string> known;
    known.reserve(declarations_.size());
    for (const Declaration& declaration : declarations_) known.push_back(declaration.name);

    for (const auto& [key, value] : section.members()) {
        const std::string name = prefix + key;
        if (key.find('.') != std::string::npos)
            fail(excerpt(name), R"(a key has no dot in it; nest objects, as in "gc": {"policy": ...})");
        if (std::ranges::find(known, name) != known.end()) continue;
        const auto inner =
            std::ranges::find_if(known, [&](const auto& k) { return k.starts_with(name + '.'); });
        if (inner == known.end())
            fail(excerpt(name), fmt::format("unknown key{}; `ssdsim describe` lists them all",
                                            suggestion(name, known, path_.empty() ? "" : path_ + '.')));
        if (!value.is(Json::Type::object)) reject(name, "an object that holds keys such as " + *inner);
        refuse_unknown(value, name + '.');
    }
}

Json Parameters::finish() const {
    refuse_unknown(given_, "");
    Json resolved = resolved_;
    for (const std::string& name : replaced_) resolved.erase(name);
    return resolved;
}

}  // namespace ssdsim
