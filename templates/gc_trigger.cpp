// A GC trigger says when GC runs ahead of need.
#include "ssdsim/ftl/gc_trigger.hpp"

namespace {

using namespace ssdsim;

/// Starts as late as it can: when a plane is down to its reserve.
class MyGcTrigger final : public GcTrigger {
public:
    explicit MyGcTrigger(const Scope& scope) : reserve_(scope.reserve) {}

    [[nodiscard]] bool uses(Occasion occasion) const override { return occasion == Occasion::write; }
    bool begins(Occasion /*occasion*/, std::uint32_t /*plane*/, std::uint32_t free) override {
        return free <= reserve_;
    }

    // For --save-state and --load-state. It has nothing to save.
    void persist(StateStream& /*state*/) override {}

private:
    std::uint32_t reserve_;
};

const Registration<GcTriggerType> gc_trigger_type({
    .name = "my_gc_trigger",
    .help = "Paced GC that starts when a plane is down to its reserve.",
    .declare = plain_policy<MyGcTrigger>,
});

}  // namespace
