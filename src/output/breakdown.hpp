#pragma once

#include "ssdsim/sim/results.hpp"

// What the summary and the report show of tenants, phases and causes.

namespace ssdsim {

/// A tenant or a phase.
struct Group {
    std::string label;
    std::string path;  ///< Its figures lie under it.
};

/// As many of the first as a reader can take in.
std::vector<Group> groups_of(const Results& results);

/// Whether latencies were split by cause, and there were any.
bool is_explained(const Results& results);

struct CauseRow {
    std::string owner;  ///< A group's label, or empty for all requests.
    std::string label;  ///< "read tail".
    std::array<double, all_latency_parts.size()> us;
};

/// For each kind of request that there was: first of all requests, then of each group. None without
/// `--explain`.
std::vector<CauseRow> cause_rows(const Results& results);

}  // namespace ssdsim
