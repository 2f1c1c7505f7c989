// The parameters, figures and registration of `nvm_cache`.
#include <fmt/core.h>

#include "cache/cdm/nvm_cache.hpp"
#include "cache/cdm/settings.hpp"
#include "ssdsim/cache/kit/deferred_writes.hpp"

namespace ssdsim::cdm {
namespace {

constexpr std::uint64_t most_frames = std::uint64_t{1} << 31;

std::vector<std::string> scheme_names() { return {"basic", "cdm_simple", "cdm"}; }

Slot frames_of(Wiring& wiring, const Settings& settings, Bytes page_size) {
    // Copy on write takes a second frame.
    const std::uint64_t least = settings.scheme == Scheme::cdm ? 2 : 1;
    const std::uint64_t frames =
        settings.capacity.percent
            ? std::max(least, settings.capacity.of(wiring.footprint("capacity", page_size) / page_size))
            : settings.capacity.absolute / page_size;
    if (frames < least || frames > most_frames)
        wiring.fail("capacity",
                    fmt::format("with pages of {}, `{}` takes from {} to {}", format_size(page_size),
                                settings.scheme_name(), format_size(least * page_size),
                                format_size(most_frames * page_size)));
    return static_cast<Slot>(frames);
}

Shape cache_shape(const Wiring& wiring, const Settings& settings, Shape below) {
    const bool on_host = settings.placement == Settings::Side::host;
    if (below.on_host && !on_host)
        wiring.fail("placement",
                    fmt::format("`{}` is on the host, so a cache over it must be too. Make it `host`",
                                settings.over));
    below.on_host = on_host;
    return below;
}

Device& seen_from_cache(Wiring& wiring, const Settings& settings, Device& below) {
    return settings.placement == Settings::Side::host ? wiring.across_link(below) : below;
}

RemovablePages& cooperating_ftl(const Wiring& wiring, const Settings& settings, Device& below) {
    auto* ftl = dynamic_cast<RemovablePages*>(&below);
    // The cache gives up a page's only copy once the FTL has taken it.
    if (ftl == nullptr || below.promise().keeps != Promise::Keeps::acknowledged)
        wiring.fail("scheme",
                    fmt::format("`{}` must be directly over an FTL that has removable pages and keeps "
                                "every write, such as a page_ftl, and `{}` is not one. `basic` works "
                                "over any device",
                                settings.scheme_name(), settings.over));
    return *ftl;
}

const Registration<ComponentType> nvm_cache_type({
    .name = "nvm_cache",
    .help = "A write-back LRU cache in NVM, which can spare flash GC the copying of cached pages (CDM).",
    .declare = factory_of<NvmCache, Settings>,
    .example = R"({"it": {"type": "nvm_cache", "over": "ftl", "capacity": "64KiB"},
                   "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25},
                   "nand": {"type": "nand", "channels": 2, "blocks_per_plane": 16, "pages_per_block": 4}})",
});

/// In any scheme, so that a sweep over schemes has one set of figures.
bool is_transition(State from, State to) {
    for (const Scheme scheme : {Scheme::basic, Scheme::cdm_simple, Scheme::cdm}) {
        for (std::size_t event = 0; event < event_count; ++event) {
            const Move& move = StateTable::of(scheme).cell(from, static_cast<Event>(event));
            if (move.allowed() && move.to() == to && from != to) return true;
        }
    }
    return false;
}

constexpr std::array<std::string_view, all_states.size()> state_help{
    "Frames that are free now.",
    "Frames that are clean now.",
    "Frames that are dirty now; under `cdm`, uncommitted, with a backup in flash.",
    "Frames that are write-protected originals now.",
    "Frames that are uncommitted now, with a backup in NVM.",
    "Frames that are out-of-date originals now.",
};

}  // namespace

void Settings::declare(Parameters& p) {
    p.add_reference("over", over,
                    "The device below. `basic` takes any; the others need an FTL with removable pages.");
    p.add("capacity", capacity, kind::size_or_percent(),
          "NVM for frames of one page each: a size, or a percentage of the trace's footprint.");
    p.add(
        "scheme", scheme, kind::choice<Scheme>(scheme_names()),
        "`basic`: write-back LRU that tells the FTL nothing. `cdm_simple`: GC need not copy what is cached. "
        "`cdm`: the same, made safe against power cuts by commits and copy on write.");
    p.add("commit_interval", commit_interval, kind::optional(kind::time(0ns, 24h * 365)),
          "`cdm`: trace time between commits. A flush also commits. Null: no periodic commit.");
    p.add("low_watermark", low_watermark, kind::count_or_percent(),
          "Cleaning starts when fewer frames than this are free or ready. 0 cleans only on demand.");
    p.add("high_watermark", high_watermark, kind::count_or_percent(),
          "Cleaning stops when this many frames are free or ready.");
    p.add("placement", placement, kind::choice<Side>({"device", "host"}),
          "On the host, hits skip `host.link`, and misses, write-backs and notices cross it.");
    p.add("read_time", read_time, kind::time(), "To read a page of NVM.");
    p.add("write_time", write_time, kind::time(), "To write a page of NVM.");
    p.shape_no_state({"placement"});
    p.needs({"commit_interval"}, scheme == Scheme::cdm, "scheme=cdm");
    p.needs({"placement"},
            p.elsewhere("host.link") != Json() || p.elsewhere("host.command_time") != Json(format_time(0ns)),
            "host.link or host.command_time");

    if (capacity.percent && *capacity.percent == 0)
        p.fail("capacity", "0% holds no page: give more, or take the cache out of the stack");
}

