#include "ftl/ftl_traffic.hpp"

#include <fmt/core.h>

namespace ssdsim {

void FtlTraffic::report(const Figures& figures, std::uint64_t programs) const {
    figures.count("pages_read", pages_read, "Pages that the layer above read.");
    figures.count("pages_written", pages_written, "Pages that the layer above wrote, whole or in part.");
    figures.count("unmapped_reads", unmapped_reads, "Of the pages read, those that had no flash copy.");
    figures.ratio("waf", programs, pages_written, "Pages programmed over `pages_written`.");
}

std::vector<std::string> FtlTraffic::warnings(const Context& context, std::uint64_t collections,
                                              std::uint64_t copies) const {
    std::vector<std::string> warnings;
    if (pages_written != 0 && collections == 0)
        warnings.emplace_back(
            context.steady || copies != 0
                ? "the run is too short for GC to finish one collection, so WAF and latency may be far from "
                  "those of steady state. Try more requests, a larger host.repeat or a smaller drive"
                : "GC never ran, so WAF and latency are those of a fresh drive. Try --set "
                  "host.precondition=steady, a larger host.repeat or a smaller drive");
    // A superblock of real size takes a few hundred thousand writes to collect.
    constexpr std::uint64_t enough_collections = 16;
    if (context.steady && collections != 0 && collections < enough_collections)
        warnings.push_back(
            fmt::format("GC finished only {} collections, so WAF and latency depend on where in one the run "
                        "began and ended. It takes {} or more: try more requests or a larger host.repeat",
                        collections, enough_collections));
    if (2 * unmapped_reads > pages_read)
        warnings.push_back(fmt::format(
            "{:.0f}% of the pages read were unmapped and touched no flash, so reads look too fast. {}",
            100 * static_cast<double>(unmapped_reads) / static_cast<double>(pages_read),
            context.filled ? "They had been trimmed"
                           : "Fill the drive first, with host.precondition and host.fill"));
    return warnings;
}

}  // namespace ssdsim
