#include "trace/workload/phase.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "trace/workload/presets.hpp"

namespace ssdsim {
namespace {

constexpr double share_rounding = 1e-9;

std::vector<std::string> pattern_names() {
    return {"uniform",   "sequential", "zipf",   "hot_cold", "zoned",
            "lru_stack", "shuffled",   "pareto", "normal"};
}

double total_of(const std::vector<double>& values) {
    return std::accumulate(values.begin(), values.end(), 0.0);
}

void declare_operations(WorkloadPhase& w, Parameters& p) {
    p.add("trim_ratio", w.trim_ratio, kind::share(), "The share of requests that are trims.");
    p.add("flush_ratio", w.flush_ratio, kind::share(), "The share of requests that are flushes.");
    const double rest = 1 - w.trim_ratio - w.flush_ratio;
    if (w.write_ratio > rest + share_rounding) w.write_ratio = std::max(rest, 0.0);
    p.add("write_ratio", w.write_ratio, kind::share(),
          "The share of requests that are writes. What writes, trims and flushes leave are reads.");
    if (w.write_ratio > rest + share_rounding)
        p.fail("write_ratio", fmt::format("{} with trim_ratio {} and flush_ratio {} makes more than 1. Lower "
                                          "one of them",
                                          w.write_ratio, w.trim_ratio, w.flush_ratio));
    p.add("flush_every", w.flush_every, kind::count(),
          "As fio's `fsync`: while the writes so far are a multiple of this, a flush comes between two "
          "requests. 0 is never.");
    p.add("flush_at_end", w.flush_at_end, kind::flag(), "A flush follows the last request.");
    p.add("trim_first", w.trim_first, kind::flag(), "Each write follows a trim of its range.");
}

void declare_length(WorkloadPhase& w, Parameters& p) {
    p.add("duration", w.duration, kind::optional(kind::time(1ns, 24h * 36500)),
          "End after this much simulated time, or sooner if `requests` is given too. In a closed replay it "
          "needs the clock.");
    p.add("bytes", w.bytes, kind::optional(kind::size_or_percent(1e12)),
          "End when the requests have covered this much, or sooner if `requests` is given too. A percentage "
          "is of the footprint.");
    if (w.bytes && w.bytes->of(1) == 0) p.fail("bytes", "it must be above 0; or else leave it out");
    if (w.bytes && w.flush_ratio == 1) p.fail("bytes", "flushes alone would never reach it. Give `requests`");
    if ((p.given("duration") && w.duration) || (p.given("bytes") && w.bytes)) w.requests.reset();
    if (p.given("requests")) w.drive_writes.reset();
    p.add("requests", w.requests, kind::optional(kind::count(1, 1'000'000'000'000'000)),
          "How many requests, without those of `flush_every`, `flush_at_end` and `trim_first`.");
    p.add("drive_writes", w.drive_writes, kind::optional(kind::number(1e-9, 1e6)),
          "In place of `requests`: end when this many times the device's capacity has been written.");
    if (w.drive_writes && w.write_ratio < 1e-6)
        p.fail("drive_writes",
               "would never be reached without writes. Raise write_ratio, or give `requests`");
    if (w.is_unbounded() && !w.duration)
        p.fail("requests", "the workload would never end. Give a number, or `duration` or `bytes`");
}

void check_sizes(Parameters& p, const std::string& key, const std::vector<Bytes>& sizes,
                 const std::vector<double>& weights) {
    if (sizes.empty() || sizes.size() > WorkloadPhase::most_sizes)
        p.fail(key, fmt::format("expected from 1 to {} sizes", WorkloadPhase::most_sizes));
    if (!weights.empty() && (weights.size() != sizes.size() || total_of(weights) <= 0))
        p.fail(key + "_weights",
               fmt::format("expected a weight for each of the {} sizes, not all of them zero", sizes.size()));
}

void declare_sizes(WorkloadPhase& w, Parameters& p) {
    p.add("size", w.sizes, kind::list(kind::size(1, TiB)),
          "The size of a request, or the sizes to draw from.");
    if (p.given("size")) w.size_weights.clear();
    p.add("size_weights", w.size_weights, kind::list(kind::number(0, 1e15)),
          "How often each size is drawn, in any scale. Empty: equally often.");
    check_sizes(p, "size", w.sizes, w.size_weights);
    p.add("size_deviation", w.size_deviation, kind::share(),
          "Above 0, `size` is a mean: sizes are normal round it, with this deviation as a share of it, in "
          "steps of `align`.");
}

void declare_writes(WorkloadPhase& w, Parameters& p) {
    WorkloadPhase::Writes& writes = w.writes;
    p.add("writes.size", writes.sizes, kind::list(kind::size(1, TiB)),
          "The sizes of writes, if they differ. Writes are then `apart`.");
    if (p.given("writes.size")) writes.size_weights.clear();
    p.add("writes.size_weights", writes.size_weights, kind::list(kind::number(0, 1e15)), "Their weights.");
    if (!writes.sizes.empty() || !writes.size_weights.empty())
        check_sizes(p, "writes.size", writes.sizes, writes.size_weights);
    p.add("writes.align", writes.align, kind::optional(kind::size(1, TiB)), "Their alignment, likewise.");
    if ((!writes.sizes.empty() || writes.align) && w.size_deviation > 0)
        p.fail("size_deviation", "writes cannot have sizes of their own with it. Leave one of them out");
    p.add("writes.apart", writes.apart, kind::flag(),
          "Writes follow the pattern by themselves, so that a sequential mix is two streams.");
    p.add("writes.interval", writes.interval, kind::optional(kind::time(0ns, 24h)),
          "Writes keep a pace of their own, and `interval` is that of the others. As in fio, a request that "
          "is not due gives way to the other kind, whatever `write_ratio` says.");
}

void declare_stack(WorkloadPhase& w, Parameters& p) {
    p.add("stack.depths", w.stack_depths, kind::list(kind::size_or_percent()),
          "`lru_stack`: rising sizes of an LRU cache, or percentages of the footprint.");
    p.add("stack.hits", w.stack_hits, kind::list(kind::share()),
          "`lru_stack`: the share of requests that each of those caches hits. The rest go to new addresses.");
    if (w.stack_depths.empty() || w.stack_depths.size() != w.stack_hits.size() || w.stack_hits.size() > 4096)
        p.fail("stack", "`depths` and `hits` need the same number of values, from 1 to 4096");
    if (!std::ranges::is_sorted(w.stack_hits))
        p.fail("stack.hits", "a larger cache cannot hit less. Give the shares in rising order");
}

void declare_skew(WorkloadPhase& w, Parameters& p) {
    p.add("zipf.exponent", w.zipf_exponent, kind::number(0, 8),
          "`zipf`: the address of rank k is drawn in proportion to 1 / k^exponent.");
    p.add("pareto.share", w.pareto_share, kind::number(1e-6, 1 - 1e-6),
          "`pareto`: this share of the addresses gets all but this share of the requests, and so on within "
          "it.");
    p.add(
        "normal.blur", w.normal_blur, kind::share(),
        "`normal`: as in fio, addresses have a deviation of a twelfth of the footprint, and then move evenly "
        "within this share of it.");
    p.add("hot.space", w.hot_space, kind::share(), "`hot_cold`: the share of the footprint that is hot.");
    p.add("hot.requests", w.hot_requests, kind::share(), "`hot_cold`: the share of requests that go there.");
    p.add("zones.space", w.zone_space, kind::list(kind::share()),
          "`zoned`: each zone's share of the footprint.");
    p.add("zones.requests", w.zone_requests, kind::list(kind::share()),
          "`zoned`: each zone's share of the requests.");
    if (w.zone_space.size() != w.zone_requests.size() || w.zone_space.size() > 4096)
        p.fail("zones", "`space` and `requests` need the same number of shares, at most 4096");
    if (std::abs(total_of(w.zone_space) - 1) > 1e-6) p.fail("zones.space", "the shares must add up to 1");
    if (std::abs(total_of(w.zone_requests) - 1) > 1e-6)
        p.fail("zones.requests", "the shares must add up to 1");
    p.add("label_streams", w.label_streams, kind::flag(),
          "Give each request its zone as its `stream`: hot is 0 and cold is 1.");
    p.add("scatter", w.scatter, kind::optional(kind::flag()),
          "Spread the popular addresses over the footprint instead of keeping them at its start. Null: only "
          "for `zipf`, `pareto` and `normal`.");
}

void declare_addresses(WorkloadPhase& w, Parameters& p) {
    p.add("pattern", w.pattern, kind::choice<WorkloadPhase::Pattern>(pattern_names()),
          "How addresses are drawn. `shuffled` takes each once before any again.");
    p.add("volumes", w.volumes, kind::count(1, 65536),
          "Each drawn address goes to one of this many volumes at random. Each has the whole footprint.");
    p.add("start", w.start, kind::size_or_percent(), "Where on the device the footprint begins.");
    p.add("start_step", w.start_step, kind::size_or_percent(),
          "How much further on it begins for each of a tenant's `jobs`.");
    p.add("footprint", w.footprint, kind::optional(kind::size_or_percent()),
          "How much of the device is used. Null: from `start` to the end.");
    p.add("align", w.align, kind::optional(kind::size(1, TiB)),
          "Drawn addresses are multiples of this. Null: the greatest common divisor of the sizes.");
    p.add("align_from_start", w.align_from_start, kind::flag(),
          "They count from `start`, which is not rounded down to one. A percentage is rounded up.");
    if (w.size_deviation > 0 && !w.align)
        p.fail("size_deviation", "sizes vary in steps of `align`. Give it, such as the page size");
    if (w.size_deviation > 0 &&
        std::ranges::any_of(w.sizes, [&](Bytes size) { return size % *w.align != 0; }))
        p.fail("size_deviation", "sizes vary in steps of `align`, so make each `size` a multiple of it");
    declare_skew(w, p);
    declare_stack(w, p);
    p.add("sequential_ratio", w.sequential_ratio, kind::share(),
          "The share of requests that start where the last one ended, whatever the pattern.");
    p.add("local_ratio", w.local_ratio, kind::share(),
          "The share of requests that start near the last one's start, whatever the pattern.");
    p.add("local_pages", w.local_pages, kind::count(1, 1'000'000'000),
          "How near, in pages. The distance is normal, cut off here, at two standard deviations.");
    p.add("keep_direction", w.keep_direction, kind::flag(),
          "A sequential read or write goes the way of the one before, so a run is all reads or all writes.");
    p.add("run_length", w.run_length, kind::count(1),
          "Each drawn address starts a sequential run of this many requests.");
    p.add("skip", w.skip, kind::size(), "A sequential request leaves this much out after the last.");
    if (w.sequential_ratio + w.local_ratio > 1 + share_rounding)
        p.fail("local_ratio", fmt::format("{} with sequential_ratio {} makes more than 1. Lower one of them",
                                          w.local_ratio, w.sequential_ratio));
}

void declare_phase_keys(WorkloadPhase& w, Parameters& p) {
    declare_operations(w, p);
    declare_length(w, p);
    declare_sizes(w, p);
    declare_addresses(w, p);
    p.add("arrival", w.arrival, kind::choice<WorkloadPhase::Arrival>({"closed", "fixed", "poisson"}),
          "`closed`: each completion issues the next request. Otherwise requests arrive by `interval`.");
    p.add("interval", w.interval, kind::time(0ns, 24h),
          "The mean time between arrivals. Under `closed` it is only the clock of periodic policies.");
    p.add("interval_by_size", w.interval_by_size, kind::flag(),
          "`interval` follows a request of the smallest size, and a longer time a larger one.");
    declare_writes(w, p);
}

}  // namespace

void WorkloadPhase::declare(Parameters& p) {
    overridden = declare_with_preset(p, preset, workload_presets(),
                                     [this](Parameters& keys) { declare_phase_keys(*this, keys); });
}

void WorkloadPhase::declare_needs(Parameters& p) const {
    const bool zones = pattern == Pattern::hot_cold || pattern == Pattern::zoned;
    p.needs({"requests"}, !drive_writes, "drive_writes=null");
    p.needs({"interval"}, arrival != Arrival::closed,
            "arrival=fixed or poisson, except on periodic policies");
    p.needs({"interval_by_size", "writes.interval"}, arrival != Arrival::closed, "arrival=fixed or poisson");
    p.needs({"pareto"}, pattern == Pattern::pareto, "pattern=pareto");
    p.needs({"normal"}, pattern == Pattern::normal, "pattern=normal");
    p.needs({"zipf"}, pattern == Pattern::zipf, "pattern=zipf");
    p.needs({"hot"}, pattern == Pattern::hot_cold, "pattern=hot_cold");
    p.needs({"zones"}, pattern == Pattern::zoned, "pattern=zoned");
    p.needs({"stack"}, pattern == Pattern::lru_stack, "pattern=lru_stack");
    p.needs({"label_streams"}, zones, "pattern=hot_cold or zoned");
    p.needs({"scatter"}, zones || is_skewed(), "pattern=zipf, pareto, normal, hot_cold or zoned");
    p.needs({"sequential_ratio", "run_length"}, pattern != Pattern::sequential,
            "a pattern other than sequential");
    p.needs({"local_pages"}, local_ratio > 0, "a local_ratio");
    p.needs({"keep_direction", "skip"},
            sequential_ratio > 0 || run_length > 1 || pattern == Pattern::sequential,
            "a sequential_ratio, a run_length or pattern=sequential");
}

std::vector<WorkloadPhase> WorkloadPhase::parts() const {
    const Json& all = preset_parts();
    if (all.member(preset) == nullptr) return {*this};
    const auto changed = [&](const char* key) { return std::ranges::count(overridden, key) != 0; };
    double total = 0;
    for (const Json& keys : all.member(preset)->items()) total += keys.member("requests")->number();

    std::vector<WorkloadPhase> parts;
    double share_so_far = 0;
    for (Json keys : all.member(preset)->items()) {
        const double weight = keys["requests"].number();
        keys.erase("requests");
        if (changed("write_ratio") || changed("trim_ratio") || changed("flush_ratio"))
            keys.erase("write_ratio");
        if (changed("stack")) keys.erase("stack");
        WorkloadPhase& part = parts.emplace_back(*this);
        Parameters own(keys);
        declare_phase_keys(part, own);
        const double from = share_so_far / total, to = (share_so_far += weight) / total;
        const auto part_of = [&](std::uint64_t whole) {
            const auto until = [&](double share) { return std::llround(static_cast<double>(whole) * share); };
            return static_cast<std::uint64_t>(until(to) - until(from));
        };
        if (requests) part.requests = part_of(*requests);
        if (drive_writes) part.drive_writes = *drive_writes * weight / total;
        if (duration) part.duration = Time(part_of(duration->count()));
        if (bytes)
            part.bytes = bytes->percent ? Amount{0, *bytes->percent * weight / total}
                                        : Amount{part_of(bytes->absolute)};
        if (parts.size() > 1) part.overridden.clear();
        if (part.requests == 0 && !drive_writes) parts.pop_back();
    }
    return parts;
}

std::optional<WorkloadPhase> WorkloadPhase::of_writes() const {
    if (!writes.apart && writes.sizes.empty() && !writes.align) return std::nullopt;
    WorkloadPhase own = *this;
    if (!writes.sizes.empty()) {
        own.sizes = writes.sizes;
        own.size_weights = writes.size_weights;
    }
    if (writes.align) own.align = writes.align;
    return own;
}

std::vector<double> WorkloadPhase::weights_of_sizes() const {
    return size_weights.empty() ? std::vector(sizes.size(), 1.0) : size_weights;
}

// As far up as down, so that the mean stays; and no further than four deviations.
std::uint64_t WorkloadPhase::size_reach(Bytes size) const {
    if (size_deviation == 0 || !align) return 0;
    const auto deviations = static_cast<Bytes>(std::llround(4 * size_deviation * static_cast<double>(size)));
    return std::min(size - 1, deviations + *align / 2) / *align;
}

std::string WorkloadPhase::name() const {
    return preset != "none" ? preset_label(preset, overridden)
                            : pattern_names()[static_cast<std::size_t>(pattern)];
}

}  // namespace ssdsim
