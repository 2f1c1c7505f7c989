#include <deque>
#include <map>
#include <set>

#include "support/rig.hpp"

namespace ssdsim::test {
namespace {

using ::testing::HasSubstr;

/// The least spare: 29 data blocks, and one random log.
Config fast_stack(const Settings& settings = {}) {
    return tiny_stack(R"("it": {"type": "fast_ftl", "over": "nand", "spare": 0.09375})", settings);
}

Counts merges(const Rig& rig) {
    return {rig["it.switch_merges"], rig["it.partial_merges"], rig["it.full_merges"]};
}

TEST(Fast, ASwitchMergeCopiesNothing) {
    Rig rig(fast_stack());
    EXPECT_EQ(rig.write({0, 1, 2, 3, 4}), 1500 + 300);
    EXPECT_EQ(merges(rig), (Counts{1, 0, 0}));
    EXPECT_EQ(rig.flash(), (Counts{0, 5, 1}));
}

TEST(Fast, APartialMergeCopiesTheRest) {
    Rig rig(fast_stack());
    EXPECT_EQ(rig.write({0, 1, 4}), 2 * 225 + 1500 + 300);
    EXPECT_EQ(merges(rig), (Counts{0, 1, 0}));
    EXPECT_EQ(rig.flash(), (Counts{2, 3 + 2, 1}));
}

TEST(Fast, AFullMergeRebuildsEveryBlockOfTheLog) {
    Rig rig(fast_stack());
    EXPECT_EQ(rig.write({1, 5, 9, 13, 2}), 16 * 225 + 5 * 1500 + 300);
    EXPECT_EQ(merges(rig), (Counts{0, 0, 4}));
    EXPECT_EQ(rig.flash(), (Counts{16, 5 + 16, 5}));
    EXPECT_DOUBLE_EQ(rig["it.waf"], 21.0 / 5);
    EXPECT_EQ(rig["it.ram_bytes"], 4 * 29 + 4 * 4 + 8);
}

TEST(Fast, WholeBlocksInOrderNeedOnlySwitchMerges) {
    Rig rig(fast_stack({"nand.channels=3", "nand.pages_per_block=6"}));
    for (std::uint64_t i = 0; i < 500; ++i) rig.submit(Op::write, i * 31 % 87 * 6, 6);
    EXPECT_EQ(merges(rig), (Counts{499, 0, 0}));
    EXPECT_EQ(rig["it.waf"], 1);
}

TEST(Fast, FirstWritesGoStraightToTheDataBlock) {
    Rig rig(fast_stack({"host.precondition=none"}));
    rig.submit(Op::write, 0, 116);
    EXPECT_EQ(rig.flash(), (Counts{0, 116, 0}));
}

TEST(Fast, RefusesLessThanThreeSpareBlocks) {
    EXPECT_THAT(wiring_error(fast_stack({"it.spare=0.08"})), HasSubstr("The least that works is 0.09375"));
    EXPECT_THAT(wiring_error(fast_stack({"nand.blocks_per_plane=3"})), HasSubstr("no room for data"));
}

/// FAST with no flash addresses: only which pages exist, and which log holds them.
struct FastModel {
    std::uint64_t pages;
    std::size_t most_logs;
    std::set<std::uint64_t> mapped{};
    std::map<std::uint64_t, std::uint64_t> filled{};  // of each data block
    std::deque<std::vector<std::optional<std::uint64_t>>> logs{};
    std::optional<std::uint64_t> sequential{};
    std::uint64_t sequential_filled = 0;
    std::map<std::string, double> counts{};

    void leave_logs(std::uint64_t page) {
        for (auto& log : logs) std::ranges::replace(log, std::optional(page), std::optional<std::uint64_t>());
    }

    void rebuild(std::uint64_t block, std::uint64_t from) {
        filled[block] = from;
        for (std::uint64_t page = 4 * block + from; page < 4 * block + 4; ++page) {
            if (!mapped.contains(page)) continue;
            leave_logs(page);
            ++counts["it.merge_copies"];
            filled[block] = page % 4 + 1;
        }
        ++counts["nand.erases"];
    }

