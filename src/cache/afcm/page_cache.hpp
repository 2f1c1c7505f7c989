#pragma once

#include <map>
#include <memory_resource>
#include <optional>

#include "cache/afcm/addresses.hpp"
#include "ssdsim/cache/kit/replacement.hpp"
#include "ssdsim/core/frame_table.hpp"

namespace ssdsim::afcm {

struct Frame {
    FilePage page;
    Block block;
    LineSet unsynced;
    std::uint16_t stream;
    Ticket filled;  ///< Its data is there.
    Ticket saved;   ///< Its data has been copied out, so that it can hold another page.
};

/// The DRAM half of the cache: whole pages, and which of their lines are not synced.
class PageCache {
public:
    PageCache(Wiring& wiring, FrameId size, const ReplacementChoice& policy)
        : frames_(wiring.context().memory, size, 2),
          images_(wiring.context().memory, wiring.context().checking ? size : 0),
          figures_(wiring.policy_figures()),
          replacement_(wiring.context(), policy, figures_, frames_, in_use, size) {}

    [[nodiscard]] FrameId size() const { return frames_.size(); }
    [[nodiscard]] bool full() const { return frames_.bound() == frames_.size(); }
    [[nodiscard]] std::optional<FrameId> find(Block block) const { return frames_.find(block.value); }
    Replacement& replacement() { return replacement_; }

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
        replacement_.insert(id, block.value);
        return id;
    }

    void remove(FrameId id) {
        set_synced(id);
        frames_.unbind(frames_[id].block.value);
        replacement_.remove(id);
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

    /// Calls `visit(id)` in the order of the queue.
    template <class Visit>
    void for_each(Visit visit) const {
        frames_.for_each(in_use, visit);
    }

    void report(const Figures& figures) const { figures_.report(figures.within("replacement")); }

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
    PolicyFigures& figures_;
    Replacement replacement_;
    FrameId first_unused_ = 0;
    std::pmr::unsynchronized_pool_resource nodes_;
    std::pmr::map<FilePage, FrameId> unsynced_{&nodes_};
};

}  // namespace ssdsim::afcm
