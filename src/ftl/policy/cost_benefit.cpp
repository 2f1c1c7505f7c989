#include <algorithm>
#include <bit>
#include <limits>

#include "ssdsim/core/state.hpp"
#include "ssdsim/ftl/gc_policy.hpp"

namespace ssdsim {
namespace {

/// Finds the best block exactly, without scoring them all. Blocks are the leaves of a tree, in the order in
/// which they filled, and each node knows the most invalid pages below it. No block under a node can beat
/// that count at the age of the node's first leaf, which rules out most of the tree.
class CostBenefitGc final : public GcPolicy {
public:
    explicit CostBenefitGc(const GcScope& scope)
        : now_(scope.writes),
          pages_(scope.pages_per_block),
          leaves_(std::bit_ceil(2 * std::size_t{scope.blocks})),
          garbage_(scope.memory, 2 * leaves_),
          filled_(scope.memory, leaves_),
          leaf_of_(scope.memory, scope.blocks) {}

    void insert(Block block, std::uint32_t valid) override {
        if (used_ == leaves_) compact();
        leaf_of_[block] = static_cast<std::uint32_t>(used_);
        filled_[used_++] = {now_, block};
        update(block, valid);
    }

    void update(Block block, std::uint32_t valid) override { set(leaf_of_[block], pages_ - valid + 1); }
    void remove(Block block) override { set(leaf_of_[block], 0); }

    Block choose() override {
        Best best;
        search(1, 0, leaves_, best);
        return best.block;
    }

    [[nodiscard]] std::optional<std::vector<Block>> candidates() const override {
        std::vector<Block> blocks;
        for (std::size_t leaf = 0; leaf < used_; ++leaf)
            if (garbage_[leaves_ + leaf] != 0) blocks.push_back(filled_[leaf].block);
        return blocks;
    }

    void persist(StateStream& state) override {
        compact();
        state.column("filled_at", std::span(filled_.begin(), used_), StateStream::any, &Filled::at);
    }

private:
    struct Filled {
        std::uint64_t at;
        Block block;
    };

    struct Best {
        double score = -1;
        Block block = 0;
    };

    /// A block that has only just filled counts as half a write old, so that its garbage is worth something.
    [[nodiscard]] double score(std::uint64_t filled, std::uint32_t invalid) const {
        if (invalid == pages_) return std::numeric_limits<double>::infinity();
        return std::max(static_cast<double>(now_ - filled), 0.5) * invalid / (2.0 * (pages_ - invalid));
    }

    // NOLINTNEXTLINE(misc-no-recursion): as deep as the tree
    void search(std::size_t node, std::size_t first_leaf, std::size_t width, Best& best) const {
        if (garbage_[node] == 0) return;
        const double bound = score(filled_[first_leaf].at, garbage_[node] - 1);
        if (bound <= best.score) return;
        if (width == 1) {
            best = {bound, filled_[first_leaf].block};
            return;
        }
        search(2 * node, first_leaf, width / 2, best);
        search(2 * node + 1, first_leaf + width / 2, width / 2, best);
    }

    void set(std::size_t leaf, std::uint32_t garbage) {
        for (std::size_t node = leaves_ + leaf; node != 0 && garbage_[node] != garbage; node /= 2) {
            garbage_[node] = garbage;
            garbage = std::max(garbage, garbage_[node ^ 1]);
        }
    }

    /// Closes the gaps that victims have left, which frees half of the leaves or more.
    void compact() {
        used_ = 0;
        for (std::size_t leaf = 0; leaf < leaves_; ++leaf) {
            const std::uint32_t garbage = std::exchange(garbage_[leaves_ + leaf], 0);
            if (garbage == 0) continue;
            leaf_of_[filled_[leaf].block] = static_cast<std::uint32_t>(used_);
            filled_[used_] = filled_[leaf];
            garbage_[leaves_ + used_++] = garbage;
        }
        for (std::size_t node = leaves_ - 1; node != 0; --node)
            garbage_[node] = std::max(garbage_[2 * node], garbage_[2 * node + 1]);
    }

    const std::uint64_t& now_;
    std::uint32_t pages_;
    std::size_t leaves_;
    std::size_t used_ = 0;
    // For each node, one more than the most invalid pages; 0 if it has no block.
    Table<std::uint32_t> garbage_;
    Table<Filled> filled_;
    Table<std::uint32_t> leaf_of_;
};

const Registration<GcPolicyType> cost_benefit_gc_policy({
    .name = "cost_benefit",
    .help = "The greatest age x (1 - u) / 2u, where u is the valid share and age counts the pages written "
            "since the block filled; of equals, the oldest.",
    .declare = plain_gc_policy<CostBenefitGc>,
});

}  // namespace
}  // namespace ssdsim
