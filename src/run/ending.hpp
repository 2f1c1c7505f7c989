#pragma once

#include <string>

#include "ssdsim/sim/results.hpp"

namespace ssdsim {

/// Whether the drive is as a whole run left it, and so may be saved.
inline bool ended_well(const Results& results) {
    return results.ending == Results::Ending::complete && results.fault.empty();
}

inline std::string warning_of_no_save(const std::string& path) {
    return "the run did not end well, so the drive was not saved to " + path;
}

}  // namespace ssdsim
