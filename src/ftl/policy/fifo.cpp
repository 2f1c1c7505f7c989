#include "ssdsim/core/slot_lists.hpp"
#include "ssdsim/ftl/gc_policy.hpp"

namespace ssdsim {
namespace {

class FifoGc final : public GcPolicy {
public:
    explicit FifoGc(const GcScope& scope) : by_age_(scope.memory, scope.blocks) {}

    void insert(Block block, std::uint32_t /*valid*/) override { by_age_.push_back(block); }
    void update(Block /*block*/, std::uint32_t /*valid*/) override {}
    void remove(Block block) override { by_age_.remove(block); }
    Block choose() override { return by_age_.front(); }
    [[nodiscard]] std::optional<std::vector<Block>> candidates() const override { return by_age_.in_order(); }

private:
    SlotLists by_age_;
};

const Registration<GcPolicyType> fifo_gc_policy({
    .name = "fifo",
    .help = "The block that filled first.",
    .declare = plain_gc_policy<FifoGc>,
});

}  // namespace
}  // namespace ssdsim
