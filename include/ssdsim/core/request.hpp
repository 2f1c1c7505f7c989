#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "ssdsim/core/units.hpp"

namespace ssdsim {

/// `trim` and `flush` are for block devices; `fsync`, `unlink` and `truncate` (to `offset`) for files.
enum class Op : std::uint8_t { read, write, trim, flush, fsync, unlink, truncate };

inline constexpr std::array all_ops{Op::read,  Op::write,  Op::trim,    Op::flush,
                                    Op::fsync, Op::unlink, Op::truncate};

constexpr bool moves_data(Op op) { return op == Op::read || op == Op::write; }
constexpr bool has_length(Op op) { return moves_data(op) || op == Op::trim; }
constexpr bool needs_files(Op op) { return op == Op::fsync || op == Op::unlink || op == Op::truncate; }

constexpr std::string_view name_of(Op op) {
    constexpr std::array names{"read", "write", "trim", "flush", "fsync", "unlink", "truncate"};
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
