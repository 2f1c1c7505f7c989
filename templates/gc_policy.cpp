// A GC policy chooses the block that is collected next. Each plane has one of its own.
#include "ssdsim/ftl/gc_policy.hpp"
#include "ssdsim/core/slot_lists.hpp"

namespace {

using namespace ssdsim;

/// Greedy, and of equals the least worn. It looks at every candidate, which is simple and slow.
class MyGcPolicy final : public GcPolicy {
public:
    explicit MyGcPolicy(const GcScope& scope)
        : info_(scope.info), candidates_(scope.memory, scope.blocks), valid_(scope.memory, scope.blocks) {}

    void insert(Block block, std::uint32_t valid) override {
        candidates_.push_back(block);
        valid_[block] = valid;
    }
    void update(Block block, std::uint32_t valid) override { valid_[block] = valid; }
    void remove(Block block) override { candidates_.remove(block); }

    Block choose() override {
        Block best = candidates_.front();
        candidates_.for_each(0, [&](Block block) {
            if (valid_[block] < valid_[best] ||
                (valid_[block] == valid_[best] && info_(block).wear < info_(best).wear))
                best = block;
        });
        return best;
    }

    // For --save-state and --load-state.
    [[nodiscard]] std::optional<std::vector<Block>> candidates() const override {
        return candidates_.in_order();
    }

private:
    std::function<BlockInfo(Block)> info_;
    SlotLists candidates_;
    Table<std::uint32_t> valid_;
};

const Registration<GcPolicyType> gc_policy_type({
    .name = "my_gc_policy",
    .help = "The fewest valid pages, and of equals the fewest erases.",
    .declare = plain_gc_policy<MyGcPolicy>,
});

}  // namespace
