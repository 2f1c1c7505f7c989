#include <fmt/core.h>

#include "import/mqsim/import.hpp"

namespace ssdsim::mqsim {
namespace {

std::string take_time(XmlSettings& flash, std::string_view name, Time absent) {
    const std::uint64_t longest = Time(10s).count();
    return format_time(Time(flash.take(name, kind::count(0, longest), absent.count())));
}

Json page_times(XmlSettings& flash, std::string_view operation, Time absent) {
    const std::string cells = flash.word("Flash_Technology", {"mlc", "slc", "tlc"});
    Json times = Json::list();
    for (const std::string_view bit : {"LSB", "CSB", "MSB"}) {
        const std::string time = take_time(flash, fmt::format("Page_{}_Latency_{}", operation, bit), absent);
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

void list_scheduling(DriveSettings& drive) {
    if (drive.flash.word("CMD_Suspension_Support", {"erase", "none", "program", "program_erase"}) != "none")
        drive.flash.leave_out("CMD_Suspension_Support",
                              "MQSim never suspends, whatever this says, so nand.suspend is left off");
    if (drive.device.word("Transaction_Scheduling_Policy",
                          {"out_of_order", "priority_out_of_order", "flin"}) != "out_of_order")
        drive.device.approximate("Transaction_Scheduling_Policy",
                                 "reads go first at a die here, whatever their flow");
    if (const std::uint64_t dies = drive.parallel_units()[2]; dies > 1)
        drive.flash.approximate("Die_No_Per_Chip",
                                fmt::format("MQSim works one die of a chip at a time. Here all work at once, "
                                            "which is up to {} times as fast",
                                            dies));
    drive.device.approximate(
        "Flash_Comm_Protocol",
        "a read or write of part of a page moves all of it here, and commands take no time on the channel");
}

}  // namespace

Json import_flash(DriveSettings& drive) {
    XmlSettings& flash = drive.flash;
    drive.device.word("Memory_Type", {"flash"});
    const std::vector<std::uint64_t> units = drive.parallel_units();
    const Bytes page_size = flash.take("Page_Capacity", kind::page_size(), 8 * KiB);
    Json nand = Json::object({
        {"type", "nand"},
        {"channels", units[0]},
        {"dies_per_channel", units[1] * units[2]},
        {"planes_per_die", units[3]},
        {"blocks_per_plane", flash.take("Block_No_Per_Plane", positive(), 2048)},
        {"pages_per_block", flash.take("Page_No_Per_Block", positive(), 256)},
        {"page_size", format_size(page_size)},
        {"read_time", page_times(flash, "Read", 75us)},
        {"program_time", page_times(flash, "Program", 750us)},
        {"erase_time", take_time(flash, "Block_Erase_Latency", 3800us)},
        {"transfer_time", format_time(page_transfer_time(drive.device, page_size))},
        {"copyback", drive.device.flag("Use_Copyback_for_GC", false)},
        // MQSim's schedulers always do these two, and put no limit on the reads that pass.
        {"multi_plane", true},
        {"read_priority", true},
        {"max_passes", 1 << 20},
    });
    if (nand["read_time"].items().size() == 3)
        flash.approximate("Flash_Technology", "the three types of page take turns through a block here");
    list_scheduling(drive);

    // The limit gives the lifetime its scale, but one that an ordinary run reaches would end that run.
    constexpr std::uint64_t out_of_reach = 1000;
    const std::uint64_t cycles = flash.take("Block_PE_Cycles_Limit", positive(), 10'000);
    if (cycles >= out_of_reach) {
        nand["endurance"] = cycles;
        flash.approximate("Block_PE_Cycles_Limit",
                          "a block that reaches it is retired here, and in MQSim is not");
    } else {
        flash.leave_out("Block_PE_Cycles_Limit",
                        "no block wears out in MQSim. To have them, set nand.endurance");
    }
    return nand;
}

}  // namespace ssdsim::mqsim
