#pragma once

#include <fmt/core.h>

#include <string>
#include <vector>

#include "ssdsim/core/units.hpp"

namespace ssdsim {

/// No cache is drained at the end of a run, so one that still holds much of what it was sent flatters WAF.
/// Returns the warning, if that is so.
inline std::vector<std::string> deferred_writes(std::uint64_t dirty, std::uint64_t written_back) {
    if (dirty * 4 <= written_back) return {};
    return {
        fmt::format("{} pages are still dirty and {} were written back, so WAF leaves out writes that are "
                    "only deferred. Run for longer (host.repeat), or raise host.warmup",
                    human_count(dirty), human_count(written_back))};
}

}  // namespace ssdsim
