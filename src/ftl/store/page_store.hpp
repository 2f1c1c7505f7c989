#pragma once

#include <utility>
#include <vector>

#include "ftl/store/store_report.hpp"
#include "ftl/store/upkeep.hpp"
#include "ftl/store/writer.hpp"

namespace ssdsim {

/// Keeps pages in flash out of place: what every page-mapped FTL shares. It puts together a `Space`, the
/// `Writer` that fills it and the `Collector` that empties it, with the `Upkeep` that some options need, and
/// serves reads.
class PageStore {
public:
    /// `medium` is a `Nand` or a zoned `Device`. `map_pages` are for an FTL that keeps its map in flash.
    template <class Medium>
    PageStore(Wiring& wiring, Medium& medium, const StoreSettings& settings, std::uint64_t map_pages)
        : context_(wiring.context()),
          settings_(settings),
          counters_(wiring.counters<StoreCounters>()),
          space_(wiring, medium, settings, map_pages),
          streams_(wiring, settings, space_.logical_pages()),
          collector_(wiring, space_, streams_, counters_, settings),
          writer_(context_.engine, space_, streams_, collector_, counters_),
          report_(settings_, space_, counters_) {
        if (Upkeep::is_wanted(collector_, settings)) upkeep_.emplace(wiring, space_, collector_, settings);
    }

    [[nodiscard]] bool is_mapped(Lpn lpn) const { return space_.map.has(lpn); }
    [[nodiscard]] std::optional<Psn> locate(Lpn lpn) const { return space_.map.find(lpn); }
    [[nodiscard]] Stamp peek(Lpn lpn) const;
    [[nodiscard]] const PageMap& map() const { return space_.map; }
    [[nodiscard]] std::optional<OutOfBand> label(Lpn lpn) const;
    [[nodiscard]] double free_share() const { return space_.allocator.free_share(); }
    [[nodiscard]] const Striping& striping() const { return space_.striping; }
    /// It moves as `Io::unprogrammed` should.
    [[nodiscard]] std::int64_t unprogrammed() const {
        return space_.flash ? space_.flash->unprogrammed() : 0;
    }

    /// Fetches the page's map entry. That of an earlier call has arrived by now, so it fetches what that
    /// names.
    void prefetch(Lpn lpn) const {
        space_.map.prefetch(lpn);
        const Lpn earlier = std::exchange(hints_[hints_given_++ % hints_.size()], lpn);
        if (!space_.map.has(earlier)) return;
        const Psn slot = space_.map.slot_of(earlier);
        const EraseUnit unit = space_.striping.unit_of(slot);
        space_.map.live().prefetch(slot.value);
        space_.allocator.prefetch(unit);
        space_.guard.prefetch(unit);
    }

    [[gnu::always_inline]] Ticket read(Lpn lpn, Ticket after) {
        if (tended_) [[unlikely]]
            return read_tended(lpn, after);
        return is_mapped(lpn) ? space_.read(space_.map.slot_of(lpn), space_.cause_of(lpn), after)
                              : read_unmapped(lpn, after);
    }
    [[nodiscard]] bool reads_unmapped() const { return settings_.read_unmapped; }
    /// Whether a flash page holds several logical ones, so that they are better read together.
    [[nodiscard]] bool packs_pages() const { return space_.striping.slots_per_page() > 1; }
    Ticket read_together(Lpn first, std::uint64_t count, Ticket after);

    [[gnu::always_inline]] Ticket write(Lpn lpn, Stamp data, std::uint64_t tag, Ticket after,
                                        Placement placement = {}) {
        if (tended_) [[unlikely]]
            return write_tended(lpn, data, tag, after, placement);
        return writer_.write(lpn, data, tag, after, placement, false);
    }
    std::uint64_t fill_quickly(std::uint64_t pages) { return writer_.fill_quickly(pages); }
    /// As in `AgingDevice`.
    std::optional<std::uint64_t> age_quickly(std::uint64_t pages, Random& random,
                                             const std::atomic<bool>& interrupt);
    /// Its block will not be erased before `after`.
    void trim(Lpn lpn, Ticket after) {
        if (tended_) [[unlikely]]
            begin_change(lpn);
        space_.unmap(lpn, after);
    }
    Ticket flush(Ticket after) { return writer_.flush(after); }
    /// Over zones: as in `SlotZones`.
    Ticket end_writes() { return space_.zones->end_writes(); }
    [[nodiscard]] Lane lanes() const { return space_.lanes.count(); }
    /// As in `AmendablePages`.
    bool amend(Lpn lpn, Stamp data);

    // As in `RemovablePages`.
    void set_listener(RemovablePages::Listener& listener) { collector_.set_listener(listener); }
    bool set_removable(Lpn lpn, bool removable);
    [[nodiscard]] std::optional<bool> is_removable(Lpn lpn) const;

    void set_map_keeper(MapKeeper& keeper) { collector_.set_map_keeper(keeper); }
    /// Preconditioning or recovery is over, so upkeep may begin.
    void start() {
        tended_ = upkeep_.has_value();
        if (tended_) upkeep_->start();
    }
    /// Rebuilds a new store from what is beside each page.
    Ticket recover(Ticket after);

    void persist(StateStream& state);
    /// As in `Ftl`.
    bool relabel(Lpn lpn, Stamp data, std::uint64_t tag);

    /// Pages programmed but for those that `write` was asked for.
    [[nodiscard]] std::uint64_t own_programs() const {
        return counters_.all_copies() + (space_.flash ? space_.flash->overhead() : 0);
    }
    [[nodiscard]] const StoreCounters& counters() const { return counters_; }
    [[nodiscard]] std::optional<std::string> warning() const { return streams_.warning(); }
    [[nodiscard]] std::vector<std::string> notes() const;
    [[nodiscard]] std::string description() const { return report_.description(); }
    [[nodiscard]] std::string activity() const { return report_.activity(); }
    void report(const Figures& figures) const;
    void audit() const { space_.audit(); }

private:
    void begin_change(Lpn lpn);
    Ticket read_tended(Lpn lpn, Ticket after);
    Ticket write_tended(Lpn lpn, Stamp data, std::uint64_t tag, Ticket after, Placement placement);
    void label_all();
    Ticket read_unmapped(Lpn lpn, Ticket after) {
        const bool costs = settings_.read_unmapped && context_.origin.kind == Origin::Class::read &&
                           !space_.is_map_page(lpn);
        return costs ? space_.flash->read_stand_in(lpn, after) : after;
    }

    Context& context_;
    StoreSettings settings_;
    StoreCounters& counters_;
    Space space_;
    Streams streams_;
    Collector collector_;
    Writer writer_;
    StoreReport report_;
    std::optional<Upkeep> upkeep_;
    // Whether `upkeep_` is told of each page. It is not in preconditioning, which leaves the SLC cache empty.
    bool tended_ = false;
    std::vector<Psn> gathered_;
    mutable std::array<Lpn, 8> hints_{};
    mutable std::uint32_t hints_given_ = 0;
};

}  // namespace ssdsim
