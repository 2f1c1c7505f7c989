#pragma once

#include <array>
#include <string>
#include <vector>

#include "ssdsim/trace/table.hpp"

namespace ssdsim {

/// A column's name as headers are compared: "Time (µs)" and "time_us" both give "timeus".
std::string column_key(std::string_view name);

/// The options that would read a table with this header, going by its names; empty if they do not say.
std::string options_for_header(const Line& header);

/// The options that every table obeys.
std::vector<std::string> table_options();

/// Reads any format that a `TableLayout` describes.
class TableParser : public TextParser {
public:
    TableParser(TableLayout layout, const TraceOptions& options);

    [[nodiscard]] bool matches(const Line& line) const override;
    [[nodiscard]] std::size_t evidence(std::span<const Line> sample) const override;
    void preview(std::span<const Line> sample, RecordSink& sink) override;
    void parse(const Line& line, RecordSink& sink) override;
    void finish(RecordSink& sink) override;

    [[nodiscard]] bool is_file_level() const override { return places_.has(Role::file); }
    [[nodiscard]] bool has_times() const override { return places_.has(Role::time); }
    [[nodiscard]] std::optional<Time> schedule_unit() const override;

protected:
    /// The meaning of a word that the layout does not list; null if it has none. Not asked under --op-words.
    [[nodiscard]] virtual const TableLayout::OpWord* other_op_word(std::string_view /*word*/) const {
        return nullptr;
    }
    /// For `other_op_word` to return.
    static const TableLayout::OpWord* meaning(std::optional<Op> op);
    [[nodiscard]] std::string_view op_in(const Line& line) const { return line[places_[Role::op]]; }
    /// Whether the line's operation was found by `other_op_word`.
    [[nodiscard]] bool has_other_op_word(const Line& line) const;
    /// Gives a flush at the time of a line, if it is a record.
    void flush_before(const Line& line, RecordSink& sink);

    /// The last line before the records, if it names their columns otherwise than the layout does.
    [[nodiscard]] const Line* foreign_header(std::span<const Line> sample) const;
    /// The unit that the name of the time column gives, as "ms" or "time_us" do; empty if none.
    [[nodiscard]] std::string time_unit_named_in(std::span<const Line> sample) const;

    // For formats that must guess their time unit.
    [[nodiscard]] std::string_view time_in(const Line& line) const { return line[places_[Role::time]]; }
    void set_time_unit(const std::string& unit);

private:
    using Role = TableLayout::Role;
    static constexpr std::size_t nowhere = ~std::size_t{0};

    /// Where the columns are in this file.
    struct Places {
        std::array<std::size_t, 9> of_role;
        std::vector<std::pair<std::size_t, Role>> volume_parts;
        std::size_t needed = 0;  // fields that a line must have
        std::size_t width = 0;   // and may have
        int time_shift = 0;
        bool names_time_unit = false;
        bool known = false;

        Places() { of_role.fill(nowhere); }
        [[nodiscard]] std::size_t operator[](Role role) const {
            return of_role[static_cast<std::size_t>(role)];
        }
        [[nodiscard]] bool has(Role role) const { return (*this)[role] != nowhere; }
    };

    /// A line's values, with the offset and length still in the file's units.
    struct Row {
        Record record;
        std::uint64_t volume_number = 0;
    };

    /// The first thing that is wrong with a line, or that it is to be left out.
    enum class Flaw { none, ignored, no_header, op, too_few, too_many, time, offset, length, stream, volume };

    // table_header.cpp
    void place(Places& places, const TableLayout::Column& column, std::size_t at) const;
    [[nodiscard]] const TableLayout::Column* column_named(std::string_view name) const;
    [[nodiscard]] bool is_header(const Line& line) const;
    [[nodiscard]] const Line* own_header(std::span<const Line> sample) const;
    [[nodiscard]] Places places_in(const Line& header) const;
    [[nodiscard]] bool contradicts(const Line& header) const;
    void take_header(const Line& header, RecordSink& sink);

    // table_doubts.cpp
    [[nodiscard]] bool lacks_dates(std::span<const Record> records) const;
    static void doubt_volumes(std::span<const Record> records, RecordSink& sink);
    void doubt_sizes(std::span<const Record> records, RecordSink& sink) const;
    void doubt_times(std::span<const Record> records, RecordSink& sink) const;

    // table_parser.cpp
    [[nodiscard]] std::vector<Record> records_in(std::span<const Line> sample, Places& places) const;
    [[nodiscard]] Places stretched(Places places, const Line& line) const;
    Flaw read(const Line& line, const Places& places, Row& row) const;
    [[nodiscard]] const TableLayout::OpWord* op_word(std::string_view word) const;
    [[nodiscard]] const TableLayout::OpWord* search_op_word(std::string_view word) const;
    std::uint32_t volume_of(const Line& line, const Places& places, const Row& row, RecordSink& sink);
    [[nodiscard]] bool holds_another_record(const Line& line, const Places& places) const;
    void parse_at(const Line& line, const Places& places, RecordSink& sink);
    [[noreturn]] void complain(Flaw flaw, const Line& line, const Places& places) const;

    TableLayout layout_;
    TraceOptions given_;
    bool format_named_;
    std::vector<std::string> keys_;
    // Finds most operation words with no search: which comes next cannot be predicted.
    std::array<std::pair<std::uint64_t, std::size_t>, 64> short_words_{};
    Places places_;
    bool record_seen_ = false;
    std::string last_parts_;
    std::uint32_t last_volume_ = 0;
};

}  // namespace ssdsim
