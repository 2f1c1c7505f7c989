#pragma once

#include "cache/opfcl/map_journal.hpp"
#include "cache/opfcl/settings.hpp"
#include "cache/opfcl/slot_tickets.hpp"
#include "core/keyless_index.hpp"
#include "ssdsim/cache/kit/saved_pages.hpp"
#include "ssdsim/core/slot_lists.hpp"

namespace ssdsim::opfcl {

/// What a slot is used for. A `retired` slot has been evicted but not trimmed: the next miss overwrites it,
/// so replacing a page needs no entry in the journal.
enum class Use : std::uint8_t { read_cache, write_cache, retired, free };

/// In 12 bytes, as there is one for each page of the flash.
struct Frame {
    std::uint32_t page_low;
    std::uint32_t page_high : 29;
    Use use : 2;
    bool dirty : 1;
    Placement placement;

    /// On the disk.
    [[nodiscard]] Lpn page() const { return Lpn(std::uint64_t{page_high} << 32 | page_low); }
    void set_page(Lpn page) {
        page_low = static_cast<std::uint32_t>(page.value);
        page_high = page.value >> 32 & ((1U << 29) - 1);
    }
    [[nodiscard]] bool cached() const { return use == Use::read_cache || use == Use::write_cache; }
};

/// Keeps disk pages in the slots of the flash, so that they are found again after a power cut.
///
/// Recovery is sound because of two rules. A disk page has at most one slot that is not free, which holds its
/// newest data; and a slot is trimmed only once the journal says that it is free.
class MappingManager {
public:
    MappingManager(Wiring& wiring, Ftl& flash, const CacheSettings& settings);

    [[nodiscard]] std::uint32_t slots() const { return static_cast<std::uint32_t>(frames_.size()); }
    /// The slots from this one up were never written. They are free, and have no frame and no place in a
    /// list.
    [[nodiscard]] Slot used() const { return used_; }
    Frame& operator[](Slot slot) { return frames_[slot]; }
    const Frame& operator[](Slot slot) const { return frames_[slot]; }

    /// A list for the read cache and one for the write cache, which are the replacer's to keep.
    SlotLists& order() { return lists_; }

    /// The page's slot, which may be retired.
    [[nodiscard]] std::optional<Slot> find(Lpn page) const {
        return index_.find(page.value, [&](Slot slot) { return frames_[slot].page() == page; });
    }
    /// For prefetching: nearly always the same.
    [[nodiscard]] std::optional<Slot> guess(Lpn page) const { return index_.guess(page.value); }
    [[nodiscard]] std::optional<Slot> find_cached(Lpn page) const {
        const std::optional<Slot> slot = find(page);
        return slot && frames_[*slot].cached() ? slot : std::nullopt;
    }
    void prefetch(Lpn page) const { index_.prefetch(page.value); }
    void prefetch_slot(Slot slot) const {
        frames_.prefetch(slot);
        flash_.prefetch(Lpn(slot));
    }

    /// A slot for a page that is not cached: its own if it has one, else the last retired, else a free one.
    Slot assign(Lpn page);
    /// The slot's page is clean, and leaves the cache.
    void retire(Slot slot);
    /// The slot's page is about to change on the disk, or has. Call `commit` before the request ends.
    void drop(Slot slot);
    /// Journals the slots that were dropped, and trims them.
    Ticket commit(Ticket after);
    /// Frees the retired slots if there are enough to be worth a page of the log.
    void collect_retired(Ticket after);
    void checkpoint(Ticket after);

    /// The slot is not given to another page, or freed, before its last write-back has ended.
    [[nodiscard]] Ticket written_back(Slot slot) const { return write_backs_.get(slot); }
    void clean(Slot slot, Ticket written_back) {
        frames_[slot].dirty = false;
        write_backs_.set(slot, written_back);
    }

    [[nodiscard]] Stamp peek(Slot slot) const { return flash_.peek(Lpn(slot)); }
    Ticket read(Slot slot, Stamp& data, Ticket after);
    /// Stores the data, tagged with the frame's page and dirty bit. `disk` is disk work that it must wait
    /// for.
    Ticket write(Slot slot, Stamp data, Ticket after, Ticket disk);

    /// Calls `adopt(slot)` for each slot that holds a page, from the oldest write on, with its frame filled
    /// in.
    Ticket recover(const std::function<void(Slot)>& adopt, Ticket after);

    /// The lists of the two caches too. `shape` is the disk's.
    void persist(StateStream& state, const Shape& shape, const LoadedData& data_of);

    void report(const Figures& figures) const { journal_.report(figures); }
    void audit() const;

private:
    static constexpr std::uint32_t free_list = 2;

    void drop_retired();
    [[nodiscard]] Slot used_on_flash() const;
    [[nodiscard]] Ticket dropped_written_back(Ticket after) const;
    void trim_dropped(Ticket journaled);

    Context& context_;
    Ftl& flash_;
    Time program_time_;
    bool in_order_programs_;
    Slot used_ = 0;
    MapJournal journal_;
    Table<Frame, Slot> frames_;
    SlotLists lists_;  // the two caches, and the free slots
    KeylessIndex index_;
    SlotTickets write_backs_;
    SlotTickets stored_;  // when a slot's data is there, if programs do not wait for it
    std::vector<Slot> retired_;
    std::vector<Slot> dropped_;
    std::size_t most_retired_;
};

}  // namespace ssdsim::opfcl
