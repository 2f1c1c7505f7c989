#pragma once

#include <optional>
#include <vector>

#include "host/phase_figures.hpp"
#include "ssdsim/sim/results.hpp"

namespace ssdsim {

/// Where a request comes from.
struct Sender {
    std::uint32_t queue = 0;
    Stretch stretch = 0;
    std::uint16_t tenant = 0;  ///< This and the next two are as in a `Completion`.
    std::uint16_t job = 0;
    bool warms_up = false;
    std::uint64_t tag = 0;

    /// For a request that the host adds of its own, and that holds no place in a queue.
    static constexpr std::uint32_t no_queue = ~std::uint32_t{0};
};

class HostFigures;

/// The latencies of one interval of a series: of all requests, of each trace and of each tenant.
class RecentLatencies {
public:
    void merge(const RecentLatencies& other);
    /// Their percentiles and maxima.
    [[nodiscard]] std::vector<Figure> tails() const;

private:
    friend class HostFigures;

    explicit RecentLatencies(const HostFigures& owner);

    const HostFigures* owner_;
    Latencies all_;
    std::vector<Latencies> traces_;
    std::vector<Latencies> tenants_;
};

/// What the host counts of its own requests: of all, and by trace, tenant and phase.
class HostFigures {
public:
    explicit HostFigures(Reporting reporting)
        : reporting_(std::move(reporting)), apart_(reporting_.explained) {}

    // Before the first request.
    void tell_traces_apart(std::size_t traces);
    void tell_phases_apart(PhaseFigures phases);
    void add_tenant(Results::Tenant tenant, Source::Phases phases);

    /// `waited` is how long it stood outside a full queue.
    void issued(const Request& request, Time arrival, Time waited, const Sender& sender) {
        all_.issued(request, arrival, waited);
        if (apart_) issued_apart(request, arrival, waited, sender);
    }
    /// Only `bytes` of a request that was counted went down.
    void cut_short(const Request& request, Bytes bytes, const Sender& sender);
    /// A request that was counted breaks a rule.
    void failed(const Request& request, const Sender& sender);
    void completed(const Completion& completion, Stretch stretch) {
        all_.completed(completion);
        if (apart_) completed_apart(completion, stretch);
    }

    void clear() { *this = HostFigures(reporting_); }
    /// Rates count from then on, with what is `carried_over` from the warm-up.
    void count_since(Time time);
    void count_since(Time time, std::uint16_t tenant) { tenants_[tenant].traffic.count_since(time); }
    /// A request that is not counted has completed.
    void carried_over(const Completion& completion);
    [[nodiscard]] bool has_tenants() const { return !tenants_.empty(); }

    /// Such a request will be issued soon.
    void prefetch(std::uint16_t tenant, Op op) const { tenants_[tenant].traffic.prefetch(op); }

    /// The latencies since the last call. The first call starts to keep them.
    RecentLatencies take_recent();

    [[nodiscard]] const Histogram& latency(Op op) const { return all_.latencies().of(op); }
    [[nodiscard]] Time last_completion() const { return all_.last_completion(); }
    [[nodiscard]] Bytes bytes_written() const { return all_.bytes_written(); }
    void report(const Figures& figures) const;
    /// Adds all that is no figure.
    void conclude(Results& results, bool histograms) const;

private:
    friend class RecentLatencies;

    static constexpr std::size_t most_slow = 10;

    struct Tenant {
        Traffic traffic;
        PhaseFigures phases;
        Results::Tenant about;
    };

    void issued_apart(const Request& request, Time arrival, Time waited, const Sender& sender);
    void completed_apart(const Completion& completion, Stretch stretch);
    void note_slow(const Completion& completion);
    [[nodiscard]] Reporting for_traces() const { return {.percentiles = reporting_.percentiles}; }

    Reporting reporting_;
    bool apart_;  // whether there is any more to do than `all_`
    bool carries_over_ = false;
    Traffic all_;
    std::vector<Traffic> traces_;
    std::vector<Tenant> tenants_;
    PhaseFigures phases_;
    std::optional<RecentLatencies> recent_;
    std::vector<Results::SlowRequest> slowest_;
};

}  // namespace ssdsim
