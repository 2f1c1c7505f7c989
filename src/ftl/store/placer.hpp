#pragma once

#include <array>

#include "ftl/store/store_settings.hpp"
#include "ssdsim/core/device.hpp"

namespace ssdsim {

/// One of the open erase units that each region has. The first are those of the classes, by their numbers.
using Lane = std::uint16_t;

/// Asks the placement policy, checks what it says, and keeps its clock.
class Placer {
public:
    Placer(Wiring& wiring, const StoreSettings& settings, std::uint64_t pages, std::uint32_t slots_per_unit);

    [[nodiscard]] Lane classes() const { return classes_; }
    [[nodiscard]] bool sorts_writes() const { return sorts_writes_; }
    [[nodiscard]] bool splits_victims() const { return splits_victims_; }
    [[nodiscard]] const std::string& label() const { return policy_.label(); }
    /// Pages that the host has written.
    [[nodiscard]] std::uint64_t& clock() const { return clock_; }

    /// Whether host writes all go to class 0 uncounted, so that `for_write` need not be asked.
    [[nodiscard]] bool ignores_writes() const { return ignores_writes_; }
    /// The caller has moved the `clock` on.
    Lane for_write(const HostWrite& write) {
        const Lane lane = sorts_writes_ ? checked(policy_.call<&PlacementPolicy::for_write>(write)) : 0;
        ++counters_.written[lane];
        return lane;
    }
    Lane for_copy(Lpn page, const BlockInfo& victim) {
        return checked(policy_.call<&PlacementPolicy::for_copy>(page, victim));
    }
    /// So many copies have gone to a class. If they were `diverted`, it is not the one that the policy chose.
    void copied(Lane lane, std::uint32_t count, bool diverted) {
        if (!reports_classes_) return;
        counters_.copies[lane] += count;
        if (diverted) counters_.diverted += count;
    }
    /// `describe()` gives the `BlockInfo`.
    template <class Describe>
    void reclaimed(Describe describe) {
        if (reports_classes_) policy_.call<&PlacementPolicy::reclaimed>(describe());
    }

    void persist(StateStream& state);
    void report(const Figures& figures) const;

private:
    struct Counters {
        std::array<std::uint64_t, PlacementPolicy::most_classes> written{};
        std::array<std::uint64_t, PlacementPolicy::most_classes> copies{};
        std::uint64_t diverted = 0;
    };

    [[nodiscard]] Lane checked(DataClass chosen) const {
        if (chosen >= classes_) refuse(chosen);
        return static_cast<Lane>(chosen);
    }
    [[noreturn]] void refuse(DataClass chosen) const;

    std::uint64_t& clock_;
    Counters& counters_;
    PolicyFigures& figures_;
    NamedPolicy<PlacementPolicy> policy_;
    Lane classes_ = 0;
    bool sorts_writes_;
    bool splits_victims_;
    bool reports_classes_;  // or else `Streams` says it all
    bool ignores_writes_;
};

}  // namespace ssdsim
