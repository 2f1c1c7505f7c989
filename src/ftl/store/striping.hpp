#pragma once

#include <bit>
#include <cstdint>

#include "ssdsim/core/divisor.hpp"
#include "ssdsim/media/flash.hpp"

namespace ssdsim {

/// A slot of the flash: room for one logical page. It is a flash page, or a mapping unit's share of one.
using Psn = Address<struct PhysicalSlots, std::uint32_t>;
/// What is opened and collected as one: a block, or a superblock.
using EraseUnit = Address<struct EraseUnits, std::uint32_t>;

/// How a page-mapped FTL sees the flash: regions of erase units of slots, all numbered in a row.
/// A region keeps its own free list and collects on its own. It is a plane, or with superblocks the drive.
/// The pages of a superblock go through its blocks in turn.
class Striping {
public:
    Striping(const Geometry& g, Bytes slot_size, bool superblock, bool summary_page)
        : slot_bits_(std::countr_zero(g.page_size / slot_size)),
          slot_size_(static_cast<std::uint32_t>(slot_size)),
          slots_per_page_(1U << slot_bits_),
          regions_(superblock ? 1 : g.planes()),
          pages_per_block_(g.pages_per_block),
          width_(superblock ? g.planes() : 1),
          units_per_region_(g.blocks_per_plane),
          slots_per_unit_(row() * g.pages_per_block),
          data_slots_(row() * (g.pages_per_block - (summary_page ? 1 : 0))) {}

    [[nodiscard]] std::uint32_t regions() const { return regions_; }
    [[nodiscard]] std::uint32_t units_per_region() const { return units_per_region_.value(); }
    [[nodiscard]] std::uint32_t units() const { return regions_ * units_per_region(); }
    [[nodiscard]] std::uint32_t slots() const { return units() * slots_per_unit_.value(); }
    [[nodiscard]] std::uint32_t slots_per_unit() const { return slots_per_unit_.value(); }
    [[nodiscard]] std::uint32_t slots_per_page() const { return slots_per_page_; }
    [[nodiscard]] Bytes slot_size() const { return slot_size_; }
    /// Blocks in an erase unit.
    [[nodiscard]] std::uint32_t width() const { return width_.value(); }
    /// The slots in one page of each of them.
    [[nodiscard]] std::uint32_t row() const { return width() << slot_bits_; }
    /// The slots of an erase unit that come before its summary pages.
    [[nodiscard]] std::uint32_t data_slots() const { return data_slots_; }
    /// Whether slots are just flash pages, by the same numbers.
    [[nodiscard]] bool is_identity() const { return row() == 1; }

    [[nodiscard]] EraseUnit unit_of(Psn slot) const { return EraseUnit(slot.value / slots_per_unit_); }
    [[nodiscard]] std::uint32_t region_of(EraseUnit unit) const { return unit.value / units_per_region_; }
    [[nodiscard]] Psn first_slot(EraseUnit unit) const { return Psn(unit.value * slots_per_unit_.value()); }
    [[nodiscard]] Pbn block(EraseUnit unit, std::uint32_t index) const {
        return Pbn(unit.value + index * units_per_region());
    }

    [[nodiscard, gnu::always_inline]] Ppn page_of(Psn slot) const {
        if (width() == 1) return Ppn(slot.value >> slot_bits_);
        const EraseUnit unit = unit_of(slot);
        const std::uint32_t page = (slot - first_slot(unit)) >> slot_bits_;
        return Ppn(block(unit, page % width_).value * pages_per_block_ + page / width_);
    }
    [[nodiscard]] std::uint32_t place_in_page(Psn slot) const { return slot.value & (slots_per_page() - 1); }
    /// The slots that a flash page lacks if `next` is the next to be written; 0 if that is its first.
    [[nodiscard]] std::uint32_t unfilled(Psn next) const {
        return (0U - next.value) & (slots_per_page() - 1);
    }

private:
    int slot_bits_;
    std::uint32_t slot_size_;
    std::uint32_t slots_per_page_;
    std::uint32_t regions_;
    std::uint32_t pages_per_block_;
    Divisor width_;
    Divisor units_per_region_;
    Divisor slots_per_unit_;
    std::uint32_t data_slots_;
};

}  // namespace ssdsim
