// The rules of flash, checked on the operation log alone.
#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <map>
#include <set>

#include "ssdsim/core/error.hpp"
#include "ssdsim/media/nand.hpp"
#include "ssdsim/testing/contract.hpp"

namespace ssdsim::contract {
namespace {

using FlashOp = FlashRecord::Op;

[[noreturn]] void broken_rule(const FlashRecord& r, std::string_view rule) {
    throw Fault(fmt::format("the {} of die {}, block {}, page {} at {} us breaks a rule: {}", name_of(r.op),
                            r.die, r.block, r.page, microseconds(r.start), rule));
}

/// What the rules need of the flash's section. Without one, dies overlap nothing and times are unknown.
struct FlashSpec {
    explicit FlashSpec(const Json& nand) : known(nand.is(Json::Type::object)) {
        if (!known) return;
        Parameters parameters(nand);
        settings.declare(parameters);
    }

    /// At least.
    [[nodiscard]] Time cell_time(const FlashRecord& r) const {
        const NandSettings::Slc& slc = settings.slc;
        if (r.op == FlashOp::erase)
            return r.slc ? slc.erase_time.value_or(settings.erase_time) : settings.erase_time;
        const auto of_page = [&](const std::vector<Time>& times) { return times[r.page % times.size()]; };
        if (r.op == FlashOp::read)
            return (1 + r.retries) * (r.slc ? slc.read_time : of_page(settings.read_time));
        const Time usual = r.slc ? slc.program_time : of_page(settings.program_time);
        return usual - std::chrono::duration_cast<Time>(usual * settings.program_spread);
    }

    bool known;
    NandSettings settings;
};

/// One row, or the rows of a multi-plane operation.
struct DieOperation {
    std::vector<const FlashRecord*> rows;
    Time paused{};  // while it was suspended
    std::uint32_t suspends = 0;

