#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

namespace ssdsim {

/// A line of a text trace, split into fields without their quotes and outer blanks. It views the text.
class Line {
public:
    /// As a separator: any run of spaces and tabs.
    static constexpr char blanks = ' ';

    Line() = default;
    Line(std::string_view text, char separator) { assign(text, separator); }
    Line(Line&&) = default;
    Line& operator=(Line&&) = default;

    void assign(std::string_view text, char separator);

    [[nodiscard]] std::string_view text() const { return text_; }
    [[nodiscard]] char separator() const { return separator_; }
    [[nodiscard]] std::size_t size() const { return size_; }
    /// If not, every field is a view of `text()`.
    [[nodiscard]] bool has_quotes() const { return !unquoted_.empty(); }
    /// The number of fields, less the empty ones at the end.
    [[nodiscard]] std::size_t filled() const {
        std::size_t count = size_;
        while (count > 0 && fields_[count - 1].empty()) --count;
        return count;
    }
    /// Empty past the last field.
    std::string_view operator[](std::size_t index) const {
        return index < size_ ? fields_[index] : std::string_view();
    }

private:
    bool split_plain();
    void undress();
    void split_any();
    bool take_quoted(std::string_view& rest);
    void push(std::string_view field);

    std::string_view text_;
    char separator_ = blanks;
    std::size_t size_ = 0;
    std::vector<std::string_view> fields_;
    std::vector<char> unquoted_;
    std::vector<char> undressed_;
};

/// A whole number, as "4096", "0x1000", "4096.0" or "1e+05".
std::optional<std::uint64_t> parse_whole(std::string_view text);

/// A number from zero up, times 10^`shift`, to the nearest whole and with no floating point: seconds become
/// nanoseconds with a shift of 9. The decimal mark is a point or a comma.
std::optional<std::uint64_t> parse_scaled(std::string_view text, int shift);

}  // namespace ssdsim
