// The order and the times of flash commands, against times worked out by hand.
#include "flash/bare_flash.hpp"

namespace ssdsim::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr const char* tlc_reads = R"(nand.read_time=["10us","20us","30us"])";
constexpr const char* tlc_programs = R"(nand.program_time=["100us","200us","400us"])";

TEST(PageTypes, TakeTurnsThroughEachBlock) {
    EXPECT_THAT(BareFlash({tlc_programs}).program(0).program(1).program(2).program(3).program(4).ends(),
                ElementsAre("program 200", "program 500", "program 1000", "program 1200", "program 1400"));
    EXPECT_THAT(BareFlash({tlc_reads}).read(2).read(3).read(5).ends(),
                ElementsAre("read 130", "read 240", "read 360"));
}

TEST(PageTypes, ACopybackReadsOneTypeAndProgramsAnother) {
    EXPECT_THAT(BareFlash({tlc_reads, tlc_programs}).copy({Ppn(1), Ppn(2)}, 4).ends(),
                ElementsAre("read 20", "program 120", "read 150", "program 350"));
}

TEST(PageTypes, AListMustHaveATime) {
    EXPECT_THAT(error_of([] { Drive drive(small_drive({"nand.read_time=[]"})); }),
                HasSubstr("nand.read_time"));
}

TEST(MultiPlane, TwoPlanesShareTheCellTime) {
    const Settings& two{"nand.planes_per_die=2", "nand.multi_plane=true"};
    EXPECT_THAT(BareFlash(two).read(0).read(64).ends(), ElementsAre("read 225", "read 225"));
    EXPECT_THAT(BareFlash(two).program(0).program(68).ends(), ElementsAre("program 400", "program 400"));
    EXPECT_THAT(BareFlash(two).erase(0).erase(19).ends(), ElementsAre("erase 1500", "erase 1500"));
    EXPECT_THAT(BareFlash(two).copy({Ppn(1)}, 4).copy({Ppn(65)}, 68).ends(),
                ElementsAre("read 25", "program 225", "read 25", "program 225"));
    EXPECT_THAT(BareFlash({"nand.planes_per_die=2"}).read(0).read(64).ends(),
                ElementsAre("read 125", "read 250"));
}

TEST(MultiPlane, NeedsOneKindOneOffsetAndTwoPlanesAtOneTime) {
    const Settings& two{"nand.planes_per_die=2", "nand.multi_plane=true"};
    EXPECT_THAT(BareFlash(two).read(0).read(65).ends(), ElementsAre("read 125", "read 250"));
    EXPECT_THAT(BareFlash(two).read(0).read(4).ends(), ElementsAre("read 125", "read 250"));
    EXPECT_THAT(BareFlash(two).read(0).program(64).ends(), ElementsAre("read 125", "program 425"));
    EXPECT_THAT(BareFlash(two).read(0).at(1us).read(64).ends(), ElementsAre("read 125", "read 250"));
}

TEST(MultiPlane, FindsPartnersInTheQueue) {
    BareFlash flash({"nand.planes_per_die=2", "nand.multi_plane=true"});
    EXPECT_THAT(flash.erase(9).program(0).program(1).at(5us).program(64).program(65).ends(),
                ElementsAre("erase 1500", "program 1900", "program 1900", "program 2300", "program 2300"));
    EXPECT_EQ(flash.results().at("nand.shared_operations"), 2);
}

TEST(ReadPriority, HostReadsPassWhatWaits) {
    const auto ends = [](const Settings& sets, Cause cause) {
        return BareFlash(sets).program(0).program(1).erase(3).read(8, cause).ends();
    };
    EXPECT_THAT(ends({"nand.read_priority=true"}, Cause::host),
                ElementsAre("program 300", "read 425", "program 725", "erase 2225"));
    EXPECT_THAT(ends({"nand.read_priority=true"}, Cause::gc),
                ElementsAre("program 300", "program 600", "erase 2100", "read 2225"));
    EXPECT_EQ(ends({}, Cause::host).back(), "read 2225");
}

TEST(ReadPriority, IsAlsoAScheduler) {
    const auto last = [](const Settings& sets) {
        return BareFlash(sets).program(0).program(1).read(8).ends().back();
    };
    EXPECT_EQ(last({"nand.scheduler=read_priority"}), "program 725");
    EXPECT_EQ(last({"nand.scheduler=fifo", "nand.read_priority=true"}), "read 725");
}

