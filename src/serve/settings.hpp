#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ssdsim/sim/config.hpp"

namespace ssdsim::serve {

/// What `ssdsim serve` takes as options, and the plugin as `KEY=VALUE`.
struct Settings {
    struct Key {
        std::string_view name;
        std::string_view value;  ///< Empty for a flag.
        std::string_view help;
    };

    static const std::vector<Key>& keys();
    /// Throws an InputError for a key or a value that is none.
    void set(std::string_view key, const std::string& value);
    /// With the overrides.
    [[nodiscard]] Config drive_config() const;

    std::optional<std::string> config, data, record, json, load_state, save_state;
    std::vector<std::string> overrides;
    bool real_time = true;
    double slowdown = 1;
    bool check = false;
    bool explain = false;
};

}  // namespace ssdsim::serve
