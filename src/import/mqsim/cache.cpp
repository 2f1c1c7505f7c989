#include <fmt/core.h>

#include <cstdint>

#include "import/mqsim/import.hpp"

namespace ssdsim::mqsim {
namespace {

/// A row is opened, and each transfer of the DRAM moves two bursts.
Time dram_page_time(XmlSettings& device, Bytes page_size) {
    const Kind<std::uint64_t> delay = kind::count(0, 1'000'000);
    const std::uint64_t open =
        device.take("Data_Cache_DRAM_tRCD", delay, 13) + device.take("Data_Cache_DRAM_tCL", delay, 13);
    const std::uint64_t transfers =
        page_size / device.take("Data_Cache_DRAM_Data_Busrt_Size", positive(), 4) / 2;
    const std::uint64_t rate = device.take("Data_Cache_DRAM_Data_Rate", positive(), 800);
    device.approximate("Data_Cache_DRAM_Row_Size",
                       "each page is one access of the DRAM here, whatever its rows");
    device.leave_out("Data_Cache_DRAM_tRP", "no row of the DRAM is closed here");
    return Time(open + transfers * 1000 / rate);
}

}  // namespace

Json import_cache(XmlSettings& device, const Json& nand, const FlowDemands& flow) {
    if (!flow.buffers_writes) return {};
    const Bytes capacity = device.take("Data_Cache_Capacity", kind::size(), 512 * MiB);
    const Bytes page_size = parse_size(nand.member("page_size")->text()).value_or(sector_size);
    if (capacity < page_size) {
        device.leave_out("Data_Cache_Capacity", "it is under a page, so there is no buffer");
        return {};
    }
    if (capacity >= 4 * GiB)
        device.approximate("Data_Cache_Capacity", "MQSim keeps only 32 bits of it; here it is taken whole");
    if (flow.flows > 1) device.approximate("Data_Cache_Sharing_Mode", "the flows share the buffer here");
    device.word("Caching_Mechanism", {"advanced", "simple"});
    device.approximate(
        "Caching_Mechanism",
        "as in MQSim, a page is written through unless it was written earlier in that second. But a read "
        "of such a page waits for its program here, and a write of part of a page reads the rest");
    if (flow.queue_depth)
        device.approximate(
            "Caching_Mechanism",
            "under a closed flow that second goes by workload.interval for each request, and not by the "
            "clock. Set it to 1 / host.iops");
    const double planes = product_of(nand, {"channels", "dies_per_channel", "planes_per_die"});
    return Json::object({{"type", "write_buffer"},
                         {"over", "ftl"},
                         {"capacity", format_size(capacity)},
                         {"hot_window", "1s"},
                         {"max_write_backs", static_cast<std::uint64_t>(planes)},
                         {"page_time", format_time(dram_page_time(device, page_size))}});
}

}  // namespace ssdsim::mqsim
