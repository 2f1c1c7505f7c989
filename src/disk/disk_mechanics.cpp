#include "disk/disk_mechanics.hpp"

#include <algorithm>

namespace ssdsim {

// Between two uniform places x has the mean 1/3 and sqrt(x) the mean 8/15, which with the ends fixes b and c.
SeekCurve::SeekCurve(const SeekTimes& times)
    : shortest_(times.track),
      accelerating_(5 * static_cast<double>((times.mean - least_mean(times)).count())),
      coasting_(static_cast<double>((times.full - times.track).count()) - accelerating_) {}

DiskMechanics::DiskMechanics(const DiskSpec& spec)
    : spec_(spec),
      nanoseconds_a_byte_(1e9 / spec.rate),
      turn_(Time(1min) / spec.rpm),
      stroke_a_track_(1 / static_cast<double>(std::max<std::int64_t>(place_of(spec.capacity).track - 1, 1))),
      read_curve_(spec.read_seek),
      write_curve_(spec.write_seek) {}

DiskMechanics::Positioning DiskMechanics::positioning(const Place& to, bool write, Time now) const {
    if (to.offset == head_.offset) return {};
    if (spec_.mechanics == DiskSpec::Mechanics::fixed) return {.seek = mean_positioning(write)};
    const std::int64_t tracks = std::abs(to.track - head_.track);
    const SeekCurve& curve = write ? write_curve_ : read_curve_;
    const Time seek = tracks == 0 ? 0ns : curve.at(static_cast<double>(tracks - 1) * stroke_a_track_);
    const Time ahead = to.angle - (now + seek) % turn_;
    return {seek, ahead < 0ns ? ahead + turn_ : ahead};
}

Time DiskMechanics::mean_positioning(bool write) const {
    const Time seek = write ? spec_.write_seek.mean : spec_.read_seek.mean;
    return spec_.mechanics == DiskSpec::Mechanics::fixed ? seek : seek + turn_ / 2;
}

}  // namespace ssdsim
