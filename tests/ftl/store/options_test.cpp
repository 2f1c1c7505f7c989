// The options of `page_ftl`, each on a case small enough to follow by hand.
#include <map>

#include "modern/drives.hpp"
#include "ssdsim/ftl/gc_policy.hpp"

namespace ssdsim::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

Config packing_drive(const Settings& sets = {}) {
    return with(small_drive({"nand.page_size=16KiB", "ftl.mapping_unit=4KiB"}), sets);
}

Results checked(const Config& config, const std::vector<Request>& requests) {
    return contract::exercise(config, requests);
}

std::vector<FlashRecord> operations(const Config& config) {
    std::vector<FlashRecord> log;
    run(config,
        {.drive = {.timing = false, .on_flash_operation = [&](const FlashRecord& r) { log.push_back(r); }}});
    return log;
}

TEST(MappingUnit, FourUnitsAreOneProgram) {
    const Results results =
        checked(packing_drive({"nand.channels=2"}), {on_pages(Op::write, 7), on_pages(Op::write, 30, 4)});
    EXPECT_EQ(results.at("ftl.logical_pages"), 256);
    EXPECT_EQ(results.at("nand.programs"), 1);
    EXPECT_EQ(results.at("ftl.buffered_pages"), 1);
}

TEST(MappingUnit, AFlushPadsAndThePaddingCounts) {
    const Results results =
        checked(packing_drive(), {on_pages(Op::write, 7), {.op = Op::flush}, {.op = Op::flush}});
    EXPECT_EQ(results.at("nand.programs"), 1);
    EXPECT_EQ(results.at("ftl.padding_pages"), 3);
    EXPECT_EQ(results.at("ftl.waf"), 4);
    EXPECT_EQ(results.at("summary.waf"), 4);
    EXPECT_EQ(results.at("host.elapsed_us"), 300);
}

TEST(MappingUnit, UnitsOfOnePageAreOneRead) {
    // Units 0 and 2 end up in the second flash page, and 1 and 3 stay in the first.
    const std::vector<Request> requests{on_pages(Op::write, 0, 4), on_pages(Op::write, 0),
                                        on_pages(Op::write, 2), on_pages(Op::write, 8, 2),
                                        on_pages(Op::read, 0, 4, 1s)};
    const Results results = checked(packing_drive(), requests);
    EXPECT_EQ(results.at("nand.reads"), 2);
    EXPECT_EQ(results.at("host.latency.read.max_us"), 2 * (25 + 50));
}

TEST(MappingUnit, AUnitInAnOpenPageIsReadFromThere) {
    const Results results = checked(packing_drive(), {on_pages(Op::write, 3), on_pages(Op::read, 3)});
    EXPECT_EQ(results.at("nand.reads"), 0);
    EXPECT_EQ(results.at("ftl.unmapped_reads"), 0);
}

TEST(MappingUnit, MustFitAPageAndTheMap) {
    EXPECT_THAT(error_of([] { Drive drive(small_drive({"ftl.mapping_unit=8KiB"})); }),
                HasSubstr("ftl.mapping_unit: it cannot be larger"));
    EXPECT_THAT(error_of([] {
                    Drive drive(small_drive(
                        {"ftl.mapping_unit=512", "nand.page_size=1MiB", "nand.blocks_per_plane=1000000"}));
                }),
                HasSubstr("too many"));
}

TEST(Superblock, IsWrittenAcrossThePlanesAndErasedAsOne) {
    const std::vector<FlashRecord> log = operations(small_drive({"nand.channels=3", "ftl.superblock=true"}));
    for (std::uint32_t i = 0; i < 24; ++i)
        EXPECT_THAT((std::array{log[i].die, log[i].block, log[i].page}),
                    ElementsAre(i % 3, i / 12, i / 3 % 4));
    std::vector<FlashRecord> erases;
    std::ranges::copy_if(log, std::back_inserter(erases),
                         [](const FlashRecord& r) { return r.op == FlashRecord::Op::erase; });
    ASSERT_GT(erases.size(), 300);
    for (std::size_t i = 0; i < erases.size(); ++i) {
        EXPECT_EQ(erases[i].die, i % 3);
        EXPECT_EQ(erases[i].block, erases[i - i % 3].block);
    }
}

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

Config busy_drive(const Settings& sets) {
    return with(small_drive({"nand.blocks_per_plane=128", "nand.pages_per_block=32", "ftl.spare=0.25",
                             "host.precondition=steady", "workload.arrival=fixed", "workload.interval=3ms"}),
                sets);
}

