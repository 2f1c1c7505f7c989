#pragma once

#include "cache/opfcl/ghost_list.hpp"

namespace ssdsim::opfcl {

/// Measures what the cost model needs to know about the accesses of one period.
class WorkloadTracker {
public:
    WorkloadTracker(Memory& memory, std::uint32_t segment_pages, std::uint32_t segments,
                    std::uint64_t disk_pages)
        : read_ghosts_(memory, segment_pages, segments, disk_pages),
          write_ghosts_(memory, segment_pages, segments, disk_pages),
          capacity_(std::uint64_t{2} * segment_pages * segments) {}

    /// The pages that both ghost lists can name.
    [[nodiscard]] std::uint64_t capacity() const { return capacity_; }

    /// A read counts in the write list if a larger write cache would have served it. If the real one did not,
    /// the page has gone to the read cache, and no growth of the write cache will bring it back. So the
    /// page's next reads count in the read list, or the model would starve the only cache that can hit them.
    void read(Lpn page, bool in_write_cache) {
        if (!in_write_cache && (!write_ghosts_.names(page) || read_ghosts_.names(page))) {
            read_ghosts_.access(page);
            return;
        }
        if (write_ghosts_.access(page)) ++write_cache_reads_;
        if (!in_write_cache) read_ghosts_.admit(page);
    }

    void write(Lpn page) {
        read_ghosts_.remove(page);
        if (write_ghosts_.access(page)) ++write_cache_writes_;
    }

    /// No cache of any size would keep the page: it was trimmed, or written past the cache.
    void forget(Lpn page) {
        read_ghosts_.remove(page);
        write_ghosts_.remove(page);
    }

    void prefetch(Lpn page) const {
        read_ghosts_.prefetch(page);
        write_ghosts_.prefetch(page);
    }

    void prefetch_depth(Lpn page) const {
        read_ghosts_.prefetch_depth(page);
        write_ghosts_.prefetch_depth(page);
    }

    /// Nothing if the period had no access to go by.
    std::optional<Profile> end_period() {
        const std::uint64_t accesses = read_ghosts_.accesses() + write_ghosts_.accesses();
        if (accesses == 0) return std::nullopt;
        Profile profile{read_ghosts_.curve(), write_ghosts_.curve(), share(read_ghosts_.accesses(), accesses),
                        share(write_cache_reads_, write_cache_reads_ + write_cache_writes_)};
        read_ghosts_.restart();
        write_ghosts_.restart();
        write_cache_reads_ = write_cache_writes_ = 0;
        return profile;
    }

    void persist(StateStream& state) {
        read_ghosts_.persist(state);
        write_ghosts_.persist(state);
        state.number("write_cache_reads", write_cache_reads_, write_ghosts_.accesses());
        state.number("write_cache_writes", write_cache_writes_, write_ghosts_.accesses());
    }

private:
    static double share(std::uint64_t part, std::uint64_t whole) {
        return part == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
    }

    GhostList read_ghosts_;
    GhostList write_ghosts_;
    std::uint64_t capacity_;
    // The hits of `write_ghosts_`.
    std::uint64_t write_cache_reads_ = 0;
    std::uint64_t write_cache_writes_ = 0;
};

}  // namespace ssdsim::opfcl
