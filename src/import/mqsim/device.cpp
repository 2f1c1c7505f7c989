// The defaults here are MQSim's own, for settings that a file leaves out.
#include <fmt/core.h>

#include <bit>
#include <cmath>

#include "import/mqsim/import.hpp"

namespace ssdsim::mqsim {
namespace {

std::string take_time(XmlSettings& device, std::string_view name, Time absent) {
    const std::uint64_t longest = Time(10s).count();
    return format_time(Time(device.take(name, kind::count(0, longest), absent.count())));
}

Json page_times(XmlSettings& device, std::string_view operation, Time absent) {
    const std::string cells = device.word("Flash_Technology", {"mlc", "slc", "tlc"});
    Json times = Json::list();
    for (const std::string_view bit : {"LSB", "CSB", "MSB"}) {
        const std::string time = take_time(device, fmt::format("Page_{}_Latency_{}", operation, bit), absent);
        if (bit == "LSB" || cells == "tlc" || (cells == "mlc" && bit == "MSB")) times.push(time);
    }
    return times;
}

Time page_transfer_time(XmlSettings& device, Bytes page_size) {
    device.word("Flash_Comm_Protocol", {"nvddr2"});
    const std::uint64_t transfers = page_size / device.take("Flash_Channel_Width", positive(), 1);
    const std::uint64_t rate = device.take("Channel_Transfer_Rate", positive(), 300);
    // MQSim rounds the time of one transfer down to whole nanoseconds.
    const std::uint64_t each = 1000 / rate;
    if (each == 0) {
        device.approximate("Channel_Transfer_Rate",
                           "MQSim rounds such a transfer to no time; this keeps the rate");
        return Time(transfers * 1000 / rate);
    }
    if (each * rate < 990)
        device.approximate("Channel_Transfer_Rate",
                           fmt::format("taken as {} MT/s, which is what MQSim rounds it to", 1000 / each));
    return Time(transfers * each);
}

void import_suspension(XmlSettings& device, Json& nand) {
    const std::string what =
        device.word("CMD_Suspension_Support", {"erase", "none", "program", "program_erase"});
    const std::string erase = take_time(device, "Suspend_Erase_Time", 700us);
    const std::string program = take_time(device, "Suspend_Program_Time", 100us);
    if (what == "none") return;
    nand["suspend"] = true;
    nand["suspend_time"] = what == "program" ? program : erase;
    if (what != "program_erase") {
        device.approximate("CMD_Suspension_Support", "a read here suspends both programs and erases");
    } else if (erase != program) {
        device.approximate("Suspend_Program_Time", "one time serves both here, and it is Suspend_Erase_Time");
    }
}

Json import_flash(XmlSettings& device) {
    device.word("Memory_Type", {"flash"});
    const std::vector<std::uint64_t> units = parallel_units(device);
    const Bytes page_size = device.take("Page_Capacity", kind::page_size(), 8 * KiB);
    Json nand = Json::object({
        {"type", "nand"},
        {"channels", units[0]},
        {"dies_per_channel", units[1] * units[2]},
        {"planes_per_die", units[3]},
        {"blocks_per_plane", device.take("Block_No_Per_Plane", positive(), 2048)},
        {"pages_per_block", device.take("Page_No_Per_Block", positive(), 256)},
        {"page_size", format_size(page_size)},
        {"read_time", page_times(device, "Read", 75us)},
        {"program_time", page_times(device, "Program", 750us)},
        {"erase_time", take_time(device, "Block_Erase_Latency", 3800us)},
        {"transfer_time", format_time(page_transfer_time(device, page_size))},
        {"copyback", device.flag("Use_Copyback_for_GC", false)},
        {"endurance", device.take("Block_PE_Cycles_Limit", positive(), 10'000)},
        // MQSim's schedulers always do these two.
        {"multi_plane", true},
        {"read_priority", true},
    });
    if (units[2] > 1) device.approximate("Die_No_Per_Chip", "the dies of a chip are independent here");
    if (nand["read_time"].items().size() == 3)
        device.approximate("Flash_Technology", "the three types of page take turns through a block here");
    if (device.word("Transaction_Scheduling_Policy", {"out_of_order", "priority_out_of_order", "flin"}) !=
        "out_of_order")
        device.approximate("Transaction_Scheduling_Policy",
                           "reads go first here, but flows have no priorities");
    import_suspension(device, nand);
    return nand;
}

void import_victims(XmlSettings& device, std::uint64_t blocks, Json& gc) {
    const std::string policy = device.word("GC_Block_Selection_Policy",
                                           {"rga", "greedy", "fifo", "random", "random_p", "random_pp"});
    if (policy == "rga") {
        gc["policy"] = "d_choices";
        gc["d"] = std::bit_width(blocks / 2 | 1);  // the whole part of log2
    } else {
        gc["policy"] = policy.starts_with("random") ? "random" : policy;
    }
    if (policy == "random_pp")
        device.approximate("GC_Block_Selection_Policy", "any full block may be drawn here, however valid");
}

void import_thresholds(XmlSettings& device, std::uint64_t blocks, bool may_pace, Json& gc) {
    constexpr std::uint64_t least_threshold = 10;  // MQSim raises it to this many blocks
    const std::uint64_t start =
        std::max(share_of(blocks, device.take("GC_Exec_Threshold", kind::share(), 0.05)), least_threshold);
    const std::uint64_t hard =
        std::max<std::uint64_t>(share_of(blocks, device.take("GC_Hard_Threshold", kind::share(), 0.005)), 1);
    gc["reserve"] = start;
    if (!device.flag("Preemptible_GC_Enabled", true) || hard >= start) return;
    if (!may_pace) return device.leave_out("Preemptible_GC_Enabled", "dftl has no paced GC");
    gc["reserve"] = hard;
    gc["headroom"] = start - hard;
    gc["paced"] = true;
    device.approximate("Preemptible_GC_Enabled", "GC is paced between host writes here");
}

void import_wear_leveling(XmlSettings& device, bool available, Json& ftl) {
    const bool dynamic = device.flag("Dynamic_Wearleveling_Enabled", true);
    const bool moves_cold_data = device.flag("Static_Wearleveling_Enabled", true);
    if (!available) {
        if (dynamic) device.leave_out("Dynamic_Wearleveling_Enabled", "dftl does not level wear");
        if (moves_cold_data) device.leave_out("Static_Wearleveling_Enabled", "dftl does not level wear");
        return;
    }
    ftl["wear_leveling"] = moves_cold_data ? "static" : dynamic ? "dynamic" : "none";
    ftl["wear_threshold"] = device.take("Static_Wearleveling_Threshold", kind::count(1, 1'000'000), 100);
    if (moves_cold_data && !dynamic)
        device.approximate("Dynamic_Wearleveling_Enabled", "static levelling includes dynamic here");
}

/// As many entries as MQSim would cache. Each of its own has two addresses, and a bit for each sector.
Bytes map_cache_size(XmlSettings& device, const Json& nand) {
    double pages = 1;
    for (const char* key :
         {"channels", "dies_per_channel", "planes_per_die", "blocks_per_plane", "pages_per_block"})
        pages *= nand.member(key)->number();
    const Bytes sectors = parse_size(nand.member("page_size")->text()).value_or(0) / sector;
    const auto entry =
        static_cast<Bytes>(std::ceil((2 * std::log2(pages) + static_cast<double>(sectors)) / 8));
    constexpr Bytes our_entry = 8;
    return our_entry * std::max<Bytes>(device.take("CMT_Capacity", positive(), 2 * MiB) / entry, 1);
}

Json import_ftl(XmlSettings& device, const Json& nand) {
    if (device.word("Address_Mapping", {"page_level", "hybrid"}) == "hybrid")
        device.approximate("Address_Mapping", "imported as a page map; fast_ftl is the hybrid FTL here");
    const bool ideal = device.flag("Ideal_Mapping_Table", false);
    Json ftl = Json::object({{"type", ideal ? "page_ftl" : "dftl"},
                             {"over", "nand"},
                             {"spare", device.take("Overprovisioning_Ratio", kind::share(), 0.07)}});
    if (!ideal) {
        ftl["map_cache"] = format_size(map_cache_size(device, nand));
        ftl["protected_share"] = 0;
    }
    const std::uint64_t blocks = nand.member("blocks_per_plane")->count();
    import_victims(device, blocks, ftl["gc"]);
    import_thresholds(device, blocks, ideal, ftl["gc"]);
    import_wear_leveling(device, ideal, ftl);
    return ftl;
}

void import_host(XmlSettings& device, const FlowDemands& flow, Json& host) {
    const bool nvme = device.word("HostInterface_Type", {"nvme", "sata"}) == "nvme";
    std::uint64_t depth = device.take("IO_Queue_Depth", positive(), 1024);
    if (nvme) depth = std::min(depth, device.take("Queue_Fetch_Size", positive(), 512));
    host["queue_depth"] = std::min(depth, flow.queue_depth.value_or(depth));
    const double lane = device.take("PCIe_Lane_Bandwidth", kind::number(1e-6, 1e3), 0.4);
    const auto lanes = static_cast<double>(device.take("PCIe_Lane_Count", kind::count(1, 1000), 4));
    host["link"] = format_rate(std::round(lane * lanes * 1e9));
    host["seed"] = device.take("Seed", kind::count(), 123);
    const bool preconditioned = device.flag("Enabled_Preconditioning", true) && flow.occupancy > 0;
    host["precondition"] = preconditioned ? "steady" : "none";
    if (preconditioned) {
        host["fill"] = flow.occupancy;
    } else {
        device.approximate(
            "Enabled_Preconditioning",
            "MQSim reads flash for a page that was never written, which takes no time here. For "
            "reads, set host.precondition to sequential");
    }
}

}  // namespace

std::vector<std::uint64_t> parallel_units(XmlSettings& device) {
    return {device.take("Flash_Channel_Count", positive(), 8),
            device.take("Chip_No_Per_Channel", positive(), 4), device.take("Die_No_Per_Chip", positive(), 2),
            device.take("Plane_No_Per_Die", positive(), 2)};
}

void import_device(XmlSettings& device, const FlowDemands& flow, Json& config) {
    import_host(device, flow, config["host"]);
    const Bytes cache = device.take("Data_Cache_Capacity", kind::size(), 512 * MiB);
    if (flow.buffers_writes && cache > 0) {
        config["buffer"] =
            Json::object({{"type", "write_buffer"}, {"over", "ftl"}, {"capacity", format_size(cache)}});
        device.approximate("Caching_Mechanism", "an LRU write buffer whose RAM takes no time");
    }
    const Json nand = import_flash(device);
    config["ftl"] = import_ftl(device, nand);
    config["nand"] = nand;
}

}  // namespace ssdsim::mqsim
