#include "trace/workload/presets.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/text.hpp"

namespace ssdsim {

// docs/workloads.md says where the figures come from.
const Json& workload_presets() {
    static const Json presets = Json::parse(R"({
        "none": {},
        "jesd219_enterprise": {
            "write_ratio": 0.6, "trim_ratio": 0, "flush_ratio": 0, "align": "4KiB",
            "size": [512, 1024, 1536, 2048, 2560, 3072, 3584, "4KiB", "8KiB", "16KiB", "32KiB", "64KiB"],
            "size_weights": [4, 1, 1, 1, 1, 1, 1, 67, 10, 7, 3, 3],
            "pattern": "zoned", "zones": {"space": [0.05, 0.15, 0.8], "requests": [0.5, 0.3, 0.2]}
        },
        "jesd219_client_imitation": {
            "write_ratio": 0.89, "trim_ratio": 0.06, "flush_ratio": 0.05, "align": "4KiB",
            "size": ["4KiB", "8KiB", "16KiB", "32KiB", "64KiB", "128KiB"],
            "size_weights": [60, 12, 10, 8, 6, 4],
            "pattern": "hot_cold", "hot": {"space": 0.05, "requests": 0.8}, "sequential_ratio": 0.25
        },
        "oltp": {
            "write_ratio": 0.77, "trim_ratio": 0, "flush_ratio": 0, "align": "4KiB",
            "size": ["4KiB", "8KiB", "16KiB", "64KiB"], "size_weights": [80, 14, 5, 1],
            "pattern": "zipf", "zipf": {"exponent": 0.9}, "sequential_ratio": 0.1,
            "arrival": "poisson", "interval": "1ms"
        },
        "financial": {
            "requests": 9034181, "write_ratio": 0.526, "trim_ratio": 0, "flush_ratio": 0,
            "size": "8KiB", "align": "4KiB", "footprint": "30.7GB", "pattern": "lru_stack",
            "stack": {"depths": ["0.3416%", "1.7488%", "3.4975%"], "hits": [0.771, 0.872, 0.897]},
            "arrival": "poisson", "interval": "26ms"
        }
    })",
                                            "the workload presets");
    return presets;
}

const Json& preset_parts() {
    static const Json parts = Json::parse(R"({
        "financial": [
            {"requests": 5334987, "write_ratio": 0.768, "stack": {"hits": [0.716, 0.839, 0.881]}},
            {"requests": 3699194, "write_ratio": 0.177, "stack": {"hits": [0.851, 0.92, 0.92]}}
        ]
    })",
                                          "the workload presets");
    return parts;
}

std::vector<std::string> declare_with_preset(Parameters& p, std::string& preset, const Json& presets,
                                             const std::function<void(Parameters&)>& declare_keys) {
    std::vector<std::string> names;
    for (const auto& member : presets.members()) names.push_back(member.first);
    preset = "none";
    p.add("preset", preset, kind::word(names),
          "A set of defaults that the other keys override. From `--set`, it replaces the file's mix of "
          "requests. All are synthetic.");
    Parameters defaults(*presets.member(preset));
    if (preset != "none") declare_keys(defaults);
    declare_keys(p);
    if (preset == "none") return {};

    Parameters outcome;
    declare_keys(outcome);
    const Json before = defaults.finish(), after = outcome.finish();
    std::vector<std::string> overridden;
    for (const auto& [key, value] : before.members())
        if (p.given(key) && is_part_of_preset(key, preset) && value != *after.member(key))
            overridden.push_back(key);
    return overridden;
}

bool is_part_of_preset(std::string_view key, std::string_view preset) {
    constexpr std::array<std::string_view, 21> setting{
        "level",     "preset",   "seed",         "phases",   "rounds",        "name",  "mix",
        "weight",    "requests", "drive_writes", "bytes",    "duration",      "start", "start_step",
        "footprint", "volumes",  "arrival",      "interval", "label_streams", "files", "file_size"};
    if (std::ranges::find(setting, key) == setting.end()) return true;
    const Json& presets = workload_presets();
    const Json* keys = presets.member(preset);
    return keys != nullptr && keys->member(key == "drive_writes" ? "requests" : key) != nullptr;
}

std::string preset_label(const std::string& preset, const std::vector<std::string>& overridden) {
    return overridden.empty() ? preset
                              : fmt::format("derived from {}, with other {}", preset, join(overridden, ", "));
}

}  // namespace ssdsim
