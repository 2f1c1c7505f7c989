#include "ftl/policy/block_bag.hpp"

namespace ssdsim {
namespace {

class RandomGc final : public GcPolicy {
public:
    explicit RandomGc(const GcScope& scope) : bag_(scope) {}

    void insert(Block block, std::uint32_t /*valid*/) override { bag_.insert(block); }
    void update(Block /*block*/, std::uint32_t /*valid*/) override {}
    void remove(Block block) override { bag_.remove(block); }
    Block choose() override { return bag_.draw(); }
    [[nodiscard]] std::optional<std::vector<Block>> candidates() const override { return bag_.blocks(); }
    void persist(StateStream& state) override { bag_.persist(state); }

private:
    BlockBag bag_;
};

const Registration<GcPolicyType> random_gc_policy({
    .name = "random",
    .help = "Any full block, each as likely as the next.",
    .declare = plain_gc_policy<RandomGc>,
});

}  // namespace
}  // namespace ssdsim
