#include "flash/scheduler.hpp"

#include <bit>

namespace ssdsim::detail {
namespace {

constexpr std::uint32_t no_link = Batch::none;
/// In place of a program: `Batch::leftover`.
constexpr std::uint32_t to_leftover = no_link - 1;
/// A task with its job takes about as much memory as this many steps of a batch.
constexpr std::uint32_t steps_per_task = 4;
/// Set in the pointer to a `Gate`, where a task of the engine would otherwise stand for a `Job`.
constexpr std::uintptr_t is_gate = 1;

Progress issued(const BlockTraffic& block) {
    return block.last_write == nullptr ? block.ended : block.last_write->last_progress;
}

Job& first_write(const BlockTraffic& block) { return *block.last_write->next_write; }

/// The write that lies as many before `job` as the lowest bit of its ordinal says, as in a Fenwick tree.
/// Null if that has ended.
Job* far_write(Job& job, const Job& first) {
    const std::uint32_t distance = 1U << std::countr_zero(job.ordinal | 1U << 31);
    if (distance > job.ordinal - first.ordinal) return nullptr;
    if (job.far_write == nullptr) {
        Job* far = job.previous_write;
        while (job.ordinal - far->ordinal != distance) far = far_write(*far, first);
        job.far_write = far;
    }
    return job.far_write;
}

/// The unfinished write that takes the block to `progress`. Under overload a block has very many.
Job* write_reaching(const BlockTraffic& block, Progress progress) {
    const auto reaches = [&](const Job* job) {
        return job != nullptr && !is_past(progress, job->last_progress);
    };
    Job& first = first_write(block);
    if (reaches(&first)) return &first;
    Job* job = block.last_write;
    while (reaches(job->previous_write)) {
        Job* const far = far_write(*job, first);
        job = reaches(far) ? far : job->previous_write;
    }
    return job;
}

}  // namespace

FlashScheduler::FlashScheduler(Context& context, const Nand& nand, const NandSettings& settings)
    : context_(context),
      engine_(context.engine),
      nand_(nand),
      timing_(settings),
      log_(nand, timing_),
      explainer_(engine_.paths() != nullptr ? std::make_unique<FlashExplainer>(context, nand, timing_)
                                            : nullptr),
      dies_(context, settings, timing_, *this, explainer_.get()),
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
    backlogs_[plane.die].jobs.append(job);
}

inline Job& FlashScheduler::new_job(Pbn block, Batch* batch) {
    Job& job = jobs_.take();
    place(job, block);
    job.batch = batch;
    job.state = Job::State::held;
    job.queue = 0;
    job.urgent = job.redirected = false;
    return job;
}

inline void FlashScheduler::append_write(Job& job, Progress progress) {
    Job*& last = job.block->last_write;
    job.next_write = last == nullptr ? &job : std::exchange(last->next_write, &job);
    job.ordinal = last == nullptr ? 0 : last->ordinal + 1;
    job.far_write = nullptr;
    job.previous_write = std::exchange(last, &job);
    job.readers = {};
    job.last_progress = progress;
    job.reads = 0;
}

/// A lone command, with timing on.
inline Ticket FlashScheduler::issue(FlashCommand command, std::uint32_t advance, std::uint16_t part,
                                    Ticket after) {
    const CommandKind kind = command.kind;
    const Ppn page = command.page;
    const Pbn number = nand_.block_of(page);
    Job& job = new_job(number, nullptr);
    BlockTraffic& block = *job.block;
    const Progress progress = kind == CommandKind::read ? written_at(page) : issued(block) + advance;
    job.command = command;
    job.command.progress = progress;
    job.part = part;
    job.row = page - nand_.geometry().first_page(number);
    job.age = age_++;
    job.logged = log_.wanted();
    if (job.logged) job.origin = context_.origin;
    if (explainer_) explainer_->issued(job);
    if (command.writes()) {
        append_write(job, progress);
        if (kind == CommandKind::erase) job.reads = block.reads_issued;
    } else {
        ++block.reads_issued;
    }
    dies_.assign_queue(job, context_.origin);
    if (!engine_.done(after))
        return job.ticket = engine_.add(*this, std::bit_cast<std::uintptr_t>(&job), after);
    job.ticket = engine_.open();
    release(job);
    return job.ticket;
}

