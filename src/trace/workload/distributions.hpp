#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "ssdsim/core/random.hpp"

namespace ssdsim {

// Maths libraries round differently, so these use only the operations that IEEE 754 defines exactly.
double portable_log(double x);
double portable_exp(double x);

/// Exponential, with mean 1.
double draw_exponential(Random& random);

/// Normal, with mean 0 and deviation 1, cut off at `limit` on either side.
double draw_normal_within(Random& random, double limit);

/// Picks an index in proportion to its weight.
class WeightedChoice {
public:
    /// At least one weight is above zero.
    explicit WeightedChoice(const std::vector<double>& weights);

    [[gnu::always_inline]] std::size_t draw(Random& random) const {
        if (bounds_.empty()) return first_;
        const double at = random.unit();
        std::size_t index = first_;
        for (const double bound : bounds_) index += at >= bound ? 1 : 0;
        return index;
    }

    /// Whether the choice is always the same, and so uses no random number.
    [[nodiscard]] bool certain() const { return bounds_.empty(); }

private:
    std::size_t first_ = 0;
    std::vector<double> bounds_;
};

/// Zipf's law over [0, n): k has weight (k + 1)^-exponent. Exact, with no table of size n.
class Zipf {
public:
    Zipf(std::uint64_t n, double exponent);
    std::uint64_t draw(Random& random) const;

private:
    std::uint64_t n_;
    double exponent_;
    WeightedChoice octave_;
};

/// A permutation of [0, n) that looks random, with no table of size n.
class Shuffle {
public:
    Shuffle(std::uint64_t n, std::uint64_t key);
    std::uint64_t operator()(std::uint64_t index) const;

private:
    std::uint64_t n_;
    std::uint64_t key_;
    int half_bits_;
};

/// A permutation of [0, n) that sends neighbours far apart.
class Scatter {
public:
    explicit Scatter(std::uint64_t n);
    std::uint64_t operator()(std::uint64_t index) const;

private:
    std::uint64_t n_;
    std::uint64_t stride_;
};

}  // namespace ssdsim
