#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <list>
#include <map>

#include "core/keyless_index.hpp"
#include "ssdsim/core/histogram.hpp"
#include "ssdsim/core/slot_index.hpp"
#include "ssdsim/core/slot_lists.hpp"

namespace ssdsim {
namespace {

TEST(KeylessIndex, AgreesWithAMap) {
    // Kept full, so that groups overflow, and so large that many keys share a mark.
    for (const std::uint32_t slots : {1, 9, 28, 500}) {
        Memory memory;
        KeylessIndex index(memory, slots);
        std::vector<std::uint64_t> keys(slots);
        std::map<std::uint64_t, std::uint32_t> expected;
        Random random(slots);
        for (int i = 1; i <= 20000; ++i) {
            const std::uint64_t key = random.below(std::uint64_t{3} * slots) << 31;
            const auto known = expected.find(key);
            ASSERT_EQ(index.find(key, [&](std::uint32_t slot) { return keys[slot] == key; }),
                      known == expected.end() ? std::nullopt : std::optional(known->second));
            if (known != expected.end()) continue;
            const auto slot = static_cast<std::uint32_t>(random.below(slots));
            if (const auto old = expected.find(keys[slot]); old != expected.end() && old->second == slot) {
                index.erase(old->first, slot);
                expected.erase(old);
            }
            keys[slot] = key;
            expected[key] = slot;
            index.insert(key, slots);
            index.move(key, slots, slot);
            ASSERT_EQ(index.size(), expected.size());
            if (i % 100 != 0) continue;
            index.renumber([&](std::uint32_t from) { return slots - 1 - from; });
            std::ranges::reverse(keys);
            for (auto& entry : expected) entry.second = slots - 1 - entry.second;
        }
    }
}

TEST(SlotIndex, AgreesWithAMap) {
    Memory memory;
    Random random(3);
    SlotIndex index(memory, 7);
    std::map<std::uint64_t, std::uint32_t> model;
    for (std::uint32_t step = 0; step < 20'000; ++step) {
        const std::uint64_t key = random.below(24) << 40;
        ASSERT_EQ(index.find(key), model.contains(key) ? std::optional(model[key]) : std::nullopt);
        if (model.size() < 7 && random.chance(0.7)) {
            index.set(key, model[key] = step % 7);
        } else {
            index.erase(key);
            model.erase(key);
        }
        ASSERT_EQ(index.size(), model.size());
    }
}

TEST(SlotLists, KeepTheOrderOfAList) {
    Memory memory;
    Random random(4);
    SlotLists lists(memory, 8, 2);
    std::array<std::list<std::uint32_t>, 2> model{{{0, 1, 2, 3, 4, 5, 6, 7}, {}}};
    for (const std::uint32_t slot : model[0]) lists.push_back(slot);
    for (int step = 0; step < 2000; ++step) {
        const auto slot = static_cast<std::uint32_t>(random.below(8));
        const auto list = static_cast<std::uint32_t>(random.below(2));
        lists.move_to_back(slot, list);
        for (auto& other : model) other.remove(slot);
        model[list].push_back(slot);
        std::list<std::uint32_t> found;
        lists.for_each(list, [&](std::uint32_t s) { found.push_back(s); });
        ASSERT_EQ(found, model[list]);
    }
}

TEST(Bitmap, RangesCrossWords) {
    Memory memory;
    Bitmap bits(memory, 300);
    bits.set(60, 140);
    bits.clear(62, 137);
    std::vector<std::uint64_t> ones;
    bits.for_each(0, 300, [&](std::uint64_t at) { ones.push_back(at); });
    EXPECT_EQ(ones, (std::vector<std::uint64_t>{60, 61, 199}));
    EXPECT_EQ(bits.count(61, 138), 1U);
}

TEST(Histogram, AgreesWithSortingWithinHalfAPercent) {
    Random random(5);
    std::vector<double> exact;
    std::array<Histogram, 2> halves;
    for (int i = 0; i < 100'000; ++i) {
        const Time latency(random.below(std::uint64_t{1} << (8 + random.below(30))));
        halves[i % 2].add(latency);
        exact.push_back(microseconds(latency));
    }
    halves[0].merge(halves[1]);
    std::ranges::sort(exact);
    double sum = 0;
    double squares = 0;
    for (const double value : exact) sum += value;
    for (const double value : exact) squares += std::pow(value - sum / 1e5, 2);

    std::vector<Figure> figures;
    halves[0].report(Figures(figures, "x", true));
    const std::array wanted{
        sum / 1e5,   std::sqrt(squares / 1e5), exact[49'999], exact[98'999], exact[99'899], exact[99'989],
        exact.back()};
    ASSERT_EQ(figures.size(), wanted.size());
    for (std::size_t i = 0; i < wanted.size(); ++i)
        EXPECT_NEAR(figures[i].value.number() / wanted[i], 1, i < 2 ? 1e-9 : 0.004) << figures[i].path;
}

}  // namespace
}  // namespace ssdsim
