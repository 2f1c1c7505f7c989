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
    static constexpr std::size_t enough_times = 8;

    std::size_t ties = 0;  // records with the time of the one before
    std::size_t tied_times = 0;
    std::uint64_t least_step = ~std::uint64_t{0};
    std::uint64_t tick = 1'000'000'000;  // the longest that fits them all, and divides a second

    explicit TieCensus(std::span<const Record> records) {
        for (std::size_t i = 1; i < records.size(); ++i) {
            const std::uint64_t stamp = records[i].time_ns, before = records[i - 1].time_ns;
            if (stamp > before) least_step = std::min(least_step, stamp - before);
            if (stamp != before) continue;
            ++ties;
            tied_times += i == 1 || records[i - 2].time_ns != stamp ? 1 : 0;
        }
        if (ties < enough) return;
        // A clock may tick at any phase, but it takes many ticks to show that.
        const std::uint64_t origin = tied_times >= enough_times ? records[0].time_ns : 0;
        for (std::size_t i = 0; i < records.size() && is_coarse(); ++i)
            tick =
                std::gcd(tick, std::max(records[i].time_ns, origin) - std::min(records[i].time_ns, origin));
    }

    [[nodiscard]] bool is_coarse() const { return tick >= 1'000'000; }
};

}  // namespace

std::optional<Time> coarse_tick(RecordReader& reader, std::uint64_t first_stamp, TraceNotes& notes) {
    const std::optional<Time> schedule_unit = reader.parser().schedule_unit();
    std::span<const Record> records = reader.peek(tie_sample);
    TieCensus census(records);
    if (census.ties < TieCensus::enough) return std::nullopt;
    // One busy tick may fill the sample.
    if (census.is_coarse() && census.tied_times < TieCensus::enough) {
        records = reader.peek(std::size_t{1} << 14);
        census = TieCensus(records);
    }
    if (!census.is_coarse()) return Time{};

    const Time tick(census.tick);
    const bool mostly_ties = 2 * census.ties > records.size();
    // Nobody starts a schedule at such a time.
    const bool is_clock_reading = first_stamp / census.tick >= 1'000'000;
    if (!schedule_unit)
        return (census.tied_times > 1 || is_clock_reading) && (tick == 1s || mostly_ties) ? tick : Time{};

    const bool tick_after_tick = census.least_step == census.tick;
    if (is_clock_reading
            ? tick == 1s || tick == *schedule_unit
            : tick == *schedule_unit && tick_after_tick && census.tied_times >= TieCensus::enough_times)
        return tick;
    if (mostly_ties && tick_after_tick && census.tied_times > 1 && (tick == 1s || tick == *schedule_unit))
        notes.warn(
            fmt::format("its times go in steps of {0}, and requests that share one arrive at once. "
                        "If the clock was that coarse, give --tick {0}; if they are bursts, --keep-ties",
                        format_time(tick)));
    return Time{};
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
        "moved {}. Bursts within a tick are lost, and latencies may be low. --keep-ties has them arrive at "
        "once",
        format_time(tick_), human_count(moved_));
}

}  // namespace ssdsim
