#include "trace/timeline.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace ssdsim {
namespace {

constexpr std::string_view stray_times = "stray timestamps, given the time of the request beside them";

std::uint64_t apart(std::uint64_t a, std::uint64_t b) { return a > b ? a - b : b - a; }

}  // namespace

void Timeline::take_odd_step(std::span<const Record> records, TraceNotes& notes) {
    constexpr std::uint64_t year = 365 * day;
    const std::uint64_t stamp = records[0].time_ns, step = apart(stamp, last_);
    const std::span<const Record> later = records.first(std::min(records.size(), horizon)).subspan(1);
    const bool comes_back =
        std::ranges::any_of(later, [&](const Record& r) { return apart(r.time_ns, last_) < step / 2; });
    const auto count = [&](std::string_view what) {
        if (notes.count(what)) notes.locate(fmt::format("request {}", seen_));
    };
    const auto overrule = [&](std::string_view why) {
        // So many requests at one instant are a burst that no drive ever saw.
        constexpr std::uint64_t long_run = 256;
        ++overruled_;
        overruled_in_a_row_ =
            std::exchange(last_overruled_, seen_) + 1 == seen_ ? overruled_in_a_row_ + 1 : 1;
        if (overruled_in_a_row_ == long_run)
            notes.warn(
                "hundreds of requests in a row are out of the order of time, and arrive at once. If it is "
                "made of parts in the wrong order, give --sort");
        count(why);
    };

    if (seen_ == 2 && step > year && !comes_back) {
        if (notes.count(stray_times)) notes.locate("request 1");
        last_ = stamp;
    } else if (seen_ > last_stray_ && !comes_back && returns_at(stamp)) {
        go_back(stamp, notes);
    } else if (stamp > last_) {
        if (seen_ <= last_stray_ || comes_back || (step > year && later.empty()) || begins_stray_run(records))
            return overrule(stray_times);
        if (step > year) {
            if (step > static_cast<std::uint64_t>(end_of_time.count())) overflow();
            notes.warn(
                "its clock leaps by over a year, which was taken for another clock and not for silence. If "
                "the times are in another unit, give --time-unit");
            count("leaps of the clock, after which time was carried on");
            return change_clock(stamp);
        }
        if (step > 31 * day && !std::exchange(warned_of_silence_, true))
            notes.warn(fmt::format(
                "it is silent for {} days before request {}, which rates and idle work will show. "
                "Check --time-unit, or keep one side with --from or --until",
                step / day, seen_));
        advance(stamp);
    } else if (step > ordinary_step && !later.empty() &&
               std::ranges::all_of(later, [&](const Record& r) { return r.time_ns < last_ - step / 2; })) {
        if (stamp >= year_2001_ns)
            notes.warn(
                "its times are dates, and go back, so its parts are out of order or ran together. They were "
                "put end to end. To keep their dates, give --sort");
        count("restarts of the clock, after which time was carried on (--sort would interleave the parts)");
        change_clock(stamp);
    } else {
        overrule("times that run backwards, raised to the time before (--sort would reorder the requests)");
    }
}

/// Whether the times, after leaping ahead, fall back to where they were. If they fall further, the clock
/// restarted after a real silence.
bool Timeline::begins_stray_run(std::span<const Record> records) {
    const std::uint64_t step = records[0].time_ns - last_;
    if (step <= leap) return false;
    records = records.first(std::min(records.size(), far_horizon));
    const auto back =
        std::ranges::find_if(records, [&](const Record& r) { return r.time_ns < last_ + step / 2; });
    if (back == records.end() || back->time_ns + ordinary_step < last_) return false;
    last_stray_ = seen_ + static_cast<std::uint64_t>(back - records.begin()) - 1;
    return true;
}

/// Whether a leap lands just after the point at which the last clock was left.
bool Timeline::returns_at(std::uint64_t stamp) const {
    const std::uint64_t step = apart(stamp, last_);
    return departure_ && step > day && stamp + ordinary_step >= departure_->stamp &&
           apart(stamp, departure_->stamp) < step / 16;
}

void Timeline::go_back(std::uint64_t stamp, TraceNotes& notes) {
    const Departure left = *std::exchange(departure_, std::nullopt);
    if (notes.count("stray timestamps in long runs, timed by their own steps", seen_ - left.request))
        notes.locate(fmt::format("request {}", left.request));
    const Time reached = std::exchange(now_, left.time);
    last_ = left.stamp;
    advance(std::max(stamp, last_));
    now_ = std::max(now_, reached);
}

void Timeline::change_clock(std::uint64_t stamp) {
    departure_ = {last_, now_, seen_};
    last_ = stamp;
}

void Timeline::overflow() const {
    throw InputError(
        fmt::format("request {} comes more than 146 years after the first. Is --time-unit right?", seen_));
}

}  // namespace ssdsim
