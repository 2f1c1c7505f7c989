// The parameters, figures and registration of `flash_cache`.
#include <fmt/core.h>

#include "cache/opfcl/flash_cache.hpp"
#include "cache/opfcl/settings.hpp"

namespace ssdsim::opfcl {
namespace {

Ftl& attach_cache_flash(Wiring& wiring, const CacheSettings& settings, const Shape& disk) {
    Ftl& flash = wiring.attach<Ftl>("flash", settings.flash, "an FTL");
    if (flash.shape().page_size != disk.page_size)
        wiring.fail("over", fmt::format("\"{}\" has pages of {} and the flash of {}; give them one page_size",
                                        settings.over, format_size(disk.page_size),
                                        format_size(flash.shape().page_size)));
    return flash;
}

const Registration<ComponentType> flash_cache_type({
    .name = "flash_cache",
    .help = "OP-FCL: a write-back cache in flash over a disk, which sizes its read cache, write cache and "
            "spare space.",
    .declare = factory_of<FlashCache, CacheSettings>,
    .example =
        R"({"it": {"type": "flash_cache", "flash": "ftl", "over": "disk", "segment": "32KiB", "period": 50,
                          "sequential": "32KiB", "destage_group": 4},
                   "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.4, "summary_page": true},
                   "nand": {"type": "nand", "channels": 1, "blocks_per_plane": 16, "pages_per_block": 8},
                   "disk": {"type": "hdd", "capacity": "768KiB"}})",
});

}  // namespace

void ModelSettings::declare(Parameters& p) {
    p.add("model.disk_read", disk_read, kind::optional(kind::time()),
          "What the cost model takes a page's read from the disk to cost (CDR). Null: the disk's own mean.");
    p.add("model.disk_write", disk_write, kind::optional(kind::time()), "The same for a write (CDW).");
    p.add(
        "model.read_accesses", read_accesses, kind::optional(kind::share()),
        "The share of accesses that go to the read cache (IOR). With it, the model is evaluated on the keys "
        "below, whatever the requests. Null: the ghost lists measure them all.");
    p.add("model.write_cache_reads", write_cache_reads, kind::share(),
          "The share of the write cache's hits that are reads (h').");
    for (const auto& [name, curve] : {std::pair{"read", &read_hits}, {"write", &write_hits}}) {
        p.add(fmt::format("model.{}_hits.zipf", name), curve->exponent, kind::number(0, 8),
              fmt::format("The {} cache's segment k is hit in proportion to 1 / k to this power.", name));
        p.add(fmt::format("model.{}_hits.range", name), curve->range, kind::number(0.001, 1000),
              "The size at which all its accesses would hit, over that of the flash.");
    }
}

void CacheSettings::declare(Parameters& p) {
    p.add_reference("flash", flash, "The FTL that holds the cached pages. It starts empty.");
    p.add_reference("over", over, "The device that is cached: a disk, an array or a slower drive.");
    p.add("scheme", scheme, kind::choice<Scheme>({"fp", "rw", "op"}),
          "`fp`: one cache. `rw`: a read and a write cache, split by the cost model. `op`: the model chooses "
          "their sum too, starting from 95% of the flash.");
    p.add("caching_space", caching_space, kind::share(),
          "For `fp` and `rw`: the share of the physical flash that holds data, at most the FTL's logical "
          "share.");
    p.add(
        "read_share", read_share, kind::optional(kind::share()),
        "For `rw`: the read cache's share of that (r). Null: the cost model chooses, starting from a half.");
    p.add("segment", segment, kind::size(512),
          "The step of the ghost lists and of the search. The flash may have up to 1024.");
    p.add("period", period, kind::count(1), "Reads and writes between two decisions.");
    p.add("resize_step", resize_step, kind::count(1, 1 << 20),
          "Pages that a cache over its target gives up with each request, or more if it would not reach the "
          "target within a period.");
    p.add(
        "sequential", sequential, kind::size(),
        "Once a run of back-to-back requests on a volume is longer, it goes straight to the disk. 0: never.");
    p.add("destage_group", destage_group, kind::count(1, 1 << 16),
          "How many of the oldest dirty pages are written back together, in address order, when the victim "
          "is dirty.");
    p.add("checkpoint_interval", checkpoint_interval, kind::optional(kind::count(1)),
          "Reads and writes between two checkpoints of the map. Null: once a period.");
    p.add("in_order_programs", in_order_programs, kind::flag(),
          "Whether a program that waits for the disk holds up the later ones of its block. If not, the flash "
          "does that work early and only its own request waits, as if pages were placed when their data is "
          "ready.");
    p.add(
        "journal", journal, kind::flag(),
        "Whether checkpoints and the log of freed slots are written. Without them the map does not survive a "
        "power cut, so cuts are refused.");
    replacement.declare(p,
                        "How each cache chooses its victim. The cost model's hit curves stay those of LRU.");
    model.declare(p);
    p.shape_no_state({"in_order_programs"});
    p.needs({"caching_space"}, scheme != Scheme::op, "scheme=fp or rw");
    p.needs({"read_share"}, scheme == Scheme::rw, "scheme=rw");
    p.needs({"segment", "resize_step", "model.disk_read", "model.disk_write", "model.read_accesses"},
            scheme != Scheme::fp, "scheme=rw or op");
    p.needs({"model.write_cache_reads", "model.read_hits", "model.write_hits"},
            scheme != Scheme::fp && model.read_accesses, "model.read_accesses, under scheme=rw or op");

    if (!journal && checkpoint_interval)
        p.fail("checkpoint_interval",
               "no checkpoint is made without a journal. Leave this out, or set `journal` to true");
}

