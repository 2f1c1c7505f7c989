#include "ftl/dftl/demand_map.hpp"

namespace ssdsim {

DemandMap::DemandMap(Wiring& wiring, PageStore& store, const Layout& layout, bool batch_update)
    : context_(wiring.context()),
      store_(store),
      layout_(layout),
      batch_update_(batch_update),
      page_entries_(layout.page_entries),
      counters_(wiring.counters<Counters>()),
      cache_(context_.memory, layout.cached_entries, layout.protected_entries),
      pages_(context_.memory, layout.translation_pages()),
      stale_(context_.memory, layout.translation_pages(), 1 + store.striping().regions()) {
    store.set_map_keeper(*this);
}

// A translation page that moves changes only the directory, which is in RAM.
void DemandMap::moved(std::uint32_t region, std::span<const Lpn> pages) {
    for (const Lpn page : pages)
        if (page.value < layout_.logical_pages) changed(page, 1 + region);
}

void DemandMap::emptied(std::uint32_t region) {
    while (!stale_.empty(1 + region)) file(stale_.front(1 + region), due);
}

void DemandMap::file(Tpn tpn, std::uint32_t list) {
    if (std::exchange(pages_[tpn].list, list + 1) != 0) stale_.remove(tpn);
    stale_.push_back(tpn, list);
}

Ticket DemandMap::look_up(Lpn page, Ticket after) {
    if (MapCache::Entry* entry = cache_.find(page)) {
        ++counters_.hits;
        cache_.use(*entry);
        return context_.engine.join(after, entry->loaded);
    }
    ++counters_.misses;
    if (cache_.full()) after = evict(after);
    return cache_.insert(page, read(translation_page(page), after)).loaded;
}

Ticket DemandMap::evict(Ticket after) {
    const MapCache::Entry victim = cache_.evict();
    if (!dirty(victim)) return after;
    ++counters_.dirty_evictions;
    const Tpn tpn = translation_page(victim.page);
    return program(tpn, read(tpn, after));
}

void DemandMap::changed(Lpn page, std::uint32_t list) {
    if (MapCache::Entry* entry = cache_.find(page)) {
        entry->changed_at = ++clock_;
    } else if (const Tpn tpn = translation_page(page);
               pages_[tpn].list == 0 || (list == due && pages_[tpn].list != due + 1)) {
        file(tpn, list);
    }
}

// A rewrite may start GC, which moves pages, which needs more rewrites. If victims may be full of valid
// pages, that need never end. So one call does the work of two victims at most, and leaves the rest.
Ticket DemandMap::catch_up(Ticket after) {
    Ticket all = after;
    for (std::uint64_t left = 2 * std::uint64_t{store_.striping().slots_per_unit()}; !stale_.empty(due);
         --left) {
        if (left == 0) {
            ++counters_.deferrals;
            break;
        }
        const Tpn tpn = stale_.front(due);
        all = context_.engine.join(all, program(tpn, read(tpn, after)));
    }
    return all;
}

/// A translation page that was never written has nothing to read.
Ticket DemandMap::read(Tpn tpn, Ticket after) {
    if (store_.is_mapped(stored_as(tpn))) ++counters_.reads;
    return store_.read(stored_as(tpn), after);
}

// The books come first, since the write may start GC, which may change this page's entries again.
Ticket DemandMap::program(Tpn tpn, Ticket after) {
    if (pages_[tpn].list != 0) stale_.remove(tpn);
    pages_[tpn] = {clock_, 0};
    const Ticket done = store_.write(stored_as(tpn), context_.checking ? digest(tpn) : Stamp{}, 0, after);
    ++counters_.programs;
    return done;
}

/// What the page would hold if it were rewritten: blank if none of its entries is mapped. An entry that stays
/// dirty in the cache counts as an address that no page has, so recovery finds the page stale.
Stamp DemandMap::digest(Tpn tpn) const {
    const Lpn first(std::uint64_t{tpn} * layout_.page_entries);
    const Lpn end = std::min(first + layout_.page_entries, Lpn(layout_.logical_pages));
    constexpr Psn outdated(~0U);
    Stamp sum;
    store_.map().for_each_run(first, end, [&](Lpn from, std::uint64_t count) {
        for (Lpn page = from; page < from + count; ++page) {
            const MapCache::Entry* entry = batch_update_ ? nullptr : cache_.find(page);
            if (const std::optional<Psn> slot =
                    entry != nullptr && dirty(*entry) ? outdated : store_.locate(page))
                sum.bits += scramble(~(page.value << 32 | slot->value));
        }
    });
    return sum;
}

void DemandMap::empty() {
    while (!cache_.empty()) evict({});
    catch_up({});
}

Ticket DemandMap::recover(Ticket after) {
    Ticket all = after;
    for (Tpn tpn = 0; tpn < pages_.size(); ++tpn) {
        const Ticket loaded = read(tpn, after);
        all = context_.engine.join(
            all, store_.peek(stored_as(tpn)) == digest(tpn) ? loaded : program(tpn, loaded));
    }
    return catch_up(all);
}

void DemandMap::persist(StateStream& state) {
    std::vector<MapCache::Entry> entries = cache_.entries();
    for (MapCache::Entry& entry : entries) entry.changed_at = dirty(entry) ? 1 : 0;
    state.list("cached", entries, cache_.capacity(), layout_.logical_pages - 1, &MapCache::Entry::page);
    state.column("protected", entries, 1, &MapCache::Entry::is_protected);
    state.column("dirty", entries, 1, &MapCache::Entry::changed_at);
    const std::uint32_t lists = 1 + store_.striping().regions();
    const std::vector<std::uint32_t> list_of =
        state.lists("stale", stale_, layout_.translation_pages(), lists);
    if (!state.loading()) return;

    clock_ = 1;
    for (const MapCache::Entry& saved : entries) {
        require(cache_.find(saved.page) == nullptr, "an entry is cached once");
        MapCache::Entry& entry = cache_.insert(saved.page, {});
        entry.changed_at = saved.changed_at;
        if (saved.is_protected) cache_.use(entry);
    }
    for (Tpn tpn = 0; tpn < pages_.size(); ++tpn) {
        if (list_of[tpn] != lists) pages_[tpn].list = list_of[tpn] + 1;
        if (context_.checking) store_.relabel(stored_as(tpn), digest(tpn), 0);
    }
}

void DemandMap::audit() const {
    std::vector<bool> known_stale(pages_.size());
    cache_.audit([&](const MapCache::Entry& entry) {
        if (dirty(entry)) known_stale[translation_page(entry.page)] = true;
    });
    for (Tpn tpn = 0; tpn < pages_.size(); ++tpn)
        require(known_stale[tpn] || pages_[tpn].list != 0 || store_.peek(stored_as(tpn)) == digest(tpn),
                "a translation page with no change in RAM is up to date");
}

}  // namespace ssdsim
