#include "trace/fields.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "trace/digits.hpp"

namespace ssdsim {
namespace {

/// Spreadsheets show large numbers as 1.28166E+17, and save them so, with the other digits lost.
bool rounded_by_spreadsheet(std::string_view text, int exponent) {
    const std::size_t at = text.find("E+");
    return at != std::string_view::npos && at > 1 && at <= 7 && exponent >= 11;
}

struct Decimal {
    std::string_view whole;
    std::string_view fraction;
    int exponent = 0;
};

std::string_view take_digits(std::string_view& text) {
    std::size_t count = 0;
    while (count < text.size() && is_digit(text[count])) ++count;
    const std::string_view digits = text.substr(0, count);
    text.remove_prefix(count);
    return digits;
}

bool take_one_of(std::string_view& text, std::string_view marks) {
    const bool found = !text.empty() && marks.find(text[0]) != std::string_view::npos;
    if (found) text.remove_prefix(1);
    return found;
}

std::optional<Decimal> split_decimal(std::string_view text) {
    std::string_view rest = text;
    take_one_of(rest, "+");
    Decimal number{take_digits(rest)};
    // That is a field and its separator, as in "0, 8, 16" split at the blanks.
    if (rest == ",") return std::nullopt;
    if (take_one_of(rest, ".,")) number.fraction = take_digits(rest);
    if (take_one_of(rest, "eE")) {
        const bool negative = rest.starts_with('-');
        take_one_of(rest, "+-");
        const std::string_view digits = take_digits(rest);
        if (digits.empty() || digits.size() > 3) return std::nullopt;
        for (const char digit : digits) number.exponent = number.exponent * 10 + (digit - '0');
        if (negative) number.exponent = -number.exponent;
    }
    const bool no_digits = number.whole.empty() && number.fraction.empty();
    if (no_digits || !rest.empty() || rounded_by_spreadsheet(text, number.exponent)) return std::nullopt;
    return number;
}

/// The number times 10^shift. `exact` says whether it took no rounding.
std::optional<std::uint64_t> scale_decimal(const Decimal& number, int shift, bool& exact) {
    const auto whole = std::ssize(number.whole), digits = whole + std::ssize(number.fraction);
    const auto digit = [&](std::ptrdiff_t i) -> unsigned {
        return i < 0 || i >= digits ? 0 : (i < whole ? number.whole[i] : number.fraction[i - whole]) - '0';
    };
    const std::ptrdiff_t point = whole + number.exponent + shift;
    std::uint64_t value = 0;
    for (std::ptrdiff_t i = 0; i < point; ++i)
        if (__builtin_mul_overflow(value, 10, &value) || __builtin_add_overflow(value, digit(i), &value))
            return std::nullopt;
    exact = true;
    for (std::ptrdiff_t i = std::max<std::ptrdiff_t>(point, 0); i < digits; ++i)
        exact = exact && digit(i) == 0;
    if (digit(point) >= 5 && ++value == 0) return std::nullopt;
    return value;
}

}  // namespace

std::optional<std::uint64_t> parse_whole(std::string_view text) {
    std::uint64_t value = 0;
    if (parse_digits(text, value)) return value;
    if (text.starts_with("0x") || text.starts_with("0X")) {
        const char* const end = text.data() + text.size();
        const auto [stop, error] = std::from_chars(text.data() + 2, end, value, 16);
        return error == std::errc() && stop == end ? std::optional(value) : std::nullopt;
    }
    const std::optional<Decimal> number = split_decimal(text);
    // "4.000" is four to some and four thousand to others.
    if (!number || (number->exponent == 0 && number->fraction.size() == 3)) return std::nullopt;
    bool exact = false;
    const std::optional<std::uint64_t> whole = scale_decimal(*number, 0, exact);
    return exact ? whole : std::nullopt;
}

std::optional<std::uint64_t> parse_scaled(std::string_view text, int shift) {
    if (std::uint64_t value = 0; parse_plain_decimal(text, shift, value)) return value;
    const std::optional<Decimal> number = split_decimal(text);
    bool exact = false;
    return number ? scale_decimal(*number, shift, exact) : std::nullopt;
}

std::optional<std::uint64_t> parse_clock_time(std::string_view text) {
    if (!is_time_of_day(text)) return parse_scaled(text, 9);
    const std::optional<std::uint64_t> hours = parse_whole(text.substr(0, 2)),
                                       minutes = parse_whole(text.substr(3, 2)),
                                       rest = parse_scaled(text.substr(6), 9);
    if (!hours || !minutes || !rest) return std::nullopt;
    std::uint64_t time_ns = 0;
    if (__builtin_add_overflow(*rest, (*hours * 60 + *minutes) * 60'000'000'000, &time_ns))
        return std::nullopt;
    return time_ns;
}

void fail_limits(Bytes offset, Bytes length) {
    throw BadLine(length > Request::max_length
                      ? fmt::format("a length of {} bytes is over {}, the limit", length,
                                    format_size(Request::max_length))
                      : fmt::format("a request at byte {} ends beyond 2^62, the limit", offset));
}

}  // namespace ssdsim
