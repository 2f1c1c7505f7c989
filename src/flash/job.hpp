#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "core/critical_paths.hpp"
#include "flash/timing.hpp"

namespace ssdsim::detail {

/// How far a block has come: one on for each erase, and for each page that is programmed or skipped.
/// It wraps round, so only near ones can be compared.
using Progress = std::uint32_t;

constexpr bool is_past(Progress a, Progress b) { return static_cast<std::int32_t>(a - b) > 0; }

/// Where a page, or a part of one, lay before it was copied.
struct OldPlace {
    Ppn page;
    Progress written = 0;  ///< Its block holds it from here, until the next erase.
    std::uint16_t part = 0;
    bool known = false;  ///< False for what is no copy.
    Cells cells{};

    // Field by field, since a temporary would be stored in parts and loaded whole, which stalls.
    void set(Ppn at, Progress from, Cells its_cells = {}, std::uint32_t its_part = 0) {
        page = at;
        written = from;
        part = static_cast<std::uint16_t>(its_part);
        known = true;
        cells = its_cells;
    }
};

/// A `scan` senses pages of one block, and a `probe` the first page of several.
enum class CommandKind : std::uint8_t { read, scan, probe, program, copyback, erase };

/// What a die is asked to do.
struct FlashCommand {
    CommandKind kind;
    Cause cause;
    Cells cells{};
    /// The page that is read or programmed, or the first of the block that is scanned or erased.
    Ppn page;
    /// The parts that a read sends over the channel, or the pages of a scan, a probe or a run of copybacks.
    std::uint32_t count = 1;
    /// What its block must have reached before a read, and has reached after any other command.
    Progress progress = 0;

    [[nodiscard]] bool only_senses() const { return kind == CommandKind::scan || kind == CommandKind::probe; }
    [[nodiscard]] bool writes() const { return kind != CommandKind::read && !only_senses(); }
};

struct Job;

/// Commands with one ticket: a collection, or the rewrite of a block. Its reads of each block are one job,
/// and so are its writes, so only a row of them is ever in the dies' queues.
struct Batch {
    static constexpr std::uint32_t none = ~std::uint32_t{0};

    /// A collection that is issued a little at a time starts a new batch after so many.
    static constexpr std::size_t usual_steps = 1024;

    /// Steps refer to each other by index.
    struct Step {
        FlashCommand command;
        std::uint32_t age;    ///< After the batch's own.
        std::uint32_t waits;  ///< For tickets; a program also for reads. `none` once a read has ended.
        /// For a read, the program that waits for it. For a copy, the first of its `old_places`.
        std::uint32_t link = none;
        std::uint32_t second_link = none;  ///< The program that gets the rest of a read's parts.
        std::uint32_t next = none;         ///< Of its job.
        Job* job = nullptr;                ///< Once its turn has come.
    };

    std::vector<Step> steps;
    std::vector<OldPlace> old_places;
    std::vector<Origin> origins;  ///< Of the last steps: those that are to be logged.
    Ticket ticket;
    Ticket leftover;  ///< Ends with the reads whose parts none of its programs takes.
    std::uint64_t age = 0;
    std::uint32_t unfinished = 0;       ///< Jobs.
    std::uint32_t first_unclaimed = 0;  ///< The reads from here on are for the next program.
    std::uint32_t leftover_waits = 0;
    /// If it has no more steps than this, it copies page by page from one block to another of its plane.
    std::uint32_t plain_copies = 0;
    std::uint32_t first_added = 0;  ///< Of the steps that are being added,
    std::uint32_t held = 0;         ///< and 1 if those must wait for a ticket.
    Work work;                      ///< This and the next are for `--explain`.
    CriticalPaths::Start start{};
};

struct Links {
    Job* previous;
    Job* next;
};

/// Jobs in the order of a key, as a ring through one of their `Links`. All zero bytes is an empty one.
template <class Order>
class JobLine {
public:
    JobLine() = default;
    explicit JobLine(Job& only) { append(only); }

