#include "flash/bare_flash.hpp"

namespace ssdsim::test {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr auto day = 24h;
constexpr const char* table =
    R"(nand.retries={"erases": [0, 3000], "age": ["0d", "365d"], "mean": [[0, 1], [2, 8]]})";

Config old_drive(const Settings& settings) {
    return with(small_drive({"host.precondition=sequential", "workload.write_ratio=0", table}), settings);
}

TEST(ReadRetry, RepeatsTheCellTimeAndTheTransfer) {
    EXPECT_THAT(latencies(old_drive({"nand.initial_erases=3000"}), {on_pages(Op::read, 0)}),
                ElementsAre(375us));
    const Results results = checked(old_drive({"nand.initial_erases=3000"}), {on_pages(Op::read, 0, 3)});
    EXPECT_EQ(results.at("nand.reads"), 3);
    EXPECT_EQ(results.at("nand.read_retries"), 6);
}

// The channel is never free from 25 us on, and takes the dies in turn.
TEST(ReadRetry, LeavesTheChannelToOtherDiesBetweenTries) {
    BareFlash flash({"nand.dies_per_channel=2", "nand.retries.mean=1"});
    EXPECT_THAT(flash.read(0).read(64).ends(), ElementsAre("read 325", "read 425"));
}

TEST(ReadRetry, OfACopybackRepeatsOnlyTheCellTime) {
    EXPECT_EQ(BareFlash({"nand.retries.mean=2"}).copy({Ppn(0)}, 4).elapsed(), 3 * 25us + 200us);
}

TEST(ReadRetry, HasTheMeanOfTheTableAndItsEdges) {
    for (const auto& [erases, age, mean] : std::vector<std::tuple<int, std::string, double>>{
             {0, "0d", 0},
             {0, "73d", 0.2},
             {750, "0d", 0.5},
             {1500, "4380h", (0 + 1 + 2 + 8) / 4.0},
             {2000, "30d", (1 * 30 / 365.0) / 3 + (2 + 6 * 30 / 365.0) * 2 / 3},
             {9000, "73d", 3.2},
             {9000, "1000d", 8}}) {
        const Results results =
            counted(old_drive({"nand.initial_age=" + age}).set("nand.initial_erases", erases));
        // The standard error of 5,000 draws is at most 0.007.
        EXPECT_NEAR(results.at("nand.read_retries") / 5000, mean, 0.025) << erases << ' ' << age;
    }
}

TEST(ReadRetry, IsDrawnByTheSeed) {
    const auto retries = [](const char* seed) {
        return counted(old_drive({"nand.initial_erases=750", seed})).at("nand.read_retries");
    };
    EXPECT_EQ(retries("host.seed=1"), retries("host.seed=1"));
    EXPECT_NE(retries("host.seed=1"), retries("host.seed=2"));
}

TEST(ReadRetry, GoesByTheAgeOfEachPageInTraceTime) {
    const std::vector requests{on_pages(Op::read, 0), on_pages(Op::write, 1, 1, 365 * day),
                               on_pages(Op::read, 0, 1, 365 * day + 1s),
                               on_pages(Op::read, 1, 1, 365 * day + 2s)};
    EXPECT_THAT(latencies(old_drive({}), requests), ElementsAre(125us, 300us, 250us, 125us));
    EXPECT_EQ(contract::replay(old_drive({"host.replay=closed"}), requests).at("nand.read_retries"), 1);
}

TEST(ReadRetry, GrowsWithTheErasesOfTheRun) {
    BareFlash flash({R"(nand.retries={"erases": [10, 12], "mean": [[0], [4]]})", "nand.initial_erases=10"});
    flash.erase(0).program(0).read(0).program(4).read(4);
    EXPECT_EQ(flash.results().at("nand.read_retries"), 2);
}

TEST(ReadRetry, KeepsTheAgesOfASavedDrive) {
    Drive drive(old_drive({}));
    drive.submit(on_pages(Op::read, 0));
    drive.submit(on_pages(Op::write, 1, 1, 365 * day));
    Drive copy = drive;
    EXPECT_EQ(serve(copy, on_pages(Op::read, 0)), 250us);
    EXPECT_EQ(serve(copy, on_pages(Op::read, 1)), 125us);
}

TEST(ReadRetry, TakesAFlatListByAgeAlone) {
    const Config config =
        old_drive({R"(nand.retries={"age": ["0d", "2d"], "mean": [1, 3]})", "nand.initial_age=1d"});
    EXPECT_THAT(latencies(config, {on_pages(Op::read, 0)}), ElementsAre(375us));
}

TEST(ReadRetry, SaysWhereAgesMayMislead) {
    using testing::Contains;
    EXPECT_THAT(run(old_drive({})).notes, Contains(HasSubstr("also in a closed replay")));
    EXPECT_THAT(run(small_drive({"nand.initial_age=1d"})).notes,
                Contains(HasSubstr("initial_age has no effect")));
    Drive ageless(old_drive({"nand.retries={}"}));
    ageless.submit(on_pages(Op::write, 0, 1, day));
    EXPECT_THAT(Drive(ageless, old_drive({})).results().notes, Contains(HasSubstr("kept no ages")));
}

TEST(ReadRetry, RefusesATableThatIsNone) {
    EXPECT_THAT(wiring_error(old_drive({"nand.retries.mean=[[0, 1]]"})),
                AllOf(HasSubstr("nand.retries.mean"), HasSubstr("1 rows")));
    EXPECT_THAT(wiring_error(old_drive({"nand.retries.mean=[[0, 1], [2]]"})), HasSubstr("retries.age has 2"));
    EXPECT_THAT(wiring_error(old_drive({"nand.retries.erases=[5, 5]"})), HasSubstr("greater"));
    EXPECT_THAT(wiring_error(old_drive({"nand.retries.mean=[[0, -1], [2, 8]]"})), HasSubstr("from 0 to 100"));
    EXPECT_THAT(wiring_error(old_drive({"nand.initial_erases=10", "nand.endurance=10"})),
                HasSubstr("worn out"));
}

}  // namespace
}  // namespace ssdsim::test
