# How every target of the project is compiled.

function(ssdsim_compile_options target)
    target_compile_features(${target} PUBLIC cxx_std_20)
    set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF SSDSIM_OWN ON)
    # Fused multiply-adds would make results depend on the processor.
    target_compile_options(${target} PRIVATE -ffp-contract=off -Wall -Wextra -Wpedantic -Wshadow -Wconversion
                           -Wno-sign-conversion -Wno-missing-field-initializers)
    if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
        # GCC 12 sees overlaps that are not there inside std::string.
        target_compile_options(${target} PRIVATE -Wno-restrict -fno-semantic-interposition)
    else()
        # Clang blames the caller for a deprecated call inside GCC 12's std::stable_sort.
        target_compile_options(${target} PRIVATE -Wno-deprecated-declarations)
    endif()
    if(SSDSIM_WERROR)
        target_compile_options(${target} PRIVATE -Werror)
    endif()
    if(SSDSIM_SANITIZE)
        target_compile_options(${target} PUBLIC -fsanitize=address,undefined -fno-sanitize-recover=all)
        target_compile_definitions(${target} PUBLIC _GLIBCXX_ASSERTIONS)
        target_link_options(${target} PUBLIC -fsanitize=address,undefined)
    endif()
endfunction()

# Adds every .cpp under `folder`. With CMAKE_UNITY_BUILD, each of its subfolders is compiled as one file.
function(ssdsim_add_sources target folder)
    cmake_path(ABSOLUTE_PATH folder)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    target_sources(${target} PRIVATE ${sources})
    set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
    foreach(source IN LISTS sources)
        file(RELATIVE_PATH path ${folder} ${source})
        string(REGEX MATCH "^[^/]+/" group ${path})
        string(MAKE_C_IDENTIFIER "${group}all" group)
        set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endforeach()
endfunction()

# A static library that is always linked whole, since nothing refers to a file that registers itself.
# `ssdsim_cli` gives the archive `ssdsim_cli_archive`, and `ssdsim::cli` to link against.
function(ssdsim_library name folder)
    add_library(${name}_archive STATIC)
    ssdsim_add_sources(${name}_archive ${folder})
    ssdsim_compile_options(${name}_archive)
    set_target_properties(${name}_archive PROPERTIES OUTPUT_NAME ${name} POSITION_INDEPENDENT_CODE ON)

    string(REGEX REPLACE "^ssdsim_" "" short ${name})
    add_library(${name}_whole INTERFACE)
    target_link_libraries(${name}_whole INTERFACE $<LINK_LIBRARY:WHOLE_ARCHIVE,$<TARGET_NAME:${name}_archive>>)
    set_target_properties(${name}_whole PROPERTIES EXPORT_NAME ${short})
    add_library(ssdsim::${short} ALIAS ${name}_whole)
endfunction()
