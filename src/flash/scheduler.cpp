#include "flash/scheduler.hpp"

#include <bit>

namespace ssdsim::detail {
namespace {

constexpr std::uint32_t no_link = FlashCommand::none;
/// In place of a program: `Batch::leftover`.
constexpr std::uint32_t to_leftover = no_link - 1;
/// A task with its job takes about as much memory as this many commands of a batch.
constexpr std::size_t commands_per_task = 4;

Progress issued(const BlockTraffic& block) {
    return block.last_write == nullptr ? block.ended : block.last_write->last_progress;
}

Job& first_write(const BlockTraffic& block) { return *block.last_write->next_write; }

}  // namespace

FlashScheduler::FlashScheduler(Context& context, const Nand& nand, const NandSettings& settings)
    : context_(context),
      engine_(context.engine),
      nand_(nand),
      timing_(settings),
      log_(nand, timing_),
      dies_(context, settings, timing_, *this),
      reads_first_(settings.read_priority || settings.suspend),
      copyback_(settings.copyback),
      copyback_reach_(
          dies_.interleaves() || settings.read_time.size() > 1 || settings.program_time.size() > 1 ? 1 : 64),
      blocks_(context.memory, engine_.timed() ? settings.geometry.blocks() : 0),
      backlogs_(settings.geometry.dies()) {
    const Geometry& g = settings.geometry;
    for (std::uint32_t plane = 0; plane < g.planes(); ++plane)
        planes_.push_back({plane % g.dies(), static_cast<std::uint8_t>(plane / g.dies())});
}

/// How far the page's block must have come for it to be read. That is never less far than it is now.
Progress FlashScheduler::written_at(Ppn page) const {
    if (!engine_.timed()) return 0;
    const Pbn number = nand_.block_of(page);
    const BlockTraffic& block = blocks_[number];
    if (block.last_write == nullptr) return block.ended;
    const std::uint32_t reached = page - nand_.geometry().first_page(number) + 1;
    const Progress written = issued(block) - (std::max(nand_.next_page(number), reached) - reached);
    return is_past(written, block.ended) ? written : block.ended;
}

inline void FlashScheduler::place(Job& job, Pbn block) {
    const Plane& plane = planes_[nand_.plane_of(block)];
    job.block = &blocks_[block];
    job.die = plane.die;
    job.plane = plane.in_die;
    backlogs_[plane.die].jobs.insert(job);
}

inline Job& FlashScheduler::new_job(Pbn block, Batch* batch) {
    Job& job = jobs_.take();
    place(job, block);
    job.batch = batch;
    job.state = Job::State::held;
    job.urgent = job.redirected = false;
    job.logged = log_.wanted();
    job.origin = context_.origin;
    return job;
}

inline void FlashScheduler::append_write(Job& job, Progress progress) {
    Job*& last = job.block->last_write;
    job.next_write = last == nullptr ? &job : std::exchange(last->next_write, &job);
    last = &job;
    job.readers = {};
    job.last_progress = progress;
    job.reads = 0;
}

Ticket FlashScheduler::submit(CommandKind kind, Cause cause, Ppn page, std::uint32_t count,
                              std::uint32_t advance, Ticket after, std::uint16_t part) {
    if (!engine_.timed()) {
        log_.add({kind, cause, part, page, count}, nullptr, context_.origin, 0ns, 0ns);
        return after;
    }
    const Pbn number = nand_.block_of(page);
    Job& job = new_job(number, nullptr);
    BlockTraffic& block = *job.block;
    const Progress progress = kind == CommandKind::read ? written_at(page) : issued(block) + advance;
    job.command = {kind, cause, part, page, count, progress};
    job.row = page - nand_.geometry().first_page(number);
    job.age = age_++;
    if (job.command.writes()) {
        append_write(job, progress);
        if (kind == CommandKind::erase) job.reads = block.reads_issued;
    } else {
        ++block.reads_issued;
        job.urgent = reads_first_ && cause == Cause::host && context_.origin.kind == Origin::Class::read;
    }
    return job.ticket = engine_.add(*this, std::bit_cast<std::uintptr_t>(&job) | lone_command, after);
}

Batch& FlashScheduler::open_batch(Ticket after) {
    Batch& batch = batches_.take();
    batch.ticket = after;
    batch.age = age_;
    batch.first_held = nullptr;
    batch.first_unclaimed = batch.plain_copies = 0;
    batch.released = false;
    if (engine_.timed())
        batch.ticket = engine_.add(*this, std::bit_cast<std::uintptr_t>(&batch) | whole_batch, after);
    return batch;
}

Ticket FlashScheduler::close_batch(Batch& batch) {
    if (!engine_.timed()) {
        recycle(batch);
        return {};
    }
    engine_.weigh(static_cast<std::int64_t>(batch.commands.size() / commands_per_task));
    return batch.ticket;
}

void FlashScheduler::log_at_once(const Batch& batch) const {
    log_.add(batch.commands.back(), &batch, context_.origin, 0ns, 0ns);
}

void FlashScheduler::recycle(Batch& batch) {
    // Or in time every record of the pool would be as large as the largest collection.
    constexpr std::size_t most_kept = 1024;
    if (batch.commands.capacity() > most_kept) batch = {};
    batch.commands.clear();
    batch.old_places.clear();
    batches_.give_back(batch);
}

inline void FlashScheduler::take_turn(Job& job, std::uint32_t index) {
    job.index = index;
    job.command = job.batch->commands[index];
    job.age = job.batch->age + index;
    job.row = timing_.row_of(job.command.page);
}

/// Puts the batch's last command at the end of `strand`, or if that is null in a job of its own.
inline void FlashScheduler::add(Batch& batch, Pbn block, Job* strand) {
    const auto index = static_cast<std::uint32_t>(batch.commands.size() - 1);
    ++age_;
    if (strand != nullptr) {
        batch.commands[std::exchange(strand->last_index, index)].next = index;
        return;
    }
    Job& job = new_job(block, &batch);
    take_turn(job, job.last_index = index);
    ++batch.unfinished;
    if (job.command.writes()) {
        append_write(job, job.command.progress);
    } else {
        planes_[nand_.plane_of(block)].reader = &job;
    }
    if (batch.released) return release(job);
    job.in_line.next = nullptr;
    (batch.first_held == nullptr ? batch.first_held : batch.last_held->in_line.next) = &job;
    batch.last_held = &job;
}

Progress FlashScheduler::add_read(Batch& batch, Cause cause, Ppn page, std::uint32_t parts) {
    const Progress written = written_at(page);
    batch.commands.push_back({CommandKind::read, cause, 0, page, parts, written});
    if (!engine_.timed()) {
        log_at_once(batch);
        return written;
    }
    const Pbn block = nand_.block_of(page);
    ++blocks_[block].reads_issued;
    Job* last = planes_[nand_.plane_of(block)].reader;
    const bool goes_on =
        last != nullptr && last->batch == &batch && last->block == &blocks_[block] && !last->command.writes();
    add(batch, block, goes_on ? last : nullptr);
    return written;
}

inline void FlashScheduler::add_write(Batch& batch, std::uint32_t advance) {
    FlashCommand& command = batch.commands.back();
    const Pbn block = nand_.block_of(command.page);
    command.progress = issued(blocks_[block]) + advance;
    Job* last = blocks_[block].last_write;
    const bool goes_on = last != nullptr && last->batch == &batch;
    if (goes_on) last->last_progress = command.progress;
    add(batch, block, goes_on ? last : nullptr);
}

/// Makes `program` wait for the reads that have parts left. Returns how many they are.
inline std::uint32_t FlashScheduler::claim_reads(Batch& batch, std::uint32_t program) {
    std::uint32_t reads = 0;
    for (FlashCommand& command : std::span(batch.commands).subspan(batch.first_unclaimed)) {
        if (command.writes()) continue;
        (command.link == no_link ? command.link : command.second_link) = program;
        ++reads;
    }
    return reads;
}

void FlashScheduler::add_program(Batch& batch, Cause cause, Ppn page, std::uint32_t advance,
                                 std::span<const OldPlace> from, Ticket gate) {
    const auto index = static_cast<std::uint32_t>(batch.commands.size());
    const bool gated = !engine_.done(gate);
    const std::uint32_t waits = claim_reads(batch, index) + (gated ? 1 : 0);
    const std::uint32_t places = from.empty() ? no_link : static_cast<std::uint32_t>(batch.old_places.size());
    batch.commands.push_back({CommandKind::program, cause, 0, page, 1, 0, no_link, places, no_link, waits});
    batch.first_unclaimed = index + 1;
    if (!engine_.timed()) return log_at_once(batch);
    for (const OldPlace& place : from) batch.old_places.push_back(place);
    if (gated) {
        batch.gated_program = index;
        engine_.add(*this, std::bit_cast<std::uintptr_t>(&batch) | gated_program, gate);
    }
    add_write(batch, advance);
}

void FlashScheduler::add_copyback(Batch& batch, Cause cause, std::span<const Ppn> from, Ppn to,
                                  std::uint32_t advance) {
    batch.commands.push_back({CommandKind::copyback, cause, 0, to, static_cast<std::uint32_t>(from.size()), 0,
                              no_link, static_cast<std::uint32_t>(batch.old_places.size())});
    // They lie in one block, so the last to be written stands for all.
    const Progress written = written_at(from.back());
    for (const Ppn page : from) batch.old_places.push_back({page, written, 0, true});
    if (!engine_.timed()) return log_at_once(batch);
    ++blocks_[nand_.block_of(from.front())].reads_issued;
    add_write(batch, advance);
}

void FlashScheduler::add_copies(Batch& batch, Cause cause, std::span<const Ppn> from, Ppn to,
                                std::uint32_t skipped) {
    const bool one_plane = nand_.plane_of(nand_.block_of(from[0])) == nand_.plane_of(nand_.block_of(to));
    const bool alone = batch.commands.empty();
    const bool in_groups = copyback_ && one_plane && copyback_reach_ > 1;
    for (; !from.empty(); skipped = 0) {
        std::uint32_t count = 1;
        if (copyback_ && one_plane) {
            while (count < from.size() && from[count] - from[0] < copyback_reach_) ++count;
            add_copyback(batch, cause, from.first(count), to, count + skipped);
        } else {
            const OldPlace old{from[0], add_read(batch, cause, from[0], timing_.parts()), 0, true};
            add_program(batch, cause, to, 1 + skipped, {&old, timing_.parts() == 1 ? 1U : 0U});
            if (engine_.timed() && timing_.parts() == 1 && from.size() > 1) {
                repeat_copy(batch, from.subspan(1));
                break;
            }
        }
        from = from.subspan(count);
        to = to + count;
    }
    if (alone && one_plane && !in_groups && timing_.parts() == 1)
        batch.plain_copies = static_cast<std::uint32_t>(batch.commands.size());
}

/// The batch ends with a read and its program. This adds the same for more pages of the two blocks.
void FlashScheduler::repeat_copy(Batch& batch, std::span<const Ppn> from) {
    const auto count = static_cast<std::uint32_t>(from.size());
    const auto first = static_cast<std::uint32_t>(batch.commands.size());
    const FlashCommand read = batch.commands[first - 2];
    const FlashCommand program = batch.commands[first - 1];
    Job& reader = *planes_[nand_.plane_of(nand_.block_of(read.page))].reader;
    Job& writer = *blocks_[nand_.block_of(program.page)].last_write;
    const bool settled = reader.block->last_write == nullptr;

    batch.commands[first - 2].next = first;
    batch.commands[first - 1].next = first + 1;
    batch.commands.resize(first + 2 * std::size_t{count});
    batch.old_places.resize(batch.old_places.size() + count);
    FlashCommand* command = &batch.commands[first];
    OldPlace* const places = &batch.old_places[program.link + 1];
    for (std::uint32_t i = 0, at = first; i < count; ++i, at += 2, command += 2) {
        const Progress written = settled ? read.progress : written_at(from[i]);
        places[i] = {from[i], written, 0, true};
        command[0] = {CommandKind::read, read.cause, 0, from[i], 1, written, at + 2, at + 1};
        command[1] = {CommandKind::program, read.cause, 0, program.page + i + 1, 1, program.progress + i + 1, at + 3,
                      program.link + i + 1, no_link, 1};
    }
    command[-2].next = command[-1].next = no_link;
    batch.first_unclaimed = first + 2 * count;
    reader.last_index = batch.first_unclaimed - 2;
    writer.last_index = batch.first_unclaimed - 1;
    writer.last_progress += count;
    reader.block->reads_issued += count;
    age_ += 2 * std::uint64_t{count};
}

Ticket FlashScheduler::leftover(Batch& batch) {
    if (!engine_.timed()) return {};
    batch.leftover_waits = claim_reads(batch, to_leftover);
    return batch.leftover = batch.leftover_waits == 0 ? Ticket{} : engine_.open();
}

void FlashScheduler::start(Ticket task, std::uint64_t arg) {
    const std::uintptr_t awaiting = arg % alignof(Job);
    const std::uintptr_t address = arg - awaiting;
    if (awaiting == lone_command) return release(*std::bit_cast<Job*>(address));
    Batch& batch = *std::bit_cast<Batch*>(address);
    if (awaiting == gated_program) {
        feed(batch, batch.gated_program);
        return engine_.finish(task);
    }
    batch.released = true;
    for (Job* job = batch.first_held; job != nullptr;) release(*std::exchange(job, job->in_line.next));
}

inline void FlashScheduler::release(Job& job) {
    if (job.command.kind != CommandKind::program) dies_.catch_up(job.die);
    job.state = Job::State::blocked;
    if (job.urgent) job.age = age_++;
    if (job.batch == nullptr && job.command.kind == CommandKind::read &&
        is_past(job.command.progress, job.block->ended))
        redirect(job);
    try_start(job);
}

/// The unfinished write that takes the block to `progress`.
Job* FlashScheduler::write_reaching(const BlockTraffic& block, Progress progress) {
    Job* job = &first_write(block);
    while (is_past(progress, job->last_progress)) job = job->next_write;
    return job;
}

OldPlace FlashScheduler::old_place(const Job& mover, const FlashCommand& read) const {
    if (mover.batch == nullptr) return {};
    const FlashCommand* write = &mover.batch->commands[mover.index];
    while (is_past(read.progress, write->progress)) write = &mover.batch->commands[write->next];
    if (write->link == no_link || read.page - write->page >= write->count) return {};
    const bool has_parts = write->kind == CommandKind::program;
    return mover.batch->old_places[write->link + (has_parts ? read.part : read.page - write->page)];
}

/// A read of a page that is being copied goes to where the page was, as long as it is still there.
/// That is decided when the read is released: before, it may itself be waiting for that block's erase.
void FlashScheduler::redirect(Job& job) {
    FlashCommand& read = job.command;
    while (is_past(read.progress, job.block->ended)) {
        Job& mover = *write_reaching(*job.block, read.progress);
        const OldPlace old = old_place(mover, read);
        const Pbn block = nand_.block_of(old.page);
        if (!old.known || is_past(blocks_[block].erasing, old.written)) return;
        if (!std::exchange(job.redirected, true)) ++mover.reads;
        backlogs_[job.die].jobs.remove(job);
        place(job, block);
        dies_.catch_up(job.die);
        read.page = old.page;
        read.part = old.part;
        read.progress = old.written;
        job.row = timing_.row_of(old.page);
    }
}

void FlashScheduler::try_start(Job& job) {
    if (job.state != Job::State::blocked) return;
    const FlashCommand& command = job.command;
    BlockTraffic* source = job.block;
    Progress written = command.progress;
    if (command.writes()) {
        if (&first_write(*job.block) != &job) return;
        source = nullptr;
        if (command.kind == CommandKind::erase) {
            if (job.block->reads_ended != job.reads) return;
            job.block->erasing = command.progress;
        } else if (command.kind == CommandKind::copyback) {
            source = &blocks_[nand_.block_of(source_of(job))];
            written = job.batch->old_places[command.link].written;
        } else if (job.batch != nullptr && job.batch->commands[job.index].waits != 0) {
            return;
        }
    }
    if (source != nullptr && is_past(written, source->ended)) {
        job.state = Job::State::held;
        job.awaited = written;
        return first_write(*source).readers.insert(job);
    }
    // The next erase of the block is the one that would destroy the page, and has not counted on this read.
    if (job.redirected) --source->reads_ended;
    job.state = Job::State::queued;
    dies_.offer(job);
}

inline void FlashScheduler::feed(Batch& batch, std::uint32_t program) {
    if (program == to_leftover) {
        if (--batch.leftover_waits == 0) engine_.finish(batch.leftover);
    } else if (FlashCommand& command = batch.commands[program]; --command.waits == 0) {
        try_start(first_write(blocks_[nand_.block_of(command.page)]));
    }
}

inline void FlashScheduler::read_ended(BlockTraffic& block) {
    ++block.reads_ended;
    if (block.last_write != nullptr && block.reads_ended == first_write(block).reads)
        try_start(first_write(block));
}

inline void FlashScheduler::write_ended(Job& job, bool last) {
    BlockTraffic& block = *job.block;
    block.ended = job.command.progress;
    while (!job.readers.empty() && !is_past(job.readers.first()->awaited, block.ended)) {
        Job& reader = *job.readers.first();
        job.readers.remove(reader);
        reader.state = Job::State::blocked;
        try_start(reader);
    }
    if (job.command.kind == CommandKind::copyback) read_ended(blocks_[nand_.block_of(source_of(job))]);
    if (!last) return;
    if (job.command.kind != CommandKind::erase) block.reads_ended += job.reads;
    if (block.last_write == &job) {
        block.last_write = nullptr;
        return;
    }
    Job& next = *job.next_write;
    block.last_write->next_write = &next;
    next.readers = job.readers;
    try_start(next);
}

void FlashScheduler::ended(Job& job, Time start, Time end) {
    Batch* const batch = job.batch;
    const FlashCommand& command = batch == nullptr ? job.command : batch->commands[job.index];
    if (job.logged) log_.add(command, batch, job.origin, start, end);
    if (command.writes()) {
        write_ended(job, command.next == no_link);
    } else {
        read_ended(*job.block);
        if (command.link != no_link) feed(*batch, command.link);
        if (command.second_link != no_link) feed(*batch, command.second_link);
    }
    if (command.next == no_link) return retire(job);
    take_turn(job, command.next);
    job.state = Job::State::blocked;
    try_start(job);
}

inline void FlashScheduler::retire(Job& job) {
    Batch* const batch = std::exchange(job.batch, nullptr);
    Backlog& backlog = backlogs_[job.die];
    backlog.jobs.remove(job);
    if (backlog.gone && backlog.jobs.empty()) engine_.finish(std::exchange(backlog.gone, {}));
    jobs_.give_back(job);
    if (batch == nullptr) return engine_.finish(job.ticket);
    if (--batch->unfinished != 0) return;
    engine_.weigh(-static_cast<std::int64_t>(batch->commands.size() / commands_per_task));
    engine_.finish(batch->ticket);
    recycle(*batch);
}

CopyRun FlashScheduler::copies_ahead(Job& job) {
    const Batch& batch = *job.batch;
    if (job.command.kind == CommandKind::program || backlogs_[job.die].jobs.first()->batch != &batch) return {};
    Job* writer = &job;
    if (job.command.kind == CommandKind::read) {
        writer = &first_write(blocks_[nand_.block_of(batch.commands[job.index + 1].page)]);
        if (writer->batch != &batch || writer->index != job.index + 1) return {};
    }
    const OldPlace& last = batch.old_places.back();
    if (!writer->readers.empty() || is_past(last.written, blocks_[nand_.block_of(last.page)].ended)) return {};
    return {&job, writer, {&batch.old_places[writer->command.link], &last}};
}

void FlashScheduler::copies_ended(const CopyRun& run, std::uint32_t copies) {
    if (copies == 0) return;
    const std::uint32_t commands = run.is_copyback() ? copies : 2 * copies;
    blocks_[nand_.block_of(run.sources[0].page)].reads_ended += copies;
    if (!run.is_copyback()) take_turn(*run.reader, run.reader->index + commands);
    take_turn(*run.writer, run.writer->index + commands);
    run.writer->block->ended = run.writer->command.progress - 1;
}

void FlashScheduler::log_copy(const CopyRun& run, std::size_t copy, const CopyRun::Times& times) const {
    const Job& job = *run.reader;
    const FlashCommand* command = &job.batch->commands[job.index + (run.is_copyback() ? copy : 2 * copy)];
    if (run.is_copyback()) return log_.add(*command, job.batch, job.origin, times.start, times.end);
    log_.add(command[0], job.batch, job.origin, times.start, times.read);
    log_.add(command[1], job.batch, job.origin, times.read, times.end);
}

bool FlashScheduler::awaits_program(Ppn page) const {
    if (!engine_.timed()) return false;
    const BlockTraffic& block = blocks_[nand_.block_of(page)];
    const Progress written = written_at(page);
    if (written == block.ended) return false;
    const Job& job = *write_reaching(block, written);
    return job.batch == nullptr && job.state != Job::State::started;
}

Ticket FlashScheduler::idle(std::uint32_t die) {
    Backlog& backlog = backlogs_[die];
    if (!backlog.jobs.empty() && !backlog.gone) backlog.gone = engine_.open();
    return backlog.gone;
}

}  // namespace ssdsim::detail
