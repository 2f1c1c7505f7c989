#pragma once

#include <vector>

#include "calibration/calibrate.hpp"

namespace ssdsim::calibration {

/// What `calibrate` writes: `base` with the parameters of `fitted`, and a section `calibration` that records
/// what was done. `drive` is the base's. `report` is complete, but for a note that this adds on what else was
/// set.
Json fitted_config(const Config& base, const DriveUnderTest& drive, const Config& fitted,
                   const std::vector<Point>& points, const FitOptions& options, Comparison& report);

}  // namespace ssdsim::calibration
