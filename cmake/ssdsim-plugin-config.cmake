# All that it takes to build a plugin: ssdsim's headers and fmt. This file is installed, with the Python package too.

find_package(fmt REQUIRED)
set_property(GLOBAL PROPERTY SSDSIM_PLUGIN_KIT ${CMAKE_CURRENT_LIST_DIR})

# ssdsim_add_plugin(NAME SOURCE...): NAME.so, for `ssdsim --plugin` and `ssdsim.load_plugin`.
function(ssdsim_add_plugin name)
    get_property(kit GLOBAL PROPERTY SSDSIM_PLUGIN_KIT)
    file(REAL_PATH ${kit} kit)
    include(${kit}/headers.cmake)
    add_library(${name} MODULE ${ARGN} ${kit}/plugin_stamp.cpp)
    set_target_properties(${name} PROPERTIES PREFIX "")
    target_include_directories(${name} PRIVATE ${ssdsim_headers})
    target_link_libraries(${name} PRIVATE fmt::fmt)
    target_compile_features(${name} PRIVATE cxx_std_20)
    # Fused multiply-adds would make results depend on the processor.
    target_compile_options(${name} PRIVATE -ffp-contract=off)
    # An index outside a `Table` would otherwise spoil the figures, or crash far from its cause.
    target_compile_options(${name} PRIVATE -UNDEBUG)
endfunction()
