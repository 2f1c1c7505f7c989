// Parameters, and the stacks that the cache joins or refuses.
#include "cache/cdm/spy.hpp"
#include "support/drives.hpp"

namespace ssdsim::cdm {
namespace {

using test::wiring_error;

Config over_another(Config config, const char* scheme) {
    return config.set("cache.over", "lower")
        .set("lower",
             Json::object(
                 {{"type", "nvm_cache"}, {"over", "ftl"}, {"capacity", "32KiB"}, {"scheme", scheme}}));
}

TEST(CdmWiring, RefusesWhatCannotWork) {
    using ::testing::HasSubstr;
    EXPECT_THAT(wiring_error(tiny("basic", 0)),
                HasSubstr("cache.capacity: with pages of 4KiB, `basic` takes from 4KiB"));
    EXPECT_THAT(wiring_error(tiny("cdm", 1)),
                HasSubstr("cache.capacity: with pages of 4KiB, `cdm` takes from 8KiB"));
    EXPECT_THAT(wiring_error(tiny("cdm", 2).set("cache.capacity", "100TiB")), HasSubstr("to 8TiB"));
    EXPECT_THAT(wiring_error(tiny("cdm", 4).set("cache.high_watermark", 5)),
                HasSubstr("cache.high_watermark"));
    EXPECT_THAT(wiring_error(tiny("cdm", 4).set("cache.low_watermark", "50%")),
                HasSubstr("cache.low_watermark: it is 2 frames"));
    for (const char* scheme : {"cdm_simple", "cdm"})
        EXPECT_THAT(wiring_error(over_another(tiny(scheme, 4), "basic")),
                    HasSubstr("`basic` works over any device"));
    EXPECT_THAT(wiring_error(over_another(tiny("basic", 4), "cdm").set("lower.placement", "host")),
                HasSubstr("cache.placement"));
}

TEST(CdmWiring, OverAVolatileDeviceAFlushWritesBack) {
    // Until it commits, `cdm` is such a device.
    const Config config = over_another(tiny("basic", 4), "cdm");
    const std::vector<Request> requests{{.op = Op::write, .length = 3 * page_bytes}, {.op = Op::flush}};
    const Results results = contract::replay(config, requests);
    EXPECT_EQ(results.at("cache.frames.s1"), 3);
    EXPECT_EQ(results.at("lower.frames.s3"), 3);
    EXPECT_GT(contract::cut_at_random(config, contract::random_requests(config, 1, 2000), 50).cuts, 100);
}

TEST(CdmWiring, CooperatesWithDftl) {
    // There a read or a trim, too, can set off GC that drops pages.
    for (const char* scheme : {"cdm_simple", "cdm"}) {
        Config config = tiny(scheme, 24).set("cache.low_watermark", 2).set("cache.high_watermark", 8);
        config.set("ftl.type=dftl")
            .set("ftl.spare=0.4")
            .set("ftl.map_cache=96")
            .set("ftl.map_page_entries=16");
        config.set("nand.channels=2").set("nand.blocks_per_plane=20");
        const std::vector<Request> requests = contract::random_requests(config, 1, 2000);
        EXPECT_GT(contract::exercise(config, requests).at("ftl.gc.drops"), 0);
        EXPECT_GT(contract::cut_at_random(config, requests, 100).cuts, 50);
    }
}

TEST(CdmWiring, AWriteBackKeepsItsStream) {
    SpyRig rig(tiny("basic", 1));
    rig.drive.submit({.op = Op::write, .stream = 3, .length = page_bytes});
    rig.write(1);
    EXPECT_EQ(rig.spy().last_placement.stream, 3);
}

TEST(CdmWiring, CapacityMayBeAShareOfTheFootprint) {
    const test::Scratch scratch;
    const std::string forty_pages = scratch.write("trace.csv", "time,op,offset,length\n0,write,0,163840\n");
    const Results results = run(tiny("cdm", 2).set("cache.capacity", "25%"), {.traces = {forty_pages}});
    EXPECT_EQ(results.at("cache.frames.total"), 10);
}

TEST(CdmWiring, WarnsWhenWritesAreOnlyDeferred) {
    const auto warnings = [](std::uint64_t frames) {
        const std::vector<Request> all{{.op = Op::write, .length = 48 * page_bytes}};
        return contract::replay(tiny("cdm", frames), all).warnings;
    };
    const auto deferred = ::testing::Contains(::testing::HasSubstr("pages are still dirty"));
    EXPECT_THAT(warnings(40), deferred);
    EXPECT_THAT(warnings(2), ::testing::Not(deferred));
}

TEST(CdmWiring, TheShippedConfigSparesGcSomeCopies) {
    Config config = Config::load(test::source_path("configs/cdm.json"));
    config.set("nand.blocks_per_plane=64").set("cache.capacity=8MiB").set("workload.footprint=50%");
    config.set("workload.requests=40000").set("cache.commit_interval=100ms");
    const Results cooperative = run(config, {.drive = {.timing = false, .check = true}});
    const Results basic = run(config.set("cache.scheme=basic"), {.drive = {.timing = false}});
    EXPECT_EQ(cooperative.fault, "");
    EXPECT_GT(cooperative.at("ftl.gc.drops"), 0);
    EXPECT_LT(cooperative.at("ftl.gc.copies"), basic.at("ftl.gc.copies"));
}

}  // namespace
}  // namespace ssdsim::cdm
