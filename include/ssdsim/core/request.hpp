#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "ssdsim/core/units.hpp"

namespace ssdsim {

/// `trim` and `flush` are for block devices; `fsync`, `unlink` and `truncate` (to `offset`) for files. The
/// rest are for zoned drives, and have a zone's start as their `offset`.
enum class Op : std::uint8_t {
    read,
    write,
    trim,
    flush,
    fsync,
    unlink,
    truncate,
    append,
    zone_open,
    zone_close,
    zone_finish,
    zone_reset,
};

inline constexpr std::array all_ops{Op::read,      Op::write,      Op::trim,        Op::flush,
                                    Op::fsync,     Op::unlink,     Op::truncate,    Op::append,
                                    Op::zone_open, Op::zone_close, Op::zone_finish, Op::zone_reset};

constexpr bool writes_data(Op op) { return op == Op::write || op == Op::append; }
constexpr bool moves_data(Op op) { return op == Op::read || writes_data(op); }
constexpr bool has_length(Op op) { return moves_data(op) || op == Op::trim; }
constexpr bool needs_files(Op op) { return op == Op::fsync || op == Op::unlink || op == Op::truncate; }
constexpr bool needs_zones(Op op) { return op >= Op::append; }
/// Such a command is for one zone, unless it has a length of more: see `Zones::targets`.
constexpr bool manages_zones(Op op) { return op >= Op::zone_open; }

constexpr std::string_view name_of(Op op) {
    constexpr std::array names{"read",     "write",  "trim",      "flush",      "fsync",       "unlink",
                               "truncate", "append", "zone_open", "zone_close", "zone_finish", "zone_reset"};
    return names[static_cast<std::size_t>(op)];
}

/// One line of a trace.
struct Request {
    static constexpr Bytes max_length = 16 * TiB;
    static constexpr Bytes max_end = Bytes{1} << 62;

    Time time{};
    Op op = Op::read;
    std::uint8_t trace = 0;    ///< Which of several traces that run at once.
    std::uint16_t stream = 0;  ///< A placement hint.
    std::uint32_t volume = 0;  ///< The volume, or the file. Each is an address space of its own.
    Bytes offset = 0;
    Bytes length = 0;

    bool operator==(const Request&) const = default;
};

}  // namespace ssdsim
