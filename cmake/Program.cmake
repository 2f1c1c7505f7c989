# For ssdsim itself, and for projects that extend it (docs/extending.md). This file is installed.

# Says where `main` is, and the folder with the shipped configs and traces.
function(ssdsim_set_program_parts main data)
    set_property(GLOBAL PROPERTY SSDSIM_MAIN ${main})
    set_property(GLOBAL PROPERTY SSDSIM_DATA ${data})
endfunction()

# Lets programs in the current build folder find the shipped configs and studies by name.
function(ssdsim_link_data)
    get_property(data GLOBAL PROPERTY SSDSIM_DATA)
    set(share ${CMAKE_CURRENT_BINARY_DIR}/share/ssdsim)
    file(MAKE_DIRECTORY ${share})
    foreach(folder configs drives templates traces)
        file(CREATE_LINK ${data}/${folder} ${share}/${folder} SYMBOLIC)
    endforeach()
    get_property(kit GLOBAL PROPERTY SSDSIM_PLUGIN_KIT)
    file(CREATE_LINK ${kit} ${share}/plugin SYMBOLIC)
endfunction()

# ssdsim_add_program(NAME [SOURCE...]): the whole command line, with whatever the sources register.
function(ssdsim_add_program name)
    get_property(main GLOBAL PROPERTY SSDSIM_MAIN)
    add_executable(${name} ${main} ${ARGN})
    target_link_libraries(${name} PRIVATE ssdsim::cli)
    set_target_properties(${name} PROPERTIES ENABLE_EXPORTS ON)  # for plugins
    # Fused multiply-adds would make results depend on the processor.
    target_compile_options(${name} PRIVATE -ffp-contract=off)
    ssdsim_link_data()
endfunction()
