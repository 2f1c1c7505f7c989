#include "flash/dies.hpp"

#include <algorithm>
#include <utility>

#include "flash/scheduler.hpp"

namespace ssdsim::detail {

Dies::Dies(Context& context, const NandSettings& settings, const FlashTiming& timing,
           FlashScheduler& scheduler)
    : engine_(context.engine),
      settings_(settings),
      timing_(timing),
      scheduler_(scheduler),
      interleaves_(settings.multi_plane || settings.read_priority || settings.suspend),
      ready_(context.memory, settings.geometry,
             engine_.timed() && settings.multi_plane && settings.geometry.planes_per_die > 1),
      channels_(settings.geometry.channels),
      dies_(settings.geometry.dies()) {
    for (std::uint32_t index = 0; index < dies_.size(); ++index) {
        dies_[index].index = index;
        dies_[index].channel = &channels_[index % channels_.size()];
    }
}

/// For two jobs of one row and on different planes.
inline bool Dies::fits(const Job& first, const Job& job) const {
    const CommandKind kind = first.command.kind;
    return job.command.kind == kind && kind != CommandKind::scan &&
           (kind != CommandKind::copyback || timing_.row_of(source_of(job)) == timing_.row_of(source_of(first)));
}

// Commands that come at one instant come together, although we see them one by one.
inline bool Dies::can_join(const Die& die, const Job& job) const {
    if (engine_.now() > die.current.started || !settings_.multi_plane) return false;
    const bool forming = die.phase == Phase::sensing || die.phase == Phase::loading ||
                         (die.phase == Phase::writing && job.command.kind == CommandKind::erase);
    if (!forming || (die.current.planes >> job.plane & 1) != 0) return false;
    const Job& first = *die.current.jobs.first();
    return job.row == first.row && job.urgent == first.urgent && fits(first, job);
}

/// Books the die's channel, as soon as it is free. Returns when the transfer ends.
inline Time Dies::transfer(const Die& die, Time duration) {
    Channel& channel = *die.channel;
    channel.free_at = std::max(channel.free_at, engine_.now()) + duration;
    channel.busy += duration;
    return channel.free_at;
}

inline void Dies::enter(Die& die, Phase phase, Time until) {
    die.phase = phase;
    die.current.until = until;
    engine_.schedule(until, *this, die.index);
}

inline void Dies::join(Die& die, Job& job) {
    Operation& operation = die.current;
    if (operation.planes != 0) ++counters_.shared;
    job.state = Job::State::started;
    operation.jobs.insert(job);
    operation.planes |= std::uint64_t{1} << job.plane;
    if (job.command.kind == CommandKind::program) operation.until = transfer(die, timing_.transfer());
}

void Dies::offer(Job& job) {
    Die& die = dies_[job.die];
    if (die.phase == Phase::idle) return begin(die, job);
    if (can_join(die, job)) return join(die, job);
    ready_.add(job);
    if (job.urgent) try_suspend(die);
}

inline void Dies::dispatch(Die& die) {
    Job* next = ready_.oldest(die.index, true);
    if (next == nullptr || die.passes >= settings_.max_passes) {
        die.passes = 0;
        if (!die.suspended.jobs.empty()) {
            die.current = std::exchange(die.suspended, {});
            return enter(die, Phase::writing, engine_.now() + die.current.left);
        }
        if (Job* other = ready_.oldest(die.index, false)) next = other;
    }
    if (next == nullptr) {
        die.phase = Phase::idle;
        return;
    }
    ready_.remove(*next);
    begin(die, *next);
}

void Dies::begin(Die& die, Job& job) {
    Operation& operation = die.current;
    const Time now = engine_.now();
    operation.started = now;
    operation.planes = 0;
    operation.suspends = 0;
    die.passes = job.urgent ? die.passes + 1 : 0;
    join(die, job);
    // A phase is an event of its own only where something may happen in it.
    Phase phase = Phase::ending;
    Time until = now;
    switch (job.command.kind) {
        case CommandKind::read:
            phase = Phase::sensing;
            until += timing_.read(job.row);
            break;
        case CommandKind::program:
            operation.started = operation.until - timing_.transfer();
            phase = interleaves_ ? Phase::loading : Phase::ending;
            until = operation.until + (interleaves_ ? 0ns : timing_.program(job.row));
            break;
        case CommandKind::copyback: {
            const Time read = timing_.read(timing_.row_of(source_of(job)));
            phase = interleaves_ ? Phase::sensing : Phase::ending;
            until += interleaves_ ? read : job.command.count * (read + timing_.program(job.row));
            break;
        }
        case CommandKind::erase:
            phase = Phase::writing;
            until += settings_.erase_time;
            break;
        case CommandKind::scan: until += timing_.scan(job.command.count); break;
    }
    enter(die, phase, until);
    die.held_since = std::min(die.held_since, operation.started);
    ready_.find_partners(
        job, [&](const Job& other) { return fits(job, other); },
        [&](Job& partner) {
            ready_.remove(partner);
            join(die, partner);
        });
    if (phase == Phase::writing) try_suspend(die);
}

inline void Dies::write(Die& die, Time duration) {
    enter(die, Phase::writing, engine_.now() + duration);
    if (settings_.suspend) try_suspend(die);
}

void Dies::try_suspend(Die& die) {
    Operation& operation = die.current;
    if (!settings_.suspend || die.phase != Phase::writing || operation.suspends >= settings_.max_suspends)
        return;
    operation.left = operation.until - engine_.now();
    // Work that is nearly done is quicker to wait for.
    if (operation.left <= settings_.suspend_time || ready_.oldest(die.index, true) == nullptr) return;
    ++operation.suspends;
    ++counters_.suspends;
    engine_.cancel(*this, die.index);
    die.suspended = std::exchange(operation, {});
    enter(die, Phase::suspending, engine_.now() + settings_.suspend_time);
}

// The die still counts as held, so that what this releases keeps its place in the queue.
inline void Dies::complete(Die& die) {
    die.phase = Phase::ended;
    while (Job* job = die.current.jobs.first()) {
        die.current.jobs.remove(*job);
        scheduler_.ended(*job, die.current.started);
    }
    if (die.suspended.jobs.empty())
        die.busy += engine_.now() - std::max(std::exchange(die.held_since, Time::max()), counted_since_);
}

void Dies::wake(std::uint64_t arg) {
    Die& die = dies_[arg];
    Operation& operation = die.current;
    Job* job = operation.jobs.first();
    switch (die.phase) {
        case Phase::sensing:
            if (job->command.writes()) return write(die, timing_.program(job->row));
            for (; job != nullptr; job = operation.jobs.after(*job))
                operation.until = transfer(die, timing_.transfer(job->command.count));
            return enter(die, Phase::ending, operation.until);
        case Phase::loading:
            // Planes that joined have pages to load too.
            if (operation.until > engine_.now()) return enter(die, Phase::loading, operation.until);
            return write(die, timing_.program(job->row));
        case Phase::suspending: break;
        default: complete(die);
    }
    dispatch(die);
}

void Dies::start_counting() {
    counted_since_ = engine_.now();
    counters_ = {};
    for (Die& die : dies_) die.busy = 0ns;
    for (Channel& channel : channels_) channel.busy = std::max(0ns, channel.free_at - counted_since_);
}

void Dies::report(const Figures& figures) const {
    if (!interleaves_) return;
    figures.count("suspends", counters_.suspends, "Times that a program or an erase was suspended.");
    figures.count("shared_operations", counters_.shared,
                  "Operations that shared the cell time of another plane's.");
}

std::vector<Time> Dies::die_busy() const {
    std::vector<Time> busy;
    for (const Die& die : dies_)
        busy.push_back(die.busy + std::max(0ns, engine_.now() - std::max(die.held_since, counted_since_)));
    return busy;
}

std::vector<Time> Dies::channel_busy() const {
    std::vector<Time> busy;
    for (const Channel& channel : channels_)
        busy.push_back(channel.busy - std::max(0ns, channel.free_at - engine_.now()));
    return busy;
}

}  // namespace ssdsim::detail
