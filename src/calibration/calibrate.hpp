#pragma once

#include "calibration/bench.hpp"
#include "calibration/comparison.hpp"

namespace ssdsim::calibration {

struct Watch {
    const std::atomic<bool>* interrupt = nullptr;
    /// What is being done. It is called many times a second.
    std::function<void(const std::string& stage, const Point& point)> on_progress{};
};

/// Runs each point on the config's drive.
Comparison compare(const Config& config, const Measurements& measurements, const Watch& watch = {});

struct FitOptions {
    /// Each a path, or "PATH=LOW..HIGH". If there is any, nothing else changes.
    std::vector<std::string> fit{};
    std::vector<std::string> keep{};
    /// The names of points. By default it is every third of each kind.
    std::optional<std::vector<std::string>> hold_out{};
    /// For the config's record.
    std::string command{};
};

struct Calibration {
    Json config;
    Comparison comparison;
};

/// Fits `base` to all points. Those that are held out are first predicted by a fit without them.
Calibration calibrate(const Config& base, const Measurements& measurements, const FitOptions& options = {},
                      const Watch& watch = {});

}  // namespace ssdsim::calibration
