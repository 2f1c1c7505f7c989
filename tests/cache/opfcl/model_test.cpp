// The cost model, and the parts that feed it.
#include "cache/opfcl/caches.hpp"
#include "cache/opfcl/reference_lru.hpp"
#include "cache/opfcl/sequential_detector.hpp"
#include "cache/opfcl/workload_tracker.hpp"

namespace ssdsim::test {
namespace {

using namespace opfcl;
using ::testing::ElementsAre;

const Hardware paper_hardware{1600, 64, {125us, 300us, 225us, 1500us}, {4500us, 4900us}};

TEST(CostModel, GivesThePageWriteCostOfThePapersFlash) {
    struct Row {
        double u, victim, cost;
    };
    for (const Row row : {Row{0.5, 0.2032, 386.8}, Row{0.64, 0.3789, 475.0}, Row{0.8, 0.6286, 744.0},
                          Row{0.92, 0.8444, 1671.5}, Row{0.95, 0.9017, 2602.2}}) {
        EXPECT_NEAR(victim_utilization(row.u), row.victim, 0.00005);
        EXPECT_NEAR(page_write_cost(paper_hardware, row.u), row.cost, 0.05);
    }
    EXPECT_DOUBLE_EQ(page_write_cost(paper_hardware, 0), 300 + 1500 / 64.0);
}

TEST(CostModel, AccessCostByHand) {
    // u is 0.5, HR 0.6 and HW 0.5.
    const Profile profile{{100, {0.4, 0.6, 0.7}}, {400, {0.4, 0.6}}, 0.2, 0.25};
    const double read = 0.6 * 125 + 0.4 * (4500 + 386.8);
    const double write = 0.5 * (125 + 4900 + 386.8) + 0.5 * (0.75 * 386.8 + 0.25 * 125);
    EXPECT_NEAR(access_cost(paper_hardware, profile, {200, 600}), 0.2 * read + 0.8 * write, 0.05);
}

TEST(CostModel, HitCurvesAreStraightBetweenSegments) {
    const HitCurve curve{10, {0.5, 0.75}};
    EXPECT_THAT(
        (std::vector{curve.at(0), curve.at(5), curve.at(10), curve.at(15), curve.at(20), curve.at(99)}),
        ElementsAre(0, 0.25, 0.5, 0.625, 0.75, 0.75));
    EXPECT_EQ(HitCurve{}.at(7), 0);
}

TEST(CostModel, TheSearchTakesNoMoreSpaceThanPays) {
    const HitCurve knee{100, {0.3, 0.6, 0.9}};
    const HitCurve endless{1600, {1}};
    EXPECT_EQ(best_partition(paper_hardware, {knee, {}, 1, 0}, 100, 1500), (Partition{300, 0}));
    EXPECT_EQ(best_partition(paper_hardware, {{}, knee, 0, 0}, 100, 1500), (Partition{0, 300}));
    EXPECT_EQ(best_partition(paper_hardware, {endless, {}, 1, 0}, 100, 1250), (Partition{1200, 0}));
    EXPECT_EQ(best_partition(paper_hardware, {endless, {}, 1, 0}, 100, 50), (Partition{50, 0}));
    // Writes pay for GC even when they hit: 5025 (1 - u) + CPW is least at u = 0.8125.
    EXPECT_EQ(best_partition(paper_hardware, {{}, endless, 0, 0}, 100, 1599), (Partition{0, 1300}));
    // Any read cache from 300 to 500 pages costs the same.
    EXPECT_EQ(best_split(paper_hardware, {knee, knee, 0.5, 0}, 100, 800), (Partition{300, 500}));
    // r reaches 1 although the segment does not divide the flash.
    EXPECT_EQ(best_split(paper_hardware, {endless, {}, 1, 0}, 300, 800), (Partition{800, 0}));
}

TEST(CostModel, IsWithinATenthOfTheSimulatedFtl) {
    for (const double u : {0.5, 0.6, 0.7, 0.8, 0.9}) {
        const Config config = Config::parse(R"({
            "host": {"precondition": "steady", "queue_depth": 1}, "ftl": {"type": "page_ftl", "over": "nand"},
            "nand": {"type": "nand", "channels": 1, "blocks_per_plane": 1024},
            "workload": {"requests": 30000, "write_ratio": 1, "size": "4KiB"}})")
                                  .set("ftl.spare", 1 - u);
        const Results results = run(config);
        const double real_cost = results.at("host.latency.write.mean_us");
        EXPECT_NEAR(page_write_cost(paper_hardware, u) / real_cost, 1, 0.1) << u;
        EXPECT_NEAR(results.at("ftl.gc.time_us") / 30000, real_cost - 300, 0.001) << u;
    }
}

TEST(GhostList, HitsAreThoseOfRealLruCachesOfEachSize) {
    for (const auto& [segment, removals] :
         {std::pair{1U, 0.0}, {13U, 0.0}, {13U, 0.2}, {2U, 0.6}, {50U, 0.4}}) {
        Memory memory;
        GhostList ghosts(memory, segment, 6, ~std::uint64_t{0});
        std::vector<ReferenceLru> caches;
        for (std::size_t size = 1; size <= 6; ++size) caches.push_back({size * segment});
        Random random(segment);
        for (int period = 0; period < 3; ++period) {
            std::vector<double> hits(caches.size());
            for (int i = 0; i < 2000; ++i) {
                // Some pages differ only above their 32nd bit.
                std::uint64_t page = random.below(1 + random.below(10 * segment));
                page += random.below(2) << 40;
                if (random.chance(removals)) {
                    ghosts.remove(Lpn(page));
                    for (ReferenceLru& cache : caches) cache.remove(page);
                } else {
                    ghosts.access(Lpn(page));
                    for (std::size_t k = 0; k < caches.size(); ++k) hits[k] += caches[k].access(page) ? 1 : 0;
                }
            }
            for (double& rate : hits) rate /= static_cast<double>(ghosts.accesses());
            EXPECT_EQ(ghosts.curve().rates, hits);
            EXPECT_LT(hits.front(), hits.back());
            ghosts.restart();
        }
    }
}

TEST(WorkloadTracker, ProfilesAPeriod) {
    Memory memory;
    WorkloadTracker tracker(memory, 1, 2, 100);
    tracker.read(Lpn(1), false);
    tracker.read(Lpn(1), false);  // a hit at one page
    tracker.write(Lpn(1));        // a miss, which drops the read copy
    tracker.write(Lpn(2));
    tracker.write(Lpn(1));        // a hit at two pages
    tracker.read(Lpn(1), true);   // a hit at one page
    tracker.read(Lpn(2), false);  // a write cache of two pages would have hit
    tracker.read(Lpn(2), false);  // but that filled the read cache, where it hits at one page
    const Profile profile = tracker.end_period().value();
    EXPECT_THAT(profile.read_cache.rates, ElementsAre(2 / 3.0, 2 / 3.0));
    EXPECT_THAT(profile.write_cache.rates, ElementsAre(0.2, 0.6));
    EXPECT_EQ(profile.read_accesses, 3 / 8.0);
    EXPECT_EQ(profile.write_cache_reads, 2 / 3.0);
    EXPECT_FALSE(tracker.end_period());

    tracker.forget(Lpn(2));
    tracker.write(Lpn(1));
    tracker.write(Lpn(2));
    EXPECT_THAT(tracker.end_period()->write_cache.rates, ElementsAre(0, 0.5));
}

/// LRU caches of 5, 10, 15 and 20 pages, side by side.
struct ReferenceGhosts {
    std::vector<ReferenceLru> caches{{5}, {10}, {15}, {20}};
    std::vector<double> hits = std::vector<double>(4);
    double accesses = 0;

