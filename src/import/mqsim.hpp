#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "ssdsim/core/json.hpp"

namespace ssdsim {

/// MQSim's XML files, and which part of them to take.
struct MqsimFiles {
    std::string device;
    std::string workload{};    ///< Empty if there is none.
    std::size_t scenario = 1;  ///< Counted from 1, as is the flow.
    std::size_t flow = 0;      ///< 0 takes them all.
};

/// What stands for MQSim's files here (docs/mqsim.md).
struct MqsimImport {
    Json config;
    /// The traces of the scenario, and the unit of their times. Tenants name their own.
    std::vector<std::string> traces{};
    std::string time_unit{};
    /// A line for each setting that has no counterpart, and for each whose counterpart differs.
    std::vector<std::string> left_out{};
    std::vector<std::string> approximated{};
};

/// Throws an InputError that gives the file and line of what is wrong.
MqsimImport translate_mqsim(const MqsimFiles& files);
/// The same, and it wires the config as a run will, so that none is given out that would be refused.
MqsimImport import_mqsim(const MqsimFiles& files);

}  // namespace ssdsim
