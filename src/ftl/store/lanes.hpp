#pragma once

#include <cstdint>
#include <utility>

#include "ftl/store/store_settings.hpp"
#include "ssdsim/media/flash.hpp"

namespace ssdsim {

/// One of the open erase units that each region has.
using Lane = std::uint16_t;

/// What goes to which lane. First comes a lane for each stream, by the stream's number; then those for GC's
/// copies, if they are separate; then those for the cold data that static wear levelling moves, which would
/// be copied over and over if it met hot data; then one for the map, if that is in flash.
class Lanes {
public:
    Lanes(const StoreSettings& settings, bool map_in_flash)
        : apart_(settings.isolation == StoreSettings::Isolation::persistent ? settings.streams : 1),
          count_(settings.streams) {
        if (settings.separate_block) first_for_gc_ = add(apart_);
        if (settings.wear_leveling == StoreSettings::WearLeveling::static_too) first_for_wear_ = add(apart_);
        map_ = add(map_in_flash ? 1 : 0);
    }

    [[nodiscard]] Lane count() const { return count_; }
    [[nodiscard]] Lane map() const { return map_; }

    /// All of a victim's pages go to one lane, so a collection opens one erase unit at most.
    [[nodiscard]] Lane for_copies_from(Lane lane, Cause cause) const {
        if (lane == map_) return map_;
        return static_cast<Lane>((cause == Cause::wear ? first_for_wear_ : first_for_gc_) + lane % apart_);
    }

private:
    Lane add(Lane lanes) { return std::exchange(count_, static_cast<Lane>(count_ + lanes)); }

    Lane apart_;  // how many streams copies keep apart
    Lane count_;
    Lane first_for_gc_ = 0;
    Lane first_for_wear_ = 0;
    Lane map_ = 0;
};

}  // namespace ssdsim
