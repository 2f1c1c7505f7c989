#include "host/host_figures.hpp"

#include <fmt/core.h>

namespace ssdsim {

RecentLatencies::RecentLatencies(const HostFigures& owner)
    : owner_(&owner), traces_(owner.traces_.size()), tenants_(owner.tenants_.size()) {}

void RecentLatencies::merge(const RecentLatencies& other) {
    all_.merge(other.all_);
    for (std::size_t i = 0; i < traces_.size(); ++i) traces_[i].merge(other.traces_[i]);
    for (std::size_t i = 0; i < tenants_.size(); ++i) tenants_[i].merge(other.tenants_[i]);
}

std::vector<Figure> RecentLatencies::tails() const {
    std::vector<Figure> tails;
    const Figures host(tails, "host", true);
    all_.report_tails(host, owner_->reporting_);
    for (std::size_t i = 0; i < traces_.size(); ++i)
        traces_[i].report_tails(host.within(fmt::format("traces.{}", i)), owner_->for_traces());
    for (std::size_t i = 0; i < tenants_.size(); ++i)
        tenants_[i].report_tails(host.within("tenants." + owner_->tenants_[i].about.name),
                                 owner_->reporting_);
    return tails;
}

void HostFigures::tell_traces_apart(std::size_t traces) {
    if (traces < 2) return;
    traces_.resize(traces);
    apart_ = true;
}

void HostFigures::tell_phases_apart(PhaseFigures phases) {
    phases_ = std::move(phases);
    apart_ |= !phases_.names().empty();
}

void HostFigures::add_tenant(Results::Tenant tenant, Source::Phases phases) {
    tenants_.push_back({{}, PhaseFigures(std::move(phases)), std::move(tenant)});
    apart_ = true;
}

void HostFigures::issued_apart(const Request& request, Time arrival, Time waited, const Sender& sender) {
    if (request.trace < traces_.size()) traces_[request.trace].issued(request, arrival, waited);
    if (!phases_.names().empty()) phases_.issued(sender.stretch, request, arrival);
    if (tenants_.empty() || sender.warms_up) return;
    Tenant& tenant = tenants_[sender.tenant];
    tenant.traffic.issued(request, arrival, waited);
    tenant.traffic.latencies().of(request.op).prefetch();
    if (!tenant.phases.names().empty()) tenant.phases.issued(sender.stretch, request, arrival);
}

void HostFigures::cut_short(const Request& request, Bytes bytes, const Sender& sender) {
    all_.cut_short(request.op, request.length - bytes);
    if (!tenants_.empty() && !sender.warms_up)
        tenants_[sender.tenant].traffic.cut_short(request.op, request.length - bytes);
}

void HostFigures::failed(const Request& request, const Sender& sender) {
    all_.failed(request);
    if (tenants_.empty()) return phases_.failed(sender.stretch, request);
    if (sender.warms_up) return;
    tenants_[sender.tenant].traffic.failed(request);
    tenants_[sender.tenant].phases.failed(sender.stretch, request);
}

void HostFigures::completed_apart(const Completion& completion, Stretch stretch) {
    if (reporting_.explained) all_.explained(completion);
    if ((reporting_.explained || recent_) && !completion.failed() &&
        (slowest_.size() < most_slow || completion.latency() > slowest_.back().latency))
        note_slow(completion);
    if (recent_) recent_->all_.add(completion);
    if (const std::size_t trace = completion.request.trace; trace < traces_.size()) {
        traces_[trace].completed(completion);
        if (recent_) recent_->traces_[trace].add(completion);
    }
    if (tenants_.empty()) {
        if (stretch != 0) phases_.completed(stretch, completion, reporting_.explained);
    } else if (completion.tenant_warms_up) {
        tenants_[completion.tenant].traffic.carried_over(completion);
    } else {
        Tenant& tenant = tenants_[completion.tenant];
        tenant.traffic.completed(completion);
        if (reporting_.explained) tenant.traffic.explained(completion);
        if (stretch != 0) tenant.phases.completed(stretch, completion, reporting_.explained);
        if (recent_) recent_->tenants_[completion.tenant].add(completion);
    }
}

void HostFigures::count_since(Time time) {
    carries_over_ = true;
    all_.count_since(time);
    for (Tenant& tenant : tenants_) tenant.traffic.count_since(time);
}

void HostFigures::carried_over(const Completion& completion) {
    if (!carries_over_) return;
    all_.carried_over(completion);
    if (!tenants_.empty()) tenants_[completion.tenant].traffic.carried_over(completion);
}

void HostFigures::note_slow(const Completion& c) {
    const auto place =
        std::ranges::upper_bound(slowest_, c.latency(), std::greater(), &Results::SlowRequest::latency);
    slowest_.insert(place, {c.id, c.tenant, c.request, c.arrival, c.latency(), c.parts});
    if (slowest_.size() > most_slow) slowest_.pop_back();
}

RecentLatencies HostFigures::take_recent() {
    apart_ = true;
    return std::exchange(recent_, RecentLatencies(*this)).value_or(RecentLatencies(*this));
}

void HostFigures::report(const Figures& figures) const {
    all_.report(figures, reporting_);
    for (std::size_t trace = 0; trace < traces_.size(); ++trace) {
        const Figures own = figures.within(fmt::format("traces.{}", trace));
        own.count("requests", traces_[trace].requests(), "Requests of this trace.");
        traces_[trace].latencies().report(own, for_traces());
    }
    phases_.report(figures, reporting_);
    for (const Tenant& tenant : tenants_) {
        const Figures own = figures.within("tenants." + tenant.about.name);
        tenant.traffic.report(own, reporting_);
        tenant.phases.report(own, reporting_);
    }
}

void HostFigures::conclude(Results& results, bool histograms) const {
    for (Figure& tail : RecentLatencies(*this).tails()) results.tail_paths.push_back(std::move(tail.path));
    results.phases = phases_.names();
    results.slowest = slowest_;
    if (histograms) results.histograms = all_.latencies().histograms(reporting_);
    if (const auto overload = all_.overload("host"); overload && tenants_.empty())
        results.warnings.push_back("the trace " + *overload);
    for (const Tenant& tenant : tenants_) {
        const std::string& name = tenant.about.name;
        results.tenants.push_back(tenant.about);
        if (histograms)
            results.histograms["tenants"].append(name, tenant.traffic.latencies().histograms(reporting_));
        if (const auto overload = tenant.traffic.overload("host.tenants." + name))
            results.warnings.push_back(fmt::format("the tenant {} {}", name, *overload));
    }
}

}  // namespace ssdsim
