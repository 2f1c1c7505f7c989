#include "flash/dies.hpp"

#include <algorithm>
#include <utility>

#include "flash/scheduler.hpp"

namespace ssdsim::detail {

Dies::Dies(Context& context, const NandSettings& settings, const FlashTiming& timing,
           FlashScheduler& scheduler, FlashExplainer* explainer)
    : engine_(context.engine),
      settings_(settings),
      timing_(timing),
      scheduler_(scheduler),
      explainer_(explainer),
      ready_(context.memory, settings,
             engine_.timed() && settings.multi_plane && settings.geometry.planes_per_die > 1),
      interleaves_(settings.multi_plane || ready_.several() || settings.program_spread != 0),
      channels_(settings.geometry.channels),
      dies_(settings.geometry.dies()),
      random_(~context.seed) {
    for (std::uint32_t index = 0; index < dies_.size(); ++index) {
        dies_[index].index = index;
        dies_[index].channel = &channels_[index % channels_.size()];
    }
}

/// For two jobs of one row and on different planes.
inline bool Dies::fits(const Job& first, const Job& job) const {
    const CommandKind kind = first.command.kind;
    if (job.command.kind != kind || job.queue != first.queue || job.command.only_senses() ||
        job.command.cells.slc != first.command.cells.slc)
        return false;
    return kind != CommandKind::copyback ||
           (timing_.row_of(source_of(job).page) == timing_.row_of(source_of(first).page) &&
            source_of(job).cells == source_of(first).cells);
}

// Commands that come at one instant come together, although we see them one by one.
inline bool Dies::can_join(const Die& die, const Job& job) const {
    if (now() > die.current.started) return false;
    const bool forming = die.phase == Phase::sensing || die.phase == Phase::loading ||
                         (die.phase == Phase::writing && job.command.kind != CommandKind::copyback);
    if (!forming || (die.current.planes >> job.plane & 1) != 0) return false;
    const Job& first = *die.current.jobs.first();
    return job.row == first.row && fits(first, job);
}

/// Books the die's channel, as soon as it is free. Returns when the transfer ends.
inline Time Dies::transfer(const Die& die, const Job& job, Time duration) {
    Channel& channel = *die.channel;
    channel.free_at = std::max(channel.free_at, now()) + duration;
    channel.busy += duration;
    if (explainer_ != nullptr) explainer_->channel_taken(job, channel.free_at - duration);
    return channel.free_at;
}

inline void Dies::enter(Die& die, Phase phase, Time until) {
    die.phase = phase;
    die.current.until = until;
    engine_.schedule_as_of(now(), until, *this, die.index);
}

inline Time Dies::program_time(const Job& job) {
    const Time usual = timing_.program(job.row, job.command.cells);
    if (settings_.program_spread == 0) return usual;
    return usual +
           std::chrono::duration_cast<Time>(usual * settings_.program_spread * (2 * random_.unit() - 1));
}

/// Sends a program's data to the die. The cells take it once that of every plane is in.
inline void Dies::load(Die& die, const Job& job) {
    Operation& operation = die.current;
    operation.loaded = operation.filled = transfer(die, job, timing_.transfer());
    operation.until = operation.loaded + operation.cells;
}

/// Adds a job on another plane to the die's operation.
void Dies::join(Die& die, Job& job) {
    ++counters_.shared;
    job.state = Job::State::started;
    die.current.jobs.insert(job);
    die.current.planes |= std::uint64_t{1} << job.plane;
    if (job.command.kind == CommandKind::program) load(die, job);
}

void Dies::offer(Job& job) {
    Die& die = dies_[job.die];
    if (die.phase == Phase::idle) return begin(die, job);
    if (die.phase == Phase::running &&
        (job.queue != 0 || job.age < die.run.reader->age || ready_.finds_partners()))
        interrupt_run(die);
    if (settings_.multi_plane && can_join(die, job)) return join(die, job);
    ready_.add(job);
    if (job.urgent && settings_.suspend) try_suspend(die);
}

inline void Dies::dispatch(Die& die) {
    const bool may_pass = ready_.any_apart(die.index) && die.passes < settings_.max_passes;
    Job* next = nullptr;
    if (!die.suspended.jobs.empty()) {
        if (may_pass) next = ready_.urgent(die.index);
        if (next == nullptr) {
            die.passes = 0;
            die.current = std::exchange(die.suspended, {});
            if (explainer_ != nullptr) explainer_->die_taken(*die.current.jobs.first(), now());
            return enter(die, Phase::writing, now() + die.current.left);
        }
    } else if (may_pass) {
        next = &ready_.chosen(die.index, now());
    } else {
        die.passes = 0;
        next = ready_.oldest(die.index, 0);
        if (next == nullptr && ready_.any_apart(die.index)) next = &ready_.chosen(die.index, now());
    }
    if (next == nullptr) {
        die.phase = Phase::idle;
        if (explainer_ != nullptr) explainer_->die_freed(die.index, now());
        return;
    }
    ready_.remove(*next);
    if (next->batch == nullptr || !begin_run(die, *next)) begin(die, *next);
}

void Dies::begin(Die& die, Job& job) {
    Operation& operation = die.current;
    const Time now = this->now();
    const CommandKind kind = job.command.kind;
    job.state = Job::State::started;
    operation.jobs = JobLine<ByAge>(job);
    operation.planes = std::uint64_t{1} << job.plane;
    operation.began = operation.started = now;
    operation.loaded = Time::min();
    operation.suspends = operation.retried = 0;
    die.passes = job.queue != 0 ? die.passes + 1 : 0;
    if (explainer_ != nullptr) explainer_->die_taken(job, now);

    die.phase = Phase::writing;
    if (kind == CommandKind::program) {
        operation.cells = program_time(job);
        load(die, job);
        operation.started = operation.loaded - timing_.transfer();
    } else if (kind == CommandKind::read) {
        die.phase = Phase::sensing;
        operation.until = now + timing_.read(job.row, job.command.cells);
    } else {
        operation.until = now + begin_in_place(die, job);
    }
    die.held_since = std::min(die.held_since, operation.started);
    if (ready_.finds_partners()) gather(die, job);
    // The end of a program's loading is an event only if a read is waiting for it.
    const Time as_of = kind == CommandKind::program && interleaves_ ? operation.loaded : now;
    engine_.schedule_as_of(as_of, operation.until, *this, die.index);
    if (settings_.suspend) try_suspend(die);
}

/// For a command that needs no channel. Returns how long its first phase takes.
Time Dies::begin_in_place(Die& die, const Job& job) {
    const FlashCommand& command = job.command;
    if (command.kind == CommandKind::erase) return die.current.cells = timing_.erase(command.cells);
    if (command.kind == CommandKind::copyback) {
        die.current.cells = program_time(job);
        const Time read = timing_.read_in_place(source_of(job).page, source_of(job).cells);
        if (!interleaves_) return command.count * (read + die.current.cells);
        die.phase = Phase::sensing;
        return read;
    }
    die.phase = Phase::ending;
    return command.kind == CommandKind::scan ? timing_.scan(command.count, command.cells)
                                             : command.count * timing_.read(0);
}

void Dies::gather(Die& die, const Job& job) {
    ready_.find_partners(
        job, [&](const Job& other) { return fits(job, other); },
        [&](Job& partner) {
            ready_.remove(partner);
            join(die, partner);
        });
}

/// The pages of a read have been sensed. Those that have had all their tries stay off the channel.
inline void Dies::send(Die& die) {
    Operation& operation = die.current;
    const Time channel_free = die.channel->free_at;
    std::uint32_t most = 0;
    for (Job* job = operation.jobs.first(); job != nullptr; job = operation.jobs.after(*job)) {
        const std::uint32_t retries = job->command.cells.retries;
        most = std::max(most, retries);
        if (retries >= operation.retried)
            operation.until = transfer(die, *job, timing_.transfer(job->command.count));
    }
    if (most != 0)
        operation.queued =
            (operation.retried != 0 ? operation.queued : 0ns) + std::max(channel_free - now(), 0ns);
    enter(die, operation.retried < most ? Phase::retrying : Phase::ending, operation.until);
}

inline void Dies::write(Die& die) {
    die.current.loaded = Time::min();
    enter(die, Phase::writing, now() + die.current.cells);
    if (settings_.suspend) try_suspend(die);
}

void Dies::try_suspend(Die& die) {
    Operation& operation = die.current;
    if (die.phase != Phase::writing || ready_.urgent(die.index) == nullptr ||
        operation.suspends >= settings_.max_suspends)
        return;
    if (!engine_.has_passed(operation.began, operation.loaded)) {
        engine_.cancel(*this, die.index);
        die.phase = Phase::loading;
        return engine_.schedule_as_of(operation.began, operation.loaded, *this, die.index);
    }
    const bool erases = operation.jobs.first()->command.kind == CommandKind::erase;
    const Time pulse = erases ? settings_.erase_pulse : settings_.program_pulse;
    const Time done = operation.cells - (operation.until - now());
    const Time stops = now() + (pulse == 0ns ? 0ns : (pulse - done % pulse) % pulse);
    operation.left = operation.until - stops;
    // Work that is nearly done is quicker to wait for.
    if (operation.left <= settings_.suspend_time) return;
    ++operation.suspends;
    ++counters_.suspends;
    engine_.cancel(*this, die.index);
    die.suspended = std::exchange(operation, {});
    enter(die, Phase::suspending, stops + settings_.suspend_time);
}

// The die still counts as held, so that what this releases keeps its place in the queue.
inline void Dies::complete(Die& die) {
    die.phase = Phase::ended;
    // A job that has ended may be in another line at once, so its successor is noted first.
    const JobLine<ByAge> jobs = std::exchange(die.current.jobs, {});
    for (Job* job = jobs.first(); job != nullptr;) {
        if (explainer_ != nullptr)
            explainer_->ending(*job, {die.current.began, die.current.filled, die.current.cells,
                                      die.current.retried != 0, die.current.queued});
        scheduler_.ended(*std::exchange(job, jobs.after(*job)), die.current.started, now());
    }
    if (die.suspended.jobs.empty())
        die.busy += now() - std::max(std::exchange(die.held_since, Time::max()), counted_since_);
}

void Dies::wake(std::uint64_t arg) {
    Die& die = dies_[arg];
    Operation& operation = die.current;
    switch (die.phase) {
        case Phase::sensing: return operation.jobs.first()->command.writes() ? write(die) : send(die);
        case Phase::retrying: {
            const Job& job = *operation.jobs.first();
            ++operation.retried;
            return enter(die, Phase::sensing, now() + timing_.read(job.row, job.command.cells));
        }
        case Phase::loading:
            // Planes that joined have pages to load too.
            if (operation.loaded > now()) return enter(die, Phase::loading, operation.loaded);
            return write(die);
        case Phase::running:
            end_run(die, true);
            if (!begin_run(die, *die.run.reader)) begin(die, *die.run.reader);
            return;
        case Phase::suspending: break;
        default:
            if (operation.until > now())
                return engine_.schedule_as_of(operation.loaded, operation.until, *this, die.index);
            complete(die);
    }
    dispatch(die);
}

/// When the event that ends the copy would be scheduled.
inline Time Dies::last_phase_from(const CopyRun& run, const CopyRun::Times& times) const {
    return interleaves_ ? times.loaded : run.is_copyback() ? times.start : times.read;
}

bool Dies::begin_run(Die& die, Job& job) {
    // A longer run saves little more, and costs more to plan again.
    constexpr std::size_t longest = 64;
    if (job.batch->plain_copies != job.batch->steps.size() || settings_.program_spread != 0) return false;
    if (job.command.kind != CommandKind::copyback && channels_.size() != dies_.size()) return false;
    if (job.queue != 0 || ready_.any_apart(die.index)) return false;

    CopyRun run = scheduler_.copies_ahead(job);
    if (run.writer != nullptr && run.writer->queue != 0) return false;
    const bool may_pair = ready_.finds_partners() && ready_.oldest(die.index, 0) != nullptr;
    CopyRun::Times times{.end = now()};
    std::size_t copies = 0;
    for (; copies < std::min(run.sources.size(), longest); ++copies) {
        if (may_pair && (ready_.any_in_row(die.index, false, run.source_row(copies, timing_)) ||
                         ready_.any_in_row(die.index, true, run.target_row(copies))))
            break;
        times = run.times(copies, times.end, timing_);
    }
    if (copies == 0) return false;

    run.sources = run.sources.first(copies);
    job.state = Job::State::started;
    if (explainer_ != nullptr) explainer_->die_taken(job, now());
    die.run = run;
    die.phase = Phase::running;
    die.passes = 0;
    die.current.started = now();
    die.current.until = times.end;
    die.held_since = std::min(die.held_since, now());
    engine_.schedule_as_of(last_phase_from(run, times), times.end, *this, die.index);
    return true;
}

/// Books the copies that have ended. Returns when the last of them did.
Time Dies::end_run(Die& die, bool whole) {
    const CopyRun& run = die.run;
    std::size_t copies = 0;
    Time end = die.current.started;
    const bool logged = !run.reader->batch->origins.empty();
    if (whole && !logged) copies = run.sources.size();
    for (; copies < run.sources.size(); ++copies) {
        const CopyRun::Times times = run.times(copies, end, timing_);
        if (!whole && !engine_.has_passed(last_phase_from(run, times), times.end)) break;
        if (logged) scheduler_.log_copy(run, copies, times);
        end = times.end;
    }
    if (!run.is_copyback()) die.channel->busy += 2 * static_cast<std::int64_t>(copies) * timing_.transfer();
    scheduler_.copies_ended(run, static_cast<std::uint32_t>(copies));
    return whole ? die.current.until : end;
}

// The copy under way is played from its start, with the die's clock set back.
void Dies::interrupt_run(Die& die) {
    engine_.cancel(*this, die.index);
    die.phase = Phase::ended;
    Time then = end_run(die, false);
    lag_ = engine_.now() - then;
    begin(die, *die.run.reader);
    while (die.phase != Phase::writing && engine_.has_passed(then, die.current.until)) {
        engine_.cancel(*this, die.index);
        then = die.current.until;
        lag_ = engine_.now() - then;
        wake(die.index);
    }
    lag_ = 0ns;
}

/// The channel's time in a run that is not booked yet.
Time Dies::transfers_so_far(const Die& die) const {
    Time sum{};
    CopyRun::Times times{.end = die.current.started};
    for (std::size_t copy = 0; die.phase == Phase::running && copy < die.run.sources.size(); ++copy) {
        times = die.run.times(copy, times.end, timing_);
        sum += std::clamp(now(), times.sensed, times.loaded) - times.sensed;
    }
    return sum;
}

Time Dies::idle_since() const {
    Time last{};
    for (const Die& die : dies_) last = std::max(last, die.current.until);
    return last;
}

void Dies::start_counting() {
    for (const Die& die : dies_) catch_up(die.index);
    counted_since_ = engine_.now();
    counters_ = {};
    ready_.start_counting();
    for (Die& die : dies_) die.busy = 0ns;
    for (Channel& channel : channels_) channel.busy = std::max(0ns, channel.free_at - counted_since_);
}

void Dies::report(const Figures& figures) const {
    ready_.report(figures);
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
    for (const Die& die : dies_) busy[die.index % busy.size()] += transfers_so_far(die);
    return busy;
}

}  // namespace ssdsim::detail
