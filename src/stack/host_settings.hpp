#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/linked_device.hpp"
#include "stack/tenant_settings.hpp"

namespace ssdsim {

/// A config's `host` section.
struct HostSettings : Playback {
    enum class Precondition { sequential, steady, none, steady_fast };
    enum class Addresses { fit, exact, wrap, split };
    enum class OnError { stop, go_on };

    std::string device;
    std::uint32_t queue_depth = 64;
    Precondition precondition = Precondition::sequential;
    double fill = 1;
    std::optional<double> until_free;
    std::optional<std::string> load_state;
    std::uint64_t warmup = 0;
    Time warmup_time{};
    InterfaceSettings interface;
    Addresses addresses = Addresses::fit;
    std::optional<Bytes> extent;
    OnError on_error = OnError::stop;
    std::uint64_t seed = 1;
    std::uint64_t power_cut_every = 0;
    std::vector<std::uint64_t> power_cut_at;
    std::vector<TenantSettings> tenants;
    std::string arbitration = "fifo";
    std::uint32_t burst = 1;
    std::vector<double> percentiles;
    bool histogram = false;

    void declare(Parameters& p);
    [[nodiscard]] bool ages() const {
        return precondition == Precondition::steady || precondition == Precondition::steady_fast;
    }
    [[nodiscard]] bool cuts_power() const { return power_cut_every != 0 || !power_cut_at.empty(); }
};

}  // namespace ssdsim
