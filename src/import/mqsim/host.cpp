#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "import/mqsim/import.hpp"

namespace ssdsim::mqsim {
namespace {

void import_queue(XmlSettings& device, bool nvme, const FlowDemands& flow, Json& host) {
    constexpr std::uint64_t deepest = 1 << 20;
    std::uint64_t depth = device.take("IO_Queue_Depth", positive(), 1024);
    for (const auto& [name, tenant] : Json::Members(host.at("tenants").members()))
        host["tenants"][name]["queue_depth"] = std::min(
            tenant.member("queue_depth") != nullptr ? tenant.at("queue_depth").count() : depth, deepest);
    if (nvme) depth = std::min(depth, device.take("Queue_Fetch_Size", positive(), 512));
    if (flow.queue_depth > depth)
        device.approximate(
            "IO_Queue_Depth",
            fmt::format("the flow keeps {} requests open here, which the drive takes at once. MQSim's "
                        "latency also has the wait of the other {}",
                        depth, *flow.queue_depth - depth));
    if (nvme && flow.flows > 1) {
        depth *= flow.flows;
        device.approximate("Queue_Fetch_Size",
                           "the drive takes that many for each flow here, from any of them");
    }
    if (flow.flows > 1) {
        host["arbitration"] = "weighted";
        device.approximate("Transaction_Scheduling_Policy",
                           "MQSim weighs priority classes at each chip, and only under "
                           "PRIORITY_OUT_OF_ORDER. Here they weigh which command the drive takes next, so "
                           "they count once host.queue_depth is below what the flows ask for");
    }
    host["queue_depth"] = std::min({depth, flow.queue_depth.value_or(depth), deepest});
}

void import_link(XmlSettings& settings, bool nvme, Json& host) {
    // MQSim adds 28 bytes to each packet of up to 128. Beside its data a write takes five: the doorbell, the
    // request for the command, the command, the request for the data, and the completion.
    constexpr double payload = 128, overhead = 28;
    constexpr Bytes messages = 5 * 28 + 2 + 4 + 64 + 4 + 16;
    const double lane = settings.take("PCIe_Lane_Bandwidth", kind::number(1e-5, 1e3), 0.4);
    const double rate =
        lane * 1e9 * static_cast<double>(settings.take("PCIe_Lane_Count", kind::count(1, 1000), 4));
    host["link"] = format_rate(std::round(rate * payload / (payload + overhead)));
    Time command = transfer_time(messages, rate);
    if (!nvme) command += Time(settings.take("SATA_Processing_Delay", kind::count(0, 1'000'000'000), 0));
    // Any less is not worth an event for each request.
    if (command >= 1us) host["command_time"] = format_time(command);
    settings.approximate("PCIe_Lane_Bandwidth",
                         command >= 1us
                             ? "the messages round a request are host.command_time, and do not hold the link"
                             : fmt::format("the messages round a request, {} in all, take no time here",
                                           format_time(command)));
}

void import_preconditioning(XmlSettings& device, const FlowDemands& flow, Json& host) {
    const bool preconditioned = device.flag("Enabled_Preconditioning", true) && flow.occupancy > 0;
    host["precondition"] = preconditioned ? "steady" : "none";
    if (preconditioned) {
        host["fill"] = flow.occupancy;
        device.approximate(
            "Enabled_Preconditioning",
            "the first pages are written and overwritten at random here. MQSim draws them from the "
            "flow, and lays them out by a formula");
    }
    if (!preconditioned || flow.occupancy < 1)
        device.approximate(
            "Enabled_Preconditioning",
            "a page that was never written is read from flash, as in MQSim, but takes no room here");
}

}  // namespace

void import_host(DriveSettings& drive, const FlowDemands& flow, Json& host) {
    const bool nvme = drive.device.word("HostInterface_Type", {"nvme", "sata"}) == "nvme";
    import_queue(drive.device, nvme, flow, host);
    import_link(drive.host, nvme, host);
    // MQSim gives each flow a part of the drive, folds addresses into it, and ignores a trace's devices.
    host["addresses"] = flow.flows > 1 ? "split" : "wrap";
    host["seed"] = drive.device.take("Seed", kind::count(), 123);
    import_preconditioning(drive.device, flow, host);
    if (drive.host.flag("Enable_ResponseTime_Logging", false)) {
        drive.host.leave_out("Enable_ResponseTime_Logging", "--series writes the figures over time");
        drive.host.leave_out("ResponseTime_Logging_Period_Length", "it is an option of the run here");
    }
}

}  // namespace ssdsim::mqsim