Ticket FlashScheduler::submit(const FlashCommand& command, std::uint32_t advance, Ticket after) {
    if (engine_.timed()) return issue(command, advance, 0, after);
    log_.add(command, nullptr, context_.origin, 0ns, 0ns);
    return after;
}

Ticket FlashScheduler::submit_read(Cause cause, Cells cells, Ppn page, std::uint32_t parts,
                                   std::uint32_t first, Ticket after) {
    if (!engine_.timed()) return submit({CommandKind::read, cause, cells, page, parts}, 0, after);
    return issue({CommandKind::read, cause, cells, page, parts}, 0, static_cast<std::uint16_t>(first), after);
}

Ticket FlashScheduler::submit_program(Cause cause, Cells cells, Ppn page, std::uint32_t advance,
                                      Ticket after) {
    if (!engine_.timed()) return submit({CommandKind::program, cause, cells, page}, advance, after);
    return issue({CommandKind::program, cause, cells, page}, advance, 0, after);
}

Batch& FlashScheduler::open_batch(Batch* unfinished, Ticket after) {
    Batch& batch = unfinished != nullptr ? *unfinished : batches_.take();
    if (unfinished == nullptr) {
        batch.ticket = engine_.timed() ? engine_.open() : Ticket{};
        batch.age = age_;
        batch.first_unclaimed = batch.plain_copies = 0;
        if (explainer_) explainer_->issued(batch);
    }
    batch.first_added = static_cast<std::uint32_t>(batch.steps.size());
    batch.held = engine_.done(after) ? 0 : 1;
    return batch;
}

inline void FlashScheduler::add_gate(Batch& batch, std::uint32_t first, std::uint32_t end, Ticket ticket) {
    Gate& gate = gates_.take();
    gate = {&batch, first, end};
    engine_.add(*this, std::bit_cast<std::uintptr_t>(&gate) | is_gate, ticket);
}

Ticket FlashScheduler::close_batch(Batch& batch, Ticket after) {
    if (!engine_.timed()) {
        recycle(batch);
        return {};
    }
    const auto end = static_cast<std::uint32_t>(batch.steps.size());
    if (batch.held != 0) add_gate(batch, batch.first_added, end, after);
    engine_.weigh(end / steps_per_task - batch.first_added / steps_per_task);
    return batch.ticket;
}

void FlashScheduler::log_step(const Batch& batch, std::size_t index, Time start, Time end) const {
    const std::size_t first_logged = batch.steps.size() - batch.origins.size();
    if (index < first_logged) return;
    const Batch::Step& step = batch.steps[index];
    const OldPlace* sources =
        step.command.kind == CommandKind::copyback ? &batch.old_places[step.link] : nullptr;
    log_.add(step.command, sources, batch.origins[index - first_logged], start, end);
}

void FlashScheduler::recycle(Batch& batch) {
    // Or in time every record of the pool would be as large as the largest collection.
    if (batch.steps.capacity() > 2 * Batch::usual_steps) batch = {};
    batch.steps.clear();
    batch.old_places.clear();
    batch.origins.clear();
    batches_.give_back(batch);
}

inline void FlashScheduler::take_turn(Job& job, std::uint32_t index) {
    Batch::Step& step = job.batch->steps[index];
    step.job = &job;
    job.index = index;
    job.command = step.command;
    job.age = job.batch->age + step.age;
    job.row = timing_.row_of(job.command.page);
    if (step.next != no_link) __builtin_prefetch(&job.batch->steps[step.next]);
}

