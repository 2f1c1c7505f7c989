#pragma once

#include <atomic>
#include <functional>

#include "calibration/measurements.hpp"
#include "ssdsim/core/zones.hpp"
#include "ssdsim/sim/config.hpp"

namespace ssdsim::calibration {

/// What a config says of the drive alone: no workload, warm-up, tenants or power cuts.
struct DriveUnderTest {
    /// Throws an InputError for a bad config.
    explicit DriveUnderTest(const Config& given);

    /// The parameter at a dotted path, or its default.
    [[nodiscard]] const Json& at(const std::string& path) const { return resolved.at(path); }

    Config config;
    Json resolved;
    Bytes capacity = 0;
    Bytes page_size = 0;
    Bytes flash = 0;
    Bytes memory = 0;
    std::optional<ZoneLayout> zones;
    std::string top;
    // The name of the one component of each kind, or nothing.
    std::string nand, ftl, buffer, read_ahead;
    /// Whether it has no others, nor a cache whose hits would go by the footprint.
    bool plain = true;
};

/// How a point is simulated.
struct Effort {
    /// About as many as there are if each is of one page and needs no GC.
    std::uint64_t requests;
    /// On a drive with fewer and smaller blocks, which is quick to age.
    bool scaled = false;

    /// For the figures that are reported.
    static Effort full() { return {400'000}; }
};

/// The config that runs one point on the drive.
Config config_for(const DriveUnderTest& drive, const Point& point, Effort effort);

/// Ctrl-C ended the work.
struct Interrupted : std::exception {};

/// Simulates points, on as many processors as there are. No figure depends on their number.
class Bench {
public:
    struct Run {
        const DriveUnderTest* drive;
        const Point* point;
        Effort effort;
    };

    /// `on_run` is called before each, and never twice at once. Either may be null.
    explicit Bench(const std::atomic<bool>* interrupt = nullptr,
                   std::function<void(const Point&)> on_run = {})
        : interrupt_(interrupt), on_run_(std::move(on_run)) {}

    /// For each run, a reading for each row. Throws an InputError that names a point which cannot be run.
    [[nodiscard]] std::vector<std::vector<Reading>> measure(const std::vector<Run>& runs) const;
    /// The same for all of a drive's, in full.
    [[nodiscard]] std::vector<std::vector<Reading>> measure(const DriveUnderTest& drive,
                                                            const std::vector<Point>& points) const;

private:
    [[nodiscard]] std::vector<Reading> simulate(const Run& run) const;

    const std::atomic<bool>* interrupt_;
    std::function<void(const Point&)> on_run_;
};

}  // namespace ssdsim::calibration
