#pragma once

#include <cstdint>

#include "ssdsim/core/policy.hpp"

namespace ssdsim {

/// One instance serves a whole flash.
struct ErrorScope {
    std::uint32_t pages_per_block;
    std::uint32_t bits_per_cell;
    PolicyFigures& figures;  ///< Reported under `retries`.
};

/// Says how often a read must be tried again before its errors can be corrected. It goes by the read alone,
/// so a drive with any model can be saved.
class ErrorModel : public Policy<ErrorModel, ErrorScope> {
public:
    static constexpr double most_retries = 100;

    struct Read {
        std::uint64_t erases;  ///< Of the block, with `initial_erases`.
        Time age;              ///< Since the page was programmed, by trace time.
        std::uint64_t reads;   ///< Of the block since its erase, before this one.
        std::uint32_t page;    ///< Within the block.
        bool slc;              ///< Whether the block is in SLC mode.
    };

    /// From 0 to `most_retries`. The flash draws one of the two whole numbers around it, so that this is the
    /// mean.
    virtual double mean_retries(const Read& read) = 0;
};

/// A value of `nand.retries.model`.
using ErrorModelType = PolicyType<ErrorModel>;

}  // namespace ssdsim
