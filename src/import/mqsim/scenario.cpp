#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "import/mqsim/import.hpp"
#include "ssdsim/core/error.hpp"

namespace ssdsim::mqsim {
namespace {

constexpr std::string_view synthetic_flow = "IO_Flow_Parameter_Set_Synthetic";
constexpr std::string_view trace_flow = "IO_Flow_Parameter_Set_Trace_Based";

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
        std::set<std::string> given;
        for (const std::string& id : split(flow.take(ids, kind::text(), ""), ','))
            if (!trimmed(id).empty()) given.emplace(trimmed(id));
        if (!given.empty() && given.size() != nand[level]) flow.leave_out(ids, "a flow has every die here");
        ++level;
    }
    const std::string caching = flow.word("Device_Level_Data_Caching_Mode",
                                          {"write_cache", "turned_off", "read_cache", "write_read_cache"});
    if (caching.ends_with("read_cache"))
        flow.approximate("Device_Level_Data_Caching_Mode", "pages that are only read are not cached here");
    const std::uint64_t occupancy = flow.take("Initial_Occupancy_Percentage", kind::count(0, 100), 100);
    return {caching.starts_with("write"), static_cast<double>(occupancy) / 100};
}

/// Returns the alignment.
Bytes import_addresses(XmlSettings& flow, Json& workload) {
    const std::string pattern =
        flow.word("Address_Distribution", {"random_uniform", "streaming", "random_hotcold"});
    workload["pattern"] = pattern == "streaming"        ? "sequential"
                          : pattern == "random_uniform" ? "uniform"
                                                        : "hot_cold";
    const std::uint64_t hot = flow.take("Percentage_of_Hot_Region", kind::count(0, 100), 10);
    if (pattern == "random_hotcold" && (hot == 0 || hot == 100)) {
        workload["pattern"] = "uniform";
        flow.approximate("Percentage_of_Hot_Region",
                         "it sends every request to a region of no size; addresses are uniform here");
    } else if (pattern == "random_hotcold") {
        workload["hot"] =
            Json::object({{"space", fmt::format("{}%", hot)}, {"requests", fmt::format("{}%", 100 - hot)}});
    } else if (pattern == "streaming") {
        flow.approximate(
            "Address_Distribution",
            "the stream starts at 0 here and has no gaps. MQSim starts at random, and aligns each request");
    }
    // MQSim takes any share that is out of range for all.
    const std::uint64_t share = flow.take("Working_Set_Percentage", kind::count(), 100);
    workload["footprint"] = fmt::format("{}%", share == 0 || share > 100 ? 100 : share);
    const Bytes unit = flow.take("Address_Alignment_Unit", kind::count(0, GiB), 1) * sector_size;
    const Bytes align =
        flow.flag("Generated_Aligned_Addresses", false) ? std::max(unit, sector_size) : sector_size;
    workload["align"] = format_size(align);
    return align;
}

void import_sizes(XmlSettings& flow, Bytes size, Bytes align, Json& workload) {
    // In spite of its name, MQSim uses it as the standard deviation.
    const Bytes deviation = flow.take("Variance_Request_Size", kind::count(0, GiB), 0) * sector_size;
    if (flow.word("Request_Size_Distribution", {"fixed", "normal"}) == "fixed" || deviation == 0) return;
    if (size % align != 0)
        return flow.approximate(
            "Request_Size_Distribution",
            "every request has the average size here, since that is not a multiple of the alignment");
    workload["size_deviation"] = static_cast<double>(std::min(deviation, size)) / static_cast<double>(size);
    flow.approximate("Request_Size_Distribution",
                     "sizes vary in steps of the alignment here, and stay under twice the average");
}

