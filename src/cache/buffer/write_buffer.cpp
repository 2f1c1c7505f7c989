#include "cache/buffer/write_buffer.hpp"

namespace ssdsim {

Ticket WriteBuffer::read(const Io& io) {
    note_request();
    // Neighbouring misses go down as one request, which matters to a disk.
    Ticket missed;  // every hit and every miss waits for `io.after`, so nothing is joined to that
    Io run = io;
    run.length = 0;
    const auto end_run = [&] {
        if (run.length != 0) missed = engine().join(missed, below().read(run));
        run.length = 0;
    };
    const Ticket hit = for_each_page(io, {}, [&](const IoPage& page) {
        const std::optional<Slot> slot = pages_.find(page.lpn);
        if (!slot) {
            ++counters_.read_misses;
            extend(run, io, page);
            return Ticket{};
        }
        end_run();
        ++counters_.read_hits;
        const HeldPage& held = pages_[*slot].held;
        page.deliver(held.data);
        return ram_.serve(settings_.page_time, engine().join(io.after, held.ready));
    });
    end_run();
    return engine().join(hit, missed);
}

Ticket WriteBuffer::write(const Io& io) {
    Ticket done = for_each_page(io, {}, [&](const IoPage& page) { return store(page, io); });
    while (pages_.dirty_pages() > most_dirty_) write_back(io.after);
    if (turns_) done = engine().join(done, turns_->end_of_line());
    window_.end_request(context().trace_time);
    note_request();
    return writes_.add(done);
}

Ticket WriteBuffer::trim(const Io& io) {
    note_request();
    for_each_page(io, [&](const IoPage& page) {
        if (page.whole) discard(page.lpn);
        return Ticket{};
    });
    return below().trim(io);
}

Ticket WriteBuffer::flush(Ticket after) {
    note_request();
    if (settings_.ignore_flush) return writes_.all(after);
    while (pages_.dirty_pages() != 0) write_back(after);
    return below().flush(writes_.all(after));
}

// Over zones nothing stays dirty, so their states are those of the device below.
Ticket WriteBuffer::manage_zone(Op op, Zone zone, Ticket after) {
    if (op == Op::zone_reset) {
        const Bytes start = zones()->layout().start(zone), end = start + zones()->written(zone);
        for (Lpn page = shape().page_at(start); page < shape().page_at(end); ++page) discard(page);
    }
    return below().manage_zone(op, zone, after);
}

/// Adds to `run` the part of `io` that lies in `page`.
void WriteBuffer::extend(Io& run, const Io& io, const IoPage& page) const {
    if (run.length == 0) {
        run.offset = std::max(io.offset, shape().offset_of(page.lpn));
        run.stamps = page.stamp;
    }
    run.length = std::min(io.offset + io.length, shape().offset_of(page.lpn + 1)) - run.offset;
}

/// The page as it stands, from a frame or from below.
HeldPage WriteBuffer::fetch(Lpn page, Ticket after) {
    if (const std::optional<Slot> slot = pages_.find(page)) return pages_[*slot].held;
    HeldPage held{};
    held.ready = below().read_page(page, held.data, after);
    return held;
}

[[gnu::always_inline]] inline Ticket WriteBuffer::store(const IoPage& page, const Io& io) {
    const HeldPage old = page.whole ? HeldPage{} : fetch(page.lpn, io.after);
    const Stamp data = page.whole ? page.data() : old.data.patched(page.data());
    std::optional<Slot> slot = pages_.find(page.lpn);
    Ticket writable;
    if (slot && pages_[*slot].dirty) {
        ++counters_.write_hits;
        pages_.rewrite(*slot);
        writable = engine().join(pages_[*slot].held.ready, free_.end_of_line());
    } else if (slot && amendable_ != nullptr && amendable_->amend(page.lpn, data)) {
        // It cannot stand in line, which may be waiting for this very program.
        ++counters_.write_hits;
        writable = pages_[*slot].held.ready;
    } else {
        if (pages_.full()) write_back(io.after);
        slot = pages_.add(page.lpn);
        ++counters_.write_misses;
        writable = engine().join(free_.take(), old.ready);
    }
    PageSets::Frame& frame = pages_[*slot];
    frame.held = {data, ram_.serve(settings_.page_time, engine().join(io.after, writable)), io.placement};
    // BPLRU's compensation: a block that was written straight through is unlikely to be written again
    // soon.
    if (settings_.policy == Policy::bplru && frame.dirty && pages_.size(frame.set) == block_pages_ &&
        pages_.in_order(frame.set))
        pages_.demote(frame.set);
    const Ticket stored = frame.held.ready;
    if (window_.note_write(page.lpn) && frame.dirty) {
        write_back(frame.set, io.after);
        pages_.forget(*slot);
    }
    return stored;
}

void WriteBuffer::discard(Lpn page) {
    if (const std::optional<Slot> slot = pages_.find(page); slot && pages_[*slot].dirty)
        free_.free(1, pages_[*slot].held.ready);
    pages_.discard(page);
}

/// Writes the victim, and only then frees its frames: the power may fail in between.
Ticket WriteBuffer::write_back(PageSets::Set victim, Ticket after) {
    const InternalWork own(context().origin);
    const std::span<const Slot> slots = pages_.members(victim);
    if (settings_.policy == Policy::bplru && settings_.padding) {
        counters_.padded_pages +=
            add_block(victim, pages_[slots.front()].held.placement, after) - slots.size();
    } else {
        for (const Slot slot : slots) batch_.add(pages_[slot].page, pages_[slot].held, after);
    }
    const Ticket written = batch_.finish();
    free_frames(std::ssize(slots), pages_[slots.back()].held.ready, written);
    for (const Slot slot : slots) pages_.release(slot, written);
    ++counters_.evictions;
    counters_.write_backs += slots.size();
    return written;
}

/// Puts every page of the set's block in the batch. Returns how many there are.
std::uint64_t WriteBuffer::add_block(PageSets::Set set, Placement placement, Ticket after) {
    const Lpn first(pages_.block(set) * block_pages_);
    const Lpn end = std::min(first + block_pages_, Lpn(shape().pages));
    for (Lpn page = first; page < end; ++page) {
        HeldPage held = fetch(page, after);
        if (!pages_.find(page)) held.placement = placement;
        batch_.add(page, held, after);
    }
    return end - first;
}

/// A frame is free once its flash page is programmed. But a part-filled flash page has a register of its
/// own: its pages give up their frames, and hold them again from when it is full.
inline void WriteBuffer::free_frames(std::int64_t count, Ticket handed_over, Ticket programmed) {
    const std::int64_t in_register = std::min(batch_.take_unprogrammed(), count);
    if (settings_.ring) programmed = ring_tail_ = engine().join(ring_tail_, programmed);
    const auto give_back = [&](FreeFrames& to) {
        if (in_register > 0) to.free(in_register, handed_over);
        if (in_register < 0) to.take_back(-in_register);
        if (in_register < count) to.free(count - in_register, programmed);
    };
    give_back(free_);
    if (!turns_) return;
    // A page holds its turn for as long as its frame.
    for (std::int64_t page = 0; page < count; ++page) turns_->take();
    give_back(*turns_);
}

inline void WriteBuffer::note_request() {
    if (!drain_) return;
    last_request_ = engine().now();
    if (pages_.dirty_pages() != 0) drain_->set_at(last_request_ + *settings_.drain_after);
}

/// A round at a time: enough to keep a drive's dies at work, and little for a request to wait behind.
void WriteBuffer::drain() {
    constexpr std::uint32_t pages_a_round = 64;
    if (const Time due = last_request_ + *settings_.drain_after; engine().now() < due)
        return drain_->set_at(due);
    const std::uint32_t left = pages_.dirty_pages() - std::min(pages_.dirty_pages(), pages_a_round);
    Ticket all;
    while (pages_.dirty_pages() > left) all = engine().join(all, write_back({}));
    if (pages_.dirty_pages() != 0) drain_->set_after(all);
}

Ticket WriteBuffer::recover(Ticket after) {
    note_request();
    // They are of the write that was cut, and the zone may or may not have them.
    while (zones() != nullptr && pages_.dirty_pages() != 0)
        discard(pages_[pages_.members(pages_.victim()).front()].page);
    if (below().promise().keeps == Promise::Keeps::acknowledged) return after;
    // The device below may have lost what clean frames are copies of, and might lose what was saved here.
    pages_.forget_all_clean();
    return flush(after);
}

void WriteBuffer::persist(StateStream& state) {
    pages_.persist(state, shape(), data_over(context(), below()));
    window_.persist(state, shape());
    if (!state.loading()) return;
    require(zones() == nullptr || pages_.dirty_pages() == 0, "over zones no page is dirty");
    free_.take_back(pages_.dirty_pages());
    note_request();
}

Stamp WriteBuffer::peek(Lpn page) const {
    const std::optional<Slot> slot = pages_.find(page);
    return slot ? pages_[*slot].held.data : below().peek(page);
}

void WriteBuffer::for_each_held(const PageRunVisitor& visit) const {
    pages_.for_each_held(visit);
    below().for_each_held(visit);
}

Promise WriteBuffer::promise() const {
    const Promise own{.keeps = settings_.battery ? Promise::Keeps::acknowledged : Promise::Keeps::flushed};
    return own.over(below().promise());
}

void WriteBuffer::prefetch(Lpn page) const {
    pages_.prefetch(page);
    below().prefetch(page);
}

}  // namespace ssdsim
