#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ftl/store/space.hpp"
#include "ftl/store/store_counters.hpp"
#include "ftl/store/streams.hpp"
#include "ftl/store/wear_leveler.hpp"
#include "ssdsim/ftl/ftl.hpp"

namespace ssdsim {

/// An FTL that keeps its map in flash, and so must know what GC does.
class MapKeeper {
public:
    virtual ~MapKeeper() = default;
    /// These pages of the region's victim have moved, or been dropped. It must not write.
    virtual void moved(std::uint32_t region, std::span<const Lpn> pages) = 0;
    /// That victim has been erased, or left as it is. It must not write.
    virtual void emptied(std::uint32_t region) = 0;
    /// GC has taken a step with no request under way, and it may write.
    virtual void collected_when_idle() = 0;
};

/// Empties victims, whole or a little at a time: for garbage collection and static wear levelling, to fold
/// the SLC cache, and for read reclaim and refresh. Each region has one victim at most.
class Collector {
public:
    using Region = Space::Region;
    using Occasion = GcTrigger::Occasion;

    Collector(Wiring& wiring, Space& space, Streams& streams, StoreCounters& counters,
              const StoreSettings& settings);

    void set_listener(RemovablePages::Listener& listener) { listener_ = &listener; }
    void set_map_keeper(MapKeeper& keeper) { keeper_ = &keeper; }

    /// Collects until the region is back at its reserve. That fails only if units retire on the way.
    Ticket restore_reserve(Region& region, Ticket after);
    /// One host write's share of a collection. The write does not wait for it, but may queue behind it.
    void pace(Region& region, Ticket after);
    [[nodiscard]] bool uses(Occasion occasion) const { return trigger_.call<&GcTrigger::uses>(occasion); }
    /// Whether there may be work for `collect_a_row`.
    [[nodiscard]] bool has_idle_work(const Region& region) const {
        return (folding_ && can_clear_cache(region)) ||
               (idle_ && (collections_[region.index].under_way || begins(Occasion::idle, region)));
    }
    /// Empties a row of a victim, if there is such work. Returns whether.
    bool collect_a_row(Region& region);
    /// Call it after work that no request set off, so that a map in flash can follow the pages that moved.
    void end_background_work() {
        if (keeper_ != nullptr) keeper_->collected_when_idle();
    }

    /// While it is on, folding the SLC cache is idle work. A fold that is under way then stops where it is.
    void set_folding(bool folding);
    /// Whether the region has anything to fold, or to erase for the cache to borrow.
    [[nodiscard]] bool can_clear_cache(const Region& region) const {
        return allocator_.cache().in_use(region.index, SlcUnits::Part::fixed) != 0 || has_borrowed(region) ||
               erasable_for_cache(region);
    }

    /// Empties a written unit at once, after whatever its region must do first. That may have been this very
    /// unit. One that is worn out stays as it is.
    Ticket rewrite(EraseUnit unit, Cause cause, Ticket after);

    /// After the `Space`.
    void persist(StateStream& state);

    /// The trigger's own figures.
    void report(const Figures& figures) const { figures_.report(figures.within("gc_trigger")); }

private:
    struct Move {
        Lpn owner;
        Psn source;
        Lane lane;
    };

    static constexpr Lane undecided = 0x3ff;

    /// The emptying of one victim.
    struct Collection {
        bool under_way = false;
        Cause cause = Cause::gc;
        EraseUnit victim;
        std::uint32_t slots = 0;   // that it has
        std::uint32_t done = 0;    // slots, from the victim's first
        std::uint64_t due = 0;     // how far it should be by now, with `fraction_bits_`
        std::uint64_t stride = 0;  // for each host write, the same
        /// Where all its pages go: `undecided` until the first has, and for good if the policy splits it.
        Lane lane = undecided;
        Ticket emptied;
    };

    /// With so many `more` free blocks than it has.
    [[nodiscard]] bool begins(Occasion occasion, const Region& region, int more = 0) const {
        return trigger_.call<&GcTrigger::begins>(occasion, region.index, region.free + more);
    }
    [[gnu::always_inline]] inline bool has_background_work(Occasion occasion, Region& region);
    [[nodiscard]] bool has_borrowed(const Region& region) const {
        return allocator_.cache().in_use(region.index, SlcUnits::Part::borrowed) != 0;
    }
    /// A unit with no live page. Unless those are erased, a trimmed drive never gets its dynamic cache back.
    [[nodiscard]] std::optional<EraseUnit> erasable_for_cache(const Region& region) const {
        return space_.layout.slc.most_borrowed != 0 ? allocator_.dead_unit(region) : std::nullopt;
    }
    /// A borrowed unit is given back before garbage is looked for.
    bool begin_making_room(Region& region) {
        return (has_borrowed(region) && begin_fold(region, SlcUnits::Part::borrowed)) || begin_gc(region);
    }
    bool begin_gc(Region& region);
    bool begin_fold(Region& region, SlcUnits::Part part);
    bool goes_on(Region& region);
    void stop_fold(Region& region);
    void end_copies(const Region& region);
    bool begin_leveling(Region& region);
    void begin(Region& region, EraseUnit victim, Cause cause);
    Ticket empty_up_to(Region& region, std::uint32_t end, Ticket after);
    void prefetch_next_victim(const Region& region) const;
    Ticket drop_removable(const Region& region, Psn first, std::uint32_t slots, Ticket after);
    Ticket relocate(Region& region, Psn first, std::uint32_t slots, Ticket after);
    [[gnu::noinline]] void sort_by_class(std::uint32_t count, const BlockInfo& victim);
    [[gnu::noinline]] Ticket copy_by_class(Region& region, Ticket after);
    [[gnu::always_inline]] inline Ticket copy(Region& region, Lane lane, std::uint32_t first,
                                              std::uint32_t end, Ticket after);

    Engine& engine_;
    Space& space_;
    Allocator& allocator_;
    const Striping& striping_;
    Streams& streams_;
    StoreCounters& counters_;
    std::optional<WearLeveler> leveler_;
    std::vector<Collection> collections_;  // one for each region
    PolicyFigures& figures_;
    NamedPolicy<GcTrigger> trigger_;
    bool paced_;
    bool idle_;
    bool folding_ = false;
    std::optional<EraseUnit> watched_;  // by `rewrite`, until it is erased
    int fraction_bits_;                 // of a slot, for `gc.even`
    RemovablePages::Listener* listener_ = nullptr;
    MapKeeper* keeper_ = nullptr;
    // The live pages of the victim at hand.
    Table<Psn> sources_;
    Table<Lpn> owners_;
    // The same with their classes, if the policy splits victims; and where each class ends, once they are
    // sorted.
    Table<Move> moves_;
    std::vector<std::uint32_t> class_ends_;
};

}  // namespace ssdsim
