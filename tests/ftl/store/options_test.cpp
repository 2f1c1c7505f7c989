// The options of `page_ftl`, each on a case small enough to follow by hand.
#include <map>

#include "support/drives.hpp"

namespace ssdsim::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

Config packing_drive(const Settings& sets = {}) {
    return with(small_drive({"nand.page_size=16KiB", "ftl.mapping_unit=4KiB"}), sets);
}

std::vector<FlashRecord> operations(const Config& config) {
    std::vector<FlashRecord> log;
    run(config,
        {.drive = {.timing = false, .on_flash_operation = [&](const FlashRecord& r) { log.push_back(r); }}});
    return log;
}

TEST(ReadUnmapped, AHostReadCostsAFlashReadOnThePagesPlane) {
    const Settings on{"ftl.read_unmapped=true", "nand.channels=2"};
    EXPECT_THAT(
        latencies(small_drive(on), {on_pages(Op::read, 0), on_pages(Op::read, 1), on_pages(Op::read, 62)}),
        ElementsAre(125us, 125us, 250us));
    for (const Config& config : {small_drive(on), packing_drive(on), small_drive(on).set("ftl.type=dftl")}) {
        // Neither a write of part of a page reads it, nor a miss its translation page.
        const Results results = checked(config, {on_pages(Op::read, 3, 5), {.op = Op::write, .length = 512}});
        EXPECT_EQ(results.at("nand.reads"), 5);
        EXPECT_EQ(results.at("ftl.valid_pages"), 1);
        EXPECT_THAT(results.warnings, ::testing::Not(::testing::Contains(HasSubstr("unmapped"))));
    }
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

TEST(IdleGc, ADieCollectsWhileAnotherIsBusy) {
    // Page 0 is on the first die, which is read without a pause. The other three do as they would alone.
    const auto erases_elsewhere = [](bool reading) {
        std::uint64_t erases = 0;
        Drive drive(busy_drive({"nand.channels=4", "ftl.gc.idle=true", "ftl.gc.headroom=8",
                                "host.precondition=sequential", "host.until_free=1.6%"}),
                    {.on_flash_operation = [&](const FlashRecord& r) {
                        erases += r.op == FlashRecord::Op::erase && r.die != 0 ? 1 : 0;
                    }});
        for (int i = 0; i < (reading ? 2000 : 1); ++i) drive.submit(on_pages(Op::read, 0, 1, i * 100us));
        drive.advance_to(200ms);
        return erases;
    };
    EXPECT_EQ(erases_elsewhere(false), 3 * 8);
    EXPECT_EQ(erases_elsewhere(true), 3 * 8);
}

TEST(MappingUnit, AUnitThatIsBeingMovedIsReadWhereItWas) {
    // One write sets off the copying of half a superblock, which takes over 10 ms. With priority, a read
    // waits for one erase at most; only one of a part-filled page may wait for more.
    Drive drive(
        packing_drive({"ftl.superblock=true", "nand.channels=2", "nand.pages_per_block=128", "ftl.spare=0.3",
                       "nand.read_priority=true", "host.precondition=steady", "host.queue_depth=100000"}));
    Random random(1);
    const std::uint64_t pages = drive.capacity() / 4096;
    for (int i = 0; i < 40'000; ++i)
        drive.submit(on_pages(i % 4 == 0 ? Op::write : Op::read,
                              random.below(pages / 2) * 2 + (i % 4 == 0 ? 0 : 1), 1, i * 400us));
    const Results results = drive.finish();
    EXPECT_GT(results.at("host.latency.write.max_us"), 10'000);
    EXPECT_LT(results.at("host.latency.read.p999_us"), 1500 + 2 * 125);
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
