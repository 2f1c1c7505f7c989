#pragma once

#include "ssdsim/core/random.hpp"
#include "ssdsim/core/state.hpp"
#include "ssdsim/ftl/gc_policy.hpp"

namespace ssdsim {

/// A set of blocks from which one can be drawn at random, in constant time.
class BlockBag {
public:
    using Block = GcPolicy::Block;

    explicit BlockBag(const GcScope& scope)
        : blocks_(scope.memory, scope.blocks), place_(scope.memory, scope.blocks), random_(scope.seed) {}

    void insert(Block block) { put(block, size_++); }
    void remove(Block block) { put(blocks_[--size_], place_[block]); }
    /// It stays in the set.
    Block draw() { return blocks_[random_.below(size_)]; }

    [[nodiscard]] std::vector<Block> blocks() const { return {blocks_.begin(), blocks_.begin() + size_}; }
    void persist(StateStream& state) { state.number("random", random_); }

private:
    void put(Block block, std::uint32_t place) {
        blocks_[place] = block;
        place_[block] = place;
    }

    Table<Block> blocks_;
    Table<std::uint32_t> place_;
    Random random_;
    std::uint32_t size_ = 0;
};

}  // namespace ssdsim
