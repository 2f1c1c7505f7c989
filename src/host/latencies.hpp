#pragma once

#include <array>
#include <vector>

#include "ssdsim/core/figures.hpp"
#include "ssdsim/core/histogram.hpp"
#include "ssdsim/sim/completion.hpp"

namespace ssdsim {

/// Which of the host's figures there are.
struct Reporting {
    bool files = false;
    bool explained = false;
    std::vector<double> percentiles{};  ///< Beyond the usual ones.
    bool zones = false;

    /// The kinds of request whose latencies are reported apart.
    [[nodiscard]] std::vector<Op> kinds() const;
};

/// "p995_us" for 99.5.
std::string percentile_name(double percent);

constexpr std::size_t index_of(Op op) { return static_cast<std::size_t>(op); }

/// The latencies of some requests, by kind.
class Latencies {
public:
    [[gnu::always_inline]] void add(const Completion& completion) {
        if (completion.failed()) return;
        by_op_[index_of(completion.request.op)].add(completion.latency());
    }
    void merge(const Latencies& other);

    [[nodiscard]] const Histogram& of(Op op) const { return by_op_[index_of(op)]; }
    [[nodiscard]] Histogram all() const;

    void report(const Figures& figures, const Reporting& reporting) const;
    /// The percentiles and maxima, as those of an interval of a series.
    void report_tails(const Figures& figures, const Reporting& reporting) const;
    [[nodiscard]] Json histograms(const Reporting& reporting) const;

private:
    template <class Visit>
    void for_each_kind(const Reporting& reporting, Visit visit) const;

    std::array<Histogram, all_ops.size()> by_op_;
};

}  // namespace ssdsim
