#pragma once

#include "ssdsim/sim/drive_options.hpp"
#include "stack/stack.hpp"

namespace ssdsim {

/// Fills and ages every FTL that holds the device's data, as the plan's `host` says. Timing must be off.
/// Returns what the user should be told of it.
std::vector<std::string> precondition(Device& device, const Stack& stack, const Plan& plan,
                                      const DriveOptions& options);

}  // namespace ssdsim
