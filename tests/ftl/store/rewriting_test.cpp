// Read reclaim and refresh, on blocks of 4 pages.
#include "support/rig.hpp"

namespace ssdsim::test {
namespace {

constexpr auto day = 24h;

Config full_drive(const Settings& settings) {
    return with(small_drive({"host.precondition=sequential", "host.addresses=exact"}), settings);
}

TEST(ReadReclaim, HappensAtExactlyItsThreshold) {
    Rig rig(full_drive({"ftl.reclaim_after_reads=5"}), 10ms);
    for (int round = 0; round < 3; ++round) {
        rig.read({0, 1, 2, 0});
        EXPECT_EQ(rig["ftl.reclaim.runs"], round);
        EXPECT_EQ(rig.read(3), 125);
        EXPECT_EQ(rig["ftl.reclaim.runs"], round + 1);
    }
    rig.read({4, 8, 4, 8, 4, 8, 4, 8});
    EXPECT_EQ(rig["ftl.reclaim.copies"], 12);
    EXPECT_EQ(rig.flash(), (Counts{15 + 8 + 12, 12, 3}));
}

TEST(ReadReclaim, EmptiesAnOpenBlockAndCountsInWaf) {
    Rig rig(small_drive({"ftl.reclaim_after_reads=2"}));
    rig.write({0, 1, 1});
    rig.read({0, 0});
    EXPECT_EQ(rig["ftl.reclaim.copies"], 2);
    EXPECT_DOUBLE_EQ(rig["summary.waf"], 5.0 / 3);
}

TEST(ReadReclaim, GoesOnCountingInASavedDrive) {
    Drive drive(full_drive({"ftl.reclaim_after_reads=5"}));
    drive.submit(on_pages(Op::read, 0, 4));
    Drive copy = drive;
    copy.submit(on_pages(Op::read, 0));
    EXPECT_EQ(copy.finish().at("ftl.reclaim.copies"), 4);
}

/// Of a drive that gets a request at that time.
double refreshed_by(Time time, const Config& config, std::vector<Request> requests = {}) {
    requests.push_back(on_pages(Op::read, 0, 1, time));
    const double copies = checked(config, requests).at("ftl.refresh.copies");
    EXPECT_EQ(contract::replay(config, requests, {.timing = false}).at("ftl.refresh.copies"), copies);
    return copies;
}

TEST(Refresh, RewritesAllDataOnceAPeriod) {
    const Config config = full_drive({"ftl.refresh_after=90d"});
    const std::vector start{on_pages(Op::read, 0)};
    EXPECT_EQ(refreshed_by(90 * day - 1s, config, start), 0);
    EXPECT_EQ(refreshed_by(90 * day + 1s, config, start), 32);
    EXPECT_EQ(refreshed_by(365 * day, config, start), 4 * 32);
    EXPECT_EQ(refreshed_by(61 * day, with(config, {"nand.initial_age=30d"}), start), 32);
}

TEST(Refresh, GoesByTheOldestPageOfEachBlock) {
    const Config config = small_drive({"ftl.refresh_after=10d"});
    const std::vector writes{on_pages(Op::write, 0, 3), on_pages(Op::write, 3, 5, 8 * day)};
    EXPECT_EQ(refreshed_by(9 * day, config, writes), 0);
    EXPECT_EQ(refreshed_by(11 * day, config, writes), 4);
    EXPECT_EQ(refreshed_by(19 * day, config, writes), 8);
}

TEST(Refresh, EndsTheRetriesOfOldData) {
    const Config config =
        full_drive({"nand.initial_age=100d", R"(nand.retries={"age": ["1d", "100d"], "mean": [[0, 2]]})"});
    const std::vector read{on_pages(Op::read, 0), on_pages(Op::read, 31, 1, 1s)};
    EXPECT_EQ(latencies(config, read).back(), 375us);
    EXPECT_EQ(latencies(with(config, {"ftl.refresh_after=90d"}), read).back(), 125us);
}

TEST(Rewriting, LosesNothingToPowerCuts) {
    const contract::Damage damage = cut_everywhere(
        tiny_drive({"ftl.reclaim_after_reads=3", "ftl.refresh_after=1s", "nand.initial_age=1s"}));
    EXPECT_EQ(damage.lost_pages + damage.torn_pages, 0U);
}

}  // namespace
}  // namespace ssdsim::test
