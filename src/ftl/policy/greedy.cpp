#include <algorithm>
#include <utility>

#include "ssdsim/core/slot_lists.hpp"
#include "ssdsim/ftl/gc_policy.hpp"

namespace ssdsim {
namespace {

/// A list of blocks for each count of valid pages, so no step depends on the number of blocks.
class Greedy final : public GcPolicy {
public:
    explicit Greedy(const GcScope& scope)
        : by_valid_(scope.memory, scope.blocks, scope.pages_per_block + 1), most_(scope.pages_per_block) {}

    void insert(Block block, std::uint32_t valid) override {
        by_valid_.push_back(block, valid);
        fewest_ = std::min(fewest_, valid);
    }

    void update(Block block, std::uint32_t valid) override {
        remove(block);
        insert(block, valid);
    }

    void remove(Block block) override { by_valid_.remove(block); }

    [[nodiscard]] std::optional<Block> guess() const override {
        for (std::uint32_t valid = fewest_; valid <= std::min(fewest_ + 2, most_); ++valid)
            if (!by_valid_.empty(valid)) return by_valid_.front(valid);
        return std::nullopt;
    }

    // The links of the block before have arrived by now, and name the neighbours that a move will touch.
    void prefetch(Block block) const override {
        by_valid_.prefetch(block);
        const Block earlier = std::exchange(hinted_, block);
        by_valid_.prefetch(by_valid_.previous(earlier));
        by_valid_.prefetch(by_valid_.next(earlier));
    }

    Block choose() override {
        while (by_valid_.empty(fewest_)) ++fewest_;
        return by_valid_.front(fewest_);
    }

    [[nodiscard]] std::optional<std::vector<Block>> candidates() const override {
        std::vector<Block> blocks;
        for (std::uint32_t valid = fewest_; valid <= most_; ++valid) by_valid_.append_to(blocks, valid);
        return blocks;
    }

private:
    SlotLists by_valid_;
    mutable Block hinted_ = 0;
    std::uint32_t most_;
    std::uint32_t fewest_ = 0;  // no list below this has a block
};

const Registration<GcPolicyType> greedy_policy({
    .name = "greedy",
    .help = "The block with the fewest valid pages; of equals, the one that has had that count longest.",
    .declare = plain_gc_policy<Greedy>,
});

}  // namespace
}  // namespace ssdsim
