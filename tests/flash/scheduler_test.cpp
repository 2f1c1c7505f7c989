// What today's flash does, against times worked out by hand.
#include "modern/drives.hpp"
#include "ssdsim/media/nand.hpp"

namespace ssdsim::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

/// Commands straight to the flash of `small_drive`. A plane has 64 pages.
class BareFlash {
public:
    explicit BareFlash(const Settings& sets)
        : drive_(small_drive(sets)), nand_(dynamic_cast<Nand&>(*drive_.component("nand"))) {
        drive_.advance_to(0ns);
        nand_.set_log([this](const FlashRecord& record) { log_.push_back(record); });
    }

    BareFlash& at(Time time) {
        drive_.advance_to(time);
        return *this;
    }
    BareFlash& read(std::uint32_t page, Cause cause = Cause::host) {
        return issued(nand_.read(Ppn(page), cause, {}));
    }
    BareFlash& program(std::uint32_t page) { return issued(nand_.program(Ppn(page), {}, Cause::host, {})); }
    BareFlash& erase(std::uint32_t block) { return issued(nand_.erase(Pbn(block), Cause::gc, {})); }
    BareFlash& copy(const std::vector<Ppn>& from, std::uint32_t to) {
        return issued(nand_.copy(from, Ppn(to), Cause::gc, {}));
    }

    /// Each operation as it ends, with the time in us: "read 125".
    std::vector<std::string> ends() {
        const Results results = drive_.finish();
        contract::check_flash_rules(log_, *results.config.member("nand"));
        std::vector<std::string> ends;
        ends.reserve(log_.size());
        for (const FlashRecord& record : log_)
            ends.push_back(std::string(name_of(record.op)) + ' ' + std::to_string(record.end / 1us));
        return ends;
    }
    Results results() { return drive_.finish(); }

private:
    BareFlash& issued(Ticket /*ticket*/) { return *this; }

    Drive drive_;
    Nand& nand_;
    std::vector<FlashRecord> log_;
};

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

TEST(Energy, IsThatOfTheOperationsAndOfIdleDies) {
    BareFlash flash({"nand.channels=2", "nand.energy.read=2uJ", "nand.energy.program=30 µJ",
                     "nand.energy.erase=0.2mJ", "nand.energy.idle=10mW"});
    const Results results = flash.read(0).read(1).program(4).erase(2).results();
    EXPECT_DOUBLE_EQ(results.at("nand.energy.read_j"), 4e-6);
    EXPECT_DOUBLE_EQ(results.at("nand.energy.idle_j"), 0.01 * 2050e-6);
    EXPECT_DOUBLE_EQ(results.at("nand.energy.total_j"), 4e-6 + 30e-6 + 200e-6 + 20.5e-6);
    EXPECT_EQ(Config(results.config).resolved(), results.config);
    for (const char* bad :
         {"nand.energy.read=2", "nand.energy.read=2mW", "nand.energy.read=-1J", "nand.energy.read=J"})
        EXPECT_THAT(error_of([&] { Drive drive(small_drive({bad})); }), HasSubstr("with a unit"));
}

TEST(Endurance, TheFlashRefusesOneEraseTooMany) {
    BareFlash flash({"nand.endurance=2"});
    flash.erase(3).erase(3);
    EXPECT_THAT(error_of<DeviceError>([&] { flash.erase(3); }), HasSubstr("worn out"));
}

TEST(Controller, SpendsItsTimeOnEachCommand) {
    const auto last_end = [](const Settings& sets) {
        Drive drive(with(small_drive({"host.command_time=10us"}), sets));
        for (std::uint64_t page = 0; page < 4; ++page) drive.submit(on_pages(Op::read, page));
        return drive.finish().at("host.elapsed_us");
    };
    EXPECT_EQ(last_end({}), 40);
    EXPECT_EQ(last_end({"host.command_cores=2"}), 20);

    Drive drive(small_drive({"host.command_time=10us", "host.link=4096kB/s"}));
    drive.submit(on_pages(Op::write, 0));
    EXPECT_EQ(drive.finish().at("host.elapsed_us"), 10 + 1000 + 300);
}

/// What the rules of flash say to two rows of one die with two planes.
std::string verdict(const Settings& sets, const FlashRecord& a, const FlashRecord& b) {
    const Json config = with(small_drive({"nand.planes_per_die=2"}), sets).resolved();
    return error_of<Fault>([&] { contract::check_flash_rules({a, b}, *config.member("nand")); });
}

TEST(FlashRules, CatchWhatMultiPlaneAndSuspendDoNotAllow) {
    using enum FlashRecord::Op;
    const auto row = [](FlashRecord::Op op, Time start, Time end, std::uint32_t block, std::uint32_t page = 0,
                        Cause cause = Cause::host) {
        return FlashRecord{start, end, op, cause, 0, block, page};
    };
    const auto passes = HasSubstr("nothing was thrown");
    const auto fails = HasSubstr("breaks a rule");

    const Settings& multi{"nand.multi_plane=true"};
    const FlashRecord first = row(read, 0us, 225us, 0);
    EXPECT_THAT(verdict(multi, first, row(read, 0us, 225us, 16)), passes);
    EXPECT_THAT(verdict({}, first, row(read, 0us, 225us, 16)), fails);
    EXPECT_THAT(verdict(multi, first, row(read, 0us, 225us, 1)), fails);
    EXPECT_THAT(verdict(multi, first, row(read, 0us, 225us, 16, 1)), fails);
    EXPECT_THAT(verdict(multi, row(read, 0us, 125us, 0), row(read, 0us, 125us, 16)), fails);

    const Settings& suspend{"nand.suspend=true", "nand.suspend_time=10us"};
    const FlashRecord erasing = row(erase, 0us, 1635us, 0);
    const FlashRecord inside = row(read, 110us, 235us, 2);
    EXPECT_THAT(verdict(suspend, erasing, inside), passes);
    EXPECT_THAT(verdict({}, erasing, inside), fails);
    EXPECT_THAT(
        verdict({"nand.suspend=true", "nand.suspend_time=10us", "nand.max_suspends=0"}, erasing, inside),
        fails);
    EXPECT_THAT(verdict(suspend, row(erase, 0us, 1500us, 0), inside), fails);
    EXPECT_THAT(verdict(suspend, erasing, row(read, 110us, 235us, 2, 0, Cause::gc)), fails);
    EXPECT_THAT(verdict(suspend, row(program, 0us, 435us, 2), inside), fails);
}

}  // namespace
}  // namespace ssdsim::test
