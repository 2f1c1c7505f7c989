#include "ssdsim/media/nand.hpp"

#include <fmt/core.h>

#include <numeric>

#include "flash/batch.hpp"
#include "flash/cell_history.hpp"
#include "flash/scheduler.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/core/state.hpp"

namespace ssdsim {

using detail::CommandKind;

Nand::Nand(Wiring& wiring, const NandSettings& settings)
    : context_(wiring.context()),
      settings_(settings),
      pages_per_block_(geometry().pages_per_block),
      blocks_per_plane_(geometry().blocks_per_plane),
      blocks_(context_.memory, geometry().blocks()),
      uncounted_wear_(context_.memory, geometry().blocks()),
      scheduler_(std::make_unique<detail::FlashScheduler>(context_, *this, settings_)) {
    divide_pages(1);
    if (settings.retries) history();
}

Nand::~Nand() = default;

void Nand::divide_pages(std::uint32_t parts) {
    if (std::exchange(parts_, parts) == parts) return;
    const std::uint64_t count = std::uint64_t{geometry().pages()} * parts;
    data_.emplace(context_.memory, count, context_.checking);
    oob_.emplace(context_.memory, count, context_.power.may_fail());
    scheduler_->timing().divide_pages(parts);
}

FlashCosts Nand::costs() const {
    const auto mean = [](const std::vector<Time>& times) {
        return std::accumulate(times.begin(), times.end(), 0ns) / std::ssize(times);
    };
    const Time read = mean(settings_.read_time);
    const Time program = mean(settings_.program_time);
    const Time transfer = settings_.transfer_time;
    return {read + transfer, transfer + program, read + program + (settings_.copyback ? 0ns : 2 * transfer),
            settings_.erase_time};
}

void Nand::set_log(std::function<void(const FlashRecord&)> log) {
    logging_ = true;
    scheduler_->log().set_sink(std::move(log));
}

void Nand::prefetch(Pbn block) const {
    blocks_.prefetch(block);
    scheduler_->prefetch(block);
}

detail::CellHistory& Nand::history() {
    if (!history_) history_ = std::make_unique<detail::CellHistory>(context_, settings_);
    return *history_;
}

void Nand::set_slc(Pbn block, bool slc) {
    if (block.value >= blocks_.size() || next_page(block) != 0)
        throw Fault(
            fmt::format("nand: a layer sets the mode of block {}, which is no erased block", block.value));
    history().set_slc(block, slc);
}

bool Nand::history_says_slc(Pbn block) const { return history_->is_slc(block); }
std::uint64_t Nand::reads_of(Pbn block) const { return history_->reads(block); }
void Nand::keep_ages() { history().keep_ages(); }
Time Nand::age_of(Ppn page) const { return history_->clock() - history_->programmed_at(page); }

void Nand::note_programs(Ppn first, std::uint32_t count, bool in_run) {
    const Pbn block = block_of(first);
    if (is_slc(block) && first - geometry().first_page(block) + count > slc_pages())
        throw Fault(fmt::format("nand: a layer programs past the {} pages that block {} has in SLC mode",
                                slc_pages(), block.value));
    if (in_run && wearing_) history_->programmed(first, count);
}

detail::Cells Nand::sense(Ppn page) {
    detail::Cells cells = mode_at(page);
    if (!settings_.retries || !wearing_) return cells;
    const Pbn block = block_of(page);
    const bool programmed = page - geometry().first_page(block) < next_page(block);
    cells.retries = history_->draw_retries(block, page, wear(block), programmed) & 0x7f;
    return cells;
}

void Nand::refuse_program(Ppn page) const {
    const Pbn block = block_of(page);
    if (block.value >= blocks_.size()) throw Fault(fmt::format("nand: there is no page {}", page.value));
    throw Fault(fmt::format(
        "nand: a layer programs from page {} of block {}, whose next free page is {} of {}. A page is "
        "programmed once between erases, and the pages of a block in rising order",
        page - geometry().first_page(block), block.value, next_page(block), geometry().pages_per_block));
}

void Nand::store(Ppn page, const PageContent& content) {
    context_.power.step([&] { data_->set(place(page, 0), Stamp::torn()); });
    relabel(page, 0, content);
}

std::uint32_t Nand::record_parts(Ppn page, std::span<const PageContent> parts) {
    if (parts.size() != parts_)
        throw Fault(fmt::format("nand: a page has {} parts, not {}", parts_, parts.size()));
    context_.power.step();
    const std::uint32_t advance = claim(page, 1);
    for (std::uint32_t part = 0; data_->needed() && part < parts_; ++part) relabel(page, part, parts[part]);
    ++counters_.programs;
    return advance;
}

Ticket Nand::program_parts(Ppn page, std::span<const PageContent> parts, Cause cause, Ticket after) {
    const std::uint32_t advance = record_parts(page, parts);
    return observed() ? issue_program(page, advance, cause, after) : after;
}

bool Nand::amend(Ppn page, std::uint32_t part, Stamp data) {
    if (!scheduler_->awaits_program(page)) return false;
    context_.power.step();
    data_->set(place(page, part), data);
    return true;
}

void Nand::persist(StateStream& state) {
    state.column("programmed", blocks_, geometry().pages_per_block, &Block::next_page);
    state.column("erases", blocks_, settings_.endurance.value_or(~0U), &Block::erases);
    if (state.has("reads", history_ != nullptr)) {
        history().persist(state);
    } else if (history_) {
        history_->was_not_saved();
    }
    if (state.loading()) set_uncounted_wear();
}

Ticket Nand::idle(std::uint32_t die) { return scheduler_->idle(die); }
Time Nand::idle_since() const { return scheduler_->dies().idle_since(); }

void Nand::fill(Pbn block, Stamp data) {
    const std::uint64_t end = place(geometry().first_page(block + 1), 0);
    for (std::uint64_t at = place(geometry().first_page(block), 0); at < end; ++at) {
        data_->set(at, data);
        oob_->set(at, {});
    }
}

Ticket Nand::issue_read(Ppn page, std::uint32_t parts, Cause cause, Ticket after, std::uint32_t first) {
    detail::Cells cells;
    if (history_) [[unlikely]] {
        cells = sense(page);
        if (wearing_) history_->count_read(block_of(page));
        if (!observed()) return after;
    }
    return scheduler_->submit_read(cause, cells, page, parts, first, after);
}

Ticket Nand::issue_program(Ppn page, std::uint32_t advance, Cause cause, Ticket after) {
    return scheduler_->submit_program(cause, mode_at(page), page, advance, after);
}

Ticket Nand::copy(std::span<const Ppn> from, Ppn to, Cause cause, Ticket after) {
    detail::FlashBatch batch(*this, after);
    batch.copy(from, to, cause);
    return batch.close();
}

std::uint32_t Nand::record_copies(std::span<const Ppn> from, Ppn to) {
    const auto count = static_cast<std::uint32_t>(from.size());
    const std::uint32_t skipped = claim(to, count) - count;
    if (data_->needed()) {
        for (std::uint32_t i = 0; i < count; ++i) {
            PageContent content{data(from[i]), oob(from[i])};
            ++content.oob.copies;
            store(to + i, content);
        }
    }
    counters_.reads += count;
    counters_.programs += count;
    return skipped;
}

Ticket Nand::erase(Pbn block, Cause cause, Ticket after) {
    if (block.value >= blocks_.size()) throw Fault(fmt::format("nand: there is no block {}", block.value));
    if (worn_out(block))
        throw DeviceError(
            fmt::format("the flash is worn out: block {} has had its {} erases, and the layer above it "
                        "cannot retire blocks",
                        block.value, settings_.initial_erases + wear(block)));
    context_.power.step([&] {
        blocks_[block].next_page = geometry().pages_per_block;
        fill(block, Stamp::torn());
    });
    if (data_->needed()) fill(block, {});
    blocks_[block].next_page = 0;
    if (wearing_ && (!history_ || history_->erased(block))) ++blocks_[block].erases;
    ++counters_.erases;
    if (!observed()) return after;
    const Ppn first = geometry().first_page(block);
    return scheduler_->submit({CommandKind::erase, cause, mode_at(first), first}, 1, after);
}

Ticket Nand::scan(Pbn block, Ticket after) {
    // It takes the read of an erased page to know that the rest are.
    const std::uint32_t count =
        std::min(next_page(block) + 1, is_slc(block) ? slc_pages() : geometry().pages_per_block);
    counters_.reads += count;
    if (!observed()) return after;
    const Ppn first = geometry().first_page(block);
    // Nothing says in which mode an erased block was.
    const detail::Cells cells = next_page(block) != 0 ? mode_at(first) : detail::Cells{};
    return scheduler_->submit({CommandKind::scan, Cause::recovery, cells, first, count}, 0, after);
}

Ticket Nand::scan_erased(Ticket after) {
    Ticket all = after;
    for (std::uint32_t plane = 0; plane < geometry().planes(); ++plane) {
        Pbn last;
        std::uint32_t count = 0;
        for (Pbn block = geometry().first_block(plane); block < geometry().first_block(plane + 1); ++block) {
            if (next_page(block) != 0) continue;
            if (logging_) all = context_.engine.join(all, scan(block, after));  // a log names each
            last = block;
            ++count;
        }
        if (logging_ || count == 0) continue;
        counters_.reads += count;
        all = context_.engine.join(
            all,
            scheduler_->submit({CommandKind::probe, Cause::recovery, {}, geometry().first_page(last), count},
                               0, after));
    }
    return all;
}

}  // namespace ssdsim
