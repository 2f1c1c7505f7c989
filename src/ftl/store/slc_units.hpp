#pragma once

#include <optional>
#include <vector>

#include "ftl/store/striping.hpp"
#include "ssdsim/core/state.hpp"

namespace ssdsim {

/// The erase units of the SLC cache, for the `Allocator`. The last ones of each region are its static part.
/// The dynamic part has those that it has borrowed from the region's free list.
class SlcUnits {
public:
    /// The counts are for each region. All are 0 without a cache.
    struct Layout {
        std::uint32_t fixed = 0;
        std::uint32_t most_borrowed = 0;
        std::uint32_t keep_free = 0;
        std::uint32_t slots = 0;  ///< For data, in a unit.
    };

    enum class Part : std::uint8_t { fixed, borrowed };

    SlcUnits(Memory& memory, const Striping& striping, const Layout& layout);

    [[nodiscard]] bool is_fixed(EraseUnit unit) const {
        return unit.value % striping_.units_per_region() >= striping_.units_per_region() - layout_.fixed;
    }
    /// The units of a part that are neither erased nor retired.
    [[nodiscard]] std::uint32_t in_use(std::uint32_t region, Part part) const {
        return regions_.empty() ? 0 : regions_[region].in_use[static_cast<std::size_t>(part)];
    }
    [[nodiscard]] std::uint32_t erased_units(std::uint32_t region) const {
        return layout_.fixed - in_use(region, Part::fixed) - regions_[region].retired;
    }
    /// Of the static part.
    [[nodiscard]] std::uint64_t retired() const;

    /// The static unit that has been erased longest.
    [[nodiscard]] std::optional<EraseUnit> next_erased(std::uint32_t region) const {
        return front(region, erased);
    }
    /// The unit that has been full longest, and is no victim.
    [[nodiscard]] std::optional<EraseUnit> oldest(std::uint32_t region, Part part) const {
        return front(region, static_cast<std::uint32_t>(part));
    }

    // A unit's life.
    void open(EraseUnit unit);
    void close(EraseUnit unit) { lists_.push_back(unit.value, full_list(unit)); }
    void take(EraseUnit unit) { lists_.remove(unit.value); }
    void put_back(EraseUnit unit) { lists_.push_front(unit.value, full_list(unit)); }
    void erase(EraseUnit unit);
    void retire(EraseUnit unit);

    /// When loading, the lists must be those that its units have made by going through their lives.
    void persist(StateStream& state);

private:
    /// Each region has a list of the full units of each part, and then this one.
    static constexpr std::uint32_t erased = 2;
    static constexpr std::uint32_t lists_a_region = 3;

    struct Region {
        std::array<std::uint32_t, 2> in_use{};
        std::uint32_t retired = 0;
    };

    [[nodiscard]] std::uint32_t part_of(EraseUnit unit) const {
        return static_cast<std::uint32_t>(is_fixed(unit) ? Part::fixed : Part::borrowed);
    }
    [[nodiscard]] std::uint32_t full_list(EraseUnit unit) const {
        return striping_.region_of(unit) * lists_a_region + part_of(unit);
    }
    [[nodiscard]] std::optional<EraseUnit> front(std::uint32_t region, std::uint32_t list) const;

    Striping striping_;
    Layout layout_;
    std::vector<Region> regions_;  // none without a cache
    SlotLists lists_;
};

}  // namespace ssdsim