FlashCache::FlashCache(Wiring& wiring, const CacheSettings& settings)
    : StackedDevice(wiring, settings.over),
      settings_(settings),
      flash_(attach_cache_flash(wiring, settings, shape())),
      disk_(below()),
      media_(wiring, below()),
      resizer_(wiring, settings, flash_, media_.costs, shape().pages),
      tracker_(resizer_.tracker()),
      map_(wiring, flash_, settings),
      replacer_(wiring, map_, disk_, settings),
      detector_(settings.sequential),
      writes_(engine()),
      counters_(wiring.counters<Counters>()) {}

std::string FlashCache::description() const {
    if (settings_.scheme == Scheme::op)
        return "OP-FCL, which sizes its read cache, write cache and spare space" +
               settings_.replacement.unless_lru();
    return fmt::format(
        "{} of {}, {:.3g}% of the flash{}",
        settings_.scheme == Scheme::fp ? "FP-FCL, one cache" : "RW-FCL, a read and a write cache",
        human_size(static_cast<double>(resizer_.target().pages() * shape().page_size)),
        100 * resizer_.share_of_flash(resizer_.target().pages()), settings_.replacement.unless_lru());
}

std::string FlashCache::activity() const {
    const Counters& c = counters_;
    std::string counts = fmt::format("{} hits, {} misses, {} pages bypassed", human_count(c.hits()),
                                     human_count(c.misses()), human_count(c.bypassed_pages));
    if (settings_.scheme == Scheme::fp) return counts;
    return fmt::format("{}; {:.0f}% of the flash for reads, {:.0f}% for writes", counts,
                       100 * resizer_.share_of_flash(resizer_.target().read_pages),
                       100 * resizer_.share_of_flash(resizer_.target().write_pages));
}

void FlashCache::report(const Figures& figures) const {
    const Counters& c = counters_;
    figures.count("read_hits", c.read_hits, "Pages read that were in either cache.");
    figures.count("read_misses", c.read_misses, "Pages read that were in neither.");
    figures.count("write_hits", c.write_hits,
                  "Pages written that were in the write cache, or under `fp` in the cache.");
    figures.count("write_misses", c.write_misses, "Pages written that were not.");
    figures.count("partial_misses", c.partial_misses,
                  "Of those, pages written in part, which were first read from the disk.");
    figures.ratio("hit_ratio", c.hits(), c.accesses(), "Hits over hits and misses.");
    figures.count("bypassed_pages", c.bypassed_pages,
                  "Pages of sequential requests, which are neither hits nor misses.");
    replacer_.report(figures);
    resizer_.report(figures);
    const Partition held = replacer_.sizes();
    const bool split = settings_.scheme != Scheme::fp;
    figures.level("cached_pages", held.pages(), "Pages in the cache now.");
    figures.level("space.read", split ? Json(resizer_.share_of_flash(held.read_pages)) : Json(),
                  "The share of the flash that the read cache fills now. Null under `fp`.");
    figures.level("space.write", split ? Json(resizer_.share_of_flash(held.write_pages)) : Json(),
                  "The same for the write cache.");
    figures.level("space.spare", 1 - resizer_.share_of_flash(held.pages()),
                  "The rest: the over-provisioned space.");
    map_.report(figures);
    const WorkloadTracker* tracker = resizer_.tracker();
    figures.level(
        "ram_bytes", 16 * (map_.slots() + (tracker != nullptr ? tracker->capacity() : 0)),
        "RAM that it would take in a controller: 16 bytes to find and order each page that the cache or a "
        "ghost list can hold.");
}

}  // namespace ssdsim::opfcl
