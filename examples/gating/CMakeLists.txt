cmake_minimum_required(VERSION 3.25)
project(gating LANGUAGES CXX)

find_package(ssdsim 0.1 REQUIRED)

# `ctest` runs the gate, and the target suite_update writes its baselines.
enable_testing()
ssdsim_add_gate(suite suite.json)
