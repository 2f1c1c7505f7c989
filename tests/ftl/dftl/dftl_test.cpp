#include <algorithm>
#include <list>
#include <map>
#include <set>

#include "ssdsim/sim/simulation.hpp"
#include "support/rig.hpp"

namespace ssdsim::test {
namespace {

using ::testing::HasSubstr;

/// 64 logical pages in 16 translation pages, and a plain LRU cache of 2 entries.
Config dftl_stack(const Settings& settings = {}) {
    return tiny_stack(
        R"("it": {"type": "dftl", "over": "nand", "spare": 0.5, "map_cache": 16, "map_page_entries": 4,
                                "protected_share": 0})",
        settings);
}

/// The same, with so much spare that GC never runs.
Config roomy_dftl(bool batch_update, const Settings& settings = {}) {
    return with(
        dftl_stack({"nand.blocks_per_plane=2000", "it.spare=0.992"}).set("it.batch_update", batch_update),
        settings);
}

TEST(Dftl, AMissWithADirtyEviction) {
    Rig rig(dftl_stack());
    EXPECT_EQ(rig.write({0, 1}), 125 + 300);
    EXPECT_EQ(rig.read({8}), 125 + 300 + 125 + 125) << "entry 0 is written back, and entry 1 with it";
    EXPECT_EQ(rig.read({12}), 125 + 125);
    EXPECT_EQ(rig["it.map_reads"], 5);
    EXPECT_EQ(rig["it.map_programs"], 1);
    EXPECT_EQ(rig.flash(), (Counts{5 + 2, 2 + 1, 0}));
    EXPECT_EQ(rig.read({12}), 125);
    EXPECT_EQ(rig["it.waf"], 1.5);
    EXPECT_EQ(rig["it.ram_bytes"], 2 * 8 + 16 * 4);
}

TEST(Dftl, WithoutBatchUpdatesEachDirtyEntryCostsARewrite) {
    Rig rig(roomy_dftl(false));
    rig.write({0, 1});
    EXPECT_EQ(rig.read({8}), 125 + 300 + 125 + 125);
    EXPECT_EQ(rig.read({12}), 125 + 300 + 125 + 125) << "entry 1 was not written back with entry 0";
    EXPECT_EQ(rig.read({16}), 125 + 125);
    EXPECT_EQ(rig["it.map_reads"], 5 + 2);
    EXPECT_EQ(rig["it.map_programs"], 2);
}

TEST(Dftl, OnlyWithBatchUpdatesDoesATrimsRewriteCleanCachedEntries) {
    for (const auto& [batch, evictions] : {std::pair{true, 0}, {false, 1}}) {
        Rig rig(roomy_dftl(batch));
        rig.write({0});
        rig.submit(Op::trim, 1);
        rig.read({8, 12});
        EXPECT_EQ(rig["it.map_dirty_evictions"], evictions);
        EXPECT_EQ(rig["it.map_programs"], 1 + evictions);
    }
}

TEST(Dftl, PreconditioningLeavesTheCacheEmpty) {
    Rig rig(dftl_stack());
    rig.read({63});
    EXPECT_EQ(rig["it.map_misses"], 1);
    EXPECT_EQ(rig["it.map_programs"], 0);
}

TEST(Dftl, AScanDoesNotFlushProtectedEntries) {
    for (const auto& [share, hits] : {std::pair{0.0, 1}, {0.5, 2}}) {
        Rig rig(dftl_stack({fmt::format("it.protected_share={}", share)}));
        rig.read({0, 0, 10, 11, 12, 0});
        EXPECT_EQ(rig["it.map_hits"], hits);
    }
}

TEST(Dftl, ATrimRewritesEachTranslationPageOnce) {
    Rig rig(dftl_stack());
    rig.submit(Op::trim, 2, 9);
    EXPECT_EQ(rig.flash(), (Counts{3, 3, 0}));
}

TEST(Dftl, GcBatchesItsMapUpdates) {
    for (const char* batch : {"it.batch_update=true", "it.batch_update=false"}) {
        // With one translation page, a victim costs one rewrite at most, however many pages it held.
        const Config config =
            dftl_stack({batch, "it.map_page_entries=null", "it.spare=0.2", "nand.pages_per_block=16"});
        const Results results = contract::exercise(config, contract::random_requests(config, 1, 1500));
        const double for_gc =
            results.at("it.map_programs") - results.at("it.map_dirty_evictions") - results.at("host.trims");
        EXPECT_GT(for_gc, 0);
        EXPECT_LE(for_gc, results.at("it.gc.runs"));
        EXPECT_GT(results.at("it.gc.copies"), 4 * results.at("it.gc.runs"));
        EXPECT_EQ(results.at("nand.programs"), results.at("it.pages_written") + results.at("it.gc.copies") +
                                                   results.at("it.map_programs"));
    }
}

