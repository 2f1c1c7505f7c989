#include "ftl/policy/block_bag.hpp"

namespace ssdsim {
namespace {

class DChoicesGc final : public GcPolicy {
public:
    DChoicesGc(const GcScope& scope, std::uint32_t d)
        : bag_(scope), valid_(scope.memory, scope.blocks), d_(d) {}

    void insert(Block block, std::uint32_t valid) override {
        bag_.insert(block);
        valid_[block] = valid;
    }

    void update(Block block, std::uint32_t valid) override { valid_[block] = valid; }
    void remove(Block block) override { bag_.remove(block); }

    Block choose() override {
        Block best = bag_.draw();
        for (std::uint32_t drawn = 1; drawn < d_; ++drawn)
            if (const Block block = bag_.draw(); valid_[block] < valid_[best]) best = block;
        return best;
    }

    [[nodiscard]] std::optional<std::vector<Block>> candidates() const override { return bag_.blocks(); }
    void persist(StateStream& state) override { bag_.persist(state); }

private:
    BlockBag bag_;
    Table<std::uint32_t> valid_;
    std::uint32_t d_;
};

GcPolicyFactory declare_d_choices_gc(Parameters& p) {
    std::uint32_t d = 8;
    p.add("gc.d", d, kind::count(1, 1 << 16), "`d_choices` draws this many blocks.");
    return [d](const GcScope& scope) { return std::make_unique<DChoicesGc>(scope, d); };
}

const Registration<GcPolicyType> d_choices_gc_policy({
    .name = "d_choices",
    .help = "Of `gc.d` full blocks drawn at random, the one with the fewest valid pages.",
    .declare = declare_d_choices_gc,
});

}  // namespace
}  // namespace ssdsim
