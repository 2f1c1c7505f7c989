#pragma once

#include <array>
#include <optional>

#include "host/causes.hpp"
#include "host/latencies.hpp"

namespace ssdsim {

/// The counts and times of some requests: all, or those of a trace, a tenant or a phase.
class Traffic {
public:
    /// `waited` is how long it stood outside a full queue.
    void issued(const Request& request, Time arrival, Time waited) {
        first_arrival_ = std::min(first_arrival_, arrival);
        Tally& tally = by_op_[index_of(request.op)];
        ++tally.requests;
        tally.bytes += request.length;
        if (waited == 0ns) return;
        ++waiters_;
        waited_us_ += microseconds(waited);
    }

    /// So many `bytes` of a request that was counted never went down.
    void cut_short(Op op, Bytes bytes) { by_op_[index_of(op)].bytes -= bytes; }
    void failed(const Request& request) {
        cut_short(request.op, request.length);
        ++failed_;
    }

    [[gnu::always_inline]] void completed(const Completion& completion) {
        if (completion.failed()) return;
        last_completion_ = completion.end;
        if (moves_data(completion.request.op) && !completion.cut) moved_ += completion.request.length;
        latencies_.add(completion);
    }
    /// Rates count from this time on, when the warm-up ends.
    void count_since(Time time) { since_ = std::max(since_, time); }
    /// A request of the warm-up. If it ends after that, the device has spent counted time on it.
    void carried_over(const Completion& completion) {
        if (completion.end <= since_ || completion.failed()) return;
        first_arrival_ = std::min(first_arrival_, completion.arrival);
        last_completion_ = completion.end;
        ++carried_over_;
        if (moves_data(completion.request.op) && !completion.cut) moved_ += completion.request.length;
    }
    void explained(const Completion& completion) {
        if (completion.failed()) return;
        causes_[index_of(completion.request.op)].add(completion.latency(), completion.parts);
    }

    void prefetch(Op op) const {
        __builtin_prefetch(this);
        __builtin_prefetch(&latencies_.of(op));
        __builtin_prefetch(&latencies_.of(op) + 1);
    }

    [[nodiscard]] const Latencies& latencies() const { return latencies_; }
    [[nodiscard]] Time last_completion() const { return last_completion_; }
    [[nodiscard]] Bytes bytes_written() const { return of(Op::write).bytes + of(Op::append).bytes; }
    [[nodiscard]] std::uint64_t requests() const;
    /// Nothing unless most of the latency was spent outside a full queue. `owner` starts the remedy's keys.
    [[nodiscard]] std::optional<std::string> overload(std::string_view owner) const;
    /// `elapsed` is for requests that came in several stretches.
    void report(const Figures& figures, const Reporting& reporting, std::optional<Time> elapsed = {}) const;

private:
    struct Tally {
        std::uint64_t requests = 0;
        Bytes bytes = 0;
    };

    [[nodiscard]] const Tally& of(Op op) const { return by_op_[index_of(op)]; }

    Time first_arrival_ = Time::max();
    Time last_completion_{};
    Bytes moved_ = 0;
    std::array<Tally, all_ops.size()> by_op_;
    Latencies latencies_;
    std::uint64_t waiters_ = 0;
    double waited_us_ = 0;
    std::uint64_t failed_ = 0;
    Time since_{};
    std::uint64_t carried_over_ = 0;
    std::array<Causes, all_ops.size()> causes_;
};

}  // namespace ssdsim
