#pragma once

#include <span>

#include "flash/job.hpp"
#include "flash/timing.hpp"

namespace ssdsim::detail {

/// Copies within a plane that a die would do one after another, if nothing came between.
struct CopyRun {
    /// When one copy's phases end.
    struct Times {
        Time start;
        Time sensed;
        Time read;
        Time loaded;
        Time end;
    };

    Job* reader = nullptr;  ///< The same as the writer, for copybacks.
    Job* writer = nullptr;
    std::span<const OldPlace> sources;

    [[nodiscard]] bool is_copyback() const { return reader == writer; }
    [[nodiscard]] std::uint32_t source_row(std::size_t copy, const FlashTiming& timing) const {
        return timing.row_of(sources[copy].page);
    }
    [[nodiscard]] std::uint32_t target_row(std::size_t copy) const {
        return writer->row + static_cast<std::uint32_t>(copy);
    }

    [[nodiscard]] Times times(std::size_t copy, Time start, const FlashTiming& timing) const {
        const Time sensed = start + timing.read(source_row(copy, timing));
        const Time transfer = is_copyback() ? 0ns : timing.transfer();
        const Time loaded = sensed + 2 * transfer;
        return {start, sensed, sensed + transfer, loaded, loaded + timing.program(target_row(copy))};
    }
};

}  // namespace ssdsim::detail
