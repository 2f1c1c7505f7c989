#pragma once

#include "ssdsim/core/component.hpp"

namespace ssdsim {

/// No block is erased before the programs that superseded its pages have ended, on any die.
/// `Unit` is what is erased as one.
template <class Unit>
class EraseGuard {
public:
    EraseGuard(Context& context, std::size_t units)
        : engine_(context.engine), superseding_(context.memory, units, engine_.timed()) {}

    [[gnu::always_inline]] void supersede(Unit unit, Ticket program) {
        if (program) superseding_.set(unit, engine_.join(superseding_.get(unit), program));
    }
    /// Ends when `after` has, and the unit may be erased.
    Ticket erasable(Unit unit, Ticket after) { return engine_.join(after, superseding_.get(unit)); }
    void prefetch(Unit unit) const { superseding_.prefetch(unit); }

private:
    Engine& engine_;
    OptionalTable<Ticket, Unit> superseding_;
};

}  // namespace ssdsim
