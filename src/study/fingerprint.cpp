#include "study/fingerprint.hpp"

#include <fmt/core.h>
#include <link.h>

#include <filesystem>
#include <set>
#include <span>

#include "core/digest.hpp"
#include "run/rerun.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/core/plugin.hpp"
#include "ssdsim/sim/config.hpp"
#include "stack/saved_drive.hpp"

namespace ssdsim::study {
namespace {

std::string rereadable_digest(const std::string& path) {
    std::error_code error;
    if (path == "-" || std::filesystem::is_other(path, error))
        throw InputError(fmt::format(
            "{}: a sweep reads its trace many times, which a pipe does not allow. Save it to a file", path));
    return trace_digest(path);
}

/// The executable or shared object that this library was linked into.
struct LoadedProgram {
    std::string path = "/proc/self/exe";
    std::string notes;  ///< Among them the linker's hash of it, which saves reading the file.
};

int find_own_program(dl_phdr_info* object, std::size_t /*size*/, void* found) {
    const std::span segments(object->dlpi_phdr, object->dlpi_phnum);
    const auto here = reinterpret_cast<std::uintptr_t>(&find_own_program) - object->dlpi_addr;
    bool ours = false;
    for (const auto& segment : segments)
        ours |= segment.p_type == PT_LOAD && here - segment.p_vaddr < segment.p_memsz;
    if (!ours) return 0;
    auto& program = *static_cast<LoadedProgram*>(found);
    if (*object->dlpi_name != '\0') program.path = object->dlpi_name;
    for (const auto& segment : segments)
        if (segment.p_type == PT_NOTE)  // NOLINTNEXTLINE(performance-no-int-to-ptr)
            program.notes.append(reinterpret_cast<const char*>(object->dlpi_addr + segment.p_vaddr),
                                 segment.p_memsz);
    return 1;
}

std::string program_digest() {
    LoadedProgram program;
    dl_iterate_phdr(find_own_program, &program);
    constexpr std::string_view build_id("\3\0\0\0GNU\0", 8);
    return program.notes.find(build_id) == std::string::npos ? file_digest(program.path)
                                                             : Digest().add(program.notes).text();
}

}  // namespace

Fingerprinter::Fingerprinter() : program_(program_digest()) {
    std::set<std::string> plugins;
    for (const Plugin& plugin : loaded_plugins()) plugins.insert(plugin.fingerprint);
    for (const std::string& plugin : plugins) program_ += plugin;
}

std::string Fingerprinter::of(const Point& point) {
    Point essence = point;
    essence.name.clear();
    essence.config = Config(point.config, point.name).resolved();
    if (const Json& saved = essence.config.at("host.load_state"); saved != Json())
        essence.config["host"]["load_state"] = SavedDrive(saved.text()).checksum();
    const auto digest_of = [&](const std::string& trace) {
        if (!traces_.contains(trace)) traces_.emplace(trace, rereadable_digest(trace));
        return traces_.at(trace);
    };
    for (std::string& trace : essence.traces) trace = digest_of(trace);
    for (const auto& [name, tenant] : point.config.at("host.tenants").members())
        if (const Json& trace = tenant.at("trace"); trace != Json())
            essence.config["host"]["tenants"][name]["trace"] = digest_of(trace.text());
    return Digest().add(program_).add(essence.to_json().dump()).text();
}

}  // namespace ssdsim::study
