#include "trace/coarse_clock.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <span>

namespace ssdsim {
namespace {

/// What the timestamps of some records show of their clock.
struct TieCensus {
    static constexpr std::size_t enough = 16;

    std::uint64_t tick = 1'000'000'000;  // the longest that divides them all, and a second
    std::size_t ties = 0;                // records with the time of the one before
    std::size_t tied_times = 0;
    std::uint64_t least_step = ~std::uint64_t{0};

    explicit TieCensus(std::span<const Record> records) {
        for (std::size_t i = 0; i < records.size() && is_coarse(); ++i) {
            const std::uint64_t stamp = records[i].time_ns, before = i > 0 ? records[i - 1].time_ns : 0;
            if (i > 0 && stamp == before) {
                ++ties;
                tied_times += i == 1 || records[i - 2].time_ns != stamp ? 1 : 0;
            } else {
                tick = std::gcd(tick, stamp);
                if (i > 0 && stamp > before) least_step = std::min(least_step, stamp - before);
            }
        }
    }

    [[nodiscard]] bool is_coarse() const { return tick >= 1'000'000; }
};

}  // namespace

Time coarse_tick(RecordReader& reader, TraceNotes& notes) {
    const std::optional<Time> schedule_unit = reader.parser().schedule_unit();
    std::span<const Record> records = reader.peek(512);
    TieCensus census(records);
    // One busy tick may fill the first sample.
    if (census.is_coarse() && census.tied_times < TieCensus::enough && 2 * census.ties > records.size()) {
        records = reader.peek(std::size_t{1} << 14);
        census = TieCensus(records);
    }
    if (!census.is_coarse() || census.ties < TieCensus::enough) return {};

    const Time tick(census.tick);
    const bool mostly_ties = 2 * census.ties > records.size();
    // Nobody starts a schedule at such a time.
    const bool is_clock_reading = records[0].time_ns / census.tick >= 1'000'000;
    if (!schedule_unit)
        return (census.tied_times > 1 || is_clock_reading) && (tick == 1s || mostly_ties) ? tick : Time{};

    const bool tick_after_tick = census.least_step == census.tick;
    if (is_clock_reading ? tick == 1s || tick == *schedule_unit
                         : tick == *schedule_unit && tick_after_tick && census.tied_times >= 8)
        return tick;
    if (mostly_ties && tick_after_tick && census.tied_times > 1 && (tick == 1s || tick == *schedule_unit))
        notes.warn(fmt::format(
            "its first times are all multiples of {0}, and requests that share one arrive at once. "
            "If the clock was that coarse, give --tick {0}; if they are bursts, --keep-ties",
            format_time(tick)));
    return {};
}

void TieSpreader::spread() {
    given_ = 0;
    if (held_.empty()) return;
    const Time stamp = held_[0].time, start = std::max(stamp, free_from_);
    Time end = stamp + std::min(tick_, end_of_time - stamp);
    const bool more_ties = following_ && following_->time == stamp;
    if (following_ && !more_ties) end = std::min(end, following_->time);
    // An earlier part may have passed a time that turned out to lie within the tick.
    end = std::max(end, start);
    if (more_ties) end = start + (end - start) / 2;
    const auto count = std::ssize(held_);
    const Time gap = (end - start) / count, rest = (end - start) % count;
    for (std::ptrdiff_t i = 0; i < count; ++i) held_[i].time = start + gap * i + rest * i / count;
    moved_ += held_.size() - (start == stamp ? 1 : 0);
    free_from_ = end;
}

std::string TieSpreader::note() const {
    if (moved_ == 0) return {};
    return fmt::format(
        "its clock ticks every {}, so requests of the same time were spread evenly over their tick, which "
        "moved "
        "{}. Bursts within a tick are lost, and latencies may be low. --keep-ties has them arrive at once",
        format_time(tick_), human_count(moved_));
}

}  // namespace ssdsim
