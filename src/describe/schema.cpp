#include "describe/schema.hpp"

#include <fmt/core.h>

#include "core/text.hpp"
#include "ssdsim/core/component.hpp"
#include "ssdsim/sim/config.hpp"
#include "ssdsim/trace/workload.hpp"
#include "stack/host_settings.hpp"

namespace ssdsim {
namespace {

Json closed_object_schema() {
    return Json::object(
        {{"type", "object"}, {"properties", Json::object()}, {"additionalProperties", false}});
}

/// The schema of the key at a dotted path, with those of the objects around it.
Json& property_schema(Json& object, std::string_view path) {
    const std::size_t dot = path.find('.');
    Json& property = object["properties"][path.substr(0, dot)];
    if (dot == std::string_view::npos) return property;
    if (property.is(Json::Type::null)) property = closed_object_schema();
    return property_schema(property, path.substr(dot + 1));
}

Json section_schema(const Parameters& p) {
    Json section = closed_object_schema();
    for (const Declaration& declaration : p.declarations()) {
        Json& property = property_schema(section, declaration.name) = declaration.schema;
        property["description"] = fmt::format("{} Takes {}.", declaration.help, declaration.expects);
        property["default"] = declaration.initial;
    }
    for (const auto& [key, component] : p.references())
        if (!section["required"].is(Json::Type::list) || section["required"].items().back() != Json(key))
            section["required"].push(key);
    return section;
}

/// `schema` applies to an object whose `key` is `value`, and if `usual` to one without that key too.
Json schema_case(const std::string& key, const std::string& value, bool usual, Json schema) {
    Json condition;
    condition["properties"][key]["const"] = value;
    if (!usual) condition["required"].push(key);
    return Json::object({{"if", condition}, {"then", std::move(schema)}});
}

Json component_schema() {
    Json component = Json::object({{"type", "object"}, {"required", Json::list({Json("type")})}});
    for (const ComponentType& type : Registry<ComponentType>::all()) {
        Parameters p(*Json::parse(type.example, type.name).member("it"));
        type.declare(p);
        Json section = section_schema(p);
        const Json name = Json::object({{"const", type.name}, {"description", type.help}});
        section["properties"]["type"] = name;
        component.make("properties.type.anyOf").push(name);
        component["allOf"].push(schema_case("type", type.name, false, std::move(section)));
    }
    return component;
}

/// An item of a list of sections, such as `phases`. Its keys show in one that is left empty.
Json workload_item_schema(const std::string& level, const std::string& list, const Json& parent) {
    Parameters p(Json::object({{"level", level}, {list, Json::list({Json::object()})}}));
    declare_workload(p);
    const Json resolved = p.finish();
    Json item = closed_object_schema();
    for (const auto& [key, initial] : resolved.member(list)->items().front().members()) {
        const Json* shared = parent.member("properties")->member(key);
        item["properties"][key] = shared != nullptr ? *shared : Json::object({{"default", initial}});
    }
    return item;
}

/// It may also be the name of a component.
Json calibration_schema() {
    const Json record =
        Json::object({{"type", "object"},
                      {"description", "How `ssdsim calibrate` made this config. It changes no figure."},
                      {"required", Json::list({"fitted"})}});
    return kind::detail::either(record, component_schema());
}

Json workload_schema() {
    Parameters usual;
    declare_workload(usual);
    const Json level = *section_schema(usual).find("properties.level");
    Json workload = Json::object({{"type", "object"},
                                  {"description", "The requests that are generated when no trace is given."},
                                  {"properties", Json::object({{"level", level}})}});
    for (const std::string& name : Registry<WorkloadLevel>::names()) {
        Parameters p(Json::object({{"level", name}}));
        declare_workload(p);
        Json section = section_schema(p);
        for (const Declaration& declaration : p.declarations()) {
            const Json* items = declaration.schema.find("items.type");
            if (items == nullptr || items->text() != "object") continue;
            Json item = workload_item_schema(name, declaration.name, section);
            property_schema(section, declaration.name)["items"] = std::move(item);
        }
        workload["allOf"].push(
            schema_case("level", name, name == level.member("default")->text(), std::move(section)));
    }
    return workload;
}

Json or_null(const Json& schema) { return kind::detail::either(schema, Json::object({{"type", "null"}})); }

Json host_schema() {
    Parameters host, tenant, trace_options;
    HostSettings().declare(host);
    TenantSettings().declare(tenant);
    TraceOptions().declare(trace_options);
    Json item = section_schema(tenant);
    property_schema(item, "workload") = or_null(Json::object({{"$ref", "#/properties/workload"}}));
    property_schema(item, "trace_options") = or_null(section_schema(trace_options));
    Json schema = section_schema(host);
    property_schema(schema, "tenants")["additionalProperties"] = or_null(item);
    return schema;
}

}  // namespace

Json config_schema() {
    const Json text = Json::object({{"type", "string"}});
    return Json::object({
        {"$schema", "http://json-schema.org/draft-07/schema#"},
        {"title", "An ssdsim config"},
        {"allowComments", true},
        {"type", "object"},
        {"properties", Json::object({{"$schema", text},
                                     {"version", Json::object({{"const", Config::format_version}})},
                                     {"description", text},
                                     {"calibration", calibration_schema()},
                                     {"host", host_schema()},
                                     {"workload", workload_schema()}})},
        {"additionalProperties", component_schema()},
    });
}

}  // namespace ssdsim
