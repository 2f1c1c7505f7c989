#include <gtest/gtest.h>
#include <rapidcheck.h>

#include "support/drives.hpp"

namespace ssdsim {
namespace {

/// Any small geometry, often with the least spare that it allows.
Config arbitrary_drive() {
    const auto pick = [](auto... values) { return *rc::gen::element(values...); };
    const int reserve = pick(2, 2, 3);
    const bool separate = pick(true, false);
    const int blocks = pick(6, 9, 16);
    const int least_blocks = reserve + (separate ? 2 : 1);
    const int spare_blocks = std::min(least_blocks + pick(0, 0, 1, 3), blocks - 1);
    const int pages = pick(1, 2, 4, 7, 70, 384);
    Config config = test::tiny_drive();
    config.set("nand.channels", pages > 7 ? 1 : pick(1, 2, 3));
    config.set("nand.dies_per_channel", pages > 7 ? 1 : pick(1, 2));
    config.set("nand.planes_per_die", pick(1, 2));
    config.set("nand.blocks_per_plane", blocks).set("nand.pages_per_block", pages);
    config.set("nand.page_size", pick(512, 2048, 4096, 65536));
    config.set("nand.copyback", pick(true, false));
    config.set("ftl.spare", static_cast<double>(spare_blocks) / blocks);
    config.set("ftl.gc.reserve", reserve).set("ftl.gc.separate_block", separate);
    config.set("host.queue_depth", pick(1, 4, 64));
    config.set("host.replay", pick(true, false) ? "open" : "closed");
    config.set("host.precondition", pick(true, false) ? "sequential" : "none");
    if (pick(true, false)) config.set("host.link", "100MB/s");
    return config;
}

TEST(PageFtlProperty, AnyGeometryAndWorkloadKeepsEveryRule) {
    EXPECT_TRUE(rc::check([](std::uint64_t seed) {
        const Config config = arbitrary_drive();
        const Results results = contract::exercise(config, contract::random_requests(config, seed, 200));
        RC_ASSERT(results.at("host.requests") == 200);
        RC_ASSERT(results.at("nand.programs") ==
                  results.at("ftl.pages_written") + results.at("ftl.gc.copies"));
    }));
}

TEST(PageFtlProperty, NoCutLosesAnAcknowledgedWriteOrTheReserve) {
    EXPECT_TRUE(rc::check([](std::uint64_t seed) {
        const Config config = arbitrary_drive();
        RC_PRE(config.document().find("nand.pages_per_block")->count() < 10);
        const contract::Damage damage = contract::cut_at_random(
            config, contract::random_requests(config, seed, 200), *rc::gen::element(1, 2, 5, 30));
        RC_ASSERT(damage.cuts > 0U);
        RC_ASSERT(damage.lost_pages + damage.torn_pages == 0U);
    }));
}

}  // namespace
}  // namespace ssdsim
