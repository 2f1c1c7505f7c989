#include "calibration/fitted_config.hpp"

#include <algorithm>

#include "core/text.hpp"

namespace ssdsim::calibration {
namespace {

/// Sets what differs under `path`, and lists it as changed unless it was fitted.
void copy_changes(const std::string& path, const Json& value, Json& document, Json& record) {
    for (const auto& [key, member] : value.members())
        copy_changes(path + '.' + key, member, document, record);
    if (value.is(Json::Type::object) || document.at(path) == value) return;
    document.make(path) = value;
    if (std::ranges::none_of(record["fitted"].items(),
                             [&](const Json& known) { return is_within(known.text(), path); }))
        record["changed"].push(path);
}

}  // namespace

Json fitted_config(const Config& base, const DriveUnderTest& drive, const Config& fitted,
                   const std::vector<Point>& points, const FitOptions& options, Comparison& report) {
    Json document = base.document();
    document.erase("calibration");
    Json record = Json::object({{"command", options.command},
                                {"fitted", Json::list()},
                                {"not_pinned_down", Json::list()},
                                {"changed", Json::list()}});
    for (const Comparison::Parameter& p : report.parameters) {
        record["fitted"].push(p.path);
        if (!p.margin) record["not_pinned_down"].push(p.path);
    }
    for (const auto& [name, section] : fitted.document().members()) {
        if (name == "calibration" || !section.is(Json::Type::object)) continue;
        if (document.at(name) == Json()) {
            record["changed"].push(name);
            document[name] = section;
        }
        copy_changes(name, section, document, record);
    }
    std::uint64_t depth = drive.at("host.queue_depth").count();
    for (const Point& point : points) {
        depth = std::max(depth, point.in_flight());
        record["points"].push(fingerprint_of(point));
    }
    if (options.fit.empty() && std::ranges::count(options.keep, "host.queue_depth") == 0 &&
        depth != drive.at("host.queue_depth").count())
        copy_changes("host.queue_depth", depth, document, record);
    if (!record["changed"].items().empty()) {
        std::vector<std::string> changes;
        for (const Json& path : record["changed"].items())
            changes.push_back(path.text() + (is_plain_name(path.text())
                                                 ? " (a read_ahead)"
                                                 : '=' + label_of(document.at(path.text()))));
        report.notes.push_back("beside the fitted parameters, it set " + join(changes, ", "));
    }
    record["errors"] = report.to_json().at("errors");
    if (std::ranges::count(base.overrides(), "description") == 0)
        document["description"] = report.title + '.';
    document["calibration"] = record;
    return document;
}

}  // namespace ssdsim::calibration
