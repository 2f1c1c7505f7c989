#pragma once

#include <cstdint>
#include <vector>

#include "ssdsim/core/units.hpp"

namespace ssdsim {

/// The ranges that were used most recently, by depth: 0 is the last one. Each step takes logarithmic time.
///
/// Uses are appended to a history, and a Fenwick tree counts the entries that no later use has replaced.
class LruStack {
public:
    struct Range {
        Bytes offset;
        Bytes length;
        std::uint32_t volume;
    };

    /// It forgets what sinks below `most` ranges.
    explicit LruStack(std::uint64_t most) : most_(most) {}

    [[nodiscard]] std::uint64_t size() const { return size_; }
    /// Takes out the range at this depth, which is under `size`.
    Range take(std::uint64_t depth);
    void push(const Range& range);

private:
    void count(std::size_t place, int change);
    void compact();

    std::uint64_t most_;
    std::uint64_t size_ = 0;
    std::vector<Range> history_;  // a length of 0: taken out
    std::vector<std::uint32_t> tree_;
};

}  // namespace ssdsim
