#include "host/traffic.hpp"

#include <fmt/core.h>

namespace ssdsim {

std::uint64_t Traffic::requests() const {
    std::uint64_t requests = 0;
    for (const Tally& tally : by_op_) requests += tally.requests;
    return requests;
}

std::optional<std::string> Traffic::overload(std::string_view owner) const {
    if (20 * waiters_ <= requests()) return std::nullopt;
    const double total_us = latencies_.all().total_us();
    if (2 * waited_us_ <= total_us || total_us == 0) return std::nullopt;
    return fmt::format(
        "overloads the device, at least in bursts: {0:.0f}% of the requests found the queue "
        "full, and waiting for it is {1:.0f}% of all latency. Try a lower {2}.speed, or {2}.replay=closed",
        100 * static_cast<double>(waiters_) / static_cast<double>(requests()),
        100 * std::min(1.0, waited_us_ / total_us), owner);
}

void Traffic::report(const Figures& figures, const Reporting& reporting, std::optional<Time> elapsed) const {
    figures.count("requests", requests(), "Requests of every kind that were replayed and counted.");
    figures.count("reads", of(Op::read).requests, "Read requests.");
    figures.count("writes", of(Op::write).requests, "Write requests.");
    figures.count("trims", of(Op::trim).requests, "Trim requests.");
    figures.count("flushes", of(Op::flush).requests, "Flush requests.");
    if (reporting.files) {
        figures.count("fsyncs", of(Op::fsync).requests, "Calls of fsync.");
        figures.count("unlinks", of(Op::unlink).requests, "Files removed.");
        figures.count("truncates", of(Op::truncate).requests, "Files truncated.");
    }
    if (reporting.zones) {
        figures.count("appends", of(Op::append).requests,
                      "Zone appends. Their bytes are in `bytes_written`.");
        figures.count("zone_opens", of(Op::zone_open).requests, "Commands to open zones.");
        figures.count("zone_closes", of(Op::zone_close).requests, "Commands to close them.");
        figures.count("zone_finishes", of(Op::zone_finish).requests, "Commands to finish them.");
        figures.count("zone_resets", of(Op::zone_reset).requests, "Commands to reset them.");
    }
    if (reporting.zones || failed_ != 0) {
        figures.count("failed", failed_,
                      "Requests that broke a rule under `on_error=continue`, or that a stopped drive failed. "
                      "They are in the counts of requests, and in no figure of bytes or times.");
    }
    figures.count("bytes_read", of(Op::read).bytes, "Bytes that reads asked for.");
    figures.count("bytes_written", bytes_written(), "Bytes that writes carried.");

    std::uint64_t completed = 0;
    for (const Op op : all_ops) completed += latencies_.of(op).count();
    if (completed != 0) completed += carried_over_;
    const Time time =
        completed == 0 ? 0ns
                       : elapsed.value_or(std::max(last_completion_ - std::max(first_arrival_, since_), 0ns));
    figures.timed().total("elapsed_us", microseconds(time),
                          "From the first counted arrival to the last completion.");
    figures.timed().ratio("iops", completed, seconds(time),
                          "Requests completed a second. Under a `warmup_time` or with tenants, those of the "
                          "warm-up that end after it count too.");
    figures.timed().ratio("bytes_per_second", moved_, seconds(time),
                          "Bytes read and written a second, by requests that ran to their end.");
    latencies_.report(figures, reporting);
    if (!reporting.explained) return;
    for (const Op op : reporting.kinds())
        causes_[index_of(op)].report(figures.timed().within(fmt::format("explain.{}", name_of(op))));
}

}  // namespace ssdsim
