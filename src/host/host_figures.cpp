#include "host/host_figures.hpp"

#include <fmt/core.h>

namespace ssdsim {

std::uint64_t HostFigures::requests() const {
    std::uint64_t requests = 0;
    for (const Tally& tally : by_op_) requests += tally.requests;
    return requests;
}

std::vector<std::string> HostFigures::warnings() const {
    const double total_us = latencies_.all().total_us();
    if (20 * waiters_ <= requests() || 2 * waited_us_ <= total_us || total_us == 0) return {};
    return {fmt::format(
        "the trace overloads the device, at least in bursts: {:.0f}% of the requests found the queue "
        "full, and waiting for it is {:.0f}% of all latency. Try a lower host.speed, or host.replay=closed",
        100 * static_cast<double>(waiters_) / static_cast<double>(requests()),
        100 * std::min(1.0, waited_us_ / total_us))};
}

void HostFigures::report(const Figures& figures) const {
    figures.count("requests", requests(), "Requests of every kind that were replayed and counted.");
    figures.count("reads", of(Op::read).requests, "Read requests.");
    figures.count("writes", of(Op::write).requests, "Write requests.");
    figures.count("trims", of(Op::trim).requests, "Trim requests.");
    figures.count("flushes", of(Op::flush).requests, "Flush requests.");
    if (files_) {
        figures.count("fsyncs", of(Op::fsync).requests, "Calls of fsync.");
        figures.count("unlinks", of(Op::unlink).requests, "Files removed.");
        figures.count("truncates", of(Op::truncate).requests, "Files truncated.");
    }
    figures.count("bytes_read", of(Op::read).bytes, "Bytes that reads asked for.");
    figures.count("bytes_written", of(Op::write).bytes, "Bytes that writes carried.");

    const Histogram all = latencies_.all();
    const Time elapsed = all.count() == 0 ? 0ns : last_completion_ - first_arrival_;
    figures.timed().total("elapsed_us", microseconds(elapsed),
                          "From the first counted arrival to the last completion.");
    figures.timed().ratio("iops", all.count(), seconds(elapsed), "Requests completed a second.");
    figures.timed().ratio("bytes_per_second", moved_, seconds(elapsed),
                          "Bytes read and written a second, by requests that ran to their end.");
    latencies_.report(figures);
    for (std::size_t trace = 0; trace < by_trace_.size(); ++trace) {
        figures.count(fmt::format("traces.{}.requests", trace), by_trace_[trace], "Requests of this trace.");
        latencies_.report_trace(figures, trace);
    }
}

}  // namespace ssdsim
