// The parameters, figures and registration of `write_buffer`.
#include <fmt/core.h>

#include "cache/buffer/write_buffer.hpp"
#include "ssdsim/cache/kit/deferred_writes.hpp"

namespace ssdsim {
namespace {

std::vector<std::string> buffer_policy_names() { return {"lru", "fab", "bplru"}; }

const Registration<ComponentType> write_buffer_type({
    .name = "write_buffer",
    .help = "A RAM write buffer over any device, with page LRU, FAB or BPLRU.",
    .declare = factory_of<WriteBuffer, WriteBufferSettings>,
    .example = R"({"it": {"type": "write_buffer", "over": "ftl", "capacity": "32KiB"},
                   "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25},
                   "nand": {"type": "nand", "channels": 2, "blocks_per_plane": 16, "pages_per_block": 4}})",
});

}  // namespace

void WriteBufferSettings::declare(Parameters& p) {
    p.add_reference("over", over, "The device that it writes back to.");
    p.add("capacity", capacity, kind::size(1), "RAM for pages, rounded down to whole ones.");
    p.add("policy", policy, kind::choice<Policy>(buffer_policy_names()),
          "What is written back first. `lru`: the page written longest ago. `fab`: the block with the most "
          "pages here. `bplru`: the block written longest ago, or one just written whole and in order.");
    replacement.declare(
        p, "`lru` and `bplru`: what takes the place of \"written longest ago\". Only writes are hits.");
    p.add("block_pages", block_pages, kind::optional(kind::count(1, 1 << 20)),
          "`fab` and `bplru`: the pages of a block. Null: the erase block of the device below.");
    p.add("padding", padding, kind::flag(),
          "`bplru`: whether a victim's missing pages are read, so that its block is written whole.");
    p.add("destage_above", destage_above, kind::share(),
          "While more than this share is dirty, victims are written back behind the host, which waits only "
          "when no frame is free. 1: only when a frame is needed. 0: at once, as it always is over zones.");
    p.add("page_time", page_time, kind::time(), "To move a page into or out of the RAM, one page at a time.");
    p.add("battery", battery, kind::flag(), "Whether the RAM survives a power cut.");
    p.add("ignore_flush", ignore_flush, kind::flag(),
          "A flush leaves the pages where they are, as in a drive with power-loss protection. It needs "
          "`battery`.");
    p.add("ring", ring, kind::flag(),
          "Frames are freed in the order of their write-backs, so one late program holds up all after it.");
    p.add("absorb", absorb, kind::flag(),
          "A page that has been written back takes a rewrite for free until its program starts. It needs "
          "timing, and an FTL directly below.");
    p.add("drain_after", drain_after, kind::optional(kind::time(0ns, 24h)),
          "Once no request has come for this long, dirty pages are written back until one comes. It needs "
          "timing. Null: never.");
    p.add("hot_window", hot_window, kind::optional(kind::time(0ns, 24h)),
          "`lru`: the first write of a page in each window of this much trace time is cold: it is "
          "written back at once, and not kept. Null: every page is kept.");
    p.add("max_write_backs", max_write_backs, kind::optional(kind::count(1, PageSets::most_frames)),
          "Room beside `capacity` for so many pages that are being written back. A write is not "
          "acknowledged while there are more. Null: they stay in their frames.");
    if (hot_window && policy != Policy::lru)
        p.fail("hot_window", "it writes single pages back, and the policy groups them by block. Choose lru");
    p.shape_no_state({"battery", "ring", "max_write_backs"});
    p.needs({"block_pages"}, policy != Policy::lru, "policy=fab or bplru");
    p.needs({"replacement"}, policy != Policy::fab, "policy=lru or bplru");
    p.needs({"padding"}, policy == Policy::bplru, "policy=bplru");
    if (ignore_flush && !battery)
        p.fail("ignore_flush", "without a battery, flushed data would be lost. Set battery to true");
}

