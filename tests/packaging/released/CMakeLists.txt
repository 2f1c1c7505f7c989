# The examples as release 0.1.0 shipped them. They are never edited: they must compile against every later release.
cmake_minimum_required(VERSION 3.25)
project(released LANGUAGES CXX)

foreach(example embed gc_policy cache_layer trace_format)
    add_subdirectory(${example})
endforeach()
