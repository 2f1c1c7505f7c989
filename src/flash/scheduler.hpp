#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/pool.hpp"
#include "flash/dies.hpp"
#include "flash/operation_log.hpp"

namespace ssdsim::detail {

/// Holds each flash command until it is free to start, and then offers it to the `Dies`. A command waits for
/// its ticket; a write for the one before it in its block; a read for its page's program; an erase for the
/// reads before it; a copy's program for its reads. Whatever ends wakes those that wait for it, so nothing is
/// searched for, and since all waits are for earlier commands, all work ends.
///
/// With timing off it only logs.
class FlashScheduler final : Actor {
public:
    FlashScheduler(Context& context, const Nand& nand, const NandSettings& settings);

    // Lone commands. `advance` is how far a write takes its block.
    [[gnu::noinline]] Ticket submit(const FlashCommand& command, std::uint32_t advance, Ticket after);
    // The same, but quicker, for the two commonest kinds. `first` is the first part that is read.
    Ticket submit_read(Cause cause, Cells cells, Ppn page, std::uint32_t parts, std::uint32_t first,
                       Ticket after);
    Ticket submit_program(Cause cause, Cells cells, Ppn page, std::uint32_t advance, Ticket after);

    // Commands are added to a batch between `open_batch` and `close_batch`, both with the ticket that they
    // wait for. They may start as they are added. One that is `unfinished` may be given more.
    Batch& open_batch(Batch* unfinished, Ticket after);
    Ticket close_batch(Batch& batch, Ticket after);
    /// Returns how far the page's block must have come for it.
    Progress add_read(Batch& batch, Cause cause, Cells cells, Ppn page, std::uint32_t parts);
    /// It waits for the batch's reads since its last program. `from` is empty, or has a place for each part.
    void add_program(Batch& batch, Cause cause, Cells cells, Ppn page, std::uint32_t advance,
                     std::span<const OldPlace> from, Ticket gate = {});
    /// Pages of one block in rising order, to consecutive pages of another, of which it first skips some.
    /// Unless the cells at both ends are the usual ones, it is one page.
    void add_copies(Batch& batch, Cause cause, std::span<const Ppn> from, Ppn to, std::uint32_t skipped,
                    Cells source, Cells target);
    /// In steps, or in the age of the next.
    [[nodiscard]] bool is_long(const Batch& batch) const {
        return batch.steps.size() >= Batch::usual_steps || age_ - batch.age >= std::uint64_t{1} << 31;
    }
    /// Ends with the batch's reads since its last program. Nothing may be added afterwards.
    Ticket leftover(Batch& batch);

    /// Whether the page's program is a lone command that has not started.
    [[nodiscard]] bool awaits_program(Ppn page) const;
    /// Ends when the die has nothing left to do.
    Ticket idle(std::uint32_t die);

    // For the dies.
    void ended(Job& job, Time start, Time end);
    /// From the job's command on, the copies that wait for nothing but each other, and that nothing older
    /// could pass; never its batch's last.
    [[nodiscard]] CopyRun copies_ahead(Job& job);
    void copies_ended(const CopyRun& run, std::uint32_t copies);
    void log_copy(const CopyRun& run, std::size_t copy, const CopyRun::Times& times) const;

    void prefetch(Pbn block) const {
        if (!blocks_.empty()) blocks_.prefetch(block);
    }
    [[nodiscard]] FlashTiming& timing() { return timing_; }
    [[nodiscard]] OperationLog& log() { return log_; }
    [[nodiscard]] Dies& dies() { return dies_; }

private:
    struct Plane {
        std::uint32_t die;
        std::uint8_t in_die;
        Job* reader = nullptr;  // the last job for a batch's reads
    };

    struct Backlog {
        JobLine<ByIssue> jobs;
        Ticket gone;
    };

    /// Steps of a batch that wait for a ticket.
    struct Gate {
        Batch* batch;
        std::uint32_t first;
        std::uint32_t end;
    };

    [[nodiscard]] Progress written_at(Ppn page) const;
    [[nodiscard]] OldPlace old_place(const Job& mover, const Job& reader) const;
    [[gnu::always_inline]] inline Ticket issue(FlashCommand command, std::uint32_t advance,
                                               std::uint16_t part, Ticket after);
    [[gnu::always_inline]] inline Job& new_job(Pbn block, Batch* batch);
    [[gnu::always_inline]] inline void place(Job& job, Pbn block);
    [[gnu::always_inline]] static inline void append_write(Job& job, Progress progress);
    Batch::Step& add_step(Batch& batch, const FlashCommand& command);
    void enlist(Batch& batch, Pbn block, Job* strand);
    void add_gate(Batch& batch, std::uint32_t first, std::uint32_t end, Ticket ticket);
    void add_copyback(Batch& batch, const FlashCommand& command, std::span<const Ppn> from, Cells source,
                      std::uint32_t advance);
    void repeat_copy(Batch& batch, std::span<const Ppn> from);
    [[gnu::always_inline]] inline void add_write(Batch& batch, std::uint32_t advance);
    static std::uint32_t claim_reads(Batch& batch, std::uint32_t program);
    void take_turn(Job& job, std::uint32_t index);
    bool has_reached(const Job& job, const BlockTraffic& block, Progress progress);
    [[gnu::always_inline]] inline void release(Job& job);
    void redirect(Job& job);
    [[gnu::always_inline]] inline void try_start(Job& job);
    bool block_allows(Job& job);
    void count_down(Batch& batch, std::uint32_t index);
    void step_ended(Job& job, Time start, Time end);
    void read_ended(BlockTraffic& block);
    [[gnu::always_inline]] inline void write_ended(Job& job, bool last);
    void retire(Job& job);
    void recycle(Batch& batch);
    void log_step(const Batch& batch, std::size_t index, Time start, Time end) const;
    void log_at_once(const Batch& batch) const { log_step(batch, batch.steps.size() - 1, 0ns, 0ns); }

    void start(Ticket task, std::uint64_t arg) override;
    void wake(std::uint64_t /*arg*/) override {}

    Context& context_;
    Engine& engine_;
    const Nand& nand_;
    FlashTiming timing_;
    OperationLog log_;
    std::unique_ptr<FlashExplainer> explainer_;  // null without `--explain`
    Dies dies_;
    bool copyback_;
    std::uint32_t copyback_reach_;  // copybacks from this many neighbouring pages are one command
    Table<BlockTraffic, Pbn> blocks_;
    std::vector<Plane> planes_;
    std::vector<Backlog> backlogs_;  // of each die
    Pool<Job> jobs_;
    Pool<Batch> batches_;
    Pool<Gate> gates_;
    std::uint64_t age_ = 0;
};

}  // namespace ssdsim::detail
