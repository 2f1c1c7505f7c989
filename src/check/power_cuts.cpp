#include "check/power_cuts.hpp"

#include <algorithm>
#include <utility>

namespace ssdsim {

PowerCuts::PowerCuts(Stack& stack, const HostSettings& host, Findings& findings)
    : stack_(stack), host_(host), findings_(findings), random_(~host.seed) {}

void PowerCuts::start() {
    stack_.context().power.restart_steps();
    arm(true);
}

void PowerCuts::before_request() {
    if (std::exchange(outages_, 0) >= max_outages_between_requests) arm(true);
}

void PowerCuts::arm(bool at_random) {
    Power& power = stack_.context().power;
    constexpr std::uint64_t never = ~std::uint64_t{0};
    const auto listed = std::ranges::upper_bound(host_.power_cut_at, power.steps());
    std::uint64_t step = listed == host_.power_cut_at.end() ? never : *listed;
    if (at_random && host_.power_cut_every != 0) {
        if (drawn_step_ <= power.steps())
            drawn_step_ = power.steps() + 1 + random_.below(2 * host_.power_cut_every - 1);
        step = std::min(step, drawn_step_);
    }
    power.cut_at(step);
}

void PowerCuts::recover() {
    Engine& engine = stack_.context().engine;
    // State is ahead of time: what was issued before the cut has happened.
    engine.drain();
    const Time began = engine.now();
    for (int cuts = 0;; ++cuts) {
        ++findings_.cuts;
        findings_.last_cut_step = stack_.context().power.steps();
        arm(cuts < max_cuts_in_recovery);
        try {
            stack_.restart();
            break;
        } catch (const PowerCut&) {
            engine.drain();
        }
    }
    engine.drain();
    findings_.recovery += engine.now() - began;
    findings_.longest_recovery = std::max(findings_.longest_recovery, engine.now() - began);
    arm(++outages_ < max_outages_between_requests);
}

}  // namespace ssdsim
