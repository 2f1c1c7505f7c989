// The mistakes of a GC policy that is added from outside.
#include <gmock/gmock.h>

#include <algorithm>

#include "ssdsim/ftl/gc_policy.hpp"
#include "support/drives.hpp"

namespace ssdsim {
namespace {

/// Greedy, with its comparison the wrong way round.
class FullestFirst final : public GcPolicy {
public:
    explicit FullestFirst(const GcScope& scope) : valid_(scope.blocks, -1) {}

    void insert(Block block, std::uint32_t valid) override { valid_[block] = valid; }
    void update(Block block, std::uint32_t valid) override { valid_[block] = valid; }
    void remove(Block block) override { valid_[block] = -1; }
    Block choose() override { return static_cast<Block>(std::ranges::max_element(valid_) - valid_.begin()); }

private:
    std::vector<std::int64_t> valid_;
};

const Registration<GcPolicyType> fullest_first({"fullest_first", "For tests.",
                                                plain_gc_policy<FullestFirst>});

TEST(OwnPolicy, OneThatNeverGainsIsAFaultAndNoHang) {
    std::vector<Request> writes{{.op = Op::write, .length = 192 * KiB}};
    writes.resize(100, {.op = Op::write, .length = 4 * KiB});
    EXPECT_THAT([&] { test::checked(test::tiny_drive({"ftl.gc.policy=fullest_first"}), writes); },
                ::testing::ThrowsMessage<Fault>(::testing::HasSubstr("no invalid page")));
}

}  // namespace
}  // namespace ssdsim
