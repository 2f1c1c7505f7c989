#pragma once

#include <string>

#include "ssdsim/core/request.hpp"

// The native format of traces, for those who write it.

namespace ssdsim {

std::string native_header(bool of_files);
/// `volume` is the field, as it is to stand.
std::string native_line(const Request& request, std::string_view volume);

}  // namespace ssdsim
