#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "core/hash_map.hpp"
#include "ssdsim/trace/source.hpp"

namespace ssdsim {

/// Counts the distinct units (pages, say) that were touched in several volumes.
class DistinctUnits {
public:
    /// Touches the units from `first` to `last`, in time that does not grow with their number.
    void add(std::uint32_t volume, std::uint64_t first, std::uint64_t last);

    [[nodiscard]] double units() const;

private:
    using Place = std::pair<std::uint32_t, std::uint64_t>;  // a volume, and a group of 64 units in it

    void add_bits(Place group, std::uint64_t bits);
    void add_run(Place first, std::uint64_t end);

    HashMap<Place, std::size_t> index_;
    std::vector<std::pair<Place, std::uint64_t>> groups_;  // a bit for each unit
    std::map<Place, std::uint64_t> runs_;                  // of whole groups, each with its end; none overlap
};

/// The units that the reads and writes of some sources touch.
class Touched {
public:
    explicit Touched(Bytes unit) : unit_(unit) {}

    /// Reads the source, whose volumes count from `first_volume`. Returns how many it has.
    std::uint32_t add(Source& source, std::uint32_t first_volume,
                      std::uint64_t most_requests = ~std::uint64_t{0});
    [[nodiscard]] Bytes bytes() const;
    /// False if the last source had more than the most requests.
    [[nodiscard]] bool complete() const { return complete_; }

private:
    Bytes unit_;
    DistinctUnits units_;
    bool complete_ = true;
};

struct Footprint {
    Bytes bytes = 0;
    bool complete = true;  ///< False if the count was given up, so that it is a lower bound.
};

/// The bytes in the distinct units that reads and writes touch, from where `source` stands.
/// It gives up after `most_requests` of them.
Footprint measure_footprint(Source& source, Bytes unit, std::uint64_t most_requests = ~std::uint64_t{0});

}  // namespace ssdsim