TEST(ReadPriority, PassesBetweenTwoCopies) {
    EXPECT_THAT(BareFlash({"nand.read_priority=true"}).copy({Ppn(0), Ppn(1)}, 4).read(8).ends(),
                ElementsAre("read 25", "program 225", "read 350", "read 375", "program 575"));
}

TEST(ReadPriority, NeverReadsTooEarly) {
    EXPECT_THAT(BareFlash({"nand.suspend=true"}).program(0).program(1).at(150us).read(1).ends(),
                ElementsAre("program 300", "program 600", "read 725"));
}

TEST(ReadPriority, StarvesNothing) {
    EXPECT_THAT(BareFlash({"nand.read_priority=true", "nand.max_passes=2"})
                    .read(8)
                    .program(0)
                    .read(9)
                    .read(10)
                    .ends(),
                ElementsAre("read 125", "read 250", "program 550", "read 675"));
}

TEST(Suspend, AReadInterruptsAnErase) {
    BareFlash flash({"nand.suspend=true", "nand.suspend_time=10us"});
    EXPECT_THAT(flash.erase(0).at(100us).read(8).ends(), ElementsAre("read 235", "erase 1635"));
    EXPECT_EQ(flash.results().at("nand.suspends"), 1);
    EXPECT_EQ(flash.results().at("nand.die_busy.mean"), 1);
    EXPECT_THAT(BareFlash({"nand.read_priority=true"}).erase(0).at(100us).read(8).ends(),
                ElementsAre("erase 1500", "read 1625"));
}

TEST(Suspend, AProgramIsInterruptedOnceItsDataIsIn) {
    const Settings& on{"nand.suspend=true", "nand.suspend_time=10us"};
    EXPECT_THAT(BareFlash(on).program(0).at(50us).read(8).ends(), ElementsAre("read 235", "program 435"));
    EXPECT_THAT(BareFlash(on).program(0).at(295us).read(8).ends(), ElementsAre("program 300", "read 425"));
    EXPECT_THAT(BareFlash(on).copy({Ppn(0)}, 4).at(100us).read(8).ends(),
                ElementsAre("read 235", "read 25", "program 360"));
}

TEST(Suspend, WaitsForTheEndOfAPulse) {
    const Settings on{"nand.suspend=true", "nand.suspend_time=10us", "nand.program_pulse=80us",
                      "nand.erase_pulse=500us"};
    // The program's pulses end at 180 and 260 us, and the rest at 300.
    EXPECT_THAT(BareFlash(on).program(0).at(130us).read(8).ends(), ElementsAre("read 315", "program 435"));
    EXPECT_THAT(BareFlash(on).program(0).at(260us).read(8).ends(), ElementsAre("read 395", "program 435"));
    EXPECT_THAT(BareFlash(on).program(0).at(261us).read(8).ends(), ElementsAre("program 300", "read 425"));
    // Resumed at 635 us, the erase ends its second pulse at 1135.
    EXPECT_THAT(BareFlash(on).erase(0).at(100us).read(8).at(700us).read(9).ends(),
                ElementsAre("read 635", "read 1270", "erase 1770"));
}

TEST(ProgramSpread, IsEvenRoundTheProgramTimeAndSeeded) {
    const Config config =
        small_drive({"nand.program_spread=0.5", "nand.blocks_per_plane=4096", "host.queue_depth=1"});
    const Results results = run(config);
    // 100 us on the channel, and from 100 to 300 in the cells.
    EXPECT_NEAR(results.at("host.latency.write.mean_us"), 300, 3);
    EXPECT_NEAR(results.at("host.latency.write.stddev_us"), 200 / std::sqrt(12), 2);
    EXPECT_NEAR(results.at("host.latency.write.max_us"), 400, 1);
    EXPECT_EQ(run(config).at("host.elapsed_us"), results.at("host.elapsed_us"));
    EXPECT_NE(run(with(config, {"host.seed=2"})).at("host.elapsed_us"), results.at("host.elapsed_us"));
}

