#include "calibration/measurements.hpp"

#include <fmt/core.h>

#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/trace/format.hpp"
#include "trace/table/column_names.hpp"

namespace ssdsim::calibration {

std::uint64_t Point::in_flight() const {
    std::uint64_t sum = 0;
    for (const Row& row : rows) sum += row.has_own_tenant() ? row.in_flight() : 0;
    return sum;
}

void Measurements::add(const std::string& point, Row row) {
    const auto refuse = [place = row.place](const std::string& why) { throw InputError(place + ": " + why); };
    std::size_t rows = 0;
    for (const Point& known : points) rows += known.rows.size();
    if (rows == most_rows) refuse(fmt::format("there may be {} rows. Leave some out", most_rows));
    if (row.size % sector_size != 0 || row.size > 64 * MiB)
        refuse(fmt::format("a request of {} bytes: expected a multiple of 512 up to 64MiB, such as 4KiB",
                           row.size));
    auto found = std::ranges::find(points, point, &Point::name);
    if (found == points.end()) {
        for (const Point& known : points)
            if (column_key(known.name) == column_key(point))
                warnings.push_back(
                    fmt::format("{}: `{}` and `{}` are two points. If they ran at once, spell them alike",
                                row.place, known.name, point));
        found = points.insert(found, {point});
    }
    if (!found->rows.empty() && found->rows[0].footprint != row.footprint)
        refuse(fmt::format("the rows of `{}` ran at once, so they need the same footprint", excerpt(point)));
    found->rows.push_back(std::move(row));
    if (found->in_flight() > most_in_flight)
        refuse(fmt::format("a point may have {} requests in flight. Lower jobs or depth", most_in_flight));
}

Measurements read_measurements(std::vector<std::string> paths) {
    const auto is_json = [](const std::string& path) { return lower_case(path).ends_with(".json"); };
    Measurements found;
    if (paths.size() == 2 && is_json(paths[0]) != is_json(paths[1])) {
        if (is_json(paths[0])) std::swap(paths[0], paths[1]);
        read_fio_results(paths[0], paths[1], found);
    } else if (paths.size() == 1 && !is_json(paths[0]) && !paths[0].ends_with(".fio")) {
        read_table(paths[0], found);
    } else {
        throw InputError(
            "give one table, TABLE.csv, or a fio job file and its results: JOB.fio RESULTS.json");
    }
    const auto is_measured = [](const Row& row) { return row.measured != Reading{}; };
    if (std::ranges::none_of(found.points, [&](const Point& point) { return point.any(is_measured); }))
        throw InputError(fmt::format(
            "{}: it has no measured figure. Give a column such as iops or mean_us, spelt so", paths.back()));
    for (std::string& warning : contradictions(found.points)) found.warnings.push_back(std::move(warning));
    return found;
}

}  // namespace ssdsim::calibration
