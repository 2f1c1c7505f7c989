#include "cache/afcm/file_cache.hpp"

namespace ssdsim::afcm {

Ticket FileCache::serve(const Request& request, PageImage* image) {
    switch (request.op) {
        case Op::read: return read(request, image);
        case Op::write: return writes_.add(write(request, image));
        case Op::fsync: return sync_file(request.volume);
        case Op::flush: return sync_all();
        case Op::truncate: return truncate(request);
        case Op::trim:
            return discard({request.volume, divide_up(request.offset, FilePage::size)},
                           (request.offset + request.length) / FilePage::size);
        default: break;  // an unlink
    }
    if (const Bytes* bytes = unsynced_bytes_.find(request.volume)) all_unsynced_bytes_ -= *bytes;
    unsynced_bytes_.erase(request.volume);
    return discard({request.volume, 0}, FilePage::end);
}

Ticket FileCache::read(const Request& request, PageImage* image) {
    const FilePage page = FilePage::of(request);
    const FrameId id = fetch(page, files_.place(page, true), true);
    if (image != nullptr) *image = *dram_.image(id);
    return copy(id, request.length);
}

Ticket FileCache::write(const Request& request, const PageImage* image) {
    const FilePage page = FilePage::of(request);
    const bool whole = request.length == FilePage::size;
    const FrameId id = fetch(page, files_.place(page, false), !whole);
    const LineSet lines = lines_touched(request.offset, request.length);
    if (image != nullptr) {
        PageImage& cached = *dram_.image(id);
        for_each_line(lines,
                      [&](unsigned i) { cached[i] = whole ? (*image)[i] : cached[i].patched((*image)[i]); });
    }
    dram_.add_unsynced(id, lines);
    dram_[id].stream = request.stream;
    counters_.written += request.length;
    unsynced_bytes_[page.file] += request.length;
    all_unsynced_bytes_ += request.length;
    return dram_[id].filled = copy(id, request.length);
}

Ticket FileCache::truncate(const Request& request) {
    const Ticket discarded =
        discard({request.volume, divide_up(request.offset, FilePage::size)}, FilePage::end);
    const std::uint64_t kept = divide_up(request.offset, FilePage::line_size) % FilePage::lines;
    const std::optional<Block> block = files_.find(FilePage::of(request));
    if (kept == 0 || !block) return discarded;

    // As in a kernel, the rest of the last page is zeroed, which dirties it.
    const FrameId id = fetch(FilePage::of(request), *block, true);
    const LineSet tail = line_run(kept, FilePage::lines - kept);
    if (PageImage* cached = dram_.image(id))
        for_each_line(tail, [&](unsigned line) { (*cached)[line] = {}; });
    dram_.add_unsynced(id, tail);
    dram_[id].filled = copy(id, count_of(tail) * FilePage::line_size);
    return engine_.join(discarded, dram_[id].filled);
}

Ticket FileCache::discard(FilePage first, std::uint64_t end) {
    // The metadata goes first and at once. If a cut leaves copies in NVMM, recovery finds them ownerless.
    files_.discard(first, end, discarded_);
    for (const BlockRun& run : discarded_) store_.forget(run);
    Ticket done = engine_.delay(settings_.index_time, {});
    for (const BlockRun& run : discarded_) {
        for (Block block = run.first; block < run.first + run.count; ++block) {
            const std::optional<FrameId> id = dram_.find(block);
            if (!id) continue;
            if (synced_.lines(*id) != 0) done = engine_.join(done, release_copy(*id, {}));
            dram_.remove(*id);
        }
        done = engine_.join(done, store_.trim(run));
    }
    return done;
}

FrameId FileCache::fetch(FilePage page, Block block, bool needs_old_data) {
    if (const std::optional<FrameId> id = dram_.find(block)) {
        ++counters_.hits;
        dram_.replacement().use(*id);
        return *id;
    }
    ++counters_.misses;
    if (dram_.full()) evict();
    const FrameId id = dram_.add(page, block);
    if (needs_old_data) load(id, dram_[id].saved);
    return id;
}

void FileCache::load(FrameId id, Ticket after) {
    Frame& frame = dram_[id];
    if (!files_.is_stored(frame.block)) return;
    frame.filled = store_.read(frame.block, dram_.image(id), after);
    ++counters_.device_reads;
}

Ticket FileCache::copy(FrameId id, Bytes bytes) {
    const Time copying =
        settings_.dram_time * static_cast<std::int64_t>(bytes) / std::int64_t{FilePage::size};
    return engine_.delay(settings_.index_time + copying, dram_[id].filled);
}

void FileCache::evict() {
    const FrameId id = dram_.replacement().victim();
    Frame& frame = dram_[id];
    const bool has_copy = synced_.lines(id) != 0;
    if (has_copy || frame.unsynced != 0) write_back(id, counters_.dram_write_backs);
    if (has_copy) frame.saved = engine_.join(frame.saved, release_copy(id, store_.flush()));
    frame.saved = engine_.join(frame.saved, frame.filled);
    dram_.remove(id);
}

void FileCache::write_back(FrameId id, std::uint64_t& counter) {
    const InternalWork own(origin_);
    Frame& frame = dram_[id];
    tell_write_back(frame.page);
    const Placement placement{frame.stream, static_cast<std::uint16_t>(frame.page.file)};
    // First, or what a cut write left on the device would be hidden now, and show after a later cut.
    files_.set_stored(frame.block);
    frame.saved =
        store_.write(frame.block, dram_.image(id), placement, engine_.join(frame.filled, frame.saved));
    dram_.set_synced(id);
    ++counter;
}

Ticket FileCache::release_copy(FrameId id, Ticket after) {
    synced_.release(id);
    return spend_nvmm_time(after);
}

Ticket FileCache::spend_nvmm_time(Ticket after) {
    return nvmm_idle_ = engine_.delay(synced_.take_time(), engine_.join(nvmm_idle_, after));
}

Ticket FileCache::recover(Ticket after) {
    store_.recover();
    if (settings_.scheme == Scheme::dram) return after;
    // DRAM has room: it held every one of these pages before the cut.
    synced_.recover([&](Block block) -> std::optional<FrameId> {
        if (!files_.in_use(block)) return std::nullopt;
        const std::optional<FrameId> id = dram_.find(block);
        return id ? *id : dram_.add(files_.owner(block), block);
    });
    const Ticket indexed = spend_nvmm_time(after);
    Ticket done = indexed;
    dram_.for_each([&](FrameId id) {
        if (synced_.lines(id) != FilePage::all_lines) load(id, indexed);
        if (PageImage* image = dram_.image(id)) synced_.overlay(id, *image);
        done = engine_.join(done, dram_[id].filled);
    });
    return done;
}

// To the checker, files that were there before a run are blank, so no data is made up.
void FileCache::persist(StateStream& state) {
    const std::uint64_t blocks = files_.capacity() / FilePage::size;
    store_.persist(state);
    files_.persist(state);
    std::vector<Frame> frames;
    dram_.for_each([&](FrameId id) { frames.push_back(dram_[id]); });
    state.list("dram", frames, dram_.size(), blocks - 1, &Frame::block);
    state.column("unsynced_lines", frames, StateStream::any, &Frame::unsynced);
    state.column("streams", frames, UINT16_MAX, &Frame::stream);
    std::vector<FrameId> order = dram_.replacement().in_order();
    for (const Frame& saved : frames) {
        if (!state.loading()) break;
        require(files_.in_use(saved.block) && !dram_.find(saved.block),
                "every cached page is a file's, and is cached once");
        const FrameId id = dram_.add(files_.owner(saved.block), saved.block);
        order.push_back(id);
        dram_[id].stream = saved.stream;
        if (saved.unsynced != 0) dram_.add_unsynced(id, saved.unsynced);
    }
    dram_.replacement().persist(state, order);
    synced_.persist(state, blocks, [&](Block block) { return dram_.find(block); });
    if (state.loading()) audit();
}

PageImage FileCache::peek(FilePage page) const {
    const std::optional<Block> block = files_.find(page);
    if (!block) return {};
    if (const std::optional<FrameId> id = dram_.find(*block))
        return dram_.image(*id) ? *dram_.image(*id) : PageImage{};
    return files_.is_stored(*block) ? store_.peek(*block) : PageImage{};
}

FilePromise FileCache::promise() const {
    const Promise below = Promise{.keeps = Promise::Keeps::flushed}.over(device().promise());
    const bool keeps = below.keeps != Promise::Keeps::nothing;
    return {.keeps_synced = keeps,
            .atomic_sync = keeps && settings_.tcow && settings_.scheme != Scheme::dram};
}

void FileCache::audit() const {
    files_.audit();
    dram_.audit();
    synced_.audit([&](FrameId id) { return dram_[id].block; });
    dram_.for_each([&](FrameId id) {
        const Frame& frame = dram_[id];
        require(files_.find(frame.page) == frame.block, "every cached page is a file's");
        const PageImage* cached = dram_.image(id);
        if (cached == nullptr) return;
        PageImage durable = files_.is_stored(frame.block) ? store_.peek(frame.block) : PageImage{};
        synced_.overlay(id, durable);
        for_each_line(~frame.unsynced, [&](unsigned line) {
            require(durable[line] == (*cached)[line], "every synced line is in NVMM, or else on the device");
        });
    });
}

Ticket FileCache::sync_file(std::uint32_t file) {
    ++counters_.syncs;
    const Ticket done = sync(file);
    if (const Bytes* bytes = unsynced_bytes_.find(file)) {
        counters_.synced += *bytes;
        all_unsynced_bytes_ -= *bytes;
        unsynced_bytes_.erase(file);
    }
    return done;
}

Ticket FileCache::sync_all() {
    ++counters_.syncs;
    Ticket done = writes_.all();
    // Once at least, for what has been evicted.
    do {
        const auto& unsynced = dram_.unsynced();
        done = engine_.join(done, sync(unsynced.empty() ? 0 : unsynced.begin()->first.file));
    } while (!dram_.unsynced().empty());
    counters_.synced += std::exchange(all_unsynced_bytes_, 0);
    unsynced_bytes_.clear();
    return done;
}

Ticket FileCache::sync(std::uint32_t file) {
    syncing_.clear();
    const auto& unsynced = dram_.unsynced();
    for (auto at = unsynced.lower_bound({file, 0}); at != unsynced.end() && at->first.file == file; ++at) {
        syncing_.push_back(at->second);
        const unsigned lines = count_of(dram_[at->second].unsynced);
        ++counters_.synced_pages;
        counters_.synced_lines += lines;
        counters_.whole_pages += lines == FilePage::lines ? 1 : 0;
        ++counters_.pages_by_lines[(lines - 1) / Counters::lines_per_bin];
    }
    if (!syncing_.empty()) settings_.scheme == Scheme::dram ? sync_to_device() : sync_to_nvmm();
    // Even with nothing to copy, it waits for the file's pages that are on their way already.
    const Ticket flushed = store_.flush();
    return engine_.delay(settings_.index_time, engine_.join(flushed, nvmm_idle_));
}

void FileCache::sync_to_device() {
    tell_transaction(dram_[syncing_.front()].page, dram_[syncing_.back()].page);
    for (const FrameId id : syncing_) write_back(id, counters_.sync_write_backs);
}

void FileCache::sync_to_nvmm() {
    // Lines are laid over what the device has, so pages that DRAM has evicted must be durable first.
    spend_nvmm_time(store_.flush());
    bool split = false;
    for (std::span<const FrameId> rest = syncing_; !rest.empty();) {
        const FrameId id = rest.front();
        if (dram_[id].unsynced == 0) {  // evicted to make room for an earlier part
            rest = rest.subspan(1);
            continue;
        }
        const std::size_t taken = transact(rest);
        split = split || taken < rest.size();
        rest = rest.subspan(taken);
        if (taken != 0) continue;
        // A tiny NVMM cannot hold even this page's old and new copies side by side.
        write_back(id, counters_.sync_write_backs);
        const Ticket flushed = store_.flush();
        if (synced_.lines(id) != 0) release_copy(id, flushed);
    }
    counters_.split_syncs += split ? 1 : 0;
}

/// Syncs as many of the first pages as one transaction can take. Returns how many that was.
std::size_t FileCache::transact(std::span<const FrameId> pages) {
    std::size_t taken = 0;
    for (const FrameId id : pages) {
        const Frame& frame = dram_[id];
        if (frame.unsynced != 0 && !synced_.join({id, frame.block, frame.unsynced, dram_.image(id)})) break;
        ++taken;
    }
    if (taken == 0) return 0;
    const std::span<const FrameId> members = pages.first(taken);
    tell_transaction(dram_[members.front()].page, dram_[members.back()].page);
    make_room();
    synced_.commit();

    Ticket filled;
    for (const FrameId id : members) {
        filled = engine_.join(filled, dram_[id].filled);
        dram_.set_synced(id);
    }
    spend_nvmm_time(filled);
    return taken;
}

// A victim stays in DRAM, clean, and keeps its place there.
void FileCache::make_room() {
    while (!synced_.has_room()) {
        synced_.victims(victims_);
        for (const Block block : victims_) write_back(*dram_.find(block), counters_.nvmm_write_backs);
        const Ticket flushed = store_.flush();
        for (const Block block : victims_) release_copy(*dram_.find(block), flushed);
    }
}

}  // namespace ssdsim::afcm
