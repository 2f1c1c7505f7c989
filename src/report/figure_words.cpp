#include "report/figure_words.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <utility>

#include "core/text.hpp"

namespace ssdsim {
namespace {

/// By the path within a component. What is not here is spelled from its path.
constexpr auto known_words = std::to_array<std::pair<std::string_view, std::string_view>>({
    // Figures.
    {"iops", "request rate"},
    {"window.iops", "steady request rate"},
    {"bytes_per_second", "throughput"},
    {"elapsed_us", "run time"},
    {"lifetime.bytes_written", "lifetime in host writes"},
    {"lifetime.dwpd", "drive writes a day for 5 years"},
    {"check.errors", "errors found"},
    {"power.cuts", "power cuts"},
    {"power.lost_pages", "pages lost"},
    {"power.torn_pages", "pages torn"},
    {"power.broken_promises", "broken promises"},
    {"power.recovery_mean_us", "mean recovery time"},
    {"erases", "block erases"},
    {"programs", "page programs"},
    {"read_retries", "read retries"},
    {"wear.mean", "mean erases of a block"},
    {"wear.max", "most erases of a block"},
    {"wear.cv", "unevenness of wear"},
    {"gc.copies", "pages copied by GC"},
    {"gc.time_us", "time in GC"},
    {"slc.used_bytes", "data in the SLC cache"},
    {"slc.pages_written", "pages written to the SLC cache"},
    {"slc.folded_pages", "pages folded out of the SLC cache"},
    {"hit_ratio", "hit ratio"},
    {"write_backs", "pages written back"},
    {"bypassed_pages", "pages bypassed"},
    {"nvmm_written_bytes", "bytes stored in NVMM"},
    {"nvmm_barriers", "persist barriers"},
    {"space.read", "read cache"},
    {"space.write", "write cache"},
    {"space.spare", "spare for GC"},
    // Parameters.
    {"spare", "spare share of the flash"},
    {"gc.policy", "GC policy"},
    {"channels", "channels"},
    {"endurance", "erases that a block endures"},
    {"queue_depth", "queue depth"},
    {"caching_space", "share of the flash that holds data"},
    {"write_ratio", "share of writes"},
    {"sequential_ratio", "share of sequential requests"},
    {"local_ratio", "share of local requests"},
    {"interval", "time between requests"},
});

using PathKeys = std::vector<std::string>;

std::string spelled(const PathKeys& keys) {
    std::string words = join(keys, " ");
    for (const std::string_view unit : {"_us", "_j"})
        if (words.ends_with(unit)) words.resize(words.size() - unit.size());
    std::ranges::replace(words, '_', ' ');
    return words;
}

/// "p999_us" is "p99.9".
std::string statistic_words(const std::string& key) {
    std::string name = spelled({key});
    if (name == "max") return "maximum";
    if (name == "stddev") return "standard deviation of";
    if (name.size() > 3 && name != "mean" && name != "p100") name.insert(3, ".");
    return name;
}

/// Empty unless it has words of its own.
std::string own_words(const PathKeys& keys) {
    if (keys.size() >= 3 && keys[0] == "latency")
        return fmt::format("{} {} latency", statistic_words(keys.back()),
                           keys[1] == "all" ? "request" : spelled({keys[1]}));
    if (keys.size() == 4 && keys[0] == "explain")
        return fmt::format("{} time of {} {}{}", keys[3] == "gc_us" ? "GC" : spelled({keys[3]}),
                           keys[2] == "tail" ? "the slowest 0.1% of" : "the mean", keys[1],
                           keys[2] == "tail" ? "s" : "");
    const auto* found =
        std::ranges::find(known_words, join(keys, "."), [](const auto& entry) { return entry.first; });
    return found == known_words.end() ? "" : std::string(found->second);
}

}  // namespace

std::string words_for(std::string_view path) {
    if (path == "summary.waf") return "write amplification (WAF)";
    if (path == "workload.size") return "request size";
    if (path == "nand.reads") return "page reads";
    if (path.starts_with("config.")) path.remove_prefix(std::string_view("config.").size());
    const PathKeys keys = split(path, '.');
    if (keys.size() < 2) return spelled(keys);

    const bool of_group = keys.size() > 3 && keys[0] == "host" &&
                          (keys[1] == "tenants" || keys[1] == "phases" || keys[1] == "traces");
    const PathKeys within(keys.begin() + (of_group ? 3 : 1), keys.end());
    const std::string owner = !of_group ? keys[0] : keys[1] == "traces" ? "trace " + keys[2] : keys[2];
    if (within == PathKeys{"waf"})
        return fmt::format("write amplification of {}", owner == "ftl" ? "the FTL" : owner);
    std::string words = own_words(within);
    if (words.empty() && !of_group) return spelled(owner == "host" || owner == "summary" ? within : keys);
    // A stack seldom has a second of these, and then it has another name.
    constexpr std::array usual{"host", "summary", "workload", "nand", "ftl", "cache", "files"};
    if (!of_group && std::ranges::count(usual, owner) != 0) return words;
    return fmt::format("{} of {}", words.empty() ? spelled(within) : words, owner);
}

std::string capitalised(std::string words) {
    const bool is_percentile = words.size() > 1 && std::isdigit(static_cast<unsigned char>(words[1])) != 0;
    if (!words.empty() && !is_percentile)
        words[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(words[0])));
    return words;
}

UnitPrefix UnitPrefix::for_amount(double amount, Unit unit) {
    const auto largest = [&](std::initializer_list<UnitPrefix> prefixes) {
        UnitPrefix best = *prefixes.begin();
        for (const UnitPrefix& prefix : prefixes)
            if (std::abs(amount) >= prefix.size) best = prefix;
        return best;
    };
    constexpr double hour = 3600e6;
    switch (unit) {
        case Unit::time:
            return amount >= 10 * hour ? UnitPrefix{"h", hour}
                                       : largest({{"µs", 1}, {"ms", 1e3}, {"s", 1e6}});
        case Unit::size:
            return largest({{"B", 1},
                            {"KiB", 0x1p10},
                            {"MiB", 0x1p20},
                            {"GiB", 0x1p30},
                            {"TiB", 0x1p40},
                            {"PiB", 0x1p50}});
        case Unit::speed: return largest({{"B/s", 1}, {"kB/s", 1e3}, {"MB/s", 1e6}, {"GB/s", 1e9}});
        case Unit::energy: return largest({{"µJ", 1e-6}, {"mJ", 1e-3}, {"J", 1}, {"kJ", 1e3}});
        case Unit::iops: return {"IOPS", 1};
        case Unit::share: return {"%", 0.01};
        case Unit::none: break;
    }
    return {"", 1};
}

std::string amount_text(double amount, Unit unit, double margin) {
    const auto [symbol, size] = UnitPrefix::for_amount(amount, unit);
    std::string text = rounded(amount / size);
    if (margin /= size; margin != 0)
        text += " ± " + (margin < 99 ? fmt::format("{:.2g}", margin) : rounded(std::round(margin)));
    return fmt::format("{}{}{}", text, symbol.empty() || unit == Unit::share ? "" : " ", symbol);
}

}  // namespace ssdsim
