#pragma once

#include <memory>
#include <string>
#include <vector>

#include "ssdsim/sim/simulation.hpp"
#include "stack/host_settings.hpp"

namespace ssdsim::detail {

/// A tenant of the config, or one that stands for traces of the command line.
struct Tenant {
    /// `Request::trace` tells so many apart. It is this for all later ones.
    static constexpr std::size_t most_parts = 255;

    TenantSettings settings;
    std::vector<std::string> paths{};  ///< Of its trace, or of several that run in turn.
    bool in_config = true;
    /// What the drive knows its volumes by, after their own names.
    std::string suffix{};
    std::vector<std::unique_ptr<Source>> traces{};  ///< For each job, until its feed has it.

    /// The section that has its keys.
    [[nodiscard]] std::string path() const { return in_config ? "host.tenants." + settings.name : "host"; }
    [[nodiscard]] bool has_own_volumes(const Source& source) const {
        return !settings.volume && (!settings.workload || settings.own_volumes || source.is_file_level());
    }
};

/// Those of the command line come first, so that each has the number of its trace. `source` may be null, and
/// otherwise stands for those traces. Throws an InputError if they cannot run together.
std::vector<Tenant> list_tenants(const HostSettings& host, const RunOptions& options,
                                 std::unique_ptr<Source> source);

/// For `host.addresses=split`. Only the first tenant can have several traces, each with a part.
inline std::size_t parts_of(const std::vector<Tenant>& tenants) {
    return tenants.size() + std::max<std::size_t>(tenants[0].paths.size(), 1) - 1;
}

}  // namespace ssdsim::detail
