#include "trace/table_parser.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "trace/detect.hpp"
#include "trace/digits.hpp"
#include "trace/options.hpp"

namespace ssdsim {
namespace {

std::vector<TableLayout::OpWord> usual_op_words() {
    return {{"read", Op::read},
            {"write", Op::write},
            {"trim", Op::trim},
            {"flush", Op::flush},
            {"fsync", Op::fsync},
            {"unlink", Op::unlink},
            {"truncate", Op::truncate},
            {"r", Op::read},
            {"w", Op::write},
            {"discard", Op::trim},
            {"unmap", Op::trim},
            {"fdatasync", Op::fsync},
            {"append", Op::append},
            {"zone_open", Op::zone_open},
            {"zone_close", Op::zone_close},
            {"zone_finish", Op::zone_finish},
            {"zone_reset", Op::zone_reset}};
}

/// "read=0,write=1,ignore=N".
std::vector<TableLayout::OpWord> given_op_words(std::string_view list) {
    const std::vector<TableLayout::OpWord> usual = usual_op_words();
    std::vector<TableLayout::OpWord> words;
    for (const std::string& item : option_items(lower_case(list))) {
        const std::vector<std::string> sides = split(item, '=');
        const auto op = std::ranges::find(usual, trimmed(sides[0]), &TableLayout::OpWord::word);
        if (sides.size() != 2 || (op == usual.end() && trimmed(sides[0]) != "ignore"))
            throw InputError(
                fmt::format("--op-words: expected OP=WORD, where OP is read, write, trim, flush, "
                            "fsync, unlink, truncate or ignore, but found `{}`",
                            excerpt(item)));
        const std::string word(trimmed(sides[1]));
        if (std::ranges::find(words, word, &TableLayout::OpWord::word) != words.end())
            throw InputError(fmt::format("--op-words: `{}` is given twice", excerpt(word)));
        words.push_back({word, op == usual.end() ? std::nullopt : op->op});
    }
    return words;
}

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

/// A word of 1 to 7 bytes in lower case, with its size, as a number; 0 for any other.
inline std::uint64_t short_word_key(std::string_view word) {
    if (word.empty() || word.size() > 7) return 0;
    const std::uint64_t bytes = load_few(word.data(), word.size());
    const std::uint64_t capitals = bytes_below(bytes, 'Z' + 1) & ~bytes_below(bytes, 'A');
    return bytes | capitals >> 2 | std::uint64_t{word.size()} << 56;
}

std::size_t slot_of(std::uint64_t key) { return key * 0x9e3779b97f4a7c15 >> 58; }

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
    : layout_(std::move(layout)),
      given_(options),
      format_named_(!options.format.empty() || !options.columns.empty()) {
    if (!options.time_unit.empty()) layout_.time_unit = options.time_unit;
    layout_.offset_unit = options.offset_unit.value_or(layout_.offset_unit);
    layout_.length_unit = options.length_unit.value_or(layout_.length_unit);
    if (!options.op_words.empty()) layout_.op_words = given_op_words(options.op_words);
    if (layout_.op_words.empty()) layout_.op_words = usual_op_words();
    for (std::size_t i = layout_.op_words.size(); i-- > 0;)
        if (const std::uint64_t key = short_word_key(layout_.op_words[i].word))
            short_words_[slot_of(key)] = {key, i};
    for (const TableLayout::Column& column : layout_.columns) {
        if (!layout_.needs_header) place(places_, column, keys_.size());
        keys_.push_back(column_key(column.name));
    }
}

/// The places in a line whose elastic column has taken up more fields than one.
TableParser::Places TableParser::stretched(Places places, const Line& line) const {
    const std::size_t surplus = line.filled() - places.width;
    const auto move = [&](std::size_t& at) { at += at > *layout_.elastic && at != nowhere ? surplus : 0; };
    for (std::size_t& at : places.of_role) move(at);
    for (auto& part : places.volume_parts) move(part.first);
    places.needed += surplus;
    places.width += surplus;
    return places;
}

inline const TableLayout::OpWord* TableParser::op_word(std::string_view word) const {
    if (const std::uint64_t key = short_word_key(word); key != 0)
        if (const auto& [known, index] = short_words_[slot_of(key)]; known == key)
            return &layout_.op_words[index];
    return search_op_word(word);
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

TableParser::Flaw TableParser::read(const Line& line, const Places& places, Row& row) const {
    const auto text = [&](Role role) { return line[places[role]]; };
    if (!places.known) return Flaw::no_header;
    if (line.size() > places.width && line.filled() > places.width && !layout_.more_fields)
        return layout_.elastic ? read(line, stretched(places, line), row) : Flaw::too_many;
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

inline std::uint32_t TableParser::volume_of(const Line& line, const Places& places, const Row& row,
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
        return parse_at(line, stretched(places_, line), sink);
    parse_at(line, places_, sink);
}

/// Whether the fields that follow a record's own have an operation, an offset and a length in their places.
/// Where operations are numbers, any could pass for them.
bool TableParser::holds_another_record(const Line& line, const Places& places) const {
    for (std::size_t first = places.needed - 1; first != 0 && first + places.needed <= line.size(); ++first) {
        const std::string_view op = line[first + places[Role::op]];
        if (!op.empty() && !is_digit(op[0]) && op_word(op) != nullptr && op_word(op)->op &&
            parse_whole(line[first + places[Role::offset]]) &&
            parse_whole(line[first + places[Role::length]]))
            return true;
    }
    return false;
}

void TableParser::parse_at(const Line& line, const Places& places, RecordSink& sink) {
    Row row;
    const Flaw flaw = read(line, places, row);
    if (flaw == Flaw::ignored) return sink.count("lines with other operations, left out");
    if (flaw != Flaw::none) return is_header(line) ? take_header(line, sink) : complain(flaw, line, places);
    if (line.size() + 1 >= 2 * places.needed && holds_another_record(line, places))
        throw BadLine("it holds two records, as when a file with no final newline is joined to another");
    if (!record_seen_ && !layout_.note.empty()) sink.note(layout_.note);
    record_seen_ = true;
    row.record.offset = in_bytes(row.record.offset, layout_.offset_unit);
    row.record.length = in_bytes(row.record.length, layout_.length_unit);
    row.record.volume = volume_of(line, places, row, sink);
    sink.add(row.record);
}

void TableParser::flush_before(const Line& line, RecordSink& sink) {
    if (Row row; !is_file_level() && read(line, places_, row) == Flaw::none)
        sink.add(
            {.time_ns = row.record.time_ns, .op = Op::flush, .volume = volume_of(line, places_, row, sink)});
}

void TableParser::finish(RecordSink& sink) {
    if (places_.known) return;
    std::vector<std::string> names;
    for (const TableLayout::Column& column : layout_.columns)
        if (!column.optional) names.push_back(column.name);
    sink.note(fmt::format("no header has the columns {}", excerpt(join(names, ", "))));
}

void TableParser::complain(Flaw flaw, const Line& line, const Places& places) const {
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
            for (const TableLayout::Column& column : layout_.columns)
                if (!column.optional) words.push_back(column.name);
            throw BadLine(
                fmt::format("no header with the columns {} came before it", excerpt(join(words, ", "))));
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
    return read(line, places_, row) <= Flaw::ignored || is_header(line);
}

std::size_t TableParser::evidence(std::span<const Line> sample) const {
    Places places = places_;
    const std::vector<Record> records = records_in(sample, places);
    if (const Line* header = format_named_ || records.empty() ? nullptr : foreign_header(sample))
        if (contradicts(*header) || lacks_dates(records)) return 0;
    return records.size() + (own_header(sample) != nullptr ? 1 : 0);
}

/// The records of `sample`, with the file's own offsets, lengths and volumes. A header sets `places`.
std::vector<Record> TableParser::records_in(std::span<const Line> sample, Places& places) const {
    if (const Line* header = own_header(sample)) places = places_in(*header);
    std::vector<Record> records;
    for (const Line& line : sample)
        if (Row row; read(line, places, row) == Flaw::none)
            records.emplace_back(row.record).volume = static_cast<std::uint32_t>(row.volume_number);
    return records;
}

}  // namespace ssdsim
