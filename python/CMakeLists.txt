find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.10 CONFIG REQUIRED)

Python_add_library(ssdsim_python MODULE WITH_SOABI module.cpp)
target_include_directories(ssdsim_python PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(ssdsim_python PRIVATE ssdsim::cli pybind11::headers)
ssdsim_compile_options(ssdsim_python)
# The time is spent in the library, and the bindings are slow to optimise.
target_compile_options(ssdsim_python PRIVATE -O1)
# Plugins need the library's symbols, but calls within it stay direct, as in the program.
target_link_options(ssdsim_python PRIVATE LINKER:-Bsymbolic-functions)
set_target_properties(ssdsim_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ssdsim)

if(SKBUILD)
    install(TARGETS ssdsim_python DESTINATION ssdsim)
    install(DIRECTORY ../configs ../drives ../traces DESTINATION ssdsim/share/ssdsim)
    ssdsim_install_plugin_kit(ssdsim/share/ssdsim ssdsim/include)
else()
    # With PYTHONPATH=build/python, the package is used where it is built.
    file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ssdsim/*.py ssdsim/*.pyi ssdsim/py.typed)
    file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/ssdsim)
    foreach(file IN LISTS files)
        file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${file} ${CMAKE_CURRENT_BINARY_DIR}/${file} SYMBOLIC)
    endforeach()
    ssdsim_link_data()
endif()