inline Batch::Step& FlashScheduler::add_step(Batch& batch, const FlashCommand& command) {
    if (log_.wanted()) batch.origins.push_back(context_.origin);
    Batch::Step& step = batch.steps.emplace_back();
    step.command = command;
    step.age = static_cast<std::uint32_t>(age_++ - batch.age);
    step.waits = batch.held;
    return step;
}

/// Puts the batch's last step at the end of `strand`, or if that is null in a job of its own.
inline void FlashScheduler::enlist(Batch& batch, Pbn block, Job* strand) {
    const auto index = static_cast<std::uint32_t>(batch.steps.size() - 1);
    if (strand != nullptr) {
        batch.steps[std::exchange(strand->last_index, index)].next = index;
        return;
    }
    Job& job = new_job(block, &batch);
    take_turn(job, job.last_index = index);
    dies_.assign_queue(job, context_.origin);
    ++batch.unfinished;
    if (job.command.writes()) {
        append_write(job, job.command.progress);
    } else {
        planes_[nand_.plane_of(block)].reader = &job;
    }
    release(job);
}

Progress FlashScheduler::add_read(Batch& batch, Cause cause, Cells cells, Ppn page, std::uint32_t parts) {
    const Progress written = written_at(page);
    add_step(batch, {CommandKind::read, cause, cells, page, parts, written});
    if (!engine_.timed()) {
        log_at_once(batch);
        return written;
    }
    const Pbn block = nand_.block_of(page);
    ++blocks_[block].reads_issued;
    Job* last = planes_[nand_.plane_of(block)].reader;
    const bool goes_on =
        last != nullptr && last->batch == &batch && last->block == &blocks_[block] && !last->command.writes();
    enlist(batch, block, goes_on ? last : nullptr);
    return written;
}

inline void FlashScheduler::add_write(Batch& batch, std::uint32_t advance) {
    FlashCommand& command = batch.steps.back().command;
    const Pbn block = nand_.block_of(command.page);
    command.progress = issued(blocks_[block]) + advance;
    Job* last = blocks_[block].last_write;
    const bool goes_on = last != nullptr && last->batch == &batch;
    if (goes_on) last->last_progress = command.progress;
    enlist(batch, block, goes_on ? last : nullptr);
}

/// Makes `program` wait for the unfinished reads that have parts left. Returns how many they are.
inline std::uint32_t FlashScheduler::claim_reads(Batch& batch, std::uint32_t program) {
    std::uint32_t reads = 0;
    for (Batch::Step& step : std::span(batch.steps).subspan(batch.first_unclaimed)) {
        if (step.command.writes() || step.waits == Batch::none) continue;
        (step.link == no_link ? step.link : step.second_link) = program;
        ++reads;
    }
    return reads;
}

void FlashScheduler::add_program(Batch& batch, Cause cause, Cells cells, Ppn page, std::uint32_t advance,
                                 std::span<const OldPlace> from, Ticket gate) {
    const auto index = static_cast<std::uint32_t>(batch.steps.size());
    const std::uint32_t reads = claim_reads(batch, index);
    Batch::Step& step = add_step(batch, {CommandKind::program, cause, cells, page});
    step.waits += reads;
    batch.first_unclaimed = index + 1;
    if (!engine_.timed()) return log_at_once(batch);
    if (!from.empty()) step.link = static_cast<std::uint32_t>(batch.old_places.size());
    for (const OldPlace& place : from) {
        OldPlace& kept = batch.old_places.emplace_back();
        if (place.known) kept.set(place.page, place.written, place.cells, place.part);
    }
    if (!engine_.done(gate)) {
        ++step.waits;
        add_gate(batch, index, index + 1, gate);
    }
    add_write(batch, advance);
}

