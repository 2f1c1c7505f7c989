#include "cache/opfcl/page_replacer.hpp"

#include <algorithm>

namespace ssdsim::opfcl {

PageReplacer::PageReplacer(Wiring& wiring, MappingManager& map, BackingStore& disk,
                           const CacheSettings& settings)
    : context_(wiring.context()),
      map_(map),
      disk_(disk),
      destage_group_(settings.destage_group),
      order_(map.order()),
      figures_(wiring.policy_figures()),
      queues_{{{context_, settings.replacement, figures_, order_, 0, map.slots()},
               {context_, settings.replacement, figures_, order_, 1, map.slots()}}},
      counters_(wiring.counters<Counters>()),
      data_(destage_group_) {}

Ticket PageReplacer::make_room(Use cache, const Partition& target, Ticket after) {
    const bool reading = cache == Use::read_cache;
    if (queue_of(cache).queue().size() >= (reading ? target.read_pages : target.write_pages))
        return evict(cache, after);
    // This one is growing, and the other has yet to shrink.
    if (sizes().pages() >= target.pages()) return evict(reading ? Use::write_cache : Use::read_cache, after);
    return after;
}

Ticket PageReplacer::evict(Use cache, Ticket after) {
    const Slot victim = queue_of(cache).victim();
    if (map_[victim].dirty) destage(victim, after);
    remove(victim);
    map_.retire(victim);
    ++counters_.evictions;
    prefetch_victims(cache);
    return map_.written_back(victim);
}

// The next victim's frame was fetched at the last eviction, so its page is known without a wait.
void PageReplacer::prefetch_victims(Use cache) const {
    const Slot next = order_.front(list_of(cache));
    if (!order_.is_slot(next)) return;
    map_.prefetch(map_[next].page());
    if (const Slot second = order_.next(next); order_.is_slot(second)) {
        map_.prefetch_slot(second);
        order_.prefetch(second);
    }
}

// The rest of the group stays cached, clean, so the hits are the same whatever the group's size. What the
// search passes is next to leave, so it takes constant time for each page.
void PageReplacer::destage(Slot victim, Ticket after) {
    group_.clear();
    for (Slot slot = victim; order_.is_slot(slot) && group_.size() < destage_group_; slot = order_.next(slot))
        if (map_[slot].dirty) group_.push_back(slot);
    std::ranges::sort(group_, {}, [&](Slot slot) { return map_[slot].page().value; });

    const auto adjoins = [](const Frame& a, const Frame& b) {
        return a.page() + 1 == b.page() && a.placement.stream == b.placement.stream &&
               a.placement.volume == b.placement.volume;
    };
    for (std::size_t first = 0, end = 1; first < group_.size(); first = end++) {
        while (end < group_.size() && adjoins(map_[group_[end - 1]], map_[group_[end]])) ++end;
        write_back(std::span(group_).subspan(first, end - first), after);
    }
}

void PageReplacer::write_back(std::span<const Slot> run, Ticket after) {
    const InternalWork own(context_.origin);
    Ticket fetched = after;
    for (std::size_t i = 0; i < run.size(); ++i)
        fetched = context_.engine.join(fetched, map_.read(run[i], data_[i], after));
    Io io = disk_.device().pages(map_[run.front()].page(), run.size(), data_.data(), fetched);
    io.placement = map_[run.front()].placement;
    const Ticket written = disk_.write_durably(io);
    for (const Slot slot : run) map_.clean(slot, written);
    counters_.destaged_pages += run.size();
}

void PageReplacer::persist(StateStream& state) {
    for (Replacement& queue : queues_) {
        const std::vector<Slot> order = queue.in_order();
        if (state.loading()) {
            for (const Slot slot : order) order_.remove(slot);
            for (const Slot slot : order) queue.insert(slot, map_[slot].page().value);
        }
        queue.persist(state, order);
    }
}

void PageReplacer::report(const Figures& figures) const {
    figures.count("evictions", counters_.evictions,
                  "Pages that left the cache for a miss or because it shrank.");
    figures.count("destaged_pages", counters_.destaged_pages, "Dirty pages written back to the disk.");
    figures_.report(figures.within("replacement"));
}

void PageReplacer::audit() const {
    for (const Use cache : {Use::read_cache, Use::write_cache}) {
        std::uint64_t listed = 0;
        order_.for_each(list_of(cache), [&](Slot slot) {
            const Frame& frame = map_[slot];
            require(frame.use == cache, "a slot is in the list of its cache");
            require(!frame.dirty || cache == Use::write_cache, "the read cache is clean");
            require(frame.dirty || map_.peek(slot) == disk_.device().peek(frame.page()),
                    "a clean page equals the disk's");
            ++listed;
        });
        require(listed == queues_[list_of(cache)].queue().size(), "each cache is as large as its list");
    }
    std::uint64_t cached = 0;
    for (Slot slot = 0; slot < map_.used(); ++slot) cached += map_[slot].cached() ? 1 : 0;
    require(cached == sizes().pages(), "every cached page is in a list");
}

}  // namespace ssdsim::opfcl
