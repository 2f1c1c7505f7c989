#include "host/causes.hpp"

#include <fmt/core.h>

#include <cmath>
#include <limits>
#include <ranges>

namespace ssdsim {
namespace {

std::string_view meaning_of(LatencyPart part) {
    constexpr std::array meanings{
        "in the host's queue, or held by a rate limit",
        "waiting for the controller, and in it",
        "waiting for the host link, and on it",
        "in a cache or buffer, or waiting for one of its frames",
        "on translation pages",
        "behind GC, wear levelling, merges or an erase, or waiting for the room that they make",
        "waiting for a die, channel or disk behind other requests' work",
        "in its own cell, transfer, seek and rotation time"};
    return meanings[static_cast<std::size_t>(part)];
}

}  // namespace

void Causes::open(std::size_t bucket) {
    places_.resize(std::max(places_.size(), bucket + 1));
    sums_.emplace_back();
    places_[bucket] = static_cast<std::uint16_t>(sums_.size());
}

Causes::Sums Causes::slowest(double requests) const {
    Sums total;
    for (const std::uint16_t place : places_ | std::views::reverse) {
        if (place == 0) continue;
        const Sums& sums = sums_[place - 1];
        const double taken = std::min(sums.requests, requests - total.requests);
        total.requests += taken;
        for (std::size_t part = 0; part < sums.ns.size(); ++part)
            total.ns[part] += sums.ns[part] * taken / sums.requests;
    }
    return total;
}

void Causes::report(const Figures& figures) const {
    const Sums all = slowest(std::numeric_limits<double>::infinity());
    const Sums tail = slowest(std::ceil(all.requests / 1000));
    for (const LatencyPart part : all_latency_parts)
        figures.ratio(fmt::format("mean.{}_us", name_of(part)), all.ns[static_cast<std::size_t>(part)] / 1e3,
                      all.requests, fmt::format("Mean time {}.", meaning_of(part)));
    for (const LatencyPart part : all_latency_parts)
        figures.level(
            fmt::format("tail.{}_us", name_of(part)),
            tail.requests == 0 ? Json() : Json(tail.ns[static_cast<std::size_t>(part)] / 1e3 / tail.requests),
            "The same for the slowest 0.1%.");
}

}  // namespace ssdsim
