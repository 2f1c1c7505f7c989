#pragma once

#include <fmt/core.h>

#include <string>
#include <vector>

#include "ssdsim/core/component.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/sim/config.hpp"
#include "ssdsim/trace/workload.hpp"
#include "stack/host_settings.hpp"

namespace ssdsim {

/// A config that has been read and checked, as far as that can be done without building anything.
struct Plan {
    struct Part {
        std::string name;
        std::string type;
        Factory factory;
        std::vector<std::pair<std::string, std::string>> references;
    };

    static constexpr std::size_t max_components = 1024;

    explicit Plan(const Config& config);

    std::string origin;
    Json resolved;
    HostSettings host;
    Workload workload;  ///< Empty if the config has none.
    /// Each after those that it sits on, so the host's device is last.
    std::vector<Part> parts;
    /// Components that the host's device does not reach.
    std::vector<std::string> unused;

    /// Calls `action`, and puts the config's name in front of any InputError.
    template <class Action>
    auto blaming_config(Action action) const {
        try {
            return action();
        } catch (const InputError& error) {
            throw InputError(fmt::format("{}: {}", origin, error.what()));
        }
    }
};

}  // namespace ssdsim
