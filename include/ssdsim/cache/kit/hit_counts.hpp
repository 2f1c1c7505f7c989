#pragma once

#include <cstdint>

namespace ssdsim {

/// What every block cache counts, in pages. Each says in its `report` what it takes for a hit.
struct HitCounts {
    std::uint64_t read_hits = 0;
    std::uint64_t read_misses = 0;
    std::uint64_t write_hits = 0;
    std::uint64_t write_misses = 0;

    [[nodiscard]] std::uint64_t pages_read() const { return read_hits + read_misses; }
    [[nodiscard]] std::uint64_t pages_written() const { return write_hits + write_misses; }
    [[nodiscard]] std::uint64_t hits() const { return read_hits + write_hits; }
    [[nodiscard]] std::uint64_t misses() const { return read_misses + write_misses; }
    [[nodiscard]] std::uint64_t accesses() const { return hits() + misses(); }
};

}  // namespace ssdsim
