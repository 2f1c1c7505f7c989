#pragma once

#include <optional>
#include <span>
#include <string_view>

// A figure's path says its unit and which way is better. So both are known of any stored result, and of a
// plugin's figures.

namespace ssdsim {

/// `*` stands for any text, dots too, and a section for all that is within it.
bool matches_pattern(std::string_view path, std::string_view pattern);

/// Figures are in microseconds, bytes, bytes a second, requests a second, joules, and shares of 1.
enum class Unit { none, time, size, speed, iops, energy, share };

Unit unit_of(std::string_view path);
inline bool is_rate(Unit unit) { return unit == Unit::speed || unit == Unit::iops; }

/// How a user writes an amount of a figure.
struct FigureUnit {
    std::string_view examples;
    /// An amount with a unit, as the figure would have it.
    std::optional<double> (*parse)(std::string_view);

    static FigureUnit of(std::string_view path);
};

enum class Better { neither, lower, higher };

struct Direction {
    std::string_view pattern;
    Better better;
};

/// The first that matches holds.
std::span<const Direction> directions();
Better direction_of(std::string_view path);

}  // namespace ssdsim
