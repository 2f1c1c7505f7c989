#include "trace/workload/presets.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/text.hpp"

namespace ssdsim {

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
