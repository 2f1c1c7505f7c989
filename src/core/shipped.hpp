#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace ssdsim {

/// The executable or shared object that this library was linked into.
std::filesystem::path own_binary();

/// The folder with the `configs` and `traces` that come with ssdsim: the one that SSDSIM_DATA names, or else
/// share/ssdsim beside this program or one folder up. Empty if there is none.
std::string shipped_folder();

enum class Shipped { config, study };

/// In alphabetical order.
std::vector<std::string> shipped_names(Shipped kind);

/// Whether this has no folder and no extension, so that it may name a shipped file.
bool is_bare_name(std::string_view name);

/// Whether this stands for all shipped names that start alike: "cdm-*".
bool is_name_pattern(std::string_view name);
/// The paths of the shipped files that a pattern stands for, or an InputError. Any other name stays as it is.
std::vector<std::string> shipped_matching(Shipped kind, const std::string& name);

/// A path stays as it is. A bare name that is no file here gives the shipped file's path, or an InputError.
std::string find_shipped(Shipped kind, const std::string& name);

}  // namespace ssdsim
