#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "ssdsim/core/json.hpp"

// The values of an axis.

namespace ssdsim::study {

/// A plain number, a percentage as a share, a size in bytes or a time in microseconds.
std::optional<double> number_of(std::string_view text);

/// The values of a range: "1..4", "10%..50%:10%", "64MiB..1GiB:x2". Any other value stands for itself.
Json::List expand_range(const Json& value);

/// Values between commas, as they are typed on the command line.
Json::List split_values(std::string_view text);

}  // namespace ssdsim::study
