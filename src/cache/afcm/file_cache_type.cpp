// The parameters, figures and registration of `file_cache`.
#include <fmt/core.h>

#include "cache/afcm/file_cache.hpp"
#include "cache/afcm/settings.hpp"
#include "ssdsim/cache/kit/deferred_writes.hpp"
#include "ssdsim/cache/kit/file_layer.hpp"

namespace ssdsim::afcm {
namespace {

constexpr std::array scheme_names{"dram", "sccm", "sfcm", "afcm"};

bool holds_no_page(const Amount& size) {
    return size.percent ? *size.percent == 0 : size.absolute < FilePage::size;
}

std::uint32_t cache_pages(Wiring& wiring, std::string_view key, const Amount& amount, Bytes& footprint) {
    if (amount.percent) footprint = wiring.footprint(key, FilePage::size);
    const std::uint64_t pages = std::max<std::uint64_t>(amount.of(footprint) / FilePage::size, 1);
    if (pages > Nvmm::max_pages) wiring.fail(key, "it must be under 256GiB");
    return static_cast<std::uint32_t>(pages);
}

const Registration<ComponentType> file_cache_type({
    .name = "file_cache",
    .help = "AFCM: a page cache in DRAM for a file-level trace, with NVMM to take what `fsync` writes.",
    .declare = factory_of<FileCache, Settings>,
    .example =
        R"({"it": {"type": "file_cache", "over": "ftl", "dram": "64KiB", "nvmm": "16KiB", "extent": "8KiB"},
                   "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25},
                   "nand": {"type": "nand", "channels": 2, "blocks_per_plane": 16, "pages_per_block": 4}})",
});

}  // namespace

void Settings::declare(Parameters& p) {
    p.add_reference("over", over, "The block device that holds the files.");
    p.add("scheme", scheme, kind::choice<Scheme>({scheme_names.begin(), scheme_names.end()}),
          "Where `fsync` puts a page. `dram`: on the device. `sccm`: in NVMM, whole. `sfcm`: in NVMM, its "
          "unsynced lines only. `afcm`: as lines up to 55 of them, and whole from 56.");
    p.add("sticky", sticky, kind::flag(),
          "With `afcm`, the lines that a page has in NVMM count towards the 55, so that a coarse page stays "
          "coarse. The paper decides anew at each `fsync`.");
    p.add("dram", dram, kind::size_or_percent(),
          "The DRAM page cache: a size, or a percentage of the trace's footprint.");
    p.add("nvmm", nvmm, kind::size_or_percent(),
          "The NVMM's data pages, likewise. Its global metadata and its log are extra.");
    replacement.declare(p, "How DRAM chooses its victim.");
    nvmm_replacement.declare(p, "How NVMM does. Only an `fsync` of a page is a hit.");
    p.add("tcow", tcow, kind::flag(),
          "Transactional copy-on-write, which makes an `fsync` atomic. Without it NVMM is updated in place.");
    p.add("extent", extent, kind::size(FilePage::size, GiB),
          "Files get addresses on the device in pieces of this size, rounded up to whole pages.");
    p.add("dram_time", dram_time, kind::time(), "To copy 4 KiB to or from DRAM; less takes its share.");
    p.add("line_time", line_time, kind::time(), "To store a 64-byte line in NVMM, or load one in recovery.");
    p.add("barrier_time", barrier_time, kind::time(),
          "The persist barrier after each ordered store to NVMM.");
    p.add("index_time", index_time, kind::time(), "One look-up of a page, or one step along its extents.");
    p.needs({"sticky"}, scheme == Scheme::afcm, "scheme=afcm");
    p.needs({"nvmm", "nvmm_replacement", "tcow", "line_time", "barrier_time"}, scheme != Scheme::dram,
            "scheme=sccm, sfcm or afcm");

    if (holds_no_page(dram)) p.fail("dram", "it must hold a page: give 4KiB or more");
    if (scheme != Scheme::dram && holds_no_page(nvmm))
        p.fail("nvmm", "it must hold a page: give 4KiB or more, or use the scheme \"dram\"");
}

const char* Settings::scheme_name() const { return scheme_names[static_cast<std::size_t>(scheme)]; }

