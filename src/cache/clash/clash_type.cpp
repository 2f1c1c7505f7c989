// The parameters, figures and registration of `clash`.
#include <fmt/core.h>

#include "cache/clash/clash.hpp"
#include "ssdsim/cache/kit/deferred_writes.hpp"

namespace ssdsim {
namespace {

std::vector<std::string> clash_policy_names() { return {"lru", "fifo", "lfu"}; }

/// A space that is larger than the drive can never be filled, so the rest of it takes no memory.
std::uint32_t usable_slots(std::uint32_t slots, std::uint64_t on_the_drive) {
    return static_cast<std::uint32_t>(std::min<std::uint64_t>(slots, on_the_drive));
}

const Registration<ComponentType> clash_type({
    .name = "clash",
    .help = "C-lash: a small dual cache that writes whole blocks, in place of an FTL or over one.",
    .declare = factory_of<Clash, ClashSettings>,
    .example = R"({"it": {"type": "clash", "over": "nand", "p_space_pages": 6, "b_space_blocks": 2},
                   "nand": {"type": "nand", "channels": 2, "blocks_per_plane": 12, "pages_per_block": 4}})",
});

}  // namespace

void ClashSettings::declare(Parameters& p) {
    p.add_reference("over", over, "A nand, whose blocks it maps directly, or an FTL.");
    p.add("p_space_pages", p_space_pages, kind::count(1, PageSets::most_frames),
          "Pages of p-space, which takes every write miss.");
    p.add("b_space_blocks", b_space_blocks, kind::count(1, 1 << 24), "Blocks of b-space.");
    p.add("policy", policy, kind::choice<BSpace::Policy>(clash_policy_names()),
          "Which b-space block is flushed. A hit and an arrival of pages each count as a use.");
    p.add("merge", merge, kind::choice<Merge>({"late", "early"}),
          "A block's missing pages are read when it is flushed, or when it enters b-space, where they serve "
          "reads.");
    p.add("pad_from", pad_from, kind::share(),
          "Over an FTL: a block with at least this share of its pages is padded and written whole. A sparser "
          "one goes down as its pages alone.");
    p.add("page_time", page_time, kind::time(), "To move a page into or out of the RAM, one page at a time.");
    p.add("battery", battery, kind::flag(), "Whether the RAM survives a power cut.");
    p.shape_no_state({"battery"});
    p.needs({"pad_from"}, p.elsewhere(over + ".type") != Json("nand"), "an FTL below");
}

Clash::Ram::Ram(Memory& memory, const ClashSettings& settings, const Shape& shape, bool direct)
    : p_space(memory, usable_slots(settings.p_space_pages, shape.pages), shape.pages_per_block),
      b_space(memory, usable_slots(settings.b_space_blocks, divide_up(shape.pages, shape.pages_per_block)),
              shape.pages_per_block, settings.policy),
      invalid(memory, direct ? shape.pages : 0) {}

Clash::Below Clash::attach_below(Wiring& wiring, const ClashSettings& settings) {
    constexpr std::string_view what = "a nand or an FTL";
    if (auto* nand = dynamic_cast<Nand*>(&wiring.attach<Component>("over", settings.over, what)))
        return {nand, nullptr};
    auto& device = attach_device(wiring, "over", settings.over);
    if (device.shape().pages_per_block == 0)
        wiring.fail("over",
                    fmt::format("\"{}\" has no erase blocks to group pages by. Put C-lash over a nand or an "
                                "FTL, or use a write_buffer",
                                settings.over));
    return {nullptr, &device};
}

Clash::Clash(Wiring& wiring, const ClashSettings& settings)
    : Clash(wiring, settings, attach_below(wiring, settings)) {}

Clash::Clash(Wiring& wiring, const ClashSettings& settings, Below below)
    : Device(wiring.context(),
             below.nand != nullptr ? DirectFlash::shape_of(*below.nand) : below.ftl->shape()),
      settings_(settings),
      ftl_(below.ftl),
      counters_(wiring.counters<Counters>()),
      ram_(wiring, settings.battery, context().memory, settings, shape(), below.nand != nullptr),
      p_space_(ram_->p_space),
      b_space_(ram_->b_space),
      port_(engine()),
      writes_(engine()) {
    if (ftl_ != nullptr) {
        batch_.emplace(engine(), *ftl_);
        return;
    }
    flash_.emplace(engine(), *below.nand, ram_->invalid);
    // This is the state of the flash before the run, not something that a restart does.
    if (!std::exchange(wiring.durable<bool>(false), true)) flash_->fill();
}

std::string Clash::description() const {
    return fmt::format("p-space of {} pages, b-space of {} blocks, {}, {} merge{}",
                       human_count(settings_.p_space_pages), human_count(settings_.b_space_blocks),
                       clash_policy_names()[static_cast<std::size_t>(settings_.policy)],
                       settings_.merge == ClashSettings::Merge::late ? "late" : "early",
                       settings_.battery ? ", with a battery" : "");
}

std::string Clash::activity() const {
    return fmt::format("{} read hits, {} write hits, {} switches, {} blocks flushed, {} merge reads",
                       human_count(counters_.read_hits), human_count(counters_.write_hits),
                       human_count(counters_.switches), human_count(counters_.flushes),
                       human_count(counters_.merge_reads));
}

std::uint64_t Clash::dirty_pages() const {
    std::uint64_t pages = p_space_.dirty_pages();
    for (BSpace::Slot slot = 0; slot < b_space_.slots(); ++slot) pages += b_space_.size(slot);
    return pages;
}

std::vector<std::string> Clash::warnings() const {
    return deferred_writes(dirty_pages(), counters_.write_backs);
}

void Clash::report(const Figures& figures) const {
    const Counters& c = counters_;
    figures.count("pages_read", c.pages_read(), "Pages that the layer above read.");
    figures.count("pages_written", c.pages_written(), "Pages that the layer above wrote, whole or in part.");
    figures.count("read_hits", c.read_hits, "Pages read from either space.");
    figures.count("write_hits", c.write_hits, "Pages overwritten in either space.");
    figures.ratio("hit_ratio", c.hits(), c.accesses(), "Hits over pages read and written.");
    figures.count("switches", c.switches,
                  "Times that a p-space victim changed places with a smaller b-space block.");
    figures.count("flushes", c.flushes, "Blocks written out of b-space.");
    figures.count("sparse_flushes", c.sparse_flushes, "Of those, the ones handed to an FTL unpadded.");
    figures.count("merge_reads", c.merge_reads, "Pages read to make blocks whole.");
    figures.count("write_backs", c.write_backs, "Dirty pages in the blocks that were written out.");
    figures.level("dirty_pages", dirty_pages(), "Pages whose newest version is only in the cache now.");
    const std::uint64_t pages =
        settings_.p_space_pages + std::uint64_t{settings_.b_space_blocks} * shape().pages_per_block;
    const std::uint64_t tables = 4 * std::uint64_t{settings_.p_space_pages} +
                                 settings_.b_space_blocks * (8 + divide_up(shape().pages_per_block, 8));
    figures.level(
        "ram_bytes", pages * shape().page_size + tables,
        "RAM that it would take in a controller: both spaces, 4 bytes for each p-space page, and 8 bytes and "
        "a bitmap for each b-space block.");
}

}  // namespace ssdsim
