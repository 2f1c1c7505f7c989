#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "ftl/store/lanes.hpp"
#include "ftl/store/page_map.hpp"
#include "ftl/store/slc_units.hpp"
#include "ftl/store/slot_medium.hpp"
#include "ssdsim/core/slot_lists.hpp"
#include "ssdsim/ftl/gc_policy.hpp"

namespace ssdsim {

/// The life of erase units: free, open, full, victim, free, and in the end retired. It decides where pages go
/// and counts the live ones; it knows nothing of what they hold, and issues no flash operation.
///
/// A unit retires when it fills after its last erase. What it holds stays there until it is overwritten, so
/// that no collection ever spends a free unit and gets none back.
///
/// A unit that is opened for the SLC cache is `cached` in place of full, and no candidate for the policy. The
/// cache's pages count against their region's limit, so there is always room to fold them.
class Allocator {
public:
    struct Layout {
        std::uint32_t reserve;
        Lane lanes;  ///< The native ones. Those of the cache follow, and need no spare.
        Lane classes;
        std::uint64_t pages;  ///< That must find room.
        SlcUnits::Layout slc;

        /// The most live pages that a region of so many native `units` may hold. With any more, its GC might
        /// never reach the reserve.
        [[nodiscard]] std::uint32_t limit(std::uint32_t units, const Striping& striping) const {
            return units > std::uint64_t{reserve} + lanes ? (units - reserve - lanes) * striping.data_slots()
                                                          : 0;
        }
    };

    struct Region {
        std::uint32_t index = 0;
        EraseUnit first_unit;
        std::uint32_t live = 0;
        std::uint32_t limit = 0;
        std::uint32_t free = 0;
        std::uint32_t retired = 0;
        std::vector<Frontier> lanes;
        NamedPolicy<GcPolicy> policy;
        mutable EraseUnit first_dead;  ///< `dead_unit` need look at none before this.
    };

    /// `writes` counts the pages of a map too, and `host_writes` does not.
    Allocator(Wiring& wiring, SlotMedium& medium, const Striping& striping, const Layout& layout,
              const StoreSettings& settings, const std::uint64_t& writes, const std::uint64_t& host_writes);

    [[nodiscard]] std::span<Region> regions() { return regions_; }
    /// Those of a region, from its first, that are not the static cache's.
    [[nodiscard]] std::uint32_t native_units() const {
        return striping_.units_per_region() - layout_.slc.fixed;
    }
    [[nodiscard]] bool under_reserve(const Region& region) const { return region.free < layout_.reserve; }
    /// Whether its full units surely hold a unit's worth of garbage. Within its limit and under the reserve
    /// they do, unless the cache has borrowed some.
    [[nodiscard]] bool can_gain(const Region& region) const;
    [[nodiscard]] bool is_full(EraseUnit unit) const { return units_[unit].stage == Stage::full; }
    [[nodiscard]] bool is_victim(EraseUnit unit) const { return units_[unit].stage == Stage::victim; }
    [[nodiscard]] bool is_open(EraseUnit unit) const { return units_[unit].stage == Stage::open; }
    [[nodiscard]] bool is_free(EraseUnit unit) const { return units_[unit].stage == Stage::free; }
    [[nodiscard]] bool is_slc(EraseUnit unit) const { return lane_of(unit) >= layout_.lanes; }
    /// The slots for data that it has in its present mode.
    [[nodiscard]] std::uint32_t slots(EraseUnit unit) const {
        return is_slc(unit) ? layout_.slc.slots : striping_.data_slots();
    }
    /// Its slots that have been written, from the first; all, once it is closed.
    [[nodiscard]] std::uint32_t written(EraseUnit unit) const;
    [[nodiscard]] Lane lane_of(EraseUnit unit) const { return units_[unit].lane; }
    [[nodiscard]] std::uint32_t live_pages(EraseUnit unit) const { return units_[unit].live; }
    [[nodiscard]] std::uint32_t wear(EraseUnit unit) const { return medium_.wear(unit); }
    [[nodiscard]] bool worn_out(EraseUnit unit) const { return medium_.worn_out(unit); }
    [[nodiscard]] BlockInfo info(EraseUnit unit) const {
        return {headers_[unit].data_class, host_writes_ - headers_[unit].opened_at, wear(unit),
                live_pages(unit)};
    }
    [[nodiscard]] std::uint64_t live_pages() const;
    [[nodiscard]] std::uint64_t retired_blocks() const;
    [[nodiscard]] double free_share() const;

    /// The next region from `turn` that has room, or that holds the copy of `lpn` which is being replaced.
    Region& next_region(std::uint32_t& turn, const PageMap& map, Lpn lpn) {
        while (true) {
            Region& region = regions_[turn];
            if (++turn == striping_.regions()) turn = 0;
            if (region.live < region.limit) return region;
            if (out_of_spare_) refuse_write();
            const std::optional<Psn> replaced = map.find(lpn);
            if (region.live == region.limit && replaced &&
                &region_of(striping_.unit_of(*replaced)) == &region)
                return region;
        }
    }

    /// Throws as `frontier` would on the way, if the lane cannot take `count` pages. They are one unit's at
    /// most.
    void need_room(const Region& region, Lane lane, std::uint32_t count) const {
        if (region.free == 0 && count > region.lanes[lane].room) refuse_write();
    }

    /// The same for pages that may go to the lane of any class.
    void need_room_in_classes(const Region& region, std::uint32_t count) const;
    /// The lane of a class that can take a page. It is `wanted`, unless that needs a unit and none is free.
    [[nodiscard]] Lane lane_with_room(const Region& region, Lane wanted) const;