    void close_sequential() {
        const bool full = sequential_filled == std::min<std::uint64_t>(4, pages - 4 * *sequential);
        ++counts[full ? "it.switch_merges" : "it.partial_merges"];
        rebuild(*sequential, sequential_filled);
        sequential.reset();
    }

    void reclaim() {
        for (const std::optional<std::uint64_t>& page : logs.front()) {
            if (!page) continue;
            const std::uint64_t block = *page / 4;
            rebuild(block, 0);
            ++counts["it.full_merges"];
            if (sequential != block) continue;
            sequential.reset();
            ++counts["nand.erases"];
        }
        logs.pop_front();
        ++counts["nand.erases"];
    }

    void write(std::uint64_t page, bool /*whole*/) {
        const std::uint64_t block = page / 4;
        if (sequential == block && page % 4 != sequential_filled) close_sequential();
        const bool random = sequential != block && page % 4 < filled[block] && page % 4 != 0;
        if (random) {
            if (logs.size() == most_logs && logs.back().size() == 4) reclaim();
            if (logs.empty() || logs.back().size() == 4) logs.emplace_back();
        } else if (sequential == block) {
            ++sequential_filled;
        } else if (page % 4 >= filled[block]) {
            filled[block] = page % 4 + 1;
        } else {
            if (sequential) close_sequential();
            sequential = block;
            sequential_filled = 1;
        }
        leave_logs(page);
        if (random) logs.back().emplace_back(page);
        mapped.insert(page);
    }

    void trim(std::uint64_t page) {
        leave_logs(page);
        mapped.erase(page);
    }
    void read(std::uint64_t /*page*/) {}
    void flush() {}
};

TEST(Fast, AgreesWithAPlainModel) {
    std::set<std::string> seen;
    std::uint64_t seed = 0;
    for (const auto& [pages, logs] : {std::pair{116U, 1U}, {110U, 2U}, {96U, 6U}, {33U, 21U}}) {
        for (const bool full : {false, true}) {
            const Config config =
                fast_stack({fmt::format("it.spare={}", 1 - pages / 128.0), "nand.channels=2",
                            "nand.blocks_per_plane=16", full ? "host.fill=1" : "host.fill=0"});
            const std::vector<Request> requests = contract::random_requests(config, ++seed, 2000);
            FastModel model{pages, logs};
            for (std::uint64_t page = 0; full && page < pages; ++page) model.write(page, true);
            play(requests, model);
            const Results results = contract::exercise(config, requests);
            for (const auto& count : model.counts) seen.insert(count.first);
            for (const auto& [figure, count] : model.counts)
                EXPECT_EQ(results.at(figure), count) << figure << seed;
        }
    }
    EXPECT_EQ(seen.size(), 5U) << "every kind of merge happens";
}

TEST(Fast, WorksOnAnyGeometry) {
    contract::check_contract(fast_stack({"nand.pages_per_block=1"}));
    const Config config = fast_stack({"nand.channels=3", "nand.planes_per_die=2", "nand.blocks_per_plane=2",
                                      "nand.pages_per_block=96", "nand.page_size=512", "it.spare=0.35"});
    EXPECT_GT(contract::exercise(config, contract::random_requests(config, 1, 1500)).at("it.full_merges"), 0);
}

TEST(Fast, LosesNothingAtACutEvenInsideAMerge) {
    std::uint64_t seed = 0;
    for (const std::string spare : {"it.spare=0.09375", "it.spare=0.2"}) {
        for (const std::string fill : {"host.fill=1", "host.fill=0.3"}) {
            const contract::Damage damage = cut_everywhere(fast_stack({spare, fill}), ++seed);
            EXPECT_EQ(damage.lost_pages + damage.torn_pages, 0U);
        }
    }
}

TEST(Fast, RecoveryDoesNotRepeatAFinishedMerge) {
    // Step 7 is the program of page 8, after a partial merge has taken page 2 from the random log.
    Rig rig(fast_stack({"host.power_cut_at=7"}));
    rig.write({2, 0, 8});
    EXPECT_EQ(rig["summary.power.cuts"], 1);
    rig.write({5, 6, 7, 9});
    EXPECT_EQ(merges(rig), (Counts{0, 1, 1}));
}

}  // namespace
}  // namespace ssdsim::test
