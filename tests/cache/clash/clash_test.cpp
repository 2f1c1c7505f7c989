#include <algorithm>
#include <map>
#include <set>

#include "ssdsim/sim/simulation.hpp"
#include "support/rig.hpp"
#include "support/sampling.hpp"

namespace ssdsim::test {
namespace {

Config clash_stack(const Settings& settings = {}) {
    return tiny_stack(R"("it": {"type": "clash", "over": "nand", "p_space_pages": 6, "b_space_blocks": 2})",
                      settings);
}

Config clash_over(std::string_view ftl, const Settings& settings = {}) {
    return tiny_stack(
        fmt::format(R"("it": {{"type": "clash", "over": "ftl", "p_space_pages": 6, "b_space_blocks": 2}},
                                     "ftl": {{"type": "{}", "over": "nand", "spare": 0.26}})",
                    ftl),
        settings);
}

TEST(Clash, StartsWithEveryPageValidAndNothingCounted) {
    Rig rig(clash_stack({"host.precondition=none"}));
    EXPECT_EQ(rig.flash(), (Counts{0, 0, 0}));
    EXPECT_EQ(rig.submit(Op::read, 0, 128), 128 * 125);
    EXPECT_EQ(rig.read({5}), 125) << "a read miss fills nothing";
}

// Block 21 is pages 84 to 87, and block 4 pages 16 to 19.
TEST(Clash, Figure2UpperASwitchTouchesNoFlash) {
    Rig rig(clash_stack());
    rig.write({28, 29, 30, 31, 16, 17, 84, 40, 44, 48, 85, 86});
    EXPECT_EQ(rig["it.switches"], 0);
    EXPECT_EQ(rig.write({52}), 0) << "three pages of block 21 change places with two of block 4";
    EXPECT_EQ(rig["it.switches"], 1);
    rig.read({16, 17, 84, 85, 86});
    EXPECT_EQ(rig.flash(), (Counts{0, 0, 0}));
    rig.write({56});
    EXPECT_EQ(rig["it.flushes"], 1) << "the switch freed one page, and no more";
}

TEST(Clash, Figure2LowerAFullBlockIsFlushedWithNoMerge) {
    Rig rig(clash_stack());
    rig.write({28, 29, 30, 31, 16, 17, 18, 84, 85, 40, 44, 48, 52});
    EXPECT_EQ(rig.write({56}), 1500 + 4 * 300);
    EXPECT_EQ(rig.flash(), (Counts{0, 4, 1}));
    EXPECT_EQ(rig["it.switches"], 0);
    EXPECT_EQ(rig.read({84}), 0);
    EXPECT_EQ(rig.read({28}), 125);
}

TEST(Clash, AFlushLeavesOutWhatPSpaceHolds) {
    Rig rig(clash_stack({"it.p_space_pages=3", "it.b_space_blocks=1"}));
    rig.write({0, 1, 8, 9, 2});
    EXPECT_EQ(rig.write({20}), 125 + 1500 + 3 * 300) << "page 3 is merged, and page 2 left out";
    EXPECT_EQ(rig["it.merge_reads"], 1);
}

TEST(Clash, AnEarlyMergeServesReads) {
    Rig rig(clash_stack({"it.p_space_pages=1", "it.merge=early", "it.page_time=2us"}));
    rig.write({0, 8});
    EXPECT_EQ(rig["it.merge_reads"], 3);
    EXPECT_EQ(rig.read({1}), 125) << "it waits for the merge read, which began 2 us before";
    EXPECT_EQ(rig["it.read_hits"], 1);
}

TEST(Clash, ConsecutiveBlocksAreWrittenInParallel) {
    Rig rig(clash_stack({"nand.channels=2", "it.p_space_pages=8"}));
    rig.submit(Op::write, 0, 8);
    EXPECT_EQ(rig.submit(Op::flush), 1500 + 4 * 300);
}

TEST(Clash, OverAnFtlOnlyAWellFilledBlockIsPadded) {
    for (const auto& [share, written] : {std::pair{0.0, 12}, {0.5, 9}, {0.75, 7}, {1.0, 6}}) {
        Rig rig(clash_over("page_ftl", {fmt::format("it.pad_from={}", share)}));
        rig.write({0, 1, 2, 8, 9, 20});
        rig.submit(Op::flush);
        EXPECT_EQ(rig["ftl.pages_written"], written);
        EXPECT_EQ(rig["it.merge_reads"], written - 6);
    }
}

TEST(Clash, PaddingLeavesFastOnlySwitchMerges) {
    const Config config = clash_over("fast_ftl", {"it.pad_from=0"});
    const Results results = contract::exercise(config, contract::random_requests(config, 1, 500));
    EXPECT_GT(results.at("ftl.switch_merges"), 100);
    EXPECT_EQ(results.at("ftl.merge_copies"), 0);
}

// P-space takes 4 pages at a time, so two blocks are in b-space, one in p-space, and the rest flushed.
TEST(Clash, CountsAndWarnsOfWritesThatAreOnlyDeferred) {
    const auto written = [](Bytes blocks) {
        return contract::replay(tiny_stack(R"("it": {"type": "clash", "over": "nand", "p_space_pages": 4})"),
                                std::vector<Request>{{.op = Op::write, .length = blocks * 16 * KiB}});
    };
    const Results few = written(4);
    EXPECT_EQ(few.at("it.dirty_pages"), 12);
    EXPECT_EQ(few.at("it.write_backs"), 4);
    EXPECT_THAT(few.warnings, ::testing::ElementsAre(::testing::HasSubstr("12 pages are still dirty")));
    EXPECT_THAT(written(15).warnings, ::testing::IsEmpty());
}

TEST(Clash, SpacesLargerThanTheDriveHoldAllOfIt) {
    for (const std::string space : {"it.p_space_pages=1073741824", "it.b_space_blocks=16777216"}) {
        Rig rig(tiny_stack(R"("it": {"type": "clash", "over": "nand", "p_space_pages": 4})", {space}));
        rig.submit(Op::write, 0, 128);
        rig.submit(Op::write, 0, 128);
        EXPECT_EQ(rig["it.dirty_pages"], 128);
        EXPECT_EQ(rig.flash(), (Counts{0, 0, 0}));
    }
}

TEST(Clash, ThePapersCacheTakesHalfAMebibyte) {
    Rig rig(clash_stack({"it.p_space_pages=128", "nand.pages_per_block=64", "nand.page_size=2KiB"}));
    EXPECT_EQ(rig["it.ram_bytes"], 512 * 1024 + 128 * 4 + 2 * (8 + 8));
}

// The expected times were worked out from the same rules apart from this code, to the nearest millisecond.
TEST(Clash, CostsWhatItsRulesShouldOnThePapersFlash) {
    for (const auto& [sequential, expected_ms] :
         {std::pair{0.0, 29.0}, {0.4, 21.0}, {0.8, 11.0}, {1.0, 3.0}}) {
        Config config = Config::load(source_path("configs/clash.json"));
        config.set(fmt::format("workload.sequential_ratio={}", sequential)).set("workload.requests=10000");
        const Results r = run(config, {.drive = {.timing = false}});
        const double flash_ms =
            0.1309 * r.at("nand.reads") + 0.4059 * r.at("nand.programs") + 2 * r.at("nand.erases");
        EXPECT_NEAR(flash_ms / 10000, expected_ms, 0.5 + 0.02 * expected_ms);
    }
}

/// The rules with no thought for speed: every choice is a scan.
struct ClashModel {
    using Pages = std::set<std::uint64_t>;

