#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "ssdsim/trace/format.hpp"

// What the parsers of several formats do with the fields of a line.

namespace ssdsim {

/// As `parse_whole`, but throws a BadLine that names the field as `what`.
inline std::uint64_t whole_field(std::string_view text, std::string_view what) {
    if (const std::optional<std::uint64_t> number = parse_whole(text)) return *number;
    throw BadLine(what, "a whole number from 0", text);
}

/// A `Record::time_ns` that lies so many microseconds after another. Throws BadLine if it is too late.
inline std::uint64_t stamp_of_microseconds(std::uint64_t time_us, std::uint64_t since_ns = 0) {
    std::uint64_t time_ns = 0;
    if (__builtin_mul_overflow(time_us, 1000, &time_ns) ||
        __builtin_add_overflow(time_ns, since_ns, &time_ns))
        throw BadLine("its time is beyond 2^64 ns");
    return time_ns;
}

/// Whether it has the shape of `10:15:32` or `10:15:32.000417`.
inline bool is_time_of_day(std::string_view text) {
    return text.size() >= 8 && text[2] == ':' && text[5] == ':';
}

/// The nanoseconds of a time of day, or of seconds such as `1700000000.000417`.
std::optional<std::uint64_t> parse_clock_time(std::string_view text);

[[noreturn]] void fail_limits(Bytes offset, Bytes length);

/// Throws BadLine if these are beyond the limits of a `Request`.
inline void check_limits(Bytes offset, Bytes length) {
    if (length > Request::max_length || offset > Request::max_end - length) fail_limits(offset, length);
}

}  // namespace ssdsim
