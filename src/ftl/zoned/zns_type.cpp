// The parameters and figures of `zns`.
#include <fmt/core.h>

#include "ftl/zoned/zns.hpp"

namespace ssdsim {

void ZnsSettings::declare(Parameters& p) {
    const auto some = [] { return kind::optional(kind::count(1, ~0U)); };
    p.add_reference("over", over, "The flash.");
    p.add("zone_dies", zone_dies, some(),
          "A zone is one block on each plane of this many dies, and that is its capacity. Null: all.");
    p.add("zones", zones, some(),
          "How many there are. Null: as many as the flash holds. The rest is spare, for wear.");
    p.add("zone_size", zone_size, kind::optional(kind::size(512, TiB)),
          "From one zone's start to the next. Null: the least power of two that holds its capacity.");
    p.add("block_size", block_size, kind::optional(kind::page_size()),
          "The logical block, in which commands go. Null: 4KiB, or the flash page if that is smaller.");
    p.add("max_open", max_open, some(), "How many zones may be open. Null: as `max_active`.");
    p.add("max_active", max_active, some(), "How many may be open or closed. Null: all.");
    p.add("open_time", open_time, kind::time(), "Of `zone_open`. The drive does one zone command at a time.");
    p.add("close_time", close_time, kind::time(),
          "Of `zone_close`, and of a `zone_finish` that has nothing to pad.");
    p.add("finish_time", finish_time, kind::time(),
          "Of any other `zone_finish`, before it pads the rest of the zone.");
    p.add("reset_time", reset_time, kind::time(), "Of a `zone_reset` of an empty zone.");
    p.add("full_reset_time", full_reset_time, kind::time(),
          "What a reset takes on top of that if the whole zone was written, and otherwise its share. It does "
          "not wait for the erases.");
    if (max_open && max_active && *max_open > *max_active)
        p.fail("max_open",
               fmt::format("an open zone is active, so it cannot be over max_active, {}", *max_active));
}

ZoneLayout ZnsSettings::layout(const Wiring& wiring, const Geometry& g) const {
    const std::uint32_t dies = zone_dies.value_or(g.dies());
    if (g.dies() % dies != 0)
        wiring.fail("zone_dies", fmt::format("it must divide the flash's {} dies", g.dies()));
    const std::uint32_t most = g.dies() / dies * g.blocks_per_plane;
    if (zones > most)
        wiring.fail("zones",
                    fmt::format("the flash holds only {}. Give fewer, or more blocks_per_plane", most));
    if (block_size > g.page_size)
        wiring.fail("block_size", fmt::format("it cannot be larger than a flash page, which is {}",
                                              format_size(g.page_size)));

    ZoneLayout layout{.count = zones.value_or(most),
                      .capacity = g.page_size * g.pages_per_block * g.planes_per_die * dies,
                      .block_size = block_size.value_or(std::min(4 * KiB, g.page_size))};
    layout.size = zone_size.value_or(std::bit_ceil(layout.capacity));
    if (layout.size < layout.capacity || layout.size % layout.block_size != 0)
        wiring.fail("zone_size",
                    fmt::format("expected whole blocks of {}, and at least the zone's capacity, {}",
                                format_size(layout.block_size), format_size(layout.capacity)));
    if (constexpr Bytes largest = 1024 * TiB; layout.size > largest / layout.count)
        wiring.fail("zone_size", fmt::format("the zones may span {} in all. Lower it", format_size(largest)));
    layout.max_active = std::min(max_active.value_or(layout.count), layout.count);
    layout.max_open = std::min(max_open.value_or(layout.max_active), layout.max_active);
    return layout;
}

AgingDevice::FlashUse Zns::flash_use() const {
    return {layout_.count * layout_.capacity, std::uint64_t{nand_.geometry().pages()} * parts_,
            nand_.programs(), nand_.erases()};
}

std::string Zns::description() const {
    return fmt::format("{} zones of {} with a capacity of {}; {} open, {} active", human_count(layout_.count),
                       format_size(layout_.size), format_size(layout_.capacity), layout_.max_open,
                       layout_.max_active);
}

std::string Zns::activity() const {
    return fmt::format("{} blocks written, {} padded; {} resets, {} finishes",
                       human_count(counters_.pages_written), human_count(counters_.padding),
                       human_count(counters_.resets), human_count(counters_.finishes));
}

std::uint64_t Zns::buffered() const {
    std::uint64_t blocks = 0;
    for (const ZoneState state : {ZoneState::implicitly_open, ZoneState::explicitly_open, ZoneState::closed})
        for (const Zone zone : zones_.in_state(state)) blocks += part_of(blocks_written(zone));
    return blocks;
}

std::vector<std::string> Zns::notes() const {
    const std::uint64_t unprogrammed = buffered() + counters_.dropped;
    if (counters_.pages_written == 0 || 200 * unprogrammed <= counters_.pages_written) return {};
    return {
        fmt::format("WAF leaves out the blocks that have not filled a flash page, or were reset before they "
                    "did: {} of {}",
                    human_count(unprogrammed), human_count(counters_.pages_written))};
}

void Zns::report(const Figures& figures) const {
    const Counters& c = counters_;
    figures.count("pages_read", c.pages_read, "Logical blocks that the layer above read.");
    figures.count("unwritten_reads", c.unwritten_reads,
                  "Of those, the ones beyond a write pointer, which touched no flash.");
    figures.count("pages_written", c.pages_written, "Logical blocks that it wrote or appended.");
    figures.count("padding_pages", c.padding, "Logical blocks that were programmed empty, to finish a zone.");
    figures.count(
        "dropped_pages", c.dropped,
        "Logical blocks that were reset before their flash page had filled, and so never programmed.");
    figures.level("buffered_pages", buffered(), "Logical blocks that wait for their flash page to fill now.");
    figures.ratio("waf", c.pages_written + c.padding, c.pages_written,
                  "Blocks written and padded over `pages_written`.");
    figures.count("finishes", c.finishes, "Zones that were finished.");
    figures.count("resets", c.resets, "Zones that were reset.");
    figures.count("implicit_closes", c.implicit_closes, "Zones that the drive closed, to open another.");
    figures.level("zone_size", layout_.size, "In bytes.");
    figures.level("zone_capacity", layout_.capacity, "In bytes.");
    for (const ZoneState state : all_zone_states)
        figures.level(fmt::format("states.{}", name_of(state)), zones_.count(state),
                      "Zones in this state now.");
}

std::vector<std::string> Zns::warnings() const {
    if (2 * counters_.unwritten_reads <= counters_.pages_read) return {};
    return {fmt::format(
        "{:.0f}% of the blocks read were beyond a write pointer and touched no flash, so reads look too "
        "fast. Write the zones first, or set host.precondition=sequential",
        100 * static_cast<double>(counters_.unwritten_reads) / static_cast<double>(counters_.pages_read))};
}

namespace {

const Registration<ComponentType> zns_type({
    .name = "zns",
    .help = "A zoned namespace (ZNS): zones that are written in order and reset whole. It has no GC.",
    .declare = factory_of<Zns, ZnsSettings>,
    .example = R"({"it": {"type": "zns", "over": "nand", "zone_dies": 2, "max_open": 2, "max_active": 4},
                   "nand": {"type": "nand", "channels": 4, "blocks_per_plane": 4, "pages_per_block": 3, "page_size": "8KiB"}})",
});

}  // namespace
}  // namespace ssdsim
