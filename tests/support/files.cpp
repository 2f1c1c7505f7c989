#include "support/files.hpp"

#include <fmt/core.h>
#include <malloc.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace ssdsim::test {

Scratch::Scratch() : folder_((std::filesystem::temp_directory_path() / "ssdsim-test-XXXXXX").string()) {
    if (mkdtemp(folder_.data()) == nullptr) throw Error("cannot make " + folder_);
}

Scratch::~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
}

std::string Scratch::path(std::string_view name) const { return fmt::format("{}/{}", folder_, name); }

std::string Scratch::write(std::string_view name, std::string_view content) const {
    std::ofstream(path(name), std::ios::binary) << content;
    return path(name);
}

std::string read_file(const std::string& path) {
    std::ostringstream text;
    text << std::ifstream(path, std::ios::binary).rdbuf();
    return text.str();
}

std::string source_path(std::string_view relative) {
    return fmt::format("{}/{}", SSDSIM_SOURCE_DIR, relative);
}

std::optional<std::string> real_trace(std::string_view name) {
    const char* folder = std::getenv("SSDSIM_TRACES");
    if (folder == nullptr) return std::nullopt;
    const std::string path = fmt::format("{}/{}", folder, name);
    return std::filesystem::exists(path) ? std::optional(path) : std::nullopt;
}

Outcome shell(const std::string& command) {
    const Scratch scratch;
    const std::string script =
        fmt::format("cd '{}'; PATH='{}':$PATH; exec </dev/null >'{}' 2>'{}'\n{}", SSDSIM_SOURCE_DIR,
                    std::filesystem::path(SSDSIM_PROGRAM).parent_path().string(), scratch.path("out"),
                    scratch.path("err"), command);
    // The child's peak starts at what this process has resident, which earlier tests must not raise.
    malloc_trim(0);
    const pid_t child = fork();
    if (child == 0) {
        execlp("bash", "bash", "-c", script.c_str(), nullptr);
        _exit(127);
    }
    int status = 0;
    rusage usage{};
    wait4(child, &status, 0, &usage);
    const auto seconds = [](timeval t) {
        return static_cast<double>(t.tv_sec) + static_cast<double>(t.tv_usec) / 1e6;
    };
    return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), read_file(scratch.path("out")),
            read_file(scratch.path("err")), usage.ru_maxrss,
            seconds(usage.ru_utime) + seconds(usage.ru_stime)};
}

}  // namespace ssdsim::test
