#include "core/shipped.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <link.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "core/text.hpp"
#include "ssdsim/core/data_folder.hpp"
#include "ssdsim/core/error.hpp"

namespace ssdsim {
namespace {

// Set before `main`.
const char* linked_data_folder = "";

std::filesystem::path folder_of_shipped(Shipped kind) {
    const std::filesystem::path top = shipped_folder();
    return top.empty() ? top : top / (kind == Shipped::config ? "configs" : "configs/studies");
}

}  // namespace

std::filesystem::path own_binary() {
    Dl_info symbol{};
    void* found = nullptr;
    dladdr1(reinterpret_cast<void*>(&own_binary), &symbol, &found, RTLD_DL_LINKMAP);
    const auto* object = static_cast<const link_map*>(found);
    std::error_code error;
    return std::filesystem::canonical(
        object != nullptr && *object->l_name != '\0' ? object->l_name : "/proc/self/exe", error);
}

std::string shipped_folder() {
    if (const char* named = std::getenv("SSDSIM_DATA"); named != nullptr && *named != '\0') return named;
    const std::filesystem::path beside = own_binary().parent_path();
    std::error_code error;
    for (const std::filesystem::path& folder : {beside, beside.parent_path()})
        if (std::filesystem::is_directory(folder / "share/ssdsim/configs", error))
            return (folder / "share/ssdsim").string();
    for (const std::filesystem::path folder :
         {linked_data_folder, "/usr/local/share/ssdsim", "/usr/share/ssdsim"})
        if (*folder.c_str() != '\0' && std::filesystem::is_directory(folder / "configs", error))
            return folder.string();
    return {};
}

bool detail::set_data_folder(const char* folder) {
    linked_data_folder = folder;
    return true;
}

std::vector<std::string> shipped_names(Shipped kind) {
    std::vector<std::string> names;
    std::error_code error;
    for (const auto& entry : std::filesystem::directory_iterator(folder_of_shipped(kind), error))
        if (entry.path().extension() == ".json") names.push_back(entry.path().stem().string());
    std::ranges::sort(names);
    return names;
}

bool is_bare_name(std::string_view name) {
    return !name.empty() && name.find_first_of("/.") == std::string_view::npos;
}

bool is_name_pattern(std::string_view name) { return is_bare_name(name) && name.ends_with('*'); }

std::vector<std::string> shipped_matching(Shipped kind, const std::string& name) {
    if (!is_name_pattern(name)) return {name};
    std::vector<std::string> paths;
    for (const std::string& known : shipped_names(kind))
        if (known.starts_with(std::string_view(name).substr(0, name.size() - 1)))
            paths.push_back((folder_of_shipped(kind) / (known + ".json")).string());
    if (paths.empty())
        throw InputError(
            fmt::format("{}: no shipped name starts so. `ssdsim list` gives them all", excerpt(name)));
    return paths;
}

std::string find_shipped(Shipped kind, const std::string& name) {
    if (name.ends_with(".xml"))
        throw InputError(
            fmt::format("{0}: expected JSON. `ssdsim import mqsim {0}` converts a config of MQSim's", name));
    if (name.ends_with(".fio"))
        throw InputError(
            fmt::format("{0}: expected JSON. A job file runs on a config: --config ssd --fio {0}", name));
    std::error_code error;
    // A folder of this name is more likely the output of an earlier run.
    if (!is_bare_name(name) ||
        (std::filesystem::exists(name, error) && !std::filesystem::is_directory(name, error)))
        return name;
    const std::vector<std::string> names = shipped_names(kind);
    if (std::ranges::binary_search(names, name)) return (folder_of_shipped(kind) / (name + ".json")).string();
    if (std::ranges::binary_search(shipped_names(Shipped::config), name))
        throw InputError(fmt::format(
            "{0}: it is a config, not a study. Give it as --config {0}, or in Python as config=\"{0}\"",
            name));
    if (std::ranges::binary_search(shipped_names(Shipped::study), name))
        throw InputError(
            fmt::format("{0}: it is a study, not a config. Run it with `ssdsim sweep {0}`", name));
    const char* what = kind == Shipped::config ? "config" : "study";
    if (names.empty())
        throw InputError(fmt::format(
            "{}: there is no such file, and no shipped {} was found. Give a path, or set SSDSIM_DATA to the "
            "folder that holds configs/",
            excerpt(name), what));
    throw InputError(
        fmt::format("{}: there is no such file, nor a shipped {} of this name{}; `ssdsim "
                    "list` gives them all",
                    excerpt(name), what, suggestion(name, names)));
}

}  // namespace ssdsim
