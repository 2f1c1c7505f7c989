#include <fmt/core.h>

#include <filesystem>

#include "support/drives.hpp"
#include "support/files.hpp"

namespace ssdsim {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

class Cli : public ::testing::Test {
protected:
    Cli() {
        scratch.write("c.json", test::tiny_drive({"workload.requests=500"}).document().dump());
        scratch.write("t.csv", "time_us,op,offset,length\n0,write,8192,4096\n1000.5,read,8192,4096\n");
    }

    /// Runs in the scratch folder, where `sim` is ssdsim on the tiny drive.
    [[nodiscard]] test::Outcome sh(const std::string& command) const {
        return test::shell(
            fmt::format("cd {}; sim() {{ ssdsim --config c.json \"$@\"; }}; {}", scratch.path(), command));
    }

    [[nodiscard]] std::size_t files() const {
        return std::distance(std::filesystem::directory_iterator(scratch.path()),
                             std::filesystem::directory_iterator());
    }

    test::Scratch scratch;
};

TEST_F(Cli, TheSummaryShowsWafWearAndPercentiles) {
    const test::Outcome outcome = sh("sim --trace t.csv");
    EXPECT_EQ(outcome.status, 0);
    EXPECT_THAT(outcome.out, AllOf(HasSubstr("WAF       1.000"), HasSubstr("p99.9"), HasSubstr("300 us"),
                                   HasSubstr("wear")));
    EXPECT_THAT(outcome.err, AllOf(HasSubstr("GC never ran"), Not(HasSubstr("\r"))));
}

TEST_F(Cli, StandardOutputHoldsOnlyTheJson) {
    const Json json = Json::parse(
        sh("sim --trace - --set host.repeat=3 --json - --timing off < <(gzip < t.csv)").out, "out");
    EXPECT_EQ(*json.find("host.requests"), Json(6));
    EXPECT_EQ(*json.find("summary.waf"), Json(1));
    EXPECT_EQ(*json.find("host.latency.all.p99_us"), Json());
    EXPECT_EQ(*json.find("host.iops"), Json());
}

TEST_F(Cli, TheLogsHaveARowForEachRequestOperationAndInterval) {
    ASSERT_EQ(
        sh("sim --trace t.csv --requests r.csv --ops o.csv --series s.csv --series-interval 1ms").status, 0);
    EXPECT_EQ(test::read_file(scratch.path("r.csv")),
              "arrival_us,op,offset,length,latency_us\n0,write,8192,4096,300\n1000.5,read,8192,4096,125\n");
    EXPECT_EQ(test::read_file(scratch.path("o.csv")),
              "start_us,end_us,op,die,block,page,cause\n0,300,program,0,12,0,host\n1000.5,1125.5,read,0,12,0,"
              "host\n");
    // By name, so that new figures do not move them.
    EXPECT_EQ(sh(R"(cut -d, -f1-3,$(head -1 s.csv | tr , '\n' | grep -nxE 'host.(requests|reads|writes)' |)"
                 "cut -d: -f1 | paste -sd,) s.csv")
                  .out,
              "start_us,end_us,summary.waf,host.requests,host.reads,host.writes\n0,1000,1,1,0,1\n1000,1125.5,"
              ",1,1,0\n");
}

TEST_F(Cli, ExpectationsGateTheExitStatus) {
    const auto status = [&](const std::string& text) {
        return sh(fmt::format("sim --trace t.csv --expect '{}'", text)).status;
    };
    for (const char* holds : {"summary.waf<=1", "host.reads = 1", "host.latency.all.max_us=302+-1%",
                              "ftl.waf>0.5", "ftl.waf!=2", "ftl.waf==1.2+-0.25"})
        EXPECT_EQ(status(holds), 0) << holds;
    for (const char* fails :
         {"summary.waf<1", "host.latency.all.max_us=304+-1%", "ftl.waf>=1.5", "ftl.waf!=1", "nand.wear.cv<1"})
        EXPECT_EQ(status(fails), 1) << fails;
    for (const char* bad : {"summary.wfa<=1", "summary.waf", "summary.waf=<1", "ftl.waf<1+-2", "ftl.waf<nan"})
        EXPECT_EQ(status(bad), 2) << bad;
}

TEST_F(Cli, ABaselineGatesEveryFigure) {
    ASSERT_EQ(sh("sim --json old.json --check").status, 0);
    EXPECT_EQ(sh("sim --baseline old.json").status, 0);
    EXPECT_EQ(sh("sim --baseline old.json --timing off").status, 0);
    const test::Outcome slower = sh("sim --baseline old.json --set nand.erase_time=1.51ms");
    EXPECT_EQ(slower.status, 1);
    EXPECT_THAT(slower.err, HasSubstr("nand.erase_time was 1500us, and is 1510us"));
    EXPECT_EQ(sh("sim --baseline old.json --set nand.erase_time=1.51ms --tolerance 2%").status, 0);
    EXPECT_EQ(sh("sim --baseline c.json").status, 2);
}

TEST_F(Cli, BadUsageIsStatusTwoAndLeavesNoFile) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"ssdsim", "--config"},
        {"sim --frobnicate", "--frobnicate"},
        {"sim --timing maybe", "one of on, off"},
        {"sim --tolerance 1%", "--baseline"},
        {"sim --trace missing.spc --json out.json", "missing.spc"},
        {"sim --trace /dev/null --json out.json", "/dev/null"},
        {"(cat t.csv; seq 2000 2500 | sed 's/$/,read,0,512/'; echo 5000,read,x,1) | sim --trace - --requests "
         "r.csv",
         "505"},
        {"sim --json no/such/folder.json", "no/such/folder.json"},
        {"sim --html out/report.html", "mkdir -p"},
        {"sim --set spare=0.2", "starts with its section: one of host, workload, ftl, nand"},
        {"sim --set trace=t.csv", "--trace"},
        {"ssdsim --config " + test::source_path("configs/studies/waf.json"), "ssdsim sweep"},
        {"ssdsim trace convert t.csv t.msr", "read but not written"},
        {"sim --json /dev/stdout --ops -", "only one"},
        {"sim --json /dev/full", "No space"},
        {"ulimit -f 1; sim --ops o.csv --set nand.endurance=100 --set workload.requests=40", "o.csv"},
        {"sim --trace t.csv --requests t.csv", "input"},
        {"sim --json - --ops -", "only one"},
        {"ssdsim --config .", "cannot read"},
        {"ssdsim --config <(echo '{\"f\":{\"type\":\"page_ftl\",\"over\":\"n\"},\"n\":{\"type\":\"nand\"}}')",
         "nothing to simulate"},
        {"ssdsim describe page_flt", "nearest is page_ftl"},
    };
    for (const auto& [command, word] : cases) {
        const test::Outcome outcome = sh(command);
        EXPECT_EQ(outcome.status, 2) << command;
        EXPECT_THAT(outcome.err, AllOf(StartsWith("ssdsim: error: "), HasSubstr(word))) << command;
        EXPECT_EQ(files(), 2U) << command;
    }
}

