#include "trace/workload/distributions.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

namespace ssdsim {
namespace {

/// How many of the ranks from `first` to `2 * first - 1` are at most `n`.
std::uint64_t octave_size(std::uint64_t first, std::uint64_t n) { return std::min(first, n - first + 1); }

/// Each octave's weight if all of its ranks were as likely as its first.
std::vector<double> octave_weights(std::uint64_t n, double exponent) {
    std::vector<double> weights;
    for (std::uint64_t first = 1; first <= n; first *= 2)
        weights.push_back(static_cast<double>(octave_size(first, n)) *
                          portable_exp(-exponent * portable_log(static_cast<double>(first))));
    return weights;
}

}  // namespace

double portable_log(double x) {
    int exponent = 0;
    double mantissa = std::frexp(x, &exponent);
    if (mantissa < std::numbers::sqrt2 / 2) {
        mantissa *= 2;
        --exponent;
    }
    // log m = 2 atanh((m - 1) / (m + 1)), as a power series.
    const double z = (mantissa - 1) / (mantissa + 1);
    double sum = 0;
#pragma GCC unroll 16
    for (int k = 19; k > 0; k -= 2) sum = sum * (z * z) + 1.0 / k;
    return 2 * z * sum + exponent * std::numbers::ln2;
}

double portable_exp(double x) {
    const double exponent = std::floor(x * std::numbers::log2e + 0.5);
    const double rest = x - exponent * std::numbers::ln2;
    double sum = 1;
#pragma GCC unroll 16
    for (int k = 13; k > 0; --k) sum = 1 + sum * (rest * (1.0 / k));
    return std::ldexp(sum, static_cast<int>(exponent));
}

double draw_exponential(Random& random) { return -portable_log(1 - random.unit()); }

double draw_normal_within(Random& random, double limit) {
    for (;;) {
        const double x = (2 * random.unit() - 1) * limit;
        if (random.chance(portable_exp(-x * x / 2))) return x;
    }
}

WeightedChoice::WeightedChoice(const std::vector<double>& weights) {
    // Zeros at either end are left out, so that rounding can never pick them.
    std::size_t last = weights.size() - 1;
    while (weights[first_] <= 0) ++first_;
    while (weights[last] <= 0) --last;
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    double sum = 0;
    for (std::size_t i = first_; i < last; ++i) bounds_.push_back((sum += weights[i]) / total);
}

Zipf::Zipf(std::uint64_t n, double exponent)
    : n_(n), exponent_(exponent), octave_(octave_weights(n, exponent)) {}

std::uint64_t Zipf::draw(Random& random) const {
    for (;;) {
        const std::uint64_t first = std::uint64_t{1} << octave_.draw(random);
        const std::uint64_t rank = first + random.below(octave_size(first, n_));
        const double ratio = static_cast<double>(first) / static_cast<double>(rank);
        if (random.chance(portable_exp(exponent_ * portable_log(ratio)))) return rank - 1;
    }
}

Shuffle::Shuffle(std::uint64_t n, std::uint64_t key)
    : n_(n), key_(key), half_bits_((static_cast<int>(std::bit_width(n)) + 1) / 2) {}

// A Feistel network permutes a power of four, and is applied again to what falls outside.
std::uint64_t Shuffle::operator()(std::uint64_t index) const {
    const std::uint64_t mask = (std::uint64_t{1} << half_bits_) - 1;
    for (;;) {
        std::uint64_t left = index >> half_bits_;
        std::uint64_t right = index & mask;
        for (std::uint64_t round = 0; round < 4; ++round)
            left = std::exchange(right, left ^ (scramble(key_ + 4 * right + round) & mask));
        index = left << half_bits_ | right;
        if (index < n_) return index;
    }
}

Scatter::Scatter(std::uint64_t n) : n_(n), stride_(multiply_high(n, 0x9e3779b97f4a7c15)) {
    // Steps of the golden ratio spread any run of indices evenly.
    while (std::gcd(stride_, n_) != 1) ++stride_;
}

std::uint64_t Scatter::operator()(std::uint64_t index) const {
    __extension__ using Wide = unsigned __int128;
    return static_cast<std::uint64_t>(static_cast<Wide>(index) * stride_ % n_);
}

}  // namespace ssdsim
