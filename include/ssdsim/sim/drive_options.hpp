#pragma once

#include <atomic>
#include <functional>
#include <string>

#include "ssdsim/media/flash.hpp"

namespace ssdsim {

/// How a config is run. Unlike the config, these do not describe the device.
struct DriveOptions {
    /// Off: counts only. Every request completes as it is submitted.
    bool timing = true;
    /// Verifies every read against the last write, and every layer's books.
    bool check = false;
    /// Gets each counted flash operation as it ends. It must not call the drive. What it throws comes out of
    /// the drive's call a little later, and the drive can go on.
    std::function<void(const FlashRecord&)> on_flash_operation{};
    /// Raised from anywhere, it cuts preconditioning or a `Simulation` short.
    const std::atomic<bool>* interrupt = nullptr;
    /// A folder that drives share, so that each distinct FTL is aged once and then loaded. No figure changes.
    std::string aged_folder{};
    /// Splits each latency by cause. It needs timing.
    bool explain = false;
    /// For `Drive::power_cut`: the media keep what a recovery reads. It turns `check` on.
    bool power_cuts = false;
};

}  // namespace ssdsim
