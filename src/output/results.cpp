#include "ssdsim/sim/results.hpp"

#include <fmt/core.h>

#include "core/text.hpp"
#include "output/breakdown.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/core/version.hpp"

namespace ssdsim {
namespace {

Json json_of(const Results::SlowRequest& slow, const std::string& tenant) {
    Json json = Json::object({{"id", slow.id},
                              {"tenant", tenant},
                              {"op", name_of(slow.request.op)},
                              {"volume", slow.request.volume},
                              {"offset", slow.request.offset},
                              {"length", slow.request.length},
                              {"arrival_us", microseconds(slow.arrival)},
                              {"latency_us", microseconds(slow.latency)}});
    for (const LatencyPart part : all_latency_parts)
        json.append(fmt::format("{}_us", name_of(part)), microseconds(slow.parts[part]));
    return json;
}

/// A tenant is looked up once for all its figures, or a thousand would take longer than their run.
void add_figures(Json& json, const std::vector<Figure>& figures) {
    constexpr std::string_view tenants = "host.tenants.";
    std::string_view name;
    Json* tenant = nullptr;
    for (const Figure& figure : figures) {
        const std::string_view path = figure.path;
        if (!path.starts_with(tenants)) {
            json.make(path) = figure.value;
            continue;
        }
        const std::size_t dot = path.find('.', tenants.size());
        if (const std::string_view own = path.substr(tenants.size(), dot - tenants.size()); own != name)
            tenant = &json["host"]["tenants"][name = own];
        tenant->make(path.substr(dot + 1)) = figure.value;
    }
}

}  // namespace

const Figure* Results::find(std::string_view path) const {
    for (const Figure& figure : figures)
        if (figure.path == path) return &figure;
    return nullptr;
}

std::optional<double> Results::get(std::string_view path) const {
    if (const Figure* figure = find(path))
        return figure->value.is_number() ? std::optional(figure->value.number()) : std::nullopt;
    std::vector<std::string> paths;
    paths.reserve(figures.size());
    for (const Figure& figure : figures) paths.push_back(figure.path);
    throw InputError(fmt::format("there is no figure {}{}; `ssdsim describe` lists them all", excerpt(path),
                                 suggestion(path, paths)));
}

double Results::at(std::string_view path) const {
    if (const std::optional<double> value = get(path)) return *value;
    throw InputError(
        fmt::format("{} is null: it has nothing to divide by, or is a time with timing off", path));
}

std::string Results::SlowRequest::causes() const {
    std::array order = all_latency_parts;
    std::ranges::stable_sort(order, std::greater(), [&](LatencyPart part) { return parts[part]; });
    std::vector<std::string> shares;
    for (const LatencyPart part : order)
        if (parts[part] > latency / 200)
            shares.push_back(
                fmt::format("{} {:.0f}%", name_of(part), 100 * seconds(parts[part]) / seconds(latency)));
    return join(shares, ", ");
}

std::string Results::tenant_label(std::uint16_t tenant) const {
    return tenant < tenants.size() ? tenants[tenant].name : std::to_string(tenant);
}

Json Results::to_json() const {
    const auto text_or_null = [](const std::string& text) { return text.empty() ? Json() : Json(text); };
    Json files = Json::list();
    for (const TraceFile& trace : traces)
        files.push(Json::object({{"name", trace.name},
                                 {"path", text_or_null(trace.path)},
                                 {"fingerprint", text_or_null(trace.fingerprint)}}));
    Json json;
    json["version"] = format_version;
    json["config"] = config;
    json["run"] = Json::object({
        {"program", fmt::format("ssdsim {}", version())},
        {"source", source},
        {"traces", files},
        {"trace_options", trace_options},
        {"timing", timed},
        {"partial", ending != Ending::complete},
        {"problem", text_or_null(problem)},
        {"fault", text_or_null(fault)},
        {"notes", Json::list({notes.begin(), notes.end()})},
        {"warnings", Json::list({warnings.begin(), warnings.end()})},
        {"wall_seconds", wall_seconds},
        {"cpu_seconds", cpu_seconds},
        {"precondition_cpu_seconds", precondition_cpu_seconds},
        {"peak_memory_bytes", peak_memory},
    });
    if (state_checksum) json["run"]["state_checksum"] = *state_checksum;
    for (const Plugin& plugin : plugins)
        json["run"]["plugins"].push(
            Json::object({{"path", plugin.path}, {"fingerprint", plugin.fingerprint}}));
    for (const Tenant& tenant : tenants)
        json["run"]["tenants"].append(
            tenant.name,
            Json::object({{"source", tenant.source}, {"fingerprint", text_or_null(tenant.fingerprint)}}));
    if (is_explained(*this))
        for (const SlowRequest& slow : slowest)
            json["run"]["slowest"].push(json_of(slow, tenant_label(slow.tenant)));
    if (histograms != Json()) json["run"]["histograms"] = histograms;
    if (gate.gates()) json["run"]["gate"] = gate.to_json();
    add_figures(json, figures);
    return json;
}

}  // namespace ssdsim
