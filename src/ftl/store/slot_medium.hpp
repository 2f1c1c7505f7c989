#pragma once

#include <span>

#include "ftl/store/striping.hpp"
#include "ssdsim/media/nand.hpp"

namespace ssdsim {

/// The unwritten part of an open unit.
struct Frontier {
    Psn next;
    std::uint32_t room = 0;
    EraseUnit unit;
    std::uint32_t id = 0;  ///< Among the frontiers of all regions.
};

/// What holds a store's slots and erase units: flash, or the zones of a drive.
class SlotMedium {
public:
    SlotMedium() = default;
    SlotMedium(const SlotMedium&) = delete;
    SlotMedium& operator=(const SlotMedium&) = delete;
    virtual ~SlotMedium() = default;

    [[nodiscard]] virtual Stamp data(Psn slot) const = 0;
    [[nodiscard]] virtual OutOfBand oob(Psn slot) const = 0;

    /// Slots in rising order.
    virtual Ticket read(std::span<const Psn> slots, Cause cause, Ticket after) = 0;
    /// Writes the frontier's next slot.
    virtual Ticket write(const Frontier& to, const PageContent& content, Cause cause, Ticket after) = 0;
    /// Copies slots of one unit, in rising order, to the frontier's next ones. The ticket may come to stand
    /// for later copies too, so nothing may wait for it before `end_copies`.
    virtual Ticket copy(std::span<const Psn> from, const Frontier& to, Cause cause, Ticket after) = 0;
    /// The copies to the frontier of this id are all issued.
    virtual void end_copies(std::uint32_t /*id*/) {}
    virtual Ticket erase(EraseUnit unit, Cause cause, Ticket after) = 0;

    /// For a unit that is erased.
    virtual void set_slc(EraseUnit /*unit*/, bool /*slc*/) {}
    [[nodiscard]] virtual bool is_slc(EraseUnit /*unit*/) const { return false; }

    [[nodiscard]] virtual bool is_erased(EraseUnit unit) const = 0;
    [[nodiscard]] virtual std::uint32_t wear(EraseUnit unit) const = 0;
    /// Whether it cannot be erased again.
    [[nodiscard]] virtual bool worn_out(EraseUnit unit) const = 0;
    virtual void prefetch(EraseUnit /*unit*/) const {}

    /// How many parts of it work independently; and a ticket that ends when one has nothing left to do.
    [[nodiscard]] virtual std::uint32_t dies() const = 0;
    virtual Ticket idle(std::uint32_t die) = 0;

    /// After loading: takes up a frontier where it was.
    virtual void reopen(const Frontier& open) = 0;
    /// As in `Nand`.
    virtual void relabel(Psn slot, const PageContent& content) = 0;

    /// After a power cut: ends what was open.
    virtual Ticket recover(Ticket after) = 0;
    // The reads that it takes to learn which units are erased, and what another holds.
    virtual Ticket scan_erased(Ticket after) = 0;
    virtual Ticket scan(EraseUnit unit, Ticket after) = 0;
};

}  // namespace ssdsim
