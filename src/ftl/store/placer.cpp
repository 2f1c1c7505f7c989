#include "ftl/store/placer.hpp"

#include <fmt/core.h>

namespace ssdsim {

Placer::Placer(Wiring& wiring, const StoreSettings& settings, std::uint64_t pages,
               std::uint32_t slots_per_unit)
    : clock_(wiring.durable<std::uint64_t>()),
      counters_(wiring.counters<Counters>()),
      figures_(wiring.policy_figures()),
      policy_(settings.placement.make(PlacementScope{wiring.context().memory, pages, slots_per_unit,
                                                     scramble(~wiring.context().seed), clock_, figures_})),
      sorts_writes_(policy_.call<&PlacementPolicy::sorts_writes>()),
      splits_victims_(policy_.call<&PlacementPolicy::splits_victims>()),
      reports_classes_(!settings.places_by_stream()),
      ignores_writes_(!sorts_writes_ && !reports_classes_) {
    const DataClass classes = policy_.call<&PlacementPolicy::classes>();
    if (classes == 0 || classes > PlacementPolicy::most_classes)
        policy_.fail(
            fmt::format("has {} classes, and may have from 1 to {}", classes, PlacementPolicy::most_classes));
    classes_ = static_cast<Lane>(classes);
    // The books that outlive a cut go by them.
    if (wiring.durable<Lane>(classes_) != classes_)
        policy_.fail("has another number of classes after a power cut");
}

void Placer::refuse(DataClass chosen) const {
    policy_.fail(
        fmt::format("chose class {}, and has only 0 to {}", static_cast<std::int32_t>(chosen), classes_ - 1));
}

void Placer::persist(StateStream& state) {
    state.number("host_writes", clock_, std::uint64_t{1} << 62);
    policy_.call<&PlacementPolicy::persist>(state);
}

void Placer::report(const Figures& figures) const {
    figures_.report(figures.within("placement"));
    if (!reports_classes_) return;
    for (Lane lane = 0; lane < classes_; ++lane) {
        const Figures of = figures.within(fmt::format("classes.{}", lane));
        of.count("pages_written", counters_.written[lane], "Pages that the host wrote to this class.");
        of.count("copies", counters_.copies[lane], "Pages that GC copied to it.");
    }
    figures.count(
        "gc.diverted", counters_.diverted,
        "Copies that went to another class, since no block was free for theirs, as after a power cut.");
}

}  // namespace ssdsim