/// The map cache of a drive with every page written, and so much spare that GC never runs.
struct DftlModel {
    std::size_t entries;
    std::size_t most_protected;
    bool batch_update;
    std::list<std::uint64_t> probation{};
    std::list<std::uint64_t> protection{};
    std::set<std::uint64_t> dirty{};
    std::set<std::uint64_t> trimmed{};
    std::set<std::uint64_t> to_rewrite{};
    std::map<std::string, double> counts{};

    void read(std::uint64_t page) {
        if (probation.remove(page) + protection.remove(page) != 0) {
            ++counts["it.map_hits"];
            protection.push_back(page);
            if (protection.size() > most_protected)
                probation.splice(probation.end(), protection, protection.begin());
            return;
        }
        ++counts["it.map_misses"];
        ++counts["it.map_reads"];
        if (probation.size() + protection.size() == entries) {
            std::list<std::uint64_t>& from = probation.empty() ? protection : probation;
            const std::uint64_t victim = from.front();
            from.pop_front();
            if (dirty.erase(victim) != 0) {
                ++counts["it.map_dirty_evictions"];
                rewrite(victim / 4);
            }
        }
        probation.push_back(page);
    }

    void write(std::uint64_t page, bool /*whole*/) {
        read(page);
        dirty.insert(page);
        trimmed.erase(page);
    }

    void trim(std::uint64_t page) {
        if (!trimmed.insert(page).second) return;
        if (std::ranges::count(probation, page) + std::ranges::count(protection, page) != 0) {
            dirty.insert(page);
        } else {
            to_rewrite.insert(page / 4);
        }
    }

    void flush() {}

    void end_request() {
        for (const std::uint64_t translation_page : to_rewrite) rewrite(translation_page);
        to_rewrite.clear();
    }

    void rewrite(std::uint64_t translation_page) {
        ++counts["it.map_reads"];
        ++counts["it.map_programs"];
        if (batch_update)
            std::erase_if(dirty, [&](std::uint64_t page) { return page / 4 == translation_page; });
    }
};

TEST(Dftl, ItsCacheAgreesWithAPlainModel) {
    std::uint64_t seed = 0;
    for (const bool batch : {true, false}) {
        for (const std::size_t entries : {1, 4, 20}) {
            for (const double share : {0.0, 0.5, 1.0}) {
                const Config config = roomy_dftl(batch, {fmt::format("it.map_cache={}", 8 * entries),
                                                         fmt::format("it.protected_share={}", share)});
                const std::vector<Request> requests = contract::random_requests(config, ++seed, 600);
                DftlModel model{entries, static_cast<std::size_t>(static_cast<double>(entries) * share),
                                batch};
                play(requests, model);
                const Results results = contract::exercise(config, requests);
                ASSERT_EQ(results.at("it.gc.runs"), 0);
                EXPECT_GT(results.at("it.map_programs"), results.at("it.map_dirty_evictions")) << "no trim";
                for (const auto& [figure, count] : model.counts)
                    EXPECT_EQ(results.at(figure), count) << figure << seed;
            }
        }
    }
}

TEST(Dftl, WithItsWholeMapCachedAndWarmItMatchesThePageMap) {
    Config config =
        tiny_stack(R"("it": {"type": "page_ftl", "over": "nand", "spare": 0.15},
                                  "workload": {"requests": 300000, "write_ratio": 1, "size": "4KiB"})",
                   {"nand.blocks_per_plane=256", "nand.pages_per_block=64", "host.warmup=200000"});
    const auto waf = [&] { return run(config, {.drive = {.timing = false}}).at("it.waf"); };
    const double page_map = waf();
    config.set("it.type=dftl");
    EXPECT_NEAR(waf() / page_map, 1, 0.05);
    config.set("it.map_cache=1KiB");
    EXPECT_GT(waf() / page_map, 1.05);
}

TEST(Dftl, FinishesAtTheLeastSpareUnderEveryPolicy) {
    // 5 blocks for GC and the open ones leave 108 pages: 86 logical ones and 22 translation pages.
    EXPECT_THAT(wiring_error(dftl_stack({"it.spare=0.32"})), HasSubstr("The least that works is 0.328125"));
    double deferrals = 0;
    for (const char* policy : {"greedy", "fifo", "random", "cost_benefit"}) {
        const Config config = dftl_stack({"it.spare=0.328125", fmt::format("it.gc.policy={}", policy)});
        deferrals +=
            contract::exercise(config, contract::random_requests(config, 1, 300)).at("it.map_deferrals");
    }
    EXPECT_GT(deferrals, 0) << "it takes the bound on map updates to finish";
}

TEST(Dftl, RefusesWhatItCannotHonour) {
    EXPECT_THAT(wiring_error(dftl_stack({"it.map_page_entries=1025"})), HasSubstr("at most 1024"));
    EXPECT_THAT(wiring_error(dftl_stack({"it.spare=1"})), HasSubstr("no logical page"));
}

