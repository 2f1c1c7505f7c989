#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "import/mqsim/xml_settings.hpp"
#include "ssdsim/trace/format.hpp"

namespace ssdsim::mqsim {

inline Kind<std::uint64_t> positive() { return kind::count(1, (std::uint64_t{1} << 32) - 1); }

/// What MQSim says about the drive in a workload, and not in the drive's own file.
struct FlowDemands {
    bool buffers_writes = true;
    double occupancy = 1;
    std::optional<std::uint64_t> queue_depth{};  ///< Of a closed flow.
    std::size_t flows = 1;                       ///< That are imported.
};

/// The parameter sets of the drive's file. MQSim reads each setting in only one of them.
struct DriveSettings {
    XmlSettings host;
    XmlSettings device;
    XmlSettings flash;

    /// Channels, chips on each, dies in each, planes in each.
    std::vector<std::uint64_t> parallel_units();
};

Json import_flash(DriveSettings& drive);
Json import_ftl(XmlSettings& device, const Json& nand, const FlowDemands& flow);
/// Null if there is none.
Json import_cache(XmlSettings& device, const Json& nand, const FlowDemands& flow);
void import_host(DriveSettings& drive, const FlowDemands& flow, Json& host);

/// Adds the tenants to the config; or for one flow a `workload`, or its trace to `into`. `nand` is the
/// flash's `parallel_units`, of which a flow may have been given only some.
FlowDemands import_scenario(const MqsimFiles& files, const std::vector<std::uint64_t>& nand,
                            MqsimImport& into);

/// The product of these whole numbers of a section. It may be too large for an integer.
double product_of(const Json& section, const std::vector<std::string_view>& keys);

}  // namespace ssdsim::mqsim
