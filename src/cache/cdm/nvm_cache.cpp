#include "cache/cdm/nvm_cache.hpp"

namespace ssdsim::cdm {
namespace {

/// An assumption: a notice is as large as an NVMe command.
constexpr Bytes notice_bytes = 64;

}  // namespace

Ticket NvmCache::read(const Io& io) {
    commit_if_due(io.after);
    return for_each_page(io, [&](const IoPage& page) { return read_one(page, io); });
}

Ticket NvmCache::write(const Io& io) {
    commit_if_due(io.after);
    return for_each_page(io, [&](const IoPage& page) { return writes_.add(write_one(page, io)); });
}

Ticket NvmCache::trim(const Io& io) {
    commit_if_due(io.after);
    for_each_page(io, [&](const IoPage& page) {
        if (const std::optional<Slot> slot = frames_.find(page.lpn); slot && page.whole)
            discard(*slot, io.after);
        return io.after;
    });
    return below().trim(io);
}

Ticket NvmCache::flush(Ticket after) {
    if (table_.commits()) {
        commit(after);
    } else if (promise().keeps == Promise::Keeps::flushed) {
        write_back_all(after);
    }
    const Ticket stored = writes_.all(after);
    return engine().join(stored, below().flush(after));
}

Ticket NvmCache::read_one(const IoPage& page, const Io& io) {
    if (const std::optional<Slot> slot = frames_.find(page.lpn)) {
        ++counters_.read_hits;
        frames_.touch(*slot);
        apply(*slot, Event::read, io.after);
        page.deliver(nvm_.data(*slot));
        return load(*slot, io.after);
    }
    ++counters_.read_misses;
    make_room(io.after);
    const Slot slot = take_frame(page.lpn, io.after);
    // GC may yet drop the flash copy, and leave this frame to be written back.
    frames_[slot].placement = io.placement;
    Stamp data;
    const Ticket fetched = fetch(slot, io, data);
    apply(slot, Event::read, fetched, data);
    page.deliver(data);
    return frames_[slot].filled;
}

Ticket NvmCache::write_one(const IoPage& page, const Io& io) {
    const std::optional<Slot> hit = frames_.find(page.lpn);
    ++(hit ? counters_.write_hits : counters_.write_misses);
    const auto is_protected = [&] {
        return table_.move(frames_[*hit].state, Event::write).to() == State::s5;
    };
    // This may checkpoint the protected frame itself, which then takes the write in place.
    if (!hit || is_protected()) make_room(io.after);

    const bool copies = hit && is_protected();
    const Slot slot = hit && !copies ? *hit : take_frame(page.lpn, io.after);
    Stamp old = hit ? nvm_.data(*hit) : Stamp{};
    Ticket assembled = io.after;
    if (copies) {
        frames_[slot].original = *hit;
        apply(*hit, Event::write, io.after);
        if (!page.whole) assembled = load(*hit, io.after);
    } else if (hit) {
        frames_.touch(slot);
    } else if (!page.whole) {
        assembled = fetch(slot, io, old);
    }
    frames_[slot].placement = io.placement;
    apply(slot, copies ? Event::copy : Event::write, assembled,
          page.whole ? page.data() : old.patched(page.data()));
    return frames_[slot].filled;
}

/// Reads a frame's page from the device below, once the frame has room for it.
Ticket NvmCache::fetch(Slot slot, const Io& io, Stamp& data) {
    Io fill = pages(frames_[slot].lpn(), 1, &data, engine().join(io.after, frames_[slot].idle));
    fill.placement = io.placement;
    return below().read(fill);
}

/// Reads a frame.
Ticket NvmCache::load(Slot slot, Ticket after) {
    Frame& frame = frames_[slot];
    const Ticket loaded = port_.serve(settings_.read_time, engine().join(after, frame.filled));
    frame.idle = engine().join(frame.idle, loaded);
    return loaded;
}

void NvmCache::discard(Slot slot, Ticket after) {
    const bool has_original = frames_[slot].state == State::s4;
    apply(slot, Event::trim, after);
    if (has_original) apply(frames_[slot].original, Event::trim, after);
}

State NvmCache::state_of(Lpn page) const {
    const std::optional<Slot> slot = frames_.find(page);
    return slot ? frames_[*slot].state : State::s0;
}

Stamp NvmCache::peek(Lpn page) const {
    const std::optional<Slot> slot = frames_.find(page);
    return slot ? nvm_.data(*slot) : below().peek(page);
}

void NvmCache::for_each_held(const PageRunVisitor& visit) const {
    for (Slot slot = 0; slot < frames_.size(); ++slot)
        if (frames_[slot].state != State::s0) visit(frames_[slot].lpn(), 1);
    below().for_each_held(visit);
}

void NvmCache::prefetch(Lpn page) const {
    frames_.prefetch(page);
    below().prefetch(page);
}

/// Leaves at least one frame reusable.
void NvmCache::make_room(Ticket after) {
    if (frames_.reusable() >= std::max<Slot>(sizes_.low_watermark, 1)) return;
    // A checkpoint can set off GC that drops ready frames, which then need a checkpoint. So that this ends,
    // no more frames are taken than were lacking at first.
    std::int64_t lacking = std::int64_t{sizes_.high_watermark} - frames_.reusable();
    while (frames_.reusable() == 0 || (lacking > 0 && frames_.reusable() < sizes_.high_watermark)) {
        const Slot slot = frames_.oldest();
        // Uncommitted data never reaches flash. No S4 gets here, since its S5 goes first and makes it an S2.
        if (table_.commits() && frames_[slot].state == State::s2) {
            ++counters_.early_commits;
            commit(after);
        } else {
            retire(slot, after);
            --lacking;
        }
    }
}

/// Takes a frame off the LRU end, and leaves it free or ready.
void NvmCache::retire(Slot slot, Ticket after) {
    prefetch_victims();
    const State state = frames_[slot].state;
    if (sizes_.high_watermark == 0 && table_.cell(state, Event::evict).allowed()) {
        apply(slot, Event::evict, after);
        return;
    }
    if (state != State::s1) apply(slot, Event::checkpoint, after);
    if (state == State::s5) {
        apply(*frames_.find(frames_[slot].lpn()), Event::backed_up, after);
    } else {
        frames_.make_ready(slot);
    }
}

Slot NvmCache::take_frame(Lpn page, Ticket after) {
    const Slot slot = frames_.next_reusable();
    if (frames_[slot].ready) apply(slot, Event::evict, after);
    // Free frames are all alike, so the request has the one that is idle soonest. Only the time goes by that,
    // and not the slot, so that no count depends on the clock.
    if (!frames_[slot].evicted) frames_[slot].idle = free_frames_.take();
    frames_.assign(slot, page);
    return slot;
}

/// Evictions look up their pages here and in the FTL, which misses the processor's cache. So fetch the
/// entries for the next batch of them, and the frames for the batch after that.
void NvmCache::prefetch_victims() {
    constexpr int prefetch_batch = 8;
    if (prefetched_victims_-- != 0) return;
    prefetched_victims_ = prefetch_batch - 1;
    Slot slot = frames_.oldest();
    for (int i = 0; i < 3 * prefetch_batch && frames_.is_frame(slot); ++i, slot = frames_.newer(slot)) {
        if (i >= 2 * prefetch_batch) {
            frames_.prefetch_frame(slot);
        } else if (i >= prefetch_batch) {
            prefetch(frames_[slot].lpn());
        }
    }
}

void NvmCache::apply(Slot slot, Event event, Ticket after, Stamp data) {
    const State from = frames_[slot].state;
    const Move& move = table_.move(from, event);
    for (const Step step : move.steps()) perform(step, slot, move.to(), after, data);
    if (move.to() == from) return;
    ++counters_.transitions[number(from)][number(move.to())];
    frames_.set_state(slot, move.to());
    if (move.to() != State::s0) return;
    frames_[slot].evicted = event == Event::evict;
    if (event != Event::evict) free_frames_.free(1, frames_[slot].idle);
}

void NvmCache::perform(Step step, Slot slot, State to, Ticket after, Stamp data) {
    Frame& frame = frames_[slot];
    const auto in_turn = [&] { return engine().join(after, frame.idle); };
    switch (step) {
        case Step::store_data:
            nvm_.store_data(slot, data);
            frame.filled = frame.idle = port_.serve(settings_.write_time, in_turn());
            return;
        case Step::store_state: nvm_.store_header(slot, {frame.page, to}); return;
        case Step::write_back: {
            const InternalWork own(context().origin);
            frame.idle = below().write_page(frame.lpn(), nvm_.data(slot),
                                            port_.serve(settings_.read_time, in_turn()), frame.placement);
            ++counters_.write_backs;
            return;
        }
        case Step::mark_removable:
            ftl_->set_removable(frame.lpn(), true);
            notify_ftl(frame.idle);
            return;
        case Step::mark_valid:
            ftl_->set_removable(frame.lpn(), false);
            frame.idle = notify_ftl(in_turn());
            return;
        case Step::invalidate:
            // A trim may collect garbage before it unmaps, and this page must not be dropped in mid-move.
            if (frame.state == State::s1) ftl_->set_removable(frame.lpn(), false);
            below().trim_page(frame.lpn(), notify_ftl(in_turn()));
            return;
    }
}

Ticket NvmCache::notify_ftl(Ticket after) {
    ++counters_.notices_to_ftl;
    return on_host() ? context().link.to_device(notice_bytes, after) : after;
}

Ticket NvmCache::dropped(Lpn page, Ticket after) {
    const std::optional<Slot> slot = frames_.find(page);
    require(slot.has_value(), "GC drops only pages that the cache holds");
    ++counters_.notices_from_ftl;
    apply(*slot, Event::drop, after);
    if (frames_[*slot].ready) frames_.unready(*slot);

    // The erase waits for the answer, and that for the frame's data to be there.
    const Ticket heard = on_host() ? context().link.to_host(notice_bytes, after) : after;
    const Ticket safe = engine().join(heard, frames_[*slot].filled);
    return on_host() ? context().link.to_device(notice_bytes, safe) : safe;
}

void NvmCache::commit_if_due(Ticket after) {
    const Time now = context().trace_time;
    if (now < next_commit_ || !table_.commits() || !settings_.commit_interval) return;
    const Time interval = *settings_.commit_interval;
    next_commit_ = interval == 0ns ? now : now - now % interval + interval;
    commit(after);
}

void NvmCache::commit(Ticket after) {
    const auto left = [&] { return frames_.in_state(State::s2) + frames_.in_state(State::s4); };
    if (left() == 0) return;
    // This one store is the commit. If the power fails in what follows, recovery finishes it.
    nvm_.store_committing(true);
    context().power.committed(*this);
    ++counters_.commits;

    const Ticket committed = writes_.all(after);
    // Uncommitted frames were all used since the last commit, so this walk is short.
    for (Slot slot = frames_.newest(); left() != 0;) {
        // A batch at a time, so that the FTL's map entries are on their way before they are needed.
        std::array<Slot, 32> batch{};
        const std::size_t size = std::min<std::size_t>(batch.size(), left());
        for (std::size_t found = 0; found < size; slot = frames_.older(slot)) {
            const Frame& frame = frames_[slot];
            if (frame.state == State::s2) below().prefetch(frame.lpn());
            if (frame.state == State::s2 || frame.state == State::s4) batch[found++] = slot;
        }
        slot = batch[size - 1];  // the next one may be an S5, about to be freed
        for (const Slot each : std::span(batch).first(size)) commit_frame(each, committed);
    }
    nvm_.store_committing(false);
}

/// A new version may not go to flash until the commit has ended. An old one waits only for its own successor,
/// or else the next write would wait for every write under way, and the next commit for that.
void NvmCache::commit_frame(Slot slot, Ticket committed) {
    if (frames_[slot].state == State::s4) commit_frame(frames_[slot].original, frames_[slot].filled);
    frames_[slot].idle = engine().join(frames_[slot].idle, committed);
    apply(slot, Event::commit, {});
}

/// For a flush over a volatile device. A page that stayed dirty here could be evicted into that device later,
/// and be lost there though it had been flushed.
void NvmCache::write_back_all(Ticket after) {
    for (Slot slot = frames_.newest(); frames_.in_state(State::s2) != 0; slot = frames_.older(slot))
        if (frames_[slot].state == State::s2) apply(slot, Event::checkpoint, after);
}

Promise NvmCache::promise() const {
    const Promise own = table_.commits() ? Promise{.keeps = Promise::Keeps::flushed, .nothing_newer = true}
                                         : Promise{.may_tear = true};
    return own.over(below().promise());
}

/// Each frame is settled by its own header, so a cut in here loses nothing.
Ticket NvmCache::recover(Ticket after) {
    const std::uint64_t header_pages = divide_up(sizeof(Nvm::Header) * frames_.size(), shape().page_size);
    const Ticket scanned = port_.serve(settings_.read_time * static_cast<std::int64_t>(header_pages), after);
    for (Slot slot = 0; slot < frames_.size(); ++slot) {
        if (nvm_.header(slot).state == State::s0) continue;
        frames_.adopt(slot, nvm_.header(slot));
        free_frames_.take_back(1);
        if (nvm_.committing() && table_.cell(frames_[slot].state, Event::commit).allowed())
            apply(slot, Event::commit, scanned);
        if (frames_[slot].state != State::s0) apply(slot, Event::recover, scanned);
    }
    frames_.reindex();
    if (nvm_.committing()) nvm_.store_committing(false);
    // What has come back must last through the next cut too, even over a volatile device.
    return below().promise().keeps == Promise::Keeps::flushed ? flush(scanned) : scanned;
}

void NvmCache::persist(StateStream& state) {
    frames_.persist(state, shape());
    state.number("next_commit", next_commit_);
    if (!state.loading()) return;
    const LoadedData data_of = data_over(context(), below());
    for (Slot slot = 0; slot < frames_.size(); ++slot) {
        const Frame& frame = frames_[slot];
        if (frame.state == State::s0) continue;
        require(table_.cell(frame.state, Event::trim).allowed(), "each frame is in a state of the scheme");
        nvm_.store_data(slot, data_of(frame.lpn(), frame.state != State::s1));
        nvm_.store_header(slot, {frame.page, frame.state});
        free_frames_.take_back(1);
    }
    audit();
}

void NvmCache::audit() const {
    frames_.audit();
    require(!nvm_.committing(), "no commit is left half done");
    for (Slot slot = 0; slot < frames_.size(); ++slot) {
        const Frame& frame = frames_[slot];
        if (frame.state == State::s1)
            require(nvm_.data(slot) == below().peek(frame.lpn()), "a clean frame equals the copy below");
    }
    if (ftl_ == nullptr) return;
    below().for_each_held([&](Lpn first, std::uint64_t count) {
        for (Lpn page = first; page < first + count; ++page) {
            // A page that was never written has no flash copy, in any state.
            if (const std::optional<bool> removable = ftl_->is_removable(page))
                require(table_.flash_copy(state_of(page)) ==
                            (*removable ? FlashCopy::removable : FlashCopy::valid),
                        "each flash copy is valid, removable or gone as its page's state says");
        }
    });
}

}  // namespace ssdsim::cdm