    /// The lane's open unit, with room for one page at least. For `cold` data, which keeps this class, the
    /// most worn unit is opened.
    Frontier& frontier(Region& region, Lane lane, std::optional<DataClass> cold = std::nullopt) {
        Frontier& open = region.lanes[lane];
        if (open.room == 0) open_unit(region, lane, cold);
        return open;
    }

    [[nodiscard]] bool has_cache() const { return layout_.slc.slots != 0; }
    [[nodiscard]] const SlcUnits& cache() const { return cache_; }
    /// The cache leaves so many more free units in each region.
    void keep_from_cache(std::uint64_t units) { kept_from_cache_ += units; }
    /// The same as `frontier` in the SLC cache, for the lane of a class. Null if it has no room.
    Frontier* cache_frontier(Region& region, Lane lane);
    /// Of the cache, the slots that await an erase, and those that could be written now.
    [[nodiscard]] std::pair<std::uint64_t, std::uint64_t> cache_used_and_room() const;

    /// `count` slots have been written at the frontier, `live` of them with data. Returns whether that filled
    /// it.
    bool advance(Region& region, Frontier& open, std::uint32_t count, std::uint32_t live) {
        units_[open.unit].live += live;
        region.live += live;
        open.next = open.next + count;
        open.room -= count;
        if (open.room == 0) close(region, open.unit);
        return open.room == 0;
    }

    /// The rest of an open unit stays unwritten.
    void close_early(Region& region, Frontier& open) {
        open.room = 0;
        close(region, open.unit);
    }

    /// So many pages of the unit are live no more.
    [[gnu::always_inline]] void release(EraseUnit unit, std::uint32_t count = 1) {
        Region& region = region_of(unit);
        region.live -= count;
        units_[unit].live -= count;
        if (units_[unit].live == 0) region.first_dead = std::min(region.first_dead, unit);
        rerank(region, unit);
    }

    /// `release` may follow.
    void prefetch(EraseUnit unit) const {
        const Region& region = regions_[striping_.region_of(unit)];
        units_.prefetch(unit);
        region.policy.call<&GcPolicy::prefetch>(unit - region.first_unit);
    }
    void prefetch_info(EraseUnit unit) const { headers_.prefetch(unit); }

    /// Hides a live page from the policy (+1), or shows it again (-1).
    void discount(EraseUnit unit, int change);

    /// A full unit that holds no live page.
    [[nodiscard]] std::optional<EraseUnit> dead_unit(const Region& region) const;
    /// The policy's choice among the full units.
    EraseUnit choose_victim(Region& region) const;
    /// A full unit stops being a candidate.
    void take_victim(Region& region, EraseUnit unit);
    /// A victim of the cache is the next to be folded again.
    void put_back(EraseUnit victim);
    /// `count` of the victim's live pages have been copied.
    void moved_out(Region& region, EraseUnit victim, std::uint32_t count) {
        region.live -= count;
        units_[victim].live -= count;
    }
    /// The victim has been emptied and erased.
    void reclaim(Region& region, EraseUnit unit);
    /// After a power cut: a unit that was found written. It is taken as full.
    void adopt(EraseUnit unit, std::uint32_t live);
    /// After a power cut, once every written unit is adopted.
    void sort_free_units();

    /// `live` has been loaded already.
    void persist(StateStream& state, const Bitmap& live);
    void report(const Figures& figures) const { figures_.report(figures.within("gc_policy")); }
    void audit(const Bitmap& live) const;

private:
    enum class Stage : std::uint8_t { free, open, full, victim, retired, cached };

    struct Unit {
        std::uint32_t live;
        Lane lane;
        Stage stage;
    };

    /// What firmware writes into a unit as it opens it, and so finds after a power cut.
    struct Header {
        std::uint64_t opened_at;
        Lane lane;
        Lane data_class;
    };

    Region& region_of(EraseUnit unit) { return regions_[striping_.region_of(unit)]; }
    [[nodiscard]] std::uint32_t rank(EraseUnit unit) const {
        return units_[unit].live - (any_discounted_ ? discounted_[unit] : 0);
    }
    [[gnu::always_inline]] void rerank(Region& region, EraseUnit unit) {
        if (is_full(unit)) region.policy.call<&GcPolicy::update>(unit - region.first_unit, rank(unit));
    }
    void persist(StateStream& state, Region& region);
    void open_unit(Region& region, Lane lane, std::optional<DataClass> cold);
    void start_writing(Region& region, EraseUnit unit, Lane lane, Lane data_class);
    void take_free(Region& region, EraseUnit unit);
    [[nodiscard]] std::uint32_t may_borrow(const Region& region) const;
    void load_unit(EraseUnit unit, const Bitmap& live);
    void close(Region& region, EraseUnit unit);
    void retire(Region& region, EraseUnit unit);
    [[noreturn]] void refuse_write() const;

    SlotMedium& medium_;
    Striping striping_;
    Layout layout_;
    Table<Unit, EraseUnit> units_;
    Table<Header, EraseUnit>& headers_;
    const std::uint64_t& host_writes_;
    PolicyFigures& figures_;
    Table<std::uint32_t, EraseUnit> discounted_;
    SlotLists free_;  // a list for each region: the longest erased first, or the least worn
    SlcUnits cache_;
    std::uint64_t kept_from_cache_;
    std::vector<Region> regions_;
    std::uint64_t room_ = 0;  // the sum of the regions' limits
    bool least_worn_first_;
    bool any_discounted_ = false;
    bool out_of_spare_ = false;
};

}  // namespace ssdsim
