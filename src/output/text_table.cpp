#include "output/text_table.hpp"

#include <algorithm>

namespace ssdsim {

std::string aligned(const TextRows& rows, std::size_t first_to_right) {
    // In characters, not bytes.
    const auto length = [](const std::string& text) {
        return static_cast<std::size_t>(
            std::ranges::count_if(text, [](char c) { return (c & 0xc0) != 0x80; }));
    };
    std::vector<std::size_t> widths(rows[0].size());
    for (const std::vector<std::string>& row : rows)
        for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], length(row[i]));
    std::string text;
    for (const std::vector<std::string>& row : rows) {
        std::string line;
        for (std::size_t i = 0; i < row.size(); ++i) {
            const std::string blanks(widths[i] - length(row[i]), ' ');
            line += (i < first_to_right ? row[i] + blanks : blanks + row[i]) + "  ";
        }
        text += line.erase(line.find_last_not_of(' ') + 1) + '\n';
    }
    return text;
}

}  // namespace ssdsim