    [[nodiscard]] bool names(std::uint64_t page) const { return caches.back().holds(page); }
    void access(std::uint64_t page, bool counted = true) {
        accesses += counted ? 1 : 0;
        for (std::size_t k = 0; k < caches.size(); ++k) hits[k] += caches[k].access(page) && counted ? 1 : 0;
    }
    void remove(std::uint64_t page) {
        for (ReferenceLru& cache : caches) cache.remove(page);
    }
    [[nodiscard]] std::vector<double> rates() const {
        std::vector<double> rates = hits;
        for (double& rate : rates) rate /= accesses;
        return rates;
    }
};

TEST(WorkloadTracker, EqualsPlainListsOfEachSize) {
    for (const std::size_t write_cache_pages : {0, 3, 12, 20}) {
        Memory memory;
        WorkloadTracker tracker(memory, 5, 4, 100);
        ReferenceLru write_cache{write_cache_pages};
        ReferenceGhosts reads;
        ReferenceGhosts writes;
        double read_hits_in_writes = 0;
        Random random(write_cache_pages);
        for (int i = 0; i < 5000; ++i) {
            const std::uint64_t page = random.below(1 + random.below(70));
            if (random.chance(0.05)) {
                tracker.forget(Lpn(page));
                write_cache.remove(page);
                reads.remove(page);
                writes.remove(page);
            } else if (random.chance(0.4)) {
                tracker.write(Lpn(page));
                write_cache.access(page);
                reads.remove(page);
                writes.access(page);
            } else if (write_cache.holds(page)) {
                tracker.read(Lpn(page), true);
                write_cache.access(page);
                read_hits_in_writes += writes.names(page) ? 1 : 0;
                writes.access(page);
            } else {
                tracker.read(Lpn(page), false);
                const bool first_miss = writes.names(page) && !reads.names(page);
                read_hits_in_writes += first_miss ? 1 : 0;
                if (first_miss) writes.access(page);
                reads.access(page, !first_miss);
            }
        }
        const Profile profile = tracker.end_period().value();
        EXPECT_EQ(profile.read_cache.rates, reads.rates());
        EXPECT_EQ(profile.write_cache.rates, writes.rates());
        EXPECT_EQ(profile.read_accesses, reads.accesses / (reads.accesses + writes.accesses));
        EXPECT_EQ(profile.write_cache_reads, read_hits_in_writes / writes.hits.back());
    }
}

TEST(SequentialDetector, FollowsARunOnEachVolume) {
    SequentialDetector detector(100);
    const auto sequential = [&](std::uint32_t volume, Bytes offset, Bytes length) {
        const Request request{.volume = volume, .offset = offset, .length = length};
        return detector.classify({.offset = 7777, .length = length, .origin = &request}).sequential;
    };
    EXPECT_FALSE(sequential(0, 500, 60));
    EXPECT_FALSE(sequential(1, 560, 60));
    EXPECT_FALSE(sequential(0, 560, 40));
    EXPECT_TRUE(sequential(0, 600, 1));
    EXPECT_TRUE(sequential(1, 620, 60));
    EXPECT_FALSE(sequential(0, 602, 60));
    EXPECT_TRUE(sequential(2, 0, 101));
    EXPECT_FALSE(SequentialDetector(0).classify({.length = GiB}).sequential);
}

TEST(SequentialDetector, TakesThePiecesOfARequestAsOne) {
    SequentialDetector detector(100);
    const Request request{.offset = 0, .length = 120};
    for (const bool first : {true, false, true, false}) {
        const SequentialDetector::Verdict verdict =
            detector.classify({.offset = 5000, .length = 60, .origin = &request});
        EXPECT_EQ(verdict.new_request, first);
        EXPECT_TRUE(verdict.sequential);
    }
}

}  // namespace
}  // namespace ssdsim::test
