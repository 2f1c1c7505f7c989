#include "ssdsim/core/plugin.hpp"

#include <dlfcn.h>
#include <elf.h>
#include <fmt/core.h>

#include <cstring>
#include <filesystem>
#include <fstream>
#include <mutex>

#include "core/digest.hpp"
#include "core/shipped.hpp"
#include "core/text.hpp"
#include "ssdsim/core/registry.hpp"
#include "ssdsim/core/units.hpp"

namespace ssdsim {
namespace {

constexpr Bytes largest_plugin = GiB;

struct Loaded {
    std::mutex mutex;
    std::vector<Plugin> plugins;
};

Loaded& loaded() {
    static Loaded all;
    return all;
}

std::string bytes_of_plugin(const std::string& path) {
    std::error_code error;
    const std::uintmax_t size = std::filesystem::file_size(path, error);
    if (error)
        throw InputError(fmt::format("{}. Give the .so file that the plugin's build made", error.message()));
    if (size > largest_plugin)
        throw InputError(fmt::format("a plugin may have {}", format_size(largest_plugin)));
    std::string bytes(size, '\0');
    if (!std::ifstream(path, std::ios::binary).read(bytes.data(), std::ssize(bytes)))
        throw InputError("it cannot be read. Check its permissions");
    return bytes;
}

/// By its bytes alone, since the code of another version might crash as it is loaded.
void require_own_version(std::string_view bytes) {
    Elf64_Ehdr header{};
    std::memcpy(&header, bytes.data(), std::min(bytes.size(), sizeof header));
    if (!bytes.starts_with(ELFMAG))
        throw InputError(
            "it is no shared library. Build the source with ssdsim_add_plugin, as `ssdsim new` shows, and "
            "give the .so file");
    if (bytes.size() < sizeof header || header.e_shoff > bytes.size() ||
        std::uint64_t{header.e_shnum} * header.e_shentsize > bytes.size() - header.e_shoff)
        throw InputError("it is cut off. Build or copy it again");

    // As cmake/plugin_stamp.cpp.in has it.
    constexpr std::string_view mark = "a plugin for ssdsim ";
    const std::size_t at = bytes.find(mark);
    std::string_view stamp = at == std::string_view::npos ? "" : bytes.substr(at + mark.size(), 100);
    stamp = stamp.substr(0, stamp.find('\0'));
    if (stamp.empty())
        throw InputError("it is no plugin of ssdsim. Build it with ssdsim_add_plugin, as `ssdsim new` shows");
    if (stamp != SSDSIM_PLUGIN_STAMP)
        throw InputError(fmt::format("it was built for ssdsim {}, and this is {}. Build it again", stamp,
                                     SSDSIM_PLUGIN_STAMP));
}

/// Returns the names that it registered.
std::vector<std::string> open_plugin(const std::string& path) {
    // As a Python module, this library keeps its symbols to itself until now.
    dlopen(own_binary().c_str(), RTLD_NOW | RTLD_NOLOAD | RTLD_GLOBAL);
    detail::Registering registering;
    detail::registering() = &registering;
    void* const handle = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
    detail::registering() = nullptr;
    if (handle == nullptr)
        throw InputError(fmt::format("it cannot be loaded: {}. Link it with all the code that it calls",
                                     dlerror()));  // NOLINT(concurrency-mt-unsafe)
    if (registering.clash.empty() && !registering.names.empty()) return registering.names;

    for (const auto& undo : registering.undo) undo();
    dlclose(handle);
    if (registering.clash.empty())
        throw InputError("it registers nothing. Give it a Registration, as `ssdsim new` shows");
    throw InputError(registering.clash + ". If an older build of it is loaded, start the program again");
}

}  // namespace

detail::Registering*& detail::registering() {
    thread_local Registering* current = nullptr;
    return current;
}

Plugin load_plugin(const std::string& path) {
    try {
        const std::string bytes = bytes_of_plugin(path);
        require_own_version(bytes);
        Plugin plugin{std::filesystem::canonical(path).string(), Digest().add(bytes).text(), {}};
        const std::scoped_lock lock(loaded().mutex);
        for (const Plugin& known : loaded().plugins) {
            if (known.fingerprint == plugin.fingerprint) return known;
            if (known.path == plugin.path)
                throw InputError(
                    "it has changed since it was loaded, and code cannot be unloaded. Start the program "
                    "again");
        }
        plugin.names = open_plugin(plugin.path);
        return loaded().plugins.emplace_back(std::move(plugin));
    } catch (const InputError& error) {
        throw InputError(fmt::format("the plugin {}: {}", path, error.what()));
    }
}

std::vector<Plugin> loaded_plugins() {
    const std::scoped_lock lock(loaded().mutex);
    return loaded().plugins;
}

void detail::note_plugin(Plugin plugin) {
    const std::scoped_lock lock(loaded().mutex);
    std::erase_if(loaded().plugins, [&](const Plugin& known) { return known.path == plugin.path; });
    loaded().plugins.push_back(std::move(plugin));
}

}  // namespace ssdsim
