#pragma once

#include "cache/opfcl/page_replacer.hpp"
#include "cache/opfcl/settings.hpp"
#include "cache/opfcl/workload_tracker.hpp"

namespace ssdsim::opfcl {

/// Sets the target sizes of the two caches once a period, and brings them down to it a few pages at a time.
/// Under `fp` the one cache is the write cache, and its target never changes.
class PartitionResizer {
public:
    PartitionResizer(Wiring& wiring, const CacheSettings& settings, const Ftl& flash, const DiskCosts& disk,
                     std::uint64_t disk_pages);

    [[nodiscard]] const Partition& target() const { return target_; }
    /// Null under `fp`.
    [[nodiscard]] WorkloadTracker* tracker() const { return tracker_.get(); }

    /// Call after each read or write request.
    void advance(PageReplacer& replacer, Ticket after);

    [[nodiscard]] double share_of_flash(std::uint64_t pages) const {
        return static_cast<double>(pages) / static_cast<double>(hardware_.flash_pages);
    }
    void persist(StateStream& state);
    void report(const Figures& figures) const;
    [[nodiscard]] std::vector<std::string> warnings() const;

private:
    struct Counters {
        std::uint64_t decisions = 0;
        std::uint64_t shrunk_pages = 0;
    };

    [[nodiscard]] std::uint64_t initial_pages(const Wiring& wiring, const Shape& flash);
    [[nodiscard]] std::uint64_t segment_pages(const Wiring& wiring, const Shape& flash);
    [[nodiscard]] std::optional<double> fixed_read_share() const {
        return settings_.scheme == Scheme::rw ? settings_.read_share : std::nullopt;
    }
    void decide();

    CacheSettings settings_;
    Hardware hardware_;
    std::uint64_t slots_;
    std::uint64_t segment_ = 0;
    Partition target_;
    std::unique_ptr<WorkloadTracker> tracker_;
    std::uint64_t until_decision_;
    std::optional<Profile> given_;
    std::optional<double> cost_;  // by the last decision
    Counters& counters_;
    std::vector<std::string> warnings_;
};

}  // namespace ssdsim::opfcl
