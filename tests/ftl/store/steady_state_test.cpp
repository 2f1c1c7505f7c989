#include "ssdsim/ftl/ftl.hpp"
#include "support/drives.hpp"

namespace ssdsim::test {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::Not;

Config aged_quickly(const Settings& settings = {}) {
    return with(tiny_drive({"host.precondition=steady_fast", "nand.channels=2", "nand.blocks_per_plane=64",
                            "nand.pages_per_block=8"}),
                settings);
}

TEST(SteadyFast, LeavesADriveThatKeepsItsPromises) {
    const std::vector<Settings> variants{
        {},
        {"ftl.superblock=true", "ftl.gc.paced=true", "ftl.gc.policy=cost_benefit"},
        {"nand.page_size=16KiB", "ftl.mapping_unit=4KiB", "ftl.summary_page=true", "ftl.gc.policy=fifo"},
        {"ftl.streams=3", "ftl.stream_by=classifier", "ftl.wear_leveling=static", "ftl.gc.policy=d_choices"},
        {"host.fill=0.3", "ftl.gc.separate_block=false"}};
    for (const Settings& settings : variants) {
        const Config config = aged_quickly(settings);
        const Results fresh = Drive(config, {.check = true}).finish();
        EXPECT_EQ(fresh.fault, "");
        EXPECT_EQ(fresh.at("ftl.valid_pages"), share_of(fresh.find("ftl.logical_pages")->value.count(),
                                                        fresh.config.at("host.fill").number()));
        EXPECT_EQ(fresh.at("nand.wear.max"), 0);
        EXPECT_THAT(fresh.notes, Not(Contains(HasSubstr("steady"))));
        const std::vector<Request> requests = contract::random_requests(config, 1, 200);
        EXPECT_NO_THROW(contract::exercise(config, requests));
        EXPECT_GT(contract::cut_at_random(config, requests, 200).cuts, 0U);
    }
}

// If neighbours lie at random in n erase units, about one pair in n shares a unit. Large units are dealt to
// in rounds.
TEST(SteadyFast, ScattersNeighbouringPages) {
    for (const auto& [units, settings] : std::vector<std::pair<double, Settings>>{
             {128, {"nand.pages_per_block=64"}}, {64, {"nand.channels=1", "nand.pages_per_block=4100"}}}) {
        std::vector<std::pair<std::uint32_t, std::uint32_t>> blocks;
        const auto note = [&](const FlashRecord& read) { blocks.emplace_back(read.die, read.block); };
        Drive drive(aged_quickly(settings), {.timing = false, .check = true, .on_flash_operation = note});
        drive.submit(on_pages(Op::read, 0, 6144));
        EXPECT_EQ(drive.finish().fault, "");
        ASSERT_EQ(blocks.size(), 6144U);
        for (const std::size_t stride : {1, 2, 64, 1024, 4096}) {
            double shared = 0;
            for (std::size_t page = 0; page < blocks.size(); ++page)
                shared += blocks[page] == blocks[(page + stride) % blocks.size()] ? 1 : 0;
            EXPECT_NEAR(shared * units / 6144, 1, 0.6) << stride;
        }
    }
}

TEST(SteadyFast, FallsBackToSteadyWithANote) {
    for (const std::string setting : {"ftl.type=dftl", "ftl.type=fast_ftl", "host.fill=0.05"}) {
        const Results fast = counted(aged_quickly({setting, "workload.requests=500"}));
        EXPECT_THAT(fast.notes, Contains(HasSubstr("ftl: it was aged as by `steady`"))) << setting;
        EXPECT_EQ(fast.at("nand.programs"),
                  counted(aged_quickly({setting, "workload.requests=500", "host.precondition=steady"}))
                      .at("nand.programs"));
    }
}

TEST(SteadyFast, WarnsOfARunWithFewCollections) {
    EXPECT_THAT(counted(aged_quickly({"workload.requests=20"})).warnings,
                Contains(HasSubstr("GC finished only")));
    EXPECT_THAT(counted(aged_quickly({"workload.requests=500"})).warnings,
                Not(Contains(HasSubstr("GC finished only"))));
}

TEST(SteadyFast, LeavesSoundBooksWhenInterrupted) {
    const std::atomic<bool> interrupt = true;
    EXPECT_EQ(Drive(aged_quickly(), {.check = true, .interrupt = &interrupt}).finish().fault, "");
}

TEST(Capacity, TakesThePlaceOfSpareAndOfBlocksPerPlane) {
    for (const std::string type : {"page_ftl", "dftl", "fast_ftl"}) {
        // 1 MB is 244.1 pages, and 2 MB is 122.07 blocks of 4.
        const Results results =
            Drive(tiny_drive({"ftl.type=" + type, "ftl.capacity=1MB", "nand.capacity=2MB"})).results();
        EXPECT_EQ(results.at("ftl.logical_pages"), 244);
        EXPECT_DOUBLE_EQ(results.at("ftl.spare_share"), 1 - 244.0 / (123 * 4));
        EXPECT_EQ(results.config.find("ftl.spare"), nullptr);
        EXPECT_EQ(results.config.find("nand.blocks_per_plane"), nullptr);
        EXPECT_EQ(
            Drive(Config(results.config).set("ftl.spare=0.5").set("nand.blocks_per_plane=20")).capacity(),
            40 * 4 * KiB);
    }
    // Of 16 blocks, 2 are the reserve and 2 are open.
    EXPECT_THAT(wiring_error(tiny_drive({"ftl.capacity=1.92TB"})), HasSubstr("Give from 4KiB to 192KiB"));
    EXPECT_THAT(wiring_error(tiny_drive({"nand.capacity=900TB"})), HasSubstr("nand.capacity: this geometry"));
}

}  // namespace
}  // namespace ssdsim::test