FileCache::Sizes::Sizes(Wiring& wiring, const Settings& settings, const Shape& device) {
    const Bytes unit = std::max(FilePage::size, device.page_size);
    const Bytes extent = divide_up(settings.extent, unit) * unit;
    const std::uint64_t count = device.capacity() / extent;
    if (count == 0 || count > ~std::uint32_t{0})
        wiring.fail("extent", fmt::format("a device of {} must have from 1 to 2^32 - 1 extents of {}; {} it",
                                          format_size(device.capacity()), format_size(extent),
                                          count == 0 ? "lower" : "raise"));
    extent_pages = extent / FilePage::size;
    extents = static_cast<std::uint32_t>(count);
    frames = cache_pages(wiring, "dram", settings.dram, footprint);
    if (settings.scheme != Scheme::dram) nvmm_pages = cache_pages(wiring, "nvmm", settings.nvmm, footprint);
}

FileCache::FileCache(Wiring& wiring, const Settings& settings)
    : settings_(settings),
      engine_(wiring.context().engine),
      origin_(wiring.context().origin),
      store_(wiring, wiring.across_link(attach_device(wiring, "over", settings.over))),
      sizes_(wiring.durable<Sizes>(wiring, settings, store_.device().shape())),
      counters_(wiring.counters<Counters>()),
      traffic_(wiring.counters<NvmmTraffic>()),
      files_(wiring.durable<FileMap>(wiring.context().memory, sizes_.extents, sizes_.extent_pages)),
      nvmm_(wiring.durable<Nvmm>(wiring.context(), sizes_.nvmm_pages, traffic_)),
      dram_(wiring, sizes_.frames, settings.replacement),
      synced_(wiring, settings_, nvmm_, sizes_.frames) {}

std::string FileCache::description() const {
    const auto size = [](std::uint64_t pages) {
        return human_size(static_cast<double>(pages * FilePage::size));
    };
    if (settings_.scheme == Scheme::dram)
        return fmt::format("{} of DRAM alone{}", size(sizes_.frames), settings_.replacement.unless_lru());
    return fmt::format("{}, {} of DRAM, {} of NVMM{}{}{}", settings_.scheme_name(), size(sizes_.frames),
                       size(sizes_.nvmm_pages), settings_.tcow ? "" : ", no log",
                       settings_.replacement.unless_lru(), settings_.nvmm_replacement.unless_lru());
}

std::string FileCache::activity() const {
    return fmt::format("{} pages synced ({} fine, {} coarse), {} written back, {} read",
                       human_count(counters_.synced_pages), human_count(synced_.counters().fine),
                       human_count(synced_.counters().coarse), human_count(counters_.write_backs()),
                       human_count(counters_.device_reads));
}

// Whatever NVMM holds is in DRAM too.
std::uint64_t FileCache::dirty_pages() const {
    std::uint64_t pages = synced_.index().pages();
    for (const auto& [page, id] : dram_.unsynced()) pages += synced_.lines(id) == 0 ? 1 : 0;
    return pages;
}

std::vector<std::string> FileCache::warnings() const {
    std::vector<std::string> warnings = deferred_writes(dirty_pages(), counters_.write_backs());
    if (settings_.scheme != Scheme::dram && counters_.syncs == 0 && counters_.written != 0)
        warnings.emplace_back(
            "nothing was synced, so the NVMM took no part and every scheme gives these figures. Use a trace "
            "with fsync calls or flushes");
    return warnings;
}

void FileCache::start_counting() {
    unsynced_bytes_.clear();
    all_unsynced_bytes_ = 0;
}

void FileCache::report(const Figures& figures) const {
    figures.level("dram_bytes", sizes_.frames * FilePage::size, "The size of the DRAM cache.");
    figures.level(
        "ram_bytes", sizes_.frames * FilePage::size + 16 * (std::uint64_t{sizes_.frames} + sizes_.nvmm_pages),
        "RAM that it would take on the host: that, and 16 bytes to find and order a DRAM or NVMM page.");
    figures.level("allocated_bytes", files_.allocated(),
                  "The device's space in extents that files have now.");
    figures.count("hits", counters_.hits, "Pages read or written that were in DRAM.");
    figures.count("misses", counters_.misses, "Those that were not.");
    figures.ratio("hit_ratio", counters_.hits, counters_.hits + counters_.misses, "Hits over both.");
    figures.count("device_reads", counters_.device_reads, "Pages read from the device.");
    figures.count("write_backs", counters_.write_backs(), "Pages written to the device.");
    figures.count("write_backs_by.dram", counters_.dram_write_backs, "Of those, evicted from DRAM.");
    figures.count("write_backs_by.nvmm", counters_.nvmm_write_backs, "Of those, evicted from NVMM.");
    figures.count("write_backs_by.fsync", counters_.sync_write_backs,
                  "Of those, sent straight there by `fsync`.");
    figures.level("dirty_pages", dirty_pages(), "Pages whose newest version is only in DRAM or NVMM now.");
    report_syncs(figures);
    report_nvmm(figures);
}

