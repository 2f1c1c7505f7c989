#include "core/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "ssdsim/core/units.hpp"

namespace ssdsim {
namespace {

/// Two letters that have changed places are one edit.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> row(b.size() + 1), last = row, before = row;
    std::iota(row.begin(), row.end(), 0);
    for (std::size_t i = 1; i <= a.size(); ++i) {
        before.swap(last);
        last.swap(row);
        row[0] = i;
        for (std::size_t j = 1; j <= b.size(); ++j) {
            row[j] = std::min({last[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1), last[j] + 1, row[j - 1] + 1});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                row[j] = std::min(row[j], before[j - 2] + 1);
        }
    }
    return row.back();
}

/// Whether one may have been typed for the other. The sections that both start with count for nothing.
bool resemble(std::string_view a, std::string_view b) {
    const auto shared = static_cast<std::size_t>(std::ranges::mismatch(a, b).in1 - a.begin());
    const std::size_t sections = a.substr(0, shared).rfind('.') + 1;
    a.remove_prefix(sections);
    b.remove_prefix(sections);
    if (a.size() > b.size()) std::swap(a, b);
    return (a.size() > 2 && b.find(a) != std::string_view::npos) || 3 * edit_distance(a, b) <= b.size();
}

/// The bytes of the UTF-8 character that `text` starts with; 0 if it starts with none.
std::size_t character_length(std::string_view text) {
    const auto first = static_cast<unsigned char>(text[0]);
    const std::size_t length = first < 0x80 ? 1 : first < 0xc2 ? 0 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
    if (length > text.size() || first > 0xf4) return 0;
    for (std::size_t i = 1; i < length; ++i)
        if ((text[i] & 0xc0) != 0x80) return 0;
    return length;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
    constexpr std::string_view blanks = " \t\r\n";
    const std::size_t first = text.find_first_not_of(blanks);
    if (first == std::string_view::npos) return {};
    return text.substr(first, text.find_last_not_of(blanks) - first + 1);
}

std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& c : lower)
        if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
    return lower;
}

std::vector<std::string> split(std::string_view text, char separator) {
    std::vector<std::string> parts;
    for (std::size_t end = text.find(separator); end != std::string_view::npos; end = text.find(separator)) {
        parts.emplace_back(text.substr(0, end));
        text.remove_prefix(end + 1);
    }
    parts.emplace_back(text);
    return parts;
}

std::string join(const std::vector<std::string>& words, std::string_view separator) {
    std::string text;
    for (const std::string& word : words) {
        if (&word != words.data()) text += separator;
        text += word;
    }
    return text;
}

bool is_within(std::string_view path, std::string_view section) {
    return path.starts_with(section) && (path.size() == section.size() || path[section.size()] == '.');
}

std::string printable(std::string_view text) {
    std::string shown;
    while (!text.empty()) {
        const std::size_t length = character_length(text);
        const auto first = static_cast<unsigned char>(text[0]);
        // U+0080 to U+009F are controls too, and some terminals take them as single bytes.
        const bool control = length == 0 || (first < ' ' && first != '\n') || first == 0x7f ||
                             (first == 0xc2 && static_cast<unsigned char>(text[1]) < 0xa0);
        shown += !control ? text.substr(0, length) : first == '\t' ? " " : "?";
        text.remove_prefix(std::max<std::size_t>(length, 1));
    }
    return shown;
}

std::string excerpt(std::string_view text) {
    constexpr std::size_t most = 80;
    std::string shown = printable(text.substr(0, most));
    std::ranges::replace(shown, '\n', '?');
    return text.size() > most ? shown + "..." : shown;
}

std::string nearest(std::string_view word, const std::vector<std::string>& known) {
    const std::string wanted = lower_case(word.substr(0, 200));
    std::string best;
    std::size_t least = std::numeric_limits<std::size_t>::max();
    for (const std::string& candidate : known) {
        if (!resemble(wanted, lower_case(candidate))) continue;
        // A word that was cut short, or lacks its section, is nearer than its count of edits says.
        const bool part = wanted.size() > 2 && candidate.find(wanted) != std::string::npos;
        const std::size_t edits = edit_distance(wanted, lower_case(candidate));
        const std::size_t distance = part ? std::min(4 * edits, 6 + edits / 8) : 4 * edits;
        if (distance < least) {
            least = distance;
            best = candidate;
        }
    }
    return best;
}

std::string suggestion(std::string_view word, const std::vector<std::string>& known,
                       std::string_view prefix) {
    const std::string best = nearest(word, known);
    return best.empty() ? "" : fmt::format(". The nearest is {}{}", prefix, best);
}

std::string csv_text(std::string_view text) {
    const std::string_view start = trimmed(text).substr(0, 1);
    const bool formula = start.find_first_of("=+-@") == 0 || text.find_first_of("\t\r") == 0;
    std::string field = formula ? "'" : "";
    for (const char c : text) field.append(c == '"' ? 2 : 1, c);
    return text.find_first_of(",;\t\"\r\n") == std::string_view::npos ? field : '"' + field + '"';
}

std::string csv_label(const std::string& label) {
    std::string_view number = label;
    if (number.starts_with('-') || number.starts_with('+')) number.remove_prefix(1);
    if (number.ends_with('%')) number.remove_suffix(1);
    return parse_number(number) ? label : csv_text(label);
}

void add_leaves(const Json& json, const std::string& path, Json::Members& into) {
    if (!json.is(Json::Type::object)) into.emplace_back(path, json);
    for (const auto& [key, value] : json.members())
        add_leaves(value, path.empty() ? key : fmt::format("{}.{}", path, key), into);
}

std::string label_of(const Json& value) { return value.is(Json::Type::text) ? value.text() : value.dump(); }

std::string rounded(double number) {
    if (std::abs(number) < 1000 || std::abs(number) > 1e18) return fmt::format("{:.4g}", number);
    return (number < 0 ? "-" : "") + human_count(static_cast<std::uint64_t>(std::llround(std::abs(number))));
}

std::string rounded_apart(double number, double other) {
    if (number == other || rounded(number) != rounded(other)) return rounded(number);
    int digits = 5;
    while (fmt::format("{:.{}g}", number, digits) == fmt::format("{:.{}g}", other, digits)) ++digits;
    return fmt::format("{:.{}g}", number, digits);
}

}  // namespace ssdsim
