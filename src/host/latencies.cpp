#include "host/latencies.hpp"

#include <fmt/core.h>

#include <set>

namespace ssdsim {
namespace {

void report_percentiles(const Histogram& latency, const Figures& figures, const Reporting& reporting) {
    if (reporting.percentiles.empty()) return;
    std::set<double> reported{50, 99, 99.9, 99.99};
    for (const double percent : reporting.percentiles)
        if (reported.insert(percent).second)
            figures.timed().level(
                percentile_name(percent),
                latency.count() == 0 ? Json() : Json(microseconds(latency.percentile(percent / 100))),
                fmt::format("Percentile {}.", percent));
}

}  // namespace

std::vector<Op> Reporting::kinds() const {
    if (zones)
        return {Op::read,       Op::write,       Op::append,    Op::zone_open,
                Op::zone_close, Op::zone_finish, Op::zone_reset};
    if (files) return {Op::read, Op::write, Op::fsync};
    return {Op::read, Op::write};
}

// A fraction follows two digits, so that 9.5 is not 95.
std::string percentile_name(double percent) {
    std::string digits = fmt::format("{}", percent);
    if (digits.find('.') == 1) digits.insert(0, "0");
    std::erase(digits, '.');
    return fmt::format("p{}_us", digits);
}

void Latencies::merge(const Latencies& other) {
    for (std::size_t op = 0; op < by_op_.size(); ++op) by_op_[op].merge(other.by_op_[op]);
}

Histogram Latencies::all() const {
    Histogram all;
    for (const Histogram& latency : by_op_) all.merge(latency);
    return all;
}

template <class Visit>
void Latencies::for_each_kind(const Reporting& reporting, Visit visit) const {
    visit(std::string("all"), all());
    for (const Op op : reporting.kinds()) visit(std::string(name_of(op)), of(op));
}

void Latencies::report(const Figures& figures, const Reporting& reporting) const {
    for_each_kind(reporting, [&](const std::string& kind, const Histogram& latency) {
        const Figures own = figures.within("latency." + kind);
        latency.report(own);
        report_percentiles(latency, own, reporting);
    });
}

void Latencies::report_tails(const Figures& figures, const Reporting& reporting) const {
    for_each_kind(reporting, [&](const std::string& kind, const Histogram& latency) {
        const Figures own = figures.within("latency." + kind + ".interval");
        latency.report_tail(own);
        report_percentiles(latency, own, reporting);
    });
}

Json Latencies::histograms(const Reporting& reporting) const {
    Json json;
    for_each_kind(reporting, [&](const std::string& kind, const Histogram& latency) {
        Json& rows = json[kind] = Json::list();
        for (std::size_t bucket = 0; bucket < latency.buckets().size(); ++bucket)
            if (const std::uint64_t count = latency.buckets()[bucket]; count != 0)
                rows.push(Json::object({{"from_us", microseconds(Histogram::start_of(bucket))},
                                        {"to_us", microseconds(Histogram::start_of(bucket + 1))},
                                        {"count", count}}));
    });
    return json;
}

}  // namespace ssdsim
