#pragma once

#include <functional>
#include <memory>
#include <string>

#include "ssdsim/core/parameters.hpp"
#include "ssdsim/core/zones.hpp"
#include "ssdsim/trace/source.hpp"

namespace ssdsim {

/// The device that a workload is generated for.
struct WorkloadTarget {
    Bytes capacity = 0;
    Bytes page_size = 4 * KiB;
    std::uint32_t job = 0;  ///< Which copy of a tenant: each has other random numbers.
    bool varies = false;    ///< Whether each pass has other random numbers too.
    std::optional<ZoneLayout> zones{};

    [[nodiscard]] std::uint64_t seed_from(std::uint64_t seed) const {
        return seed + job * 0x9e3779b97f4a7c15;
    }
};

/// Makes the generator, or throws an InputError if the workload does not fit the target.
using Workload = std::function<std::unique_ptr<Source>(const WorkloadTarget&)>;

/// Declares and reads a config's `workload` section.
Workload declare_workload(Parameters& p);

/// A kind of generator, chosen by `workload.level`. Each is one file with a `Registration<WorkloadLevel>`.
struct WorkloadLevel {
    std::string name;
    std::string help;
    /// Declares every key of the section other than `level`.
    Workload (*declare)(Parameters&) = nullptr;
};

}  // namespace ssdsim
