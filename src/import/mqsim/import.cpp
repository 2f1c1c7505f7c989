#include "import/mqsim/import.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "ssdsim/sim/config.hpp"

namespace ssdsim {

MqsimImport import_mqsim(const MqsimFiles& files) {
    const mqsim::XmlFile file(files.device, "Execution_Parameter_Set");
    const std::string name = std::filesystem::path(files.device).filename().string();
    MqsimImport result{Json::object({{"version", Config::format_version},
                                     {"description", fmt::format("Imported from MQSim's {}.", name)},
                                     {"host", Json::object()}})};
    mqsim::XmlSettings device(file, file.root(), result);
    const mqsim::FlowDemands flow =
        files.workload.empty() ? mqsim::FlowDemands()
                               : mqsim::import_scenario(files, mqsim::parallel_units(device), result);
    mqsim::import_device(device, flow, result.config);
    device.leave_out_rest();
    std::ignore = Config(result.config, fmt::format("the config for {}", files.device)).resolved();
    return result;
}

}  // namespace ssdsim
