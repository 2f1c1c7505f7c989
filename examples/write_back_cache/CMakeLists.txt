cmake_minimum_required(VERSION 3.25)
project(write_back_cache LANGUAGES CXX)

if(NOT TARGET ssdsim::ssdsim)
    find_package(ssdsim 0.1 REQUIRED)
endif()

ssdsim_add_plugin(write_back_cache write_back_cache.cpp)
