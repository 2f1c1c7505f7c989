#pragma once

#include <functional>

#include "report/chart.hpp"

namespace ssdsim {

/// Latencies as the lines of two charts.
struct Distribution {
    std::vector<Chart::Mark> body;  ///< The share of the requests that is done, over latency.
    std::vector<Chart::Mark> tail;  ///< Latency over percentiles, on a scale of nines.

    /// `latency_us` gives the least latency that a share of them does not exceed.
    static Distribution of(std::uint64_t count, const std::function<double(double)>& latency_us);

    /// Give a chart the scales for lines of that kind. `latency` names it: "read latency".
    static void scale_for_bodies(Chart& chart, const std::string& latency);
    static void scale_for_tails(Chart& chart, const std::string& latency);
};

}  // namespace ssdsim
