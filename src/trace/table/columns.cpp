#include "trace/table/columns.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "trace/digits.hpp"
#include "trace/options.hpp"
#include "trace/table/column_names.hpp"

namespace ssdsim {

ColumnPlaces ColumnPlaces::stretched(std::size_t elastic, std::size_t fields) const {
    ColumnPlaces places = *this;
    const std::size_t surplus = fields - width;
    const auto move = [&](std::size_t& at) { at += at > elastic && at != nowhere ? surplus : 0; };
    for (std::size_t& at : places.of_role) move(at);
    for (auto& part : places.volume_parts) move(part.first);
    places.needed += surplus;
    places.width += surplus;
    return places;
}

std::string needed_columns(const TableLayout& layout) {
    std::vector<std::string> names;
    for (const TableLayout::Column& column : layout.columns)
        if (!column.optional) names.push_back(column.name);
    return join(names, ", ");
}

TableColumns::TableColumns(const TableLayout& layout) : layout_(layout) {
    for (const TableLayout::Column& column : layout_.columns) keys_.push_back(column_key(column.name));
}

ColumnPlaces TableColumns::usual_places() const {
    ColumnPlaces places;
    if (layout_.needs_header) return places;
    for (std::size_t at = 0; at < layout_.columns.size(); ++at) place(places, layout_.columns[at], at);
    return places;
}

void TableColumns::place(ColumnPlaces& places, const TableLayout::Column& column, std::size_t at) const {
    places.known = true;
    places.of_role[static_cast<std::size_t>(column.role)] = at;
    places.width = std::max(places.width, at + 1);
    if (!column.optional) places.needed = std::max(places.needed, at + 1);
    if (column.role == Role::volume_number || column.role == Role::volume_name || column.role == Role::file)
        places.volume_parts.emplace_back(at, column.role);
    if (column.role != Role::time) return;
    places.names_time_unit = !column.time_unit.empty();
    places.time_shift = nanosecond_shift(places.names_time_unit ? column.time_unit : layout_.time_unit);
}

const TableLayout::Column* TableColumns::find(std::string_view name) const {
    const std::string key = column_key(name);
    const auto found = std::ranges::find(keys_, key);
    return key.empty() || found == keys_.end() ? nullptr : &layout_.columns[found - keys_.begin()];
}

bool TableColumns::is_header(const Line& line) const {
    // Most lines that are asked about are records, and the first field shows it.
    if (line.size() < 3 || (!line[0].empty() && is_digit(line[0][0]) && is_digit(line[0].back())))
        return false;
    if (std::ranges::all_of(keys_, [](const std::string& key) { return key.empty(); })) return false;
    std::vector<bool> named(layout_.columns.size());
    for (std::size_t i = 0; i < line.size(); ++i)
        if (const TableLayout::Column* column = find(line[i])) named[column - layout_.columns.data()] = true;
    for (std::size_t i = 0; i < named.size(); ++i)
        if (!named[i] && !layout_.columns[i].optional && layout_.columns[i].role != Role::unused)
            return false;
    return true;
}

ColumnPlaces TableColumns::places_in(const Line& header) const {
    ColumnPlaces places;
    for (const TableLayout::Column& column : layout_.columns)
        for (std::size_t i = 0; i < header.size(); ++i)
            if (find(header[i]) == &column) {
                place(places, column, i);
                break;
            }
    places.width = std::max(places.width, header.filled());
    return places;
}

std::vector<std::string> TableColumns::check_header(const Line& header, std::string_view given_unit,
                                                    RecordSink& sink) const {
    const ColumnPlaces places = places_in(header);
    std::vector<std::string> strangers;
    for (std::size_t i = 0; i < header.size(); ++i) {
        const TableLayout::Column* column = find(header[i]);
        if (column == nullptr) {
            if (!header[i].empty()) strangers.emplace_back(header[i]);
        } else if (column->role != Role::unused && places[column->role] != i &&
                   std::ranges::find(places.volume_parts, std::pair(i, column->role)) ==
                       places.volume_parts.end()) {
            throw InputError(fmt::format("its header gives `{}` and `{}`, which mean the same. Remove one",
                                         excerpt(header[places[column->role]]), excerpt(header[i])));
        } else if (!column->time_unit.empty() && !given_unit.empty() && column->time_unit != given_unit) {
            sink.note(fmt::format("--time-unit was not used, since the header says {}", column->name));
        }
    }
    const bool may_have_time =
        std::ranges::count(layout_.columns, Role::time, &TableLayout::Column::role) > 0;
    if (may_have_time && !places.has(Role::time) && !strangers.empty())
        throw InputError(
            fmt::format("its header has `{}` but no time, time_ms, time_us or time_ns. Rename the "
                        "column, or give --columns",
                        excerpt(join(strangers, ", "))));
    return strangers;
}

}  // namespace ssdsim
