// Any table, as `--columns` describes it.

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "trace/formats/block_events.hpp"
#include "trace/options.hpp"
#include "trace/table/column_names.hpp"
#include "trace/table/parser.hpp"

namespace ssdsim {
namespace {

[[noreturn]] void fail_columns(std::string_view message) {
    throw InputError(fmt::format("--columns: {}", message));
}

TableLayout::Role role_named(std::string_view word) {
    using enum TableLayout::Role;
    const std::vector<std::pair<std::string_view, TableLayout::Role>> roles{
        {"time", time},     {"op", op},     {"offset", offset}, {"length", length}, {"volume", volume_name},
        {"stream", stream}, {"file", file}, {"-", unused},      {"", unused}};
    for (const auto& [name, role] : roles)
        if (name == lower_case(trimmed(word))) return role;
    fail_columns(fmt::format("expected time, op, offset, length, volume, stream, file or -, but found `{}`",
                             excerpt(word)));
}

/// Adds `ROLE=NAME` or `ROLE=NUMBER`.
void add_given_column(TableLayout& layout, std::string_view item) {
    constexpr std::uint64_t max_columns = 10'000;
    const std::size_t equals = item.find('=');
    if (equals == std::string_view::npos) fail_columns("give ROLE=COLUMN for every column or for none");
    const TableLayout::Role role = role_named(item.substr(0, equals));
    const std::string name(trimmed(item.substr(equals + 1)));
    const std::optional<std::uint64_t> number = parse_whole(name);
    if (layout.columns.empty()) layout.needs_header = !number;
    if (layout.needs_header == number.has_value())
        fail_columns("give all the columns by name, or all by number");
    if (number && (*number == 0 || *number > max_columns))
        fail_columns(fmt::format("columns count from 1 to {}", max_columns));
    const auto same_name = [&](const TableLayout::Column& other) {
        return column_key(other.name) == column_key(name);
    };
    if (std::ranges::any_of(layout.columns, same_name))
        fail_columns(fmt::format("`{}` is given twice", excerpt(name)));
    const std::size_t at = number ? *number - 1 : layout.columns.size();
    if (at >= layout.columns.size()) layout.columns.resize(at + 1);
    layout.columns[at] = {name, role};
}

TableLayout given_layout(const TraceOptions& options) {
    using Role = TableLayout::Role;
    TableLayout layout{.more_fields = true};
    for (const std::string& item : option_items(options.columns)) {
        if (options.columns.find('=') != std::string::npos) {
            add_given_column(layout, item);
        } else {
            layout.columns.push_back({"", role_named(item)});
        }
    }
    const auto count = [&](Role role) {
        return std::ranges::count(layout.columns, role, &TableLayout::Column::role);
    };
    if (count(Role::op) != 1 || count(Role::offset) != 1 || count(Role::length) != 1)
        fail_columns("op, offset and length are each needed once");
    if (count(Role::time) > 1 || count(Role::stream) > 1)
        fail_columns("time and stream may each be given once");
    if (!options.offset_unit && !options.length_unit)
        layout.note =
            "offsets and lengths were taken as bytes. If they are not, give --offset-unit and --length-unit";
    return layout;
}

/// Beside the usual words for operations, it reads the RWBS letters that Linux's tracers print.
class GivenTableParser final : public TableParser {
public:
    GivenTableParser(const TableLayout& layout, const TraceOptions& options)
        : TableParser(layout, options),
          needs_unit_(options.time_unit.empty() && std::ranges::count(layout.columns, TableLayout::Role::time,
                                                                      &TableLayout::Column::role) > 0) {}

    void preview(std::span<const Line> sample, RecordSink& sink) override {
        if (needs_unit_) {
            const std::string unit = time_unit_named_in(sample);
            if (unit.empty())
                fail_columns("give the time column's unit too, with --time-unit s, ms, us, 100ns, ns or ps");
            set_time_unit(unit);
            sink.note(fmt::format("its times were taken as {}, as its header says", unit));
        }
        TableParser::preview(sample, sink);
    }

    void parse(const Line& line, RecordSink& sink) override {
        if (has_other_op_word(line)) {
            sink.note("its operations were read as blktrace's RWBS letters, in which D is a discard");
            if (lower_case(op_in(line)).starts_with("fw")) flush_before(line, sink);
        }
        TableParser::parse(line, sink);
    }

private:
    /// F for a flush first, the operation, and then hints.
    [[nodiscard]] const TableLayout::OpWord* other_op_word(std::string_view word) const override {
        const std::string letters = lower_case(word);
        const std::size_t at = letters.size() > 1 && letters[0] == 'f' && letters[1] != 's' ? 1 : 0;
        // Stricter than for a tracer's own lines, since the column may hold any word.
        if (letters.find_first_of("rwdnf", at) != at ||
            letters.find_first_not_of("fasmbeuz", at + 1) != std::string::npos)
            return nullptr;
        BlockEvent event;
        event.read_rwbs(letters);
        return meaning(event.flush_first && !event.op ? Op::flush : event.op);
    }

    bool needs_unit_;
};

std::unique_ptr<TraceParser> make_given_table(const TraceOptions& options) {
    if (options.columns.empty()) return nullptr;
    return std::make_unique<GivenTableParser>(given_layout(options), options);
}

const Registration<TraceFormat> given_table_format{{"table",
                                                    "Any other delimited table, as --columns describes it.",
                                                    make_given_table, ',', table_options()}};

}  // namespace
}  // namespace ssdsim
