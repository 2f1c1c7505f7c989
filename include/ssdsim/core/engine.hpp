#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "ssdsim/core/event_queue.hpp"
#include "ssdsim/core/latency_parts.hpp"
#include "ssdsim/core/units.hpp"

namespace ssdsim {

namespace detail {
class CriticalPaths;
}

/// Stands for work that may still be under way. Layers change their state at once, and pass tickets around
/// to say what must wait for what. A ticket may be kept for ever; the default one is work already done.
class Ticket {
public:
    Ticket() = default;

    /// False for the default ticket, and so for every ticket with timing off.
    explicit operator bool() const { return bits_ != 0; }
    bool operator==(const Ticket&) const = default;

private:
    friend class Engine;
    friend class detail::CriticalPaths;

    Ticket(std::uint32_t task, std::uint32_t generation) : bits_(std::uint64_t{generation} << 32 | task) {}
    [[nodiscard]] std::uint32_t task() const { return static_cast<std::uint32_t>(bits_); }
    [[nodiscard]] std::uint32_t generation() const { return static_cast<std::uint32_t>(bits_ >> 32); }

    std::uint64_t bits_ = 0;  // one word, since two halves stored apart and loaded as one stall the processor
};

/// Something that takes time over tasks: a die, a disk, a link. `arg` is the actor's own.
class Actor {
public:
    Actor() = default;
    Actor(const Actor&) = delete;
    Actor& operator=(const Actor&) = delete;
    virtual ~Actor() = default;

    /// What `task` waited for has ended. The actor calls `Engine::finish` on it in the end.
    virtual void start(Ticket task, std::uint64_t arg) = 0;
    /// A time that the actor scheduled has come.
    virtual void wake(std::uint64_t arg) = 0;
    /// What `--explain` calls the time from a task's start to its end.
    [[nodiscard]] virtual LatencyPart latency_part() const { return LatencyPart::cache; }
};

/// Keeps the clock, the events to come, and which task waits for which.
/// With timing off every ticket is the default one, and none of this runs.
class Engine final : Actor {
public:
    Engine();

    [[nodiscard]] bool timed() const { return timed_; }
    [[nodiscard]] Time now() const { return now_; }

    // For layers.

    [[nodiscard]] bool done(Ticket t) const { return tasks_[t.task()].generation != t.generation(); }

    /// Ends when both have.
    [[gnu::always_inline]] Ticket join(Ticket a, Ticket b) {
        if (!a || a == b || done(a)) return b;
        return done(b) ? a : add_join(a, b);
    }

    /// Ends `duration` after `after`. Any number of delays run at once; see `Server` for a queue.
    Ticket delay(Time duration, Ticket after) {
        return timed_ && duration > 0ns ? add(*this, static_cast<std::uint64_t>(duration.count()), after)
                                        : after;
    }

    // For actors, and only with timing on.

    /// A task that `actor` is told to start once `after` has ended, which may be before this returns.
    [[gnu::always_inline]] Ticket add(Actor& actor, std::uint64_t arg, Ticket after) {
        const Ticket task = allocate(&actor, arg);
        if (done(after)) {
            actor.start(task, arg);
        } else {
            wait(2 * task.task(), after.task());
        }
        return task;
    }

    /// A task that waits for nothing, and ends when the caller calls `finish` on it.
    Ticket open() { return allocate(nullptr, 0); }

    void finish(Ticket task) {
        if (tasks_[task.task()].last_waiter == 0) return recycle(task.task());
        release_waiters(task.task());
    }

    /// Events at one instant run in the order in which they were scheduled.
    void schedule(Time at, Actor& actor, std::uint64_t arg) { schedule_as_of(now_, at, actor, arg); }
    /// For an actor that leaves out events of its own: this one takes its turn as if scheduled at `then`.
    [[gnu::always_inline]] void schedule_as_of(Time then, Time at, Actor& actor, std::uint64_t arg) {
        if (at > end_of_time) refuse_time();
        events_.push(at, then, actor, arg);
    }
    /// Whether such an event would have run by now.
    [[nodiscard]] bool has_passed(Time then, Time at) const {
        return at < now_ || (at == now_ && then < running_since_);
    }
    void schedule_finish(Time at, Ticket task) { schedule(at, *this, task.task()); }
    /// Takes back a scheduled event.
    void cancel(const Actor& actor, std::uint64_t arg) { events_.erase(actor, arg); }
    /// For a task that holds as much memory as so many more would: they count towards the backlog.
    /// It takes them off again when it ends.
    void weigh(std::int64_t tasks) { weight_ += tasks; }
    /// Null without `--explain`.
    [[nodiscard]] detail::CriticalPaths* paths() const { return paths_; }

    // For whoever drives the simulation, and not for layers.

    void set_timed(bool timed) { timed_ = timed; }
    /// `paths` is told which task lets which go on.
    void explain_to(detail::CriticalPaths& paths) { paths_ = &paths; }
    /// Whether no event is to come.
    [[nodiscard]] bool idle() const { return events_.empty(); }
    /// Whether any task is unfinished.
    [[nodiscard]] bool busy() const { return unfinished_ != 0; }
    /// When the next event is due; the engine must not be idle.
    [[nodiscard]] Time next_time() const { return events_.next().at; }

