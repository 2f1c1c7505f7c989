#pragma once

#include "calibration/bench.hpp"

namespace ssdsim::calibration {

/// A physical parameter that a fit may move.
struct Knob {
    enum class Unit { time, rate, size, share, count };

    std::string path;
    Unit unit;  ///< Times are in microseconds.
    double least;
    double most;
    double usual;  ///< What the drive has; or, if that has it off, a value that does little.
    /// Whether it bears on a point.
    bool (*bears_on)(const Point&);
    /// Whether the table has the figures to show it. If not, it moves only if it is asked for.
    bool shown = true;
    /// Whether the drive has it off. It is then turned on only if the others do not suffice.
    bool off = false;
    /// Where it would be if it were what limits the fastest point.
    std::optional<double> as_limit{};
    /// The values of a count that are tried, in rising order.
    std::vector<double> choices{};
    /// Sets it, if that takes more than `print`.
    std::function<void(Config&, double)> set{};

    [[nodiscard]] Json print(double value) const;
    [[nodiscard]] std::string bounds() const;
    void apply(Config& config, double value) const;
    /// From "LOW..HIGH". Throws an InputError if that is no range within its own.
    void narrow(std::string_view range);
};

/// All that this drive has.
std::vector<Knob> knobs_of(const DriveUnderTest& drive, const std::vector<Point>& points);

/// The drive with the mechanisms that these points may call for: read-ahead, a ring buffer, suspend, even GC,
/// ganged planes, and cores enough to leave the limits to each kind of command. Parameters that are to be
/// `kept` stay.
Config with_mechanisms(const DriveUnderTest& drive, const std::vector<Point>& points,
                       const std::vector<std::string>& kept);

}  // namespace ssdsim::calibration
