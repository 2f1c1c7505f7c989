#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "ssdsim/trace/table.hpp"

// What the names in a header say, whatever the format.

namespace ssdsim {

/// A column's name as headers are compared: "Time (µs)" and "time_us" both give "timeus".
std::string column_key(std::string_view name);

/// "us" for the key "timestampus" or "usec"; empty if the name of a time column gives no unit.
std::string unit_in_name(std::string_view key);
/// Whether a column with this key usually counts sectors.
bool names_sectors(std::string_view key);
/// What people usually mean by a column with this key.
std::optional<TableLayout::Role> usual_role(std::string_view key);

/// The options that would read a table with this header, going by its names; empty if they do not say.
std::string options_for_header(const Line& header);

}  // namespace ssdsim