TEST(GangedPlanes, TakeAPageEachInOneProgram) {
    Drive drive(small_drive({"nand.planes_per_die=2", "nand.gang_planes=true", "ftl.mapping_unit=4KiB"}));
    EXPECT_EQ(drive.capacity(), 64 * 4 * KiB);
    EXPECT_EQ(serve(drive, on_pages(Op::write, 0)), 0us);
    EXPECT_EQ(serve(drive, on_pages(Op::write, 1)), 2 * 100us + 200us);
    EXPECT_EQ(serve(drive, on_pages(Op::read, 1)), 25us + 100us);
    EXPECT_EQ(serve(drive, on_pages(Op::read, 0, 2)), 25us + 2 * 100us);
    EXPECT_THAT(wiring_error(small_drive({"nand.planes_per_die=3", "nand.gang_planes=true"})),
                ::testing::HasSubstr("nand.gang_planes: a page of each plane makes 12KiB"));
}

TEST(Suspend, IsLimited) {
    EXPECT_THAT(BareFlash({"nand.suspend=true", "nand.max_suspends=1"})
                    .erase(0)
                    .at(100us)
                    .read(8)
                    .read(9)
                    .at(500us)
                    .read(10)
                    .ends(),
                ElementsAre("read 245", "read 370", "erase 1770", "read 1895"));
    EXPECT_THAT(
        BareFlash({"nand.suspend=true", "nand.max_passes=1"}).erase(0).at(100us).read(8).read(9).ends(),
        ElementsAre("read 245", "erase 1645", "read 1770"));
}

TEST(MultiPlane, FindsAPartnerHoweverLongTheQueue) {
    BareFlash flash({"nand.planes_per_die=2", "nand.multi_plane=true"});
    flash.erase(9).read(0);
    for (int i = 0; i < 1000; ++i) flash.read(1);
    const std::vector<std::string> rows = flash.read(64).timeline();
    EXPECT_THAT(std::span(rows).first(4),
                ::testing::ElementsAreArray(
                    {"erase 36: 0-1500", "read 0: 1500-1725", "read 64: 1500-1725", "read 1: 1725-1850"}));
}

TEST(Order, ADiePassesAnyNumberOfCommandsThatCannotStart) {
    // The second die's erase waits for the first die, and a thousand reads wait for that erase.
    BareFlash flash({"nand.channels=2"});
    flash.nand().erase(Pbn(16), Cause::gc, flash.nand().erase(Pbn(0), Cause::gc, {}));
    flash.program(64);
    for (int i = 0; i < 1000; ++i) flash.read(64);
    const std::vector<std::string> rows = flash.read(72).timeline();
    EXPECT_THAT(std::span(rows).first(5),
                ::testing::ElementsAreArray({"erase 0: 0-1500", "read 8: 0-125", "erase 0: 1500-3000",
                                             "program 0: 3000-3300", "read 0: 3300-3425"}));
}

