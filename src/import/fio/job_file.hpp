#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ssdsim/core/units.hpp"

// What is said of fio in this folder is what its release 3.33 does.

namespace ssdsim::fio {

/// One line of a job file, and what its value means. Whatever cannot be read is an InputError that gives the
/// line.
struct Option {
    std::string name;
    std::optional<std::string> value;
    std::string place;          ///< "job.fio:12".
    std::string unset{};        ///< A variable in the value that the environment lacks.
    std::uint64_t kilo = 1024;  ///< By its section's `kb_base`.

    [[noreturn]] void refuse(std::string_view why) const;
    [[nodiscard]] const std::string& text() const;
    /// The same option, with this part of its value.
    [[nodiscard]] Option part(std::string_view text) const;
    [[nodiscard]] std::vector<Option> parts(std::string_view separators) const;

    [[nodiscard]] bool flag() const;
    /// With a suffix such as k, or as arithmetic.
    [[nodiscard]] std::uint64_t whole(std::uint64_t least = 0,
                                      std::uint64_t most = std::uint64_t{1} << 50) const;
    /// The same, or a percentage.
    [[nodiscard]] Amount amount() const;
    [[nodiscard]] double decimal(double least, double most) const;
    /// `unit` is that of a bare number.
    [[nodiscard]] Time time(Time unit) const;
};

/// A job, with the options of the global sections before it, and then its own.
struct Section {
    std::string name;
    std::string place;
    std::vector<Option> options;
};

/// Adds each file that it reads to `files`.
std::vector<Section> read_job_file(const std::string& path, std::vector<std::string>& files);

}  // namespace ssdsim::fio
