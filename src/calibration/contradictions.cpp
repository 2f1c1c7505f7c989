// Figures that no drive could give together.
#include <fmt/core.h>

#include "calibration/measurements.hpp"
#include "core/text.hpp"

namespace ssdsim::calibration {
namespace {

/// Repeats on a real drive agree within a few percent.
constexpr double slack = 1.15;

std::string flaw_in(const Row& row) {
    const Reading& m = row.measured;
    for (const auto& [low, high] : {std::pair{p50, p99}, {p99, p999}, {p50, p999}})
        if (m[low] && m[high] && *m[low] > *m[high])
            return fmt::format("its {} is over its {}", metric_names[low], metric_names[high]);
    for (const auto& [metric, above] : {std::pair{p50, 0.5}, {p99, 0.01}, {p999, 0.001}})
        if (m[mean] && m[metric] && *m[metric] * above > *m[mean] * slack)
            return fmt::format("its mean is too low for its {}", metric_names[metric]);
    if (m[waf] && *m[waf] * slack < 1) return "its WAF is under 1";
    if (m[iops] && row.rate && *m[iops] > *row.rate * row.share * slack) return "its IOPS are over its rate";
    if (!(m[iops] || row.rate) || !m[mean]) return {};
    // Little's law.
    const double busy = m[iops].value_or(row.rate.value_or(0)) * *m[mean] / 1e6;
    const auto places = static_cast<double>(row.in_flight());
    if (busy > places * slack || (!row.rate && row.share == 1 && busy * 1.5 < places))
        return fmt::format("its IOPS and mean latency make {} requests in flight, and jobs x depth is {}",
                           rounded(busy), row.in_flight());
    return {};
}

std::string conflict_between(const Point& a, const Point& b) {
    if (std::ranges::equal(a.rows, b.rows, std::equal_to<Demand>())) {
        for (std::size_t row = 0; row < a.rows.size(); ++row) {
            for (const Metric metric : {iops, mean, p50, waf}) {
                const std::optional<double> x = a.rows[row].measured[metric],
                                            y = b.rows[row].measured[metric];
                if (x && y && std::max(*x, *y) > slack * std::min(*x, *y))
                    return fmt::format("they have the same load, but {} of {} and {}", metric_keys[metric],
                                       rounded(*x), rounded(*y));
            }
        }
    }
    if (a.rows.size() != 1 || b.rows.size() != 1) return {};
    const auto [few, many] =
        std::minmax(a.rows[0], b.rows[0], [](const Row& x, const Row& y) { return x.depth < y.depth; });
    Demand deepened = few;  // NOLINT(cppcoreguidelines-slicing)
    deepened.depth = many.depth;
    if (few.rate || deepened != many || !few.measured[iops] || !many.measured[iops]) return {};
    const double gain = *many.measured[iops] / *few.measured[iops];
    if (gain * slack * slack > 1 && gain * few.depth < slack * slack * many.depth) return {};
    return fmt::format("a depth of {} in place of {} gives {} times the IOPS", many.depth, few.depth,
                       rounded(gain));
}

}  // namespace

std::vector<std::string> contradictions(const std::vector<Point>& points) {
    std::vector<std::string> found;
    for (const Point& point : points) {
        for (const Row& row : point.rows)
            if (const std::string flaw = flaw_in(row); !flaw.empty())
                found.push_back(fmt::format("{}: the point {} contradicts itself: {}. Check it and its units",
                                            row.place, point.name, flaw));
        for (const Point* earlier = points.data(); earlier != &point; ++earlier) {
            const std::string conflict = conflict_between(*earlier, point);
            if (conflict.empty()) continue;
            found.push_back(
                fmt::format("{}: the points {} and {} contradict each other: {}. Measure them again",
                            point.rows[0].place, earlier->name, point.name, conflict));
            break;
        }
    }
    return found;
}

}  // namespace ssdsim::calibration
