#include "ftl/store/store_settings.hpp"

#include <fmt/core.h>

#include "ftl/store/heat_classifier.hpp"
#include "ssdsim/media/nand.hpp"

namespace ssdsim {
namespace {

void declare_slc(Parameters& p, StoreSettings::Slc& slc) {
    p.add("slc.static", slc.fixed, kind::size_or_percent(100),
          "Data in the part of the SLC cache whose blocks are always SLC, or that as a share of the logical "
          "size. It is rounded up to whole blocks in each plane, which come out of the spare.");
    p.add("slc.dynamic", slc.dynamic, kind::size_or_percent(100),
          "The same for the most that the cache holds in free blocks which it borrows.");
    p.add("slc.keep_free", slc.keep_free, kind::count_or_percent(),
          "Free blocks of each plane that it never borrows, besides those that GC keeps.");
    p.add("slc.fold_after", slc.fold_after, kind::optional(kind::time(0ns, NandSettings::max_age)),
          "The cache is folded into native blocks once the drive has been idle this long. Null: only as free "
          "blocks run short.");
    p.needs({"slc.keep_free"}, slc.dynamic.of(1) != 0, "slc.dynamic");
    p.needs({"slc.fold_after"}, slc.any(), "slc.static or slc.dynamic");
}

void declare_rewriting(Parameters& p, StoreSettings& s) {
    p.add("reclaim_after_reads", s.reclaim_after_reads, kind::optional(kind::count(1)),
          "Against read disturb: a block that has been read so often since its erase is emptied.");
    p.add("refresh_after", s.refresh_after, kind::optional(kind::time(1s, NandSettings::max_age)),
          "For retention: a block whose oldest page is this old, by trace time, is emptied.");
    p.shape_no_state({"reclaim_after_reads"});
}

}  // namespace

void StoreSettings::declare(Parameters& p) {
    p.add_reference("over", over, over_zones ? "The zoned drive." : "The flash.");
    size.declare(p, over_zones ? "The share of the zones' capacity that is not logical space."
                               : "The share of the flash that is not logical space.");
    if (!over_zones) {
        p.add("summary_page", summary_page, kind::flag(),
              "Spends the last page of each block on its mapping, out of the spare. It shortens recovery.");
    }
    policy.declare(p, "How a victim is chosen.");
    p.add("gc.reserve", reserve, kind::count_or_percent(),
          "GC runs while a plane has fewer free blocks than this. It is raised to one more than the blocks "
          "that one collection can open: to 2, or under a `placement` such as `sepbit` to its classes and "
          "one.");
    p.add("gc.separate_block", separate_block, kind::flag(),
          "Whether copies go to an open block of their own, and not to the host's.");
    if (!over_zones) {
        p.add("gc.count_removable", count_removable, kind::flag(),
              "Whether removable pages count as valid when a victim is chosen.");
        p.add("read_unmapped", read_unmapped, kind::flag(),
              "A host read of a page with no flash copy costs a flash read all the same, as if the page had "
              "been written before the trace. It takes no room.");
        p.add("mapping_unit", mapping_unit, kind::optional(kind::page_size()),
              "The size of a logical page, if smaller than a flash page. Units gather in an open page, which "
              "has capacitors behind it and is programmed when full, or padded on a flush.");
        p.add("superblock", superblock, kind::flag(),
              "Opens and collects a block from every plane as one. `gc.reserve` and `gc.headroom` then count "
              "superblocks.");
    }
    bool paced = false, idle = false;
    p.add("gc.paced", paced, kind::flag(), "Starts GC early, and spreads its copies between host writes.");
    p.add("gc.idle", idle, kind::flag(), "Collects ahead on dies that are idle. It needs timing.");
    const bool by_flags =
        trigger.declare(p, "When GC runs ahead of need. Null: as `gc.paced` and `gc.idle` say.",
                        paced ? (idle ? "paced_idle" : "paced") : (idle ? "idle" : "on_demand"));
    p.add("gc.headroom", headroom, kind::count_or_percent(),
          "Paced and idle GC run while a plane has fewer free blocks than its reserve and this many more.");
    p.add("gc.even", even, kind::flag(),
          "Paced GC goes no faster than it must. Otherwise its share for each write is rounded up to whole "
          "pages, so it works in spurts.");
    p.add("streams", streams, kind::count(1, max_streams),
          "Each stream has an open block of its own in each plane.");
    p.add("stream_by", stream_by, kind::choice<StreamBy>({"trace", "volume", "classifier"}),
          "What gives a write its stream: the trace's `stream` or its volume, modulo `streams`; or how often "
          "the page was written lately, with stream 0 the coldest.");
    p.add("gc.isolation", isolation, kind::choice<Isolation>({"persistent", "initial"}),
          "`persistent`: copies keep their stream. `initial`: GC mixes the streams.");
    placement.declare(p, "Which pages share a block. Each class has an open block in each plane.");
    if (!over_zones) {
        p.add("wear_leveling", wear_leveling, kind::choice<WearLeveling>({"none", "dynamic", "static"}),
              "`dynamic` opens the least worn free block first. `static` also moves cold data, to an open "
              "block of its own.");
        p.add("wear_threshold", wear_threshold, kind::count(1, 1'000'000),
              "`static` empties a block that is more than this many erases behind the most worn.");
        declare_slc(p, slc);
        declare_rewriting(p, *this);
        p.shape_no_state({"read_unmapped"});
        p.needs({"wear_threshold"}, moves_cold_data(), "wear_leveling=static");
    }
    p.needs({"gc.paced", "gc.idle"}, by_flags, "gc.trigger=null");
    p.needs({"gc.headroom"}, trigger.name() != "on_demand", "gc.paced or gc.idle");
    p.needs({"gc.even"}, trigger.name() != "on_demand" && trigger.name() != "idle", "gc.paced");
    p.needs({"gc.separate_block"}, places_by_stream(), "placement=streams");
    p.needs({"stream_by"}, streams > 1, "several streams");
    p.needs({"gc.isolation"}, streams > 1 && ((separate_block && places_by_stream()) || moves_cold_data()),
            "several streams, and gc.separate_block or wear_leveling=static");

    if (stream_by == StreamBy::classifier && (streams < 2 || streams > HeatClassifier::max_classes))
        p.fail("streams", fmt::format("the classifier sorts pages into 2 to {} streams, not {}",
                                      HeatClassifier::max_classes, streams));
}

std::vector<std::pair<std::string, std::string>> StoreSettings::more_figures(bool over_zones) {
    std::vector<std::pair<std::string, std::string>> more{
        {"several `streams`", R"({"streams": 2, "spare": 0.7})"},
        {"another `placement` than `streams`", R"({"placement": "dac", "dac.classes": 2, "spare": 0.7})"},
        {"`placement=sepbit`", R"({"placement": "sepbit", "spare": 0.9})"}};
    if (over_zones) return more;
    more.insert(more.begin(), {{"`wear_leveling=static`", R"({"wear_leveling": "static", "spare": 0.7})"},
                               {"`slc.static` or `slc.dynamic`", R"({"slc.dynamic": "10%"})"},
                               {"`reclaim_after_reads`", R"({"reclaim_after_reads": 9})"},
                               {"`refresh_after`", R"({"refresh_after": "1d"})"}});
    return more;
}

}  // namespace ssdsim
