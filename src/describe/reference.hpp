#pragma once

#include <string>
#include <vector>

#include "ssdsim/core/figures.hpp"
#include "ssdsim/core/parameters.hpp"

namespace ssdsim {

/// What the program knows about one kind of config section, from its declarations.
struct Topic {
    std::string name;  ///< "host", "workload", "summary", or a component type.
    std::string help;
    std::vector<Declaration> parameters{};
    std::vector<Figure> figures{};  ///< Their paths start below the section.
    /// The values of a parameter that are plugged in, such as GC policies, each with its help.
    std::vector<std::pair<std::string, std::string>> choices{};
    std::string example{};

    [[nodiscard]] std::string as_text() const;
    [[nodiscard]] std::string as_markdown() const;
};

std::vector<Topic> topics();

/// docs/reference.md.
std::string reference_page();

}  // namespace ssdsim
