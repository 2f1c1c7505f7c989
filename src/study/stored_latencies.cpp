#include "study/stored_latencies.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"

namespace ssdsim::study {

std::optional<std::string> histogram_path(const std::string& latency) {
    const std::vector<std::string> keys = split(latency, '.');
    if (keys.size() < 3 || keys[0] != "host" || keys[keys.size() - 2] != "latency") return std::nullopt;
    if (keys.size() == 3) return "run.histograms." + keys[2];
    if (keys.size() == 5 && keys[1] == "tenants")
        return fmt::format("run.histograms.tenants.{}.{}", keys[2], keys[4]);
    return std::nullopt;
}

Distribution distribution_in(const Json& result, const std::string& latency) {
    const Json::List& buckets = result.at(histogram_path(latency).value_or("")).items();
    const Json& longest = result.at(latency + ".max_us");
    if (!longest.is_number()) return {};
    std::vector<std::uint64_t> up_to;  // how many requests, with each bucket
    for (const Json& bucket : buckets)
        up_to.push_back((up_to.empty() ? 0 : up_to.back()) + bucket.at("count").count());
    return Distribution::of(up_to.empty() ? 0 : up_to.back(), [&](double share) {
        const double rank = share * static_cast<double>(up_to.back()) * (1 - 1e-12);
        const auto index = static_cast<std::size_t>(
            std::ranges::lower_bound(up_to, rank, {},
                                     [](std::uint64_t count) { return static_cast<double>(count); }) -
            up_to.begin());
        const double middle =
            (buckets[index].at("from_us").number() + buckets[index].at("to_us").number()) / 2;
        return share == 1 ? longest.number() : std::min(middle, longest.number());
    });
}

}  // namespace ssdsim::study