TEST(Order, AReadFindsItsProgramAmongAnyNumberOfItsBlocksWrites) {
    // The block is filled and erased 20,000 times. Every read waits for the other die until 3 ms.
    BareFlash flash({"nand.channels=2"});
    flash.erase(16);
    const Ticket late = flash.nand().erase(Pbn(17), Cause::gc, {});
    for (std::uint32_t round = 0; round < 20'000; ++round) {
        flash.program(0).program(1).program(2).program(3).nand().read(Ppn(round % 4), Cause::host, late);
        flash.erase(0);
    }
    EXPECT_EQ(flash.elapsed(), 3ms - 4 * 300us + 20'000 * (4 * 300us + 125us + 1500us));
    flash.ends();
}

/// Pages 0 to 2 go to 4 to 6, and then their block is erased.
BareFlash& collect(BareFlash& flash) {
    const std::array from{Ppn(0), Ppn(1), Ppn(2)};
    flash.nand().erase(Pbn(0), Cause::gc, flash.nand().copy(from, Ppn(4), Cause::gc, {}));
    return flash;
}

TEST(MovingPage, IsReadAtItsOldPlaceUntilItsCopyHasEnded) {
    BareFlash flash({"nand.copyback=false", "nand.read_priority=true"});
    EXPECT_THAT(collect(flash).at(430us).read(6).read(4).timeline(),
                ElementsAre("read 0: 0-125", "program 4: 125-425", "read 1: 425-550", "read 2: 550-675",
                            "read 4: 675-800", "program 5: 800-1100", "read 2: 1100-1225",
                            "program 6: 1225-1525", "erase 0: 1525-3025"));
}

TEST(MovingPage, HoldsUpTheEraseOfItsOldBlock) {
    BareFlash flash({});
    EXPECT_THAT(collect(flash).at(10us).read(5).timeline(),
                ElementsAre("read 0: 0-25", "program 4: 25-225", "read 1: 225-250", "program 5: 250-450",
                            "read 2: 450-475", "program 6: 475-675", "read 1: 675-800", "erase 0: 800-2300"));
}

TEST(MovingPage, IsFollowedBackThroughEveryCopyAndDoesNotKeepItsNewBlocksFromBeingErased) {
    BareFlash flash({"nand.suspend=true", "nand.max_suspends=0"});
    flash.erase(9).copy({Ppn(1)}, 4).copy({Ppn(4)}, 8).read(8).erase(2).erase(1);
    EXPECT_THAT(
        flash.timeline(),
        ElementsAre("erase 36: 0-1500", "read 1: 1500-1625", "read 1: 1625-1650", "program 4: 1650-1850",
                    "read 4: 1850-1875", "program 8: 1875-2075", "erase 8: 2075-3575", "erase 4: 3575-5075"));
}

TEST(MovingPage, IsReadAtItsNewPlaceByAReadThatWaitsForThatErase) {
    BareFlash flash({});
    const Ticket erased =
        flash.nand().erase(Pbn(0), Cause::gc, flash.nand().copy(std::array{Ppn(0)}, Ppn(4), Cause::gc, {}));
    flash.nand().read(Ppn(4), Cause::host, erased);
    EXPECT_THAT(flash.timeline(),
                ElementsAre("read 0: 0-25", "program 4: 25-225", "erase 0: 225-1725", "read 4: 1725-1850"));
}

// Copies that are issued one by one are never played as a run, so they are the reference for one.
TEST(CopyRun, GivesWhatItsCopiesWouldOneByOne) {
    for (std::uint64_t seed = 0; seed < 240; ++seed) {
        const auto play = [&](bool at_once) {
            const auto flag = [&](int bit) { return (seed >> bit & 1) != 0; };
            BareFlash flash(
                {"nand.pages_per_block=64", "nand.planes_per_die=2", tlc_reads, tlc_programs,
                 fmt::format("nand.copyback={}", flag(0)), fmt::format("nand.read_priority={}", flag(1)),
                 fmt::format("nand.suspend={}", flag(2)), fmt::format("nand.multi_plane={}", flag(3))});
            Random random(seed);
            std::vector<Ppn> from;
            for (std::uint32_t page = 0; page < 64; ++page)
                if (random.chance(0.7)) from.emplace_back(page);
            flash.erase(9);
            if (at_once) flash.copy(from, 64);
            for (std::uint32_t i = 0; !at_once && i < from.size(); ++i) flash.copy({from[i]}, 64 + i);
            std::vector<std::string> busy;
            Time time{};
            for (std::uint32_t i = 0; i < 16; ++i) {
                flash.at(time += 10us * random.below(250));
                busy.push_back(
                    fmt::format("{} {}", flash.nand().die_busy()[0], flash.nand().channel_busy()[0]));
                if (random.chance(0.5)) {
                    flash.read(64 + static_cast<std::uint32_t>(random.below(from.size())));
                } else {
                    flash.program(1024 + 4 * i);
                }
            }
            return std::pair(flash.timeline(), busy);
        };
        ASSERT_EQ(play(true), play(false)) << "seed " << seed;
    }
}

TEST(Priority, IsForTheHostsReadsAlone) {
    // A program is under way. A buffer reads the rest of a page for a write, and must wait for it.
    const auto suspends = [](const Request& request) {
        Drive drive(tiny_drive(
            {"nand.suspend=true", R"(top={"type": "write_buffer", "over": "ftl", "destage_above": 0})"}));
        drive.submit(on_pages(Op::write, 0));
        drive.advance_to(150us);
        drive.submit(request);
        return drive.finish().at("nand.suspends");
    };
    EXPECT_EQ(suspends({.op = Op::read, .offset = 8192, .length = 512}), 1);
    EXPECT_EQ(suspends({.op = Op::write, .offset = 8192, .length = 512}), 0);
}

}  // namespace
}  // namespace ssdsim::test
