// The parameters, figures and registration of `fast_ftl`.
#include <fmt/core.h>

#include "ftl/fast/fast_ftl.hpp"
#include "ftl/spare.hpp"

namespace ssdsim {
namespace {

/// The sequential log, and the block that a full merge copies into.
constexpr std::uint32_t fast_working_blocks = 2;

Shape fast_shape(const Wiring& wiring, const Geometry& g, const LogicalSize& size) {
    const std::uint64_t data_blocks = g.blocks() - std::min(g.blocks(), fast_working_blocks + 1);
    size.check(wiring, g.pages(), g.page_size, data_blocks * g.pages_per_block,
               "FAST needs 3 spare blocks: a sequential log, a random log, and one to merge into");
    return {g.page_size, size.pages(g.pages(), g.page_size), g.pages_per_block};
}

const Registration<ComponentType> fast_ftl_type({
    .name = "fast_ftl",
    .help = "FAST: a block-mapped FTL with one sequential log block and fully associative random log blocks.",
    .declare = factory_of<FastFtl, FastSettings>,
    .example = R"({"it": {"type": "fast_ftl", "over": "nand", "spare": 0.25},
                   "nand": {"type": "nand", "channels": 2, "blocks_per_plane": 12, "pages_per_block": 4}})",
});

}  // namespace

void FastSettings::declare(Parameters& p) {
    p.add_reference("over", over, "The flash.");
    size.declare(
        p, "The share of the flash that is not logical space. All but two of its blocks are random logs.");
}

FastFtl::FastFtl(Wiring& wiring, const FastSettings& settings)
    : FastFtl(wiring, attach_nand(wiring, "over", settings.over), settings) {}

FastFtl::FastFtl(Wiring& wiring, Nand& nand, const FastSettings& settings)
    : Ftl(wiring.context(), nand, fast_shape(wiring, nand.geometry(), settings.size)),
      size_(settings.size),
      block_pages_(nand.geometry().pages_per_block),
      data_blocks_(context().memory, divide_up(shape().pages, block_pages())),
      most_random_logs_(nand.geometry().blocks() - static_cast<std::uint32_t>(data_blocks_.size()) -
                        fast_working_blocks),
      traffic_(wiring.counters<FtlTraffic>()),
      counters_(wiring.counters<Counters>()),
      map_(context(), shape().pages, nand.geometry().pages()),
      lists_(context().memory, nand.geometry().blocks(), 2),
      guard_(context(), nand.geometry().blocks()),
      writes_(engine()),
      free_count_(nand.geometry().blocks()) {
    // Blocks that are taken in a row lie on different planes.
    const Geometry& g = nand.geometry();
    for (std::uint32_t i = 0; i < g.blocks(); ++i)
        lists_.push_back((g.first_block(i % g.planes()) + i / g.planes()).value, free_blocks);
}

double FastFtl::free_share() const { return static_cast<double>(free_count_) / nand().geometry().blocks(); }

std::string FastFtl::description() const {
    return fmt::format("{}, {} random log blocks",
                       size_.describe(shape().capacity(), nand().geometry().pages() * shape().page_size),
                       human_count(most_random_logs_));
}

std::string FastFtl::activity() const {
    return fmt::format("{} pages written; {} switch, {} partial and {} full merges, {} copies",
                       human_count(traffic_.pages_written), human_count(counters_.switch_merges),
                       human_count(counters_.partial_merges), human_count(counters_.full_merges),
                       human_count(counters_.copies));
}

void FastFtl::report(const Figures& figures) const {
    traffic_.report(figures, traffic_.pages_written + counters_.copies);
    report_spare(figures, shape().pages, nand().geometry().pages());
    figures.level("free_share", free_share(), "The share of blocks that are free now.");
    figures.level("random_log_blocks", most_random_logs_, "Blocks that may be random logs at once.");
    figures.count("switch_merges", counters_.switch_merges, "Full sequential logs that became data blocks.");
    figures.count("partial_merges", counters_.partial_merges,
                  "Sequential logs that were completed by copying.");
    figures.count("full_merges", counters_.full_merges, "Logical blocks that were rebuilt in a free block.");
    figures.count("merge_copies", counters_.copies, "Pages that merges copied.");
    figures.count("logs_reclaimed", counters_.logs_reclaimed,
                  "Random log blocks that were emptied and erased.");
    figures.level(
        "ram_bytes", 4 * (data_blocks_.size() + std::uint64_t{most_random_logs_} * block_pages()) + 8,
        "RAM that the maps would take in a controller: 4 bytes for each data block and each page of a "
        "random log, and 8 for the sequential log.");
}

std::vector<std::string> FastFtl::warnings() const {
    return traffic_.warnings(context(),
                             counters_.switch_merges + counters_.partial_merges + counters_.logs_reclaimed);
}

}  // namespace ssdsim
