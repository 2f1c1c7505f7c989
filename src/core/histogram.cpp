#include "ssdsim/core/histogram.hpp"

#include <cmath>

namespace ssdsim {

void Histogram::reach(std::size_t bucket) { buckets_.resize(bucket + 1); }

void Histogram::merge(const Histogram& other) {
    if (other.count_ == 0) return;
    if (count_ == 0) origin_ = other.origin_;
    buckets_.resize(std::max(buckets_.size(), other.buckets_.size()));
    for (std::size_t i = 0; i < other.buckets_.size(); ++i) buckets_[i] += other.buckets_[i];
    const auto shift = static_cast<double>((other.origin_ - origin_).count());
    const auto added = static_cast<double>(other.count_);
    squares_ += other.squares_ + 2 * shift * other.sum_ + added * shift * shift;
    sum_ += other.sum_ + added * shift;
    count_ += other.count_;
    least_ = std::min(least_, other.least_);
    most_ = std::max(most_, other.most_);
}

double Histogram::total_us() const {
    return microseconds(origin_) * static_cast<double>(count_) + sum_ / 1e3;
}

Time Histogram::percentile(double share) const {
    const std::uint64_t rank = std::clamp<std::uint64_t>(Amount{0, 100 * share}.of(count_), 1, count_);
    if (rank == count_) return most_;
    std::size_t bucket = 0;
    for (std::uint64_t seen = buckets_[0]; seen < rank; seen += buckets_[bucket]) ++bucket;
    return std::clamp(start_of(bucket) + (start_of(bucket + 1) - start_of(bucket)) / 2, least_, most_);
}

Time Histogram::start_of(std::size_t bucket) {
    const std::size_t shift = std::max<std::size_t>(bucket >> precision, 1) - 1;
    return Time((bucket - (shift << precision)) << shift);
}

double Histogram::deviation_us() const {
    const auto n = static_cast<double>(count_);
    return std::sqrt(std::max(0.0, squares_ / n - (sum_ / n) * (sum_ / n))) / 1e3;
}

void Histogram::report(const Figures& figures) const {
    const Figures timed = figures.timed();
    timed.ratio("mean_us", total_us(), count_, "Mean latency.");
    timed.level("stddev_us", count_ == 0 ? Json() : Json(deviation_us()),
                "Standard deviation of the latency.");
    report_tail(figures);
}

void Histogram::report_tail(const Figures& figures) const {
    const auto at = [&](double share) {
        return count_ == 0 ? Json() : Json(microseconds(percentile(share)));
    };
    const Figures timed = figures.timed();
    timed.level("p50_us", at(0.5), "Median latency.");
    timed.level("p99_us", at(0.99), "99th percentile.");
    timed.level("p999_us", at(0.999), "99.9th percentile.");
    timed.level("p9999_us", at(0.9999), "99.99th percentile.");
    timed.level("max_us", at(1), "Longest latency.");
}

}  // namespace ssdsim
