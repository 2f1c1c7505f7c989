#include "trace/workload/lru_stack.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <deque>
#include <numeric>

#include "trace/workload/distributions.hpp"

namespace ssdsim {
namespace {

TEST(LruStack, EqualsAPlainList) {
    Random random(1);
    for (const std::uint64_t most : {1, 2, 63, 64, 500}) {
        LruStack stack(most);
        std::deque<Bytes> plain;
        for (Bytes step = 0; step < 10'000; ++step) {
            LruStack::Range range{step, 1, 0};
            if (!plain.empty() && random.chance(0.7)) {
                const std::uint64_t depth = random.below(plain.size());
                range = stack.take(depth);
                ASSERT_EQ(range.offset, plain[depth]);
                plain.erase(plain.begin() + static_cast<std::ptrdiff_t>(depth));
            }
            stack.push(range);
            plain.push_front(range.offset);
            if (plain.size() > most) plain.pop_back();
            ASSERT_EQ(stack.size(), plain.size());
        }
    }
}

TEST(Shuffle, IsAPermutationThatGoesByItsKey) {
    const auto order = [](std::uint64_t n, std::uint64_t key) {
        std::vector<std::uint64_t> values(n);
        for (std::uint64_t i = 0; i < n; ++i) values[i] = Shuffle(n, key)(i);
        return values;
    };
    for (const std::uint64_t n : {1, 2, 3, 16, 17, 1000}) {
        std::vector<std::uint64_t> all(n);
        std::iota(all.begin(), all.end(), 0);
        std::vector<std::uint64_t> values = order(n, 7);
        std::ranges::sort(values);
        EXPECT_EQ(values, all);
    }
    EXPECT_NE(order(1000, 7), order(1000, 8));
}

}  // namespace
}  // namespace ssdsim
