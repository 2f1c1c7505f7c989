#pragma once

#include "ftl/erase_guard.hpp"
#include "ftl/store/allocator.hpp"
#include "ftl/store/page_map.hpp"
#include "ftl/store/slot_flash.hpp"
#include "ftl/store/slot_zones.hpp"
#include "ssdsim/core/device.hpp"

namespace ssdsim {

/// The books that the writer, the collector and recovery share: what is in which slot of the flash.
class Space {
public:
    using Region = Allocator::Region;

    /// `map_pages` more pages follow the logical ones, for an FTL that keeps its map in flash.
    /// They have a lane of their own.
    Space(Wiring& wiring, Nand& nand, const StoreSettings& settings, std::uint64_t map_pages)
        : Space(wiring, nand.geometry(), &nand, nullptr, settings, map_pages) {}
    /// Over a zoned drive.
    Space(Wiring& wiring, Device& drive, const StoreSettings& settings, std::uint64_t map_pages)
        : Space(wiring, SlotZones::geometry_of(drive.zones()->layout()), nullptr, &drive, settings,
                map_pages) {}

    [[nodiscard]] std::uint64_t logical_pages() const { return first_map_page_.value; }
    [[nodiscard]] bool is_map_page(Lpn lpn) const { return lpn >= first_map_page_; }
    [[nodiscard]] Cause cause_of(Lpn lpn) const { return is_map_page(lpn) ? Cause::map : Cause::host; }

    // These two spare flash the cost of a virtual call.
    [[gnu::always_inline]] Ticket read(Psn slot, Cause cause, Ticket after) {
        return flash ? flash->read(slot, cause, after) : medium.read({&slot, 1}, cause, after);
    }
    [[gnu::always_inline]] Ticket write(const Frontier& to, const PageContent& content, Cause cause,
                                        Ticket after) {
        return flash ? flash->write(to, content, cause, after) : medium.write(to, content, cause, after);
    }

    /// The slot's unit will not be erased before `superseded`.
    [[gnu::always_inline]] void invalidate(Psn slot, Ticket superseded) {
        const EraseUnit unit = striping.unit_of(slot);
        if (any_removable()) mark_removable(slot, false);
        map.live().clear(slot.value);
        allocator.release(unit);
        guard.supersede(unit, superseded);
    }
    void unmap(Lpn lpn, Ticket after);

    /// `count` slots have been written at the frontier, `live` of them with data.
    void advance(Region& region, Frontier& open, std::uint32_t count, std::uint32_t live) {
        if (allocator.advance(region, open, count, live) && summary_page_) flash->write_summaries(open.unit);
    }

    /// Programs the frontier's open page, if it is part-filled.
    Ticket pad(Region& region, Frontier& open, Ticket after);
    /// So that an open unit can be emptied.
    void close_early(Region& region, Frontier& open);

    [[nodiscard]] Region& region_of(EraseUnit unit) { return allocator.regions()[striping.region_of(unit)]; }

    [[nodiscard]] bool any_removable() const { return removable_pages_ != 0; }
    [[nodiscard]] const Bitmap& removable() const { return removable_; }
    void mark_removable(Psn slot, bool removable);

    void persist(StateStream& state);
    void report(const Figures& figures) const;
    void audit() const;

    const Striping striping;
    Placer placer;
    const Lanes lanes;
    const Allocator::Layout layout;
    /// Pages written so far: the sequence number beside the last, and the clock by which units age.
    std::uint64_t writes = 0;
    PageMap map;  // before the allocator, so that a drive too large for memory is refused before any work
    // One of these two is the medium.
    const std::unique_ptr<SlotFlash> flash;
    const std::unique_ptr<SlotZones> zones;
    SlotMedium& medium;
    Allocator allocator;
    EraseGuard<EraseUnit> guard;

private:
    Space(Wiring& wiring, const Geometry& g, Nand* nand, Device* drive, const StoreSettings& settings,
          std::uint64_t map_pages);

    Lpn first_map_page_;
    Bitmap removable_;
    std::uint64_t removable_pages_ = 0;
    bool summary_page_;
    bool count_removable_;
};

}  // namespace ssdsim
