#pragma once

#include <string>
#include <vector>

namespace ssdsim {

/// Code that was added to the running program.
struct Plugin {
    std::string path;
    std::string fingerprint;
    std::vector<std::string> names;  ///< What it registered.
};

/// Loads a file that the CMake function `ssdsim_add_plugin` built, and with it whatever that registers. The
/// program must export its symbols (CMake's ENABLE_EXPORTS), and no simulation may be running. To load the
/// same bytes again does nothing. Throws an InputError, with nothing registered, if the file is no plugin of
/// this version or has a name that is taken.
Plugin load_plugin(const std::string& path);

std::vector<Plugin> loaded_plugins();

namespace detail {
/// For what is registered by other means, so that results name it. It replaces one of the same path.
void note_plugin(Plugin plugin);
}  // namespace detail

}  // namespace ssdsim
