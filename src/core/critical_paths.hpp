#pragma once

#include <vector>

#include "core/occupancy.hpp"
#include "ssdsim/core/engine.hpp"
#include "ssdsim/core/request.hpp"

namespace ssdsim::detail {

/// Splits latencies by cause. Each task that ends leaves the spans of time that it took, linked to those of
/// the task that let it start. A request's path is then walked back from its completion, through whatever
/// work it waited for, to when it was issued. The engine sees all of that, so layers need do nothing; only
/// the media say more about their own tasks.
class CriticalPaths {
public:
    /// The number of its last span; 0 has none.
    using Path = std::uint64_t;

    struct Span {
        enum class Kind : std::uint8_t {
            serving,
            waiting,
            mixed,  ///< Waiting, but for one operation of its own.
        };

        Time from;
        Time to;
        Work work;
        Kind kind = Kind::serving;
        /// Why it waited while `behind` was idle, if that was `gc` or `map`.
        LatencyPart held_by = LatencyPart::contention;
        const Occupancy* behind = nullptr;
        Path before = 0;
    };

    /// When a task was free to start, and what it had waited for.
    struct Start {
        Time time;
        Path path;
    };

    /// `origin` is that of the work that is being issued.
    CriticalPaths(Engine& engine, const Origin& origin) : engine_(engine), origin_(origin) {
        engine.explain_to(*this);
    }
    CriticalPaths(const CriticalPaths&) = delete;
    CriticalPaths& operator=(const CriticalPaths&) = delete;

    // For the host. Requests are numbered in the order in which they are issued.

    void issuing() { requests_.push() = {engine_.now(), 0, false}; }
    /// `task` waited for the request, which has now completed. The parts add up to the time since `arrival`.
    /// One that was `cut` has waited for the controller to come back.
    void split(Ticket task, std::uint64_t id, Op op, Time arrival, bool cut, LatencyParts& parts);

    // For the media.

    /// For an operation that is being issued.
    Work new_work() {
        if (origin_.request - first_request_ < requests_.size())
            ++requests_[origin_.request - first_request_].operations;
        return Work::of(origin_);
    }
    /// Of a task that was added at `issued`.
    [[nodiscard]] Start start_of(Ticket task, Time issued) const {
        const Record* record = find(task);
        return record != nullptr ? record->start : Start{issued, 0};
    }
    /// Of the task that an actor is being told to start.
    [[nodiscard]] Path current() const { return current_.time == engine_.now() ? current_.path : 0; }
    /// What the end of a path is spent on.
    [[nodiscard]] LatencyPart last_part(Path path) const {
        return path < first_span_ ? LatencyPart::cache : spans_[path - first_span_].work.part;
    }
    [[nodiscard]] Path extended(const Span& span) {
        if (span.from >= span.to) return span.before;
        for (const Time past = horizon(); !spans_.empty() && spans_.front().to <= past; ++first_span_)
            spans_.pop();
        spans_.push() = span;
        return first_span_ + spans_.size() - 1;
    }
    /// The task is about to be finished, and this is how its time went.
    void explain(Ticket task, Path path) { record_of(task) = {{engine_.now(), path}, task.generation()}; }
    /// No request will ask about an earlier time.
    [[nodiscard]] Time horizon() const {
        return requests_.empty() ? engine_.now() : requests_.front().issued;
    }

    // For the engine.

    /// `actor` is null for a join, and for a task that its owner ends when another has: as for a frame.
    Path ended(Ticket task, const Actor* actor);
    void released(Ticket waiter, Path path) { explain(waiter, path); }
    void starting(Ticket task) { current_ = records_[task.task()].start; }

private:
    struct Record {
        Start start;
        std::uint32_t generation;
    };

    struct InFlight {
        Time issued;
        std::uint32_t operations;
        bool completed;
    };

    [[nodiscard]] const Record* find(Ticket task) const {
        return task.task() < records_.size() && records_[task.task()].generation == task.generation()
                   ? &records_[task.task()]
                   : nullptr;
    }
    Record& record_of(Ticket task) {
        if (task.task() >= records_.size()) records_.resize(std::size_t{task.task()} * 2);
        return records_[task.task()];
    }

    Engine& engine_;
    const Origin& origin_;
    std::vector<Record> records_;  // by task
    Fifo<Span> spans_;
    Path first_span_ = 1;
    Start current_{};
    Fifo<InFlight> requests_;  // from the oldest that has not completed
    std::uint64_t first_request_ = 0;
};

}  // namespace ssdsim::detail
