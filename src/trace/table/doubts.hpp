#pragma once

#include <span>
#include <vector>

#include "trace/table/columns.hpp"

namespace ssdsim {

/// Many tables have the same shape. This knows the signs, in a file's first lines, that it has another
/// meaning.
///
/// `records` are those of these lines, at least one, with offsets and lengths in the file's units. `header`
/// is null, or one that the layout does not know.
class TableDoubts {
public:
    /// Both outlive it. `layout` is as the options have changed it.
    TableDoubts(const TableLayout& layout, const TraceOptions& given, bool format_named)
        : layout_(layout), given_(given), format_named_(format_named) {}

    /// Whether the signs are so clear that the format is not to be detected.
    [[nodiscard]] bool rule_out(const Line* header, std::span<const Record> records) const;
    /// Each warning names the option that settles it.
    void warn(const Line* header, const ColumnPlaces& places, std::vector<Record> records,
              RecordSink& sink) const;

private:
    using Role = TableLayout::Role;

    [[nodiscard]] bool is_of_another_table(const Line& header) const;
    [[nodiscard]] bool lacks_dates(std::span<const Record> records) const;
    void doubt_header(const Line& header, RecordSink& sink) const;
    void doubt_times(std::span<const Record> records, RecordSink& sink) const;
    static void doubt_volumes(std::span<const Record> records, RecordSink& sink);
    void doubt_sizes(std::span<const Record> records, RecordSink& sink) const;

    const TableLayout& layout_;
    const TraceOptions& given_;
    bool format_named_;
};

}  // namespace ssdsim