    /// Runs the next event. Throws a Fault if there is none, since the caller is waiting for something.
    void step() {
        if (idle()) refuse_step();
        if (--steps_to_poll_ == 0) poll_in_turn();
        const detail::EventQueue::Event& event = events_.next();
        Actor* const actor = event.actor;
        const std::uint64_t arg = event.arg;
        now_ = event.at;
        running_since_ = event.scheduled;
        events_.pop();
        actor->wake(arg);
    }

    /// Runs every event up to and at `time`, and moves the clock there if it is ahead.
    void run_until(Time time) {
        while (!idle() && next_time() <= time) step();
        if (time < now_) return;
        now_ = time;
        running_since_ = Time::max();
    }

    /// Runs until every task has ended.
    void drain();

    /// Lets time pass while very many tasks are unfinished, so that memory stays flat.
    void limit_backlog() {
        if (unfinished_ + weight_ > max_backlog_) work_off_backlog();
    }
    void allow_backlog(std::int64_t more_tasks) { max_backlog_ += more_tasks; }
    /// The time that has passed in `limit_backlog`. No real drive would have waited, so the user must be
    /// told.
    [[nodiscard]] Time held_back() const { return held_back_; }

    /// `watch` is called now and then between two events, and may throw to end a long wait.
    void set_watch(std::function<void()> watch) { watch_ = std::move(watch); }
    /// Calls it now: for long work that runs no event.
    void poll() const;

private:
    static constexpr std::uint32_t steps_a_poll = 4096;

    // A task waits for at most two others, so the links of the waiting lists fit in the tasks themselves.
    // A link is twice a task's index, plus 0 or 1; link 0 is none.
    struct Task {
        std::uint32_t generation = 1;
        std::uint32_t last_waiter = 0;  // of a ring; or the next free task
        std::array<std::uint32_t, 2> next_waiter{};
        Actor* actor = nullptr;  // null for a join
        std::uint64_t arg = 0;   // for a join, how many it still waits for
    };

    Ticket allocate(Actor* actor, std::uint64_t arg) {
        if (free_ == 0) grow();
        const std::uint32_t index = free_;
        Task& task = tasks_[index];
        free_ = task.last_waiter;
        task.last_waiter = 0;
        task.actor = actor;
        task.arg = arg;
        ++unfinished_;
        return {index, task.generation};
    }

    void wait(std::uint32_t link, std::uint32_t awaited) {
        const std::uint32_t last = std::exchange(tasks_[awaited].last_waiter, link);
        next_waiter(link) = last == 0 ? link : std::exchange(next_waiter(last), link);
    }

    void recycle(std::uint32_t index) {
        Task& task = tasks_[index];
        ++task.generation;
        task.last_waiter = free_;
        free_ = index;
        --unfinished_;
    }

    std::uint32_t& next_waiter(std::uint32_t link) { return tasks_[link / 2].next_waiter[link % 2]; }
    void grow();
    Ticket add_join(Ticket a, Ticket b);
    template <bool explained>
    void release(std::uint32_t index);
    template <bool explained>
    void release_in_turn(std::uint32_t index);
    void release_waiters(std::uint32_t index);
    void work_off_backlog();
    void poll_in_turn();
    [[noreturn]] static void refuse_time();
    [[noreturn]] static void refuse_step();
    void start(Ticket task, std::uint64_t arg) override;
    void wake(std::uint64_t arg) override;

    std::vector<Task> tasks_;
    Time now_{};
    Time running_since_{};  // when the last event was scheduled; the greatest, once all of now have run
    Time held_back_{};
    std::int64_t weight_ = 0;
    std::int64_t max_backlog_ = 1 << 18;
    std::uint32_t free_ = 0;
    std::uint32_t unfinished_ = 0;
    std::uint32_t steps_to_poll_ = steps_a_poll;
    // The tasks that wait no longer, as a list through their first link.
    std::uint32_t first_released_ = 0;
    std::uint32_t last_released_ = 0;
    bool releasing_ = false;
    bool timed_ = true;
    detail::CriticalPaths* paths_ = nullptr;
    detail::EventQueue events_;
    std::function<void()> watch_;
};

/// Does one thing at a time, in the order in which things become ready: a bus, a memory port, a processor.
class Server final : Actor {
public:
    explicit Server(Engine& engine, LatencyPart part = LatencyPart::cache) : engine_(engine), part_(part) {}

    [[gnu::always_inline]] Ticket serve(Time duration, Ticket after) {
        if (!engine_.timed() || duration == 0ns) return after;
        return engine_.add(*this, static_cast<std::uint64_t>(duration.count()), after);
    }

private:
    void start(Ticket task, std::uint64_t arg) override;
    void wake(std::uint64_t /*arg*/) override {}
    [[nodiscard]] LatencyPart latency_part() const override { return part_; }

    Engine& engine_;
    LatencyPart part_;
    Time free_at_{};
};

/// Work that something later will have to wait for, as a flush waits for every earlier write.
class Outstanding {
public:
    explicit Outstanding(Engine& engine) : engine_(engine) {}

    /// Returns `ticket`.
    [[gnu::always_inline]] Ticket add(Ticket ticket) {
        if (!ticket) return ticket;
        if (tickets_.size() >= prune_at_) prune();
        tickets_.push_back(ticket);
        return ticket;
    }

    /// Ends when `after` and everything added so far have.
    Ticket all(Ticket after = {});

private:
    void prune();

    Engine& engine_;
    std::vector<Ticket> tickets_;
    std::size_t prune_at_ = 0;
};

}  // namespace ssdsim
