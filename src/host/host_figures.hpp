#pragma once

#include <array>
#include <optional>
#include <utility>
#include <vector>

#include "host/latencies.hpp"

namespace ssdsim {

/// What the host counts of its own requests.
class HostFigures {
public:
    HostFigures(std::size_t traces, bool files)
        : by_trace_(traces > 1 ? traces : 0), files_(files), latencies_(traces, files) {}

    /// `waited` is how long it stood outside a full queue.
    void issued(const Request& request, Time arrival, Time waited) {
        first_arrival_ = std::min(first_arrival_, arrival);
        Tally& tally = by_op_[Latencies::index_of(request.op)];
        ++tally.requests;
        tally.bytes += request.length;
        if (request.trace < by_trace_.size()) ++by_trace_[request.trace];
        if (waited == 0ns) return;
        ++waiters_;
        waited_us_ += microseconds(waited);
    }

    /// Only `bytes` of a request that was counted went down.
    void cut_short(const Request& request, Bytes bytes) {
        by_op_[Latencies::index_of(request.op)].bytes -= request.length - bytes;
    }

    void completed(const Completion& completion) {
        last_completion_ = completion.end;
        if (moves_data(completion.request.op) && !completion.cut) moved_ += completion.request.length;
        latencies_.add(completion);
        if (recent_) recent_->add(completion);
    }

    /// The latencies since the last call. The first call starts to keep them.
    Latencies take_recent() { return std::exchange(recent_, no_latencies()).value_or(no_latencies()); }
    [[nodiscard]] Latencies no_latencies() const { return {by_trace_.size(), files_}; }

    [[nodiscard]] const Histogram& latency(Op op) const { return latencies_.of(op); }
    [[nodiscard]] Bytes bytes_written() const { return of(Op::write).bytes; }
    [[nodiscard]] std::uint64_t requests() const;
    [[nodiscard]] std::vector<std::string> warnings() const;
    void report(const Figures& figures) const;

private:
    struct Tally {
        std::uint64_t requests = 0;
        Bytes bytes = 0;
    };

    [[nodiscard]] const Tally& of(Op op) const { return by_op_[Latencies::index_of(op)]; }

    std::array<Tally, all_ops.size()> by_op_;
    std::vector<std::uint64_t> by_trace_;  // requests
    bool files_;
    Latencies latencies_;
    std::optional<Latencies> recent_;
    Bytes moved_ = 0;
    Time first_arrival_ = Time::max();
    Time last_completion_{};
    std::uint64_t waiters_ = 0;
    double waited_us_ = 0;
};

}  // namespace ssdsim
