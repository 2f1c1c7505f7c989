#pragma once

#include <string>
#include <string_view>

#include "ssdsim/core/units.hpp"

namespace ssdsim {

/// All of a small file that people write, such as a job file: unpacked as a trace is, in UTF-8 and without a
/// byte-order mark. Errors start with the path. `wanted` ends the one for a file of over `most_bytes`: "a job
/// file".
std::string read_text_file(const std::string& path, Bytes most_bytes, std::string_view wanted);

}  // namespace ssdsim
