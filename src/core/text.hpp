#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "ssdsim/core/json.hpp"

namespace ssdsim {

std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);
std::vector<std::string> split(std::string_view text, char separator);
std::string join(const std::vector<std::string>& words, std::string_view separator);

/// A user's text, short and printable enough for a message.
std::string excerpt(std::string_view text);

/// The known word with the fewest edits from `word`; empty if none is known.
std::string nearest(std::string_view word, const std::vector<std::string>& known);

/// A value as a user would type it.
std::string label_of(const Json& value);

/// For people: four significant digits, and no exponent for a large number.
std::string rounded(double number);

/// A CSV field that a spreadsheet shows as text, never as a formula.
std::string csv_text(std::string_view text);

}  // namespace ssdsim
