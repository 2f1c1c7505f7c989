// ssdsim new KIND NAME
#include <fmt/core.h>

#include <filesystem>
#include <fstream>
#include <sstream>

#include "command.hpp"
#include "core/shipped.hpp"
#include "core/text.hpp"
#include "ssdsim/cache/replacement_policy.hpp"
#include "ssdsim/core/component.hpp"
#include "ssdsim/core/output_file.hpp"
#include "ssdsim/ftl/gc_policy.hpp"
#include "ssdsim/ftl/gc_trigger.hpp"
#include "ssdsim/ftl/placement_policy.hpp"
#include "ssdsim/media/die_scheduler.hpp"
#include "ssdsim/media/error_model.hpp"
#include "ssdsim/sim/arbiter.hpp"

namespace ssdsim::cli {
namespace {

/// It stands for templates/NAME.cpp, which registers "my_NAME".
struct ProjectKind {
    std::string name;
    std::vector<std::string> (*taken)();
    std::string options;  ///< That use it in the config `ssd`, with {0} for its name.
};

const std::vector<ProjectKind>& project_kinds() {
    static const std::vector<ProjectKind> kinds{
        {"placement", Registry<PlacementType>::names, "--set ftl.placement={0}"},
        {"gc_policy", Registry<GcPolicyType>::names, "--set ftl.gc.policy={0}"},
        {"gc_trigger", Registry<GcTriggerType>::names, "--set ftl.gc.trigger={0}"},
        {"scheduler", Registry<DieSchedulerType>::names, "--set nand.scheduler={0}"},
        {"error_model", Registry<ErrorModelType>::names,
         "--set nand.retries.model={0} --set nand.initial_erases=2000 --set workload.write_ratio=0.1"},
        {"replacement", Registry<ReplacementType>::names,
         R"(--set 'buffer={{"type": "write_buffer", "over": "ftl", "replacement": "{0}"}}' --set host.device=buffer)"},
        {"arbiter", Registry<ArbiterType>::names, "--set host.arbitration={0}"},
        {"layer", Registry<ComponentType>::names,
         R"(--set 'top={{"type": "{0}", "over": "ftl"}}' --set host.device=top)"},
    };
    return kinds;
}

std::string kind_names() {
    std::vector<std::string> names;
    for (const ProjectKind& kind : project_kinds()) names.push_back(kind.name);
    return join(names, ", ");
}

constexpr const char* project_cmake = R"(cmake_minimum_required(VERSION 3.25)
project({0} LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()

# The hint is the ssdsim that wrote this. For another, give -DCMAKE_PREFIX_PATH=ITS_PREFIX.
find_package(ssdsim-plugin REQUIRED CONFIG HINTS [==[{1}]==] PATH_SUFFIXES share/ssdsim/plugin)

ssdsim_add_plugin(plugin {0}.cpp)
set_target_properties(plugin PROPERTIES OUTPUT_NAME {0})
)";

constexpr const char* project_commands = R"(cmake -S . -B build && cmake --build build
ssdsim contract {0} --plugin build/{0}.so
ssdsim --plugin build/{0}.so --config ssd --set nand.blocks_per_plane=256 {1}
)";

class NewProject {
public:
    void declare(Options& o) {
        o.value("kind", "KIND", kind_, "One of " + kind_names() + ".");
        o.value("name", "NAME", name_, "What configs will call it.");
        o.value("--output", "FOLDER", output_, "Gets the project. By default it is ./NAME.");
    }

    [[nodiscard]] Status run() const {
        if (!kind_ || !name_)
            throw InputError("give a kind and a name: ssdsim new placement my_scheme. The kinds are " +
                             kind_names());
        const ProjectKind& kind = kind_named(*kind_);
        const std::string& name = *name_;
        check_name(name, kind);
        const std::string source = source_for(kind, name);

        const std::filesystem::path folder = output_.value_or(name);
        std::error_code error;
        if (std::filesystem::exists(folder, error) &&
            !(std::filesystem::is_directory(folder, error) && std::filesystem::is_empty(folder, error)))
            throw InputError(fmt::format("{}: it exists, and is no empty folder. Give another as --output",
                                         folder.string()));
        if (std::filesystem::create_directories(folder, error); error)
            throw InputError(
                fmt::format("{}: {}. Give another folder as --output", folder.string(), error.message()));

        const std::string commands =
            fmt::format(project_commands, name, fmt::format(fmt::runtime(kind.options), name));
        write_file(folder / (name + ".cpp"), source);
        write_file(folder / "CMakeLists.txt",
                   fmt::format(project_cmake, name, absolute_path(shipped_folder()) + "/plugin"));
        write_file(folder / "README.md",
                   fmt::format("# {}\n\nA plugin for ssdsim. To build, test and run it:\n\n```sh\n{}```\n",
                               name, commands));
        show(fmt::format("Wrote {}. In its folder:\n\n{}", (folder / (name + ".cpp")).string(), commands));
        return Status::done;
    }

private:
    static const ProjectKind& kind_named(std::string word) {
        std::ranges::replace(word, '-', '_');
        for (const ProjectKind& kind : project_kinds())
            if (kind.name == word || kind.name == "gc_" + word || kind.name == word + "_policy" ||
                kind.name + "_policy" == word)
                return kind;
        throw InputError(
            fmt::format("there is no kind \"{}\". Choose one of {}", excerpt(word), kind_names()));
    }

    static void check_name(const std::string& name, const ProjectKind& kind) {
        constexpr std::size_t longest = 64;
        constexpr std::string_view letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
        if (name.size() > longest || name.find_first_of(letters) != 0 ||
            name.find_first_not_of(std::string(letters) + "0123456789_-") != std::string::npos)
            throw InputError(
                fmt::format("the name \"{}\": expected a letter, and then up to {} letters, digits, _ or -. "
                            "--output says where it goes",
                            excerpt(name), longest - 1));
        // `ssdsim contract` would take it for the type, and `--set` the others for values.
        if (std::ranges::count(kind.taken(), name) != 0 || Registry<ComponentType>::find(name) != nullptr ||
            name == "null" || name == "true" || name == "false")
            throw InputError(fmt::format("the name \"{}\" is taken. Choose another", name));
    }

    static std::string source_for(const ProjectKind& kind, const std::string& name) {
        const std::string path = fmt::format("{}/templates/{}.cpp", shipped_folder(), kind.name);
        std::ostringstream text;
        if (!(text << std::ifstream(path).rdbuf()))
            throw InputError(fmt::format(
                "{}: the template cannot be read. Set SSDSIM_DATA to ssdsim's share/ssdsim", path));
        std::string source = text.str();
        const std::string placeholder = "\"my_" + kind.name + '"';
        for (std::size_t at = source.find(placeholder); at != std::string::npos;
             at = source.find(placeholder, at + 1))
            source.replace(at + 1, placeholder.size() - 2, name);
        return source;
    }

    std::optional<std::string> kind_, name_, output_;
};

const Registration<Command> new_command{
    {"new", "Write a small project for a policy or a layer of your own.", action_of<NewProject>}};

}  // namespace
}  // namespace ssdsim::cli
