#pragma once

namespace ssdsim::detail {

/// Where the shipped configs are, if they are not beside the program. The CMake target says so.
bool set_data_folder(const char* folder);
#ifdef SSDSIM_DATA_FOLDER
inline const bool knows_data_folder = set_data_folder(SSDSIM_DATA_FOLDER);
#endif

}  // namespace ssdsim::detail
