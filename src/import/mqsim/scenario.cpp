#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "import/mqsim/import.hpp"
#include "ssdsim/core/error.hpp"

namespace ssdsim::mqsim {
namespace {

constexpr std::string_view synthetic_flow = "IO_Flow_Parameter_Set_Synthetic";
constexpr std::string_view trace_flow = "IO_Flow_Parameter_Set_Trace_Based";

double take_percent(XmlSettings& flow, std::string_view name, std::uint64_t least, std::uint64_t absent) {
    return static_cast<double>(flow.take(name, kind::count(least, 100), absent)) / 100;
}

/// The elements of `parent` with one of these names. Any other is listed.
std::vector<pugi::xml_node> elements(const XmlFile& file, pugi::xml_node parent,
                                     const std::vector<std::string_view>& names, MqsimImport& report) {
    std::vector<pugi::xml_node> found;
    for (const pugi::xml_node node : parent.children()) {
        if (std::ranges::find(names, node.name()) != names.end()) {
            found.push_back(node);
        } else if (node.type() == pugi::node_element) {
            report.left_out.push_back(
                fmt::format("{}: {}", file.place(node.offset_debug()), excerpt(node.name())));
        }
    }
    return found;
}

pugi::xml_node pick(const XmlFile& file, const std::vector<pugi::xml_node>& nodes, std::size_t number,
                    std::string_view what) {
    if (number == 0 || number > nodes.size())
        throw InputError(fmt::format("{0}: there is no {1} {2}. It has {3}, and --{1} counts from 1",
                                     file.path(), what, number, nodes.size()));
    return nodes[number - 1];
}

FlowDemands import_demands(XmlSettings& flow, const std::vector<std::uint64_t>& nand) {
    std::size_t level = 0;
    for (const char* ids : {"Channel_IDs", "Chip_IDs", "Die_IDs", "Plane_IDs"}) {
        const std::string given = flow.take(ids, kind::text(), "");
        if (!given.empty() && split(given, ',').size() != nand[level])
            flow.leave_out(ids, "a workload has the whole drive here");
        ++level;
    }
    const std::string caching = flow.word("Device_Level_Data_Caching_Mode",
                                          {"write_cache", "turned_off", "read_cache", "write_read_cache"});
    if (caching.ends_with("read_cache"))
        flow.approximate("Device_Level_Data_Caching_Mode", "pages that are only read are not cached here");
    return {caching.starts_with("write"), take_percent(flow, "Initial_Occupancy_Percentage", 0, 100)};
}

void import_addresses(XmlSettings& flow, Json& workload) {
    const std::string pattern =
        flow.word("Address_Distribution", {"random_uniform", "streaming", "random_hotcold"});
    workload["pattern"] = pattern == "streaming"        ? "sequential"
                          : pattern == "random_uniform" ? "uniform"
                                                        : "hot_cold";
    const std::uint64_t hot = flow.take("Percentage_of_Hot_Region", kind::count(0, 100), 10);
    if (pattern == "random_hotcold")
        workload["hot"] =
            Json::object({{"space", fmt::format("{}%", hot)}, {"requests", fmt::format("{}%", 100 - hot)}});
    workload["footprint"] = fmt::format("{}%", flow.take("Working_Set_Percentage", kind::count(1, 100), 100));
    const Bytes unit = flow.take("Address_Alignment_Unit", kind::count(0, GiB), 1) * sector;
    workload["align"] =
        format_size(flow.flag("Generated_Aligned_Addresses", false) ? std::max(unit, sector) : sector);
}

void import_pace(XmlSettings& flow, Bytes size, FlowDemands& demands, Json& workload) {
    constexpr std::uint64_t usual_requests = 1'000'000;
    const std::uint64_t stop_ns = flow.take("Stop_Time", kind::count(), 0);
    const std::uint64_t total = flow.take("Total_Requests_To_Generate", kind::count(), 0);
    const std::uint64_t depth = flow.take("Average_No_of_Reqs_in_Queue", kind::count(), 1);
    workload["requests"] = stop_ns == 0 && total > 0 ? total : usual_requests;
    if (flow.word("Synthetic_Generator_Type", {"queue_depth", "bandwidth"}) == "queue_depth") {
        demands.queue_depth = std::max<std::uint64_t>(depth, 1);
        workload["arrival"] = "closed";
        if (stop_ns > 0 || total == 0)
            flow.approximate("Stop_Time", "a closed workload ends by its count here; set workload.requests");
        return;
    }
    const auto bandwidth = static_cast<double>(flow.take("Bandwidth", kind::count(1), size));
    const Time interval = std::clamp<Time>(transfer_time(size, bandwidth), 1ns, 24h);
    workload["arrival"] = "poisson";
    workload["interval"] = format_time(interval);
    if (stop_ns > 0) workload["requests"] = divide_up(stop_ns, interval.count());
}

Json import_generator(XmlSettings& flow, FlowDemands& demands) {
    const Bytes size = flow.take("Average_Request_Size", kind::count(1, GiB), 8) * sector;
    const std::uint64_t reads = flow.take("Read_Percentage", kind::count(0, 100), 0);
    Json workload = Json::object({{"write_ratio", fmt::format("{}%", 100 - reads)},
                                  {"size", format_size(size)},
                                  {"seed", flow.take("Seed", kind::count(), 1)}});
    const std::uint64_t variance = flow.take("Variance_Request_Size", kind::count(), 0);
    if (flow.word("Request_Size_Distribution", {"fixed", "normal"}) == "normal" && variance > 0)
        flow.approximate("Request_Size_Distribution", "every request has the average size here");
    import_addresses(flow, workload);
    import_pace(flow, size, demands, workload);
    return workload;
}

void import_replay(XmlSettings& flow, MqsimImport& into) {
    into.config["host"]["repeat"] = flow.take("Relay_Count", kind::count(1), 1);
    if (take_percent(flow, "Percentage_To_Be_Executed", 0, 100) < 1)
        flow.leave_out("Percentage_To_Be_Executed", "--limit and --until take a part of a trace");
    const std::string unit = flow.word("Time_Unit", {"nanosecond", "microsecond", "picosecond"});
    into.time_unit = unit == "nanosecond" ? "ns" : unit == "microsecond" ? "us" : "ps";
    if (unit != "nanosecond")
        flow.approximate("Time_Unit", "it is obeyed here, while MQSim reads nanoseconds");
}

void add_trace(const XmlFile& file, pugi::xml_node node, XmlSettings& flow, MqsimImport& into) {
    into.traces.push_back(flow.take("File_Path", kind::text(), ""));
    if (into.traces.back().empty())
        throw InputError(
            fmt::format("{}: this flow has no File_Path. Name its trace", file.place(node.offset_debug())));
}

}  // namespace

FlowDemands import_scenario(const MqsimFiles& files, const std::vector<std::uint64_t>& nand,
                            MqsimImport& into) {
    const XmlFile file(files.workload, "MQSim_IO_Scenarios");
    const std::vector<pugi::xml_node> scenarios = elements(file, file.root(), {"IO_Scenario"}, into);
    const pugi::xml_node scenario = pick(file, scenarios, files.scenario, "scenario");
    const std::vector<pugi::xml_node> flows = elements(file, scenario, {synthetic_flow, trace_flow}, into);
    const pugi::xml_node chosen = pick(file, flows, files.flow, "flow");

    XmlSettings settings(file, chosen, into);
    FlowDemands demands = import_demands(settings, nand);
    if (chosen.name() == synthetic_flow) {
        into.config["workload"] = import_generator(settings, demands);
    } else {
        add_trace(file, chosen, settings, into);
        import_replay(settings, into);
    }
    settings.leave_out_rest();

    for (std::size_t i = 0; i < flows.size(); ++i) {
        if (flows[i] == chosen) continue;
        const std::string place = fmt::format("{}: flow {}", file.place(flows[i].offset_debug()), i + 1);
        if (chosen.name() == trace_flow && flows[i].name() == trace_flow) {
            XmlSettings other(file, flows[i], into);
            add_trace(file, flows[i], other, into);
            into.approximated.push_back(
                fmt::format("{}: its trace runs with the settings of flow {}", place, files.flow));
        } else {
            into.left_out.push_back(
                fmt::format("{}: a generator runs alone here; --flow {} takes this flow", place, i + 1));
        }
    }
    for (std::size_t i = 0; i < scenarios.size(); ++i)
        if (scenarios[i] != scenario)
            into.left_out.push_back(
                fmt::format("{0}: scenario {1}: a config is one run; --scenario {1} takes this one",
                            file.place(scenarios[i].offset_debug()), i + 1));
    return demands;
}

}  // namespace ssdsim::mqsim
