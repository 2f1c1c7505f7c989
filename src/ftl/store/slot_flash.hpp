#pragma once

#include <cstring>
#include <span>
#include <vector>

#include "flash/batch.hpp"
#include "ftl/store/placer.hpp"
#include "ftl/store/slot_medium.hpp"

namespace ssdsim {

/// The flash in slots and erase units.
///
/// Slots smaller than a flash page gather in an open page, one for each frontier, until it is full. Open
/// pages have capacitors behind them: they outlive a power cut, and a program from one is never torn.
class SlotFlash final : public SlotMedium {
public:
    SlotFlash(Wiring& wiring, Nand& nand, const Striping& striping, Lane lanes);

    [[nodiscard]] Nand& nand() const { return nand_; }
    [[nodiscard]] bool packs() const { return striping_.slots_per_page() > 1; }
    /// One up for each of the host's pages that `write` leaves in an open page, and down when it programs it.
    [[nodiscard]] std::int64_t unprogrammed() const { return unprogrammed_; }

    [[nodiscard]] Stamp data(Psn slot) const override {
        return striping_.is_identity() ? nand_.data(Ppn(slot.value)) : content(slot).data;
    }
    [[nodiscard]] OutOfBand oob(Psn slot) const override { return content(slot).oob; }

    Ticket read(Psn slot, Cause cause, Ticket after) {
        return packs() ? read({&slot, 1}, cause, after) : nand_.read(striping_.page_of(slot), cause, after);
    }
    /// Slots in rising order. Those of one flash page are one read.
    Ticket read(std::span<const Psn> slots, Cause cause, Ticket after) override;

    /// Reads the flash page that the logical one would be in if all were striped over the planes in order.
    Ticket read_stand_in(Lpn lpn, Ticket after);

    /// Writes the frontier's next slot. One that fills its page waits for the program, and the others do not.
    [[gnu::always_inline]] Ticket write(const Frontier& to, const PageContent& content, Cause cause,
                                        Ticket after) override {
        return packs() ? write_part(to, content, cause, after)
                       : nand_.program(striping_.page_of(to.next), content, cause, after);
    }
    /// Changes what a slot holds, if it is no copy and its program has not started. Returns whether.
    bool amend(Psn slot, Stamp data);
    Ticket copy(std::span<const Psn> from, const Frontier& to, Cause cause, Ticket after) override {
        if (packs()) return repack(from, to, cause, after);
        if (!striping_.is_identity()) return copy_pages(from, to, cause, after);
        static_assert(sizeof(Ppn) == sizeof(Psn));
        std::memcpy(static_cast<void*>(sources_.data()), from.data(), from.size_bytes());
        return nand_.copy({sources_.data(), from.size()}, Ppn(to.next.value), cause, after);
    }

    /// It is called early if the open page of that frontier is read or written in the middle of a collection.
    void end_copies(std::uint32_t id) override {
        if (copies_[id].ticket) finish_batch(id);
    }

    /// Programs an open page that is not empty, as it is.
    Ticket pad(const Frontier& open, Ticket after) { return program(open.id, Cause::padding, after); }

    void write_summaries(EraseUnit unit);
    Ticket erase(EraseUnit unit, Cause cause, Ticket after) override {
        return striping_.width() == 1 ? nand_.erase(Pbn(unit.value), cause, after)
                                      : erase_superblock(unit, cause, after);
    }
    [[nodiscard]] bool is_erased(EraseUnit unit) const override;
    void set_slc(EraseUnit unit, bool slc) override;
    [[nodiscard]] bool is_slc(EraseUnit unit) const override {
        return nand_.is_slc(striping_.block(unit, 0));
    }

    /// A unit's first block is erased first, so none of the others is more worn.
    [[nodiscard]] std::uint32_t wear(EraseUnit unit) const override {
        return nand_.wear(striping_.block(unit, 0));
    }
    [[nodiscard]] bool worn_out(EraseUnit unit) const override {
        return nand_.worn_out(striping_.block(unit, 0));
    }
    void prefetch(EraseUnit unit) const override { nand_.prefetch(striping_.block(unit, 0)); }
    [[nodiscard]] std::uint32_t dies() const override { return nand_.dies(); }
    Ticket idle(std::uint32_t die) override { return nand_.idle(die); }

    /// Counts the programs that the first `slots` of an erased unit take. They fill whole flash pages.
    void count_programs(EraseUnit unit, std::uint32_t slots);
    /// After loading: gives the frontier's open page its slots.
    void reopen(const Frontier& open) override;
    void relabel(Psn slot, const PageContent& content) override;

    /// After a power cut: pads every open page.
    Ticket recover(Ticket after) override;
    Ticket scan_erased(Ticket after) override { return nand_.scan_erased(after); }
    Ticket scan(EraseUnit unit, Ticket after) override;

    /// Slots that were programmed and hold no page.
    [[nodiscard]] std::uint64_t overhead() const {
        return counters_.padding + counters_.summaries * striping_.slots_per_page();
    }
    void report(const Figures& figures) const;

private:
    struct Counters {
        std::uint64_t padding = 0;
        std::uint64_t summaries = 0;
    };

    struct OpenPage {
        Ppn page;
        std::uint32_t filled;
        std::uint32_t from_host;
        bool has_copies;
        Ticket ready;  // when all that it holds has arrived, but for what its frontier's batch reads
    };

    struct OpenPages {
        OpenPages(Context& context, std::size_t count, std::uint32_t slots_per_page)
            : pages(context.memory, count),
              contents(context.memory, count * slots_per_page),
              old_places(context.memory, count * slots_per_page) {}

        Table<OpenPage> pages;
        Table<PageContent> contents;
        Table<detail::OldPlace> old_places;
    };

    [[nodiscard]] std::span<PageContent> contents(std::uint32_t id) const;
    [[nodiscard]] std::span<detail::OldPlace> old_places(std::uint32_t id) const;
    [[nodiscard]] const OpenPage* open_page(Psn slot, Ppn page) const;
    [[nodiscard]] PageContent content(Psn slot) const;
    [[nodiscard]] std::size_t count_in_first_page(std::span<const Psn> slots) const;
    [[nodiscard]] Ppn summary_page(Pbn block) const;
    [[nodiscard]] std::uint32_t pages_programmed(std::uint32_t slots, std::uint32_t block) const;
    void finish_batch(std::uint32_t id);
    detail::BatchSoFar& batch_for(const Frontier& to);
    OpenPage& take_part(Psn slot, std::uint32_t id);
    Ticket write_part(const Frontier& to, const PageContent& content, Cause cause, Ticket after);
    Ticket program(std::uint32_t id, Cause cause, Ticket after);
    Ticket copy_pages(std::span<const Psn> from, const Frontier& to, Cause cause, Ticket after);
    Ticket repack(std::span<const Psn> from, const Frontier& to, Cause cause, Ticket after);
    Ticket erase_superblock(EraseUnit unit, Cause cause, Ticket after);

    Context& context_;
    Nand& nand_;
    Striping striping_;
    Counters& counters_;
    OpenPages& open_;
    OptionalTable<std::uint32_t, EraseUnit> frontier_of_;
    std::vector<detail::BatchSoFar> copies_;  // of each frontier
    std::vector<Ppn> sources_;
    std::int64_t unprogrammed_ = 0;
};

}  // namespace ssdsim
