#include "ssdsim/core/units.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>
#include <cmath>
#include <span>

#include "core/text.hpp"

namespace ssdsim {
namespace {

struct Suffix {
    std::string_view name;
    std::uint64_t factor;
};

constexpr std::uint64_t kilo = 1000;
constexpr std::uint64_t giga = kilo * kilo * kilo;
constexpr std::array<Suffix, 6> binary_units{
    {{"PiB", 1024 * TiB}, {"TiB", TiB}, {"GiB", GiB}, {"MiB", MiB}, {"KiB", KiB}, {"B", 1}}};
constexpr std::array<Suffix, 6> decimal_units{
    {{"PB", giga* kilo* kilo}, {"TB", giga* kilo}, {"GB", giga}, {"MB", kilo* kilo}, {"kB", kilo}, {"B", 1}}};
constexpr std::array<Suffix, 9> time_units{{{"d", 86400 * giga},
                                            {"h", 3600 * giga},
                                            {"min", 60 * giga},
                                            {"s", giga},
                                            {"ms", kilo* kilo},
                                            {"us", kilo},
                                            {"µs", kilo},
                                            {"μs", kilo},
                                            {"ns", 1}}};

/// A number and one of `units`, in the smallest unit. Long doubles hold every 64-bit integer exactly.
std::optional<std::uint64_t> parse_quantity(std::string_view text, std::span<const Suffix> units) {
    text = trimmed(text);
    // For a long double, GCC 12's library reads past the end of a text that starts as "nan" or "inf" does.
    if (text.find_first_of("0123456789.") != (text.starts_with('-') ? 1 : 0)) return std::nullopt;
    long double number = 0;
    const auto [rest, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error != std::errc()) return std::nullopt;
    const std::string name = lower_case(trimmed(text.substr(static_cast<std::size_t>(rest - text.data()))));
    for (const Suffix& unit : units) {
        if (lower_case(unit.name) != name) continue;
        const long double value = number * static_cast<long double>(unit.factor);
        const bool vanishes = value > 0 && value < 0.5L;
        if (value >= 0 && value < 0x1p62L && !vanishes)
            return static_cast<std::uint64_t>(std::llround(value));
    }
    return std::nullopt;
}

std::string format_quantity(std::uint64_t value, std::span<const Suffix> units) {
    for (const Suffix& unit : units)
        if (value >= unit.factor && value % unit.factor == 0)
            return fmt::format("{}{}", value / unit.factor, unit.name);
    return fmt::format("0{}", units.back().name);
}

std::string human_quantity(double value, std::span<const Suffix> units) {
    const Suffix* unit = units.data();
    while (unit != &units.back() && value < static_cast<double>(unit->factor)) ++unit;
    const double scaled = value / static_cast<double>(unit->factor);
    if (scaled >= 100) return fmt::format("{:.0f} {}", scaled, unit->name);
    return fmt::format("{:.3g} {}", scaled, unit->name);
}

// Far above a double's rounding error, and far below one page in 2^32.
constexpr double rounding_slack = 1e-13;

}  // namespace

std::uint64_t Amount::of(std::uint64_t whole) const {
    if (!percent) return absolute;
    return static_cast<std::uint64_t>(
        std::ceil(static_cast<double>(whole) * *percent / 100 * (1 - rounding_slack)));
}

std::uint64_t share_of(std::uint64_t whole, double share) {
    if (share >= 1) return whole;
    return static_cast<std::uint64_t>(static_cast<double>(whole) * share * (1 + rounding_slack));
}

Time transfer_time(Bytes bytes, double rate) {
    const double nanoseconds = static_cast<double>(bytes) * 1e9 / rate;
    return nanoseconds < static_cast<double>(end_of_time.count()) ? Time(std::llround(nanoseconds))
                                                                  : end_of_time;
}

std::optional<double> parse_number(std::string_view text) {
    text = trimmed(text);
    double number = 0;
    const auto [rest, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error != std::errc() || rest != text.data() + text.size() || !std::isfinite(number))
        return std::nullopt;
    return number;
}

std::optional<double> parse_percent(std::string_view text) {
    text = trimmed(text);
    return text.ends_with('%') ? parse_number(text.substr(0, text.size() - 1)) : std::nullopt;
}

std::optional<Bytes> parse_size(std::string_view text) {
    constexpr std::array<Suffix, 1> bare{{{"", 1}}};
    if (const auto bytes = parse_quantity(text, binary_units)) return bytes;
    if (const auto bytes = parse_quantity(text, decimal_units)) return bytes;
    const std::optional<double> number = parse_number(text);
    return number && *number == std::floor(*number) ? parse_quantity(text, bare) : std::nullopt;
}

std::optional<Time> parse_time(std::string_view text) {
    const auto nanoseconds = parse_quantity(text, time_units);
    return nanoseconds ? std::optional(Time(*nanoseconds)) : std::nullopt;
}

std::optional<double> parse_rate(std::string_view text) {
    text = trimmed(text);
    // The capital matters here: "Gb/s" is bits.
    if (!text.ends_with("B/s")) return std::nullopt;
    const auto bytes = parse_size(text.substr(0, text.size() - 2));
    return bytes ? std::optional(static_cast<double>(*bytes)) : std::nullopt;
}

std::string format_size(Bytes bytes) {
    const std::string binary = format_quantity(bytes, binary_units);
    const std::string decimal = format_quantity(bytes, decimal_units);
    return decimal.size() < binary.size() ? decimal : binary;
}

std::string format_time(Time time) {
    return format_quantity(static_cast<std::uint64_t>(time.count()), time_units);
}

std::string format_rate(double rate) { return format_size(static_cast<Bytes>(rate)) + "/s"; }

std::string human_size(double bytes) { return human_quantity(bytes, binary_units); }

std::string human_time(double time_us) { return human_quantity(time_us * 1e3, time_units); }

std::string human_count(std::uint64_t count) {
    if (count < kilo) return std::to_string(count);
    return fmt::format("{},{:03}", human_count(count / kilo), count % kilo);
}

}  // namespace ssdsim
