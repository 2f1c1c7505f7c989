// Latencies of the presets, under loads that queue very much work.
#include "support/drives.hpp"

namespace ssdsim::test {
namespace {

Config preset(const std::string& name, const Settings& settings) {
    return with(Config::load(source_path("configs/" + name + ".json")), settings);
}

/// A collection copies tens of thousands of pages at once.
Config large_blocks(const Settings& settings) {
    return with(
        preset("datacenter-tlc", {"nand.pages_per_block=1024", "nand.blocks_per_plane=16",
                                  "ftl.gc.paced=false", "ftl.wear_leveling=none", "workload.requests=1000000",
                                  "workload.arrival=poisson", "workload.interval=500us"}),
        settings);
}

TEST(Tails, ReadsPassACollectionOfLargeBlocks) {
    const Results results = run(large_blocks({"host.queue_depth=65536"}));
    EXPECT_GT(results.at("ftl.gc.runs"), 2);
    EXPECT_EQ(results.at("host.held_back_us"), 0);
    // A read takes 74 us on an idle drive. The longest work that it cannot suspend is a read of GC's on four
    // planes, of 113 us.
    EXPECT_GT(results.at("host.latency.read.p999_us"), 74);
    EXPECT_LT(results.at("host.latency.read.p999_us"), 74 + 113);
}

TEST(Tails, AtDepthOneTheLatenciesAddUpToTheRun) {
    const Results results = run(large_blocks({"host.queue_depth=1", "host.replay=closed"}));
    EXPECT_NEAR(1e6 * results.at("host.latency.all.mean_us"), results.at("host.elapsed_us"), 0.01);
}

TEST(Tails, AtSaturationAllWritesTakeAboutAsLong) {
    const Results results = run(
        preset("datacenter-tlc", {"workload.write_ratio=1", "host.queue_depth=512", "host.warmup=50000"}));
    EXPECT_GT(results.at("host.latency.write.p50_us"), 0.7 * results.at("host.latency.write.mean_us"));
    EXPECT_LT(results.at("host.latency.write.p99_us"), 2.5 * results.at("host.latency.write.mean_us"));
}

TEST(Tails, ReadsWithPriorityThatWaitInTheirHundredsAllEnd) {
    const Config dftl =
        preset("dftl", {"nand.blocks_per_plane=128", "ftl.spare=0.1", "nand.read_priority=true",
                        "host.replay=closed", "workload.size=128KiB", "workload.align=4KiB",
                        "workload.write_ratio=0.5", "workload.requests=1500"});
    EXPECT_EQ(run(dftl).at("host.requests"), 1500);

    const Config padded = Config::parse(R"({
        "cache": {"type": "nvm_cache", "over": "buffer", "scheme": "basic", "capacity": "100%"},
        "buffer": {"type": "write_buffer", "over": "ftl", "policy": "bplru", "capacity": "36KiB"},
        "ftl": {"type": "page_ftl", "over": "nand"},
        "nand": {"type": "nand", "channels": 2, "blocks_per_plane": 32, "read_priority": true},
        "workload": {"requests": 3000, "flush_ratio": 0.01}})");
    EXPECT_EQ(run(padded).at("host.requests"), 3000);
}

TEST(Tails, LargeRequestsInADeepQueueDoNotHoldTheHostBack) {
    const Results results = run(
        preset("datacenter-tlc", {"workload.write_ratio=1", "workload.size=4MiB", "workload.requests=400"}));
    EXPECT_EQ(results.at("host.held_back_us"), 0);
}

}  // namespace
}  // namespace ssdsim::test
