cmake_minimum_required(VERSION 3.25)
project(trace_format LANGUAGES CXX)

if(NOT TARGET ssdsim::ssdsim)
    find_package(ssdsim 0.1 REQUIRED)
endif()

ssdsim_add_program(ssdsim-key-value key_value.cpp)
