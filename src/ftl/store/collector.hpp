#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ftl/policy/streams.hpp"
#include "ftl/policy/wear_leveler.hpp"
#include "ftl/store/space.hpp"
#include "ssdsim/ftl/ftl.hpp"

namespace ssdsim {

/// An FTL that keeps its map in flash, and so must know what GC does.
class MapKeeper {
public:
    virtual ~MapKeeper() = default;
    /// These pages of the region's victim have moved, or been dropped. It must not write.
    virtual void moved(std::uint32_t region, std::span<const Lpn> pages) = 0;
    /// That victim has been erased. It must not write.
    virtual void emptied(std::uint32_t region) = 0;
    /// GC has taken a step with no request under way, and it may write.
    virtual void collected_when_idle() = 0;
};

/// Garbage collection and static wear levelling: empties the victims that the policies choose, whole or a
/// little at a time. Each region has one victim at most.
class Collector {
public:
    using Region = Space::Region;
    using Occasion = GcTrigger::Occasion;

    Collector(Wiring& wiring, Space& space, Streams& streams, const StoreSettings& settings);

    void set_listener(RemovablePages::Listener& listener) { listener_ = &listener; }
    void set_map_keeper(MapKeeper& keeper) { keeper_ = &keeper; }
    [[nodiscard]] MapKeeper* map_keeper() const { return keeper_; }

    /// Collects until the region is back at its reserve. That fails only if units retire on the way.
    Ticket restore_reserve(Region& region, Ticket after);
    /// One host write's share of a collection. The write does not wait for it, but may queue behind it.
    void pace(Region& region, Ticket after);
    [[nodiscard]] bool uses(Occasion occasion) const { return trigger_.call<&GcTrigger::uses>(occasion); }
    /// Whether there may be work for `collect_a_row`.
    [[nodiscard]] bool has_idle_work(const Region& region) const {
        return collections_[region.index].under_way || begins(Occasion::idle, region);
    }
    /// Empties a row of a victim, if there is such work. Returns whether.
    bool collect_a_row(Region& region);

    /// After the `Space`.
    void persist(StateStream& state);

    [[nodiscard]] std::uint64_t runs() const { return counters_.gc.runs; }
    [[nodiscard]] std::uint64_t copies() const { return counters_.gc.copies + counters_.wear.copies; }
    [[nodiscard]] std::string activity() const;
    void report(const Figures& figures) const;
    void report_leveling(const Figures& figures) const;

private:
    struct Work {
        std::uint64_t runs = 0;
        std::uint64_t copies = 0;
    };

    struct Counters {
        Work gc;
        Work wear;
        std::uint64_t drops = 0;
    };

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
    bool has_background_work(Occasion occasion, Region& region);
    bool begin_gc(Region& region);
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
    Work& work(Cause cause) { return cause == Cause::wear ? counters_.wear : counters_.gc; }

    Engine& engine_;
    Space& space_;
    Allocator& allocator_;
    const Striping& striping_;
    Streams& streams_;
    Counters& counters_;
    std::optional<WearLeveler> leveler_;
    std::vector<Collection> collections_;  // one for each region
    PolicyFigures& figures_;
    NamedPolicy<GcTrigger> trigger_;
    bool paced_;
    int fraction_bits_;  // of a slot, for `gc.even`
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
