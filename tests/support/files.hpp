#pragma once

#include <gmock/gmock.h>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ssdsim/core/error.hpp"

namespace ssdsim::test {

/// A folder that is removed with this object.
class Scratch {
public:
    Scratch();
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;
    ~Scratch();

    [[nodiscard]] std::string path(std::string_view name = "") const;
    /// Writes a file and returns its path.
    std::string write(std::string_view name, std::string_view content) const;

private:
    std::string folder_;
};

std::string read_file(const std::string& path);

/// A file of this repository.
std::string source_path(std::string_view relative);

/// A public trace in the folder that SSDSIM_TRACES names. Without it a test skips, saying `no_real_traces`.
std::optional<std::string> real_trace(std::string_view name);
inline constexpr const char* no_real_traces = "SSDSIM_TRACES does not name a folder with the public traces";

struct Outcome {
    int status = 0;
    std::string out;
    std::string err;
    long peak_kib = 0;
    double cpu_seconds = 0;
};

/// Runs a shell command at the root of the repository, with the built `ssdsim` on the PATH.
Outcome shell(const std::string& command);

/// The message of the `E` that `action` throws.
template <class E = InputError, class Action>
std::string error_of(Action action) {
    try {
        action();
    } catch (const E& error) {
        return error.what();
    }
    return "(nothing was thrown)";
}

}  // namespace ssdsim::test
