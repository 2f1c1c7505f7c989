#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "ftl/store/striping.hpp"
#include "ssdsim/core/component.hpp"
#include "ssdsim/core/state.hpp"

namespace ssdsim {

/// Logical pages to slots of the flash and back. A slot is live while it is valid or removable.
class PageMap {
public:
    PageMap(Context& context, std::uint64_t logical, std::uint32_t physical)
        : forward_(context.memory, logical),
          backward_(context.memory, physical),
          live_(context.memory, physical),
          checking_(context.checking),
          touched_(context.memory, checking_ ? divide_up(logical, run_pages) : 0) {}

    [[nodiscard]] std::uint64_t size() const { return forward_.size(); }

    [[nodiscard]] bool has(Lpn lpn) const { return forward_[lpn] != 0; }
    /// For a page that it has.
    [[nodiscard]] Psn slot_of(Lpn lpn) const { return Psn(forward_[lpn] - 1); }
    [[nodiscard]] std::optional<Psn> find(Lpn lpn) const {
        return has(lpn) ? std::optional(slot_of(lpn)) : std::nullopt;
    }

    /// Means something only for a live slot.
    [[nodiscard]] Lpn owner(Psn slot) const { return Lpn(backward_[slot]); }

    /// Sets the two directions, and leaves `live` to the caller, who can do a run of pages at once.
    [[gnu::always_inline]] void point(Lpn lpn, Psn slot) {
        forward_[lpn] = slot.value + 1;
        backward_[slot] = static_cast<std::uint32_t>(lpn.value);
        if (checking_) touched_.set(lpn.value / run_pages);
    }

    /// Calls `visit(first, count)` for runs that hold every page from `first` up to `end` that was ever
    /// mapped.
    template <class Visit>
    void for_each_run(Lpn first, Lpn end, Visit visit) const {
        if (!checking_) return visit(first, end - first);
        const std::uint64_t first_run = first.value / run_pages;
        touched_.for_each(first_run, divide_up(end.value, run_pages) - first_run, [&](std::uint64_t run) {
            const Lpn from = std::max(first, Lpn(run * run_pages));
            visit(from, std::min(end, Lpn((run + 1) * run_pages)) - from);
        });
    }

    /// Calls `visit(lpn, slot)` for each page that it has.
    template <class Visit>
    void for_each(Visit visit) const {
        for_each_run(Lpn(0), Lpn(size()), [&](Lpn first, std::uint64_t count) {
            for (Lpn lpn = first; lpn < first + count; ++lpn)
                if (has(lpn)) visit(lpn, slot_of(lpn));
        });
    }

    /// Deals pages from 0 to the regions in turn, until the first `units` of each are full and live. Not
    /// under `--check`.
    void deal(const Striping& striping, std::uint32_t units) {
        if (units == 0) return;
        const std::uint32_t regions = striping.regions();
        const std::uint32_t slots = striping.data_slots();
        for (std::uint32_t region = 0; region < regions; ++region) {
            const EraseUnit first(region * striping.units_per_region());
            for (std::uint32_t i = 0; i < slots; ++i)
                point(Lpn(i * regions + region), striping.first_slot(first) + i);
            std::uint32_t owner = region;
            for (EraseUnit unit = first; unit < first + units; ++unit) {
                std::uint32_t* const backward = &backward_[striping.first_slot(unit)];
                for (std::uint32_t i = 0; i < slots; ++i, owner += regions) backward[i] = owner;
                live_.set(striping.first_slot(unit).value, slots);
            }
        }
        // Each round of units is the first, moved on.
        const std::size_t round = std::size_t{regions} * slots;
        std::uint32_t* const forward = forward_.begin();
        for (EraseUnit unit(1); unit.value < units; ++unit) {
            const std::uint32_t shift = striping.first_slot(unit).value;
            for (std::size_t i = 0; i < round; ++i) forward[unit.value * round + i] = forward[i] + shift;
        }
    }

    void persist(StateStream& state) {
        constexpr std::uint64_t ahead = 32;
        state.column("map", forward_, backward_.size());
        for (Lpn lpn; state.loading() && lpn.value < size(); ++lpn) {
            if (const Lpn later = lpn + ahead; later.value < size() && has(later)) {
                backward_.prefetch_in_bulk(slot_of(later));
                live_.words().prefetch_in_bulk(slot_of(later).value / 64);
            }
            if (!has(lpn)) continue;
            require(!live_.test(slot_of(lpn).value), "no two pages share a place in the flash");
            point(lpn, slot_of(lpn));
            live_.set(slot_of(lpn).value);
        }
    }

    /// The owners of the first few of these slots.
    void prefetch_owners(Psn first, std::uint32_t count) const {
        constexpr std::uint32_t in_a_line = 16;
        for (std::uint32_t i = 0; i < std::min(count, 8 * in_a_line); i += in_a_line)
            backward_.prefetch(first + i);
        live_.prefetch(first.value);
    }

    void unmap(Lpn lpn) { forward_[lpn] = 0; }
    void prefetch(Lpn lpn) const { forward_.prefetch(lpn); }
    void prefetch_in_bulk(Lpn lpn) const { forward_.prefetch_in_bulk(lpn); }

    /// A bit a slot stays in the processor's cache, where a mark in the backward map would not.
    Bitmap& live() { return live_; }
    [[nodiscard]] const Bitmap& live() const { return live_; }

private:
    static constexpr std::uint64_t run_pages = 64;

    Table<std::uint32_t, Lpn> forward_;  // one more than the slot, so that a fresh table is all unmapped
    Table<std::uint32_t, Psn> backward_;
    Bitmap live_;
    bool checking_;
    Bitmap touched_;  // the runs in which a page was mapped, so that a check need not look at the others
};

}  // namespace ssdsim
