#pragma once

#include <map>
#include <memory_resource>
#include <optional>

#include "cache/afcm/addresses.hpp"
#include "core/frame_table.hpp"

namespace ssdsim::afcm {

struct Frame {
    FilePage page;
    Block block;
    LineSet unsynced;
    std::uint16_t stream;
    Ticket filled;  ///< Its data is there.
    Ticket saved;   ///< Its data has been copied out, so that it can hold another page.
};

/// The DRAM half of the cache: whole pages in LRU order, and which of their lines are not synced.
class PageCache {
public:
    PageCache(Context& context, FrameId size)
        : frames_(context.memory, size, 2), images_(context.memory, context.checking ? size : 0) {}

    [[nodiscard]] FrameId size() const { return frames_.size(); }
    [[nodiscard]] bool full() const { return frames_.bound() == frames_.size(); }
    [[nodiscard]] std::optional<FrameId> find(Block block) const { return frames_.find(block.value); }
    [[nodiscard]] FrameId oldest() const { return frames_.front(in_use); }

    Frame& operator[](FrameId id) { return frames_[id]; }
    const Frame& operator[](FrameId id) const { return frames_[id]; }
    /// Null without `--check`.
    [[nodiscard]] PageImage* image(FrameId id) { return images_.empty() ? nullptr : &images_[id]; }
    [[nodiscard]] const PageImage* image(FrameId id) const {
        return images_.empty() ? nullptr : &images_[id];
    }

    /// A blank frame for a page. The cache must not be full.
    FrameId add(FilePage page, Block block) {
        const FrameId id = frames_.empty(vacant) ? first_unused_++ : frames_.pop_front(vacant);
        frames_[id] = {page, block, 0, 0, frames_[id].saved, frames_[id].saved};
        if (!images_.empty()) images_[id] = {};
        frames_.bind(block.value, id);
        frames_.push_back(id, in_use);
        return id;
    }

    void touch(FrameId id) { frames_.move_to_back(id, in_use); }

    void remove(FrameId id) {
        set_synced(id);
        frames_.unbind(frames_[id].block.value);
        frames_.remove(id);
        frames_.push_front(id, vacant);
    }

    void add_unsynced(FrameId id, LineSet lines) {
        if (frames_[id].unsynced == 0) unsynced_.emplace(frames_[id].page, id);
        frames_[id].unsynced |= lines;
    }

    void set_synced(FrameId id) {
        if (std::exchange(frames_[id].unsynced, 0) != 0) unsynced_.erase(frames_[id].page);
    }

    /// The pages with unsynced lines, by file and then by page.
    [[nodiscard]] const std::pmr::map<FilePage, FrameId>& unsynced() const { return unsynced_; }

    /// Calls `visit(id)` from the least recently used on.
    template <class Visit>
    void for_each(Visit visit) const {
        frames_.for_each(in_use, visit);
    }

    void audit() const {
        std::size_t held = 0;
        std::size_t listed = 0;
        for_each([&](FrameId id) {
            require(find(frames_[id].block) == id, "DRAM's index finds every frame");
            const auto entry = unsynced_.find(frames_[id].page);
            require((entry != unsynced_.end() && entry->second == id) == (frames_[id].unsynced != 0),
                    "exactly the pages with unsynced lines are listed as such");
            ++held;
            listed += frames_[id].unsynced != 0 ? 1 : 0;
        });
        require(held == frames_.bound() && listed == unsynced_.size(),
                "DRAM's lists hold only what is cached");
    }

private:
    static constexpr std::uint32_t in_use = 0;
    static constexpr std::uint32_t vacant = 1;

    FrameTable<Frame> frames_;
    Table<PageImage> images_;
    FrameId first_unused_ = 0;
    std::pmr::unsynchronized_pool_resource nodes_;
    std::pmr::map<FilePage, FrameId> unsynced_{&nodes_};
};

}  // namespace ssdsim::afcm
