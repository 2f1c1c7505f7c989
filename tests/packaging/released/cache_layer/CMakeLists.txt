cmake_minimum_required(VERSION 3.25)
project(cache_layer LANGUAGES CXX)

if(NOT TARGET ssdsim::ssdsim)
    find_package(ssdsim 0.1 REQUIRED)
endif()

ssdsim_add_program(ssdsim-read-cache read_cache.cpp)
