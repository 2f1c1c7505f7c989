#pragma once

#include "cache/opfcl/map_journal.hpp"
#include "core/frame_table.hpp"

namespace ssdsim::opfcl {

/// What a slot is used for. A `retired` slot has been evicted but not trimmed: the next miss overwrites it,
/// so replacing a page needs no entry in the journal.
enum class Use : std::uint8_t { read_cache, write_cache, retired, free };

struct Frame {
    Lpn page;             ///< On the disk.
    Ticket written_back;  ///< The slot is not given to another page, or freed, before this.
    Placement placement;
    Use use;
    bool dirty;

    [[nodiscard]] bool cached() const { return use == Use::read_cache || use == Use::write_cache; }
};

/// Keeps disk pages in the slots of the flash, so that they are found again after a power cut.
///
/// Recovery is sound because of two rules. A disk page has at most one slot that is not free, which holds its
/// newest data; and a slot is trimmed only once the journal says that it is free.
class MappingManager {
public:
    /// `in_order_programs` is the parameter of that name.
    MappingManager(Wiring& wiring, Ftl& flash, bool in_order_programs);

    [[nodiscard]] std::uint32_t slots() const { return frames_.size(); }
    Frame& operator[](Slot slot) { return frames_[slot]; }
    const Frame& operator[](Slot slot) const { return frames_[slot]; }

    /// A list for the read cache and one for the write cache, which are the replacer's to keep.
    SlotLists& order() { return frames_; }

    /// The page's slot, which may be retired.
    [[nodiscard]] std::optional<Slot> find(Lpn page) const { return frames_.find(page.value); }
    [[nodiscard]] std::optional<Slot> find_cached(Lpn page) const {
        const std::optional<Slot> slot = find(page);
        return slot && frames_[*slot].cached() ? slot : std::nullopt;
    }
    void prefetch(Lpn page) const { frames_.prefetch_key(page.value); }
    void prefetch_slot(Slot slot) const {
        frames_.prefetch_frame(slot);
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

    [[nodiscard]] Stamp peek(Slot slot) const { return flash_.peek(Lpn(slot)); }
    Ticket read(Slot slot, Stamp& data, Ticket after);
    /// Stores the data, tagged with the frame's page and dirty bit. `disk` is disk work that it must wait
    /// for.
    Ticket write(Slot slot, Stamp data, Ticket after, Ticket disk);

    /// Calls `adopt(slot)` for each slot that holds a page, from the oldest write on, with its frame filled
    /// in.
    Ticket recover(const std::function<void(Slot)>& adopt, Ticket after);

    void report(const Figures& figures) const { journal_.report(figures); }
    void audit() const;

private:
    void drop_retired();
    [[nodiscard]] Ticket dropped_written_back(Ticket after) const;
    void trim_dropped(Ticket journaled);

    Context& context_;
    Ftl& flash_;
    Time program_time_;
    MapJournal journal_;
    FrameTable<Frame> frames_;
    OptionalTable<Ticket> stored_;  // when a slot's data is there, if programs do not wait for it
    std::vector<Slot> free_;
    std::vector<Slot> retired_;
    std::vector<Slot> dropped_;
    std::size_t most_retired_;
};

}  // namespace ssdsim::opfcl
