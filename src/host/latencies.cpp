#include "host/latencies.hpp"

#include <fmt/core.h>

namespace ssdsim {
namespace {

void report_whole(const Histogram& latency, const Figures& figures) { latency.report(figures); }

}  // namespace

void Latencies::merge(const Latencies& other) {
    for (std::size_t op = 0; op < by_op_.size(); ++op) {
        by_op_[op].merge(other.by_op_[op]);
        for (std::size_t trace = 0; trace < by_trace_.size(); ++trace)
            by_trace_[trace][op].merge(other.by_trace_[trace][op]);
    }
}

Histogram Latencies::sum(const ByOp& by_op) {
    Histogram all;
    for (const Histogram& latency : by_op) all.merge(latency);
    return all;
}

template <class Report>
void Latencies::for_each_group(const ByOp& by_op, bool fsyncs, const Figures& figures, Report report) {
    report(sum(by_op), figures.within("latency.all"));
    report(by_op[index_of(Op::read)], figures.within("latency.read"));
    report(by_op[index_of(Op::write)], figures.within("latency.write"));
    if (fsyncs) report(by_op[index_of(Op::fsync)], figures.within("latency.fsync"));
}

void Latencies::report(const Figures& host) const { for_each_group(by_op_, files_, host, report_whole); }

void Latencies::report_trace(const Figures& host, std::size_t trace) const {
    for_each_group(by_trace_[trace], false, host.within(fmt::format("traces.{}", trace)), report_whole);
}

std::vector<Figure> Latencies::tails() const {
    std::vector<Figure> tails;
    const Figures host(tails, "host", true);
    const auto report = [](const Histogram& latency, const Figures& figures) {
        latency.report_tail(figures.within("interval"));
    };
    for_each_group(by_op_, files_, host, report);
    for (std::size_t trace = 0; trace < by_trace_.size(); ++trace)
        for_each_group(by_trace_[trace], false, host.within(fmt::format("traces.{}", trace)), report);
    return tails;
}

}  // namespace ssdsim
