#pragma once

#include "check/findings.hpp"
#include "ssdsim/core/random.hpp"
#include "stack/stack.hpp"

namespace ssdsim {

/// Chooses the steps at which the power fails, and brings the stack back after each.
class PowerCuts {
public:
    PowerCuts(Stack& stack, const HostSettings& host, Findings& findings);

    /// Preconditioning is over, and steps count from here.
    void start();
    void before_request();
    /// Call on catching a PowerCut. Returns once the stack has recovered.
    void recover();

private:
    /// After this many random cuts in a row, a recovery is left to finish.
    static constexpr int max_cuts_in_recovery = 3;
    /// After this many outages with no request between them, random cuts wait for the next. Each leaves work
    /// for idle GC, whose steps would bring the next cut for as long as the drive is idle.
    static constexpr int max_outages_between_requests = 16;

    void arm(bool at_random);

    Stack& stack_;
    const HostSettings& host_;
    Findings& findings_;
    Random random_;
    std::uint64_t drawn_step_ = 0;
    int outages_ = 0;  // since the last request
};

}  // namespace ssdsim
