#pragma once

#include <vector>

#include "flash/copy_run.hpp"
#include "flash/die_queues.hpp"
#include "flash/explainer.hpp"
#include "ssdsim/core/random.hpp"

namespace ssdsim::detail {

class FlashScheduler;

/// Plays commands that are free to start, on dies and channels. A die takes what its scheduler
/// chooses, and may suspend its work for a host read; with it go the commands that fit it on the other
/// planes. A channel serves transfers in the order in which they are asked for.
///
/// Most commands are GC's, and most of those meet no other. So a die plays a `CopyRun` as one event, if it
/// needs no channel that another die uses. If anything does come between, it first catches up to the phase in
/// which it would have been.
class Dies final : Actor {
public:
    /// `explainer` may be null.
    Dies(Context& context, const NandSettings& settings, const FlashTiming& timing, FlashScheduler& scheduler,
         FlashExplainer* explainer);

    void assign_queue(Job& job, const Origin& origin) { ready_.assign(job, origin); }
    /// The job's command is free to start. The scheduler is told when it has ended.
    void offer(Job& job);
    /// Brings the die's blocks up to date, for a look at how far they have come.
    void catch_up(std::uint32_t die) {
        if (dies_[die].phase == Phase::running) interrupt_run(dies_[die]);
    }
    /// Whether anything may come between the phases of a command, or of a run of copybacks.
    [[nodiscard]] bool interleaves() const { return interleaves_; }

    /// When the last operation ended.
    [[nodiscard]] Time idle_since() const;

    void start_counting();
    void report(const Figures& figures) const;
    [[nodiscard]] Time counted_time() const { return engine_.now() - counted_since_; }
    [[nodiscard]] std::vector<Time> die_busy() const;
    [[nodiscard]] std::vector<Time> channel_busy() const;

private:
    enum class Phase : std::uint8_t {
        idle,
        sensing,     // from the cells
        retrying,    // a read's transfer, after which it senses again
        loading,     // a program's data, while a read waits to suspend it
        writing,     // a program or an erase; only this can be suspended
        suspending,  // on the way to a host read
        running,     // a `CopyRun`
        ending,
        ended,
    };

    /// What a die does at one time: a command, or a command on each of several planes.
    struct Operation {
        JobLine<ByAge> jobs;
        Time began{};
        Time started{};  // later, for a program that waits for its channel
        Time loaded{};   // when a program's data is in; the least, once it writes
        Time filled{};   // the same, for good
        Time until{};    // when its phase ends
        Time cells{};    // all that it takes to write
        Time left{};     // of writing, while it is suspended
        Time queued{};   // for the channel, in all the tries of a read that has retries
        std::uint64_t planes = 0;
        std::uint32_t suspends = 0;
        std::uint32_t retried = 0;
    };

    struct Channel {
        Time free_at{};
        Time busy{};
    };

    struct Die {
        Operation current;
        Phase phase = Phase::idle;
        std::uint32_t index = 0;
        std::uint32_t passes = 0;  // commands in a row that were not from the first queue
        Channel* channel = nullptr;
        Time held_since = Time::max();  // or never, while it is not held
        Time busy{};
        CopyRun run;
        Operation suspended;
    };

    struct Counters {
        std::uint64_t suspends = 0;
        std::uint64_t shared = 0;
    };

    [[nodiscard]] bool fits(const Job& first, const Job& job) const;
    [[nodiscard]] bool can_join(const Die& die, const Job& job) const;
    [[nodiscard]] Time now() const { return engine_.now() - lag_; }
    [[gnu::always_inline]] inline Time transfer(const Die& die, const Job& job, Time duration);
    [[gnu::always_inline]] inline void dispatch(Die& die);
    void begin(Die& die, Job& job);
    Time begin_in_place(Die& die, const Job& job);
    [[gnu::always_inline]] inline void load(Die& die, const Job& job);
    void join(Die& die, Job& job);
    void gather(Die& die, const Job& job);
    [[gnu::always_inline]] inline void enter(Die& die, Phase phase, Time until);
    Time program_time(const Job& job);
    void send(Die& die);
    void write(Die& die);
    void try_suspend(Die& die);
    void complete(Die& die);

    [[nodiscard]] Time last_phase_from(const CopyRun& run, const CopyRun::Times& times) const;
    bool begin_run(Die& die, Job& job);
    Time end_run(Die& die, bool whole);
    void interrupt_run(Die& die);
    [[nodiscard]] Time transfers_so_far(const Die& die) const;

    void start(Ticket /*task*/, std::uint64_t /*arg*/) override {}
    void wake(std::uint64_t arg) override;

    Engine& engine_;
    const NandSettings& settings_;
    const FlashTiming& timing_;
    FlashScheduler& scheduler_;
    FlashExplainer* explainer_;
    DieQueues ready_;
    bool interleaves_;
    std::vector<Channel> channels_;
    std::vector<Die> dies_;
    Random random_;
    Counters counters_;
    Time counted_since_{};
    Time lag_{};  // behind the clock, while a die catches up
};

}  // namespace ssdsim::detail
