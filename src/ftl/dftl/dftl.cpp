// DFTL (Gupta, Kim and Urgaonkar, ASPLOS 2009): a page map that lives in flash, and is cached on demand.
#include <fmt/core.h>

#include "ftl/dftl/demand_map.hpp"
#include "ftl/store/store_ftl.hpp"

namespace ssdsim {
namespace {

struct DftlSettings : StoreSettings {
    static constexpr Bytes stored_entry = 4;
    static constexpr Bytes cached_entry = 8;

    Bytes map_cache = 512 * KiB;
    double protected_share = 0.5;
    std::optional<std::uint64_t> map_page_entries;
    bool batch_update = true;

    void declare(Parameters& p) {
        StoreSettings::declare(p);
        p.add("map_cache", map_cache, kind::size(cached_entry),
              "RAM for cached map entries, at 8 bytes each.");
        p.add("protected_share", protected_share, kind::share(),
              "The share of that cache for entries that have been hit. 0 is plain LRU.");
        p.add("map_page_entries", map_page_entries, kind::optional(kind::count(1)),
              "Entries in a translation page. Null: as many as fit, at 4 bytes each.");
        p.add("batch_update", batch_update, kind::flag(),
              "Whether rewriting a translation page cleans all of its cached entries. If not, each dirty "
              "entry costs a rewrite when it is evicted, as in FlashSim.");
    }

    [[nodiscard]] DemandMap::Layout layout(const Wiring& wiring, const Nand& nand) const {
        const Shape shape = store_shape(nand.geometry(), *this);
        const std::uint64_t fitting = shape.page_size / stored_entry;
        if (map_page_entries > fitting)
            wiring.fail("map_page_entries", fmt::format("a page holds at most {}, at 4 bytes each", fitting));
        const std::uint64_t cached = std::min(map_cache / cached_entry, shape.pages);
        return {.logical_pages = shape.pages,
                .page_entries = static_cast<std::uint32_t>(map_page_entries.value_or(fitting)),
                .cached_entries = static_cast<std::uint32_t>(cached),
                .protected_entries = static_cast<std::uint32_t>(share_of(cached, protected_share))};
    }
};

class Dftl final : public StoreFtl {
public:
    Dftl(Wiring& wiring, const DftlSettings& settings)
        : Dftl(wiring, attach_nand(wiring, "over", settings.over), settings) {}

    // Even a read may start GC, by evicting a dirty entry.
    Ticket read(const Io& io) override {
        if (store_.packs_pages())
            return map_.catch_up(read_packed(io, [&](Lpn page) { return map_.look_up(page, io.after); }));
        return for_each_page(io, [&](const IoPage& page) {
            const Ticket located = map_.look_up(page.lpn, io.after);
            deliver(page);
            return map_.catch_up(store_.read(page.lpn, located));
        });
    }

    Ticket write(const Io& io) override {
        return write_pages(io, [&](const IoPage& page) {
            const Ticket written = store_page(page, io, map_.look_up(page.lpn, io.after));
            map_.changed(page.lpn);
            return map_.catch_up(written);
        });
    }

    // A trim loads no entries: it rewrites each translation page once, unless the cache has all that changed.
    Ticket trim(const Io& io) override {
        const Lpn last = shape().page_at(io.offset + io.length - 1);
        return for_each_page(io, [&](const IoPage& page) {
            if (page.whole && store_.is_mapped(page.lpn)) {
                store_.trim(page.lpn, io.after);
                map_.changed(page.lpn);
            }
            const bool ends_map_page = (page.lpn.value + 1) % map_.layout().page_entries == 0;
            return ends_map_page || page.lpn == last ? map_.catch_up(io.after) : io.after;
        });
    }

    // It does without the dirty entries, so a flush leaves them where they are.
    Ticket recover(Ticket after) override { return map_.recover(store_.recover(after)); }
    void end_preconditioning() override { map_.empty(); }
    void persist(StateStream& state) override {
        store_.persist(state);
        map_.persist(state);
    }

    void prefetch(Lpn page) const override {
        store_.prefetch(page);
        map_.prefetch(page);
    }

    [[nodiscard]] std::string description() const override {
        return fmt::format("{}, {:.3g}% of the map cached", StoreFtl::description(),
                           100.0 * map_.layout().cached_entries / static_cast<double>(shape().pages));
    }

    [[nodiscard]] std::string activity() const override {
        const DemandMap::Counters& c = map_.counters();
        return fmt::format("{}; map: {} misses, {} reads, {} programs", StoreFtl::activity(),
                           human_count(c.misses), human_count(c.reads), human_count(c.programs));
    }

    void report(const Figures& figures) const override {
        const DemandMap::Counters& c = map_.counters();
        const DemandMap::Layout& layout = map_.layout();
        traffic_.report(figures, traffic_.pages_written + c.programs + store_.own_programs());
        store_.report(figures);
        figures.count("map_hits", c.hits, "Pages read or written whose entry was cached.");
        figures.count("map_misses", c.misses, "Those whose entry was not.");
        figures.ratio("map_hit_ratio", c.hits, c.hits + c.misses, "Hits over both.");
        figures.count("map_reads", c.reads, "Translation pages read, for a miss or to be rewritten.");
        figures.count("map_programs", c.programs,
                      "Translation pages rewritten. Those that GC moves are in `gc.copies`.");
        figures.count("map_dirty_evictions", c.dirty_evictions,
                      "Of those, the ones that an eviction caused.");
        figures.count("map_deferrals", c.deferrals,
                      "Times that GC's map updates were left for the next page to finish.");
        figures.level("map_pages", layout.translation_pages(),
                      "Translation pages. They come out of the spare.");
        figures.level(
            "ram_bytes",
            DftlSettings::cached_entry * layout.cached_entries + 4ULL * layout.translation_pages(),
            "RAM that the map would take in a controller: the cache, and 4 bytes a translation page.");
    }

    [[nodiscard]] std::vector<std::string> warnings() const override {
        std::vector<std::string> warnings = StoreFtl::warnings();
        const DemandMap::Counters& c = map_.counters();
        if (10 * c.deferrals > c.hits + c.misses)
            warnings.emplace_back(
                "GC and its map updates feed each other, and the updates were often left waiting in RAM, so "
                "a real DFTL would do worse still. Raise the spare or map_cache");
        return warnings;
    }

    void audit() const override {
        store_.audit();
        map_.audit();
    }

private:
    Dftl(Wiring& wiring, Nand& nand, const DftlSettings& settings)
        : StoreFtl(wiring, nand, settings, settings.layout(wiring, nand).translation_pages()),
          map_(wiring, store_, settings.layout(wiring, nand), settings.batch_update) {}

    DemandMap map_;
};

const Registration<ComponentType> dftl_type({
    .name = "dftl",
    .help = "DFTL: a page-mapped FTL that keeps its map in flash and caches a part of it.",
    .declare = factory_of<Dftl, DftlSettings>,
    .example =
        R"({"it": {"type": "dftl", "over": "nand", "spare": 0.4, "map_cache": 96, "map_page_entries": 16},
                   "nand": {"type": "nand", "channels": 2, "blocks_per_plane": 20, "pages_per_block": 4,
                            "bits_per_cell": 2}})",
    .more_figures = StoreSettings::more_figures(),
});

}  // namespace
}  // namespace ssdsim
