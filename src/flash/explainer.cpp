#include "flash/explainer.hpp"

namespace ssdsim::detail {
namespace {

bool makes_room(const FlashCommand& command) {
    return command.kind == CommandKind::erase || command.cause == Cause::gc ||
           command.cause == Cause::merge || command.cause == Cause::wear || command.cause == Cause::fold ||
           command.cause == Cause::reclaim || command.cause == Cause::refresh;
}

}  // namespace

FlashExplainer::FlashExplainer(Context& context, const Nand& nand, const FlashTiming& timing)
    : paths_(*context.engine.paths()),
      engine_(context.engine),
      nand_(nand),
      timing_(timing),
      shares_channels_(nand.geometry().planes() > nand.geometry().channels),
      dies_(nand.geometry().dies()),
      channels_(nand.geometry().channels),
      holdups_(context.memory, nand.geometry().blocks()) {
    for (Occupancy& die : dies_) die.free(0ns, 0ns);
}

void FlashExplainer::issued(Job& job) {
    job.work = paths_.new_work();
    // A read that misses in the map may set off a program.
    job.work.reads &= !job.command.writes();
    job.issued = engine_.now();
}

void FlashExplainer::issued(Batch& batch) {
    batch.work = paths_.new_work();
    batch.work.reads = false;
    batch.start = {engine_.now(), 0};
}

void FlashExplainer::released(const Job& job) {
    if (job.command.writes() && job.block->last_write->next_write == &job)
        holdup_of(job) = paths_.last_part(paths_.current());
}

void FlashExplainer::released(Batch& batch) { batch.start = {engine_.now(), paths_.current()}; }

Work FlashExplainer::work_of(const Job& job) {
    if (makes_room(job.command)) return {.part = LatencyPart::gc};
    if (job.command.cause == Cause::map) return {.part = LatencyPart::map};
    return job.batch != nullptr ? job.batch->work : job.work;
}

void FlashExplainer::die_taken(const Job& job, Time from) {
    const Work work = work_of(job);
    dies_[job.die].take(from, work, paths_.horizon());
    if (work.part == LatencyPart::gc && job.command.writes()) holdup_of(job) = LatencyPart::gc;
}

void FlashExplainer::ending(const Job& job, const Stay& stay) {
    if (job.batch == nullptr)
        return paths_.explain(job.ticket, path_of(job, paths_.start_of(job.ticket, job.issued), stay));
    const Batch& batch = *job.batch;
    if (batch.leftover_waits == 1) paths_.explain(batch.leftover, path_of(batch));
    if (batch.unfinished == 1 && batch.steps[job.index].next == Batch::none)
        paths_.explain(batch.ticket,
                       batch.steps.size() == 1 ? path_of(job, batch.start, stay) : path_of(batch));
}

/// A batch that moves anything is GC from its start to its end.
FlashExplainer::Path FlashExplainer::path_of(const Batch& batch) {
    const bool collects =
        std::ranges::any_of(batch.steps, [](const Batch::Step& step) { return makes_room(step.command); });
    return paths_.extended({.from = batch.start.time,
                            .to = engine_.now(),
                            .work = collects ? Work{.part = LatencyPart::gc} : batch.work,
                            .before = batch.start.path});
}

FlashExplainer::Path FlashExplainer::path_of(const Job& job, CriticalPaths::Start start, const Stay& stay) {
    const auto [began, loaded, cells, retried, queued] = stay;
    using enum CriticalPaths::Span::Kind;
    CriticalPaths::Span span{
        .from = start.time, .to = start.time, .work = work_of(job), .before = start.path};
    const auto until = [&](Time time, CriticalPaths::Span::Kind kind, const Occupancy* behind = nullptr) {
        if (time <= span.from) return;
        span.to = time;
        span.kind = kind;
        span.behind = behind;
        span.before = paths_.extended(span);
        span.from = time;
    };
    const Time end = engine_.now();
    if (span.work.part != LatencyPart::gc && began > span.from) {
        span.held_by = holdup_of(job);
        until(began, waiting, &dies_[job.die]);
    }
    if (span.work.part != LatencyPart::gc && retried) {
        // Its waits for the channel are taken as one, at the end.
        until(end - queued, serving);
        until(end, waiting);
    } else if (span.work.part != LatencyPart::gc && job.command.kind == CommandKind::read) {
        const Time sensed = began + timing_.read(job.row, job.command.cells);
        if (shares_channels_ && end - sensed > timing_.transfer(job.command.count)) {
            until(sensed, serving);
            until(end, mixed, &channel_of(job));
        }
    } else if (span.work.part != LatencyPart::gc && job.command.kind == CommandKind::program) {
        if (shares_channels_ && loaded - span.from > timing_.transfer())
            until(loaded, mixed, &channel_of(job));
        // The rest is the time for which it was suspended.
        if (const Time resumed = end - cells; resumed > loaded) {
            until(loaded, serving);
            until(resumed, waiting);
        }
    }
    until(end, serving);
    return span.before;
}

}  // namespace ssdsim::detail
