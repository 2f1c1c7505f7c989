#include <fmt/core.h>
#include <gtest/gtest.h>

#include "support/drives.hpp"

namespace ssdsim {
namespace {

constexpr std::array spares{0.07, 0.10, 0.15, 0.20, 0.28};

/// Greedy GC under uniform writes on 8 GiB, from the bare loop of bench/bare_ftl.hpp: one plane, one open
/// block.
const std::vector<std::pair<std::uint32_t, std::array<double, 5>>> greedy_waf{
    {32, {6.059, 4.508, 3.203, 2.513, 1.896}},
    {64, {6.618, 4.823, 3.355, 2.601, 1.943}},
    {128, {6.953, 4.999, 3.436, 2.646, 1.968}},
    {256, {7.149, 5.094, 3.481, 2.670, 1.981}},
};

void expect_greedy_table(std::uint32_t planes, double tolerance) {
    for (const auto& [pages, row] : greedy_waf) {
        for (std::size_t i = 0; i < spares.size(); ++i) {
            Config config = test::tiny_drive({"host.precondition=steady", "workload.requests=1000000"});
            config.set("nand.channels", planes)
                .set("nand.pages_per_block", pages)
                .set("nand.blocks_per_plane", (1U << 21) / pages / planes);
            config.set("ftl.spare", spares[i]).set("ftl.gc.separate_block", planes > 1);
            EXPECT_NEAR(run(config, {.drive = {.timing = false}}).at("summary.waf") / row[i], 1, tolerance)
                << pages << " pages a block, spare " << spares[i];
        }
    }
}

TEST(GreedyWaf, IsWithinOnePercentOnOnePlane) { expect_greedy_table(1, 0.01); }
TEST(GreedyWaf, IsWithinThreePercentOnEight) { expect_greedy_table(8, 0.03); }

// The figures are from a plain model that was written apart from this project's code.
TEST(PlacementWaf, IsWithinThreePercentUnderZipf) {
    const std::array schemes{"ftl.gc.separate_block=false", "ftl.gc.separate_block=true", "ftl.placement=dac",
                             "ftl.placement=sepbit"};
    for (const auto& [exponent, row] :
         {std::pair{0.6, std::array{3.85, 3.67, 3.59, 3.66}}, {1.0, {5.23, 3.86, 2.97, 3.04}}}) {
        for (std::size_t i = 0; i < schemes.size(); ++i) {
            Config config =
                test::tiny_drive({"nand.blocks_per_plane=2048", "nand.pages_per_block=128", "ftl.spare=0.15",
                                  "ftl.gc.reserve=8", "host.precondition=sequential", "workload.pattern=zipf",
                                  "workload.requests=4000000", "host.warmup=2000000", schemes[i]});
            const double waf =
                test::counted(config.set("workload.zipf.exponent", exponent)).at("summary.waf");
            EXPECT_NEAR(waf / row[i], 1, 0.03) << schemes[i] << ", exponent " << exponent;
        }
    }
}

}  // namespace
}  // namespace ssdsim
