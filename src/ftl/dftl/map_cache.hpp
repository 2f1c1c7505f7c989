#pragma once

#include <optional>

#include "ssdsim/core/component.hpp"
#include "ssdsim/core/frame_table.hpp"

namespace ssdsim {

/// DFTL's cached mapping table, a segmented LRU: an entry starts on probation, and a hit protects it.
class MapCache {
public:
    struct Entry {
        Lpn page;
        Ticket loaded;
        std::uint64_t changed_at;  ///< By the owner's clock; 0 if never.
        bool is_protected;
    };

    MapCache(Memory& memory, std::uint32_t entries, std::uint32_t most_protected)
        : entries_(memory, entries, 3), most_protected_(most_protected) {
        entries_.list_all(unused);
    }

    [[nodiscard]] std::size_t capacity() const { return entries_.size(); }
    [[nodiscard]] bool empty() const { return entries_.bound() == 0; }
    [[nodiscard]] bool full() const { return entries_.empty(unused); }
    void prefetch(Lpn page) const { entries_.prefetch_key(page.value); }

    /// Null if it is not here. This is not a use.
    Entry* find(Lpn page) {
        const std::optional<Slot> slot = entries_.find(page.value);
        return slot ? &entries_[*slot] : nullptr;
    }
    [[nodiscard]] const Entry* find(Lpn page) const {
        const std::optional<Slot> slot = entries_.find(page.value);
        return slot ? &entries_[*slot] : nullptr;
    }

    void use(Entry& entry) {
        entries_.move_to_back(entries_.slot_of(entry), protection);
        if (std::exchange(entry.is_protected, true) || ++protected_ <= most_protected_) return;
        const Slot oldest = entries_.front(protection);
        entries_.move_to_back(oldest, probation);
        entries_[oldest].is_protected = false;
        --protected_;
    }

    /// There must be room.
    Entry& insert(Lpn page, Ticket loaded) {
        const Slot slot = entries_.front(unused);
        entries_.move_to_back(slot, probation);
        entries_.bind(page.value, slot);
        return entries_[slot] = {page, loaded, 0, false};
    }

    Entry evict() {
        const Slot slot = entries_.front(entries_.empty(probation) ? protection : probation);
        entries_.move_to_back(slot, unused);
        entries_.unbind(entries_[slot].page.value);
        protected_ -= entries_[slot].is_protected ? 1 : 0;
        return entries_[slot];
    }

    /// Those on probation and then the protected ones, each the oldest first.
    [[nodiscard]] std::vector<Entry> entries() const {
        std::vector<Entry> all;
        for (const List list : {probation, protection})
            entries_.for_each(list, [&](Slot slot) { all.push_back(entries_[slot]); });
        return all;
    }

    /// Also calls `visit(entry)` for each.
    template <class Visit>
    void audit(Visit visit) const {
        std::size_t count = 0;
        for (const List list : {probation, protection}) {
            entries_.for_each(list, [&](Slot slot) {
                const Entry& entry = entries_[slot];
                require(entries_.find(entry.page.value) == slot && entry.is_protected == (list == protection),
                        "a cached entry is in the index, and in its own segment");
                visit(entry);
                ++count;
            });
        }
        require(count == entries_.bound() && protected_ <= most_protected_,
                "the map cache is as full as its counts say");
    }

private:
    using Slot = SlotLists::Slot;
    enum List : std::uint32_t { unused, probation, protection };

    FrameTable<Entry> entries_;
    std::uint32_t most_protected_;
    std::uint32_t protected_ = 0;
};

}  // namespace ssdsim
