#pragma once

#include <array>

#include "cache/kit/backing_store.hpp"
#include "cache/opfcl/mapping_manager.hpp"
#include "ssdsim/cache/opfcl_model.hpp"

namespace ssdsim::opfcl {

/// The LRU order of the read cache and of the write cache, and the write-back of what leaves them.
class PageReplacer {
public:
    PageReplacer(Wiring& wiring, MappingManager& map, BackingStore& disk, std::uint32_t destage_group);

    [[nodiscard]] Partition sizes() const { return {sizes_[0], sizes_[1]}; }

    /// Makes the slot the newest of `cache`.
    void insert(Slot slot, Use cache) {
        map_[slot].use = cache;
        order_.push_back(slot, list_of(cache));
        ++sizes_[list_of(cache)];
    }

    void prefetch(Slot slot) const { order_.prefetch(slot); }
    void touch(Slot slot) { order_.move_to_back(slot, list_of(map_[slot].use)); }

    void remove(Slot slot) {
        order_.remove(slot);
        --sizes_[list_of(map_[slot].use)];
    }

    /// Evicts at most one page, so that one more fits into `cache`, whose target is not 0. Returns the
    /// write-back.
    Ticket make_room(Use cache, const Partition& target, Ticket after);
    /// Retires the oldest page of `cache`. Returns its write-back.
    Ticket evict(Use cache, Ticket after);

    /// The lists have been loaded.
    void recount() { sizes_ = {order_.in_order(0).size(), order_.in_order(1).size()}; }

    void report(const Figures& figures) const;
    void audit() const;

private:
    struct Counters {
        std::uint64_t evictions = 0;
        std::uint64_t destaged_pages = 0;
    };

    static std::uint32_t list_of(Use cache) { return static_cast<std::uint32_t>(cache); }

    void prefetch_victims(Use cache) const;
    void destage(Use cache, Ticket after);
    void write_back(std::span<const Slot> run, Ticket after);

    Context& context_;
    MappingManager& map_;
    BackingStore& disk_;
    std::uint32_t destage_group_;
    SlotLists& order_;
    std::array<std::uint64_t, 2> sizes_{};
    Counters& counters_;
    std::vector<Slot> group_;
    std::vector<Stamp> data_;
};

}  // namespace ssdsim::opfcl
