#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "ssdsim/testing/contract.hpp"

// How much the heavy tests do, by the factor SSDSIM_MIXES. A slow build, as with the sanitizers, sets it
// below 1.

namespace ssdsim::test {

/// How many random cases to draw: SSDSIM_MIXES=100 makes a hundred times as many, and 0.5 half.
std::uint64_t mixes(std::uint64_t usual);

/// The same for what can shrink and not grow.
std::uint64_t fewer(std::uint64_t usual);

/// The step that goes through `fewer` of some numbers.
std::uint64_t stride();

/// `fewer` of the cases, from the front.
template <class T>
std::vector<T> some_of(std::vector<T> cases) {
    cases.resize(fewer(cases.size()));
    return cases;
}

/// For `combinations`: a place on each axis.
std::vector<std::vector<std::size_t>> places_on(const std::vector<std::size_t>& axes);

/// What nested loops over the axes would give, or `fewer` of that. Each value of each axis is always among
/// them.
template <class... T, std::size_t... sizes>
std::vector<std::tuple<T...>> combinations(const std::array<T, sizes>&... axes) {
    std::vector<std::tuple<T...>> cases;
    for (const std::vector<std::size_t>& places : places_on({sizes...})) {
        auto place = places.begin();
        cases.push_back({axes[*place++]...});  // braces go from left to right
    }
    return cases;
}

/// `contract::cut_at_every_step`, or the same at each `stride`.
contract::Damage cut_at_steps(const Config& config, std::span<const Request> requests);

/// `contract::check_contract`, or its main checks with `fewer` requests and cuts.
void hold_to_contract(const Config& config);

}  // namespace ssdsim::test
