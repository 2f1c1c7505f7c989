#pragma once

#include <string>
#include <vector>

#include "ssdsim/trace/table.hpp"
#include "trace/table/columns.hpp"
#include "trace/table/doubts.hpp"
#include "trace/table/op_words.hpp"

namespace ssdsim {

/// The options that every table obeys.
std::vector<std::string> table_options();

/// Reads any format that a `TableLayout` describes.
class TableParser : public TextParser {
public:
    TableParser(TableLayout layout, const TraceOptions& options);
    TableParser(const TableParser&) = delete;
    TableParser& operator=(const TableParser&) = delete;

    [[nodiscard]] bool matches(const Line& line) const override;
    [[nodiscard]] std::size_t evidence(std::span<const Line> sample) const override;
    void preview(std::span<const Line> sample, RecordSink& sink) override;
    void parse(const Line& line, RecordSink& sink) override;
    void finish(RecordSink& sink) override;

    [[nodiscard]] bool is_file_level() const override { return places_.has(Role::file); }
    [[nodiscard]] bool has_times() const override { return places_.has(Role::time); }
    [[nodiscard]] std::optional<Time> schedule_unit() const override;

protected:
    /// Whether the options chose this format, so that it was not detected.
    [[nodiscard]] bool format_named() const { return !given_.format.empty() || !given_.columns.empty(); }
    [[nodiscard]] bool time_unit_given() const { return !given_.time_unit.empty(); }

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

    /// A line's values, with the offset and length still in the file's units.
    struct Row {
        Record record;
        std::uint64_t volume_number = 0;
    };

    /// The first thing that is wrong with a line, or that it is to be left out.
    enum class Flaw { none, ignored, no_header, op, too_few, too_many, time, offset, length, stream, volume };

    [[nodiscard]] TableDoubts doubts() const { return {layout_, given_, format_named()}; }
    /// The header that names the layout's columns, if one comes before the records.
    [[nodiscard]] const Line* own_header(std::span<const Line> sample) const;
    [[nodiscard]] std::vector<Record> records_in(std::span<const Line> sample, ColumnPlaces& places) const;

    Flaw read(const Line& line, const ColumnPlaces& places, Row& row) const;
    [[nodiscard]] const TableLayout::OpWord* op_word(std::string_view word) const;
    [[nodiscard]] const TableLayout::OpWord* search_op_word(std::string_view word) const;
    std::uint32_t volume_of(const Line& line, const ColumnPlaces& places, const Row& row, RecordSink& sink);
    [[nodiscard]] bool holds_another_record(const Line& line, const ColumnPlaces& places) const;
    void parse_at(const Line& line, const ColumnPlaces& places, RecordSink& sink);
    void take_header(const Line& header, RecordSink& sink);
    [[noreturn]] void complain(Flaw flaw, const Line& line, const ColumnPlaces& places) const;

    TableLayout layout_;
    TraceOptions given_;
    TableColumns columns_;
    ShortOpWords short_words_;
    ColumnPlaces places_;
    bool record_seen_ = false;
    std::string last_parts_;
    std::uint32_t last_volume_ = 0;
};

}  // namespace ssdsim
