#include "core/figure_names.hpp"

#include <fnmatch.h>

#include <array>
#include <string>

#include "core/text.hpp"
#include "ssdsim/core/units.hpp"

namespace ssdsim {
namespace {

std::optional<double> parse_joules(std::string_view text) {
    text = trimmed(text);
    for (const auto& [unit, divisor] :
         {std::pair{"J", 1.0}, {"mJ", 1e3}, {"uJ", 1e6}, {"nJ", 1e9}, {"kJ", 1e-3}}) {
        if (!text.ends_with(unit)) continue;
        if (const auto number = parse_number(text.substr(0, text.rfind(unit)))) return *number / divisor;
    }
    return std::nullopt;
}

}  // namespace

bool matches_pattern(std::string_view path, std::string_view pattern) {
    const std::string whole(path), glob(pattern);
    return is_within(path, pattern) || fnmatch(glob.c_str(), whole.c_str(), 0) == 0 ||
           fnmatch((glob + ".*").c_str(), whole.c_str(), 0) == 0;
}

Unit unit_of(std::string_view path) {
    const std::string_view name = path.substr(path.rfind('.') + 1);
    if (name.ends_with("_us")) return Unit::time;
    if (name.ends_with("bytes_per_second")) return Unit::speed;
    if (name.find("bytes") != std::string_view::npos || name == "zone_size" || name == "zone_capacity")
        return Unit::size;
    if (name.ends_with("_j")) return Unit::energy;
    if (name == "iops") return Unit::iops;
    const std::string whole(path);
    for (const char* share : {"*_share", "*hit_ratio", "*.over_provisioning", "*.busy", "*_busy.m*",
                              "*.cdf.to_*", "*.space.read", "*.space.write", "*.space.spare"})
        if (fnmatch(share, whole.c_str(), 0) == 0) return Unit::share;
    return Unit::none;
}

FigureUnit FigureUnit::of(std::string_view path) {
    const Unit unit = unit_of(path);
    using Number = std::optional<double>;
    if (unit == Unit::time)
        return {"a time, such as 200us or 1.5ms", [](std::string_view text) {
                    const std::optional<Time> time = parse_time(text);
                    return time ? Number(microseconds(*time)) : Number();
                }};
    if (unit == Unit::speed) return {"a rate, such as 500MB/s", parse_rate};
    if (unit == Unit::size)
        return {"a size, such as 4GiB", [](std::string_view text) {
                    const std::optional<Bytes> size = parse_size(text);
                    return size ? Number(static_cast<double>(*size)) : Number();
                }};
    if (unit == Unit::energy) return {"an energy, such as 5mJ", parse_joules};
    return {"for a share, a percentage", [](std::string_view text) {
                const Number percent = parse_percent(text);
                return percent ? Number(*percent / 100) : Number();
            }};
}

std::span<const Direction> directions() {
    using enum Better;
    static constexpr auto all = std::to_array<Direction>({// What was asked for, and not what it cost.
                                                          {"host.reads", neither},
                                                          {"host.*.reads", neither},
                                                          {"summary.check.reads", neither},
                                                          {"*.unmapped_reads", neither},
                                                          {"*.unwritten_reads", neither},
                                                          {"*.switch_merges", neither},
                                                          // Gains.
                                                          {"*.iops", higher},
                                                          {"*.bytes_per_second", higher},
                                                          {"*hits", higher},
                                                          {"*hit_ratio", higher},
                                                          {"summary.lifetime.*", higher},
                                                          // Costs.
                                                          {"*_us", lower},
                                                          {"*waf", lower},
                                                          {"*_j", lower},
                                                          {"*misses", lower},
                                                          {"*copies", lower},
                                                          {"*.runs", lower},
                                                          {"*.stalls", lower},
                                                          {"*.reads", lower},
                                                          {"*_reads", lower},
                                                          {"*programs", lower},
                                                          {"*.erases", lower},
                                                          {"*_merges", lower},
                                                          {"*.wear.max", lower},
                                                          {"*.wear.mean", lower},
                                                          {"*.wear.stddev", lower},
                                                          {"*.wear.cv", lower},
                                                          {"*.retired_blocks", lower},
                                                          {"*.read_retries", lower},
                                                          {"*.padding_pages", lower},
                                                          {"*.padded_pages", lower},
                                                          {"*write_backs", lower},
                                                          {"*evictions", lower},
                                                          {"*.destaged_pages", lower},
                                                          {"*.folded_pages", lower},
                                                          {"*.slc.bypassed_pages", lower},
                                                          {"*.ram_bytes", lower},
                                                          {"*.nvmm_written_bytes", lower},
                                                          {"*.failed", lower},
                                                          {"*.check.errors", lower},
                                                          {"*.lost_pages", lower},
                                                          {"*.torn_pages", lower},
                                                          {"*.broken_promises", lower},
                                                          {"*.write_backs_by.*", lower}});
    return all;
}

Better direction_of(std::string_view path) {
    const std::string whole(path);
    for (const auto& [pattern, better] : directions())
        if (fnmatch(std::string(pattern).c_str(), whole.c_str(), 0) == 0) return better;
    return Better::neither;
}

}  // namespace ssdsim
