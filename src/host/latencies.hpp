#pragma once

#include <array>
#include <vector>

#include "ssdsim/sim/drive.hpp"

namespace ssdsim {

/// The latencies of some requests: by kind, and by trace if there are several.
class Latencies {
public:
    Latencies(std::size_t traces, bool files) : by_trace_(traces > 1 ? traces : 0), files_(files) {}

    void add(const Completion& completion) {
        const Request& request = completion.request;
        by_op_[index_of(request.op)].add(completion.latency());
        if (!by_trace_.empty() && request.trace < by_trace_.size())
            by_trace_[request.trace][index_of(request.op)].add(completion.latency());
    }
    void merge(const Latencies& other);

    [[nodiscard]] const Histogram& of(Op op) const { return by_op_[index_of(op)]; }
    [[nodiscard]] Histogram all() const { return sum(by_op_); }

    void report(const Figures& host) const;
    void report_trace(const Figures& host, std::size_t trace) const;
    /// The percentiles and maxima, as those of an interval of a series.
    [[nodiscard]] std::vector<Figure> tails() const;

    static std::size_t index_of(Op op) { return static_cast<std::size_t>(op); }

private:
    using ByOp = std::array<Histogram, all_ops.size()>;

    static Histogram sum(const ByOp& by_op);
    template <class Report>
    static void for_each_group(const ByOp& by_op, bool fsyncs, const Figures& figures, Report report);

    ByOp by_op_;
    std::vector<ByOp> by_trace_;
    bool files_;
};

}  // namespace ssdsim