void FlashScheduler::add_copyback(Batch& batch, const FlashCommand& command, std::span<const Ppn> from,
                                  Cells source, std::uint32_t advance) {
    const std::size_t first = batch.old_places.size();
    add_step(batch, command).link = static_cast<std::uint32_t>(first);
    // They lie in one block, so the last to be written stands for all.
    const Progress written = written_at(from.back());
    batch.old_places.resize(first + from.size());
    for (OldPlace* place = &batch.old_places[first]; const Ppn page : from)
        place++->set(page, written, source);
    if (!engine_.timed()) return log_at_once(batch);
    ++blocks_[nand_.block_of(from.front())].reads_issued;
    add_write(batch, advance);
}

void FlashScheduler::add_copies(Batch& batch, Cause cause, std::span<const Ppn> from, Ppn to,
                                std::uint32_t skipped, Cells source, Cells target) {
    const bool one_plane = nand_.plane_of(nand_.block_of(from[0])) == nand_.plane_of(nand_.block_of(to));
    const bool alone = batch.steps.empty();
    const bool in_groups = copyback_ && one_plane && copyback_reach_ > 1;
    for (; !from.empty(); skipped = 0) {
        std::uint32_t count = 1;
        if (copyback_ && one_plane) {
            if (from.back() - from[0] < copyback_reach_) count = static_cast<std::uint32_t>(from.size());
            while (count < from.size() && from[count] - from[0] < copyback_reach_) ++count;
            add_copyback(batch, {CommandKind::copyback, cause, target, to, count}, from.first(count), source,
                         count + skipped);
        } else {
            const OldPlace old{from[0], add_read(batch, cause, source, from[0], timing_.parts()), 0, true,
                               source};
            add_program(batch, cause, target, to, 1 + skipped, {&old, timing_.parts() == 1 ? 1U : 0U});
            if (engine_.timed() && timing_.parts() == 1 && from.size() > 1) {
                repeat_copy(batch, from.subspan(1));
                break;
            }
        }
        from = from.subspan(count);
        to = to + count;
    }
    if (alone && one_plane && !in_groups && timing_.parts() == 1)
        batch.plain_copies = static_cast<std::uint32_t>(batch.steps.size());
}

/// The batch ends with a read and its program. This adds the same for more pages of the two blocks.
void FlashScheduler::repeat_copy(Batch& batch, std::span<const Ppn> from) {
    const auto count = static_cast<std::uint32_t>(from.size());
    const auto first = static_cast<std::uint32_t>(batch.steps.size());
    batch.steps[first - 2].next = first;
    batch.steps[first - 1].next = first + 1;
    const Batch::Step read = batch.steps[first - 2];
    const Batch::Step program = batch.steps[first - 1];
    const Cause cause = read.command.cause;
    Job& reader = *planes_[nand_.plane_of(nand_.block_of(read.command.page))].reader;
    Job& writer = *blocks_[nand_.block_of(program.command.page)].last_write;
    const bool settled = reader.block->last_write == nullptr;

    for (std::uint32_t i = 1, at = first; i <= count; ++i, at += 2) {
        const Ppn page = from[i - 1];
        const Progress written = settled ? read.command.progress : written_at(page);
        batch.old_places.emplace_back().set(page, written);
        batch.steps.emplace_back() = {{CommandKind::read, cause, {}, page, 1, written},
                                      read.age + 2 * i,
                                      read.waits,
                                      at + 1,
                                      no_link,
                                      at + 2};
        batch.steps.emplace_back() = {
            {CommandKind::program, cause, {}, program.command.page + i, 1, program.command.progress + i},
            program.age + 2 * i,
            program.waits,
            program.link + i,
            no_link,
            at + 3};
    }
    batch.steps.end()[-2].next = batch.steps.end()[-1].next = no_link;
    if (log_.wanted()) batch.origins.insert(batch.origins.end(), 2 * from.size(), context_.origin);
    batch.first_unclaimed = first + 2 * count;
    reader.last_index = batch.first_unclaimed - 2;
    writer.last_index = batch.first_unclaimed - 1;
    writer.last_progress += count;
    reader.block->reads_issued += count;
    age_ += 2 * std::uint64_t{count};
}

