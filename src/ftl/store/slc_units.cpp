#include "ftl/store/slc_units.hpp"

#include "ssdsim/core/component.hpp"

namespace ssdsim {

SlcUnits::SlcUnits(Memory& memory, const Striping& striping, const Layout& layout)
    : striping_(striping),
      layout_(layout),
      regions_(layout.slots != 0 ? striping.regions() : 0),
      lists_(memory, regions_.empty() ? 0 : striping.units(),
             static_cast<std::uint32_t>(regions_.size()) * lists_a_region) {
    for (std::uint32_t region = 0; region < regions_.size(); ++region) {
        const std::uint32_t end = (region + 1) * striping.units_per_region();
        for (std::uint32_t unit = end - layout.fixed; unit < end; ++unit)
            lists_.push_back(unit, region * lists_a_region + erased);
    }
}

std::uint64_t SlcUnits::retired() const {
    std::uint64_t units = 0;
    for (const Region& region : regions_) units += region.retired;
    return units;
}

std::optional<EraseUnit> SlcUnits::front(std::uint32_t region, std::uint32_t list) const {
    list += region * lists_a_region;
    return lists_.empty(list) ? std::nullopt : std::optional(EraseUnit(lists_.front(list)));
}

void SlcUnits::open(EraseUnit unit) {
    if (is_fixed(unit)) lists_.remove(unit.value);
    ++regions_[striping_.region_of(unit)].in_use[part_of(unit)];
}

void SlcUnits::erase(EraseUnit unit) {
    const std::uint32_t region = striping_.region_of(unit);
    --regions_[region].in_use[part_of(unit)];
    if (is_fixed(unit)) lists_.push_back(unit.value, region * lists_a_region + erased);
}

void SlcUnits::retire(EraseUnit unit) {
    Region& region = regions_[striping_.region_of(unit)];
    --region.in_use[part_of(unit)];
    if (is_fixed(unit)) ++region.retired;
}

void SlcUnits::persist(StateStream& state) {
    if (regions_.empty()) return;
    std::uint32_t slots = layout_.slots;
    state.number("slc_slots", slots, ~0U);
    if (slots != layout_.slots)
        throw InputError(
            "it was saved with another bits_per_cell, which shapes the SLC cache. Set it as it was");
    const auto lists = static_cast<std::uint32_t>(regions_.size()) * lists_a_region;
    std::vector<std::uint32_t> expected(striping_.units(), lists);
    for (std::uint32_t list = 0; list < lists; ++list)
        lists_.for_each(list, [&](std::uint32_t unit) { expected[unit] = list; });
    const std::vector<std::uint32_t> found = state.lists("slc_units", lists_, striping_.units(), lists);
    require(!state.loading() || found == expected, "the SLC cache lists its erased and its full blocks");
}

}  // namespace ssdsim
