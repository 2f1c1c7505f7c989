#pragma once

#include <fmt/core.h>

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "ssdsim/core/component.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/sim/config.hpp"
#include "ssdsim/trace/workload.hpp"
#include "stack/host_settings.hpp"

namespace ssdsim {

/// `message` put under `option`, if the key that it starts with is among the `paths` that this gave.
std::optional<std::string> blamed(std::string_view message, const std::vector<std::string>& paths,
                                  std::string_view option);

/// A config that has been read and checked, as far as that can be done without building anything.
struct Plan {
    struct Part {
        std::string name;
        std::string type;
        Factory factory;
        std::vector<std::pair<std::string, std::string>> references;
        Json shaping;  ///< The parameters that shape its state, by their dotted names.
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
    /// Each that is set counts as changed, even to its default.
    std::vector<IdleParameter> idle;
    std::vector<std::string> overrides;

    /// The part of this name and all below it, from the bottom up.
    [[nodiscard]] std::span<const Part> parts_under(std::string_view name) const;
    /// Equal for two FTLs that preconditioning leaves in the same state.
    [[nodiscard]] std::string ageing_key(std::string_view name) const;

    /// A note for each parameter that was changed in vain. `generated` is whether the workload runs.
    [[nodiscard]] std::vector<std::string> idle_notes(bool generated) const;

    /// Calls `action`, and puts the config's name in front of any InputError; or `--set`, if that gave the
    /// key.
    template <class Action>
    auto blaming_config(Action action) const {
        try {
            return action();
        } catch (const InputError& error) {
            throw InputError(blamed(error.what(), overrides, "--set")
                                 .value_or(fmt::format("{}: {}", origin, error.what())));
        }
    }
};

}  // namespace ssdsim
