#pragma once

#include <cstdint>
#include <vector>

#include "ssdsim/core/table.hpp"

namespace ssdsim {

/// Doubly linked lists through the slots 0 to n - 1 (frames, blocks), at 8 bytes a slot. A slot is in at
/// most one of the lists. As an LRU order, the front is the oldest.
class SlotLists {
public:
    using Slot = std::uint32_t;

    SlotLists(Memory& memory, std::uint32_t slots, std::uint32_t lists = 1)
        : slots_(slots), links_(memory, std::size_t{slots} + lists) {
        clear();
    }

    /// Leaves every slot in no list.
    void clear() {
        for (Slot head = slots_; head < links_.size(); ++head) links_[head] = {head, head};
    }

    [[nodiscard]] bool empty(std::uint32_t list = 0) const { return !is_slot(front(list)); }

    // Past either end these give something for which `is_slot` is false.
    [[nodiscard]] Slot front(std::uint32_t list = 0) const { return next(slots_ + list); }
    [[nodiscard]] Slot back(std::uint32_t list = 0) const { return previous(slots_ + list); }
    [[nodiscard]] Slot next(Slot slot) const { return links_[slot].next; }
    [[nodiscard]] Slot previous(Slot slot) const { return links_[slot].previous; }
    [[nodiscard]] bool is_slot(Slot slot) const { return slot < slots_; }

    void push_back(Slot slot, std::uint32_t list = 0) { insert_before(slot, slots_ + list); }
    void push_front(Slot slot, std::uint32_t list = 0) { insert_before(slot, front(list)); }

    void insert_before(Slot slot, Slot successor) {
        const Slot predecessor = links_[successor].previous;
        links_[slot] = {predecessor, successor};
        links_[predecessor].next = slot;
        links_[successor].previous = slot;
    }

    void remove(Slot slot) {
        const Links links = links_[slot];
        links_[links.previous].next = links.next;
        links_[links.next].previous = links.previous;
    }

    Slot pop_front(std::uint32_t list = 0) {
        const Slot slot = front(list);
        remove(slot);
        return slot;
    }

    /// From whichever list it is in.
    void move_to_back(Slot slot, std::uint32_t list = 0) {
        remove(slot);
        push_back(slot, list);
    }

    void prefetch(Slot slot) const { links_.prefetch(slot); }

    /// Calls `visit(slot)` from front to back.
    template <class Visit>
    void for_each(std::uint32_t list, Visit visit) const {
        for (Slot slot = front(list); is_slot(slot); slot = next(slot)) visit(slot);
    }

    /// Adds the slots of a list to `slots`, from front to back.
    void append_to(std::vector<Slot>& slots, std::uint32_t list = 0) const {
        for_each(list, [&](Slot slot) { slots.push_back(slot); });
    }
    [[nodiscard]] std::vector<Slot> in_order(std::uint32_t list = 0) const {
        std::vector<Slot> slots;
        append_to(slots, list);
        return slots;
    }

private:
    struct Links {
        Slot previous;
        Slot next;
    };

    std::uint32_t slots_;
    Table<Links> links_;  // the slots, then a head for each list
};

}  // namespace ssdsim
