# What `cmake --install` and CPack lay out. The tree can be moved: nothing in it holds an absolute path.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# The program looks for this one folder up from itself, so neither place is the packager's to change.
set(data share/ssdsim)
install(TARGETS ssdsim DESTINATION bin)
install(DIRECTORY configs drives traces DESTINATION ${data})
install(DIRECTORY docs/ examples DESTINATION ${CMAKE_INSTALL_DOCDIR} PATTERN build* EXCLUDE)
install(FILES CHANGELOG.md DESTINATION ${CMAKE_INSTALL_DOCDIR})

# The manual's links lead to where the installed files are.
file(RELATIVE_PATH docs_to_includes ${CMAKE_INSTALL_FULL_DOCDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
file(RELATIVE_PATH docs_to_data ${CMAKE_INSTALL_FULL_DOCDIR} ${CMAKE_INSTALL_PREFIX}/${data})
install(CODE "set(docs [[${CMAKE_INSTALL_DOCDIR}]])
              set(includes [[${docs_to_includes}]])
              set(data [[${docs_to_data}]])")
install(CODE [[
    cmake_path(ABSOLUTE_PATH docs BASE_DIRECTORY "${CMAKE_INSTALL_PREFIX}")
    file(GLOB pages "$ENV{DESTDIR}${docs}/*.md")
    foreach(page IN LISTS pages)
        file(READ "${page}" text)
        string(REPLACE "](docs/" "](" text "${text}")
        string(REPLACE "](../CHANGELOG.md" "](CHANGELOG.md" text "${text}")
        string(REPLACE "](../examples/" "](examples/" text "${text}")
        string(REPLACE "](../include/" "](${includes}/" text "${text}")
        string(REGEX REPLACE "\\]\\(\\.\\./(drives|traces)/" "](${data}/\\1/" text "${text}")
        file(WRITE "${page}" "${text}")
    endforeach()]])

if(TARGET ssdsim_nbdkit)
    # It finds the data as the program does. Under /usr, the link lets nbdkit find it by name.
    install(TARGETS ssdsim_nbdkit DESTINATION lib)
    if(CMAKE_LIBRARY_ARCHITECTURE)
        set(link ${PROJECT_BINARY_DIR}/generated/nbdkit-ssdsim-plugin.so)
        file(CREATE_LINK ../../../nbdkit-ssdsim-plugin.so ${link} SYMBOLIC)
        install(FILES ${link} DESTINATION lib/${CMAKE_LIBRARY_ARCHITECTURE}/nbdkit/plugins)
    endif()
endif()

# Installs what `ssdsim COMMAND` prints.
function(ssdsim_install_output command file folder)
    set(output ${PROJECT_BINARY_DIR}/generated/${file})
    file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/generated)
    install(CODE "execute_process(COMMAND \"$<TARGET_FILE:ssdsim>\" ${command} OUTPUT_FILE \"${output}\"
                                  COMMAND_ERROR_IS_FATAL ANY)")
    install(FILES ${output} DESTINATION ${folder})
endfunction()

ssdsim_install_output(man ssdsim.1 ${CMAKE_INSTALL_MANDIR}/man1)
ssdsim_install_output(completion ssdsim ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
ssdsim_install_output(schema config.schema.json ${data})

set(package ${CMAKE_INSTALL_LIBDIR}/cmake/ssdsim)
install(TARGETS ssdsim_archive ssdsim_whole ssdsim_cli_archive ssdsim_cli_whole EXPORT ssdsim
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
ssdsim_install_plugin_kit(${data} ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT ssdsim NAMESPACE ssdsim:: FILE ssdsimTargets.cmake DESTINATION ${package})
configure_package_config_file(cmake/ssdsimConfig.cmake.in generated/ssdsimConfig.cmake
                              INSTALL_DESTINATION ${package} PATH_VARS data)
write_basic_package_version_file(generated/ssdsimConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(FILES cmake/Program.cmake tools/main.cpp ${PROJECT_BINARY_DIR}/generated/ssdsimConfig.cmake
              ${PROJECT_BINARY_DIR}/generated/ssdsimConfigVersion.cmake DESTINATION ${package})

file(RELATIVE_PATH includes ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/ssdsim.pc.in generated/ssdsim.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/generated/ssdsim.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(PROJECT_IS_TOP_LEVEL)
    set(CPACK_GENERATOR DEB)
    set(CPACK_PACKAGE_CONTACT "The ssdsim project" CACHE STRING "The maintainer that the package names")
    set(CPACK_STRIP_FILES ON)
    set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
    set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
        "The command line, its configs and studies, and the C++ library with its CMake package.")
    set(CPACK_DEBIAN_PACKAGE_SECTION science)
    set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
    # Only `ssdsim serve` and programs that link the library need these.
    set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
        "nbdkit, libabsl-dev, libarchive-dev, libfmt-dev, libnlopt-dev, libpugixml-dev, zlib1g-dev")
    include(CPack)
endif()