    [[nodiscard]] bool empty() const { return first_ == nullptr; }
    [[nodiscard]] Job* first() const { return first_; }
    /// Null after the last.
    [[nodiscard]] Job* after(Job& job) const { return links(job).next == first_ ? nullptr : links(job).next; }

    /// Whatever its key.
    void append(Job& job) {
        if (empty()) {
            links(job) = {&job, &job};
            first_ = &job;
        } else {
            link_before(*first_, job);
        }
    }

    void insert(Job& job) {
        if (empty()) return append(job);
        link_before(Order::before(job, *first_) ? *std::exchange(first_, &job) : *successor(job), job);
    }

    void remove(Job& job) {
        const Links own = links(job);
        links(*own.previous).next = own.next;
        links(*own.next).previous = own.previous;
        if (first_ == &job) first_ = own.next == &job ? nullptr : own.next;
    }

private:
    static Links& links(Job& job) { return Order::links(job); }

    static void link_before(Job& next, Job& job) {
        Job* const previous = std::exchange(links(next).previous, &job);
        links(job) = {previous, &next};
        links(*previous).next = &job;
    }

    // From both ends: new work is the youngest, and work that has waited for other work among the oldest.
    [[nodiscard]] Job* successor(const Job& job) const {
        Job* back = links(*first_).previous;
        for (Job* front = first_;; back = links(*back).previous) {
            if (!Order::before(job, *back)) return links(*back).next;
            front = links(*front).next;
            if (Order::before(job, *front)) return front;
        }
    }

    Job* first_ = nullptr;
};

struct ByProgress;

/// What is under way in one block. Writes take effect in the order in which they were issued.
struct BlockTraffic {
    Job* last_write;  ///< Of a ring through `Job::next_write`, so the first is the one after it.
    Progress ended;
    Progress erasing;  ///< Where the last erase that was free to start takes the block.
    std::uint32_t reads_issued;
    std::uint32_t reads_ended;
};

/// A lone command, or a batch's reads or writes on one block, which take their turns one after another.
struct Job {
    enum class State : std::uint8_t { held, blocked, queued, started };

    FlashCommand command;  ///< The one whose turn it is.
    Links in_line;         ///< Of a die, of an operation, or of the readers of a write.
    std::uint64_t age;     ///< Of the command: a die takes the oldest.
    Batch* batch;
    BlockTraffic* block;
    std::uint32_t index;  ///< Of the command in the batch.
    std::uint32_t die;
    std::uint32_t row;   ///< The number of the command's page in its block.
    std::uint8_t plane;  ///< Within the die.
    State state;
    std::uint8_t queue;  ///< Of its die.
    bool urgent;         ///< A host read in another queue than the first.
    bool redirected;     ///< A read that goes to its page's old place.
    Links by_row;        ///< Among the possible partners for a multi-plane operation.
    Links on_die;        ///< Among all the unfinished jobs of its die.
    Ticket ticket;       ///< Of a lone command.

    // Of writes.
    Job* next_write;
    Job* previous_write;          ///< Means nothing for the block's first.
    Job* far_write;               ///< A short cut further back, or null until it is needed.
    std::uint32_t ordinal;        ///< Counts the block's writes.
    JobLine<ByProgress> readers;  ///< That wait for its pages.
    Progress last_progress;
    /// For an erase, the reads that come before it. For copies, those that went to the old places.
    std::uint32_t reads;

    std::uint32_t last_index;
    Progress awaited;    ///< By a job among the `readers` of another.
    std::uint16_t part;  ///< The first part of the page that a lone read is for.
    bool logged;         ///< This and the next are of a lone command.
    Origin origin;
    Work work;  ///< So are these, for `--explain`.
    Time issued;
};

struct ByAge {
    static Links& links(Job& job) { return job.in_line; }
    static bool before(const Job& a, const Job& b) { return a.age < b.age; }
};

struct ByIssue {
    static Links& links(Job& job) { return job.on_die; }
};

struct ByProgress {
    static Links& links(Job& job) { return job.in_line; }
    static bool before(const Job& a, const Job& b) { return is_past(b.awaited, a.awaited); }
};

}  // namespace ssdsim::detail
