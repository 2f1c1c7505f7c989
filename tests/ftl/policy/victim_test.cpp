#include <map>

#include "ssdsim/ftl/gc_policy.hpp"
#include "support/drives.hpp"

namespace ssdsim::test {
namespace {

struct Candidate {
    std::uint64_t filled;
    std::uint32_t valid;
};
using Candidates = std::map<GcPolicy::Block, Candidate>;

/// Drives a policy at random, and has `judge(candidates, now, victim)` look at each choice. Blocks have 8
/// pages.
template <class Judge>
void drive_policy(std::string_view name, const char* parameters, Judge judge) {
    constexpr std::uint32_t blocks = 37;
    Memory memory;
    std::uint64_t now = 0;
    Parameters p(Json::parse(parameters, "test"));
    std::unique_ptr<GcPolicy> policy;
    for (const GcPolicyType& type : Registry<GcPolicyType>::all())
        if (type.name == name) policy = type.declare(p)({memory, blocks, 8, 1, now});
    Candidates candidates;
    Random random(5);
    for (int step = 0; step < 20'000; ++step) {
        now += 1 + random.below(3);
        const auto block = static_cast<GcPolicy::Block>(random.below(blocks));
        if (!candidates.contains(block)) {
            candidates[block] = {now, 8 - static_cast<std::uint32_t>(random.below(3))};
            policy->insert(block, candidates[block].valid);
        } else if (random.chance(0.8)) {
            std::uint32_t& valid = candidates[block].valid;
            valid = valid == 0 || (valid < 8 && random.chance(0.2)) ? valid + 1 : valid - 1;
            policy->update(block, valid);
        } else {
            const GcPolicy::Block choice = policy->choose();
            judge(candidates, now, candidates.at(choice));
            const GcPolicy::Block victim = random.chance(0.9) ? choice : block;
            policy->remove(victim);
            candidates.erase(victim);
        }
    }
}

std::vector<Candidate> oldest_first(const Candidates& candidates) {
    std::vector<Candidate> sorted;
    for (const auto& entry : candidates) sorted.push_back(entry.second);
    std::ranges::sort(sorted, {}, &Candidate::filled);
    return sorted;
}

TEST(GcPolicies, ChooseWhatAFullScanWould) {
    drive_policy("fifo", "{}", [](const Candidates& all, std::uint64_t, const Candidate& victim) {
        EXPECT_EQ(victim.filled, oldest_first(all)[0].filled);
    });
    drive_policy("windowed", R"({"gc": {"window": 5}})",
                 [](const Candidates& all, std::uint64_t, const Candidate& victim) {
                     std::vector<Candidate> window = oldest_first(all);
                     window.resize(std::min<std::size_t>(window.size(), 5));
                     EXPECT_EQ(victim.filled, std::ranges::min(window, {}, &Candidate::valid).filled);
                 });
    drive_policy("cost_benefit", "{}", [](const Candidates& all, std::uint64_t now, const Candidate& victim) {
        const auto benefit = [&](const Candidate& c) {
            const double u = c.valid / 8.0;
            return c.valid == 0 ? 1e300 : static_cast<double>(now - c.filled) * (1 - u) / (2 * u);
        };
        EXPECT_EQ(victim.filled, std::ranges::max(oldest_first(all), {}, benefit).filled);
    });
}

}  // namespace
}  // namespace ssdsim::test
