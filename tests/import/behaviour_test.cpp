// An imported drive at work. Figures that are "MQSim's" are what its commit 7ec40e3 gives on the same files.
#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "import/mqsim.hpp"
#include "ssdsim/core/random.hpp"
#include "ssdsim/sim/simulation.hpp"
#include "support/files.hpp"
#include "support/sampling.hpp"

namespace ssdsim::test {
namespace {

using testing::Contains;
using testing::HasSubstr;

using Elements = std::map<std::string, std::string>;

std::string element(std::string_view name, const Elements& values, std::string inner = "") {
    for (const auto& [key, value] : values) inner += fmt::format("<{0}>{1}</{0}>\n", key, value);
    return fmt::format("<{0}>\n{1}</{0}>\n", name, inner);
}

/// Two dies of 32 MiB, empty, with no cache.
class Imported : public testing::Test {
protected:
    MqsimImport import() {
        std::string flows = traces.empty() ? element("IO_Flow_Parameter_Set_Synthetic", flow) : "";
        for (std::size_t i = 0; i < traces.size(); ++i) {
            flow["File_Path"] = scratch.write(fmt::format("{}.trace", i), traces[i]);
            flows += element("IO_Flow_Parameter_Set_Trace_Based", flow);
        }
        const std::string sets =
            element("Host_Parameter_Set", host) +
            element("Device_Parameter_Set", device, element("Flash_Parameter_Set", flash));
        return import_mqsim({scratch.write("ssd.xml", element("Execution_Parameter_Set", {}, sets)),
                             scratch.write("flow.xml", element("MQSim_IO_Scenarios", {},
                                                               element("IO_Scenario", {}, flows)))});
    }

    Results simulate() {
        const MqsimImport imported = import();
        return run(Config(imported.config),
                   {.traces = imported.traces,
                    .trace_options = {.format = "mqsim", .time_unit = imported.time_unit}});
    }

    /// Writes of 4 KiB, to page `i % pages` of device `i % devices`.
    static std::string writes(int count, Time gap, int pages, int devices = 1) {
        std::string trace;
        for (int i = 0; i < count; ++i)
            trace += fmt::format("{} {} {} 8 0\n", 1000 + i * gap.count(), i % devices, 8 * (i % pages));
        return trace;
    }

