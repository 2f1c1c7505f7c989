#include "core/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "ssdsim/core/units.hpp"

namespace ssdsim {
namespace {

std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : a) {
        std::size_t diagonal = row[0]++;
        for (std::size_t j = 1; j <= b.size(); ++j) {
            const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
            diagonal = row[j];
            row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
        }
    }
    return row.back();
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

std::string excerpt(std::string_view text) {
    constexpr std::size_t most = 80;
    std::string shown(text.substr(0, most));
    for (char& c : shown)
        if (static_cast<unsigned char>(c) < ' ' || c == '\x7f') c = c == '\t' ? ' ' : '?';
    return text.size() > most ? shown + "..." : shown;
}

std::string nearest(std::string_view word, const std::vector<std::string>& known) {
    const std::string wanted = lower_case(word.substr(0, 200));
    std::string best;
    std::size_t least = std::numeric_limits<std::size_t>::max();
    for (const std::string& candidate : known) {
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

std::string csv_text(std::string_view text) {
    const std::string_view start = trimmed(text).substr(0, 1);
    const bool formula = start.find_first_of("=+-@") == 0 || text.find_first_of("\t\r") == 0;
    std::string field = formula ? "'" : "";
    for (const char c : text) field.append(c == '"' ? 2 : 1, c);
    return text.find_first_of(",;\t\"\r\n") == std::string_view::npos ? field : '"' + field + '"';
}

std::string label_of(const Json& value) { return value.is(Json::Type::text) ? value.text() : value.dump(); }

std::string rounded(double number) {
    if (std::abs(number) < 1000 || std::abs(number) > 1e18) return fmt::format("{:.4g}", number);
    return (number < 0 ? "-" : "") + human_count(static_cast<std::uint64_t>(std::llround(std::abs(number))));
}

}  // namespace ssdsim
