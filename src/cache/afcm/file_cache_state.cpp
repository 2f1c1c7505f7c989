// Saving and loading a file cache. To the checker, files that were there before a run are blank, so no data
// is made up.
#include "cache/afcm/file_cache.hpp"

namespace ssdsim::afcm {

void FileMap::persist(StateStream& state) {
    std::vector<Key> keys;
    for (const FilePage first : std::span(owners_.begin(), first_unused_)) keys.push_back(key_of(first));
    state.list("extent_files", keys, owners_.size(), ~0U, &Key::first);
    state.column("extent_numbers", keys, FilePage::end / extent_pages_, &Key::second);
    state.list("freed_extents", freed_, keys.size(), keys.size() - 1);
    state.bits("in_use", in_use_);
    state.bits("stored", stored_);
    if (!state.loading()) return;

    std::vector<bool> is_free(keys.size());
    for (const std::uint32_t extent : freed_) is_free[extent] = true;
    for (const Key& key : keys) {
        const std::uint32_t extent = first_unused_++;
        if (is_free[extent]) continue;
        require(extents_.insert(key, extent), "files and extents map to each other");
        order_.insert(key);
        owners_[extent] = {key.first, key.second * extent_pages_};
    }
    require(in_use_.count(keys.size() * extent_pages_, (owners_.size() - keys.size()) * extent_pages_) == 0,
            "a free extent holds no page");
}

void Nvmm::persist(StateStream& state, std::uint64_t blocks) {
    std::vector<Use> uses(pages());
    std::vector<LineSet> fine(pages());
    for (NvmmPage page = 0; page < pages(); ++page) {
        uses[page] = use(page);
        if (use(page) == Use::fine) fine[page] = valid(page);
    }
    state.column("nvmm_uses", uses, static_cast<std::uint64_t>(Use::coarse));
    state.column("coarse_blocks", blocks_, blocks - 1);
    state.column("fine_slots", fine, StateStream::any);
    std::vector<std::uint64_t*> addresses;
    for (NvmmPage page = 0; page < pages(); ++page) {
        require((fine[page] != 0) == (uses[page] == Use::fine) && (fine[page] & ~fine_slots) == 0,
                "the fine pages have lines, behind their headers");
        for_each_line(fine[page], [&](unsigned slot) {
            addresses.push_back(&headers_[page].addresses[slot - header_lines]);
        });
        if (!state.loading() || uses[page] == Use::free) continue;
        set_use(page, uses[page]);
        headers_[page].valid = fine[page];
    }
    state.column("fine_lines", addresses, blocks * FilePage::lines - 1,
                 [](std::uint64_t* address) -> auto& { return *address; });
}

void SyncCache::persist(StateStream& state, std::uint64_t blocks,
                        const std::function<std::optional<FrameId>(Block)>& frame_for) {
    nvmm_.persist(state, blocks);
    space_.persist(state);
    if (state.loading()) adopt_all(frame_for);
    std::vector<FrameId> frames = replacement_.in_order();
    std::vector<Block> order;
    for (const FrameId frame : frames)
        order.push_back(nvmm_.origin(index_.front(frame).page, index_.front(frame).slot).block);
    state.column("synced", order, blocks - 1);
    for (std::size_t i = 0; state.loading() && i < order.size(); ++i) {
        const std::optional<FrameId> frame = frame_for(order[i]);
        if (!frame || lines(*frame) == 0) fail_audit("a synced page has a copy in NVMM");
        frames[i] = *frame;
    }
    replacement_.persist(state, frames);
    if (state.loading()) nvmm_.take_work();
}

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

}  // namespace ssdsim::afcm
