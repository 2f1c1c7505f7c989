// Write amplification against figures from outside this project. docs/validation.md has their sources.
#include <array>

#include "support/drives.hpp"

namespace ssdsim::test {
namespace {

/// One plane with one open block, and so many blocks that the reserve is next to nothing.
Config textbook_drive(const Settings& sets) {
    return with(
        small_drive({"nand.blocks_per_plane=8192", "nand.pages_per_block=64", "ftl.gc.separate_block=false",
                     "host.precondition=steady", "workload.requests=300000"}),
        sets);
}

TEST(PublishedWaf, UniformWrites) {
    const std::array<std::string, 5> policies{
        R"(ftl.gc={"policy": "random"})", R"(ftl.gc={"policy": "d_choices", "d": 2})",
        R"(ftl.gc={"policy": "d_choices", "d": 4})", R"(ftl.gc={"policy": "d_choices", "d": 8})",
        R"(ftl.gc={"policy": "fifo"})"};
    const std::array<std::pair<std::string, std::array<double, 5>>, 2> table{
        {{"ftl.spare=0.07", {14.29, 9.63, 7.72, 7.01, 7.318}},
         {"ftl.spare=0.14", {7.14, 4.97, 4.06, 3.74, 3.755}}}};
    for (const auto& [spare, row] : table)
        for (std::size_t i = 0; i < row.size(); ++i)
            EXPECT_NEAR(
                counted(textbook_drive({spare, policies[i], "ftl.gc.separate_block=false"})).at("ftl.waf") /
                    row[i],
                1, 0.02)
                << spare << ' ' << policies[i];
}

/// 90% of the writes go to 5% of the pages. Cold pages take many drive writes to settle.
double hot_and_cold_waf(const Settings& sets) {
    const Config config =
        textbook_drive({"nand.blocks_per_plane=1024", "ftl.spare=0.11", "workload.pattern=hot_cold",
                        "workload.hot.space=0.05", "workload.hot.requests=0.9", "workload.label_streams=true",
                        "host.warmup=1500000", "workload.requests=2000000"});
    return counted(with(config, sets)).at("ftl.waf");
}

TEST(PublishedWaf, HotAndColdInOneOpenBlock) {
    EXPECT_NEAR(hot_and_cold_waf({"ftl.gc.policy=fifo"}) / 6.41, 1, 0.03);
    EXPECT_NEAR(hot_and_cold_waf({}) / 6.1, 1, 0.03);
}

TEST(PublishedWaf, HotAndColdApart) {
    const double labelled = hot_and_cold_waf({"ftl.streams=2", "ftl.gc.policy=cost_benefit"});
    EXPECT_LT(labelled, 2.2);
    EXPECT_GT(labelled, 1.76);
    EXPECT_LT(hot_and_cold_waf({"ftl.streams=2", "ftl.gc.policy=cost_benefit", "ftl.stream_by=classifier"}),
              3);
}

/// The data-centre preset, smaller still, with `raw` GiB of flash to the real drive's scale.
double real_drive_waf(double raw, double in_use) {
    Config config = with(Config::load(source_path("configs/datacenter-tlc.json")),
                         {"host.device=ftl", "nand.channels=2", "nand.pages_per_block=3",
                          "workload.write_ratio=1", "workload.requests=100000"});
    return counted(config.set("ftl.spare", 1 - in_use / raw)).at("summary.waf");
}

TEST(PublishedWaf, ARealDriveFromOneOfItsPoints) {
    double least = 900;
    double most = 1300;
    while (most - least > 2) {
        const double raw = (least + most) / 2;
        (real_drive_waf(raw, 745) > 1.89 ? least : most) = raw;
    }
    const std::array<std::pair<double, double>, 5> measured{
        {{372, 1.10}, {447, 1.18}, {521, 1.28}, {596, 1.41}, {670, 1.60}}};
    for (const auto& [in_use, waf] : measured)
        EXPECT_NEAR(real_drive_waf(most, in_use) / waf, 1, 0.05) << in_use;
}

TEST(Presets, AcknowledgeAWriteAsFastAsARealDrive) {
    for (const std::string name : {"consumer-tlc", "datacenter-tlc", "qlc"}) {
        Drive drive(with(Config::load(source_path("configs/" + name + ".json")), {"host.precondition=none"}));
        drive.submit(on_pages(Op::write, 0));
        EXPECT_NEAR(drive.finish().at("host.latency.write.max_us"), 13, 2) << name;
    }
}

}  // namespace
}  // namespace ssdsim::test
