#pragma once

#include <cstdint>

#include "ssdsim/core/latency_parts.hpp"
#include "ssdsim/core/request.hpp"
#include "ssdsim/core/zones.hpp"

namespace ssdsim {

/// How a request ended, and when.
struct Completion {
    std::uint64_t id;  ///< Requests are numbered from 0 as they enter the drive.
    Request request;
    Time arrival;
    Time end;
    bool counted;      ///< False during warm-up.
    bool cut = false;  ///< A power cut ended it, so it may have moved only part of its data, or none.
    /// Its place in `Results::tenants`; without tenants, which of several traces.
    std::uint16_t tenant = 0;
    std::uint16_t job = 0;
    bool tenant_warms_up = false;  ///< Then the host's figures count it, and its tenant's do not.
    LatencyParts parts{};          ///< With `DriveOptions::explain` they add up to the latency.
    CommandStatus status = CommandStatus::ok;
    Bytes address = 0;      ///< Where the drive has put an append; for any other request, its offset.
    std::uint64_t tag = 0;  ///< As given to `post`.

    [[nodiscard]] Time latency() const { return end - arrival; }
    /// Whether the drive turned it down. It is then in no figure of bytes or times.
    [[nodiscard]] bool failed() const {
        return status != CommandStatus::ok && status != CommandStatus::power_cut;
    }
};

}  // namespace ssdsim
