#include "ssdsim/ftl/gc_trigger.hpp"

namespace ssdsim {
namespace {

/// On its occasions, keeps `gc.headroom` blocks free above the reserve.
template <bool paced, bool idle>
class HeadroomTrigger final : public GcTrigger {
public:
    explicit HeadroomTrigger(const Scope& scope) : wanted_(scope.reserve + scope.headroom) {}

    [[nodiscard]] bool uses(Occasion occasion) const override {
        return occasion == Occasion::write ? paced : idle;
    }
    bool begins(Occasion /*occasion*/, std::uint32_t /*plane*/, std::uint32_t free) override {
        return free < wanted_;
    }
    void persist(StateStream& /*state*/) override {}

private:
    std::uint64_t wanted_;
};

const Registration<GcTriggerType> on_demand_trigger({"on_demand",
                                                     "Only when a write finds its plane under the reserve.",
                                                     plain_policy<HeadroomTrigger<false, false>>});
const Registration<GcTriggerType> paced_trigger({"paced", "As `gc.paced`.",
                                                 plain_policy<HeadroomTrigger<true, false>>});
const Registration<GcTriggerType> idle_trigger({"idle", "As `gc.idle`.",
                                                plain_policy<HeadroomTrigger<false, true>>});
const Registration<GcTriggerType> paced_idle_trigger({"paced_idle", "As both.",
                                                      plain_policy<HeadroomTrigger<true, true>>});

}  // namespace
}  // namespace ssdsim
