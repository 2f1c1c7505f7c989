cmake_minimum_required(VERSION 3.25)
project(ssdsim VERSION 0.1.0 LANGUAGES CXX DESCRIPTION "A trace-driven, discrete-event SSD and NVM simulator")

option(SSDSIM_TESTS "Build the tests" OFF)
option(SSDSIM_BENCHMARKS "Build the benchmarks" OFF)
option(SSDSIM_FUZZERS "Build the libFuzzer targets; needs Clang" OFF)
option(SSDSIM_EXAMPLES "Build the examples" OFF)
option(SSDSIM_PYTHON "Build the Python module; needs pybind11" OFF)
option(SSDSIM_NBDKIT "Build the plugin for nbdkit, if its header is found" ${PROJECT_IS_TOP_LEVEL})
option(SSDSIM_INSTALL "Add the rules to install and to package" ${PROJECT_IS_TOP_LEVEL})
option(SSDSIM_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(SSDSIM_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(cmake/Targets.cmake)

find_package(absl REQUIRED)
find_package(Boost 1.74 REQUIRED)
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(LibArchive REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(NLopt REQUIRED)
find_package(pugixml REQUIRED)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)

ssdsim_library(ssdsim src)
target_include_directories(ssdsim_archive PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> PRIVATE src)
set_source_files_properties(src/core/linked_whole.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# GCC inlines until a file has grown by 40%, and a folder that is one file gets there with hot calls still left.
# The limit is raised only on the path of a request, since the other folders would just compile more slowly.
foreach(folder flash ftl cache host run)
    set_source_files_properties(${PROJECT_BINARY_DIR}/CMakeFiles/ssdsim_archive.dir/Unity/unity_${folder}_all_cxx.cxx
        PROPERTIES COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU>:--param=inline-unit-growth=150>)
endforeach()
target_compile_definitions(ssdsim_archive PRIVATE SSDSIM_VERSION="${PROJECT_VERSION}")
target_link_libraries(ssdsim_archive
    PUBLIC fmt::fmt Threads::Threads $<BUILD_INTERFACE:Boost::headers>
    PRIVATE absl::flat_hash_map LibArchive::LibArchive NLopt::nlopt pugixml::pugixml ZLIB::ZLIB ${CMAKE_DL_LIBS}
            $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

include(cmake/Plugins.cmake)
include(cmake/Report.cmake)

ssdsim_library(ssdsim_cli tools/cli)
target_include_directories(ssdsim_cli_archive PRIVATE src)
target_link_libraries(ssdsim_cli_archive PUBLIC ssdsim::ssdsim PRIVATE $<BUILD_INTERFACE:CLI11::CLI11>)

include(cmake/Program.cmake)
ssdsim_set_program_parts(ssdsim_whole ${PROJECT_SOURCE_DIR}/tools/main.cpp ssdsim ${PROJECT_SOURCE_DIR})
ssdsim_add_program(ssdsim)
ssdsim_compile_options(ssdsim)

if(SSDSIM_NBDKIT)
    include(cmake/Nbdkit.cmake)
endif()
if(SSDSIM_INSTALL)
    include(cmake/Install.cmake)
endif()
if(SSDSIM_PYTHON)
    add_subdirectory(python)
endif()
if(SSDSIM_EXAMPLES)
    add_subdirectory(examples)
endif()
if(SSDSIM_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
if(SSDSIM_BENCHMARKS)
    add_subdirectory(bench)
endif()
if(SSDSIM_FUZZERS)
    add_subdirectory(fuzz)
endif()
