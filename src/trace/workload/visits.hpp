#pragma once

#include <cstdint>
#include <vector>

namespace ssdsim {

/// Which slots of a footprint have been visited, for requests of several sizes that are to cover it once.
class Visits {
public:
    struct Run {
        std::uint64_t first;
        std::uint64_t count;
    };

    explicit Visits(std::uint64_t slots);

    /// Visits up to `count` slots in a row, from the first at or after `slot` that is left, going round.
    /// When none is left, all are forgotten.
    Run take(std::uint64_t slot, std::uint64_t count);

private:
    void forget();
    [[nodiscard]] std::uint64_t next_left(std::uint64_t slot) const;
    void visit(std::uint64_t slot);

    std::uint64_t slots_;
    std::uint64_t left_ = 0;
    /// A bit for each slot that is left, and in each further level one for each word that has any.
    std::vector<std::vector<std::uint64_t>> levels_;
};

}  // namespace ssdsim
