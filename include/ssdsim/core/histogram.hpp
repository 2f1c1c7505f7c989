#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "ssdsim/core/figures.hpp"
#include "ssdsim/core/units.hpp"

namespace ssdsim {

/// Latencies in bounded memory: 128 buckets for each power of two, so a percentile is within 0.4%.
class Histogram {
public:
    [[gnu::always_inline]] void add(Time latency) {
        const std::size_t bucket = bucket_of(latency);
        if (bucket >= buckets_.size()) reach(bucket);
        ++buckets_[last_bucket_ = bucket];
        if (count_++ == 0) origin_ = latency;
        least_ = std::min(least_, latency);
        most_ = std::max(most_, latency);
        const auto offset = static_cast<double>((latency - origin_).count());
        sum_ += offset;
        squares_ += offset * offset;
    }

    /// Fetches the bucket that was used last into the processor's cache.
    void prefetch() const {
        if (count_ != 0) __builtin_prefetch(&buckets_[last_bucket_]);
    }

    void merge(const Histogram& other);

    [[nodiscard]] std::uint64_t count() const { return count_; }
    [[nodiscard]] double total_us() const;
    /// These two need a latency at least.
    [[nodiscard]] double deviation_us() const;
    [[nodiscard]] Time least() const { return least_; }
    /// The least latency that this share of all do not exceed. There must be one at least.
    [[nodiscard]] Time percentile(double share) const;
    /// `mean_us`, `stddev_us`, the percentiles and `max_us`.
    void report(const Figures& figures) const;
    /// The percentiles and `max_us` alone.
    void report_tail(const Figures& figures) const;

    /// How many latencies each bucket holds.
    [[nodiscard]] const std::vector<std::uint64_t>& buckets() const { return buckets_; }
    static std::size_t bucket_of(Time latency) {
        const auto value = static_cast<std::uint64_t>(latency.count());
        const int shift = 63 - std::countl_zero(value | (1U << precision)) - precision;
        return (static_cast<std::size_t>(shift) << precision) + (value >> shift);
    }
    /// The least latency of a bucket.
    static Time start_of(std::size_t bucket);

private:
    static constexpr int precision = 7;

    void reach(std::size_t bucket);

    std::vector<std::uint64_t> buckets_;  // up to the last that is used
    std::uint64_t count_ = 0;
    Time least_ = Time::max();
    Time most_{};
    // Sums are taken about the first value, so that a small spread is not lost in a large mean.
    Time origin_{};
    double sum_ = 0;
    double squares_ = 0;
    std::size_t last_bucket_ = 0;
};

}  // namespace ssdsim
