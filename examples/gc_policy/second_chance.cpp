#include "ssdsim/core/slot_lists.hpp"
#include "ssdsim/core/state.hpp"
#include "ssdsim/ftl/gc_policy.hpp"

namespace {

using namespace ssdsim;

/// FIFO, but a block that is still mostly valid goes to the back of the queue, once.
class SecondChance final : public GcPolicy {
public:
    SecondChance(const GcScope& scope, double mostly)
        : queue_(scope.memory, scope.blocks),
          blocks_(scope.memory, scope.blocks),
          most_valid_(share_of(scope.pages_per_block, mostly)) {}

    void insert(Block block, std::uint32_t valid) override {
        queue_.push_back(block);
        blocks_[block] = {.valid = valid, .spared = false};
    }

    void update(Block block, std::uint32_t valid) override { blocks_[block].valid = valid; }
    void remove(Block block) override { queue_.remove(block); }

    Block choose() override {
        for (;;) {
            const Block oldest = queue_.front();
            State& state = blocks_[oldest];
            if (state.valid <= most_valid_ || state.spared) return oldest;
            state.spared = true;
            queue_.move_to_back(oldest);
        }
    }

    // These two let a drive with this policy be saved.
    [[nodiscard]] std::optional<std::vector<Block>> candidates() const override { return queue_.in_order(); }
    void persist(StateStream& state) override { state.column("spared", blocks_, 1, &State::spared); }

private:
    struct State {
        std::uint32_t valid;
        bool spared;
    };

    SlotLists queue_;
    Table<State> blocks_;
    std::uint64_t most_valid_;
};

GcPolicyFactory declare(Parameters& p) {
    double mostly = 0.75;
    p.add("gc.spare_above", mostly, kind::share(),
          "`second_chance` spares a block that is more valid than this.");
    return [mostly](const GcScope& scope) { return std::make_unique<SecondChance>(scope, mostly); };
}

const Registration<GcPolicyType> policy({
    .name = "second_chance",
    .help = "The block that filled first, but one that is mostly valid is passed over once.",
    .declare = declare,
});

}  // namespace
