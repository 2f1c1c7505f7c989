// Traces, workloads and tenants on a zoned drive.
#include <fmt/core.h>

#include "ftl/zoned/zoned_drives.hpp"

namespace ssdsim::test {
namespace {

using ::testing::AllOf;
using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

class ZonedTraces : public testing::Test {
protected:
    /// Its last line, but for those that follow, writes behind zone 1's pointer.
    std::string breaking_at(int line, const std::string& name = "t.csv") const {
        std::string text = "# a comment\ntime_us,op,offset,length\n0,append,65536,8192\n\n";
        for (int i = 5; i < line; ++i) text += fmt::format("{},read,65536,4096\n", i);
        text += fmt::format("{},write,69632,4096\n", line);
        for (int i = 1; i < 3000; ++i) text += fmt::format("{},read,0,4096\n", line + i);
        return scratch.write(name, text);
    }

    Scratch scratch;
};

TEST_F(ZonedTraces, ThatBreakARuleAreRefusedWithTheLineAndTheZone) {
    const std::string other = scratch.write(
        "other.csv", "time_us,op,offset,length\n0,read,0,4096\n700,read,0,4096\n9000,read,0,4096\n");
    for (const int line : {5, 1027, 1028, 5000}) {
        const std::string trace = breaking_at(line);
        const auto says_all = AllOf(
            HasSubstr(fmt::format(
                "t.csv: line {}: the write of 4096 bytes at byte 69632 fails with zone_invalid_write", line)),
            HasSubstr("Zone 1 starts at 65536, is implicitly open, and has its write pointer at 73728"),
            HasSubstr("host.on_error=continue"));
        EXPECT_THAT(error_of([&] { run(zoned_drive(), {.traces = {trace}}); }), says_all);
        EXPECT_THAT(error_of([&] { run(zoned_drive(), {.traces = {other, trace}}); }), says_all);
        EXPECT_THAT(
            error_of([&] { run(zoned_drive({"host.arbitration=round_robin"}), {.traces = {other, trace}}); }),
            says_all);
    }
}

TEST_F(ZonedTraces, NameTheirLineInPipesAndArchivesToo) {
    breaking_at(9);
    scratch.write("z.csv", "time_us,op,offset,length\n9999,read,0,4096\n");
    scratch.write("c.json", zoned_drive().document().dump());
    const auto refusal = [&](const std::string& command) {
        const Outcome outcome = shell(fmt::format("cd {} && {} --config c.json", scratch.path(), command));
        EXPECT_EQ(outcome.status, 2);
        return outcome.err;
    };
    EXPECT_THAT(refusal("cat t.csv | ssdsim --trace -"), HasSubstr("standard input: line 9: "));
    EXPECT_THAT(refusal("head -n 9 t.csv > a.csv && tar cf t.tar a.csv z.csv && ssdsim --trace t.tar"),
                HasSubstr("line 9 of `a.csv`: "));
    EXPECT_THAT(refusal("ssdsim --trace t.csv --set host.precondition=sequential"),
                AllOf(HasSubstr("line 3: "), HasSubstr("Preconditioning fills")));
}

TEST_F(ZonedTraces, MayGoOnPastCommandsThatFail) {
    const Results results = run(zoned_drive({"host.on_error=continue"}), {.traces = {breaking_at(6)}});
    EXPECT_EQ(results.at("host.failed"), 1);
    EXPECT_EQ(results.at("host.writes"), 1);
    EXPECT_EQ(results.at("host.bytes_written"), 8192);
    EXPECT_EQ(results.get("host.latency.write.mean_us"), std::nullopt);
    EXPECT_EQ(results.at("summary.waf"), 1);
    EXPECT_THAT(results.warnings, Contains(HasSubstr("host.failed is 1")));
}

TEST_F(ZonedTraces, NeedZonesOrAnOption) {
    const std::string trace = scratch.write(
        "t.csv", "op,offset,length\nwrite,0,4096\nzone_finish,0\nzone_reset,0,\nappend,0,4096\n");
    EXPECT_EQ(run(zoned_drive(), {.traces = {trace}}).at("zns.resets"), 1);
    EXPECT_THAT(error_of([&] { run(small_drive(), {.traces = {trace}}); }),
                AllOf(HasSubstr("line 3: zone_finish"), HasSubstr("--without-zones")));
    const Results plain = run(small_drive(), {.traces = {trace}, .trace_options = {.without_zones = true}});
    EXPECT_EQ(plain.at("host.requests"), 2);
    EXPECT_EQ(plain.at("host.writes"), 2);
    EXPECT_THAT(error_of([] { Drive(small_drive()).submit({.op = Op::zone_reset}); }), HasSubstr("no zones"));
    EXPECT_THAT(error_of([] { run(small_drive({"workload.level=zns"})); }), HasSubstr("no zones"));
}

TEST_F(ZonedTraces, ThatAreGeneratedGiveTheWorkloadsCountsAndShowInEveryOutput) {
    const Config config = zoned_drive(
        {R"(workload={"level": "zns", "requests": 500, "write_ratio": 0.7, "append_ratio": 0.5, "finish_at": 0.8})"});
    scratch.write("c.json", config.document().dump());
    const Outcome outcome = shell(fmt::format(
        "cd {} && ssdsim trace generate --config c.json --output t.csv && ssdsim trace stats t.csv && "
        "ssdsim --config c.json --trace t.csv --explain --requests r.csv --html r.html",
        scratch.path()));
    EXPECT_THAT(outcome.out,
                AllOf(HasSubstr("zone_reset."), HasSubstr("\n  finish "), HasSubstr("append tail")))
        << outcome.err;
    EXPECT_THAT(read_file(scratch.path("r.csv")), AllOf(HasSubstr(",status,address\n"), HasSubstr(",ok,")));
    EXPECT_THAT(read_file(scratch.path("r.html")), HasSubstr("Zones of zns"));
    const Results generated = counted(config),
                  replayed = run(config, {.traces = {scratch.path("t.csv")}, .drive = {.timing = false}});
    EXPECT_GT(generated.at("zns.padding_pages"), 0);
    for (const char* section : {"zns", "nand"})
        EXPECT_EQ(generated.to_json().at(section), replayed.to_json().at(section));
}

/// As "append 1.0+4": the zone, the block in it and the blocks.
std::vector<std::string> commands_of(const Settings& settings) {
    std::vector<std::string> commands;
    run(with(zoned_drive({"workload.level=zns"}), settings), {.on_request = [&](const Completion& done) {
            commands.push_back(
                fmt::format("{} {}.{}+{}", name_of(done.request.op), done.address / zone_stride,
                            done.address % zone_stride / zone_block, done.request.length / zone_block));
        }});
    return commands;
}

TEST(ZoneWorkloads, FillZonesInTurnAndResetThemAsTheyComeAgain) {
    EXPECT_THAT(commands_of({"workload.pattern=sequential", "workload.size=24KiB", "workload.requests=5",
                             "workload.first_zone=3", "workload.zone_count=2"}),
                ElementsAre("append 3.0+6", "append 3.6+6", "append 4.0+6", "append 4.6+6",
                            "zone_reset 3.0+0", "append 3.0+6"));
    EXPECT_THAT(commands_of({"workload.pattern=sequential", "workload.size=20KiB", "workload.requests=3",
                             "workload.append_ratio=0", "workload.start=64KiB", "workload.footprint=128KiB"}),
                ElementsAre("write 1.0+5", "write 1.5+5", "zone_finish 1.0+0", "write 2.0+5"));
}

TEST(ZoneWorkloads, KeepTheLimitsAndReadWhatIsWritten) {
    for (const auto& [setting, most] : {std::pair{"workload.seed=1", 2U},
                                        {"workload.open_zones=1", 1U},
                                        {"workload.max_open_zones=3", 3U}}) {
        Simulation* running = nullptr;
        std::uint32_t active = 0;
        Simulation simulation(
            zoned_drive(
                {R"(workload={"level": "zns", "requests": 3000, "write_ratio": 0.6, "size": ["4KiB", "12KiB"]})",
                 "host.warmup=5", setting}),
            {.drive = {.check = true}, .on_request = [&](const Completion&) {
                 active = std::max(active, running->drive().zones()->active());
             }});
        running = &simulation;
        const Results results = simulation.run();
        EXPECT_EQ(active, most);
        EXPECT_EQ(results.at("zns.unwritten_reads"), 0);
        EXPECT_EQ(results.at("zns.padding_pages"), 0);
        EXPECT_GT(results.at("zns.resets"), 100);
        EXPECT_EQ(results.fault, "");
    }
}

TEST(ZoneWorkloads, ShareZonesAmongTenantsThroughPowerCuts) {
    const char* tenant =
        R"({"jobs": 3, "workload": {"level": "zns", "requests": 400, "append_ratio": 0, "write_ratio": 0.8}})";
    const Results results =
        run(zoned_drive({fmt::format("host.tenants.a={}", tenant), fmt::format("host.tenants.b={}", tenant),
                         "host.queue_depth=4", "host.power_cut_every=40"}),
            {.drive = {.explain = true}});
    EXPECT_EQ(results.fault + results.problem, "");
    EXPECT_EQ(results.at("host.tenants.a.reads") + results.at("host.tenants.a.writes"), 1200);
    EXPECT_EQ(results.at("host.tenants.a.zone_resets") + results.at("host.tenants.b.zone_resets"),
              results.at("host.zone_resets"));
    EXPECT_EQ(results.at("zns.pages_written"), results.at("host.writes"));
    EXPECT_GT(results.at("summary.power.cuts"), 20);
}

TEST(ZoneWorkloads, EndAJobThatGetsNoZoneAndSaySo) {
    const Results results =
        run(zoned_drive({R"(host.tenants.a={"jobs": 3, "workload": {"level": "zns", "pattern": "sequential",
                                                "zone_count": 1, "zone_step": 1, "requests": 10}})"}));
    EXPECT_EQ(results.at("host.appends"), 20);
    EXPECT_THAT(results.warnings, Contains(HasSubstr("a job ended early, since 2 zones were active")));
}

TEST(ZoneWorkloads, RefuseWhatDoesNotFitTheZones) {
    const auto refusal = [](const char* setting) { return error_of([&] { commands_of({setting}); }); };
    EXPECT_THAT(refusal("workload.size=512"), HasSubstr("whole blocks"));
    EXPECT_THAT(refusal("workload.zone_count=9"), HasSubstr("the drive has 8"));
    EXPECT_THAT(refusal("workload.footprint=60KiB"), HasSubstr("less than one zone"));
    EXPECT_THAT(refusal("workload.size=52KiB"), HasSubstr("over a zone's capacity"));
    EXPECT_THAT(refusal(R"(workload={"level": "zns", "write_ratio": 0, "trim_ratio": 1})"),
                HasSubstr("multiple of 64KiB"));
    EXPECT_THAT(refusal("workload.level=block"), HasSubstr("workload.level=zns"));
}

}  // namespace
}  // namespace ssdsim::test
