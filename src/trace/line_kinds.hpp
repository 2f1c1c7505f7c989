#pragma once

#include <string_view>

#include "ssdsim/trace/line.hpp"

// What a line is, whatever the format: padding, a comment, a title or data.

namespace ssdsim {

/// A line without its carriage return, byte-order mark, or what pads the end of a file.
inline std::string_view bare_line(std::string_view line) {
    while (!line.empty() && (line.back() == '\r' || line.back() == '\0' || line.back() == '\x1a'))
        line.remove_suffix(1);
    while (line.starts_with("\xef\xbb\xbf")) line.remove_prefix(3);
    return line;
}

/// "#DIV/0!", "#N/A" and the like, which stand where a number was.
bool is_spreadsheet_error(std::string_view field);

inline bool is_comment(const Line& line) {
    const std::string_view first = line[0];
    if (first.empty() || first[0] > '/') return false;
    return first[0] == '#' ? !is_spreadsheet_error(first) : first == "//" || first.starts_with("// ");
}

/// The text of a comment that may be a header, as NumPy and gnuplot write them; empty for any other.
std::string_view commented_header(std::string_view comment);

/// Whether a line is mostly numbers, and so must not be taken for a title.
bool looks_like_data(const Line& line);

}  // namespace ssdsim
