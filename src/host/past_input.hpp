#pragma once

#include <string>
#include <vector>

#include "core/hash_map.hpp"
#include "ssdsim/core/state.hpp"

namespace ssdsim {

/// What a drive remembers of the traces and workloads that it has served, for the run that loads it.
class PastInput {
public:
    /// The drive's number for a volume or file that is new to this run. A trace numbers them as they appear,
    /// so that its own numbers mean nothing to the next.
    std::uint32_t number_of(const std::string& name);
    /// Keeps the first so many numbers for workloads, which have no names.
    void reserve(std::size_t volumes) { names_.resize(std::max(names_.size(), volumes)); }
    /// Returns whether no earlier workload had this seed.
    bool add_seed(std::uint64_t seed);

    void persist(StateStream& state);

private:
    std::vector<std::string> names_;
    HashMap<std::string, std::uint32_t> unclaimed_;  // the names that were loaded, until this run has them
    std::vector<std::uint64_t> seeds_;
};

}  // namespace ssdsim
