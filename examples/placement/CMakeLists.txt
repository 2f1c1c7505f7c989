cmake_minimum_required(VERSION 3.25)
project(placement LANGUAGES CXX)

if(NOT TARGET ssdsim::ssdsim)
    find_package(ssdsim 0.1 REQUIRED)
endif()

ssdsim_add_plugin(by_interval by_interval.cpp)