Ticket FlashScheduler::leftover(Batch& batch) {
    batch.leftover_waits = claim_reads(batch, to_leftover);
    return batch.leftover = batch.leftover_waits == 0 ? Ticket{} : engine_.open();
}

void FlashScheduler::start(Ticket task, std::uint64_t arg) {
    if ((arg & is_gate) == 0) {
        Job& job = *std::bit_cast<Job*>(static_cast<std::uintptr_t>(arg));
        if (explainer_) explainer_->released(job);
        return release(job);
    }
    Gate& gate = *std::bit_cast<Gate*>(static_cast<std::uintptr_t>(arg - is_gate));
    if (explainer_ && gate.first == 0) explainer_->released(*gate.batch);
    for (std::uint32_t index = gate.first; index < gate.end; ++index) count_down(*gate.batch, index);
    gates_.give_back(gate);
    engine_.finish(task);
}

/// For a block of the job's die.
inline bool FlashScheduler::has_reached(const Job& job, const BlockTraffic& block, Progress progress) {
    if (!is_past(progress, block.ended)) return true;
    dies_.catch_up(job.die);
    return !is_past(progress, block.ended);
}

inline void FlashScheduler::release(Job& job) {
    job.state = Job::State::blocked;
    if (job.urgent) job.age = age_++;
    if (job.batch == nullptr && job.command.kind == CommandKind::read &&
        is_past(job.command.progress, job.block->ended))
        redirect(job);
    try_start(job);
}

OldPlace FlashScheduler::old_place(const Job& mover, const Job& reader) const {
    const FlashCommand& read = reader.command;
    if (mover.batch == nullptr) return {};
    const Batch::Step* step = &mover.batch->steps[mover.index];
    while (is_past(read.progress, step->command.progress)) step = &mover.batch->steps[step->next];
    const std::uint32_t page = read.page - step->command.page;
    if (step->link == no_link || page >= step->command.count) return {};
    return mover.batch
        ->old_places[step->link + (step->command.kind == CommandKind::program ? reader.part : page)];
}

/// A read of a page that is being copied goes to where the page was, as long as it is still there.
/// That is decided when the read is released: before, it may itself be waiting for that block's erase.
void FlashScheduler::redirect(Job& job) {
    FlashCommand& read = job.command;
    while (!has_reached(job, *job.block, read.progress)) {
        Job& mover = *write_reaching(*job.block, read.progress);
        const OldPlace old = old_place(mover, job);
        const Pbn block = nand_.block_of(old.page);
        if (!old.known || is_past(blocks_[block].erasing, old.written)) return;
        if (!std::exchange(job.redirected, true)) ++mover.reads;
        backlogs_[job.die].jobs.remove(job);
        place(job, block);
        read.page = old.page;
        job.part = old.part;
        read.cells.slc = old.cells.slc;
        read.progress = old.written;
        job.row = timing_.row_of(old.page);
    }
}

inline void FlashScheduler::try_start(Job& job) {
    if (job.state != Job::State::blocked || (job.batch != nullptr && job.batch->steps[job.index].waits != 0))
        return;
    if (job.command.writes() && &first_write(*job.block) != &job) return;
    if (job.command.kind != CommandKind::program && !block_allows(job)) return;
    job.state = Job::State::queued;
    dies_.offer(job);
}

