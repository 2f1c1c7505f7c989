#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "ssdsim/core/component.hpp"

namespace ssdsim {

/// What every FTL counts of the traffic from above.
struct FtlTraffic {
    std::uint64_t pages_read = 0;
    std::uint64_t pages_written = 0;
    std::uint64_t unmapped_reads = 0;

    /// `programs` is every page that the FTL programmed.
    void report(const Figures& figures, std::uint64_t programs) const;
    /// `collections` is how often it reclaimed a block, and `copies` the pages that it copied to do so.
    [[nodiscard]] std::vector<std::string> warnings(const Context& context, std::uint64_t collections,
                                                    std::uint64_t copies = 0) const;
};

}  // namespace ssdsim
