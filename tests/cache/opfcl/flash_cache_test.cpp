#include "cache/opfcl/caches.hpp"
#include "cache/opfcl/reference_lru.hpp"
#include "ssdsim/core/random.hpp"
#include "support/sampling.hpp"

namespace ssdsim::test {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;

TEST(FlashCache, AReadMissEndsWithTheDiskAndFillsBehindIt) {
    Rig rig(tiny_cache(), 10s);
    EXPECT_EQ(rig.read(10, 3), 5300);
    EXPECT_EQ(rig["disk.reads"], 1);
    EXPECT_EQ(rig["ftl.pages_written"], 3);
    EXPECT_EQ(rig.read(11), 125);
    EXPECT_EQ(rig["cache.read_hits"], 1);
    EXPECT_EQ(rig["cache.read_misses"], 3);
}

TEST(FlashCache, AWriteMissWaitsForItsVictimToReachTheDisk) {
    for (const char* order : {"cache.in_order_programs=true", "cache.in_order_programs=false"}) {
        Rig rig(tiny_cache({order}), 10s);
        for (const std::uint64_t page : {0, 2, 4, 6, 0}) EXPECT_EQ(rig.write(page), 300);
        EXPECT_EQ(rig.write(8), 125 + 5100 + 300);
        EXPECT_EQ(rig["cache.evictions"], 1);
        EXPECT_EQ(rig.read(0), 125);
        EXPECT_EQ(rig.read(2), 5100);
    }
}

TEST(FlashCache, AFillHoldsUpLaterProgramsOnlyIfTheyAreInOrder) {
    const auto latency_behind_a_miss = [](Op op, std::uint64_t page, bool in_order) {
        Rig rig(tiny_cache().set("cache.in_order_programs", in_order), 10s);
        return microseconds(rig.at_once({on_pages(Op::read, 0), on_pages(op, page)})[1]);
    };
    EXPECT_EQ(latency_behind_a_miss(Op::write, 9, true), 5100 + 300 + 300);
    EXPECT_EQ(latency_behind_a_miss(Op::write, 9, false), 300 + 300);
    // Either way a hit waits for its fill.
    EXPECT_EQ(latency_behind_a_miss(Op::read, 0, true), 5100 + 300 + 125);
    EXPECT_EQ(latency_behind_a_miss(Op::read, 0, false), 5100 + 300 + 125);
}

TEST(FlashCache, DestagesTheOldestDirtyPagesTogether) {
    Rig rig(tiny_cache({"cache.destage_group=3"}), 10s);
    for (const std::uint64_t page : {21, 40, 20, 22}) rig.write(page);
    // Pages 20 and 21 go first, in one access.
    EXPECT_EQ(rig.write(60), 2 * 125 + 5200 + 300);
    EXPECT_EQ(rig["cache.destaged_pages"], 3);
    EXPECT_EQ(rig["disk.writes"], 2);
    EXPECT_EQ(rig.read(40), 125);
    EXPECT_EQ(rig.write(62), 300);
}

TEST(FlashCache, APartPageMissReadsTheDiskFirst) {
    Rig rig(tiny_cache(), 10s);
    EXPECT_EQ(rig.send(Op::write, 512, 512), 5100 + 300);
    EXPECT_EQ(rig.send(Op::write, 1024, 512), 125 + 300);
    EXPECT_EQ(rig.send(Op::write, 42 * KiB, 4 * KiB), 5200 + 2 * 300);
    EXPECT_EQ(rig["disk.reads"], 2);
    EXPECT_EQ(rig["cache.partial_misses"], 3);
}

TEST(FlashCache, SequentialRequestsBypassItAndStayCoherent) {
    Rig rig(tiny_cache({"cache.sequential=12KiB"}), 10s);
    rig.write(11);
    rig.read(13);
    rig.read(10, 4);
    EXPECT_EQ(rig["ftl.pages_read"], 1);
    EXPECT_EQ(rig["cache.cached_pages"], 2);
    // The clean copy is logged as dropped before the disk's write, and the dirty one after it.
    EXPECT_EQ(rig.write(10, 4), 300 + 5400 + 300);
    EXPECT_EQ(rig["cache.cached_pages"], 0);
    EXPECT_EQ(rig["cache.log_pages"], 2);
    EXPECT_EQ(rig["ftl.valid_pages"], 2);
    EXPECT_EQ(rig.write(14), 100);
    EXPECT_EQ(rig["cache.bypassed_pages"], 9);
}

TEST(FlashCache, CheckpointsAreFlashWrites) {
    for (const char* interval : {"cache.period=5", "cache.checkpoint_interval=5"}) {
        Rig rig(tiny_cache({interval}), 10s);
        for (int i = 0; i < 12; ++i) rig.write(0);
        EXPECT_EQ(rig["cache.checkpoints"], 2);
        EXPECT_EQ(rig["ftl.pages_written"], 12 + 2);
    }
}

TEST(FlashCache, HitsAreThoseOfPlainLruLists) {
    for (const bool split : {false, true}) {
        Rig rig(tiny_cache({split ? "cache.scheme=rw" : "cache.scheme=fp", "cache.caching_space=0.25",
                            "cache.destage_group=5"}),
                10s);
        ReferenceLru reads{16};
        ReferenceLru writes{split ? 16U : 32U};
        double read_hits = 0;
        double write_hits = 0;
        Random random(3);
        for (int i = 0; i < 3000; ++i) {
            const std::uint64_t page = random.below(1 + random.below(120));
            if (random.chance(0.4)) {
                rig.write(page);
                reads.remove(page);
                write_hits += writes.access(page) ? 1 : 0;
            } else {
                rig.read(page);
                ReferenceLru& cache = !split || writes.holds(page) ? writes : reads;
                read_hits += cache.access(page) ? 1 : 0;
            }
        }
        EXPECT_EQ(rig["cache.read_hits"], read_hits);
        EXPECT_EQ(rig["cache.write_hits"], write_hits);
        EXPECT_EQ(rig["ftl.valid_pages"], 32);
    }
}

TEST(FlashCache, ShrinksAFewPagesAtATimeAndTrimsThem) {
    for (const int step : {1, 3}) {
        Rig rig(tiny_cache({"cache.scheme=op", "cache.period=60"}).set("cache.resize_step", step), 10s);
        EXPECT_EQ(rig["cache.caching_share"],
                  71 / 128.0);  // all that the FTL's 76 pages leave beside the journal
        // Only the last page is written again, so the model wants one segment of 8 pages.
        for (std::uint64_t i = 0; i < 60; ++i) rig.write(std::min<std::uint64_t>(i, 29));
        EXPECT_EQ(rig["cache.caching_share"], 8 / 128.0);
        EXPECT_EQ(rig["cache.read_share"], 0);
        EXPECT_EQ(rig["cache.cached_pages"], 30 - step);
        rig.write(29);
        EXPECT_EQ(rig["cache.cached_pages"], 30 - 2 * step);
        for (int i = 0; i < 59; ++i) rig.write(29);
        EXPECT_EQ(rig["cache.cached_pages"], 8);
        EXPECT_EQ(rig["ftl.valid_pages"], 8 + 2);  // with the checkpoint and a page of the log
        // Without a read cache, a miss leaves the flash alone.
        rig.read(100);
        EXPECT_EQ(rig["cache.evictions"], 22);
        EXPECT_EQ(rig["cache.shrunk_pages"], 22);
    }
}

TEST(FlashCache, ShrinksFastEnoughToReachItsTargetWithinAPeriod) {
    Rig rig(tiny_cache({"cache.scheme=op", "cache.period=10"}), 10s);
    // No page is written twice, so the model wants 8 of the write cache's 36: 28 must go in 10 requests.
    for (std::uint64_t i = 0; i < 10; ++i) rig.write(6 * i, 6);
    for (const int pages : {33, 30, 27, 24, 21, 18, 15, 12, 10, 8}) {
        EXPECT_EQ(rig["cache.cached_pages"], pages);
        rig.write(59);
    }
}

TEST(FlashCache, WithoutAJournalItWritesOnlyDataAndTrimsAtOnce) {
    Rig rig(tiny_cache({"cache.journal=false", "cache.sequential=12KiB", "cache.period=2"}), 10s);
    rig.write(11);
    rig.read(13);
    EXPECT_EQ(rig.write(10, 4), 5400);
    EXPECT_EQ(rig["ftl.pages_written"], 2);
    EXPECT_EQ(rig["ftl.valid_pages"], 0);
    EXPECT_EQ(rig["cache.checkpoints"], 0);

    Rig shrinking(tiny_cache({"cache.journal=false", "cache.scheme=op", "cache.period=60"}), 10s);
    EXPECT_EQ(shrinking["cache.caching_share"], 76 / 128.0);
    for (std::uint64_t i = 0; i < 60; ++i) shrinking.write(std::min<std::uint64_t>(i, 29));
    EXPECT_EQ(shrinking["ftl.valid_pages"], 28);
}

TEST(FlashCache, TheModelMayBeToldOtherCostsThanTheDisks) {
    const auto first_miss = [](Op op, const Settings& settings) {
        Rig rig(with(tiny_cache({"cache.scheme=rw", "cache.period=1"}), settings), 10s);
        EXPECT_EQ(rig.send(op, 40 * KiB, 4 * KiB), op == Op::read ? 5100 : 300);
        return rig["cache.model_cost_us"];
    };
    // At u = 1/32 a victim is empty, so a page write is a program and an eighth of an erase.
    const double page_write = 300 + 1500 / 8.0;
    const Settings told{"cache.model.disk_read=1ms", "cache.model.disk_write=2ms"};
    EXPECT_NEAR(first_miss(Op::read, {}), 5100 + page_write, 0.001);
    EXPECT_NEAR(first_miss(Op::read, told), 1000 + page_write, 0.001);
    EXPECT_NEAR(first_miss(Op::write, told), 125 + 2000 + page_write, 0.001);
}

TEST(FlashCache, TheModelMayBeGivenAProfileAndASplit) {
    Rig rig(
        tiny_cache({"cache.scheme=rw", "cache.caching_space=0.5", "cache.read_share=0.25", "cache.period=1",
                    R"(cache.model={"read_accesses": 0.2, "write_cache_reads": 0.25,
                            "read_hits": {"zipf": 1, "range": 0.25}, "write_hits": {"zipf": 0, "range": 1.5}})"}),
        10s);
    rig.write(0);
    // The read cache has 2 of its 4 segments, and the write cache 6 of 24. U is 0.2032.
    const double page_write = (0.2032 * 8 * 225 + 1500) / (0.7968 * 8) + 300;
    const double read_rate = (1 + 1 / 2.0) / (1 + 1 / 2.0 + 1 / 3.0 + 1 / 4.0);
    const double read = read_rate * 125 + (1 - read_rate) * (5100 + page_write);
    const double write = 0.75 * (125 + 5100 + page_write) + 0.25 * (0.75 * page_write + 0.25 * 125);
    EXPECT_NEAR(rig["cache.model_cost_us"], 0.2 * read + 0.8 * write, 0.05);
    EXPECT_EQ(rig["cache.read_share"], 0.25);
}

TEST(FlashCache, TellsApartPagesThatDifferOnlyAboveTheir32ndBit) {
    Drive drive(tiny_cache({"cache.scheme=rw", "disk.capacity=64TiB", "host.addresses=exact"}));
    for (const std::uint64_t high : {0, 1, 0, 1, 2}) drive.submit(on_pages(Op::write, high << 32));
    const Results results = drive.finish();
    EXPECT_EQ(results.at("cache.write_hits"), 2);
    EXPECT_EQ(results.at("cache.destaged_pages"), 1);
}

TEST(FlashCache, WithoutAWriteCacheWritesGoToTheDisk) {
    Rig rig(tiny_cache({"cache.scheme=op", "cache.period=40"}), 10s);
    for (std::uint64_t i = 0; i < 40; ++i) rig.read(2 * (i % 8));
    EXPECT_EQ(rig["cache.read_share"], 1);
    EXPECT_EQ(rig.write(100, 3), 5300);
    EXPECT_EQ(rig["cache.write_misses"], 3);
}

TEST(FlashCache, RefusesOrWarnsOfWhatDoesNotFit) {
    EXPECT_THAT(wiring_error(tiny_cache({"cache.caching_space=0.61"})),
                HasSubstr("cache.caching_space: 0.61 is more than"));
    EXPECT_THAT(wiring_error(tiny_cache({"cache.caching_space=0"})), HasSubstr("less than a page"));
    EXPECT_THAT(wiring_error(tiny_cache({"cache.scheme=op", "cache.segment=1KiB"})),
                HasSubstr("The least that works is 4KiB"));
    EXPECT_THAT(wiring_error(tiny_cache({"disk.page_size=512"})), HasSubstr("one page_size"));
    EXPECT_THAT(wiring_error(tiny_cache({"cache.flash=disk", "cache.over=ftl"})), HasSubstr("an FTL"));
    EXPECT_THAT(wiring_error(tiny_cache({"ftl.spare=0.96"})),
                HasSubstr("cache.flash: it has room for 0 pages"));
    EXPECT_THAT(wiring_error(tiny_cache({"cache.journal=false", "host.power_cut_every=9"})),
                HasSubstr("cache.journal: without it, a power cut"));
    EXPECT_THAT(wiring_error(tiny_cache({"cache.journal=false", "cache.checkpoint_interval=9"})),
                HasSubstr("cache.checkpoint_interval: no checkpoint"));
    const auto warnings = [](const Settings& settings) {
        return Drive(tiny_cache(settings)).finish().warnings;
    };
    EXPECT_THAT(warnings({"cache.caching_space=0.59375"}), Contains(HasSubstr("its journal takes 5")));
    EXPECT_THAT(warnings({"cache.scheme=op", "cache.segment=256MiB"}),
                Contains(HasSubstr("so 32KiB is used")));
    EXPECT_THAT(warnings({"cache.scheme=op", "cache.segment=256KiB"}),
                Contains(HasSubstr("under four segments")));
    EXPECT_THAT(warnings({"cache.scheme=rw"}), Contains(HasSubstr("never asked")));
}

/// The paper's small system at a 128th of its size.
Config scaled_system(const Settings& settings) {
    const Config config = Config::load(source_path("configs/opfcl-small.json"));
    return with(with(config, {"nand.blocks_per_plane=128", "ftl.spare=0.05", "cache.segment=2MiB",
                              "cache.period=2048", "disk.capacity=128MiB", "workload.footprint=128MiB",
                              "workload.size=4KiB", "workload.interval=20ms", "workload.requests=70000",
                              "host.warmup=40000"}),
                settings);
}

double response_time(const Config& config) { return run(config).at("host.latency.all.mean_us"); }

double best_rw_response_time(const Config& config) {
    double best = 1e9;
    for (const double space : some_of<double>({0.8, 0.9, 0.7, 0.94, 0.6, 0.5}))
        best = std::min(best,
                        response_time(with(config, {"cache.scheme=rw"}).set("cache.caching_space", space)));
    return best;
}

TEST(OpScheme, IsWithinATenthOfTheBestRw) {
    for (const char* mix : {"workload.write_ratio=0.8", "workload.write_ratio=0.01"})
        EXPECT_LT(response_time(scaled_system({mix})), 1.1 * best_rw_response_time(scaled_system({mix})))
            << mix;
}

TEST(OpScheme, FollowsAChangeFromWritesToReads) {
    const Results before = run(scaled_system({"workload.write_ratio=0.8"}));
    const Config changing = scaled_system(
        {R"(workload.phases=[{"write_ratio": 0.8, "requests": 30000}, {"write_ratio": 0.01, "start": "128MiB"}])",
         "disk.capacity=256MiB", "host.warmup=70000"});
    const Results after = run(changing);
    EXPECT_LT(before.at("cache.read_share"), 0.2);
    EXPECT_GT(after.at("cache.read_share"), 0.8);
    EXPECT_GT(after.at("cache.caching_share"), before.at("cache.caching_share"));
    EXPECT_LT(after.at("host.latency.all.mean_us"), 1.1 * best_rw_response_time(changing));
}

}  // namespace
}  // namespace ssdsim::test
