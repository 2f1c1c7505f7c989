find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)

add_library(ssdsim_test_support STATIC)
ssdsim_add_sources(ssdsim_test_support support)
ssdsim_compile_options(ssdsim_test_support)
target_include_directories(ssdsim_test_support PUBLIC . ${PROJECT_SOURCE_DIR}/src)
target_compile_definitions(ssdsim_test_support PRIVATE
    SSDSIM_SOURCE_DIR="${PROJECT_SOURCE_DIR}" SSDSIM_PROGRAM="$<TARGET_FILE:ssdsim>")
target_link_libraries(ssdsim_test_support PUBLIC ssdsim::ssdsim GTest::gmock GTest::gtest_main rapidcheck ZLIB::ZLIB)

# Each folder of tests is a program: tests/ftl gives test_ftl.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
list(TRANSFORM sources REPLACE "/.*" "" OUTPUT_VARIABLE folders)
list(REMOVE_DUPLICATES folders)
add_custom_target(tests)
foreach(folder IN LISTS folders)
    add_executable(test_${folder})
    ssdsim_add_sources(test_${folder} ${folder})
    # With CMAKE_UNITY_BUILD it is one file, subfolders too: GoogleTest's headers are much of the time.
    set_target_properties(test_${folder} PROPERTIES UNITY_BUILD_MODE BATCH UNITY_BUILD_BATCH_SIZE 0)
    ssdsim_compile_options(test_${folder})
    target_link_libraries(test_${folder} PRIVATE ssdsim_test_support)
    # Tests spend their time in the library; optimising them only slows the build.
    target_compile_options(test_${folder} PRIVATE -O0)
    add_dependencies(test_${folder} ssdsim)
    add_dependencies(tests test_${folder})
    add_test(NAME ${folder} COMMAND test_${folder} --gtest_brief=1)
    set_tests_properties(${folder} PROPERTIES ENVIRONMENT RC_PARAMS=seed=1 TIMEOUT 900)
endforeach()

# nbdkit cannot load a plugin that has the sanitizers.
if(TARGET ssdsim_nbdkit AND NOT SSDSIM_SANITIZE)
    target_compile_definitions(test_serve PRIVATE SSDSIM_NBDKIT="$<TARGET_FILE:ssdsim_nbdkit>")
    add_dependencies(test_serve ssdsim_nbdkit templates)
    target_compile_definitions(test_serve PRIVATE SSDSIM_TEMPLATES="$<TARGET_FILE:templates>")
else()
    target_compile_definitions(test_serve PRIVATE SSDSIM_NBDKIT="" SSDSIM_TEMPLATES="")
endif()

# All that `ssdsim new` can write, as one plugin.
file(GLOB templates CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/templates/*.cpp)
ssdsim_add_plugin(templates ${templates})
ssdsim_compile_options(templates)
target_compile_options(templates PRIVATE -O0)
target_compile_definitions(test_cli PRIVATE SSDSIM_TEMPLATES="$<TARGET_FILE:templates>")
add_dependencies(test_cli templates)
