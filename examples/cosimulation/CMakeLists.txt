cmake_minimum_required(VERSION 3.25)
project(cosimulation LANGUAGES CXX)

if(NOT TARGET ssdsim::ssdsim)
    find_package(ssdsim 0.1 REQUIRED)
endif()

add_executable(cosimulation main.cpp)
target_link_libraries(cosimulation PRIVATE ssdsim::ssdsim)
