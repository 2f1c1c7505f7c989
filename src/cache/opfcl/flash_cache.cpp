#include "cache/opfcl/flash_cache.hpp"

namespace ssdsim::opfcl {
namespace {

/// `io` less what it has in `page`, which is its first or its last.
Io without_edge(Io io, const Shape& shape, Lpn page) {
    if (page != shape.page_at(io.offset)) {
        io.length = shape.offset_of(page) - io.offset;
        return io;
    }
    const Bytes part = std::min(io.length, shape.offset_of(page + 1) - io.offset);
    io.offset += part;
    io.length -= part;
    if (io.stamps != nullptr) ++io.stamps;
    return io;
}

}  // namespace

void FlashCache::end_request(Ticket after) {
    const InternalWork own(context().origin);
    resizer_.advance(replacer_, after);
    if (++since_checkpoint_ == settings_.checkpoint_interval.value_or(settings_.period)) {
        map_.checkpoint(after);
        since_checkpoint_ = 0;
    }
    map_.collect_retired(after);
}

std::optional<Slot> FlashCache::find_dirty(Lpn page) const {
    const std::optional<Slot> slot = map_.find(page);
    return slot && map_[*slot].dirty ? slot : std::nullopt;
}

Ticket FlashCache::read(const Io& io) {
    const SequentialDetector::Verdict verdict = detector_.classify(io);
    const Ticket done = verdict.sequential ? read_around(io) : read_cached(io);
    if (verdict.new_request) end_request(io.after);
    return done;
}

Ticket FlashCache::read_cached(const Io& io) {
    const Lpn first = shape().page_at(io.offset);
    const Lpn end = first + shape().pages_in(io);
    Ticket all = io.after;
    for (Lpn page = first; page < end;) {
        if (const std::optional<Slot> slot = map_.find_cached(page)) {
            Stamp data;
            all = engine().join(all, map_.read(*slot, data, io.after));
            if (io.stamps != nullptr) io.stamps[page - first] = data;
            if (tracker_ != nullptr) tracker_->read(page, map_[*slot].use == Use::write_cache);
            replacer_.touch(*slot);
            ++counters_.read_hits;
            ++page;
        } else {
            std::uint64_t count = 1;
            while (page + count < end && !map_.find_cached(page + count)) ++count;
            all = engine().join(all, read_missing(io, page, count));
            page = page + count;
        }
    }
    return all;
}

/// Ends with the disk's read. The fills go on behind it.
Ticket FlashCache::read_missing(const Io& io, Lpn first, std::uint64_t count) {
    if (missing_.size() < count) missing_.resize(count);
    Stamp* data = io.stamps != nullptr ? io.stamps + (first - shape().page_at(io.offset)) : missing_.data();
    const Ticket read = below().read(pages(first, count, data, io.after));
    counters_.read_misses += count;
    const InternalWork own(context().origin);
    for (std::uint64_t i = 0; i < count; ++i) {
        if (tracker_ != nullptr) tracker_->read(first + i, false);
        if (tracker_ != nullptr && resizer_.target().read_pages == 0) continue;
        const Ticket room = replacer_.make_room(cache_for_reads(), resizer_.target(), io.after);
        const Slot slot = map_.assign(first + i);
        replacer_.insert(slot, cache_for_reads());
        map_[slot].placement = io.placement;
        map_.write(slot, data[i], io.after,
                   engine().join(engine().join(room, map_.written_back(slot)), read));
    }
    return read;
}

/// One disk read, unless every page is dirty, with the dirty pages from the flash laid over it.
Ticket FlashCache::read_around(const Io& io) {
    const Lpn first = shape().page_at(io.offset);
    const std::uint64_t count = shape().pages_in(io);
    counters_.bypassed_pages += count;
    std::uint64_t dirty = 0;
    while (dirty < count && find_dirty(first + dirty)) ++dirty;
    const Ticket from_disk = dirty < count ? below().read(io) : io.after;
    const Ticket from_flash = for_each_page(io, [&](const IoPage& page) {
        const std::optional<Slot> slot = find_dirty(page.lpn);
        if (!slot) return io.after;
        Stamp data;
        const Ticket read = map_.read(*slot, data, io.after);
        page.deliver(data);
        return read;
    });
    return engine().join(from_disk, from_flash);
}

Ticket FlashCache::write(const Io& io) {
    const SequentialDetector::Verdict verdict = detector_.classify(io);
    const std::uint64_t count = shape().pages_in(io);
    Ticket done;
    if (verdict.sequential) {
        counters_.bypassed_pages += count;
        forget(io);
        done = write_around(io, Op::write);
    } else if (resizer_.target().write_pages == 0) {
        counters_.write_misses += count;
        for (std::uint64_t i = 0; i < count; ++i) tracker_->write(shape().page_at(io.offset) + i);
        done = write_around(io, Op::write);
    } else {
        Edge edge;
        done = for_each_page(io, [&](const IoPage& page) { return write_cached(io, page, edge); });
    }
    if (verdict.new_request) end_request(io.after);
    return writes_.add(done);
}

Ticket FlashCache::write_cached(const Io& io, const IoPage& page, Edge& edge) {
    if (tracker_ != nullptr) tracker_->write(page.lpn);
    std::optional<Slot> slot = map_.find_cached(page.lpn);
    Stamp data = page.data();
    Ticket flash_ready = io.after;
    Ticket disk_ready = io.after;
    if (!page.whole) {
        Stamp old;
        if (slot) {
            flash_ready = map_.read(*slot, old, io.after);
        } else {
            disk_ready = read_old_data(io, page.lpn, old, edge);
        }
        data = old.patched(data);
    }
    if (slot && map_[*slot].use == Use::write_cache) {
        ++counters_.write_hits;
        replacer_.touch(*slot);
    } else {
        ++counters_.write_misses;
        // A copy in the read cache is dropped by writing over it.
        if (slot) replacer_.remove(*slot);
        disk_ready =
            engine().join(disk_ready, replacer_.make_room(Use::write_cache, resizer_.target(), io.after));
        if (!slot) slot = map_.assign(page.lpn);
        replacer_.insert(*slot, Use::write_cache);
        disk_ready = engine().join(disk_ready, map_.written_back(*slot));
    }
    map_[*slot].dirty = true;
    map_[*slot].placement = io.placement;
    return map_.write(*slot, data, flash_ready, disk_ready);
}

/// For a miss on part of a page. If the next page is such a miss too, one access reads both.
Ticket FlashCache::read_old_data(const Io& io, Lpn page, Stamp& old, Edge& edge) {
    ++counters_.partial_misses;
    if (edge.page == page) {
        old = edge.data;
        return edge.read;
    }
    const Bytes end = io.offset + io.length;
    const bool both =
        end > shape().offset_of(page + 1) && end < shape().offset_of(page + 2) && !map_.find_cached(page + 1);
    std::array<Stamp, 2> data;
    const Ticket read = below().read(pages(page, both ? 2 : 1, data.data(), io.after));
    if (both) edge = {page + 1, data[1], read};
    old = data[0];
    return read;
}

Ticket FlashCache::trim(const Io& io) {
    forget(io);
    return writes_.add(write_around(io, Op::trim));
}

void FlashCache::forget(const Io& io) {
    if (tracker_ == nullptr) return;
    for_each_page(io, [&](const IoPage& page) {
        if (page.whole) tracker_->forget(page.lpn);
        return Ticket{};
    });
}

void FlashCache::drop(Slot slot) {
    if (map_[slot].cached()) replacer_.remove(slot);
    map_.drop(slot);
}

/// A write or a trim that goes straight to the disk. Clean copies are dropped before it, or a power cut could
/// leave them stale; dirty ones after it, or a cut could lose them.
Ticket FlashCache::write_around(const Io& io, Op op) {
    bool any_dirty = false;
    Io down = io;
    const Ticket patched = for_each_page(io, [&](const IoPage& page) {
        const std::optional<Slot> slot = map_.find(page.lpn);
        if (!slot || (op == Op::trim && !page.whole)) return io.after;
        if (!map_[*slot].dirty) {
            drop(*slot);
            return io.after;
        }
        any_dirty |= page.whole;
        if (page.whole) return io.after;
        // The disk lacks the rest of this page, so it stays cached. Nor does the disk get the part, which
        // would make with its older rest a version that never was.
        down = without_edge(down, shape(), page.lpn);
        Stamp old;
        const Ticket read = map_.read(*slot, old, io.after);
        return map_.write(*slot, old.patched(page.data()), read, read);
    });
    down.after = map_.commit(io.after);
    const Ticket written = down.length == 0 ? down.after
                           : op == Op::trim ? below().trim(down)
                                            : disk_.write_durably(down);
    if (any_dirty) {
        for_each_page(io, [&](const IoPage& page) {
            if (const std::optional<Slot> slot = map_.find(page.lpn); slot && page.whole) drop(*slot);
            return Ticket{};
        });
    }
    return engine().join(patched, map_.commit(written));
}

// Dirty pages are safe where they are.
Ticket FlashCache::flush(Ticket after) {
    const Ticket written = writes_.all(after);
    const Ticket flash_flushed = flash_.flush(written);
    return engine().join(flash_flushed, below().flush(written));
}

Ticket FlashCache::recover(Ticket after) {
    const auto adopt = [&](Slot slot) {
        // If the cut may have changed the page below, ours is the one that counts.
        if (!media_.stable) map_[slot].dirty = true;
        replacer_.insert(slot, map_[slot].dirty ? Use::write_cache : cache_for_reads());
    };
    return map_.recover(adopt, after);
}

void FlashCache::persist(StateStream& state) {
    disk_.persist(state);
    map_.persist(state, shape(), data_over(context(), below()));
    resizer_.persist(state);
    detector_.persist(state);
    state.number("since_checkpoint", since_checkpoint_,
                 settings_.checkpoint_interval.value_or(settings_.period) - 1);
    replacer_.persist(state);
    if (state.loading()) audit();
}

// A write-back that tears does no harm, as its page is still in the flash.
Promise FlashCache::promise() const {
    const Promise disk = below().promise();
    if (disk.keeps == Promise::Keeps::nothing || disk.unflushed_may_vanish)
        return {.keeps = Promise::Keeps::nothing};
    return {.may_tear = disk.may_tear};
}

Stamp FlashCache::peek(Lpn page) const {
    const std::optional<Slot> slot = map_.find_cached(page);
    return slot ? map_.peek(*slot) : below().peek(page);
}

void FlashCache::for_each_held(const PageRunVisitor& visit) const {
    for (Slot slot = 0; slot < map_.used(); ++slot)
        if (map_[slot].cached()) visit(map_[slot].page(), 1);
    below().for_each_held(visit);
}

// In two stages: the indexes for this page, and what they point to for one that was announced earlier.
void FlashCache::prefetch(Lpn page) const {
    const Lpn earlier = std::exchange(announced_[announcements_++ % announced_.size()], page);
    map_.prefetch(page);
    below().prefetch(page);
    if (const std::optional<Slot> slot = map_.guess(earlier)) {
        map_.prefetch_slot(*slot);
        replacer_.prefetch(*slot);
    }
    if (tracker_ == nullptr) return;
    tracker_->prefetch(page);
    tracker_->prefetch_depth(earlier);
}

void FlashCache::audit() const {
    map_.audit();
    replacer_.audit();
}

}  // namespace ssdsim::opfcl
