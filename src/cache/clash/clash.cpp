// C-lash's policy: where pages go, and when a block is written.
#include "cache/clash/clash.hpp"

namespace ssdsim {

std::uint32_t Clash::length(BSpace::Slot slot) const {
    return static_cast<std::uint32_t>(
        std::min<std::uint64_t>(shape().pages_per_block, shape().pages - first_page(slot).value));
}

std::optional<Clash::CellAt> Clash::find_cell(Lpn page) const {
    const std::optional<BSpace::Slot> slot = b_space_.slot_of(page.value / shape().pages_per_block);
    if (!slot) return std::nullopt;
    const CellAt at{*slot, static_cast<std::uint32_t>(page - first_page(*slot))};
    return b_space_.cells(at.slot)[at.offset].state == CellState::empty ? std::nullopt : std::optional(at);
}

Stamp Clash::peek(Lpn page) const {
    if (const std::optional<PageSets::Slot> frame = p_space_.find(page)) return p_space_[*frame].held.data;
    if (const std::optional<CellAt> at = find_cell(page)) return held_at(*at).data;
    return flash_ ? flash_->peek(page) : ftl_->peek(page);
}

void Clash::for_each_held(const PageRunVisitor& visit) const {
    if (flash_) return visit(Lpn(0), shape().pages);  // it starts full
    p_space_.for_each_held(visit);
    for (BSpace::Slot slot = 0; slot < b_space_.slots(); ++slot)
        if (b_space_.size(slot) != 0) visit(first_page(slot), length(slot));
    ftl_->for_each_held(visit);
}

HeldPage Clash::read_below(Lpn page, Cause cause, Ticket after) {
    if (flash_) return flash_->read(page, cause, after);
    HeldPage held{};
    held.ready = ftl_->read_page(page, held.data, after);
    return held;
}

Ticket Clash::read(const Io& io) {
    return for_each_page(io, [&](const IoPage& page) {
        const auto hit = [&](const HeldPage& held) {
            ++counters_.read_hits;
            page.deliver(held.data);
            return port_.serve(settings_.page_time, engine().join(io.after, held.ready));
        };
        if (const std::optional<PageSets::Slot> frame = p_space_.find(page.lpn))
            return hit(p_space_[*frame].held);
        if (const std::optional<CellAt> at = find_cell(page.lpn)) {
            b_space_.use(at->slot);
            return hit(held_at(*at));
        }
        ++counters_.read_misses;
        const HeldPage held = read_below(page.lpn, Cause::host, io.after);
        page.deliver(held.data);
        return held.ready;
    });
}

Ticket Clash::write(const Io& io) {
    return writes_.add(for_each_page(io, [&](const IoPage& page) { return store(page, io); }));
}

HeldPage Clash::written_over(const HeldPage& old, const IoPage& page, const Io& io) {
    return {page.whole ? page.data() : old.data.patched(page.data()),
            port_.serve(settings_.page_time, engine().join(io.after, old.ready)), io.placement};
}

Ticket Clash::store(const IoPage& page, const Io& io) {
    if (const std::optional<PageSets::Slot> frame = p_space_.find(page.lpn)) {
        ++counters_.write_hits;
        p_space_.rewrite(*frame);
        HeldPage& held = p_space_[*frame].held;
        held = written_over(held, page, io);
        return held.ready;
    }
    if (const std::optional<CellAt> at = find_cell(page.lpn)) {
        ++counters_.write_hits;
        b_space_.store(at->slot, at->offset, written_over(held_at(*at), page, io));
        b_space_.use(at->slot);
        return held_at(*at).ready;
    }
    HeldPage old = page.whole ? HeldPage{} : read_below(page.lpn, Cause::host, io.after);
    if (p_space_.full()) evict(p_space_.victim(), io.after);
    // The eviction may have merged this very page early.
    if (const std::optional<CellAt> at = find_cell(page.lpn)) b_space_.discard(at->slot, at->offset);
    PageSets::Frame& frame = p_space_[p_space_.add(page.lpn)];
    old.ready = engine().join(old.ready, frame.vacated);
    frame.held = written_over(old, page, io);
    ++counters_.write_misses;
    return frame.held.ready;
}

/// Moves a set from p-space to b-space.
void Clash::evict(PageSets::Set set, Ticket after) {
    const std::uint64_t block = p_space_.block(set);
    if (const std::optional<BSpace::Slot> joined = b_space_.slot_of(block)) {
        lift(set, b_space_.vacated(*joined));
        land(*joined);
        return;
    }
    BSpace::Slot slot = b_space_.smallest();
    if (b_space_.size(slot) >= p_space_.size(set)) {
        slot = b_space_.victim();
        flush_block(slot, after);
    }
    lift(set, b_space_.vacated(slot));
    if (b_space_.size(slot) != 0) send_to_p_space(slot);
    b_space_.open(slot, block);
    land(slot);
    if (settings_.merge == ClashSettings::Merge::early) merge(slot, after);
}

/// Takes a set out of p-space. Its frames are busy until its slot has been `vacated`.
void Clash::lift(PageSets::Set set, Ticket vacated) {
    moving_.clear();
    for (const PageSets::Slot frame : p_space_.members(set)) {
        HeldPage& held = moving_.emplace_back(p_space_[frame]).held;
        held.ready = engine().join(held.ready, vacated);
        p_space_.release(frame, held.ready);
        p_space_.forget(frame);
    }
}

void Clash::land(BSpace::Slot slot) {
    for (const PageSets::Frame& frame : moving_)
        b_space_.store(slot, static_cast<std::uint32_t>(frame.page - first_page(slot)), frame.held);
    b_space_.use(slot);
}

/// The other half of a switch. Pages that were merged early are dropped.
void Clash::send_to_p_space(BSpace::Slot slot) {
    Lpn page = first_page(slot);
    for (const BSpace::Cell& cell : b_space_.cells(slot)) {
        if (cell.state == CellState::dirty) {
            PageSets::Frame& frame = p_space_[p_space_.add(page)];
            frame.held = cell.held;
            frame.held.ready = engine().join(cell.held.ready, frame.vacated);
        }
        ++page;
    }
    b_space_.release(slot, b_space_.vacated(slot));
    ++counters_.switches;
}

/// Fills the cells of the block's pages that neither space holds, with `read(page)`.
template <class Read>
void Clash::fill_gaps(BSpace::Slot slot, Read read) {
    const bool split = p_space_.set_of(b_space_.block(slot)).has_value();
    const std::span<BSpace::Cell> cells = b_space_.cells(slot).first(length(slot));
    for (std::uint32_t offset = 0; offset < cells.size(); ++offset) {
        const Lpn page = first_page(slot) + offset;
        if (cells[offset].state != CellState::empty || (split && p_space_.find(page))) continue;
        if (flash_ && !flash_->holds(page)) continue;
        cells[offset] = {read(page), CellState::merged};
        ++counters_.merge_reads;
    }
}

/// Each page has a ticket of its own, since a read may hit it.
void Clash::merge(BSpace::Slot slot, Ticket after) {
    const InternalWork own(context().origin);
    after = engine().join(after, b_space_.vacated(slot));
    fill_gaps(slot, [&](Lpn page) { return read_below(page, Cause::merge, after); });
}

/// Writes a block out, and only then frees its slot: the power may fail in between.
Ticket Clash::flush_block(BSpace::Slot slot, Ticket after) {
    const InternalWork own(context().origin);
    const Ticket written = flash_ ? rewrite(slot, after) : hand_down(slot, after);
    counters_.write_backs += b_space_.size(slot);
    b_space_.release(slot, writes_.add(written));
    ++counters_.flushes;
    return written;
}

Ticket Clash::rewrite(BSpace::Slot slot, Ticket after) {
    detail::FlashBatch reads = flash_->batch(engine().join(after, b_space_.vacated(slot)));
    fill_gaps(slot, [&](Lpn page) { return flash_->read(page, reads); });
    after = reads.close();
    ram_->rewriting = slot;
    try {
        const Ticket written = flash_->rewrite(b_space_.block(slot), b_space_.cells(slot), after);
        ram_->rewriting.reset();
        return written;
    } catch (const PowerCut&) {
        if (!settings_.battery) context().power.forfeit(*this, first_page(slot), length(slot));
        throw;
    }
}

Ticket Clash::hand_down(BSpace::Slot slot, Ticket after) {
    const bool pad = b_space_.size(slot) >= length(slot) - share_of(length(slot), 1 - settings_.pad_from);
    if (pad) merge(slot, after);
    const std::span<const BSpace::Cell> cells = b_space_.cells(slot).first(length(slot));
    const Placement placement =
        std::ranges::find(cells, CellState::dirty, &BSpace::Cell::state)->held.placement;
    for (std::uint32_t offset = 0; offset < cells.size(); ++offset) {
        const Lpn page = first_page(slot) + offset;
        const BSpace::Cell& cell = cells[offset];
        if (cell.state == CellState::dirty) {
            batch_->add(page, cell.held, after);
        } else if (pad) {
            // A gap would cost the FTL a merge of its own, so a page that p-space holds is copied from there.
            const HeldPage& held =
                cell.state == CellState::merged ? cell.held : p_space_[*p_space_.find(page)].held;
            batch_->add(page, {held.data, held.ready, placement}, after);
        }
    }
    const Ticket written = batch_->finish();
    counters_.sparse_flushes += pad ? 0 : 1;
    return written;
}

Ticket Clash::trim(const Io& io) {
    for_each_page(io, [&](const IoPage& page) {
        if (!page.whole) return Ticket{};
        p_space_.discard(page.lpn);
        if (const std::optional<CellAt> at = find_cell(page.lpn)) b_space_.discard(at->slot, at->offset);
        if (flash_) flash_->trim(page.lpn);
        return Ticket{};
    });
    return flash_ ? io.after : ftl_->trim(io);
}

// Each block is written once, with its pages from both spaces.
Ticket Clash::flush(Ticket after) {
    while (b_space_.any_used() || p_space_.dirty_pages() != 0) {
        if (!b_space_.any_used()) evict(p_space_.victim(), after);
        const BSpace::Slot slot = b_space_.victim();
        if (const std::optional<PageSets::Set> rest = p_space_.set_of(b_space_.block(slot)))
            evict(*rest, after);
        flush_block(slot, after);
    }
    return flash_ ? writes_.all(after) : ftl_->flush(writes_.all(after));
}

Ticket Clash::recover(Ticket after) {
    if (ftl_ != nullptr) {
        // Merged pages are copies of what the device below may have lost, or trimmed and now brought back.
        b_space_.forget_merged();
        // It might also lose what was saved here.
        return ftl_->promise().keeps == Promise::Keeps::acknowledged ? after : flush(after);
    }
    const std::optional<BSpace::Slot> slot = ram_->rewriting;
    return slot ? flush_block(*slot, after) : after;
}

void Clash::persist(StateStream& state) {
    if (flash_) flash_->persist(state);
    const LoadedData data_of = flash_ ? data_over(context(), *flash_) : data_over(context(), *ftl_);
    p_space_.persist(state, shape(), data_of);
    b_space_.persist(state, shape(), data_of);
    if (state.loading()) audit();
}

Promise Clash::promise() const {
    const Promise own{.keeps = settings_.battery ? Promise::Keeps::acknowledged : Promise::Keeps::flushed,
                      .unflushed_may_vanish = flash_ && !settings_.battery};
    return flash_ ? own : own.over(ftl_->promise());
}

std::vector<Device*> Clash::backing() { return flash_ ? std::vector<Device*>{} : std::vector{ftl_}; }

void Clash::prefetch(Lpn page) const {
    p_space_.prefetch(page);
    if (ftl_ != nullptr) ftl_->prefetch(page);
}

void Clash::audit() const {
    p_space_.audit();
    b_space_.audit();
    for (BSpace::Slot slot = 0; slot < b_space_.slots(); ++slot) {
        Lpn page = first_page(slot);
        for (const BSpace::Cell& cell : b_space_.cells(slot)) {
            require(cell.state == CellState::empty || !p_space_.find(page), "no page is in both spaces");
            ++page;
        }
    }
}

}  // namespace ssdsim