void import_pace(XmlSettings& flow, Bytes size, FlowDemands& demands, Json& workload) {
    constexpr std::uint64_t usual_requests = 1'000'000;
    const std::uint64_t stop_ns = flow.take("Stop_Time", kind::count(0, (24h * 36500) / 1ns), 0);
    const std::uint64_t total = flow.take("Total_Requests_To_Generate", kind::count(0, (1U << 31) - 1), 0);
    const std::uint64_t depth = flow.take("Average_No_of_Reqs_in_Queue", kind::count(), 1);
    // Tenants need the clock in any case. A flow that runs alone can do without.
    const bool by_time = stop_ns > 0 && demands.flows > 1;
    if (by_time) {
        workload["duration"] = format_time(Time(stop_ns));
    } else {
        workload["requests"] = stop_ns == 0 && total > 0 ? total : usual_requests;
    }
    if (stop_ns == 0 && total == 0)
        flow.approximate("Stop_Time", "MQSim makes no request; set workload.requests");
    if (flow.word("Synthetic_Generator_Type", {"queue_depth", "bandwidth"}) == "queue_depth") {
        demands.queue_depth = std::max<std::uint64_t>(depth, 1);
        workload["arrival"] = "closed";
        if (stop_ns > 0 && !by_time)
            flow.approximate("Stop_Time", fmt::format("it ends by a count here, so as to run with timing off "
                                                      "too. Set workload.requests, or workload.duration={}",
                                                      format_time(Time(stop_ns))));
        return;
    }
    // MQSim rounds the bandwidth down to whole requests a second, and divides by that.
    const auto rate = static_cast<std::int64_t>(flow.take("Bandwidth", kind::count(size), size) / size);
    const Time interval = std::max(Time(1s) / rate, 1ns);
    workload["arrival"] = "poisson";
    workload["interval"] = format_time(interval);
    if (stop_ns > 0 && !by_time) workload["requests"] = divide_up(stop_ns, interval.count());
}

Json import_generator(XmlSettings& flow, FlowDemands& demands) {
    const Bytes size = flow.take("Average_Request_Size", kind::count(1, GiB), 8) * sector_size;
    const std::uint64_t reads = flow.take("Read_Percentage", kind::count(0, 100), 0);
    Json workload = Json::object({{"write_ratio", fmt::format("{}%", 100 - reads)},
                                  {"size", format_size(size)},
                                  {"seed", flow.take("Seed", kind::count(), 1)}});
    import_sizes(flow, size, import_addresses(flow, workload), workload);
    import_pace(flow, size, demands, workload);
    return workload;
}

/// `keys` are the host's, or a tenant's.
void import_replay(XmlSettings& flow, Json& keys, MqsimImport& into) {
    const std::uint64_t passes = flow.take("Relay_Count", kind::count(1), 1);
    keys["repeat"] = passes;
    if (passes == 1 && flow.take("Percentage_To_Be_Executed", kind::count(), 100) < 100)
        flow.leave_out("Percentage_To_Be_Executed",
                       "--limit and --until, or a tenant's trace_options, take a part of a trace");
    const std::string unit = flow.word("Time_Unit", {"nanosecond", "microsecond", "picosecond"});
    into.time_unit = unit == "nanosecond" ? "ns" : unit == "microsecond" ? "us" : "ps";
    if (unit != "nanosecond")
        flow.approximate("Time_Unit", "it is obeyed here, while MQSim reads nanoseconds");
    flow.approximate("File_Path",
                     "each trace starts at its first request here, and so does each round of it. MQSim waits "
                     "for that request's time, so traces that start apart overlap only here");
    flow.approximate(
        "File_Path",
        "an address past the drive's end wraps round here. MQSim's also moves on a sector each time round");
}

void add_trace(const XmlFile& file, pugi::xml_node node, XmlSettings& flow, MqsimImport& into) {
    into.traces.push_back(flow.take("File_Path", kind::text(), ""));
    if (into.traces.back().empty())
        throw InputError(
            fmt::format("{}: this flow has no File_Path. Name its trace", file.place(node.offset_debug())));
}

std::string priority_of(XmlSettings& flow) {
    return flow.word("Priority_Class", {"high", "urgent", "medium", "low"});
}

/// The weights are those of MQSim's scheduler.
void import_priority(XmlSettings& flow, Json& tenant) {
    const std::string priority = priority_of(flow);
    if (priority == "urgent") {
        tenant["urgent"] = true;
    } else {
        tenant["weight"] = priority == "high" ? 4 : priority == "medium" ? 2 : 1;
    }
}