WriteBuffer::WriteBuffer(Wiring& wiring, const WriteBufferSettings& settings)
    : StackedDevice(wiring.context(), attach_any_device(wiring, "over", settings.over)),
      settings_(settings),
      frames_(checked_frames(wiring)),
      block_pages_(checked_block_pages(wiring)),
      most_dirty_(zones() != nullptr ? 0 : share_of(frames_, settings.destage_above)),
      counters_(wiring.counters<Counters>()),
      policy_figures_(wiring.policy_figures()),
      backed_(wiring, settings.battery, context(), frames_, block_pages_, settings.policy == Policy::fab,
              settings.replacement, policy_figures_),
      pages_(*backed_),
      free_(engine(), frames_ - pages_.dirty_pages() + settings.max_write_backs.value_or(0)),
      amendable_(settings.absorb ? &amendable_below(wiring) : nullptr),
      batch_(engine(), below()),
      ram_(engine()),
      writes_(engine()),
      window_(settings.hot_window) {
    if (zones() != nullptr && settings.replacement.name() != "lru")
        wiring.fail("replacement", "over zones, pages leave at once and in order. Leave it out");
    if (zones() != nullptr && settings.hot_window)
        wiring.fail("hot_window", "over zones, no page is rewritten. Leave it out");
    if (settings.max_write_backs) turns_.emplace(engine(), *settings.max_write_backs);
    if (settings.drain_after) drain_.emplace(wiring, "drain_after", [this] { drain(); });
    if (settings.ignore_flush && below().promise().keeps != Promise::Keeps::acknowledged)
        wiring.fail("ignore_flush",
                    fmt::format("\"{}\" may lose writes that it is not told to flush. Set this to false",
                                settings.over));
}

std::uint32_t WriteBuffer::checked_frames(const Wiring& wiring) const {
    const std::uint64_t frames = settings_.capacity / shape().page_size;
    if (frames == 0 || frames > PageSets::most_frames)
        wiring.fail("capacity",
                    fmt::format("expected from one page, {}, to {}", format_size(shape().page_size),
                                format_size(PageSets::most_frames * shape().page_size)));
    return static_cast<std::uint32_t>(frames);
}

std::uint32_t WriteBuffer::checked_block_pages(const Wiring& wiring) const {
    if (settings_.policy == Policy::lru) return 1;
    if (zones() != nullptr) wiring.fail("policy", "over zones, pages leave at once and in order. Choose lru");
    const std::uint64_t pages = settings_.block_pages.value_or(shape().pages_per_block);
    if (pages == 0)
        wiring.fail("policy", fmt::format("it groups pages by erase block, and \"{}\" has none. Give "
                                          "block_pages, or choose lru",
                                          settings_.over));
    return static_cast<std::uint32_t>(pages);
}

AmendablePages& WriteBuffer::amendable_below(Wiring& wiring) const {
    wiring.need_clock("absorb");
    auto* ftl = dynamic_cast<AmendablePages*>(&below());
    if (ftl == nullptr)
        wiring.fail("absorb", fmt::format("\"{}\" cannot tell whether a program has started. Put the buffer "
                                          "directly over an FTL, or set this to false",
                                          settings_.over));
    return *ftl;
}

std::string WriteBuffer::description() const {
    return fmt::format("{}, {}{}{}", human_size(static_cast<double>(frames_ * shape().page_size)),
                       buffer_policy_names()[static_cast<std::size_t>(settings_.policy)],
                       settings_.policy != Policy::fab ? settings_.replacement.unless_lru() : "",
                       settings_.battery ? ", with a battery" : "");
}

std::string WriteBuffer::activity() const {
    return fmt::format("{} pages written, {} absorbed, {} written back, {} read hits",
                       human_count(counters_.pages_written()), human_count(counters_.write_hits),
                       human_count(counters_.write_backs), human_count(counters_.read_hits));
}

void WriteBuffer::report(const Figures& figures) const {
    const Counters& c = counters_;
    figures.count("pages_read", c.pages_read(), "Pages that the layer above read.");
    figures.count("pages_written", c.pages_written(), "Pages that the layer above wrote, whole or in part.");
    figures.count("read_hits", c.read_hits, "Pages read from the buffer.");
    figures.count("write_hits", c.write_hits,
                  "Pages written over a version that was not yet programmed, and so absorbed.");
    figures.ratio("hit_ratio", c.hits(), c.accesses(), "Hits over pages read and written.");
    figures.count("evictions", c.evictions, "Victims written back: pages under `lru`, otherwise blocks.");
    figures.count("write_backs", c.write_backs, "Dirty pages written back.");
    figures.count("padded_pages", c.padded_pages, "Clean pages written with them, to make whole blocks.");
    figures.level("dirty_pages", pages_.dirty_pages(), "Pages that are dirty now.");
    figures.level(
        "ram_bytes", (frames_ + settings_.max_write_backs.value_or(0)) * (shape().page_size + 16),
        "RAM that it would take in a controller: the frames, and 16 bytes each to find and order them.");
    policy_figures_.report(figures.within("replacement"));
}

std::vector<std::string> WriteBuffer::warnings() const {
    return deferred_writes(pages_.dirty_pages(), counters_.write_backs);
}

}  // namespace ssdsim
