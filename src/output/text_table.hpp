#pragma once

#include <string>
#include <vector>

namespace ssdsim {

/// The first row is the head.
using TextRows = std::vector<std::vector<std::string>>;

/// For a terminal. The columns from `first_to_right` on are set to the right.
std::string aligned(const TextRows& rows, std::size_t first_to_right = ~std::size_t{0});

}  // namespace ssdsim