/// Whether an erase has no read to wait for, or what is read has been written. If so, the job must be
/// started.
bool FlashScheduler::block_allows(Job& job) {
    BlockTraffic* source = job.block;
    Progress written = job.command.progress;
    if (job.command.kind == CommandKind::erase) {
        if (job.block->reads_ended != job.reads) return false;
        job.block->erasing = job.command.progress;
        return true;
    }
    if (job.command.kind == CommandKind::copyback) {
        source = &blocks_[nand_.block_of(source_of(job).page)];
        written = source_of(job).written;
    }
    if (!has_reached(job, *source, written)) {
        job.state = Job::State::held;
        job.awaited = written;
        write_reaching(*source, written)->readers.insert(job);
        return false;
    }
    // The next erase of the block is the one that would destroy the page, and has not counted on this read.
    if (job.redirected) --source->reads_ended;
    return true;
}

/// The step has one thing less to wait for.
inline void FlashScheduler::count_down(Batch& batch, std::uint32_t index) {
    if (index == to_leftover) {
        if (--batch.leftover_waits == 0) engine_.finish(batch.leftover);
    } else if (Batch::Step& step = batch.steps[index]; --step.waits == 0 && step.job != nullptr) {
        try_start(*step.job);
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
    if (job.command.kind == CommandKind::copyback) read_ended(blocks_[nand_.block_of(source_of(job).page)]);
    if (!last) return;
    if (job.command.kind != CommandKind::erase) block.reads_ended += job.reads;
    if (block.last_write == &job) {
        block.last_write = nullptr;
        return;
    }
    Job& next = *job.next_write;
    block.last_write->next_write = &next;
    try_start(next);
}

void FlashScheduler::ended(Job& job, Time start, Time end) {
    if (job.batch != nullptr) return step_ended(job, start, end);
    if (job.logged) log_.add(job.command, nullptr, job.origin, start, end);
    if (job.command.writes()) {
        write_ended(job, true);
    } else {
        read_ended(*job.block);
    }
    retire(job);
    engine_.finish(job.ticket);
}

inline void FlashScheduler::step_ended(Job& job, Time start, Time end) {
    Batch& batch = *job.batch;
    Batch::Step& step = batch.steps[job.index];
    if (!batch.origins.empty()) log_step(batch, job.index, start, end);
    if (job.command.writes()) {
        write_ended(job, step.next == no_link);
    } else {
        read_ended(*job.block);
        step.waits = Batch::none;
        if (step.link != no_link) count_down(batch, step.link);
        if (step.second_link != no_link) count_down(batch, step.second_link);
    }
    if (step.next != no_link) {
        take_turn(job, step.next);
        job.state = Job::State::blocked;
        return try_start(job);
    }
    job.batch = nullptr;
    retire(job);
    if (--batch.unfinished != 0) return;
    engine_.weigh(-static_cast<std::int64_t>(batch.steps.size() / steps_per_task));
    engine_.finish(batch.ticket);
    recycle(batch);
}

inline void FlashScheduler::retire(Job& job) {
    Backlog& backlog = backlogs_[job.die];
    backlog.jobs.remove(job);
    if (backlog.gone && backlog.jobs.empty()) engine_.finish(std::exchange(backlog.gone, {}));
    jobs_.give_back(job);
}

CopyRun FlashScheduler::copies_ahead(Job& job) {
    const Batch& batch = *job.batch;
    if (job.command.kind == CommandKind::program || backlogs_[job.die].jobs.first()->batch != &batch)
        return {};
    Job* writer = &job;
    if (job.command.kind == CommandKind::read) {
        writer = &first_write(blocks_[nand_.block_of(batch.steps[job.index + 1].command.page)]);
        if (writer->batch != &batch || writer->index != job.index + 1) return {};
    }
    const OldPlace& last = batch.old_places.back();
    if (!writer->readers.empty() || is_past(last.written, blocks_[nand_.block_of(last.page)].ended))
        return {};
    return {&job, writer, {&batch.old_places[batch.steps[writer->index].link], &last}};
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
    if (run.is_copyback()) return log_step(*job.batch, job.index + copy, times.start, times.end);
    log_step(*job.batch, job.index + 2 * copy, times.start, times.read);
    log_step(*job.batch, job.index + 2 * copy + 1, times.read, times.end);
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
