#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "ssdsim/ftl/ftl.hpp"

namespace ssdsim::opfcl {

/// A logical page of the flash, as a place for a cached page.
using Slot = std::uint32_t;

/// The part of the cache's map that tags cannot hold: which slots are free. It matters because an FTL forgets
/// its trims at a power cut.
///
/// Each page of the journal names slots that were free when it was written. A checkpoint is a bitmap of all
/// slots, and the log lists those freed since. The FTL replaces a page atomically, so a checkpoint that was
/// cut short is still true page by page, and the log is reused only after a whole one.
class MapJournal {
public:
    /// Whether a slot is free now.
    using IsFree = std::function<bool(Slot)>;

    /// The slots that a flash of this shape has beside its journal, which takes the pages after them.
    static std::uint64_t slots_in(const Shape& flash, bool kept = true);

    /// One that is not `kept` has no pages, and writes nothing. It need not name the slots from `used` up, of
    /// which the flash has no version.
    MapJournal(Wiring& wiring, Ftl& flash, bool kept, const Slot& used, IsFree is_free);

    /// How many slots a page of the log can name.
    [[nodiscard]] std::size_t log_entries() const { return flash_.shape().page_size / sizeof(Slot); }

    /// Records that these have become free, by a checkpoint if the log is full.
    Ticket log(std::span<const Slot> freed, Ticket after);
    Ticket checkpoint(Ticket after);

    /// Reads the checkpoint and the log after it. Calls `freed(slot, sequence)` for each slot that a page
    /// names: whatever was written to the slot before that sequence is dead.
    Ticket recover(const std::function<void(Slot, std::uint64_t)>& freed, Ticket after);
    /// What is beside a flash page. Only in runs with power cuts.
    [[nodiscard]] std::optional<OutOfBand> label(Lpn page) const { return tags_->label(page); }

    /// A loaded flash has no old version of any slot, so the pages of the journal need name none.
    void persist(StateStream& state);

    void report(const Figures& figures) const;

private:
    struct Counters {
        std::uint64_t checkpoints = 0;
        std::uint64_t checkpoint_pages = 0;
        std::uint64_t log_pages = 0;
    };

    /// The simulated flash has room for a stamp and a tag but no bytes, so the bytes of a journal page are
    /// here, in two versions. Its tag tells which one the flash holds; the other is never read.
    using Versions = std::array<std::vector<Slot>, 2>;

    [[nodiscard]] std::uint32_t pages() const {
        return static_cast<std::uint32_t>(flash_.shape().pages - slots_);
    }
    Ticket write(std::uint32_t index, std::span<const Slot> named, Ticket after);

    Context& context_;
    Ftl& flash_;
    const TaggedPages* tags_;
    const Slot& used_;
    IsFree is_free_;
    std::uint64_t slots_;
    std::uint32_t checkpoint_pages_;
    std::uint32_t next_log_page_;
    Counters& counters_;
    std::vector<Versions>& contents_;
};

}  // namespace ssdsim::opfcl