TEST(Dftl, CooperatesWithAnNvmCache) {
    const Config config =
        tiny_stack(R"("it": {"type": "nvm_cache", "over": "ftl", "capacity": "96KiB", "scheme": "cdm"},
        "ftl": {"type": "dftl", "over": "nand", "spare": 0.3, "map_cache": 64, "map_page_entries": 16})");
    EXPECT_GT(contract::exercise(config, contract::random_requests(config, 1, 1500)).at("ftl.gc.drops"), 0);
    cut_everywhere(config);
}

TEST(Dftl, LosesNothingAtACut) {
    std::uint64_t seed = 0;
    for (const Settings& settings :
         {Settings{"it.spare=0.328125"},
          {"it.map_cache=256", "nand.channels=2"},
          {"it.batch_update=false", "it.spare=0.328125"},
          {"it.batch_update=false", "it.map_cache=256", "nand.channels=2"},
          {"it.summary_page=true", "it.gc.separate_block=false", "host.fill=0.5"}}) {
        const contract::Damage damage = cut_everywhere(dftl_stack(settings), ++seed);
        EXPECT_EQ(damage.lost_pages + damage.torn_pages, 0U);
    }
}

TEST(Dftl, RecoveryRewritesOnlyStaleTranslationPages) {
    Rig rig(dftl_stack({"it.map_cache=64", "host.power_cut_at=4"}));
    rig.write({0, 1, 20, 40});
    EXPECT_EQ(rig["summary.power.cuts"], 1);
    EXPECT_EQ(rig["it.map_programs"], 2);
}

TEST(Dftl, WithoutBatchUpdatesAnEvictionLeavesItsTranslationPageStale) {
    for (const auto& [batch, by_recovery] : {std::pair{true, 0}, {false, 1}}) {
        Rig rig(roomy_dftl(batch, {"host.power_cut_at=4"}));
        rig.write({0, 1});
        rig.read({8});
        rig.write({8});
        EXPECT_EQ(rig["summary.power.cuts"], 1);
        EXPECT_EQ(rig["it.map_dirty_evictions"], 1);
        EXPECT_EQ(rig["it.map_programs"], 1 + by_recovery) << "entry 1 was only in RAM";
    }
}

TEST(Dftl, PacksItsPagesAndItsMapIntoFlashPages) {
    Rig rig(dftl_stack(
        {"nand.page_size=16KiB", "it.mapping_unit=4KiB", "it.map_cache=1KiB", "host.precondition=none"}));
    EXPECT_EQ(rig.submit(Op::write, 0, 4), 300);
    EXPECT_EQ(rig.submit(Op::read, 0, 4), 125);
    rig.write({4});
    rig.submit(Op::flush);
    EXPECT_EQ(rig["it.padding_pages"], 3);
    EXPECT_EQ(rig.flash(), (Counts{1, 2, 0}));
}

Config loaded_dftl(const Settings& settings) {
    return with(dftl_stack({"nand.channels=2", "nand.blocks_per_plane=64", "nand.pages_per_block=32",
                            "it.spare=0.3", "it.map_page_entries=1024", R"(workload={"requests": 20000})"}),
                settings);
}

TEST(Dftl, WithAllItsMapCachedDoesWhatThePageFtlDoes) {
    for (const char* option : {"it.superblock=true", "it.gc.paced=true", "it.wear_leveling=dynamic"}) {
        // Translation pages are written only if preconditioning empties the cache.
        Config config =
            loaded_dftl({option, "it.map_cache=1MiB", "host.precondition=none", "it.gc.headroom=1"});
        const Results dftl = counted(config);
        for (const char* own : {"map_cache", "map_page_entries", "protected_share"}) {
            Json document = config.document();
            document["it"].erase(own);
            config = Config(document);
        }
        const Results page_ftl = counted(config.set("it.type", "page_ftl"));
        EXPECT_GT(dftl.at("it.gc.copies"), 10'000);
        for (const char* figure : {"it.gc.copies", "nand.erases", "nand.wear.max"})
            EXPECT_EQ(dftl.at(figure), page_ftl.at(figure)) << option << ' ' << figure;
    }
}

TEST(Dftl, PacedGcStillRewritesEachTranslationPageOnceAVictim) {
    const Results results = counted(loaded_dftl({"it.gc.paced=true", "it.gc.headroom=1"}));
    EXPECT_LE(results.at("it.map_programs") - results.at("it.map_dirty_evictions"),
              results.at("it.map_pages") * (results.at("it.gc.runs") + 2));
    EXPECT_GT(results.at("it.gc.copies"), 5 * results.at("it.gc.runs"));
}

TEST(Dftl, ItsMapBelongsToNoStream) {
    const Results results = counted(loaded_dftl({"it.streams=2", "it.stream_by=classifier"}));
    EXPECT_EQ(results.at("it.streams.0.pages_written") + results.at("it.streams.1.pages_written"), 20'000);
    EXPECT_GT(results.at("it.map_programs"), 1000);
}

}  // namespace
}  // namespace ssdsim::test
