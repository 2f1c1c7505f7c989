#pragma once

#include <algorithm>

#include "ssdsim/core/policy.hpp"
#include "ssdsim/core/table.hpp"
#include "ssdsim/ftl/block_info.hpp"

namespace ssdsim {

/// One instance serves all the planes of an FTL. With superblocks the drive is one plane.
struct GcTriggerScope {
    Memory& memory;
    std::uint32_t planes;
    std::uint32_t blocks;  ///< Of each plane, as are the next two.
    std::uint32_t reserve;
    std::uint64_t headroom;
    std::uint32_t pages_per_block;
    const std::uint64_t& now;  ///< Pages that the host has written.
    PolicyFigures& figures;    ///< Reported under `gc_trigger`.
};

/// Says when GC runs ahead of need. Whatever it says, a plane that is under its reserve collects at once.
class GcTrigger : public Policy<GcTrigger, GcTriggerScope> {
public:
    enum class Occasion : std::uint8_t {
        write,  ///< The host writes a page to the plane. GC then empties a `stride` of the victim.
        idle,   ///< The plane's die has nothing to do. GC then copies a page. This needs timing.
    };

    /// The usual limit on a stride, so that no write finds very much in its way.
    static constexpr std::uint32_t longest_stride = 32;

    /// Whether GC works on such occasions at all. It is asked once.
    [[nodiscard]] virtual bool uses(Occasion occasion) const = 0;
    /// Whether a plane with so many `free` blocks, and no victim, takes one. It may be asked at any time.
    virtual bool begins(Occasion occasion, std::uint32_t plane, std::uint32_t free) = 0;
    /// How many of the victim's `pages`, valid or not, are emptied for each host write. By default it is
    /// empty once the host has written as much as it gains.
    virtual std::uint32_t stride(const BlockInfo& victim, std::uint32_t pages) {
        const std::uint32_t gain = std::max(pages - victim.valid, 1U);
        return std::min((pages + gain - 1) / gain, longest_stride);
    }

    /// Saves or loads what it knows. Without this, a drive with the trigger cannot be saved.
    virtual void persist(StateStream& /*state*/) { detail::refuse_to_persist(); }
};

/// A value of `gc.trigger`.
using GcTriggerType = PolicyType<GcTrigger>;

}  // namespace ssdsim
