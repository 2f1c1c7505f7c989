#pragma once

#include <array>

#include "cache/opfcl/mapping_manager.hpp"
#include "ssdsim/cache/kit/backing_store.hpp"
#include "ssdsim/cache/opfcl_model.hpp"

namespace ssdsim::opfcl {

/// The order of the read cache and of the write cache, and the write-back of what leaves them.
class PageReplacer {
public:
    PageReplacer(Wiring& wiring, MappingManager& map, BackingStore& disk, const CacheSettings& settings);

    [[nodiscard]] Partition sizes() const { return {queues_[0].queue().size(), queues_[1].queue().size()}; }

    /// Makes the slot the newest of `cache`.
    void insert(Slot slot, Use cache) {
        map_[slot].use = cache;
        queue_of(cache).insert(slot, map_[slot].page().value);
    }

    void prefetch(Slot slot) const { order_.prefetch(slot); }
    void touch(Slot slot) { queue_of(map_[slot].use).use(slot); }
    void remove(Slot slot) { queue_of(map_[slot].use).remove(slot); }

    /// Evicts at most one page, so that one more fits into `cache`, whose target is not 0. Returns the
    /// write-back.
    Ticket make_room(Use cache, const Partition& target, Ticket after);
    /// Retires the victim of `cache`. Returns its write-back.
    Ticket evict(Use cache, Ticket after);

    /// After the map, which has the lists.
    void persist(StateStream& state);

    void report(const Figures& figures) const;
    void audit() const;

private:
    struct Counters {
        std::uint64_t evictions = 0;
        std::uint64_t destaged_pages = 0;
    };

    static std::uint32_t list_of(Use cache) { return static_cast<std::uint32_t>(cache); }
    Replacement& queue_of(Use cache) { return queues_[list_of(cache)]; }

    void prefetch_victims(Use cache) const;
    void destage(Slot victim, Ticket after);
    void write_back(std::span<const Slot> run, Ticket after);

    Context& context_;
    MappingManager& map_;
    BackingStore& disk_;
    std::uint32_t destage_group_;
    SlotLists& order_;
    PolicyFigures& figures_;
    std::array<Replacement, 2> queues_;
    Counters& counters_;
    std::vector<Slot> group_;
    std::vector<Stamp> data_;
};

}  // namespace ssdsim::opfcl
