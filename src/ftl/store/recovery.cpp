#include "ftl/store/recovery.hpp"

#include "ftl/supersedes.hpp"

namespace ssdsim {

void Recovery::recover_map(EraseUnit unit) {
    const Psn first = space_.striping.first_slot(unit);
    // A unit's first page is the first to be written and the first to be erased. Without it, whatever else a
    // superblock holds is left from an erase that was cut, and must not win over the copies.
    if (space_.medium.oob(first).sequence == 0) return;
    for (Psn slot = first; slot < first + space_.striping.data_slots(); ++slot) {
        const OutOfBand oob = space_.medium.oob(slot);
        if (oob.sequence == 0 || oob.lpn == forgotten_page) continue;
        space_.writes = std::max(space_.writes, oob.sequence);
        const Lpn lpn(oob.lpn);
        if (const std::optional<Psn> rival = space_.map.find(lpn)) {
            if (!supersedes(oob, space_.medium.oob(*rival))) continue;
            space_.map.live().clear(rival->value);
        }
        space_.map.point(lpn, slot);
        space_.map.live().set(slot.value);
        streams_.restore(lpn, oob.stream);
    }
}

Ticket Recovery::recover_region(const Space::Region& region, Ticket after) {
    const EraseUnit end = region.first_unit + space_.striping.units_per_region();
    bool has_free_unit = false;
    const EraseUnit native_end = region.first_unit + space_.allocator.native_units();
    for (EraseUnit unit = region.first_unit; unit < native_end; ++unit)
        has_free_unit |= space_.medium.is_erased(unit);
    Ticket erased = after;
    for (EraseUnit unit = region.first_unit; unit < end; ++unit) {
        if (space_.medium.is_erased(unit)) continue;
        const Psn first = space_.striping.first_slot(unit);
        const auto live =
            static_cast<std::uint32_t>(space_.map.live().count(first.value, space_.striping.data_slots()));
        // GC needs one free unit to start with.
        if (live == 0 && !has_free_unit && unit < native_end && !space_.allocator.worn_out(unit)) {
            erased = space_.medium.erase(unit, Cause::recovery, after);
            has_free_unit = true;
        } else {
            space_.allocator.adopt(unit, live);
        }
    }
    return erased;
}

Ticket Recovery::run(Ticket after) {
    after = space_.medium.recover(after);
    Ticket scanned = space_.medium.scan_erased(after);
    for (EraseUnit unit; unit.value < space_.striping.units(); ++unit) {
        if (space_.medium.is_erased(unit)) continue;
        recover_map(unit);
        scanned = engine_.join(scanned, space_.medium.scan(unit, after));
    }
    Ticket all = scanned;
    for (const Space::Region& region : space_.allocator.regions())
        all = engine_.join(all, recover_region(region, scanned));
    space_.allocator.sort_free_units();
    return all;
}

}  // namespace ssdsim
