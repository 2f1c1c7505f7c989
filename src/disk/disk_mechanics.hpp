#pragma once

#include <cmath>
#include <cstdint>

#include "ssdsim/core/units.hpp"

namespace ssdsim {

/// The three seek times that a data sheet gives.
struct SeekTimes {
    Time track;  ///< To the next track.
    Time mean;   ///< Between two random places.
    Time full;   ///< From edge to edge.
};

/// Seek time as a + b sqrt(x) + c x of the share x of the stroke: the arm accelerates, then coasts.
class SeekCurve {
public:
    explicit SeekCurve(const SeekTimes& times);

    /// The means for which a curve between these ends rises all the way.
    static Time least_mean(const SeekTimes& t) { return t.track + (t.full - t.track) / 3; }
    static Time greatest_mean(const SeekTimes& t) { return t.track + (t.full - t.track) * 11 / 15; }

    [[nodiscard]] Time at(double x) const {
        return shortest_ + Time(static_cast<Time::rep>(accelerating_ * std::sqrt(x) + coasting_ * x));
    }

private:
    Time shortest_;
    double accelerating_;
    double coasting_;
};

struct DiskSpec {
    enum class Mechanics { seek, fixed };

    Bytes capacity;
    std::uint32_t rpm;
    double rate;  ///< Bytes a second.
    SeekTimes read_seek;
    SeekTimes write_seek;
    Mechanics mechanics = Mechanics::seek;
};

/// An arm over a turning platter. A track holds what passes under the head in one turn.
class DiskMechanics {
public:
    /// Where a byte is.
    struct Place {
        Bytes offset = 0;
        std::int64_t track = 0;
        Time angle{};  ///< How long after the start of a turn it passes the head.
    };

    struct Positioning {
        Time seek{};
        Time rotation{};

        [[nodiscard]] Time total() const { return seek + rotation; }
    };

    explicit DiskMechanics(const DiskSpec& spec);

    [[nodiscard]] Place place_of(Bytes offset) const {
        const Time along = transfer(offset);
        return {offset, along / turn_, along % turn_};
    }

    [[nodiscard]] Time transfer(Bytes bytes) const {
        return Time(std::llround(static_cast<double>(bytes) * nanoseconds_a_byte_));
    }

    /// What it takes, starting `now`, to bring the head to `to`. Carrying on where it stopped takes nothing.
    [[nodiscard]] Positioning positioning(const Place& to, bool write, Time now) const;
    [[nodiscard]] Time mean_positioning(bool write) const;

    [[nodiscard]] Bytes head() const { return head_.offset; }
    void move_head(Bytes offset) { head_ = place_of(offset); }

private:
    DiskSpec spec_;
    double nanoseconds_a_byte_;
    Time turn_;
    double stroke_a_track_;
    SeekCurve read_curve_;
    SeekCurve write_curve_;
    Place head_{.offset = ~Bytes{0}};  // on track 0, and at the end of no access
};

}  // namespace ssdsim
