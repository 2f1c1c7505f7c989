# Each folder is a project of its own. This builds them with ssdsim's warnings, for its lint.
foreach(example embed cosimulation placement gc_policy cache_layer write_back_cache trace_format)
    add_subdirectory(${example})
    get_directory_property(program DIRECTORY ${example} BUILDSYSTEM_TARGETS)
    ssdsim_compile_options(${program})
endforeach()
