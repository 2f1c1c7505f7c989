#pragma once

#include <array>
#include <vector>

#include "ssdsim/core/figures.hpp"
#include "ssdsim/core/histogram.hpp"
#include "ssdsim/sim/completion.hpp"

namespace ssdsim {

/// What the latencies of some requests were spent on, in bounded memory: the parts are added up for each
/// bucket of a `Histogram`, since which requests are the slowest shows only at the end.
class Causes {
public:
    void add(Time latency, const LatencyParts& parts) {
        const std::size_t bucket = Histogram::bucket_of(latency);
        if (bucket >= places_.size() || places_[bucket] == 0) open(bucket);
        Sums& sums = sums_[places_[bucket] - 1];
        ++sums.requests;
        for (std::size_t part = 0; part < sums.ns.size(); ++part)
            sums.ns[part] += static_cast<double>(parts.times[part].count());
    }

    void report(const Figures& figures) const;

private:
    struct Sums {
        double requests = 0;
        std::array<double, all_latency_parts.size()> ns{};
    };

    void open(std::size_t bucket);
    /// Of so many of the slowest. Those of one bucket count alike.
    [[nodiscard]] Sums slowest(double requests) const;

    std::vector<std::uint16_t> places_;  // of each bucket in `sums_`, plus one
    std::vector<Sums> sums_;
};

}  // namespace ssdsim
