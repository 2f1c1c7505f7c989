#pragma once

#include <memory>

#include "ssdsim/core/component.hpp"

namespace ssdsim {

/// A `T` in RAM, which outlives a power cut only if there is a battery. The battery also lets a store to
/// that RAM finish, so such a store is no step.
template <class T>
class BatteryBacked {
public:
    template <class... Args>
    BatteryBacked(Wiring& wiring, bool battery, Args&&... args) {
        if (!battery) lost_at_a_cut_ = std::make_unique<T>(args...);
        value_ = battery ? &wiring.durable<T>(args...) : lost_at_a_cut_.get();
    }

    T& operator*() const { return *value_; }
    T* operator->() const { return value_; }

private:
    std::unique_ptr<T> lost_at_a_cut_;
    T* value_;
};

}  // namespace ssdsim
