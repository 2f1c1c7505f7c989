#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ssdsim/cache/kit/replacement.hpp"
#include "ssdsim/cache/kit/saved_pages.hpp"
#include "ssdsim/cache/kit/write_batch.hpp"
#include "ssdsim/core/frame_table.hpp"

namespace ssdsim {

/// Frames of RAM, whose dirty pages form a set for each block: a write buffer, or C-lash's p-space.
/// No step depends on the number of frames.
class PageSets {
public:
    using Slot = std::uint32_t;
    using Set = std::uint32_t;

    struct Frame {
        Lpn page;
        HeldPage held;
        Ticket vacated;  ///< A free frame can be filled once this ends.
        Set set;
        bool dirty;
        bool readable;  ///< Dirty, or free and still the newest version of its page.
    };

    static constexpr std::uint32_t most_frames = 1U << 30;

    /// The victim is the largest set; of equals, the one written longest ago.
    PageSets(Memory& memory, std::uint32_t frames, std::uint32_t pages_per_block);
    /// Unless `by_size`, it is the policy's choice.
    PageSets(Context& context, std::uint32_t frames, std::uint32_t pages_per_block, bool by_size,
             const ReplacementChoice& policy, PolicyFigures& figures);

    [[nodiscard]] std::uint32_t dirty_pages() const { return dirty_pages_; }
    [[nodiscard]] bool full() const { return dirty_pages_ == frames_.size(); }
    [[nodiscard]] std::optional<Slot> find(Lpn page) const { return frames_.find(page.value); }
    Frame& operator[](Slot slot) { return frames_[slot]; }
    const Frame& operator[](Slot slot) const { return frames_[slot]; }
    void prefetch(Lpn page) const { frames_.prefetch_key(page.value); }

    /// Gives a page that is not dirty the frame that has been free longest. The caller fills it.
    Slot add(Lpn page);
    /// A dirty page has been written again.
    void rewrite(Slot slot);
    /// Frees a dirty frame. It stays readable until it is used again, or forgotten.
    void release(Slot slot, Ticket vacated);
    /// Makes a free frame unreadable.
    void forget(Slot slot);
    void forget_all_clean();
    /// Drops the page, if it is here. That counts as a write to what remains of its set.
    void discard(Lpn page);

    /// There must be a dirty page.
    Set victim();
    /// Makes the set the next victim among its equals.
    void demote(Set set);
    [[nodiscard]] std::optional<Set> set_of(std::uint64_t block) const;
    [[nodiscard]] std::uint64_t block(Set set) const { return sets_[set].block; }
    [[nodiscard]] std::uint32_t size(Set set) const { return sets_[set].size; }
    /// Whether it was written from the block's first page on, with no gap and no step back.
    [[nodiscard]] bool in_order(Set set) const { return sets_[set].in_order; }
    /// Its frames, by rising page. They last until the next call.
    std::span<const Slot> members(Set set);

    /// Names each page that `find` gives.
    void for_each_held(const PageRunVisitor& visit) const;
    void persist(StateStream& state, const Shape& shape, const LoadedData& data_of);
    void audit() const;

private:
    struct SetState {
        std::uint64_t block;
        std::uint32_t size;
        bool in_order;
    };

    static constexpr std::uint32_t unused_sets = 0;

    /// A set of one page needs no index of its own.
    [[nodiscard]] bool groups() const { return pages_per_block_ > 1; }
    [[nodiscard]] std::uint32_t free_frames() const { return frames_.size(); }
    [[nodiscard]] std::uint32_t rank(Set set) const {
        return replacement_ ? std::min(size(set), 1U) : size(set);
    }
    void check_order(Slot slot);
    void touch(Set set);

    std::uint32_t pages_per_block_;
    FrameTable<Frame> frames_;   // a list for each set, then the free ones
    FrameTable<SetState> sets_;  // by block; a list for each rank, the least recently written first
    std::optional<Replacement> replacement_;  // it has the list of rank 1
    std::uint32_t top_rank_ = 0;              // no list above this has a set
    std::uint32_t dirty_pages_ = 0;
    std::vector<Slot> sorted_;
};

}  // namespace ssdsim
