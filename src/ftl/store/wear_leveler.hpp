#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "ftl/store/allocator.hpp"

namespace ssdsim {

/// Static wear levelling: finds full units that have fallen too far behind the drive's most worn, since
/// what they hold is never overwritten. A hand goes round each region, and rests while none can be behind.
class WearLeveler {
public:
    WearLeveler(const Allocator& allocator, const Striping& striping, std::uint32_t threshold)
        : allocator_(allocator),
          units_(allocator.native_units()),
          threshold_(threshold),
          hands_(striping.regions()) {
        for (EraseUnit unit; unit.value < striping.units(); ++unit) erased(unit);
    }

    void erased(EraseUnit unit) {
        if (!allocator_.cache().is_fixed(unit)) most_ = std::max(most_, allocator_.wear(unit));
    }

    std::optional<EraseUnit> laggard(const Allocator::Region& region) {
        Hand& hand = hands_[region.index];
        if (hand.at == 0 && !behind(hand.least)) return std::nullopt;
        if (hand.at == 0) hand.least = most_;
        while (hand.at < units_) {
            const EraseUnit unit = region.first_unit + hand.at++;
            const std::uint32_t wear = allocator_.wear(unit);
            // One that is open or free cannot be moved: look again when the most worn has gone further.
            hand.least = std::min(hand.least, behind(wear) ? most_ - threshold_ : wear);
            if (behind(wear) && allocator_.is_full(unit)) {
                // It may take more than one erase to catch up.
                hand.least = std::min(hand.least, wear + 1);
                return unit;
            }
        }
        hand.at = 0;
        return std::nullopt;
    }

    void persist(StateStream& state) {
        state.number("most_wear", most_, ~0U);
        state.column("wear_hands", hands_, units_, &Hand::at);
        state.column("least_wear", hands_, ~0U, &Hand::least);
    }

private:
    struct Hand {
        std::uint32_t at = 0;
        std::uint32_t least = 0;  // the least wear that its last round left
    };

    [[nodiscard]] bool behind(std::uint32_t wear) const { return std::uint64_t{wear} + threshold_ < most_; }

    const Allocator& allocator_;
    std::uint32_t units_;
    std::uint32_t threshold_;
    std::uint32_t most_ = 0;
    std::vector<Hand> hands_;
};

}  // namespace ssdsim
