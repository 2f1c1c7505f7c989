#include "ssdsim/core/slot_lists.hpp"
#include "ssdsim/ftl/gc_policy.hpp"

namespace ssdsim {
namespace {

class WindowedGc final : public GcPolicy {
public:
    WindowedGc(const GcScope& scope, std::uint32_t window)
        : by_age_(scope.memory, scope.blocks), valid_(scope.memory, scope.blocks), window_(window) {}

    void insert(Block block, std::uint32_t valid) override {
        by_age_.push_back(block);
        valid_[block] = valid;
    }

    void update(Block block, std::uint32_t valid) override { valid_[block] = valid; }
    void remove(Block block) override { by_age_.remove(block); }

    Block choose() override {
        Block best = by_age_.front();
        Block block = best;
        for (std::uint32_t seen = 0; seen < window_ && by_age_.is_slot(block);
             ++seen, block = by_age_.next(block))
            if (valid_[block] < valid_[best]) best = block;
        return best;
    }

    [[nodiscard]] std::optional<std::vector<Block>> candidates() const override { return by_age_.in_order(); }

private:
    SlotLists by_age_;
    Table<std::uint32_t> valid_;
    std::uint32_t window_;
};

GcPolicyFactory declare_windowed_gc(Parameters& p) {
    std::uint32_t window = 32;
    p.add("gc.window", window, kind::count(1, 1 << 16),
          "`windowed` chooses among this many of the oldest blocks.");
    return [window](const GcScope& scope) { return std::make_unique<WindowedGc>(scope, window); };
}

const Registration<GcPolicyType> windowed_gc_policy({
    .name = "windowed",
    .help = "Of the `gc.window` blocks that filled first, the one with the fewest valid pages; of equals, "
            "the oldest.",
    .declare = declare_windowed_gc,
});

}  // namespace
}  // namespace ssdsim
