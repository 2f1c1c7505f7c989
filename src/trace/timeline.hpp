#pragma once

#include <optional>
#include <span>

#include "ssdsim/trace/format.hpp"
#include "trace/notes.hpp"

namespace ssdsim {

/// No clock that counts from a start reaches this, so a later timestamp is a date.
inline constexpr std::uint64_t year_2001_ns = 1'000'000'000'000'000'000;

/// Turns a file's timestamps into times that start at zero and never fall. docs/traces.md states the rules.
class Timeline {
public:
    /// How many records `next` usually looks at, if the file has them.
    static constexpr std::size_t horizon = 17;
    /// And how many after a leap.
    static constexpr std::size_t far_horizon = 4097;

    /// Whether `stamp` is so far ahead that it may begin a long run of strays.
    [[nodiscard]] bool leaps_to(std::uint64_t stamp) const {
        return seen_ > 0 && stamp > last_ && stamp - last_ > leap;
    }

    /// The time of the first of `records`.
    Time next(std::span<const Record> records, TraceNotes& notes) {
        const std::uint64_t stamp = records[0].time_ns;
        if (seen_++ == 0) last_ = stamp;
        if (stamp >= last_ && stamp - last_ <= ordinary_step) {
            advance(stamp);
        } else {
            take_odd_step(records, notes);
        }
        return now_;
    }

    [[nodiscard]] Time now() const { return now_; }
    /// How many requests were given the time of the one before, and not their own.
    [[nodiscard]] std::uint64_t overruled() const { return overruled_; }

private:
    static constexpr std::uint64_t ordinary_step = 1'000'000'000;
    static constexpr std::uint64_t leap = 60 * ordinary_step;
    static constexpr std::uint64_t day = leap * 60 * 24;

    /// Where the times were when they changed to another clock.
    struct Departure {
        std::uint64_t stamp;
        Time time;
        std::uint64_t request;
    };

    void advance(std::uint64_t stamp) {
        if (stamp - last_ > static_cast<std::uint64_t>((end_of_time - now_).count())) overflow();
        now_ += Time(stamp - last_);
        last_ = stamp;
    }
    void take_odd_step(std::span<const Record> records, TraceNotes& notes);
    [[nodiscard]] bool begins_stray_run(std::span<const Record> records);
    [[nodiscard]] bool returns_at(std::uint64_t stamp) const;
    void go_back(std::uint64_t stamp, TraceNotes& notes);
    void change_clock(std::uint64_t stamp);
    [[noreturn]] void overflow() const;

    std::uint64_t last_ = 0;  // the stamp that `now_` stands for
    std::uint64_t seen_ = 0;
    std::uint64_t overruled_ = 0;
    std::uint64_t last_overruled_ = 0;  // a request
    std::uint64_t overruled_in_a_row_ = 0;
    Time now_{};
    std::optional<Departure> departure_;
    std::uint64_t last_stray_ = 0;  // the request that ends a run of strays
    bool warned_of_silence_ = false;
};

}  // namespace ssdsim
