#pragma once

#include <atomic>
#include <cstdint>
#include <optional>

#include "ssdsim/core/random.hpp"

namespace ssdsim {

/// A device whose behaviour depends on how full and how used it is. These are what preconditioning fills.
class AgingDevice {
public:
    /// What its medium has, and has done since counting began.
    struct FlashUse {
        std::uint64_t capacity;        ///< In bytes, as the device offers it.
        std::uint64_t physical_pages;  ///< Of the device's own size.
        std::uint64_t programs;
        std::uint64_t erases;
    };

    virtual ~AgingDevice() = default;

    [[nodiscard]] virtual FlashUse flash_use() const = 0;
    /// The share of all blocks that are erased and not yet opened.
    [[nodiscard]] virtual double free_share() const = 0;
    /// Preconditioning leaves a drive that is full, but new: its erases wear nothing.
    virtual void set_wearing(bool wearing) = 0;
    /// A short cut for preconditioning a new device: does what writing its first pages in order would, for up
    /// to `pages` of them. Returns how many that was; the rest are then written one by one.
    virtual std::uint64_t fill_quickly(std::uint64_t /*pages*/) { return 0; }
    /// Preconditioning has written its last page, and is to leave every cache empty.
    virtual void end_preconditioning() {}
    /// For `steady_fast`: gives a new device the state that uniform writes to its first `pages` would leave
    /// in the end. Returns how many such writes are to finish the work; or nothing if it cannot, and is
    /// unchanged. Once `interrupt` is raised, it may leave pages out.
    virtual std::optional<std::uint64_t> age_quickly(std::uint64_t /*pages*/, Random& /*random*/,
                                                     const std::atomic<bool>& /*interrupt*/) {
        return std::nullopt;
    }
};

}  // namespace ssdsim
