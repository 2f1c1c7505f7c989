#pragma once

#include <string>
#include <vector>

#include "ftl/store/space.hpp"
#include "ftl/store/store_counters.hpp"

namespace ssdsim {

/// Puts the work of a store into figures and words.
class StoreReport {
public:
    StoreReport(const StoreSettings& settings, const Space& space, const StoreCounters& counters)
        : settings_(settings), space_(space), counters_(counters) {}

    // As in `Component`.
    [[nodiscard]] std::string description() const;
    [[nodiscard]] std::string activity() const;
    [[nodiscard]] std::vector<std::string> notes() const;
    void report(const Figures& figures) const;

private:
    void report_gc(const Figures& figures) const;
    void report_rewrites(const Figures& figures) const;
    void report_cache(const Figures& figures) const;

    const StoreSettings& settings_;
    const Space& space_;
    const StoreCounters& counters_;
};

}  // namespace ssdsim
