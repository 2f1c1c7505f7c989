# The folder share/ssdsim/plugin, with which plugins are built: in the build tree, installed, or in a wheel.

# A plugin holds the layout of every public class, so it fits only a program with the very same headers.
file(GLOB_RECURSE headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/include/*.hpp)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${headers})
set(digest "")
foreach(header IN LISTS headers)
    file(SHA256 ${header} own)
    string(SHA256 digest "${digest}${own}")
endforeach()
string(SUBSTRING ${digest} 0 12 digest)
set(plugin_stamp "${PROJECT_VERSION} (headers ${digest})")
set_source_files_properties(src/core/plugin.cpp PROPERTIES COMPILE_DEFINITIONS SSDSIM_PLUGIN_STAMP="${plugin_stamp}"
                            SKIP_UNITY_BUILD_INCLUSION ON)

set(plugin_kit ${PROJECT_BINARY_DIR}/generated/plugin)
configure_file(cmake/plugin_stamp.cpp.in ${plugin_kit}/plugin_stamp.cpp @ONLY)
configure_file(cmake/ssdsim-plugin-config.cmake ${plugin_kit}/ COPYONLY)
file(CONFIGURE OUTPUT ${plugin_kit}/headers.cmake CONTENT "set(ssdsim_headers [[${PROJECT_SOURCE_DIR}/include]])\n" @ONLY)
include(${plugin_kit}/ssdsim-plugin-config.cmake)

# Installs the kit, the templates, and the public headers in the folder `headers`. Both are under the prefix.
function(ssdsim_install_plugin_kit data headers)
    cmake_path(ABSOLUTE_PATH headers BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE absolute)
    cmake_path(RELATIVE_PATH absolute BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX}/${data}/plugin OUTPUT_VARIABLE relative)
    set(generated ${PROJECT_BINARY_DIR}/generated)
    file(WRITE ${generated}/${data}/headers.cmake "set(ssdsim_headers \${CMAKE_CURRENT_LIST_DIR}/${relative})\n")
    install(FILES ${generated}/plugin/ssdsim-plugin-config.cmake ${generated}/plugin/plugin_stamp.cpp
                  ${generated}/${data}/headers.cmake DESTINATION ${data}/plugin)
    install(DIRECTORY ${PROJECT_SOURCE_DIR}/templates DESTINATION ${data})
    install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ssdsim DESTINATION ${headers})
endfunction()