TEST_F(Cli, CtrlCGivesTheFiguresSoFar) {
    // Requests start to come out only once the run is under way.
    const test::Outcome outcome =
        sh("set -m; mkfifo pipe; ssdsim --config c.json --set workload.requests=1e12 --json out.json "
           "--requests pipe &\n"
           "{ head -c 1 >/dev/null; kill -INT $!; cat >/dev/null; } < pipe; wait $!");
    EXPECT_EQ(outcome.status, 130);
    EXPECT_THAT(outcome.out, StartsWith("PARTIAL"));
    const Json json = Json::load(scratch.path("out.json"));
    EXPECT_TRUE(json.find("run.partial")->flag());
    EXPECT_GT(json.find("host.requests")->count(), 0U);
    EXPECT_EQ(sh("sim --baseline out.json").status, 2);
}

TEST_F(Cli, CtrlCWhileWaitingForAPipeIsNotABadTrace) {
    // Opening the pipe returns once ssdsim has opened it too; then it waits for the first byte.
    const test::Outcome outcome =
        sh("set -m; mkfifo pipe; ssdsim --config c.json --trace pipe &\n"
           "{ kill -INT $!; } > pipe; wait $!");
    EXPECT_EQ(outcome.status, 130);
    EXPECT_THAT(outcome.err, AllOf(HasSubstr("interrupted"), Not(HasSubstr("error"))));
}

TEST_F(Cli, DevStdoutHoldsOnlyTheJson) {
    for (const char* command :
         {"sim --trace t.csv --json /dev/stdout", "ssdsim trace stats t.csv --json /dev/stdout"})
        EXPECT_TRUE(Json::parse(sh(command).out, command).is(Json::Type::object));
}

TEST_F(Cli, TheExampleConfigTakesAPresetWhole) {
    const test::Outcome outcome = test::shell(
        "ssdsim --config configs/ssd.json --set nand.blocks_per_plane=32 --set workload.requests=5000 "
        "--set workload.preset=jesd219_enterprise --timing off --expect 'host.reads=2000+-10%'");
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_THAT(outcome.err, Not(HasSubstr("overrides")));
}

