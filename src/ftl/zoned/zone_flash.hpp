#pragma once

#include <optional>
#include <set>
#include <tuple>

#include "ssdsim/core/zones.hpp"
#include "ssdsim/media/nand.hpp"

namespace ssdsim {

/// The blocks under the zones. A stripe set is the same block of each plane of some neighbouring dies. A zone
/// gets the least worn one when it is first written, and its pages go through those blocks in turn.
class ZoneFlash {
public:
    ZoneFlash(Wiring& wiring, Nand& nand, std::uint32_t zone_dies, std::uint32_t zones);

    /// The flash pages of a zone.
    [[nodiscard]] std::uint32_t pages() const { return width_.value() * geometry_.pages_per_block; }
    [[nodiscard]] bool has_blocks(Zone zone) const { return books_.held[zone].set != 0; }
    /// Whether its blocks have had their last erase, and no others are left to take their place.
    [[nodiscard]] bool is_last_life(Zone zone) const { return books_.held[zone].last_life; }
    [[nodiscard]] Ppn page(Zone zone, std::uint32_t index) const {
        return geometry_.first_page(books_.held[zone].first_block + lane_offsets_[index % width_]) +
               index / width_;
    }
    [[nodiscard]] std::uint32_t programmed(Zone zone) const;

    void take_blocks(Zone zone);
    /// Counts the programs of the zone's pages from `first` on, while the flash `only_counts`.
    void count_programs(Zone zone, std::uint32_t first);
    /// Takes the zone's blocks away, and erases them once `after` has ended. The zone has been emptied
    /// already, since the power may fail in here.
    void release(Zone zone, Ticket after);
    /// Ends the erases that a power cut has interrupted.
    Ticket recover(Ticket after);

    void persist(StateStream& state);

private:
    struct Held {
        std::uint32_t set;  // plus one; 0 for none
        Pbn first_block;
        bool last_life;
    };

    struct Books {
        Books(Memory& memory, std::uint32_t zones, std::uint32_t sets);

        Table<Held, Zone> held;
        // Of each free set, in the order in which they were freed; 0 for the others.
        Table<std::uint64_t> turns;
        std::uint64_t last_turn = 0;
        std::uint32_t worn = 0;  // sets that were taken after their last erase
    };

    [[nodiscard]] Pbn first_block(std::uint32_t set) const;
    Ticket erase(std::uint32_t set, Cause cause, Ticket after);
    void list_free_sets();

    Engine& engine_;
    Nand& nand_;
    Geometry geometry_;
    std::uint32_t zone_dies_;
    std::uint32_t groups_;                     // of dies
    Divisor width_;                            // the blocks of a set
    std::vector<std::uint32_t> lane_offsets_;  // of each, from the first
    Books& books_;
    std::set<std::tuple<std::uint32_t, std::uint64_t, std::uint32_t>> free_;  // by wear, turn and number
};

}  // namespace ssdsim
