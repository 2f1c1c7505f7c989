#include "flash/die_queues.hpp"

#include <fmt/core.h>

namespace ssdsim::detail {

DieQueues::DieQueues(Memory& memory, const NandSettings& settings, bool by_row)
    : scheduler_((settings.scheduler.is_declared()
                      ? settings.scheduler
                      : PolicyChoice<DieSchedulerType>("scheduler", usual_scheduler(settings)))
                     .make(DieScope{settings.geometry.dies(), figures_})),
      queues_(scheduler_.call<&DieScheduler::queues>()),
      lines_(settings.geometry.dies()),
      dies_(settings.geometry.dies()),
      rows_(settings.geometry.pages_per_block),
      planes_(settings.geometry.planes_per_die),
      by_row_(memory, by_row ? std::size_t{settings.geometry.planes()} * rows_ * groups : 0) {
    if (queues_ == 0 || queues_ > DieScheduler::most_queues)
        scheduler_.fail(
            fmt::format("has {} queues, and may have from 1 to {}", queues_, DieScheduler::most_queues));
}

void DieQueues::ask_for_queue(Job& job, const Origin& origin) {
    using enum FlashRecord::Op;
    const FlashCommand& own = job.command;
    const DieScheduler::Command command{own.kind == CommandKind::erase ? erase
                                        : own.writes()                 ? program
                                                                       : read,
                                        own.cause, origin};
    const DieScheduler::Queue queue = scheduler_.call<&DieScheduler::queue_of>(command);
    if (queue >= queues_)
        scheduler_.fail(fmt::format("chose queue {}, and has only 0 to {}", queue, queues_ - 1));
    job.queue = static_cast<std::uint8_t>(queue);
    job.urgent = queue != 0 && job.batch == nullptr && command.is_host_read();
}

Job& DieQueues::chosen(std::uint32_t die, Time now) {
    std::array<DieScheduler::Head, DieScheduler::most_queues> heads;
    std::size_t waiting = 0;
    for (std::uint32_t queue = 0; queue < queues_; ++queue)
        if (const Job* job = oldest(die, queue)) heads[waiting++] = {queue, job->age};
    const DieScheduler::Queue queue =
        waiting == 1 ? heads[0].queue
                     : scheduler_.call<&DieScheduler::choose>(die, std::span(heads).first(waiting), now);
    if (queue >= queues_ || oldest(die, queue) == nullptr)
        scheduler_.fail(fmt::format("chose queue {}, which holds no command", queue));
    return *oldest(die, queue);
}

}  // namespace ssdsim::detail
