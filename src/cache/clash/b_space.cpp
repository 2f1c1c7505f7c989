#include "cache/clash/b_space.hpp"

#include <algorithm>

namespace ssdsim {

BSpace::BSpace(Memory& memory, std::uint32_t slots, std::uint32_t pages_per_block, Policy policy)
    : pages_per_block_(pages_per_block),
      policy_(policy),
      slots_(memory, slots),
      cells_(memory, std::size_t{slots} * pages_per_block),
      slot_of_(memory, slots),
      by_size_(memory, slots),
      by_policy_(memory, slots) {
    for (Slot slot = 0; slot < slots; ++slot) by_policy_.set(slot, never);
}

void BSpace::open(Slot slot, std::uint64_t block) {
    slots_[slot] = {block, ++clock_, 0, 0, vacated(slot), 0};
    slot_of_.set(block, slot);
}

void BSpace::store(Slot slot, std::uint32_t offset, const HeldPage& held) {
    Cell& cell = cells(slot)[offset];
    if (cell.state != Cell::State::dirty) ++slots_[slot].size;
    cell = {held, Cell::State::dirty};
}

void BSpace::use(Slot slot) {
    slots_[slot].last_use = ++clock_;
    ++slots_[slot].uses;
    rank(slot);
}

void BSpace::rank(Slot slot) {
    const SlotState& state = slots_[slot];
    by_size_.set(slot, {state.size, state.last_use});
    by_policy_.set(slot, state.size == 0
                             ? never
                             : Tournament::Key(policy_ == Policy::lfu ? state.uses : 0,
                                               policy_ == Policy::fifo ? state.opened : state.last_use));
}

void BSpace::discard(Slot slot, std::uint32_t offset) {
    SlotState& state = slots_[slot];
    if (std::exchange(cells(slot)[offset].state, Cell::State::empty) != Cell::State::dirty) return;
    by_size_.set(slot, {--state.size, state.last_use});
    if (state.size == 0) release(slot, state.vacated);
}

void BSpace::release(Slot slot, Ticket vacated) {
    for (Cell& cell : cells(slot)) cell.state = Cell::State::empty;
    slot_of_.erase(block(slot));
    slots_[slot].size = 0;
    slots_[slot].vacated = vacated;
    slots_[slot].last_use = ++clock_;
    rank(slot);
}

void BSpace::forget_merged() {
    for (Cell& cell : cells_)
        if (cell.state == Cell::State::merged) cell.state = Cell::State::empty;
}

void BSpace::persist(StateStream& state, const Shape& shape, const LoadedData& data_of) {
    std::vector<SavedPage> pages;  // marked with their cells' states
    for (Slot slot = 0; slot < slots(); ++slot)
        for (std::uint32_t offset = 0; size(slot) != 0 && offset < pages_per_block_; ++offset)
            if (const Cell& cell = cells(slot)[offset]; cell.state != Cell::State::empty)
                pages.push_back({Lpn(block(slot) * pages_per_block_ + offset), cell.held.placement,
                                 static_cast<std::uint8_t>(cell.state)});
    state.number("clock", clock_, std::uint64_t{1} << 62);
    state.column("blocks", slots_, (shape.pages - 1) / pages_per_block_, &SlotState::block);
    state.column("sizes", slots_, pages_per_block_, &SlotState::size);
    state.column("opened", slots_, clock_, &SlotState::opened);
    state.column("last_uses", slots_, clock_, &SlotState::last_use);
    state.column("uses", slots_, clock_, &SlotState::uses);
    persist_pages(state, "cells", pages, cells_.size(), shape, static_cast<std::uint8_t>(Cell::State::dirty));
    if (!state.loading()) return;

    for (Slot slot = 0; slot < slots(); ++slot) {
        if (size(slot) != 0) slot_of_.set(block(slot), slot);
        rank(slot);
    }
    for (const SavedPage& saved : pages) {
        const std::optional<Slot> slot = slot_of(saved.page.value / pages_per_block_);
        if (!slot) fail_audit("every page of b-space is in one of its blocks");
        const auto kind = static_cast<Cell::State>(saved.mark);
        cells(*slot)[saved.page.value % pages_per_block_] = {
            {data_of(saved.page, kind == Cell::State::dirty), {}, saved.placement}, kind};
    }
}

void BSpace::audit() const {
    std::size_t used = 0;
    for (Slot slot = 0; slot < slots(); ++slot) {
        require(std::ranges::count(cells(slot), Cell::State::dirty, &Cell::state) == size(slot),
                "a b-space block's size is the number of its dirty pages");
        require(size(smallest()) <= size(slot), "b-space knows its smallest block");
        if (size(slot) == 0) continue;
        require(slot_of(block(slot)) == slot, "every b-space block is in the index");
        ++used;
    }
    require(used == slot_of_.size(), "the index holds the b-space blocks alone");
}

}  // namespace ssdsim