    struct Block {
        Pages dirty{};
        Pages merged{};
        std::uint64_t entered = 0;
        std::uint64_t used = 0;
        std::uint64_t uses = 0;
    };
    using Space = std::map<std::uint64_t, Block>;

    std::size_t p_pages;
    std::size_t b_blocks;
    std::string policy;
    bool early;
    Space p{};
    Space b{};
    Pages invalid{};
    std::uint64_t clock = 0;
    std::map<std::string, double> counts{};

    static bool holds(const Space& space, std::uint64_t page) {
        const auto found = space.find(page / 4);
        return found != space.end() &&
               (found->second.dirty.contains(page) || found->second.merged.contains(page));
    }

    template <class Key>
    static std::uint64_t least(const Space& space, Key key) {
        return std::ranges::min_element(space, {}, [&](const auto& entry) { return key(entry.second); })
            ->first;
    }

    std::uint64_t p_victim() {
        return least(p, [](const Block& x) { return std::pair(4 - x.dirty.size(), x.used); });
    }
    std::uint64_t b_victim() {
        return least(b, [&](const Block& x) {
            return std::pair(policy == "lfu" ? x.uses : 0, policy == "fifo" ? x.entered : x.used);
        });
    }

    void use(Block& block) {
        block.used = ++clock;
        ++block.uses;
    }

    void read_flash(std::uint64_t page) { counts["nand.reads"] += invalid.contains(page) ? 0 : 1; }

    void merge(std::uint64_t block) {
        for (std::uint64_t page = 4 * block; page < 4 * block + 4; ++page) {
            if (holds(p, page) || holds(b, page) || invalid.contains(page)) continue;
            read_flash(page);
            ++counts["it.merge_reads"];
            b[block].merged.insert(page);
        }
    }

    void flush_block(std::uint64_t block) {
        merge(block);
        for (std::uint64_t page = 4 * block; page < 4 * block + 4; ++page) {
            invalid.insert(page);
            if (holds(b, page)) counts["nand.programs"] += static_cast<double>(invalid.erase(page));
        }
        ++counts["nand.erases"];
        ++counts["it.flushes"];
        b.erase(block);
    }

