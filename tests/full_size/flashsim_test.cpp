// The C-lash paper's rivals against FlashSim, the simulator that it used. docs/dftl-fast.md has the method.
#include <gtest/gtest.h>

#include <string>

#include "support/drives.hpp"

namespace ssdsim::test {
namespace {

/// FlashSim's figures, by the share of requests that are sequential.
struct FlashSimRun {
    double sequential;
    double erases;
    double mean_ms = 0;
};

Config paper_preset(const std::string& name, double sequential, const Settings& settings = {}) {
    return with(Config::load(source_path("configs/" + name + "-paper.json")), settings)
        .set("workload.sequential_ratio", sequential);
}

/// FlashSim's DFTL and FAST cannot be filled to the last page, so they ran on 1,020 MiB, with one request
/// size.
Config on_1020_mib(Config config) {
    return config.set("ftl.spare", 1 - 1020.0 / 1056).set("workload.size_deviation", 0);
}

TEST(FlashSim, ThePresetsHoldExactlyOneGiB) {
    for (const char* name : {"clash", "dftl", "fast"})
        EXPECT_EQ(Drive(paper_preset(name, 0, {"host.precondition=none"})).capacity(), GiB) << name;
}

TEST(FlashSim, ThePageMapErasesAsMuch) {
    for (const FlashSimRun& theirs : {FlashSimRun{0, 22'812}, {0.4, 16'699}, {0.8, 8'324}}) {
        const Results ours =
            counted(on_1020_mib(paper_preset("fast", theirs.sequential, {"ftl.type=page_ftl"})));
        EXPECT_NEAR(ours.at("nand.erases") / theirs.erases, 1, 0.02) << theirs.sequential;
    }
}

TEST(FlashSim, ThePageMapIsAsFastOnThePresetItself) {
    for (const FlashSimRun& theirs :
         {FlashSimRun{0, 23'607, 23.49}, {0.4, 17'283, 15.25}, {0.8, 8'535, 6.03}, {1, 3'499, 1.75}}) {
        const Results ours = run(paper_preset("fast", theirs.sequential, {"ftl.type=page_ftl"}));
        EXPECT_NEAR(ours.at("nand.erases") / theirs.erases, 1, 0.02) << theirs.sequential;
        EXPECT_NEAR(ours.at("host.latency.all.mean_us") / 1000 / theirs.mean_ms, 1, 0.03)
            << theirs.sequential;
    }
}

TEST(FlashSim, DftlComesCloseOnlyWithoutBatchUpdates) {
    for (const FlashSimRun& theirs :
         {FlashSimRun{0, 58'965, 52.7}, {0.4, 36'807, 32.7}, {0.8, 16'896, 12.5}, {1, 7'589, 4.7}}) {
        Config config = on_1020_mib(paper_preset("dftl", theirs.sequential));
        const Results ours = run(config);
        EXPECT_NEAR(ours.at("nand.erases") / theirs.erases, 1, 0.08) << theirs.sequential;
        EXPECT_NEAR(ours.at("host.latency.all.mean_us") / 1000 / theirs.mean_ms, 1, 0.08)
            << theirs.sequential;
        EXPECT_LT(counted(config.set("ftl.batch_update", true)).at("nand.erases") / theirs.erases, 0.7);
    }
}

// FlashSim's FAST does not use the unwritten blocks as logs, so here too only the footprint shrinks.
TEST(FlashSim, FastErasesAsMuchOnceItsMergeIsMended) {
    for (const FlashSimRun& theirs : {FlashSimRun{0, 33'856}, {0.4, 24'466}, {0.8, 12'090}, {1, 3'749}}) {
        const Results ours = counted(paper_preset(
            "fast", theirs.sequential, {"workload.footprint=1020MiB", "workload.size_deviation=0"}));
        EXPECT_NEAR(ours.at("nand.erases") / theirs.erases, 1, 0.02) << theirs.sequential;
    }
}

}  // namespace
}  // namespace ssdsim::test