TEST(PacedGc, SpreadsTheCopiesBetweenHostWrites) {
    const auto longest_run = [](const Config& config) {
        int longest = 0;
        int copies = 0;
        for (const FlashRecord& r : operations(config)) {
            if (r.op == FlashRecord::Op::program) copies = r.cause == Cause::gc ? copies + 1 : 0;
            longest = std::max(longest, copies);
        }
        return longest;
    };
    EXPECT_GE(longest_run(busy_drive({})), 16);
    EXPECT_LE(longest_run(busy_drive({"ftl.gc.paced=true"})), 3);
    EXPECT_EQ(counted(busy_drive({"ftl.gc.paced=true"})).at("ftl.gc.stalls"), 0);
    EXPECT_GT(counted(busy_drive({"ftl.gc.paced=true", "ftl.gc.headroom=0"})).at("ftl.gc.stalls"), 0);
}

TEST(IdleGc, KeepsGcOutOfTheHostsWay) {
    const Results plain = run(busy_drive({"host.warmup=100"}));
    const Results idle = run(busy_drive({"host.warmup=100", "ftl.gc.idle=true"}));
    EXPECT_GT(plain.at("host.latency.write.max_us"), 1500 + 16 * 225);
    EXPECT_EQ(idle.at("ftl.gc.stalls"), 0);
    EXPECT_LE(idle.at("host.latency.write.max_us"), 225 + 1500 + 300);
    EXPECT_THAT(error_of([] { counted(busy_drive({"ftl.gc.idle=true"})); }), HasSubstr("ftl.gc.idle"));
}

TEST(IdleGc, RestsWhenThereIsNothingToGain) {
    const Config config = small_drive(
        {"ftl.gc.idle=true", "ftl.gc.headroom=100%", "ftl.gc.policy=fifo", "host.precondition=sequential"});
    EXPECT_EQ(checked(config, {on_pages(Op::write, 0), on_pages(Op::read, 0, 1, 24h)}).at("nand.erases"), 0);
}

TEST(IdleGc, FlushesCannotPadAwayTheLastFreeBlock) {
    const Config config =
        packing_drive({"ftl.gc.idle=true", "ftl.gc.headroom=0", "ftl.gc.policy=random", "ftl.spare=0.25",
                       "nand.pages_per_block=16", "host.precondition=steady", "workload.arrival=poisson",
                       "workload.interval=200us", "workload.write_ratio=0.01", "workload.flush_ratio=0.99",
                       "workload.requests=100000"});
    const Results results = run(config, {.drive = {.check = true}});
    EXPECT_GT(results.at("ftl.gc.runs"), 50);
    EXPECT_EQ(results.fault, "");
}

TEST(Streams, EachHasItsOwnOpenBlock) {
    const auto blocks_used = [](const Settings& sets) {
        std::vector<std::uint32_t> blocks;
        Drive drive(with(small_drive({"ftl.streams=2"}), sets),
                    {.on_flash_operation = [&](const FlashRecord& r) { blocks.push_back(r.block); }});
        for (std::uint16_t i = 0; i < 4; ++i)
            drive.submit(
                {.op = Op::write, .stream = i, .volume = i / 2U, .offset = 4 * KiB * i, .length = 4 * KiB});
        const Results results = drive.finish();
        EXPECT_EQ(
            std::ranges::any_of(results.warnings,
                                [](const std::string& w) { return w.find("Raise `streams`") != w.npos; }),
            sets.empty());
        return blocks;
    };
    EXPECT_THAT(blocks_used({}), ElementsAre(0, 1, 0, 1));
    EXPECT_THAT(blocks_used({"ftl.stream_by=volume"}), ElementsAre(0, 0, 1, 1));
}

