// How a table's header, if it has one, says where the columns are.

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "trace/detect.hpp"
#include "trace/digits.hpp"
#include "trace/options.hpp"
#include "trace/table_parser.hpp"

namespace ssdsim {
namespace {

bool among(std::string_view key, std::initializer_list<std::string_view> keys) {
    return std::ranges::find(keys, key) != keys.end();
}

/// "us" for "timestampus" or "usec"; empty if the name of a time column gives no unit.
std::string unit_in_name(std::string_view key) {
    if (key == "timestamps") return {};
    for (const std::string_view word : {"arrival", "start", "issue", "time", "stamp", "ts", "t", "in"})
        if (key.starts_with(word)) key.remove_prefix(word.size());
    if (among(key, {"s", "sec", "secs", "seconds"})) return "s";
    if (among(key, {"ms", "msec", "millis", "milliseconds"})) return "ms";
    if (among(key, {"us", "usec", "micros", "microseconds"})) return "us";
    if (among(key, {"ns", "nsec", "nanos", "nanoseconds"})) return "ns";
    return {};
}

bool names_sectors(std::string_view key) {
    return key.find("sector") != std::string_view::npos ||
           among(key, {"lba", "lbn", "slba", "blocks", "nlb"});
}

/// What people usually mean by a column of this name.
std::optional<TableLayout::Role> usual_role(std::string_view key) {
    using enum TableLayout::Role;
    if (key.starts_with("time") || key.starts_with("arrival") || key == "ts" || unit_in_name(key).size() > 1)
        return time;
    if (among(key, {"op", "opcode", "operation", "type", "iotype", "optype", "rw", "r/w", "rwbs", "iswrite",
                    "isread", "direction"}))
        return op;
    if (key.starts_with("offset") || key.starts_with("addr") || among(key, {"lba", "lbn", "slba", "sector"}))
        return offset;
    if (key.starts_with("size") || key.starts_with("len") ||
        among(key, {"bytes", "sectors", "count", "iosize"}))
        return length;
    if (key.starts_with("latency") || key.starts_with("response") || key == "duration") return unused;
    return std::nullopt;
}

}  // namespace

std::string column_key(std::string_view name) {
    std::string key;
    for (const char c : lower_case(name))
        if (std::string_view(" _-()[].").find(c) == std::string_view::npos) key += c;
    constexpr std::string_view no_break_space = "\xc2\xa0";
    for (std::size_t at = 0; (at = key.find(no_break_space, at)) != std::string::npos;) key.erase(at, 2);
    for (const std::string_view micro : {"\xc2\xb5", "\xce\xbc", "\xb5"})
        if (key.starts_with("time") && key.substr(4).starts_with(micro)) key.replace(4, micro.size(), "u");
    return key;
}

std::string options_for_header(const Line& header) {
    using enum TableLayout::Role;
    std::vector<std::string> items;
    std::string more;
    for (const auto& [word, role] :
         {std::pair{"time", time}, {"op", op}, {"offset", offset}, {"length", length}}) {
        std::size_t at = 0;
        while (at < header.size() && usual_role(column_key(header[at])) != role) ++at;
        if (at == header.size()) return {};
        const std::string key = column_key(header[at]);
        items.push_back(fmt::format("{}={}", word, at + 1));
        if (role == time && unit_in_name(key).empty()) more += " --time-unit UNIT";
        if (key == "iswrite") more += " --op-words read=0,write=1";
        if (key == "isread") more += " --op-words read=1,write=0";
        if (names_sectors(key)) more += fmt::format(" --{}-unit 512", word);
    }
    for (std::size_t at = 0; at < header.size(); ++at)
        if (among(column_key(header[at]), {"volume", "volumeid", "device", "deviceid", "dev", "disk", "lun"}))
            items.push_back(fmt::format("volume={}", at + 1));
    return "--columns " + join(items, ",") + more;
}

void TableParser::place(Places& places, const TableLayout::Column& column, std::size_t at) const {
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

void TableParser::set_time_unit(const std::string& unit) {
    layout_.time_unit = unit;
    places_.time_shift = nanosecond_shift(unit);
}

const TableLayout::Column* TableParser::column_named(std::string_view name) const {
    const std::string key = column_key(name);
    const auto found = std::ranges::find(keys_, key);
    return key.empty() || found == keys_.end() ? nullptr : &layout_.columns[found - keys_.begin()];
}

bool TableParser::is_header(const Line& line) const {
    // Most lines that are asked about are records, and the first field shows it.
    if (line.size() < 3 || (!line[0].empty() && is_digit(line[0][0]) && is_digit(line[0].back())))
        return false;
    if (std::ranges::all_of(keys_, [](const std::string& key) { return key.empty(); })) return false;
    std::vector<bool> named(layout_.columns.size());
    for (std::size_t i = 0; i < line.size(); ++i)
        if (const TableLayout::Column* column = column_named(line[i]))
            named[column - layout_.columns.data()] = true;
    for (std::size_t i = 0; i < named.size(); ++i)
        if (!named[i] && !layout_.columns[i].optional && layout_.columns[i].role != Role::unused)
            return false;
    return true;
}

TableParser::Places TableParser::places_in(const Line& header) const {
    Places places;
    for (const TableLayout::Column& column : layout_.columns)
        for (std::size_t i = 0; i < header.size(); ++i)
            if (column_named(header[i]) == &column) {
                place(places, column, i);
                break;
            }
    places.width = std::max(places.width, header.filled());
    return places;
}

const Line* TableParser::own_header(std::span<const Line> sample) const {
    for (const Line& line : sample) {
        if (is_header(line)) return &line;
        if (matches(line) || (looks_like_data(line) && line.size() > 2)) break;
    }
    return nullptr;
}

const Line* TableParser::foreign_header(std::span<const Line> sample) const {
    const auto first = std::ranges::find_if(sample, [&](const Line& line) {
        return matches(line) || (looks_like_data(line) && line.size() > 2);
    });
    if (layout_.needs_header || first == sample.end() || is_header(*first)) return nullptr;
    const Line* header = nullptr;
    std::size_t most = 0;
    // A row of units or of dashes may stand between the names and the records.
    for (const Line& title : std::span(sample.begin(), first)) {
        if (title.filled() < places_.needed || title.filled() > std::max(places_.width, first->size()))
            continue;
        std::size_t names = 0;
        for (std::size_t i = 0; i < title.filled(); ++i) names += usual_role(column_key(title[i])) ? 1 : 0;
        // A title may have as many words, but not such words.
        if (names < most || (names < 2 && title.separator() == Line::blanks)) continue;
        header = &title;
        most = names;
    }
    return header;
}

std::string TableParser::time_unit_named_in(std::span<const Line> sample) const {
    if (const Line* header = own_header(sample))
        return unit_in_name(column_key((*header)[places_in(*header)[Role::time]]));
    const Line* header = foreign_header(sample);
    return header != nullptr ? unit_in_name(column_key(time_in(*header))) : "";
}

/// Whether a header is that of some other table, which only has the shape of this one.
bool TableParser::contradicts(const Line& header) const {
    for (std::size_t i = 0; i < std::min(header.filled(), layout_.columns.size()); ++i) {
        const std::string key = column_key(header[i]);
        const Role role = layout_.columns[i].role;
        if (role == Role::unused || key == keys_[i]) continue;
        if (usual_role(key).value_or(role) != role) return true;
        if (role == Role::time && given_.time_unit.empty()) {
            const std::string unit = unit_in_name(key);
            if (!unit.empty() && unit != layout_.time_unit) return true;
        } else if (role == Role::op && given_.op_words.empty()) {
            const TableLayout::OpWord* one = op_word("1");
            if (one != nullptr && key == (one->op == Op::read ? "iswrite" : "isread")) return true;
        } else if (role == Role::offset || role == Role::length) {
            const Bytes unit = role == Role::offset ? layout_.offset_unit : layout_.length_unit;
            if (role == Role::offset ? given_.offset_unit : given_.length_unit) continue;
            if (unit == 1 ? names_sectors(key) : key.find("byte") != std::string::npos) return true;
        }
    }
    return false;
}

void TableParser::take_header(const Line& header, RecordSink& sink) {
    const Places places = places_in(header);
    std::vector<std::string> strangers;
    for (std::size_t i = 0; i < header.size(); ++i) {
        const TableLayout::Column* column = column_named(header[i]);
        if (column == nullptr) {
            if (!header[i].empty()) strangers.emplace_back(header[i]);
        } else if (column->role != Role::unused && places[column->role] != i &&
                   std::ranges::find(places.volume_parts, std::pair(i, column->role)) ==
                       places.volume_parts.end()) {
            throw InputError(fmt::format("its header gives `{}` and `{}`, which mean the same. Remove one",
                                         excerpt(header[places[column->role]]), excerpt(header[i])));
        } else if (!column->time_unit.empty() && !given_.time_unit.empty() &&
                   column->time_unit != given_.time_unit) {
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
    if (record_seen_ && (places.has(Role::time) != has_times() || places.has(Role::file) != is_file_level()))
        throw InputError(
            "a second header adds or drops the time or file column. Keep the parts in two files");
    if (!strangers.empty() && !layout_.more_fields)
        sink.note(fmt::format("columns that were not used: {}", excerpt(join(strangers, ", "))));
    if (record_seen_) sink.count("headers among the records");
    places_ = places;
    last_parts_.clear();
}

}  // namespace ssdsim
