#pragma once

#include "ftl/dftl/map_cache.hpp"
#include "ftl/store/page_store.hpp"

namespace ssdsim {

/// What it costs to keep a `PageStore`'s map in flash, with a few entries in RAM.
///
/// The store knows every address at all times. Under `--check` a translation page holds a digest of its
/// entries, so the audit can tell that flash and RAM together know as much.
class DemandMap final : MapKeeper {
public:
    struct Layout {
        std::uint64_t logical_pages;
        std::uint32_t page_entries;
        std::uint32_t cached_entries;
        std::uint32_t protected_entries;

        [[nodiscard]] std::uint32_t translation_pages() const {
            return static_cast<std::uint32_t>(divide_up(logical_pages, page_entries));
        }
    };

    struct Counters {
        std::uint64_t hits = 0;
        std::uint64_t misses = 0;
        std::uint64_t reads = 0;
        std::uint64_t programs = 0;
        std::uint64_t dirty_evictions = 0;
        std::uint64_t deferrals = 0;
    };

    /// With `batch_update`, a translation page that is rewritten takes all of its dirty entries.
    DemandMap(Wiring& wiring, PageStore& store, const Layout& layout, bool batch_update);

    [[nodiscard]] const Layout& layout() const { return layout_; }
    [[nodiscard]] const Counters& counters() const { return counters_; }
    void prefetch(Lpn page) const { cache_.prefetch(page); }

    /// Brings the page's entry into the cache. Ends when it is there.
    Ticket look_up(Lpn page, Ticket after);
    /// The page has a new address, or none. A cached entry becomes dirty; any other waits for `catch_up`.
    void changed(Lpn page) { changed(page, due); }
    /// Rewrites the translation pages that changes are waiting for, once each however many they are.
    Ticket catch_up(Ticket after);
    /// Writes back every dirty entry, and empties the cache.
    void empty();
    /// Once the store has recovered: rewrites the translation pages that disagree with it.
    Ticket recover(Ticket after);

    /// After the store.
    void persist(StateStream& state);
    void audit() const;

private:
    /// The number of a translation page.
    using Tpn = std::uint32_t;

    static constexpr std::uint32_t due = 0;

    struct TranslationPage {
        std::uint64_t written_at;  ///< With batch updates, only entries that changed after this are dirty.
        std::uint32_t list;        ///< Of `stale_`, plus one; 0 if it is in none.
    };

    [[nodiscard]] Tpn translation_page(Lpn page) const {
        return static_cast<std::uint32_t>(page.value) / page_entries_;
    }
    [[nodiscard]] Lpn stored_as(Tpn tpn) const { return Lpn(layout_.logical_pages + tpn); }
    [[nodiscard]] bool dirty(const MapCache::Entry& entry) const {
        return entry.changed_at > (batch_update_ ? pages_[translation_page(entry.page)].written_at : 0);
    }
    [[nodiscard]] Stamp digest(Tpn tpn) const;
    Ticket read(Tpn tpn, Ticket after);
    Ticket program(Tpn tpn, Ticket after);
    Ticket evict(Ticket after);
    void changed(Lpn page, std::uint32_t list);
    void file(Tpn tpn, std::uint32_t list);

    void moved(std::uint32_t region, std::span<const Lpn> pages) override;
    void emptied(std::uint32_t region) override;
    void collected_when_idle() override { catch_up({}); }

    Context& context_;
    PageStore& store_;
    Layout layout_;
    bool batch_update_;
    Divisor page_entries_;
    Counters& counters_;
    MapCache cache_;
    Table<TranslationPage> pages_;
    // The translation pages to rewrite: those that are due, then for each region those that wait until its
    // victim is empty, so that GC rewrites each once however it is paced.
    SlotLists stale_;
    std::uint64_t clock_ = 0;
};

}  // namespace ssdsim
