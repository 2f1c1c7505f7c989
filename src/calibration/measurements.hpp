#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <vector>

#include "ssdsim/core/request.hpp"

namespace ssdsim::calibration {

enum Metric : std::size_t { iops, mean, p50, p99, p999, waf };
inline constexpr std::array all_metrics{iops, mean, p50, p99, p999, waf};
/// As columns of a table, and keys of the results.
inline constexpr std::array<const char*, 6> metric_keys{"iops",   "mean_us", "p50_us",
                                                        "p99_us", "p999_us", "waf"};
inline constexpr std::array<const char*, 6> metric_names{"IOPS", "mean", "p50", "p99", "p99.9", "WAF"};

/// The figures of one row. Nothing stands for one that was not measured.
using Reading = std::array<std::optional<double>, all_metrics.size()>;

/// What a tenant asks of the drive.
struct Demand {
    Op op = Op::read;
    bool sequential = false;
    Bytes size = 0;
    std::uint32_t jobs = 1;
    std::uint32_t depth = 1;
    std::optional<double> rate{};  ///< Arrivals a second, over all jobs.
    bool poisson = true;
    double footprint = 1;
    /// Under 1 for a job that mixes reads and writes. It has two rows, with the reads first.
    double share = 1;

    bool operator==(const Demand&) const = default;
    [[nodiscard]] bool reads() const { return op == Op::read; }
    [[nodiscard]] bool has_own_tenant() const { return reads() || share == 1; }
    [[nodiscard]] std::uint64_t in_flight() const { return std::uint64_t{jobs} * depth; }
};

struct Row : Demand {
    Reading measured{};
    std::string place{};  ///< "drive.csv: line 3".

    /// A run whose `share_of_rate` is this much has kept up: a short one may get fewer arrivals by chance.
    static constexpr double keeping_up = 0.8;
    /// Of a rate that the real drive kept up with, the share that a simulated one reaches; else 1.
    [[nodiscard]] double share_of_rate(const Reading& simulated) const {
        return rate && simulated[iops] ? std::min(*simulated[iops] / measured[iops].value_or(*rate), 1.0) : 1;
    }
};

/// Rows that ran at once.
struct Point {
    std::string name;
    std::vector<Row> rows{};

    template <class Test>
    [[nodiscard]] bool any(Test test) const {
        return std::ranges::any_of(rows, test);
    }
    [[nodiscard]] bool reads() const {
        return any([](const Row& r) { return r.reads(); });
    }
    [[nodiscard]] bool writes() const {
        return any([](const Row& r) { return !r.reads(); });
    }
    [[nodiscard]] bool in_steady_state() const {
        return any([](const Row& r) { return !r.reads() && !r.sequential; });
    }
    [[nodiscard]] std::uint64_t in_flight() const;
};

/// What was measured on one drive.
struct Measurements {
    static constexpr std::size_t most_rows = 1000;
    static constexpr std::uint64_t most_in_flight = 65536;  ///< Of one point.

    std::vector<Point> points;
    std::vector<std::string> files;
    std::vector<std::string> notes;
    std::vector<std::string> warnings;

    /// Refuses a row that is beyond a limit, by its place.
    void add(const std::string& point, Row row);
};

/// One table, or a fio job file and its JSON results in either order (docs/calibration.md). Throws an
/// InputError that gives the file and line of what is wrong. Figures that contradict each other get warnings.
Measurements read_measurements(std::vector<std::string> paths);

// The parts of that.
void read_table(const std::string& path, Measurements& into);
void read_fio_results(const std::string& job_path, const std::string& results_path, Measurements& into);
std::vector<std::string> contradictions(const std::vector<Point>& points);

}  // namespace ssdsim::calibration
