#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "ssdsim/core/parameters.hpp"

namespace ssdsim {

/// The defaults that each preset of a block workload changes, by its name.
const Json& workload_presets();
/// Of those that run in several parts, what each part changes. The preset's own values are the means over its
/// parts, whose `requests` give their shares of its length.
const Json& preset_parts();

/// Reads `preset`, which names a member of `presets` or is "none"; then that member's keys and the section's,
/// each with `declare_keys`. Returns the keys by which the section departs from the preset.
std::vector<std::string> declare_with_preset(Parameters& p, std::string& preset, const Json& presets,
                                             const std::function<void(Parameters&)>& declare_keys);

/// Whether a section with this key may depart from the preset. How long it runs, where and how fast is no
/// part of a preset that does not say so.
bool is_part_of_preset(std::string_view key, std::string_view preset);

/// A preset's name alone only if it is used whole.
std::string preset_label(const std::string& preset, const std::vector<std::string>& overridden);

}  // namespace ssdsim
