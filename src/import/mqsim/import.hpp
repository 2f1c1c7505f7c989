#pragma once

#include "import/mqsim/xml_settings.hpp"

namespace ssdsim::mqsim {

inline constexpr Bytes sector = 512;

inline Kind<std::uint64_t> positive() { return kind::count(1, (std::uint64_t{1} << 32) - 1); }

/// What MQSim says about the drive in a workload, and not in the drive's own file.
struct FlowDemands {
    bool buffers_writes = true;
    double occupancy = 1;
    std::optional<std::uint64_t> queue_depth{};
};

/// Adds `host`, the layers and `nand` to the config.
void import_device(XmlSettings& device, const FlowDemands& flow, Json& config);

/// Adds a `workload` to the config, or the traces to `into`. `nand` is the flash's channels, chips, dies and
/// planes, of which a flow may have been given only some.
FlowDemands import_scenario(const MqsimFiles& files, const std::vector<std::uint64_t>& nand,
                            MqsimImport& into);

/// Channels, chips on each, dies in each, planes in each.
std::vector<std::uint64_t> parallel_units(XmlSettings& device);

}  // namespace ssdsim::mqsim
