#include "ssdsim/sim/results.hpp"

#include <fmt/core.h>

#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/core/version.hpp"

namespace ssdsim {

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
    for (const Figure& figure : figures) json.make(figure.path) = figure.value;
    return json;
}

}  // namespace ssdsim
