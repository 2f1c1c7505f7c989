#include "ftl/zoned/zoned_drives.hpp"

namespace ssdsim::test {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

/// Four zones' worth of logical space: 48 pages.
Config logged_drive(const Settings& settings = {}) {
    return with(zoned_drive({R"(log={"type": "zoned_log", "over": "zns", "spare": 0.5})"}), settings);
}

TEST(ZonedLog, HasTheWafOfAPageFtlWithSuperblocks) {
    const Settings flash{"nand.blocks_per_plane=128", "nand.pages_per_block=8", "nand.planes_per_die=2",
                         "host.precondition=steady", "workload.requests=100000"};
    for (const Settings& varied :
         std::vector<Settings>{{"it.spare=0.07"},
                               {"it.spare=0.28", "it.gc.paced=true"},
                               {"it.gc.policy=cost_benefit", "workload.pattern=hot_cold"},
                               {"it.placement=sepbit", "it.spare=0.2", "workload.pattern=zipf"}}) {
        const auto waf_of = [&](const Settings& stack) {
            return counted(with(with(zoned_drive(flash), stack), varied)).at("summary.waf");
        };
        const double log = waf_of({R"(it={"type": "zoned_log", "over": "zns"})", "zns.max_active=6"});
        const double ftl =
            waf_of({R"(it={"type": "page_ftl", "over": "nand", "superblock": true, "mapping_unit": "4KiB"})",
                    "zns=null"});
        EXPECT_GT(ftl, 1.5);
        EXPECT_NEAR(log / ftl, 1, 0.03) << varied[0];
    }
}

TEST(ZonedLog, SendsNeighboursAsOneCommand) {
    const Config config = logged_drive({"host.command_time=1ms"});
    EXPECT_THAT(latencies(config, {on_pages(Op::write, 7, 4), on_pages(Op::read, 7, 4, 1s)}),
                ElementsAre(1300us, 1125us));
}

TEST(ZonedLog, CopiesAcrossTheLinkAndHasItCalledGc) {
    // A block takes 1 ms each way.
    const Config config = logged_drive(
        {"host.link=4.096MB/s", "host.precondition=steady", "host.queue_depth=1", "workload.requests=500"});
    const Results results = run(config);
    const double copies = results.at("log.gc.copies");
    EXPECT_GT(copies, 100);
    EXPECT_EQ(results.at("zns.pages_read"), copies);
    EXPECT_EQ(results.at("zns.pages_written"), 500 + copies);
    EXPECT_GT(results.at("host.elapsed_us"), 1000 * (500 + 2 * copies));

    const Results mixed =
        run(logged_drive({"host.precondition=steady", "workload.requests=2000", "workload.write_ratio=0.5",
                          "log.spare=0.6", "log.gc.paced=true", "log.gc.headroom=1", "host.queue_depth=2"}),
            {.drive = {.explain = true}});
    EXPECT_GT(mixed.at("host.explain.read.tail.gc_us"), 500);
}

TEST(ZonedLog, DoesNotHoldAReadUpForThePagesCopy) {
    Drive drive(logged_drive({"log.gc.policy=fifo", "nand.program_time=10ms", "nand.read_priority=true"}));
    latencies(drive,
              {on_pages(Op::write, 0, 48), on_pages(Op::write, 2, 10, 1s), on_pages(Op::write, 24, 15, 2s)});
    ASSERT_EQ(drive.results().at("log.gc.copies"), 0);
    const std::vector<Time> times =
        latencies(drive, {on_pages(Op::write, 40, 1, 3s), on_pages(Op::read, 0, 1, 3s)});
    ASSERT_GT(drive.results().at("log.gc.copies"), 1);
    EXPECT_GT(times[0], 10ms);
    EXPECT_EQ(times[1], 0us);
    EXPECT_EQ(drive.results().at("log.moving_reads"), 1);
}

TEST(ZonedLog, CollectsWhenIdle) {
    const auto stalls = [](const char* idle) {
        return run(logged_drive({"log.spare=0.7", "workload.requests=500", "workload.arrival=fixed",
                                 "workload.interval=50ms", idle}))
            .at("log.gc.stalls");
    };
    EXPECT_GT(stalls("log.gc.idle=false"), 20);
    EXPECT_EQ(stalls("log.gc.idle=true"), 0);
}

TEST(ZonedLog, CountsItsOwnCapacityInDriveWrites) {
    const Results results = run(logged_drive({"workload.requests=2000"}));
    EXPECT_DOUBLE_EQ(results.at("summary.lifetime.dwpd"),
                     results.at("summary.lifetime.bytes_written") / (48 * 4096) / (5 * 365));
}

TEST(ZonedLog, StopsWhenTheZonesWearOut) {
    const Results results =
        run(logged_drive({"nand.endurance=5", "workload.requests=5000"}), {.drive = {.check = true}});
    EXPECT_THAT(results.problem, HasSubstr("worn out"));
    EXPECT_EQ(results.fault, "");
}

TEST(ZonedLog, RefusesWhatCannotWork) {
    EXPECT_THAT(wiring_error(logged_drive({"log.spare=0.4"})),
                AllOf(HasSubstr("the 8 zones need 4 spare"), HasSubstr("works is 0.5")));
    EXPECT_THAT(wiring_error(logged_drive({"nand.blocks_per_plane=64", "log.placement=sepbit"})),
                HasSubstr("keeps 6 zones open"));
    EXPECT_THAT(wiring_error(tiny_drive({R"(log={"type": "zoned_log", "over": "ftl"})"})),
                HasSubstr("has no zones"));
}

}  // namespace
}  // namespace ssdsim::test
