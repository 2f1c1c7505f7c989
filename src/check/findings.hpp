#pragma once

#include <cstdint>
#include <string>

#include "ssdsim/core/units.hpp"

namespace ssdsim {

/// What `--check` and power cuts have shown, warm-up included.
struct Findings {
    std::uint64_t reads = 0;
    std::uint64_t errors = 0;
    std::uint64_t cuts = 0;
    std::uint64_t ended_requests = 0;
    std::uint64_t last_cut_step = 0;
    std::uint64_t lost_pages = 0;
    std::uint64_t torn_pages = 0;
    std::uint64_t broken_promises = 0;
    Time recovery{};
    Time longest_recovery{};
    std::string first_fault;
    bool closed = false;  ///< To more faults.

    void error(const std::string& what) {
        if (closed) return;
        ++errors;
        if (first_fault.empty()) first_fault = what;
    }

    void broken_promise(const std::string& what) {
        if (closed) return;
        ++broken_promises;
        if (first_fault.empty())
            first_fault = "after the power cut at step " + std::to_string(last_cut_step) + ", " + what;
    }
};

}  // namespace ssdsim