void FileCache::report_syncs(const Figures& figures) const {
    figures.ratio("synced_share", counters_.synced, counters_.written,
                  "The share of the written bytes that an `fsync` of their file followed.");
    figures.count("synced_pages", counters_.synced_pages, "Pages in which `fsync` found unsynced lines.");
    figures.count("fine_syncs", synced_.counters().fine, "Of those, copied to NVMM as lines.");
    figures.count("coarse_syncs", synced_.counters().coarse, "Of those, copied to NVMM whole.");
    figures.count("turned_coarse", synced_.counters().turned_coarse, "Coarse copies that replaced lines.");
    figures.count("fine_over_coarse", synced_.counters().fine_over_coarse,
                  "Fine syncs of a page that had a coarse copy.");
    figures.count("split_syncs", counters_.split_syncs,
                  "Syncs of a file that were too large for the log or the NVMM, and so not atomic.");
    figures.ratio("dirty_lines.mean", counters_.synced_lines, counters_.synced_pages,
                  "Unsynced lines in a synced page, of 64.");
    unsigned most = 0;
    std::uint64_t so_far = 0;
    for (const std::uint64_t pages : counters_.pages_by_lines) {
        const unsigned least = most + 1;
        most += Counters::lines_per_bin;
        figures.count(fmt::format("dirty_lines.{}_to_{}", least, most), pages,
                      fmt::format("Synced pages with from {} to {} of them.", least, most));
        so_far += pages;
        figures.ratio(fmt::format("dirty_lines.cdf.to_{}", most), so_far, counters_.synced_pages,
                      fmt::format("The share of synced pages with at most {}.", most));
    }
    figures.ratio("dirty_lines.whole_share", counters_.whole_pages, counters_.synced_pages,
                  "The share of synced pages that have all 64.");
}

void FileCache::report_nvmm(const Figures& figures) const {
    const bool logged = settings_.tcow && nvmm_.pages() != 0;
    figures.level("nvmm_bytes", nvmm_.pages() * FilePage::size, "The size of the NVMM's data pages.");
    figures.level("nvmm_extra_bytes", nvmm_.global_metadata_size() + (logged ? sizeof(Log) : 0),
                  "NVMM besides those: the global metadata and the log.");
    figures.level("nvmm_file_pages", synced_.index().pages(), "File pages with a copy in NVMM now.");
    figures.level("nvmm_free_pages", synced_.free().pages, "NVMM pages that are free now.");
    figures.level("nvmm_free_lines", synced_.free().slots, "Holes in fine pages now, in lines.");
    figures.count("nvmm_data_bytes", traffic_.data,
                  "Data stored in NVMM: 4096 for a coarse page, 64 for a line.");
    figures.count("nvmm_metadata_bytes", traffic_.metadata,
                  "Addresses, bitmap words and log records stored in NVMM.");
    figures.count("nvmm_log_bytes", traffic_.log, "Of those, the log's.");
    figures.count("nvmm_written_bytes", traffic_.data + traffic_.metadata, "Data and metadata together.");
    figures.count("nvmm_barriers", traffic_.barriers, "Ordered stores to NVMM, each with a persist barrier.");

    const Bytes index = std::max(synced_.counters().largest_index, synced_.index().size());
    figures.level("index_bytes", index,
                  "The NVMM's index in DRAM at its largest: 40 bytes a page and 24 an extent.");
    figures.level("index_share",
                  sizes_.footprint == 0
                      ? Json()
                      : Json(static_cast<double>(index) / static_cast<double>(sizes_.footprint)),
                  "That over the trace's footprint; null unless a size is given as a percentage.");
    dram_.report(figures);
    synced_.report(figures);
}

}  // namespace ssdsim::afcm
