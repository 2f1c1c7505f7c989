#pragma once

#include <optional>

#include "ftl/store/idle_collector.hpp"
#include "ftl/store/refresher.hpp"

namespace ssdsim {

/// Starts the collector's work that no write is waiting for: idle GC, folding, read reclaim and refresh. A
/// store has it only if it does one of these, and then tells it of every page.
///
/// With timing off no alarm rings. What would have been done between two requests is then done, as of that
/// time, just before the second.
class Upkeep {
public:
    Upkeep(Wiring& wiring, Space& space, Collector& collector, const StoreSettings& settings);

    static bool is_wanted(const Collector& collector, const StoreSettings& settings) {
        return collector.uses(GcTrigger::Occasion::idle) || settings.slc.any() ||
               settings.reclaim_after_reads || settings.refresh_after;
    }

    /// Preconditioning is over, or recovery.
    void start();
    /// Before the store does anything for the layer above.
    void request();
    /// A logical page is about to leave its slot, or has just got one.
    void notice(Lpn lpn);
    /// A read of the slot has been issued, and ends with `read`.
    void was_read(Psn slot, Ticket read);

    void persist(StateStream& state);
    /// Whether the cache is folded by the pauses in the trace, since there is no clock.
    [[nodiscard]] bool folds_untimed() const {
        return fold_after_ && !context_.engine.timed() && !context_.closed_replay;
    }

private:
    void fold_if_idle();
    void catch_up_with_trace();

    Context& context_;
    Space& space_;
    Collector& collector_;
    std::optional<Time> fold_after_;
    std::optional<std::uint64_t> reclaim_after_reads_;
    bool collects_when_idle_;
    std::optional<IdleCollector> idle_;
    std::optional<Alarm> fold_alarm_;
    std::optional<Refresher> refresher_;
    Time last_request_;  // by trace time
    Time last_issue_;    // by the device's clock
};

}  // namespace ssdsim