    Scratch scratch;
    Elements host;
    Elements device{{"Enabled_Preconditioning", "false"}, {"Ideal_Mapping_Table", "true"},
                    {"Overprovisioning_Ratio", "0.25"},   {"GC_Block_Selection_Policy", "GREEDY"},
                    {"Preemptible_GC_Enabled", "false"},  {"Flash_Channel_Count", "2"},
                    {"Chip_No_Per_Channel", "1"},         {"Data_Cache_Capacity", "8388608"}};
    Elements flash{{"Flash_Technology", "SLC"},   {"Die_No_Per_Chip", "1"},    {"Plane_No_Per_Die", "1"},
                   {"Block_No_Per_Plane", "256"}, {"Page_No_Per_Block", "32"}, {"Page_Capacity", "4096"}};
    Elements flow{{"Device_Level_Data_Caching_Mode", "TURNED_OFF"},
                  {"Generated_Aligned_Addresses", "true"},
                  {"Address_Alignment_Unit", "8"},
                  {"Total_Requests_To_Generate", "2000"}};
    std::vector<std::string> traces;
};

TEST_F(Imported, ReadsFlashForPagesThatWereNeverWritten) {
    flow["Read_Percentage"] = "100";
    flow["Initial_Occupancy_Percentage"] = "50";
    for (const char* preconditioned : {"true", "false"}) {
        device["Enabled_Preconditioning"] = preconditioned;
        const Results results = simulate();
        EXPECT_EQ(results.at("nand.reads"), 2000);
        // 75 us in the cells, 3 ns for each byte, and 32 packets of 156 bytes at 1.6 GB/s.
        EXPECT_NEAR(results.at("host.latency.read.mean_us"), 75 + 12.288 + 3.12, 0.01);
    }
}

TEST_F(Imported, WritesColdPagesThroughItsCache) {
    flow["Device_Level_Data_Caching_Mode"] = "WRITE_CACHE";
    traces = {writes(1000, 1ms, 1000)};
    EXPECT_EQ(simulate().at("nand.programs"), 1000);
    // The first write is a second of its own, and three more follow, with each page once.
    traces = {writes(2500, 1ms, 50)};
    EXPECT_EQ(simulate().at("nand.programs"), 1 + 3 * 50);
}

TEST_F(Imported, HoldsWritesBackOnceEachPlaneHasOne) {
    flow["Device_Level_Data_Caching_Mode"] = "WRITE_CACHE";
    flow["Address_Distribution"] = "STREAMING";
    flow["Average_No_of_Reqs_in_Queue"] = "8";
    // Each of the eight waits for the others, on two dies.
    EXPECT_NEAR(simulate().at("host.latency.write.mean_us"), 8 * (750 + 12.288) / 2, 15);
}

TEST_F(Imported, PaysForPacketsOnTheLink) {
    host = {{"PCIe_Lane_Bandwidth", "0.01"}, {"PCIe_Lane_Count", "1"}};
    traces = {writes(10, 100ms, 10)};
    EXPECT_NEAR(simulate().at("host.latency.write.mean_us"), 1285, 1) << "MQSim's";
    host = {{"SATA_Processing_Delay", "400000"}};
    device["HostInterface_Type"] = "SATA";
    EXPECT_NEAR(simulate().at("host.latency.write.mean_us"), 1165, 1) << "MQSim's";
}

TEST_F(Imported, IgnoresATracesDevicesAndKeepsFlowsApart) {
    traces = {writes(60, 1ms, 10, 3)};
    EXPECT_EQ(simulate().at("ftl.valid_pages"), 10);
    traces.push_back(traces[0]);
    EXPECT_EQ(simulate().at("ftl.valid_pages"), 20);
}

TEST_F(Imported, NeverSuspends) {
    flash["CMD_Suspension_Support"] = "PROGRAM_ERASE";
    traces = {"0 0 0 8 0\n100000 0 16 8 1\n"};
    EXPECT_GT(simulate().at("host.latency.read.max_us"), 700) << "it waits for the program";
    EXPECT_THAT(import().left_out, Contains(HasSubstr("MQSim never suspends")));
}

TEST_F(Imported, LowersAThresholdThatTheSpareCannotReach) {
    device["GC_Exec_Threshold"] = "0.3";
    // Of 64 spare blocks, three are open.
    EXPECT_EQ(import().config.find("ftl.gc.reserve")->count(), 61 / 2);
    EXPECT_THAT(import().approximated, Contains(HasSubstr("never reaches its 76")));
    device["Overprovisioning_Ratio"] = "0";
    EXPECT_NEAR(import().config.find("ftl.spare")->number(), 7.0 / 256, 1e-4);
    EXPECT_THAT(import().approximated, Contains(HasSubstr("is raised to")));
    flash["Block_No_Per_Plane"] = "4";
    EXPECT_THAT(error_of([&] { import(); }), HasSubstr("no room for data"));
}

TEST_F(Imported, IgnoresASettingInTheWrongSet) {
    device["Page_Capacity"] = "16384";
    flash.erase("Page_Capacity");
    EXPECT_EQ(import().config.find("nand.page_size")->text(), "8KiB");
    EXPECT_THAT(import().left_out, Contains(HasSubstr("Page_Capacity = 16384: it has no effect in MQSim")));
}

TEST_F(Imported, AlwaysRuns) {
    const std::uint64_t seeds = std::max<std::uint64_t>(mixes(100), 100);
    std::uint64_t refused = 0;
    for (std::uint64_t seed = 0; seed < seeds; ++seed) {
        Random random(seed);
        const auto pick = [&](Elements& set, const char* name, const std::vector<const char*>& values) {
            set[name] = values[random.below(values.size())];
        };
        pick(host, "PCIe_Lane_Bandwidth", {"0.00001", "0.4", "1000"});
        pick(host, "SATA_Processing_Delay", {"0", "400000"});
        for (const char* flag :
             {"Enabled_Preconditioning", "Ideal_Mapping_Table", "Use_Copyback_for_GC",
              "Preemptible_GC_Enabled", "Dynamic_Wearleveling_Enabled", "Static_Wearleveling_Enabled"})
            pick(device, flag, {"true", "false"});
        pick(device, "HostInterface_Type", {"NVME", "SATA"});
        pick(device, "IO_Queue_Depth", {"1", "32", "65535"});
        pick(device, "Data_Cache_Capacity", {"0", "4096", "100000"});
        pick(device, "CMT_Capacity", {"1", "200", "2097152"});
        pick(device, "Overprovisioning_Ratio", {"0", "0.07", "0.2", "0.45", "0.8"});
        pick(device, "GC_Exec_Threshold", {"0", "0.05", "0.3", "1"});
        pick(device, "GC_Hard_Threshold", {"0", "0.2", "1"});
        pick(device, "GC_Block_Selection_Policy",
             {"GREEDY", "RGA", "RANDOM", "RANDOM_P", "RANDOM_PP", "FIFO"});
        pick(device, "Static_Wearleveling_Threshold", {"1", "100"});
        pick(device, "Channel_Transfer_Rate", {"1", "333", "2400"});
        pick(device, "Flash_Channel_Count", {"1", "3"});
        pick(flash, "Flash_Technology", {"SLC", "MLC", "TLC"});
        pick(flash, "CMD_Suspension_Support", {"NONE", "ERASE", "PROGRAM", "PROGRAM_ERASE"});
        pick(flash, "Page_Program_Latency_LSB", {"0", "750000"});
        pick(flash, "Block_PE_Cycles_Limit", {"1", "10000"});
        for (const char* count : {"Die_No_Per_Chip", "Plane_No_Per_Die"}) pick(flash, count, {"1", "1", "2"});
        pick(flash, "Block_No_Per_Plane", {"12", "30", "50"});
        pick(flash, "Page_No_Per_Block", {"2", "5"});
        pick(flash, "Page_Capacity", {"512", "4096", "16384"});
        pick(flow, "Device_Level_Data_Caching_Mode",
             {"TURNED_OFF", "WRITE_CACHE", "READ_CACHE", "WRITE_READ_CACHE"});
        for (const char* share : {"Initial_Occupancy_Percentage", "Working_Set_Percentage", "Read_Percentage",
                                  "Percentage_of_Hot_Region"})
            pick(flow, share, {"0", "40", "70", "100"});
        pick(flow, "Address_Distribution", {"RANDOM_UNIFORM", "RANDOM_HOTCOLD", "STREAMING"});
        pick(flow, "Synthetic_Generator_Type", {"QUEUE_DEPTH", "BANDWIDTH"});
        pick(flow, "Request_Size_Distribution", {"FIXED", "NORMAL"});
        pick(flow, "Generated_Aligned_Addresses", {"true", "false"});
        pick(flow, "Average_Request_Size", {"1", "3", "8"});
        pick(flow, "Variance_Request_Size", {"0", "2"});
        pick(flow, "Average_No_of_Reqs_in_Queue", {"0", "4", "100"});
        pick(flow, "Bandwidth", {"4096", "2000000000"});
        flow["Total_Requests_To_Generate"] = "120";
        // The addresses of a trace go far past the drive's end.
        traces.assign(random.below(3), "");
        for (std::string& trace : traces)
            for (int i = 0; i < 60; ++i) {
                const std::uint64_t bits = random.next();
                trace += fmt::format("{} {} {} {} {}\n", i * 100'001, bits % 3, bits >> 40, 1 + bits % 16,
                                     (bits >> 8) % 2);
            }

        SCOPED_TRACE(seed);
        MqsimImport imported;
        try {
            imported = import();
        } catch (const InputError& error) {
            EXPECT_THAT(error.what(), HasSubstr("footprint")) << "only a flow may be too large for its drive";
            ++refused;
            continue;
        }
        const Results results = run(Config(imported.config),
                                    {.traces = imported.traces,
                                     .trace_options = {.format = "mqsim", .time_unit = imported.time_unit},
                                     .drive = {.check = true}});
        EXPECT_EQ(results.problem + results.fault, "") << imported.config.dump();
        EXPECT_EQ(results.at("host.requests"), traces.size() == 1 ? 60 : 120);
    }
    EXPECT_LT(refused, seeds / 10);
}

}  // namespace
}  // namespace ssdsim::test