TEST(Streams, PersistentIsolationKeepsCopiesApart) {
    const auto flash = [](const std::string& isolation) {
        return counted(busy_drive({"ftl.streams=2", isolation, "ftl.superblock=true", "nand.channels=2",
                                   "workload.requests=100000", "workload.pattern=hot_cold",
                                   "workload.label_streams=true"}));
    };
    const Results persistent = flash("ftl.gc.isolation=persistent");
    const Results initial = flash("ftl.gc.isolation=initial");
    EXPECT_NE(persistent.at("ftl.waf"), initial.at("ftl.waf"));
    for (const Results& r : {persistent, initial}) {
        EXPECT_EQ(r.at("ftl.streams.0.copies") + r.at("ftl.streams.1.copies"), r.at("ftl.gc.copies"));
        EXPECT_EQ(r.at("ftl.streams.0.pages_written") + r.at("ftl.streams.1.pages_written"), 100'000);
    }
}

TEST(Streams, WafIsReportedForEach) {
    Drive drive(
        small_drive({"ftl.streams=2", "nand.blocks_per_plane=64", "ftl.spare=0.25", "ftl.gc.policy=greedy"}));
    Random random(1);
    for (std::uint64_t i = 0; i < 5000; ++i) {
        Request sequential = on_pages(Op::write, i % 32);
        sequential.stream = 1;
        drive.submit(sequential);
        drive.submit(on_pages(Op::write, 32 + random.below(160)));
    }
    const Results results = drive.finish();
    EXPECT_LT(results.at("ftl.streams.1.waf"), results.at("ftl.streams.0.waf"));
    EXPECT_DOUBLE_EQ((results.at("ftl.streams.0.waf") + results.at("ftl.streams.1.waf")) / 2,
                     results.at("ftl.waf"));
}

TEST(Streams, TheClassifierNeedsSeveral) {
    EXPECT_THAT(error_of([] { Drive drive(small_drive({"ftl.stream_by=classifier"})); }),
                HasSubstr("ftl.streams"));
}

/// The drive is full, and only its first half is written again.
Results half_cold(const Settings& sets) {
    return counted(
        with(small_drive({"nand.channels=2", "nand.blocks_per_plane=128", "nand.pages_per_block=16",
                          "ftl.spare=0.2", "host.precondition=sequential", "workload.footprint=50%",
                          "workload.requests=300000"}),
             sets));
}

double wear_spread(const Results& results) {
    return results.at("nand.wear.max") - results.at("nand.wear.min");
}

TEST(WearLeveling, StaticHoldsTheSpreadNearItsThreshold) {
    EXPECT_GT(wear_spread(half_cold({})), 150);
    for (const int threshold : {4, 16}) {
        const std::string set = "ftl.wear_threshold=" + std::to_string(threshold);
        EXPECT_NEAR(wear_spread(half_cold({"ftl.wear_leveling=static", set})), threshold, 3);
        EXPECT_NEAR(wear_spread(half_cold(
                        {"ftl.wear_leveling=static", set, "ftl.superblock=true", "ftl.gc.paced=true"})),
                    threshold, 3);
    }
}

TEST(WearLeveling, StaticCostsLittleAndSparesTheMostWornBlock) {
    const Results none = half_cold({});
    const Results level = half_cold({"ftl.wear_leveling=static"});
    EXPECT_LT(level.at("ftl.waf"), 1.2 * none.at("ftl.waf"));
    EXPECT_LT(level.at("nand.wear.max"), 0.8 * none.at("nand.wear.max"));
}

TEST(WearLeveling, DynamicEvensOutTheBlocksInUse) {
    const auto deviation = [](const std::string& leveling) {
        return half_cold({leveling, "workload.footprint=100%", "ftl.gc.policy=random", "ftl.gc.reserve=8"})
            .at("nand.wear.stddev");
    };
    EXPECT_LT(deviation("ftl.wear_leveling=dynamic"), deviation("ftl.wear_leveling=none") / 2);
}

TEST(Endurance, ADriveOutOfSpareStopsWithItsResults) {
    // The 8 blocks of data need 4 more, so the fifth to retire is one too many. Preconditioning wears
    // nothing.
    const Results results =
        run(small_drive({"nand.endurance=3", "host.precondition=steady"}), {.drive = {.check = true}});
    EXPECT_EQ(results.ending, Results::Ending::device_stopped);
    EXPECT_THAT(results.problem, HasSubstr("worn out"));
    EXPECT_EQ(results.fault, "");
    EXPECT_EQ(results.at("ftl.retired_blocks"), 5);
    EXPECT_EQ(results.at("nand.wear.max"), 3);

    const Outcome outcome = shell(
        "ssdsim --config configs/ssd.json --set nand.blocks_per_plane=64 --set nand.endurance=2 --json -");
    EXPECT_EQ(outcome.status, 3);
    EXPECT_THAT(outcome.err, HasSubstr("worn out"));
    EXPECT_THAT(outcome.out, HasSubstr("retired_blocks"));
}

TEST(Endurance, TheEstimateFromAShortRunForetellsTheEnd) {
    const auto life = [](const std::string& requests) {
        return half_cold(
            {"nand.endurance=200", "ftl.wear_leveling=static", "ftl.wear_threshold=4", requests});
    };
    const Results whole = life("workload.requests=100000000");
    const Results part = life("workload.requests=100000");
    EXPECT_EQ(whole.ending, Results::Ending::device_stopped);
    EXPECT_NEAR(part.at("summary.lifetime.bytes_written") / whole.at("host.bytes_written"), 1, 0.05);
}

TEST(Endurance, LifetimeOfSequentialWritesIsTheFlashTimesItsEndurance) {
    const Config config = small_drive({"workload.pattern=sequential", "host.warmup=1160"});
    const Results results = counted(with(config, {"nand.endurance=1000"}));
    EXPECT_DOUBLE_EQ(results.at("summary.lifetime.bytes_written"), 1000.0 * 256 * KiB);
    EXPECT_DOUBLE_EQ(results.at("summary.lifetime.dwpd"), 1000.0 * 2 / (5 * 365));
    EXPECT_DOUBLE_EQ(counted(config).at("summary.lifetime.first_block_bytes"), 100'000.0 * 256 * KiB);
    EXPECT_EQ(counted(small_drive({"workload.requests=3"})).get("summary.lifetime.dwpd"), std::nullopt);
}

}  // namespace
}  // namespace ssdsim::test
