#pragma once

#include <atomic>

#include "ssdsim/core/device.hpp"
#include "stack/host_settings.hpp"

namespace ssdsim {

/// Fills the FTLs that hold `device`'s data. The engine's timing must be off.
/// It stops early once `interrupt`, which may be null, is raised.
void precondition(Device& device, const HostSettings& host, const std::atomic<bool>* interrupt);

}  // namespace ssdsim
