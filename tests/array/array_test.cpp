#include "support/rig.hpp"

namespace ssdsim::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr double page_transfer_us = 4096 / 72.0;

Config two_disks(const Settings& settings = {}) {
    return with(Config::parse(R"({"array": {"type": "array", "over": ["a", "b"]},
                                  "a": {"type": "hdd", "capacity": "256KiB", "mechanics": "fixed"},
                                  "b": {"type": "hdd", "capacity": "128KiB", "mechanics": "fixed"}})"),
                settings);
}

TEST(Array, GivesEachVolumeAMember) {
    Rig rig(two_disks(), 10s);
    rig.send(Op::write, 0, 4 * KiB, 0);
    rig.send(Op::write, 0, 8 * KiB, 1);
    rig.send(Op::write, 0, 16 * KiB, 2);
    rig.send(Op::write, GiB, 32 * KiB, 1);
    EXPECT_EQ(rig["a.bytes_written"], 20 * KiB);
    EXPECT_EQ(rig["b.bytes_written"], 40 * KiB);
}

TEST(Array, AWorkloadOfSeveralVolumesUsesEveryMember) {
    for (const char* pattern : {"workload.pattern=uniform", "workload.pattern=sequential"}) {
        const Config config = two_disks({pattern, "workload.requests=20000", "workload.footprint=16KiB"});
        EXPECT_EQ(run(config).at("b.writes"), 0);
        EXPECT_NEAR(run(with(config, {"workload.volumes=2"})).at("b.writes"), 10000, 500);
    }
}

TEST(Array, ConcatenatedSplitsAtTheSeam) {
    Rig rig(two_disks({"array.layout=concatenated"}), 10s);
    EXPECT_EQ(rig.drive.capacity(), 384 * KiB);
    rig.send(Op::write, 256 * KiB - 512, 8 * KiB);
    EXPECT_EQ(rig["a.bytes_written"], 512);
    EXPECT_EQ(rig["b.bytes_written"], 8 * KiB - 512);
}

TEST(Array, StripesWorkInParallel) {
    Rig rig(two_disks({"array.layout=striped", "array.stripe=12KiB"}), 10s);
    EXPECT_EQ(rig.drive.capacity(), 2 * 120 * KiB);
    EXPECT_NEAR(rig.read(0, 12), 4400 + 6 * page_transfer_us, 0.01);
    EXPECT_EQ(rig["array.member_accesses"], 4);
    rig.write(2, 5);
    EXPECT_EQ(rig["a.bytes_written"], 8 * KiB);
    EXPECT_EQ(rig["b.bytes_written"], 12 * KiB);
}

TEST(Array, KeepsTheContractEndToEndAndOverDrives) {
    contract::check_contract(two_disks({"array.layout=concatenated"}));
    contract::check_contract(Config::parse(R"({
        "array": {"type": "array", "over": ["ftl", "disk"], "layout": "striped", "stripe": "8KiB"},
        "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25}, "disk": {"type": "hdd", "capacity": "256KiB"},
        "nand": {"type": "nand", "channels": 1, "blocks_per_plane": 16, "pages_per_block": 4}})"));
}

TEST(Array, RefusesMembersThatDoNotFit) {
    EXPECT_THAT(wiring_error(two_disks({"b.page_size=8KiB"})), HasSubstr("one page_size"));
    EXPECT_THAT(wiring_error(two_disks({"array.layout=striped", "array.stripe=6KiB"})),
                HasSubstr("array.stripe"));
    EXPECT_THAT(wiring_error(two_disks({"array.layout=striped", "array.stripe=256KiB"})),
                HasSubstr("smallest member"));
    EXPECT_THAT(wiring_error(two_disks({R"(array.over=["a", "b", "a"])"})), HasSubstr("array.over"));
}

TEST(Array, MembersMayEachHaveALinkAndAController) {
    // A page is 4096 us on the link and 10 us in the controller. The disks then take 4900 us and the
    // transfer.
    const auto second_less_first = [](const std::string& owner) {
        const std::vector<Time> times = latencies(
            two_disks({owner + ".link=1MB/s", owner + ".command_time=10us"}),
            {on_pages(Op::write, 5), {.op = Op::write, .volume = 1, .offset = 20 * KiB, .length = 4 * KiB}});
        EXPECT_NEAR(microseconds(times[0]), 10 + 4096 + 4900 + page_transfer_us, 0.001);
        return times[1] - times[0];
    };
    EXPECT_EQ(second_less_first("array"), 0us);
    EXPECT_EQ(second_less_first("host"), 4096us);
    EXPECT_THAT(
        latencies(two_disks({"array.command_time=10us"}), {on_pages(Op::trim, 0), on_pages(Op::trim, 1)}),
        ElementsAre(10us, 20us));
    contract::check_contract(two_disks({"array.layout=concatenated", "array.link=50MB/s",
                                        "array.command_time=10us", "array.command_cores=2"}));
}

TEST(Array, ACacheOnTheHostHasNoLinkOfItsOwn) {
    EXPECT_THAT(
        wiring_error(two_disks(
            {R"(c={"type": "nvm_cache", "over": "b", "capacity": "16KiB", "scheme": "basic", "placement": "host"})",
             R"(array.over=["a", "c"])", "array.link=1MB/s"})),
        HasSubstr("array.link: a member is a cache on the host"));
}

}  // namespace
}  // namespace ssdsim::test
