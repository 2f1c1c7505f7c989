#include "trace/line_kinds.hpp"

#include <algorithm>
#include <array>

#include "core/text.hpp"
#include "trace/digits.hpp"

namespace ssdsim {

bool is_spreadsheet_error(std::string_view field) {
    constexpr std::array errors{"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"};
    return std::ranges::find(errors, field) != errors.end();
}

std::string_view commented_header(std::string_view comment) {
    comment = trimmed(comment);
    if (!comment.starts_with('#') || std::ranges::any_of(comment, is_digit)) return {};
    return trimmed(comment.substr(1));
}

bool looks_like_data(const Line& line) {
    std::size_t numbers = 0;
    for (std::size_t i = 0; i < line.size(); ++i) {
        const std::string_view field = line[i].substr(line[i].starts_with('-') ? 1 : 0);
        numbers += !field.empty() && is_digit(field[0]) && is_digit(field.back()) ? 1 : 0;
    }
    return numbers > 0 && 2 * numbers >= line.filled();
}

}  // namespace ssdsim
