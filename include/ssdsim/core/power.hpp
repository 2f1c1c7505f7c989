#pragma once

#include <cstdint>
#include <exception>

#include "ssdsim/core/units.hpp"

namespace ssdsim {

class Component;

/// Thrown out of the step at which the power fails. Every layer is then destroyed and built again.
class PowerCut : public std::exception {};

/// What a device, with everything below it, guarantees after a power cut.
/// Whatever it promises, a trimmed page may come back in an older version.
struct Promise {
    enum class Keeps {
        nothing,       ///< Any page may be older, blank or torn.
        flushed,       ///< Everything before the last flush or `Power::committed`.
        acknowledged,  ///< Every write that has returned.
    };

    Keeps keeps = Keeps::acknowledged;
    bool nothing_newer = false;         ///< Exactly the last commit.
    bool may_tear = false;              ///< A page that was being written may be torn.
    bool unflushed_may_vanish = false;  ///< A page written since the last flush may lose its old version too.

    /// This promise of a layer, weakened by that of the device which it writes back to and passes flushes to.
    [[nodiscard]] Promise over(const Promise& below) const;
    /// The same for a layer that writes below only while it is written itself. A page that is torn there is
    /// then one that it was writing.
    [[nodiscard]] Promise writing_through(Promise below) const;
};

/// Told of the moments that a promise refers to.
class PowerWitness {
public:
    virtual ~PowerWitness() = default;
    virtual void committed(const Component& by) = 0;
    virtual void forfeited(const Component& by, Lpn first, std::uint64_t count) = 0;
};

/// Counts persistent steps, and fails at a chosen one.
class Power {
public:
    /// Whether this run has cuts. What only recovery reads need not be stored otherwise.
    [[nodiscard]] bool may_fail() const { return may_fail_; }

    /// Call just before a store that is atomic: 8 aligned bytes.
    void step() {
        if (may_fail_ && ++steps_ == cut_at_) throw PowerCut();
    }

    /// Call just before any other store. If the power fails here, `tear` leaves the store half done.
    template <class Tear>
    void step(Tear tear) {
        if (!may_fail_ || ++steps_ != cut_at_) return;
        tear();
        throw PowerCut();
    }

    /// A layer has, unasked, made durable all that it was sent, as a flush would. Call it with no step
    /// between the one that made it so and this.
    void committed(const Component& by) const {
        if (witness_ != nullptr) witness_->committed(by);
    }

    /// The cut now under way destroys these pages of a layer, as its documented promise allows.
    void forfeit(const Component& by, Lpn first, std::uint64_t count) const {
        if (witness_ != nullptr) witness_->forfeited(by, first, count);
    }

    // For the host.

    void enable_cuts() { may_fail_ = true; }
    void set_witness(PowerWitness* witness) { witness_ = witness; }
    [[nodiscard]] std::uint64_t steps() const { return steps_; }
    void restart_steps() { steps_ = 0; }
    /// Steps count from 1; 0 is never.
    void cut_at(std::uint64_t step) { cut_at_ = step; }

private:
    std::uint64_t steps_ = 0;
    std::uint64_t cut_at_ = 0;
    PowerWitness* witness_ = nullptr;
    bool may_fail_ = false;
};

}  // namespace ssdsim