    void evict(std::uint64_t block) {
        const bool joins = b.contains(block);
        if (!joins && b.size() == b_blocks) {
            const std::uint64_t small =
                least(b, [](const Block& x) { return std::pair(x.dirty.size(), x.used); });
            if (b[small].dirty.size() < p[block].dirty.size()) {
                p[small].dirty.merge(b[small].dirty);
                use(p[small]);
                b.erase(small);
                ++counts["it.switches"];
            } else {
                flush_block(b_victim());
            }
        }
        if (!joins) b[block].entered = ++clock;
        b[block].dirty.merge(p[block].dirty);
        use(b[block]);
        p.erase(block);
        if (early && !joins) merge(block);
    }

    void read(std::uint64_t page) {
        if (holds(b, page)) use(b[page / 4]);
        if (holds(b, page) || holds(p, page)) {
            ++counts["it.read_hits"];
        } else {
            read_flash(page);
        }
    }

    void write(std::uint64_t page, bool whole) {
        Space& space = holds(b, page) ? b : p;
        if (holds(space, page)) {
            ++counts["it.write_hits"];
        } else {
            if (!whole) read_flash(page);
            std::size_t held = 0;
            for (const auto& entry : p) held += entry.second.dirty.size();
            if (held == p_pages) evict(p_victim());
        }
        if (holds(b, page)) b[page / 4].merged.erase(page);
        space[page / 4].dirty.insert(page);
        use(space[page / 4]);
    }

    void trim(std::uint64_t page) {
        invalid.insert(page);
        if (holds(p, page)) use(p[page / 4]);
        for (Space* space : {&p, &b}) {
            if (!holds(*space, page)) continue;
            Block& block = (*space)[page / 4];
            block.dirty.erase(page);
            block.merged.erase(page);
            if (block.dirty.empty()) space->erase(page / 4);
        }
    }

    void flush() {
        while (!b.empty() || !p.empty()) {
            if (b.empty()) evict(p_victim());
            const std::uint64_t block = b_victim();
            if (p.contains(block)) evict(block);
            flush_block(block);
        }
    }
};

TEST(Clash, AgreesWithAPlainModel) {
    std::uint64_t seed = 0;
    const std::array sizes{std::pair{1U, 1U}, std::pair{6U, 2U}, std::pair{12U, 3U}, std::pair{9U, 7U}};
    for (const auto& [policy, early, size] :
         combinations(std::array{"lru", "fifo", "lfu"}, std::array{false, true}, sizes)) {
        const auto [pages, blocks] = size;
        const Config config = clash_stack(
            {fmt::format("it.policy={}", policy), "nand.channels=2", "nand.blocks_per_plane=10",
             early ? "it.merge=early" : "it.merge=late", fmt::format("it.p_space_pages={}", pages),
             fmt::format("it.b_space_blocks={}", blocks)});
        const std::vector<Request> requests = contract::random_requests(config, ++seed, 800);
        ClashModel model{pages, blocks, policy, early};
        play(requests, model);
        const Results results = contract::exercise(config, requests);
        for (const auto& [figure, count] : model.counts)
            EXPECT_EQ(results.at(figure), count) << figure << seed;
    }
}

TEST(Clash, KeepsTheContractOverEveryFtl) {
    for (const char* ftl : {"page_ftl", "dftl", "fast_ftl"}) {
        hold_to_contract(clash_over(ftl));
        hold_to_contract(clash_over(ftl, {"it.battery=true", "it.merge=early"}));
    }
}

TEST(Clash, LosesDataUnlessItHasABattery) {
    for (const std::string merge : {"it.merge=late", "it.merge=early"}) {
        EXPECT_GT(cut_everywhere(clash_stack({merge})).lost_pages, 0U);
        const contract::Damage damage = cut_everywhere(clash_stack({merge, "it.battery=true"}));
        EXPECT_EQ(damage.lost_pages + damage.torn_pages, 0U);
    }
}

TEST(Clash, ABatteryDoesNotHideWhatTheLayerBelowLost) {
    cut_everywhere(tiny_stack(R"(
        "it": {"type": "clash", "over": "b", "p_space_pages": 6, "merge": "early", "battery": true},
        "b": {"type": "write_buffer", "over": "ftl", "capacity": "32KiB"},
        "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25})"));
}

TEST(Clash, ACutAfterTheEraseLosesPagesThatWereNeverWrittenTo) {
    const std::vector<Request> requests{{.op = Op::write, .length = 4096}, {.op = Op::flush}};
    // The erase is step 1, and the programs of pages 0 to 3 are steps 2 to 5.
    for (const auto& [step, lost] : {std::pair{1, 4}, {2, 4}, {3, 3}, {5, 1}}) {
        const Results results =
            contract::replay(clash_stack({fmt::format("host.power_cut_at={}", step)}), requests);
        EXPECT_EQ(results.at("summary.power.lost_pages"), lost);
        EXPECT_EQ(results.fault, "");
    }
    const Results saved = contract::replay(clash_stack({"host.power_cut_at=3", "it.battery=true"}), requests);
    EXPECT_EQ(saved.at("summary.power.recovery_mean_us"), 1500 + 4 * 300) << "the block is written again";
}

}  // namespace
}  // namespace ssdsim::test
