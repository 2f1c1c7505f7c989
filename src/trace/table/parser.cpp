#include "trace/table/parser.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "trace/digits.hpp"
#include "trace/line_kinds.hpp"
#include "trace/options.hpp"
#include "trace/table/column_names.hpp"

namespace ssdsim {
namespace {

[[gnu::always_inline]] inline bool read_whole(std::string_view text, std::uint64_t& value) {
    if (parse_digits(text, value)) return true;
    const std::optional<std::uint64_t> other = parse_whole(trimmed(text));
    value = other.value_or(0);
    return other.has_value();
}

bool read_time(std::string_view text, int shift, char separator, std::uint64_t& value) {
    if (parse_plain_decimal(text, shift, value)) return true;
    // Between commas, "1,000" in quotes is more likely a thousand than one.
    if (separator == ',' && text.size() > 4 && text[text.size() - 4] == ',' && text[0] != '0') return false;
    const std::optional<std::uint64_t> other = parse_scaled(trimmed(text), shift);
    value = other.value_or(0);
    return other.has_value();
}

TableLayout changed_by(const TraceOptions& options, TableLayout layout) {
    if (!options.time_unit.empty()) layout.time_unit = options.time_unit;
    layout.offset_unit = options.offset_unit.value_or(layout.offset_unit);
    layout.length_unit = options.length_unit.value_or(layout.length_unit);
    if (!options.op_words.empty()) layout.op_words = given_op_words(options.op_words);
    if (layout.op_words.empty()) layout.op_words = usual_op_words();
    return layout;
}

bool suits_level(Op op, bool file_level) { return op <= Op::write || file_level == needs_files(op); }

}  // namespace

std::vector<std::string> table_options() { return {"time_unit", "offset_unit", "length_unit", "op_words"}; }

TraceFormat table_format(std::string name, std::string help, char separator, TableLayout layout) {
    return {std::move(name), std::move(help),
            [layout = std::move(layout)](const TraceOptions& options) {
                return std::make_unique<TableParser>(layout, options);
            },
            separator, table_options()};
}

TableParser::TableParser(TableLayout layout, const TraceOptions& options)
    : layout_(changed_by(options, std::move(layout))),
      given_(options),
      columns_(layout_),
      short_words_(layout_.op_words),
      places_(columns_.usual_places()) {}

void TableParser::set_time_unit(const std::string& unit) {
    layout_.time_unit = unit;
    places_.time_shift = nanosecond_shift(unit);
}

inline const TableLayout::OpWord* TableParser::op_word(std::string_view word) const {
    const TableLayout::OpWord* found = short_words_.find(word);
    return found != nullptr ? found : search_op_word(word);
}

const TableLayout::OpWord* TableParser::search_op_word(std::string_view word) const {
    word = trimmed(word);  // quotes may hold padding
    // Data frames write a code of 1 as 1.0.
    if (word.size() > 2 && word.ends_with(".0") && is_digit(word[0])) word.remove_suffix(2);
    const auto found = std::ranges::find(layout_.op_words, lower_case(word), &TableLayout::OpWord::word);
    if (found != layout_.op_words.end()) return &*found;
    return given_.op_words.empty() ? other_op_word(word) : nullptr;
}

const TableLayout::OpWord* TableParser::meaning(std::optional<Op> op) {
    static const std::array<TableLayout::OpWord, 5> meanings{
        {{"", Op::read}, {"", Op::write}, {"", Op::trim}, {"", Op::flush}, {"", std::nullopt}}};
    return &*std::ranges::find(meanings, op, &TableLayout::OpWord::op);
}

bool TableParser::has_other_op_word(const Line& line) const {
    const TableLayout::OpWord* found = op_word(op_in(line));
    return found != nullptr && found->word.empty() && !op_in(line).empty();
}

std::optional<Time> TableParser::schedule_unit() const {
    if (!layout_.scheduled) return std::nullopt;
    Time unit = 1ns;
    for (int i = 0; i < places_.time_shift; ++i) unit *= 10;
    return unit;
}

TableParser::Flaw TableParser::read(const Line& line, const ColumnPlaces& places, Row& row) const {
    const auto text = [&](Role role) { return line[places[role]]; };
    if (!places.known) return Flaw::no_header;
    if (line.size() > places.width && line.filled() > places.width && !layout_.more_fields)
        return layout_.elastic ? read(line, places.stretched(*layout_.elastic, line.filled()), row)
                               : Flaw::too_many;
    if (places[Role::op] >= line.size()) return Flaw::too_few;
    const TableLayout::OpWord* word = op_word(text(Role::op));
    if (word == nullptr || (word->op && !suits_level(*word->op, places.has(Role::file)))) return Flaw::op;
    Record& record = row.record;
    if (places.has(Role::time) &&
        !read_time(text(Role::time), places.time_shift, line.separator(), record.time_ns))
        return Flaw::time;
    if (!word->op) return Flaw::ignored;

    const Op op = record.op = *word->op;
    if (has_length(op) && line.size() < places.needed) return Flaw::too_few;
    if ((has_length(op) || op == Op::truncate || manages_zones(op)) &&
        !read_whole(text(Role::offset), record.offset))
        return Flaw::offset;
    const bool takes_length = has_length(op) || (manages_zones(op) && !text(Role::length).empty());
    if (takes_length && !read_whole(text(Role::length), record.length)) return Flaw::length;
    if (const std::string_view stream = text(Role::stream); !stream.empty()) {
        std::uint64_t number = 0;
        if (!read_whole(stream, number) || number > 0xffff) return Flaw::stream;
        record.stream = static_cast<std::uint16_t>(number);
    }
    for (const auto& [at, role] : places.volume_parts) {
        const std::string_view part = line[at];
        if (part.empty() ? op != Op::flush && !manages_zones(op)
                         : role == Role::volume_number && !read_whole(part, row.volume_number))
            return Flaw::volume;
    }
    return Flaw::none;
}

inline std::uint32_t TableParser::volume_of(const Line& line, const ColumnPlaces& places, const Row& row,
                                            RecordSink& sink) {
    const auto& parts = places.volume_parts;
    if (parts.empty()) return 0;
    const std::string_view first = line[parts.front().first], last = line[parts.back().first];
    // A flush is for the whole device, and need not name a volume.
    if (first.empty() || last.empty()) return last_volume_;
    if (parts.size() == 1)
        return last_volume_ = parts[0].second == Role::volume_number ? sink.volume(row.volume_number)
                                                                     : sink.volume(first);

    // The parts are usually side by side, and the same as on the last line.
    const bool adjacent = parts.back().first == parts.front().first + parts.size() - 1 && !line.has_quotes();
    const std::string_view together = adjacent ? std::string_view(first.begin(), last.end()) : "";
    if (adjacent && together == last_parts_) return last_volume_;
    last_parts_ = together;
    std::string name(first);
    for (const auto& part : std::span(parts).subspan(1)) (name += ':') += line[part.first];
    return last_volume_ = sink.volume(name);
}

void TableParser::parse(const Line& line, RecordSink& sink) {
    if (layout_.elastic && line.filled() > places_.width)
        return parse_at(line, places_.stretched(*layout_.elastic, line.filled()), sink);
    parse_at(line, places_, sink);
}

/// Whether the fields that follow a record's own have an operation, an offset and a length in their places.
/// Where operations are numbers, any could pass for them.
bool TableParser::holds_another_record(const Line& line, const ColumnPlaces& places) const {
    for (std::size_t first = places.needed - 1; first != 0 && first + places.needed <= line.size(); ++first) {
        const std::string_view op = line[first + places[Role::op]];
        if (!op.empty() && !is_digit(op[0]) && op_word(op) != nullptr && op_word(op)->op &&
            parse_whole(line[first + places[Role::offset]]) &&
            parse_whole(line[first + places[Role::length]]))
            return true;
    }
    return false;
}

void TableParser::parse_at(const Line& line, const ColumnPlaces& places, RecordSink& sink) {
    Row row;
    const Flaw flaw = read(line, places, row);
    if (flaw == Flaw::ignored) return sink.count("lines with other operations, left out");
    if (flaw != Flaw::none)
        return columns_.is_header(line) ? take_header(line, sink) : complain(flaw, line, places);
    if (line.size() + 1 >= 2 * places.needed && holds_another_record(line, places))
        throw BadLine("it holds two records, as when a file with no final newline is joined to another");
    if (!record_seen_ && !layout_.note.empty()) sink.note(layout_.note);
    record_seen_ = true;
    row.record.offset = in_bytes(row.record.offset, layout_.offset_unit);
    row.record.length = in_bytes(row.record.length, layout_.length_unit);
    row.record.volume = volume_of(line, places, row, sink);
    sink.add(row.record);
}

void TableParser::take_header(const Line& header, RecordSink& sink) {
    const ColumnPlaces places = columns_.places_in(header);
    const std::vector<std::string> strangers = columns_.check_header(header, given_.time_unit, sink);
    if (record_seen_ && (places.has(Role::time) != has_times() || places.has(Role::file) != is_file_level()))
        throw InputError(
            "a second header adds or drops the time or file column. Keep the parts in two files");
    if (!strangers.empty() && !layout_.more_fields)
        sink.note(fmt::format("columns that were not used: {}", excerpt(join(strangers, ", "))));
    if (record_seen_) sink.count("headers among the records");
    places_ = places;
    last_parts_.clear();
}

void TableParser::flush_before(const Line& line, RecordSink& sink) {
    if (Row row; !is_file_level() && read(line, places_, row) == Flaw::none)
        sink.add(
            {.time_ns = row.record.time_ns, .op = Op::flush, .volume = volume_of(line, places_, row, sink)});
}

void TableParser::finish(RecordSink& sink) {
    if (!places_.known)
        sink.note(fmt::format("no header has the columns {}", excerpt(needed_columns(layout_))));
}

void TableParser::complain(Flaw flaw, const Line& line, const ColumnPlaces& places) const {
    const auto text = [&](Role role) { return line[places[role]]; };
    const auto whole = [&](Role role) {
        return text(role).find("E+") != std::string_view::npos
                   ? "written in full, not rounded by a spreadsheet"
               : role == Role::time ? "a number from 0, without grouped digits, under 2^64 ns"
                                    : "a whole number from 0, without grouped digits";
    };
    std::vector<std::string> words;
    switch (flaw) {
        case Flaw::no_header:
            throw BadLine(fmt::format("no header with the columns {} came before it",
                                      excerpt(needed_columns(layout_))));
        case Flaw::op:
            for (const TableLayout::OpWord& word : layout_.op_words)
                if (word.op && suits_level(*word.op, is_file_level()) &&
                    (words.size() < 6 || needs_zones(*word.op)))
                    words.push_back(word.word);
            throw BadLine("operation", fmt::format("one of {} (or as --op-words says)", join(words, ", ")),
                          text(Role::op));
        case Flaw::too_few:
            throw BadLine(fmt::format("it needs {} fields, and has {}", places.needed, line.size()));
        case Flaw::too_many:
            throw BadLine(fmt::format("it should have {} fields, and has {}", places.width, line.filled()));
        case Flaw::time: throw BadLine("time", whole(Role::time), text(Role::time));
        case Flaw::offset: throw BadLine("offset", whole(Role::offset), text(Role::offset));
        case Flaw::length: throw BadLine("length", whole(Role::length), text(Role::length));
        case Flaw::stream: throw BadLine("stream", "a whole number up to 65535", text(Role::stream));
        default:
            throw BadLine(is_file_level() ? "the file is missing"
                                          : "the volume is missing, or is not a number");
    }
}

bool TableParser::matches(const Line& line) const {
    Row row;
    return read(line, places_, row) <= Flaw::ignored || columns_.is_header(line);
}

std::size_t TableParser::evidence(std::span<const Line> sample) const {
    ColumnPlaces places = places_;
    const std::vector<Record> records = records_in(sample, places);
    if (!records.empty() && doubts().rule_out(foreign_header(sample), records)) return 0;
    return records.size() + (own_header(sample) != nullptr ? 1 : 0);
}

void TableParser::preview(std::span<const Line> sample, RecordSink& sink) {
    ColumnPlaces places = places_;
    std::vector<Record> records = records_in(sample, places);
    if (!records.empty()) doubts().warn(foreign_header(sample), places, std::move(records), sink);
}

/// The records of `sample`, with the file's own offsets, lengths and volumes. A header sets `places`.
std::vector<Record> TableParser::records_in(std::span<const Line> sample, ColumnPlaces& places) const {
    if (const Line* header = own_header(sample)) places = columns_.places_in(*header);
    std::vector<Record> records;
    for (const Line& line : sample)
        if (Row row; read(line, places, row) == Flaw::none)
            records.emplace_back(row.record).volume = static_cast<std::uint32_t>(row.volume_number);
    return records;
}

const Line* TableParser::own_header(std::span<const Line> sample) const {
    for (const Line& line : sample) {
        if (columns_.is_header(line)) return &line;
        if (matches(line) || (looks_like_data(line) && line.size() > 2)) break;
    }
    return nullptr;
}

const Line* TableParser::foreign_header(std::span<const Line> sample) const {
    const auto first = std::ranges::find_if(sample, [&](const Line& line) {
        return matches(line) || (looks_like_data(line) && line.size() > 2);
    });
    if (layout_.needs_header || first == sample.end() || columns_.is_header(*first)) return nullptr;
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
        return unit_in_name(column_key((*header)[columns_.places_in(*header)[Role::time]]));
    const Line* header = foreign_header(sample);
    return header != nullptr ? unit_in_name(column_key(time_in(*header))) : "";
}

}  // namespace ssdsim
