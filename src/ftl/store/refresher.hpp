#pragma once

#include <optional>
#include <vector>

#include "ftl/store/collector.hpp"

namespace ssdsim {

/// While this lives, work is done as of an earlier trace time, and as the drive's own.
class Backdated {
public:
    Backdated(Context& context, Time then)
        : context_(context), now_(std::exchange(context.trace_time, then)), own_(context.origin) {}
    Backdated(const Backdated&) = delete;
    Backdated& operator=(const Backdated&) = delete;
    ~Backdated() { context_.trace_time = now_; }

private:
    Context& context_;
    Time now_;
    InternalWork own_;
};

/// `refresh_after`: rewrites the units whose first page is that old, the oldest first, and as many at a time
/// as there are regions. It looks at all units once for each such period.
class Refresher {
public:
    Refresher(Wiring& wiring, Space& space, Collector& collector, Time after);

    /// Trace time may have moved: sets the alarms.
    void watch();
    /// With timing off, in their place.
    void catch_up();

private:
    struct Entry {
        Time due;  // by trace time
        EraseUnit unit;
    };

    [[nodiscard]] std::optional<Time> due_time(EraseUnit unit) const;
    [[nodiscard]] Time next_due() const { return queue_.empty() ? listed_until_ : queue_.back().due; }
    void list_units();
    Ticket rewrite_next();
    void wake();
    void work();

    Context& context_;
    Space& space_;
    Collector& collector_;
    Time after_;
    std::vector<Entry> queue_;  // the last is the next
    Time listed_until_{};       // every unit that is due before this is in the queue
    bool any_written_ = true;   // when they were listed
    Time watched_at_{};
    std::optional<Alarm> timer_;  // for the next that is due
    std::optional<Alarm> round_;  // for the end of those under way
};

}  // namespace ssdsim
