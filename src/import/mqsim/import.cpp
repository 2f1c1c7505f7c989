// The defaults in this folder are MQSim's own, for settings that a file leaves out. What is said of MQSim is
// what its commit 7ec40e3 does.
#include "import/mqsim/import.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "ssdsim/sim/simulation.hpp"

namespace ssdsim {
namespace {

std::string origin_of(const MqsimFiles& files) { return fmt::format("the config for {}", files.device); }

}  // namespace

std::vector<std::uint64_t> mqsim::DriveSettings::parallel_units() {
    return {device.take("Flash_Channel_Count", positive(), 8),
            device.take("Chip_No_Per_Channel", positive(), 4), flash.take("Die_No_Per_Chip", positive(), 2),
            flash.take("Plane_No_Per_Die", positive(), 2)};
}

double mqsim::product_of(const Json& section, const std::vector<std::string_view>& keys) {
    double product = 1;
    for (const std::string_view key : keys) product *= section.member(key)->number();
    return product;
}

MqsimImport translate_mqsim(const MqsimFiles& files) {
    const std::string name = std::filesystem::path(files.device).filename().string();
    MqsimImport result{Json::object({{"version", Config::format_version},
                                     {"description", fmt::format("Imported from MQSim's {}.", name)},
                                     {"host", Json::object()}})};
    const mqsim::XmlFile file(files.device, "Execution_Parameter_Set", result);
    mqsim::XmlSettings top(file, {file.root()}, result);
    mqsim::XmlSettings device = top.section("Device_Parameter_Set");
    const mqsim::XmlSettings flash = device.section("Flash_Parameter_Set");
    mqsim::DriveSettings drive{top.section("Host_Parameter_Set"), device, flash};

    const mqsim::FlowDemands flow = files.workload.empty()
                                        ? mqsim::FlowDemands()
                                        : mqsim::import_scenario(files, drive.parallel_units(), result);
    const Json nand = mqsim::import_flash(drive);
    // From here on the geometry is within its limits.
    std::ignore = Config(Json::object({{"nand", nand}}), origin_of(files)).resolved();
    mqsim::import_host(drive, flow, result.config["host"]);
    if (const Json cache = mqsim::import_cache(drive.device, nand, flow); cache != Json())
        result.config["buffer"] = cache;
    result.config["ftl"] = mqsim::import_ftl(drive.device, nand, flow);
    result.config["nand"] = nand;
    for (mqsim::XmlSettings* settings : {&top, &drive.host, &drive.device, &drive.flash})
        settings->leave_out_rest();
    return result;
}

MqsimImport import_mqsim(const MqsimFiles& files) {
    MqsimImport result = translate_mqsim(files);
    Config config(result.config, origin_of(files));
    // The traces need not be here yet.
    for (const auto& [name, tenant] : result.config.at("host.tenants").members())
        if (tenant.member("trace") != nullptr)
            config.set("host.tenants." + name, Json::object({{"workload", Json::object({{"size", 1}})}}));
    if (result.config.member("workload") != nullptr || result.config.find("host.tenants") != nullptr) {
        const Simulation simulation(Config(config.document(), config.origin()));
    } else {
        const Drive drive(config);
    }
    return result;
}

}  // namespace ssdsim
