#include "ftl/store/slot_flash.hpp"

#include <algorithm>

namespace ssdsim {

SlotFlash::SlotFlash(Wiring& wiring, Nand& nand, const Striping& striping, Lane lanes)
    : context_(wiring.context()),
      nand_(nand),
      striping_(striping),
      counters_(wiring.counters<Counters>()),
      open_(wiring.durable<OpenPages>(context_, packs() ? std::size_t{striping.regions()} * lanes : 0,
                                      striping.slots_per_page())),
      frontier_of_(context_.memory, striping.units(), packs()),
      copies_(std::size_t{striping.regions()} * lanes),
      sources_(striping.is_identity() ? striping.data_slots() : 0) {
    nand.divide_pages(striping.slots_per_page());
}

std::span<PageContent> SlotFlash::contents(std::uint32_t id) const {
    return {&open_.contents[std::size_t{id} * striping_.slots_per_page()], striping_.slots_per_page()};
}

std::span<detail::OldPlace> SlotFlash::old_places(std::uint32_t id) const {
    return {&open_.old_places[std::size_t{id} * striping_.slots_per_page()], striping_.slots_per_page()};
}

const SlotFlash::OpenPage* SlotFlash::open_page(Psn slot, Ppn page) const {
    if (!packs()) return nullptr;
    const OpenPage& open = open_.pages[frontier_of_.get(striping_.unit_of(slot))];
    return open.filled != 0 && open.page == page ? &open : nullptr;
}

PageContent SlotFlash::content(Psn slot) const {
    if (!context_.checking) return {};
    const Ppn page = striping_.page_of(slot);
    const std::uint32_t place = striping_.place_in_page(slot);
    if (open_page(slot, page) != nullptr) return contents(frontier_of_.get(striping_.unit_of(slot)))[place];
    return {nand_.data(page, place), nand_.oob(page, place)};
}

std::size_t SlotFlash::count_in_first_page(std::span<const Psn> slots) const {
    const Psn end = slots[0] + (striping_.slots_per_page() - striping_.place_in_page(slots[0]));
    std::size_t count = 1;
    while (count < slots.size() && slots[count] < end) ++count;
    return count;
}

Ticket SlotFlash::read(std::span<const Psn> slots, Cause cause, Ticket after) {
    // Each read waits for `after`, so the whole need not be joined to it.
    Ticket all = slots.empty() ? after : Ticket{};
    while (!slots.empty()) {
        const std::size_t count = count_in_first_page(slots);
        const Ppn page = striping_.page_of(slots[0]);
        const OpenPage* open = open_page(slots[0], page);
        if (open != nullptr) end_copies(frontier_of_.get(striping_.unit_of(slots[0])));
        const Ticket read = open != nullptr ? context_.engine.join(after, open->ready)
                                            : nand_.read_parts(page, static_cast<std::uint32_t>(count), cause,
                                                               after, striping_.place_in_page(slots[0]));
        all = context_.engine.join(all, read);
        slots = slots.subspan(count);
    }
    return all;
}

Ticket SlotFlash::read_stand_in(Lpn lpn, Ticket after) {
    const Geometry& g = nand_.geometry();
    const auto page = static_cast<std::uint32_t>(lpn.value / striping_.slots_per_page());
    const Ppn first_of_plane = g.first_page(g.first_block(page % g.planes()));
    return nand_.read_parts(first_of_plane + page / g.planes(), 1, Cause::host, after);
}

/// Takes the next slot of the frontier's open page. The caller says what it holds.
inline SlotFlash::OpenPage& SlotFlash::take_part(Psn slot, std::uint32_t id) {
    context_.power.step();
    OpenPage& open = open_.pages[id];
    if (open.filled == 0) {
        open = {striping_.page_of(slot), 0, 0, false, {}};
        frontier_of_.set(striping_.unit_of(slot), id);
    }
    ++open.filled;
    return open;
}

Ticket SlotFlash::write_part(const Frontier& to, const PageContent& content, Cause cause, Ticket after) {
    end_copies(to.id);
    OpenPage& open = take_part(to.next, to.id);
    if (context_.checking) contents(to.id)[open.filled - 1] = content;
    old_places(to.id)[open.filled - 1].known = false;
    open.ready = context_.engine.join(open.ready, after);
    if (open.filled == striping_.slots_per_page()) {
        unprogrammed_ -= open.from_host;
        return program(to.id, cause, {});
    }
    if (cause == Cause::host) {
        ++open.from_host;
        ++unprogrammed_;
    }
    return after;
}

bool SlotFlash::amend(Psn slot, Stamp data) {
    const Ppn page = striping_.page_of(slot);
    const std::uint32_t place = striping_.place_in_page(slot);
    if (open_page(slot, page) == nullptr) return nand_.amend(page, place, data);
    const std::uint32_t id = frontier_of_.get(striping_.unit_of(slot));
    if (old_places(id)[place].known) return false;
    context_.power.step();
    contents(id)[place].data = data;
    return true;
}

Ticket SlotFlash::program(std::uint32_t id, Cause cause, Ticket after) {
    end_copies(id);
    OpenPage& open = open_.pages[id];
    const std::span<PageContent> padding = contents(id).subspan(open.filled);
    std::ranges::fill(padding, PageContent{});
    Ticket done = context_.engine.join(open.ready, after);
    if (open.has_copies) {
        detail::FlashBatch batch(nand_, done);
        batch.program_parts(open.page, contents(id), old_places(id), cause, {});
        done = batch.close();
    } else {
        done = nand_.program_parts(open.page, contents(id), cause, done);
    }
    counters_.padding += padding.size();
    open.filled = 0;
    return done;
}

void SlotFlash::finish_batch(std::uint32_t id) {
    const Ticket leftover = detail::FlashBatch::finish(nand_, copies_[id]);
    if (leftover) open_.pages[id].ready = context_.engine.join(open_.pages[id].ready, leftover);
}

inline detail::BatchSoFar& SlotFlash::batch_for(const Frontier& to) {
    if (copies_[to.id].ticket && detail::FlashBatch::is_long(nand_, copies_[to.id])) finish_batch(to.id);
    return copies_[to.id];
}

Ticket SlotFlash::copy_pages(std::span<const Psn> from, const Frontier& to, Cause cause, Ticket after) {
    detail::FlashBatch batch(nand_, after, batch_for(to));
    Psn target = to.next;
    for (const Psn slot : from) {
        const Ppn source = striping_.page_of(slot);
        batch.copy({&source, 1}, striping_.page_of(target), cause);
        ++target;
    }
    return batch.close();
}

Ticket SlotFlash::repack(std::span<const Psn> from, const Frontier& to, Cause cause, Ticket after) {
    detail::FlashBatch batch(nand_, after, batch_for(to));
    OpenPage& open = open_.pages[to.id];
    for (Psn target = to.next; !from.empty();) {
        const std::span<const Psn> mates = from.first(count_in_first_page(from));
        const Ppn source = striping_.page_of(mates[0]);
        const detail::Cells cells{.slc = nand_.is_slc(nand_.block_of(source))};
        const detail::Progress written =
            batch.read_parts(source, static_cast<std::uint32_t>(mates.size()), cause);
        for (const Psn slot : mates) {
            const std::uint32_t place = take_part(target, to.id).filled - 1;
            ++target;
            open.has_copies = true;
            old_places(to.id)[place].set(source, written, cells, striping_.place_in_page(slot));
            if (context_.checking) ++(contents(to.id)[place] = content(slot)).oob.copies;
            if (open.filled < striping_.slots_per_page()) continue;
            batch.program_parts(open.page, contents(to.id), old_places(to.id), cause, open.ready);
            open.filled = 0;
            if (slot != mates.back()) batch.carry_over();
        }
        from = from.subspan(mates.size());
    }
    return batch.close();
}

/// Past the block's end if there is none.
Ppn SlotFlash::summary_page(Pbn block) const {
    const std::uint32_t pages = nand_.geometry().pages_per_block;
    const std::uint32_t unused = nand_.is_slc(block) ? pages - nand_.slc_pages() : 0;
    const std::uint32_t data = striping_.data_slots() / striping_.row();
    return nand_.geometry().first_page(block) + (data == pages ? pages : data - unused);
}

void SlotFlash::write_summaries(EraseUnit unit) {
    for (std::uint32_t i = 0; i < striping_.width(); ++i) {
        nand_.program(summary_page(striping_.block(unit, i)), {}, Cause::map, {});
        ++counters_.summaries;
    }
}

Ticket SlotFlash::erase_superblock(EraseUnit unit, Cause cause, Ticket after) {
    Ticket all;
    for (std::uint32_t i = 0; i < striping_.width(); ++i) {
        const Pbn block = striping_.block(unit, i);
        // A power cut can leave a superblock partly erased, or partly written.
        if (nand_.next_page(block) != 0) all = context_.engine.join(all, nand_.erase(block, cause, after));
    }
    return all;
}

bool SlotFlash::is_erased(EraseUnit unit) const {
    for (std::uint32_t i = 0; i < striping_.width(); ++i)
        if (nand_.next_page(striping_.block(unit, i)) != 0) return false;
    return true;
}

void SlotFlash::set_slc(EraseUnit unit, bool slc) {
    for (std::uint32_t i = 0; i < striping_.width(); ++i) nand_.set_slc(striping_.block(unit, i), slc);
}

/// In one block of a unit of which so many slots are written.
std::uint32_t SlotFlash::pages_programmed(std::uint32_t slots, std::uint32_t block) const {
    if (slots == striping_.data_slots()) return nand_.geometry().pages_per_block;
    return (slots / striping_.slots_per_page() + striping_.width() - 1 - block) / striping_.width();
}

void SlotFlash::count_programs(EraseUnit unit, std::uint32_t slots) {
    for (std::uint32_t i = 0; i < striping_.width(); ++i)
        nand_.count_programs(nand_.geometry().first_page(striping_.block(unit, i)),
                             pages_programmed(slots, i));
}

void SlotFlash::reopen(const Frontier& open) {
    for (std::uint32_t i = 0; i < striping_.width(); ++i)
        require(nand_.next_page(striping_.block(open.unit, i)) ==
                    pages_programmed(open.next - striping_.first_slot(open.unit), i),
                "an open block is programmed as far as it is written");
    if (striping_.unfilled(open.next) == 0) return;
    open_.pages[open.id] = {striping_.page_of(open.next), striping_.place_in_page(open.next), 0, false, {}};
    frontier_of_.set(open.unit, open.id);
}

void SlotFlash::relabel(Psn slot, const PageContent& content) {
    const Ppn page = striping_.page_of(slot);
    const std::uint32_t place = striping_.place_in_page(slot);
    if (open_page(slot, page) == nullptr) return nand_.relabel(page, place, content);
    contents(frontier_of_.get(striping_.unit_of(slot)))[place] = content;
}

Ticket SlotFlash::recover(Ticket after) {
    Ticket all = after;
    for (std::uint32_t id = 0; id < open_.pages.size(); ++id)
        if (open_.pages[id].filled != 0) all = context_.engine.join(all, program(id, Cause::padding, after));
    return all;
}

Ticket SlotFlash::scan(EraseUnit unit, Ticket after) {
    Ticket all;
    for (std::uint32_t i = 0; i < striping_.width(); ++i) {
        const Pbn block = striping_.block(unit, i);
        if (nand_.next_page(block) == 0) continue;
        const Ppn summary = summary_page(block);
        const bool summarised = summary < nand_.geometry().first_page(block) + nand_.next_page(block) &&
                                nand_.data(summary) != Stamp::torn();
        all = context_.engine.join(
            all, summarised ? nand_.read(summary, Cause::recovery, after) : nand_.scan(block, after));
    }
    return all;
}

void SlotFlash::report(const Figures& figures) const {
    std::uint64_t buffered = 0;
    for (const OpenPage& open : open_.pages) buffered += open.filled;
    figures.count("summary_programs", counters_.summaries, "Summary pages programmed.");
    figures.count("padding_pages", counters_.padding,
                  "Mapping units that were programmed empty, on a flush.");
    figures.level("buffered_pages", buffered,
                  "Mapping units that are in open pages now, and not yet programmed.");
}

}  // namespace ssdsim
