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

/// Whether a dotted path is `section` or lies under it.
bool is_within(std::string_view path, std::string_view section);

/// Whether it can be one key of a dotted path.
inline bool is_plain_name(std::string_view name) {
    return !name.empty() && name.find('.') == std::string_view::npos;
}

/// A user's text, short and printable enough for a message.
std::string excerpt(std::string_view text);

/// Text that cannot drive a terminal: each control character but the newline is replaced.
std::string printable(std::string_view text);

/// The known word with the fewest edits from `word`; empty if none is near enough to have been meant.
std::string nearest(std::string_view word, const std::vector<std::string>& known);
/// ". The nearest is " with `prefix` and that word, to follow a sentence; or nothing.
std::string suggestion(std::string_view word, const std::vector<std::string>& known,
                       std::string_view prefix = "");

/// Adds all that is no object, by its dotted path under `path`.
void add_leaves(const Json& json, const std::string& path, Json::Members& into);

/// A value as a user would type it.
std::string label_of(const Json& value);

/// For people: four significant digits, and no exponent for a large number.
std::string rounded(double number);

/// The same, with more digits if it takes them to tell it from `other`.
std::string rounded_apart(double number, double other);

/// A CSV field that a spreadsheet shows as text, never as a formula.
std::string csv_text(std::string_view text);
/// The same, but a signed number or percentage is no formula, and so needs no guard.
std::string csv_label(const std::string& label);

}  // namespace ssdsim
