#include <gtest/gtest.h>

#include <cmath>

#include "support/drives.hpp"

namespace ssdsim {
namespace {

/// Of so many drive writes.
double waf_after(Config config, const char* precondition, double drive_writes) {
    config.set("host.precondition", precondition);
    const std::uint64_t pages = Drive(config).capacity() / (4 * KiB);
    return test::counted(
               config.set("workload.requests", std::llround(drive_writes * static_cast<double>(pages))))
        .at("summary.waf");
}

TEST(SteadyFast, TheFirstTenthOfADriveWriteHasTheWafOfTheLongRun) {
    const std::vector<test::Settings> layouts{
        {},
        {"ftl.superblock=true"},
        {"ftl.superblock=true", "ftl.gc.paced=true", "nand.page_size=16KiB", "ftl.mapping_unit=4KiB",
         "nand.pages_per_block=16"},
        {"ftl.superblock=true", "ftl.streams=3", "ftl.stream_by=classifier"}};
    for (const test::Settings& layout : layouts) {
        for (const char* policy : {"greedy", "fifo", "cost_benefit"}) {
            for (const double spare : {0.07, 0.15, 0.3}) {
                Config config = test::with(test::tiny_drive({"nand.channels=4", "nand.blocks_per_plane=1024",
                                                             "nand.pages_per_block=64"}),
                                           layout);
                config.set("ftl.gc.policy", policy).set("ftl.spare", spare);
                EXPECT_NEAR(waf_after(config, "steady_fast", 0.1) / waf_after(config, "steady", 2), 1, 0.02)
                    << config.document().dump();
            }
        }
    }
}

// 128 GiB in superblocks of 32,768 pages, which are aged in grains of several pages. FIFO's WAF is 1 / (1 -
// v), where v = exp(-a (1 - v)) and a is the written flash over the logical: of 1,024 superblocks 2 are free,
// and 2 half written.
TEST(SteadyFast, HasTheClosedFormOfFifoInLargeSuperblocks) {
    const Config config =
        test::tiny_drive({"nand.channels=32", "nand.pages_per_block=1024", "nand.blocks_per_plane=1024",
                          "ftl.superblock=true", "ftl.gc.policy=fifo", "ftl.spare=0.15"});
    double valid = 0;
    for (int step = 0; step < 1000; ++step) valid = std::exp(-1021 / (0.85 * 1024) * (1 - valid));
    EXPECT_NEAR(waf_after(config, "steady_fast", 0.1) * (1 - valid), 1, 0.02);
}

}  // namespace
}  // namespace ssdsim
