# For ssdsim itself, and for projects that extend it (docs/extending.md). This file is installed.

# Says where `main` is, the program, and the folder with the shipped configs and traces. Users' targets that link `library`
# find those by name; ssdsim's own must not hold the path.
function(ssdsim_set_program_parts library main program data)
    set_property(GLOBAL PROPERTY SSDSIM_MAIN ${main})
    set_property(GLOBAL PROPERTY SSDSIM_PROGRAM ${program})
    set_property(GLOBAL PROPERTY SSDSIM_DATA ${data})
    set_property(TARGET ${library} APPEND PROPERTY INTERFACE_COMPILE_DEFINITIONS
                 "$<BUILD_INTERFACE:$<$<NOT:$<BOOL:$<TARGET_PROPERTY:SSDSIM_OWN>>>:SSDSIM_DATA_FOLDER=\"${data}\">>")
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

# ssdsim_add_gate(NAME FILE... [BASELINES FOLDER] [PROGRAM TARGET] [OPTIONS OPTION...]): a test that runs `ssdsim gate` on studies
# or configs and writes NAME.xml, and a target NAME_update. Paths start at the current source folder.
function(ssdsim_add_gate name)
    cmake_parse_arguments(PARSE_ARGV 1 gate "" "BASELINES;PROGRAM" "OPTIONS")
    get_property(program GLOBAL PROPERTY SSDSIM_PROGRAM)
    if(gate_PROGRAM)
        set(program ${gate_PROGRAM})
    endif()
    if(NOT gate_BASELINES)
        set(gate_BASELINES baselines)
    endif()
    set(command ${program} gate ${gate_UNPARSED_ARGUMENTS} --baselines ${gate_BASELINES} ${gate_OPTIONS})
    add_test(NAME ${name} COMMAND ${command} --junit ${CMAKE_CURRENT_BINARY_DIR}/${name}.xml
             WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
    add_custom_target(${name}_update COMMAND ${command} --update WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR} VERBATIM)
endfunction()
