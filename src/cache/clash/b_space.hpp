#pragma once

#include <optional>
#include <span>

#include "cache/clash/tournament.hpp"
#include "cache/kit/page_sets.hpp"

namespace ssdsim {

/// C-lash's block space: slots the size of a flash block, with a cell for each page.
class BSpace {
public:
    using Slot = std::uint32_t;

    enum class Policy { lru, fifo, lfu };

    struct Cell {
        enum class State : std::uint8_t { empty, merged, dirty };

        HeldPage held;
        State state;
    };

    BSpace(Memory& memory, std::uint32_t slots, std::uint32_t pages_per_block, Policy policy);

    [[nodiscard]] std::uint32_t slots() const { return static_cast<std::uint32_t>(slots_.size()); }
    [[nodiscard]] bool any_used() const { return slot_of_.size() != 0; }
    [[nodiscard]] std::optional<Slot> slot_of(std::uint64_t block) const { return slot_of_.find(block); }
    [[nodiscard]] std::uint64_t block(Slot slot) const { return slots_[slot].block; }
    /// Its dirty pages; 0 if it is free.
    [[nodiscard]] std::uint32_t size(Slot slot) const { return slots_[slot].size; }
    /// A slot can be filled once this ends.
    [[nodiscard]] Ticket vacated(Slot slot) const { return slots_[slot].vacated; }
    std::span<Cell> cells(Slot slot) {
        return {&cells_[std::uint64_t{slot} * pages_per_block_], pages_per_block_};
    }
    [[nodiscard]] std::span<const Cell> cells(Slot slot) const {
        return {&cells_[std::uint64_t{slot} * pages_per_block_], pages_per_block_};
    }

    /// A free slot, or else the one with the fewest pages; of equals, the least recently used.
    [[nodiscard]] Slot smallest() const { return by_size_.least(); }
    /// The policy's choice among the slots in use.
    [[nodiscard]] Slot victim() const { return by_policy_.least(); }

    /// Gives a free slot to the block. Pages must be stored in it next.
    void open(Slot slot, std::uint64_t block);
    /// Call `use` after one or more of these.
    void store(Slot slot, std::uint32_t offset, const HeldPage& held);
    /// A hit, or pages have arrived.
    void use(Slot slot);
    void discard(Slot slot, std::uint32_t offset);
    void release(Slot slot, Ticket vacated);
    void forget_merged();

    void persist(StateStream& state, const Shape& shape, const LoadedData& data_of);
    void audit() const;

private:
    struct SlotState {
        std::uint64_t block;
        std::uint64_t opened;
        std::uint64_t last_use;  // or when it was freed
        std::uint64_t uses;
        Ticket vacated;
        std::uint32_t size;
    };

    static constexpr Tournament::Key never{~std::uint64_t{0}, 0};

    void rank(Slot slot);

    std::uint32_t pages_per_block_;
    Policy policy_;
    Table<SlotState> slots_;
    Table<Cell> cells_;
    SlotIndex slot_of_;
    Tournament by_size_;
    Tournament by_policy_;
    std::uint64_t clock_ = 0;
};

}  // namespace ssdsim
