#pragma once

#include "ftl/store/placer.hpp"

namespace ssdsim {

/// What goes to which lane. After those of the classes come those for the cold data that static wear
/// levelling moves, which would be copied over and over if it met hot data; then one for the map, if that is
/// in flash. Last, if there is an SLC cache, each class has one in that.
class Lanes {
public:
    Lanes(const StoreSettings& settings, Lane classes, bool map_in_flash)
        : classes_(classes),
          for_wear_(!settings.moves_cold_data()                                  ? 0
                    : settings.isolation == StoreSettings::Isolation::persistent ? settings.streams
                                                                                 : 1),
          map_(classes_ + for_wear_),
          native_(static_cast<Lane>(map_ + (map_in_flash ? 1 : 0))),
          count_(static_cast<Lane>(native_ + (settings.slc.any() ? classes : 0))) {}

    [[nodiscard]] Lane count() const { return count_; }
    [[nodiscard]] Lane native() const { return native_; }
    [[nodiscard]] Lane classes() const { return classes_; }
    [[nodiscard]] Lane map() const { return map_; }
    [[nodiscard]] Lane for_wear(DataClass victim) const {
        return static_cast<Lane>(classes_ + victim % for_wear_);
    }

private:
    Lane classes_;
    Lane for_wear_;
    Lane map_;
    Lane native_;
    Lane count_;
};

}  // namespace ssdsim
