#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ssdsim/trace/format.hpp"

namespace ssdsim {

/// Describes a format that has a request on each line and a column for each of its parts.
struct TableLayout {
    /// The values of all `volume_number`, `volume_name` and `file` columns together name the volume.
    enum class Role { time, op, offset, length, volume_number, volume_name, file, stream, unused };

    struct Column {
        std::string name;
        Role role = Role::unused;
        bool optional = false;
        /// For a time column whose name gives its unit.
        std::string time_unit{};
    };

    struct OpWord {
        std::string word;      ///< In lower case; either case is read.
        std::optional<Op> op;  ///< None: the line is left out and counted.
    };

    /// In their usual order. A header with these names may give another.
    std::vector<Column> columns;
    /// If empty: read, write, trim, flush, r, w and the like.
    std::vector<OpWord> op_words{};
    std::string time_unit = "s";  ///< As for `--time-unit`.
    Bytes offset_unit = 1;
    Bytes length_unit = 1;
    bool needs_header = false;
    bool more_fields = false;  ///< Whether a line may go on past the columns.
    /// A column whose text may hold the separator.
    std::optional<std::size_t> elastic{};
    /// Told to the user, for a format that others resemble.
    std::string note{};
    /// Whether the times are a wall clock's. A file that has other times only resembles the format.
    bool dated = false;
    /// See `TraceParser::schedule_unit`.
    bool scheduled = false;
};

/// Registers as: `const Registration<TraceFormat> mine{table_format("mine", "...", ',', {...})};`
TraceFormat table_format(std::string name, std::string help, char separator, TableLayout layout);

}  // namespace ssdsim
