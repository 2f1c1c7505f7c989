#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "ftl/spare.hpp"
#include "import/mqsim/import.hpp"

namespace ssdsim::mqsim {
namespace {

/// The flash and what the FTL keeps in it.
struct FlashRoom {
    std::uint64_t blocks;  ///< In a plane.
    std::uint64_t pages;
    std::uint64_t open_blocks = 2;  ///< In a plane: the host's and GC's, at least.
    std::uint64_t map_pages = 0;

    /// The logical pages that leave each plane so many free blocks.
    [[nodiscard]] std::uint64_t logical_with(std::uint64_t free) const {
        const std::uint64_t rest = pages / blocks * (blocks - std::min(blocks, open_blocks + free));
        return rest - std::min(rest, map_pages);
    }
};

void import_victims(XmlSettings& device, std::uint64_t blocks, Json& gc) {
    const std::string policy = device.word("GC_Block_Selection_Policy",
                                           {"rga", "greedy", "fifo", "random", "random_p", "random_pp"});
    if (policy == "rga") {
        gc["policy"] = "d_choices";
        gc["d"] = std::bit_width(blocks / 2 | 1);  // the whole part of log2
        device.approximate("GC_Block_Selection_Policy",
                           "only full blocks are drawn here; MQSim also draws free ones");
    } else {
        gc["policy"] = policy.starts_with("random") ? "random" : policy;
    }
    if (policy == "random_pp")
        device.approximate("GC_Block_Selection_Policy", "any full block may be drawn here, however valid");
}

/// MQSim collects without end if its threshold cannot be reached. An FTL here needs one that can.
std::uint64_t reachable_threshold(XmlSettings& device, std::uint64_t wanted, const FlashRoom& room,
                                  Json& ftl) {
    constexpr std::uint64_t least_reserve = 2;
    const std::uint64_t logical = logical_pages(room.pages, ftl["spare"].number());
    if (logical <= room.logical_with(wanted)) return wanted;

    const std::uint64_t used =
        room.open_blocks + divide_up(logical + room.map_pages, room.pages / room.blocks);
    const std::uint64_t free = room.blocks - std::min(room.blocks, used);
    const std::uint64_t threshold = std::max(free / 2, least_reserve);
    device.approximate(
        "GC_Exec_Threshold",
        fmt::format("a full drive has at most {} free blocks in a plane, so MQSim never reaches its {} "
                    "and never stops collecting. GC starts under {} here",
                    free, wanted, threshold));
    const std::uint64_t most = room.logical_with(2 * least_reserve);
    if (logical > most && most > 0) {
        ftl["spare"] =
            std::ceil(1e4 * (1 - static_cast<double>(most) / static_cast<double>(room.pages))) / 1e4;
        device.approximate("Overprovisioning_Ratio",
                           fmt::format("it leaves GC no room, and is raised to {}", ftl["spare"].number()));
    }
    return threshold;
}

void import_thresholds(XmlSettings& device, const FlashRoom& room, Json& ftl) {
    // MQSim stops the host's writes under this many free blocks, and starts GC no later.
    constexpr std::uint64_t least = 10;
    const auto blocks = [&](std::string_view name, double absent) {
        return std::max(share_of(room.blocks, device.take(name, kind::share(), absent)), least);
    };
    const std::uint64_t start = reachable_threshold(device, blocks("GC_Exec_Threshold", 0.05), room, ftl);
    const std::uint64_t hard = blocks("GC_Hard_Threshold", 0.005);
    Json& gc = ftl["gc"];
    gc["reserve"] = start;
    if (!device.flag("Preemptible_GC_Enabled", true)) {
        device.approximate("Preemptible_GC_Enabled",
                           "host reads pass GC here; in MQSim all that is for its chip waits for it");
    } else if (hard >= start) {
        device.approximate("Preemptible_GC_Enabled",
                           "GC starts too late to give way to writes here; reads pass it");
    } else {
        gc["reserve"] = hard;
        gc["headroom"] = start - hard;
        gc["paced"] = true;
        device.approximate("Preemptible_GC_Enabled", "GC is paced between host writes here");
    }
}

void import_wear_leveling(XmlSettings& device, FlashRoom& room, Json& ftl) {
    if (!device.flag("Dynamic_Wearleveling_Enabled", true))
        device.leave_out("Dynamic_Wearleveling_Enabled",
                         "MQSim opens the least worn block all the same, and so does this");
    const bool moves_cold_data = device.flag("Static_Wearleveling_Enabled", true);
    ftl["wear_leveling"] = moves_cold_data ? "static" : "dynamic";
    const std::uint64_t threshold = device.take("Static_Wearleveling_Threshold", kind::count(), 100);
    if (moves_cold_data) ftl["wear_threshold"] = std::clamp<std::uint64_t>(threshold, 1, 1'000'000);
    device.approximate("Static_Wearleveling_Enabled",
                       "it and its threshold are obeyed here. MQSim ignores both, and moves a block at times "
                       "whatever its wear");
    if (moves_cold_data) ++room.open_blocks;
}

/// As many entries as MQSim has in its cache and in a page. Each has a bit for each sector, beside its
/// addresses.
void import_map_cache(XmlSettings& device, Bytes page_size, const FlowDemands& flow, FlashRoom& room,
                      Json& ftl) {
    constexpr Bytes our_cached_entry = 8, our_stored_entry = 4;
    const Bytes sectors = page_size / sector_size;
    const auto entry = [&](double addresses) {
        const double bits =
            addresses * std::log2(static_cast<double>(room.pages)) + static_cast<double>(sectors);
        return static_cast<Bytes>(std::ceil(bits / 8));
    };
    const std::uint64_t cached =
        std::max<Bytes>(device.take("CMT_Capacity", positive(), 2 * MiB) / entry(2), 1);
    const std::uint64_t stored = page_size / std::max(entry(1), our_stored_entry);
    ftl["map_cache"] = format_size(our_cached_entry * cached);
    ftl["map_page_entries"] = stored;
    ftl["protected_share"] = 0;
    ++room.open_blocks;
    room.map_pages = divide_up(logical_pages(room.pages, ftl["spare"].number()), stored);
    device.approximate(
        "Ideal_Mapping_Table",
        "the cache starts empty here, and every miss and write-back of it goes to the flash. MQSim never "
        "carries out those writes, and reads less");
    if (flow.flows > 1) device.approximate("CMT_Sharing_Mode", "the flows share the cached map here");
}

}  // namespace

Json import_ftl(XmlSettings& device, const Json& nand, const FlowDemands& flow) {
    if (device.word("Address_Mapping", {"page_level", "hybrid"}) == "hybrid")
        device.approximate("Address_Mapping", "imported as a page map; fast_ftl is the hybrid FTL here");
    device.leave_out("Plane_Allocation_Scheme",
                     "writes go to the planes in turn here, and in MQSim by their addresses");
    const bool ideal = device.flag("Ideal_Mapping_Table", false);
    Json ftl = Json::object({{"type", ideal ? "page_ftl" : "dftl"},
                             {"over", "nand"},
                             {"spare", device.take("Overprovisioning_Ratio", kind::share(), 0.07)},
                             {"read_unmapped", true}});
    FlashRoom room{
        nand.member("blocks_per_plane")->count(),
        static_cast<std::uint64_t>(product_of(nand, {"channels", "dies_per_channel", "planes_per_die",
                                                     "blocks_per_plane", "pages_per_block"}))};
    if (!ideal)
        import_map_cache(device, parse_size(nand.member("page_size")->text()).value_or(sector_size), flow,
                         room, ftl);
    import_victims(device, room.blocks, ftl["gc"]);
    import_wear_leveling(device, room, ftl);
    import_thresholds(device, room, ftl);
    return ftl;
}

}  // namespace ssdsim::mqsim
