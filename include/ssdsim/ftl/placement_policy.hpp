#pragma once

#include "ssdsim/core/policy.hpp"
#include "ssdsim/core/state.hpp"
#include "ssdsim/core/table.hpp"
#include "ssdsim/ftl/block_info.hpp"

namespace ssdsim {

/// One instance places all the pages of an FTL. With a mapping unit, that is what a page means.
struct PlacementScope {
    Memory& memory;
    std::uint64_t pages;  ///< The logical ones.
    std::uint32_t pages_per_block;
    std::uint64_t seed;
    /// The clock: pages that the host has written, with the one at hand and the preconditioning.
    const std::uint64_t& now;
    PolicyFigures& figures;  ///< Reported under `placement`.
};

struct HostWrite {
    Lpn page;
    /// The request's. If the FTL has several `streams`, it is the one of those that `stream_by` gives.
    std::uint16_t stream;
    std::uint16_t volume;
    bool overwrites;  ///< False if the page is new, or has been trimmed.
};

/// Sorts pages into classes, so that those which die together share blocks. A power cut makes a new one;
/// the clock and each block's class and age are kept.
class PlacementPolicy : public Policy<PlacementPolicy, PlacementScope> {
public:
    static constexpr DataClass most_classes = 256;

    /// How many there are. It is asked once.
    [[nodiscard]] virtual DataClass classes() const = 0;
    virtual DataClass for_write(const HostWrite& write) = 0;
    /// For a valid page that GC copies out of `victim`.
    virtual DataClass for_copy(Lpn page, const BlockInfo& victim) = 0;
    /// The block has been emptied and erased, by GC or by wear levelling.
    virtual void reclaimed(const BlockInfo& /*block*/) {}

    /// Saves or loads what it knows. Without this, a drive with the policy cannot be saved.
    virtual void persist(StateStream& /*state*/) { detail::refuse_to_persist(); }

    // Optional, and asked once.

    /// If not, every host write goes to class 0, and `for_write` is never called.
    [[nodiscard]] virtual bool sorts_writes() const { return true; }
    /// If not, a victim's pages all go where its first does, and `gc.reserve` need not grow with the classes.
    [[nodiscard]] virtual bool splits_victims() const { return true; }
};

/// A value of an FTL's `placement`.
using PlacementType = PolicyType<PlacementPolicy>;

}  // namespace ssdsim
