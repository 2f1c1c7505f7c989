#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>

#include "ssdsim/core/units.hpp"

namespace ssdsim {

/// What a request spends time on. docs/explain.md says what each takes in.
enum class LatencyPart : std::uint8_t { queue, controller, link, cache, map, gc, contention, media };

inline constexpr std::array all_latency_parts{
    LatencyPart::queue, LatencyPart::controller, LatencyPart::link,       LatencyPart::cache,
    LatencyPart::map,   LatencyPart::gc,         LatencyPart::contention, LatencyPart::media};

constexpr std::string_view name_of(LatencyPart part) {
    constexpr std::array names{"queue", "controller", "link", "cache", "map", "gc", "contention", "media"};
    return names[static_cast<std::size_t>(part)];
}

/// A latency, split by cause.
struct LatencyParts {
    std::array<Time, all_latency_parts.size()> times{};

    Time& operator[](LatencyPart part) { return times[static_cast<std::size_t>(part)]; }
    Time operator[](LatencyPart part) const { return times[static_cast<std::size_t>(part)]; }
    [[nodiscard]] LatencyPart largest() const {
        return static_cast<LatencyPart>(std::ranges::max_element(times) - times.begin());
    }
    bool operator==(const LatencyParts&) const = default;
};

}  // namespace ssdsim
