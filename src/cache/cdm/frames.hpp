#pragma once

#include <array>
#include <optional>

#include "cache/cdm/nvm.hpp"
#include "ssdsim/cache/kit/saved_pages.hpp"
#include "ssdsim/core/device.hpp"
#include "ssdsim/core/frame_table.hpp"

namespace ssdsim::cdm {

struct Frame {
    Ticket filled;  ///< Its data is there.
    Ticket idle;    ///< That, and nothing else is using the data: it may be overwritten.
    std::uint64_t page : page_bits;
    State state : 6;
    bool evicted : 1;  ///< Free, and kept for the request that made it so.
    bool ready : 1;    ///< Clean, and off the LRU end.
    Slot original;     ///< Of an S4: its S5.
    Placement placement;

    [[nodiscard]] Lpn lpn() const { return Lpn(page); }
};

/// The cache's volatile books: which frame holds a page, and which is to go next.
/// A frame is free, or ready, or in the LRU order.
class Frames {
public:
    Frames(Memory& memory, Slot count);

    Frame& operator[](Slot slot) { return frames_[slot]; }
    const Frame& operator[](Slot slot) const { return frames_[slot]; }

    [[nodiscard]] Slot size() const { return frames_.size(); }
    [[nodiscard]] Slot in_state(State state) const { return in_state_[number(state)]; }
    /// Frames that can be reused with no write: the free ones and the ready ones.
    [[nodiscard]] Slot reusable() const { return in_state(State::s0) + ready_; }

    /// The frame with the newest version of the page.
    [[nodiscard]] std::optional<Slot> find(Lpn page) const { return frames_.find(page.value); }
    void prefetch(Lpn page) const { frames_.prefetch_key(page.value); }
    void prefetch_frame(Slot slot) const { frames_.prefetch_frame(slot); }

    // The LRU order. Past its ends these give a slot that is not `is_frame`.
    [[nodiscard]] Slot oldest() const { return frames_.front(lru_list); }
    [[nodiscard]] Slot newest() const { return frames_.back(lru_list); }
    [[nodiscard]] Slot older(Slot slot) const { return frames_.previous(slot); }
    [[nodiscard]] Slot newer(Slot slot) const { return frames_.next(slot); }
    [[nodiscard]] bool is_frame(Slot slot) const { return frames_.is_slot(slot); }

    /// A free frame, or else the one that has been ready for longest.
    [[nodiscard]] Slot next_reusable() const {
        return frames_.front(frames_.empty(free_list) ? ready_list : free_list);
    }

    /// Gives a free frame to a page, as the newest in the LRU order.
    void assign(Slot slot, Lpn page) {
        frames_[slot].page = page.value & ((std::uint64_t{1} << page_bits) - 1);
        frames_.bind(page.value, slot);
        frames_.move_to_back(slot, lru_list);
    }

    void touch(Slot slot) {
        clear_ready(slot);
        frames_.move_to_back(slot, lru_list);
    }

    void make_ready(Slot slot) {
        frames_[slot].ready = true;
        ++ready_;
        frames_.move_to_back(slot, ready_list);
    }

    /// Puts a ready frame back at the LRU end.
    void unready(Slot slot) {
        clear_ready(slot);
        frames_.remove(slot);
        frames_.push_front(slot, lru_list);
    }

    /// S0 frees the frame.
    void set_state(Slot slot, State state) {
        Frame& frame = frames_[slot];
        if (state == State::s0) {
            // An S5's page belongs to its S4.
            if (frame.state != State::s5) frames_.unbind(frame.page);
            clear_ready(slot);
            frames_.move_to_back(slot, free_list);
        }
        --in_state_[number(frame.state)];
        ++in_state_[number(state)];
        frame.state = state;
    }

    /// A frame as recovery finds it, which is not yet indexed: two may hold one page.
    void adopt(Slot slot, Nvm::Header header);
    /// Ends recovery.
    void reindex();

    void persist(StateStream& state, const Shape& shape);
    void audit() const;

private:
    enum List : std::uint32_t { lru_list, ready_list, free_list, list_count };

    void clear_ready(Slot slot) {
        if (!frames_[slot].ready) return;
        frames_[slot].ready = false;
        --ready_;
    }

    FrameTable<Frame> frames_;
    std::array<Slot, all_states.size()> in_state_{};
    Slot ready_ = 0;
};

}  // namespace ssdsim::cdm