TEST_F(Cli, ALateBadLineIsFoundBeforeTheDriveIsBroughtToSteadyState) {
    // This `until_free` cannot be reached, so preconditioning would end with an error of its own.
    const std::string run =
        "sim --set nand.blocks_per_plane=8192 --set host.precondition=steady --set host.until_free=1e-6 "
        "--trace t.csv";
    EXPECT_THAT(sh("seq 2000 12000 | sed 's/$/,read,0,512/' >> t.csv; " + run).err, HasSubstr("until_free"));
    const test::Outcome outcome = sh("echo 20000,read,x,1 >> t.csv; " + run);
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr("t.csv: line 10005"));
}

TEST_F(Cli, DescribeAndVersion) {
    EXPECT_THAT(sh("ssdsim --version").out, ::testing::MatchesRegex("ssdsim [0-9.]+\n"));
    EXPECT_THAT(sh("ssdsim describe").out, AllOf(HasSubstr("page_ftl"), HasSubstr("host")));
    EXPECT_THAT(sh("ssdsim describe page_ftl").out,
                AllOf(HasSubstr("spare = 0.15"), HasSubstr("gc.copies"), HasSubstr("greedy")));
}

TEST_F(Cli, SavesADriveAndStartsFromIt) {
    const auto programs = [&](const std::string& command) {
        const test::Outcome outcome = sh(command + " --json -");
        EXPECT_EQ(outcome.status, 0) << outcome.err;
        return Json::parse(outcome.out, "result").at("nand.programs").count();
    };
    const std::uint64_t second = programs("sim --set host.repeat=2 --set host.warmup=500");
    const std::uint64_t third = programs("sim --set host.repeat=3 --set host.warmup=1000");
    EXPECT_NE(programs("sim --save-state d.ssd"), second);
    EXPECT_EQ(programs("sim --load-state d.ssd --check"), second);
    EXPECT_EQ(sh("sim --load-state d.ssd --json r.json").status, 0);
    EXPECT_EQ(programs("mkdir elsewhere; cd elsewhere; ssdsim --config ../r.json"), second);
    EXPECT_EQ(programs("ssdsim --load-state d.ssd --save-state d.ssd"), second);
    EXPECT_EQ(programs("ssdsim --load-state d.ssd"), third);
    EXPECT_THAT(sh("ssdsim --config r.json").err, HasSubstr("d.ssd has changed since"));

    for (const char* command :
         {"sim --load-state d.ssd --json d.ssd", "sim --save-state c.json", "sim --save-state no/d.ssd",
          "sim --load-state c.json", "sim --load-state ''", "sim --load-state d.ssd --set ftl.spare=0.3"})
        EXPECT_EQ(sh(command).status, 2) << command;
}

// The limit on the size of a file kills it in the middle of the writing.
TEST_F(Cli, AKillWhileSavingLeavesTheOldFileWhole) {
    const std::string save =
        "ssdsim --config c.json --set nand.blocks_per_plane=4096 --set host.precondition=steady_fast "
        "--save-state d.ssd";
    ASSERT_EQ(sh(save).status, 0);
    const std::string old = test::read_file(scratch.path("d.ssd"));
    const std::size_t before = files();
    EXPECT_NE(sh("ulimit -c 0; ulimit -f 8; " + save + " --set host.seed=2 >/dev/null").status, 0);
    EXPECT_EQ(test::read_file(scratch.path("d.ssd")), old);
    EXPECT_EQ(files(), before);
}

// 500 writes erase each of the 16 blocks many times; 20 do not.
TEST_F(Cli, TheSummaryHasTheLifetimeAndItsDoubts) {
    EXPECT_THAT(sh("sim --set nand.endurance=3000").out,
                AllOf(HasSubstr("drive writes a day for 5 years"), Not(HasSubstr("warning"))));
    EXPECT_THAT(sh("sim").out, HasSubstr("(warning: the endurance is assumed)"));
    EXPECT_THAT(sh("sim --set nand.endurance=3000 --set workload.requests=20").out,
                HasSubstr("(warning: the run is too short)"));
    EXPECT_THAT(sh("sim --set workload.write_ratio=0").out, Not(HasSubstr("Lifetime")));
}

TEST_F(Cli, AScaledPresetSaysWhatScalingChanges) {
    const std::string brief = " --set host.precondition=none --set workload.requests=10";
    EXPECT_THAT(sh("ssdsim --config qlc" + brief).err, HasSubstr("scaled down"));
    EXPECT_THAT(sh("ssdsim --config qlc-2tb" + brief).err, Not(HasSubstr("scaled down")));
}

}  // namespace
}  // namespace ssdsim