std::string Settings::scheme_name() const { return scheme_names()[static_cast<std::size_t>(scheme)]; }

Sizes Sizes::of(Wiring& wiring, const Settings& settings, Bytes page_size) {
    const Slot frames = frames_of(wiring, settings, page_size);
    const std::uint64_t low = settings.low_watermark.of(frames);
    const std::uint64_t high = settings.high_watermark.of(frames);
    if (high > frames)
        wiring.fail("high_watermark",
                    fmt::format("it is {} frames, and the cache has {}. Lower it", high, frames));
    if (low > high)
        wiring.fail(
            "low_watermark",
            fmt::format("it is {} frames, above high_watermark's {}. Lower it, or raise that", low, high));
    return {frames, static_cast<Slot>(low), static_cast<Slot>(high)};
}

NvmCache::NvmCache(Wiring& wiring, const Settings& settings, const StateTable& table, Device& device)
    : StackedDevice(wiring.context(), seen_from_cache(wiring, settings, device),
                    cache_shape(wiring, settings, device.shape())),
      settings_(settings),
      table_(table),
      ftl_(table.cooperates() ? &cooperating_ftl(wiring, settings, device) : nullptr),
      sizes_(Sizes::of(wiring, settings, shape().page_size)),
      nvm_(wiring.durable<Nvm>(context(), sizes_.frames)),
      counters_(wiring.counters<Counters>()),
      frames_(context().memory, sizes_.frames),
      free_frames_(engine(), sizes_.frames),
      port_(engine()),
      writes_(engine()) {
    if (ftl_ != nullptr) ftl_->set_listener(*this);
}

Slot NvmCache::dirty_pages() const {
    return frames_.in_state(State::s2) + frames_.in_state(State::s3) + frames_.in_state(State::s4);
}

std::string NvmCache::description() const {
    return fmt::format("{} of NVM {}, {}",
                       human_size(static_cast<double>(frames_.size() * shape().page_size)),
                       on_host() ? "on the host" : "in the device", settings_.scheme_name());
}

std::string NvmCache::activity() const {
    return fmt::format("{} hits, {} misses, {} write-backs, {} pages still dirty",
                       human_count(counters_.hits()), human_count(counters_.misses()),
                       human_count(counters_.write_backs), human_count(dirty_pages()));
}

void NvmCache::report(const Figures& figures) const {
    const Counters& c = counters_;
    figures.count("read_hits", c.read_hits, "Pages read that were cached.");
    figures.count("read_misses", c.read_misses, "Pages read that were not.");
    figures.count("write_hits", c.write_hits, "Pages written that were cached.");
    figures.count("write_misses", c.write_misses, "Pages written that were not.");
    figures.ratio("hit_ratio", c.hits(), c.accesses(), "Hits over pages read and written.");
    figures.count("write_backs", c.write_backs, "Pages written to the device below.");
    figures.count("commits", c.commits, "Commits that had something to commit.");
    figures.count("early_commits", c.early_commits, "Of those, the ones forced by a lack of frames.");
    figures.count("copies_on_write", c.transitions[number(State::s3)][number(State::s5)],
                  "Writes that went to a new frame, to spare an original.");
    figures.count("notices.to_ftl", c.notices_to_ftl,
                  "Notices that a flash copy is removable, valid or invalid.");
    figures.count("notices.from_ftl", c.notices_from_ftl, "Notices that GC is dropping a flash copy.");
    figures.level("dirty_pages", dirty_pages(), "Pages whose newest version is only in NVM now.");
    figures.level(
        "ram_bytes", 16 * std::uint64_t{frames_.size()},
        "RAM that it would take in a controller, beside the NVM: 16 bytes to find and order a frame.");
    figures.level("frames.total", frames_.size(), "Frames of one page.");
    figures.level("frames.ready", frames_.reusable(),
                  "Frames that are free, or clean and off the LRU end, now.");
    for (const State state : all_states)
        figures.level(fmt::format("frames.s{}", number(state)), frames_.in_state(state),
                      state_help[number(state)]);
    for (const State from : all_states) {
        for (const State to : all_states) {
            if (!is_transition(from, to)) continue;
            figures.count(fmt::format("transitions.s{}_s{}", number(from), number(to)),
                          c.transitions[number(from)][number(to)],
                          fmt::format("Frames that went from S{} to S{}.", number(from), number(to)));
        }
    }
}

std::vector<std::string> NvmCache::warnings() const {
    return deferred_writes(dirty_pages(), counters_.write_backs);
}

}  // namespace ssdsim::cdm
