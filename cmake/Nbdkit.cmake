# The plugin for nbdkit, which `ssdsim serve` runs. It is built if nbdkit's header is there.

find_path(NBDKIT_INCLUDE_DIR nbdkit-plugin.h)
if(NOT NBDKIT_INCLUDE_DIR)
    message(STATUS "Without nbdkit-plugin.h there is no `ssdsim serve`")
    return()
endif()

add_library(ssdsim_nbdkit MODULE tools/nbdkit/plugin.cpp)
target_include_directories(ssdsim_nbdkit PRIVATE src tools)
target_include_directories(ssdsim_nbdkit SYSTEM PRIVATE ${NBDKIT_INCLUDE_DIR})
target_link_libraries(ssdsim_nbdkit PRIVATE ssdsim::cli)
ssdsim_compile_options(ssdsim_nbdkit)
# Users' plugins need the library's symbols, but calls within it stay direct, as in the program.
target_link_options(ssdsim_nbdkit PRIVATE LINKER:-Bsymbolic-functions)
set_target_properties(ssdsim_nbdkit PROPERTIES PREFIX "" OUTPUT_NAME nbdkit-ssdsim-plugin)
