#pragma once

#include <span>

#include "cache/clash/b_space.hpp"
#include "flash/batch.hpp"

namespace ssdsim {

/// Flash with no FTL: each logical block has a fixed place, and is erased there to be written again.
/// Consecutive blocks lie on consecutive planes.
class DirectFlash {
public:
    /// `invalid` has a bit for each page that was trimmed, or left out when its block was last written.
    DirectFlash(Engine& engine, Nand& nand, Bitmap& invalid)
        : engine_(engine), nand_(nand), invalid_(invalid) {}

    static Shape shape_of(const Nand& nand);

    /// Programs every page, in no time and uncounted.
    void fill();
    void persist(StateStream& state);

    [[nodiscard]] bool holds(Lpn page) const { return !invalid_.test(page.value); }
    [[nodiscard]] Stamp peek(Lpn page) const;
    HeldPage read(Lpn page, Cause cause, Ticket after);
    /// Reads a page that it holds, for a merge. The data is there when the batch ends.
    HeldPage read(Lpn page, detail::FlashBatch& batch);
    [[nodiscard]] detail::FlashBatch batch(Ticket after) const { return {nand_, after}; }
    void trim(Lpn page) { invalid_.set(page.value); }
    /// Erases the block, and programs the cells that are not empty.
    Ticket rewrite(std::uint64_t block, std::span<const BSpace::Cell> cells, Ticket after);

private:
    [[nodiscard]] Pbn place_of(std::uint64_t block) const;
    [[nodiscard]] Ppn place_of(Lpn page) const;

    Engine& engine_;
    Nand& nand_;
    Bitmap& invalid_;
};

}  // namespace ssdsim
