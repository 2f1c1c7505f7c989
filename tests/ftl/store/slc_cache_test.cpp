#include "ssdsim/media/nand.hpp"
#include "support/rig.hpp"

namespace ssdsim::test {
namespace {

using ::testing::AllOf;
using ::testing::Contains;
using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

/// 16 blocks of 6 pages, or of 2 in SLC mode, for 48 logical pages. With its transfer a write takes 150 us in
/// SLC mode and 300 otherwise, and a read 110 and 125.
Config tlc_drive(const Settings& settings) {
    return with(small_drive({"nand.pages_per_block=6", "nand.bits_per_cell=3", "nand.slc.read_time=10us",
                             "nand.slc.program_time=50us", "host.addresses=exact"}),
                settings);
}

/// The pages that went to the cache, past it, and from it to native blocks.
Counts ways(const Rig& rig) {
    return {rig["ftl.slc.pages_written"], rig["ftl.slc.bypassed_pages"], rig["ftl.slc.folded_pages"]};
}

void leave_alone(Rig& rig, Time time = 2s) { rig.drive.advance_to(rig.drive.now() + time); }

/// Either part, with room for 8 pages.
class SlcCache : public testing::TestWithParam<const char*> {
protected:
    static Config drive(const Settings& settings = {}) {
        return with(tlc_drive({fmt::format("ftl.slc.{}=32KiB", GetParam())}), settings);
    }
};

INSTANTIATE_TEST_SUITE_P(, SlcCache, testing::Values("static", "dynamic"));

TEST_P(SlcCache, TakesABurstAtSlcSpeedAndThenIsBypassed) {
    Rig rig(drive());
    for (std::uint64_t page = 0; page < 12; ++page) EXPECT_EQ(rig.write(page), page < 8 ? 150 : 300) << page;
    EXPECT_EQ(rig.read(7), 110);
    EXPECT_EQ(rig.read(8), 125);
    EXPECT_EQ(ways(rig), (Counts{8, 4, 0}));
    EXPECT_EQ(rig["ftl.slc.used_bytes"], 32 * KiB);
    EXPECT_EQ(rig["ftl.slc.room_bytes"], 0);
    EXPECT_EQ(rig["summary.waf"], 1);
}

TEST_P(SlcCache, IsAllFoldedWhenIdleAndThenWafIs2) {
    Rig rig(drive());
    rig.write(0, 7);
    leave_alone(rig, 1s - 1ns);
    EXPECT_EQ(rig.flash(), (Counts{0, 7, 0}));
    leave_alone(rig);
    EXPECT_EQ(ways(rig), (Counts{7, 0, 7}));
    EXPECT_EQ(rig.flash(), (Counts{7, 14, 4}));
    EXPECT_EQ(rig["summary.waf"], 2);
    EXPECT_EQ(rig["ftl.slc.used_bytes"], 0);
    EXPECT_EQ(rig.read(0), 125);
    EXPECT_EQ(rig.write(8, 8), 8 * 150);
}

TEST_P(SlcCache, FoldsAPageThatWasOverwrittenOnce) {
    Rig rig(drive());
    rig.write({5, 5, 5, 6, 5, 7});
    rig.submit(Op::trim, 7);
    leave_alone(rig);
    EXPECT_EQ(ways(rig), (Counts{6, 0, 2}));
    EXPECT_EQ(rig.flash(), (Counts{2, 8, 3}));
}

TEST_P(SlcCache, IsNotFoldedWhileRequestsKeepComing) {
    Rig rig(drive(), 900ms);
    rig.write(0, 2);
    rig.read({0, 1, 0, 1});
    EXPECT_EQ(rig["ftl.slc.folded_pages"], 0);
}

// A copyback reads for 10 us and programs for 200.
TEST_P(SlcCache, StopsFoldingWhenTheHostIsBack) {
    Rig rig(drive());
    rig.write(0, 8);
    leave_alone(rig, 1s + 100us);
    EXPECT_EQ(rig.read(7), 110 + 110);
    leave_alone(rig, 500ms);
    EXPECT_EQ(rig["ftl.slc.folded_pages"], 1);
    leave_alone(rig);
    EXPECT_EQ(rig["ftl.slc.folded_pages"], 8);
}

TEST_P(SlcCache, IsLeftAloneWithoutFoldAfter) {
    Rig rig(drive({"ftl.slc.fold_after=null"}), 1h);
    rig.write(0, 8);
    EXPECT_EQ(ways(rig), (Counts{8, 0, 0}));
}

TEST_P(SlcCache, IsFoldedInThePausesOfATraceWithTimingOff) {
    const Results results = contract::replay(
        drive(), std::vector{on_pages(Op::write, 0, 9), on_pages(Op::write, 9, 3, 5s)}, {.timing = false});
    EXPECT_EQ(results.at("ftl.slc.pages_written"), 11);
    EXPECT_EQ(results.at("ftl.slc.folded_pages"), 8);
    EXPECT_THAT(results.notes, Contains(HasSubstr("with timing off")));
}

TEST_P(SlcCache, IsSavedWithWhatItHolds) {
    Drive first(drive());
    first.submit(on_pages(Op::write, 0, 5));
    Drive copy = first;
    EXPECT_EQ(serve(copy, on_pages(Op::read, 4)), 110us);
    EXPECT_EQ(serve(copy, on_pages(Op::write, 5, 4)), 3 * 150us + 300us);
    copy.advance_to(copy.now() + 2s);
    EXPECT_EQ(copy.results().at("ftl.slc.folded_pages"), 8);
    EXPECT_THAT(error_of([&] { const Drive other(first, drive({"nand.bits_per_cell=2"})); }),
                HasSubstr("bits_per_cell"));
}

TEST_P(SlcCache, LosesNothingToPowerCuts) {
    const contract::Damage damage = cut_everywhere(drive({"ftl.slc.fold_after=200us"}));
    EXPECT_EQ(damage.lost_pages + damage.torn_pages, 0U);
}

// Of a plane's 16 blocks the reserve is 2, and 2 are open.
TEST_P(SlcCache, NeverDeadlocksOnAFullDrive) {
    const std::string least = GetParam() == std::string_view("static") ? "0.5" : "0.25";
    for (const char* gc : {"ftl.gc.paced=false", "ftl.gc.paced=true", "ftl.gc.idle=true"}) {
        for (const char* folds : {"null", "0s", "1ms"}) {
            const Config config =
                drive({"ftl.spare=" + least, gc, fmt::format("ftl.slc.fold_after={}", folds)});
            Drive full(config, {.check = true});
            const std::uint64_t pages = full.capacity() / full.page_size();
            Random random(1);
            for (std::uint64_t i = 0; i < 1000; ++i) {
                serve(full, on_pages(Op::write, i < pages ? i : random.below(pages)));
                if (i % 16 == 0) full.advance_to(full.now() + Time(random.below(8'000'000)));
            }
            const Results results = full.finish();
            EXPECT_EQ(results.fault + results.problem, "") << gc << folds;
            EXPECT_EQ(results.at("ftl.valid_pages"), static_cast<double>(pages));
        }
    }
}

TEST(DynamicSlcCache, ShrinksAsTheDriveFills) {
    // The free blocks but for the reserve of 2, and 2 pages of each.
    for (const auto& [fill, pages] : {std::pair{0.0, 28}, {0.25, 24}, {0.5, 20}, {1.0, 12}}) {
        Rig rig(tlc_drive({"ftl.slc.dynamic=100%", "host.precondition=sequential"}).set("host.fill", fill));
        leave_alone(rig);
        EXPECT_EQ(rig["ftl.slc.room_bytes"], pages * 4096) << fill;
        EXPECT_EQ(rig.write(0, pages), pages * 150);
        EXPECT_EQ(rig.write(47), 300);
    }
    Rig rig(tlc_drive({"ftl.slc.dynamic=100%", "ftl.slc.keep_free=25%", "host.precondition=sequential"}));
    leave_alone(rig);
    EXPECT_EQ(rig["ftl.slc.room_bytes"], 4 * 4096);
}

TEST(DynamicSlcCache, GrowsAgainWhenATrimmedDriveIsIdle) {
    Rig rig(tlc_drive({"ftl.slc.dynamic=100%", "host.precondition=sequential"}));
    // Three blocks and a half.
    rig.submit(Op::trim, 0, 21);
    EXPECT_EQ(rig["ftl.slc.room_bytes"], 12 * 4096);
    leave_alone(rig);
    EXPECT_EQ(rig["ftl.slc.room_bytes"], 18 * 4096);
    EXPECT_EQ(rig.flash(), (Counts{0, 0, 3}));
}

// 14 blocks are borrowed. The next write opens one of the reserve, and each one after it that finds the
// reserve short waits for folds of 2 copies of 210 us and an erase of 1,500, until a block is gained.
TEST(DynamicSlcCache, IsFoldedWhenFreeBlocksRunShort) {
    Rig rig(tlc_drive({"ftl.slc.dynamic=100%"}));
    std::vector<double> times;
    for (std::uint64_t page = 0; page < 48; ++page) times.push_back(rig.write(page));
    EXPECT_THAT(std::span(times).first(28), Each(150));
    EXPECT_THAT(std::span(times).subspan(28, 2), ElementsAre(300, 2 * 210 + 1500 + 300));
    // With f blocks folded, 14 - f are SLC, and 20 + 2f pages fill at most the f others.
    EXPECT_EQ(ways(rig), (Counts{28, 20, 10}));
    EXPECT_EQ(rig["ftl.gc.runs"], 0);
}

TEST(StaticSlcCache, WearsByItsOwnEndurance) {
    Rig rig(tlc_drive({"ftl.slc.static=8KiB", "nand.endurance=10", "nand.slc.endurance=40"}));
    const auto& nand = dynamic_cast<const Nand&>(*rig.drive.component("nand"));
    for (std::uint32_t round = 1; round <= 40; ++round) {
        EXPECT_EQ(rig.write(0), 150) << round;
        rig.submit(Op::trim, 0);
        leave_alone(rig);
        EXPECT_EQ(nand.wear(Pbn(15)), round / 4);
    }
    // A worn block is filled one last time.
    EXPECT_EQ(rig.write(0, 3), 2 * 150 + 300);
    leave_alone(rig);
    EXPECT_EQ(rig["ftl.retired_blocks"], 1);
    EXPECT_EQ(rig.write(0), 300);
    EXPECT_THAT(rig.drive.results().notes, Contains(HasSubstr("static SLC cache have worn out")));
}

TEST(SlcSettings, ThatComeToNothingGetANote) {
    EXPECT_THAT(run(tlc_drive({})).notes, Contains(HasSubstr("no effect without a cache")));
    EXPECT_THAT(run(tlc_drive({"ftl.slc.dynamic=50%", "ftl.slc.keep_free=100%"})).notes,
                Contains(HasSubstr("no write found room")));
    EXPECT_THAT(run(tlc_drive({"ftl.slc.dynamic=50%"})).notes, testing::Not(Contains(HasSubstr("cache"))));
}

TEST(SlcSettings, AreRefusedWithARemedy) {
    EXPECT_THAT(wiring_error(small_drive({"ftl.slc.dynamic=10%"})),
                AllOf(HasSubstr("ftl.slc.dynamic"), HasSubstr("nand.bits_per_cell")));
    EXPECT_THAT(wiring_error(tlc_drive({"ftl.slc.static=48KiB"})), HasSubstr("6 for slc.static"));
    EXPECT_THAT(wiring_error(tlc_drive({"ftl.slc.static=1GiB"})), HasSubstr("in SLC mode holds 128"));
    EXPECT_THAT(wiring_error(tlc_drive({"ftl.slc.static=10%", "ftl.capacity=1GB"})),
                HasSubstr("ftl.capacity"));
    EXPECT_THAT(wiring_error(tlc_drive({"ftl.slc.static=1", "nand.pages_per_block=2"})),
                HasSubstr("pages_per_block"));
    EXPECT_THAT(wiring_error(tlc_drive({"nand.endurance=10", "nand.slc.endurance=9"})),
                HasSubstr("nand.slc.endurance"));
}

}  // namespace
}  // namespace ssdsim::test