    [[nodiscard]] const FlashRecord& first() const { return *rows.front(); }
};

bool can_share(const DieOperation& operation, const FlashRecord& r, const FlashSpec& spec) {
    const std::uint32_t blocks = spec.settings.geometry.blocks_per_plane;
    return spec.settings.multi_plane && std::ranges::all_of(operation.rows, [&](const FlashRecord* other) {
               return r.op == other->op && r.start == other->start && r.end == other->end &&
                      r.page == other->page && r.slc == other->slc &&
                      r.block / blocks != other->block / blocks;
           });
}

/// `r` runs inside `outer`, which is suspended for it unless it still is for the read that ended at
/// `free_at`.
void check_suspension(DieOperation& outer, const FlashRecord& r, Time free_at, const FlashSpec& spec) {
    if (!spec.settings.suspend || outer.first().op == FlashOp::read || r.op != FlashOp::read ||
        r.cause != Cause::host || r.start < free_at || r.end > outer.first().end)
        broken_rule(r, "a die does one thing at a time");
    for (const FlashRecord* row : outer.rows)
        if (row->block == r.block && (row->op == FlashOp::erase || row->page == r.page))
            broken_rule(r, "no page is read while its program or erase is suspended");
    outer.paused += r.end - r.start;
    if (outer.suspends != 0 && r.start == free_at) return;
    outer.paused += spec.settings.suspend_time;
    if (++outer.suspends > spec.settings.max_suspends)
        broken_rule(r, "an operation is suspended `max_suspends` times at most");
}

std::deque<DieOperation> check_dies(const std::vector<FlashRecord>& log, const FlashSpec& spec) {
    struct Die {
        DieOperation* outer = nullptr;  // the last that began on a free die
        DieOperation* last = nullptr;
    };
    std::deque<DieOperation> operations;
    std::map<std::uint32_t, Die> dies;
    for (const FlashRecord& r : log) {
        if (r.end < r.start) broken_rule(r, "it ends before it starts");
        Die& die = dies[r.die];
        if (die.last != nullptr && can_share(*die.last, r, spec)) {
            die.last->rows.push_back(&r);
            continue;
        }
        const bool held = die.outer != nullptr && r.start < die.outer->first().end;
        if (held)
            check_suspension(*die.outer, r,
                             die.last == die.outer ? die.outer->first().start : die.last->first().end, spec);
        die.last = &operations.emplace_back(DieOperation{{&r}});
        if (!held) die.outer = die.last;
    }
    return operations;
}

void check_blocks(const std::vector<FlashRecord>& log, const FlashSpec& spec) {
    struct Block {
        bool erased = false;  // until then it may hold pages from before the log
        std::set<std::uint32_t> programmed;
        std::set<std::uint32_t> read;
        bool slc = false;  // once it is programmed
    };
    std::map<std::pair<std::uint32_t, std::uint32_t>, Block> blocks;
    for (const FlashRecord& r : log) {
        Block& block = blocks[{r.die, r.block}];
        if (!block.programmed.empty() && r.slc != block.slc)
            broken_rule(r, "a block keeps its mode from its first program to its erase");
        if (r.op == FlashOp::erase) {
            block = {.erased = true};
        } else if (r.op == FlashOp::program) {
            if (block.programmed.lower_bound(r.page) != block.programmed.end())
                broken_rule(r, "pages are programmed once between erases, in rising order");
            if (block.read.contains(r.page)) broken_rule(r, "the page was read before it was programmed");
            if (spec.known && r.slc &&
                r.page >= spec.settings.geometry.pages_per_block / spec.settings.bits_per_cell)
                broken_rule(r, "in SLC mode a block holds one bit a cell");
            block.programmed.insert(r.page);
            block.slc = r.slc;
        } else if (r.cause != Cause::recovery) {
            if (block.erased && !block.programmed.contains(r.page)) broken_rule(r, "the page is erased");
            block.read.insert(r.page);
        }
    }
}

/// How long the operation's pages are on the channel, at the end of a read's last try or the start of a
/// program.
Time time_on_channel(const DieOperation& operation, const FlashSpec& spec) {
    const FlashRecord& r = *std::ranges::max(operation.rows, {}, &FlashRecord::retries);
    const Time beyond_cells = r.end - r.start - operation.paused - spec.cell_time(r);
    if (beyond_cells < 0ns) broken_rule(r, "it has too little time in the cells");
    // A copyback holds the die for the cells alone, and so does a scan.
    if (r.op == FlashOp::erase || (beyond_cells == 0ns && r.cause != Cause::host)) return 0ns;
    // Where programs vary, a slow copyback looks like a quick program.
    if (r.op == FlashOp::program && r.cause != Cause::host && spec.settings.program_spread != 0) return 0ns;
    Time transfer{}, all_tries{};
    for (const FlashRecord* row : operation.rows) {
        const auto one = std::chrono::duration_cast<Time>(spec.settings.transfer_time * row->share);
        all_tries += (1 + row->retries) * one;
        if (row->retries == r.retries) transfer += one;
    }
    if (beyond_cells < all_tries) broken_rule(r, "it has too little time on the channel");
    // A plane that joins a program may load its page after those of other dies.
    return r.op == FlashOp::program && beyond_cells > transfer ? spec.settings.transfer_time : transfer;
}

void check_channels(const std::deque<DieOperation>& operations, const FlashSpec& spec) {
    std::map<std::uint32_t, std::multimap<Time, std::pair<Time, const FlashRecord*>>> transfers;
    for (const DieOperation& operation : operations) {
        const FlashRecord& r = operation.first();
        const Time duration = time_on_channel(operation, spec);
        if (duration == 0ns) continue;
        transfers[r.die % spec.settings.geometry.channels].emplace(
            r.op == FlashOp::read ? r.end - duration : r.start, std::pair(duration, &r));
    }
    for (const auto& [channel, starts] : transfers) {
        Time free_at{};
        for (const auto& [start, transfer] : starts) {
            if (start < free_at) broken_rule(*transfer.second, "a channel carries one page at a time");
            free_at = start + transfer.first;
        }
    }
}

}  // namespace

void check_flash_rules(std::vector<FlashRecord> log, const Json& nand) {
    std::ranges::stable_sort(log, {}, &FlashRecord::start);
    const FlashSpec spec(nand);
    const std::deque<DieOperation> operations = check_dies(log, spec);
    check_blocks(log, spec);
    if (spec.known) check_channels(operations, spec);
}

}  // namespace ssdsim::contract