/// One of so many `flows`: a tenant, or if it is alone the config's own workload or trace.
FlowDemands import_flow(const XmlFile& file, pugi::xml_node node, std::size_t flows,
                        const std::vector<std::uint64_t>& nand, MqsimImport& into) {
    XmlSettings settings(file, {node}, into);
    FlowDemands demands = import_demands(settings, nand);
    demands.flows = flows;
    Json tenant;
    if (node.name() == synthetic_flow) {
        (flows > 1 ? tenant : into.config)["workload"] = import_generator(settings, demands);
    } else {
        add_trace(file, node, settings, into);
        import_replay(settings, flows > 1 ? tenant : into.config["host"], into);
        tenant["trace"] = into.traces.back();
        tenant["trace_options"] =
            Json::object({{"format", "mqsim"}, {"time_unit", into.time_unit}, {"keep_ties", true}});
    }
    if (flows > 1) {
        import_priority(settings, tenant);
        if (demands.queue_depth) tenant["queue_depth"] = *demands.queue_depth;
        Json& tenants = into.config["host"]["tenants"];
        tenants.append(fmt::format("flow{}", tenants.members().size() + 1), std::move(tenant));
    } else {
        priority_of(settings);  // Alone it has no effect, but a wrong word is still refused.
    }
    settings.leave_out_rest();
    return demands;
}

/// The drive is one for all: it buffers writes if any flow asks for that, and is as full as they are on
/// average.
FlowDemands import_flows(const XmlFile& file, const std::vector<pugi::xml_node>& flows,
                         const std::vector<std::uint64_t>& nand, MqsimImport& into) {
    constexpr std::size_t most_flows = 255;
    if (flows.size() == 1) return import_flow(file, flows[0], 1, nand, into);
    if (flows.size() > most_flows)
        throw InputError(fmt::format("{}: a scenario may have {} flows", file.path(), most_flows));
    std::vector<FlowDemands> each;
    FlowDemands all{.buffers_writes = false, .occupancy = 0, .flows = flows.size()};
    for (const pugi::xml_node flow : flows) {
        all.buffers_writes |=
            each.emplace_back(import_flow(file, flow, flows.size(), nand, into)).buffers_writes;
        all.occupancy += each.back().occupancy;
    }
    all.occupancy /= static_cast<double>(flows.size());
    for (std::size_t i = 0; i < flows.size(); ++i) {
        const std::string place = fmt::format("{}: flow {}", file.place(flows[i].offset_debug()), i + 1);
        if (each[i].buffers_writes != all.buffers_writes)
            into.approximated.push_back(place +
                                        ": its writes go through the buffer here, as the other flows' do");
        if (each[i].occupancy < 1)
            into.approximated.push_back(
                place + ": the drive is filled from its start here, as far as all flows together ask");
    }
    return all;
}

}  // namespace

FlowDemands import_scenario(const MqsimFiles& files, const std::vector<std::uint64_t>& nand,
                            MqsimImport& into) {
    const XmlFile file(files.workload, "MQSim_IO_Scenarios", into);
    const std::vector<pugi::xml_node> scenarios = elements(file, file.root(), {"IO_Scenario"}, into);
    const pugi::xml_node scenario = pick(file, scenarios, files.scenario, "scenario");
    const std::vector<pugi::xml_node> flows = elements(file, scenario, {synthetic_flow, trace_flow}, into);
    const pugi::xml_node chosen = pick(file, flows, std::max<std::size_t>(files.flow, 1), "flow");
    const FlowDemands demands = import_flows(file, files.flow == 0 ? flows : std::vector{chosen}, nand, into);
    for (std::size_t i = 0; i < flows.size() && files.flow != 0; ++i)
        if (flows[i] != chosen)
            into.left_out.push_back(fmt::format("{}: flow {}: without --flow it is a tenant",
                                                file.place(flows[i].offset_debug()), i + 1));
    for (std::size_t i = 0; i < scenarios.size(); ++i)
        if (scenarios[i] != scenario)
            into.left_out.push_back(
                fmt::format("{0}: scenario {1}: a config is one run; --scenario {1} takes this one",
                            file.place(scenarios[i].offset_debug()), i + 1));
    return demands;
}

}  // namespace ssdsim::mqsim
