#pragma once

#include <optional>

#include "ssdsim/core/slot_index.hpp"
#include "ssdsim/core/slot_lists.hpp"

namespace ssdsim {

/// The frames of a cache: what each holds, which holds a key, and the lists that order them for replacement.
/// The owner says what the lists mean. A frame starts as zero bytes, and in no list.
template <class Frame>
class FrameTable : public SlotLists {
public:
    FrameTable(Memory& memory, Slot frames, std::uint32_t lists)
        : SlotLists(memory, frames, lists), frames_(memory, frames), index_(memory, frames) {}

    /// Puts every frame of a new table in one list, in order.
    void list_all(std::uint32_t list) {
        for (Slot slot = 0; slot < size(); ++slot) push_back(slot, list);
    }

    [[nodiscard]] Slot size() const { return static_cast<Slot>(frames_.size()); }
    Frame& operator[](Slot slot) { return frames_[slot]; }
    const Frame& operator[](Slot slot) const { return frames_[slot]; }
    [[nodiscard]] Slot slot_of(const Frame& frame) const {
        return static_cast<Slot>(&frame - frames_.begin());
    }

    [[nodiscard]] std::optional<Slot> find(std::uint64_t key) const { return index_.find(key); }
    /// From now on `find` gives this frame for the key.
    void bind(std::uint64_t key, Slot slot) { index_.set(key, slot); }
    void unbind(std::uint64_t key) { index_.erase(key); }
    [[nodiscard]] std::size_t bound() const { return index_.size(); }

    void prefetch_key(std::uint64_t key) const { index_.prefetch(key); }
    void prefetch_frame(Slot slot) const { frames_.prefetch(slot); }

private:
    Table<Frame, Slot> frames_;
    SlotIndex index_;
};

}  // namespace ssdsim
