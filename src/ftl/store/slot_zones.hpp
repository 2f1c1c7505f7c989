#pragma once

#include <deque>
#include <map>
#include <vector>

#include "ftl/store/slot_medium.hpp"
#include "ssdsim/core/device.hpp"

namespace ssdsim {

/// The zones of a drive as erase units, seen from the host: a copy is a read and an append. Each block has
/// its label beside it, as in NVMe's metadata.
class SlotZones final : public SlotMedium {
public:
    /// To a store, zones are the blocks of one plane.
    static Geometry geometry_of(const ZoneLayout& layout);

    SlotZones(Wiring& wiring, Device& drive, const Striping& striping);

    [[nodiscard]] Stamp data(Psn slot) const override;
    [[nodiscard]] OutOfBand oob(Psn slot) const override;

    Ticket read(std::span<const Psn> slots, Cause cause, Ticket after) override;
    /// Neighbours gather into one command, so the ticket is of no use: see `end_writes`.
    Ticket write(const Frontier& to, const PageContent& content, Cause cause, Ticket after) override;
    /// Ends when what was written since the last call has been.
    Ticket end_writes();
    Ticket copy(std::span<const Psn> from, const Frontier& to, Cause cause, Ticket after) override;
    Ticket erase(EraseUnit unit, Cause cause, Ticket after) override;

    [[nodiscard]] bool is_erased(EraseUnit unit) const override {
        return zones_.state(Zone(unit.value)) == ZoneState::empty;
    }
    [[nodiscard]] std::uint32_t wear(EraseUnit /*unit*/) const override { return 0; }
    [[nodiscard]] bool worn_out(EraseUnit unit) const override {
        return is_worn_out(zones_.state(Zone(unit.value)));
    }
    [[nodiscard]] std::uint32_t dies() const override { return 1; }
    Ticket idle(std::uint32_t /*die*/) override;

    void reopen(const Frontier& open) override;
    void relabel(Psn slot, const PageContent& content) override;
    Ticket recover(Ticket after) override;
    Ticket scan_erased(Ticket after) override { return after; }
    Ticket scan(EraseUnit unit, Ticket after) override;

    void report(const Figures& figures) const;

private:
    /// What GC moves with one append.
    static constexpr Bytes copy_size = 128 * KiB;

    /// An append of GC's that may be under way.
    struct Move {
        std::size_t slots;
        Ticket appended;
    };

    void note_move(Psn first, const Move& move);
    [[nodiscard]] bool is_moving(std::span<const Psn> run) const;
    [[nodiscard]] Bytes offset_of(Psn slot) const;
    [[nodiscard]] Io io_of(Psn first, std::size_t slots, Stamp* data, Ticket after) const;
    Ticket read(std::span<const Psn> slots, Stamp* data, Ticket after);
    Ticket append(const Io& io);
    Ticket watched(Ticket ticket) { return commands_.add(ticket); }
    void issue_run();

    Context& context_;
    Device& drive_;
    const Zones& zones_;
    Striping striping_;
    OptionalTable<OutOfBand, Psn>& labels_;
    std::uint64_t& moving_reads_;
    // The writes that have gathered.
    Psn run_first_;
    std::vector<Stamp> run_;
    Ticket run_ready_;
    Ticket written_;
    std::vector<Stamp> copied_;
    std::map<Psn, Move> moves_;  // by the first slot that each writes
    std::deque<std::pair<Psn, Ticket>> move_order_;
    Outstanding appends_;
    Outstanding commands_;
};

}  // namespace ssdsim
