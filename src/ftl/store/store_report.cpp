#include "ftl/store/store_report.hpp"

#include <fmt/core.h>

namespace ssdsim {

std::string StoreReport::description() const {
    const Striping& striping = space_.striping;
    const Bytes slot = striping.slot_size();
    std::string text = fmt::format(
        "{}, {} GC", settings_.size.describe(space_.logical_pages() * slot, striping.slots() * slot),
        settings_.policy.name());
    if (!settings_.places_by_stream()) text += fmt::format(", {} placement", settings_.placement.name());
    if (!space_.allocator.has_cache()) return text;
    const SlcUnits::Layout& slc = space_.layout.slc;
    const auto size = [&](std::uint32_t units) {
        return human_size(static_cast<double>(slot * slc.slots * units * striping.regions()));
    };
    return fmt::format("{}, SLC cache of {} static and up to {} dynamic", text, size(slc.fixed),
                       size(slc.most_borrowed));
}

std::string StoreReport::activity() const {
    const StoreCounters& c = counters_;
    std::string text =
        space_.allocator.has_cache() ? human_count(c.cached) + " of them to the SLC cache, " : "";
    text += fmt::format("{} GC runs, {} copies", human_count(c.gc.runs), human_count(c.gc.copies));
    const auto add_if_any = [&](std::uint64_t count, std::string_view what) {
        if (count != 0) text += fmt::format(", {} {}", human_count(count), what);
    };
    add_if_any(c.drops, "drops");
    add_if_any(c.wear.copies, "copies to level wear");
    add_if_any(c.fold.copies, "pages folded");
    add_if_any(c.reclaim.copies, "copies for read reclaim");
    add_if_any(c.refresh.copies, "copies for refresh");
    add_if_any(space_.allocator.retired_blocks(), "blocks retired");
    return text;
}

std::vector<std::string> StoreReport::notes() const {
    std::vector<std::string> notes;
    const std::uint32_t reserve = space_.layout.reserve;
    if (!settings_.places_by_stream() && reserve != settings_.reserve.of(space_.striping.units_per_region()))
        notes.push_back(
            fmt::format("gc.reserve was raised to {0} for {1}, which costs WAF. To compare it with other "
                        "schemes, set gc.reserve={0} for all",
                        reserve, space_.placer.label()));
    if (const std::uint64_t retired = space_.allocator.cache().retired(); retired != 0) {
        notes.push_back(
            fmt::format("{} blocks of the static SLC cache have worn out, since wear is not levelled between "
                        "it and the rest. See {}.slc.endurance",
                        human_count(retired * space_.striping.width()), settings_.over));
    } else if (counters_.cached == 0 && counters_.bypassed != 0) {
        notes.emplace_back(
            "no write found room in the SLC cache. Its dynamic part borrows only erased blocks, beyond those "
            "of GC and slc.keep_free. Try a lower host.fill with host.precondition=sequential, or "
            "slc.static");
    }
    return notes;
}

void StoreReport::report(const Figures& figures) const {
    report_gc(figures);
    report_rewrites(figures);
    if (space_.allocator.has_cache()) report_cache(figures.within("slc"));
}

void StoreReport::report_gc(const Figures& figures) const {
    const StoreCounters::Work& gc = counters_.gc;
    figures.count("gc.runs", gc.runs,
                  space_.flash ? "Blocks collected, or superblocks." : "Zones collected.");
    figures.count("gc.copies", gc.copies, "Valid pages that GC copied.");
    if (space_.flash) {
        const FlashCosts costs = space_.flash->nand().costs();
        const double copying =
            static_cast<double>(gc.copies) * microseconds(costs.copy) / space_.striping.slots_per_page();
        const double erasing =
            static_cast<double>(gc.runs) * microseconds(costs.erase) * space_.striping.width();
        figures.timed().total("gc.time_us", copying + erasing,
                              "Those copies and erases at the mean time of each on an idle die, added up.");
        figures.count("gc.drops", counters_.drops, "Removable pages that GC dropped.");
    }
    figures.count("gc.stalls", counters_.stalls,
                  "Page writes that had to wait for GC to restore the reserve.");
}

void StoreReport::report_rewrites(const Figures& figures) const {
    const auto report = [&](std::string_view name, const StoreCounters::Work& work, std::string_view what) {
        figures.within(name).count("runs", work.runs,
                                   fmt::format("Blocks or superblocks that {} emptied.", what));
        figures.within(name).count("copies", work.copies, "Valid pages that it copied.");
    };
    if (settings_.moves_cold_data()) report("wear", counters_.wear, "static wear levelling");
    if (settings_.reclaim_after_reads) report("reclaim", counters_.reclaim, "read reclaim");
    if (settings_.refresh_after) report("refresh", counters_.refresh, "refresh");
}

void StoreReport::report_cache(const Figures& figures) const {
    const Bytes slot = space_.striping.slot_size();
    const auto [used, room] = space_.allocator.cache_used_and_room();
    figures.count("pages_written", counters_.cached, "Of `pages_written`, those that went to the SLC cache.");
    figures.count("bypassed_pages", counters_.bypassed,
                  "Those that found no room in it, and went to native blocks.");
    figures.count("folded_pages", counters_.fold.copies,
                  "Valid pages that were copied from the cache to native blocks.");
    figures.count("folded_blocks", counters_.fold.runs,
                  "Blocks or superblocks of the cache that were emptied.");
    figures.level("used_bytes", used * slot, "What is written in the cache now, valid or not.");
    figures.level("room_bytes", room * slot, "What it could take now.");
}

}  // namespace ssdsim
