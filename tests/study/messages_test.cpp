// What the user is told, and what a result keeps.
#include "ssdsim/core/output_file.hpp"
#include "support/studies.hpp"

namespace ssdsim::test {
namespace {

using testing::AllOf;
using testing::StartsWith;

class Messages : public InScratch {
protected:
    Messages() { scratch.write("t.csv", writes(5)); }

    static std::string writes(int count) {
        std::string text = "time_us,op,offset,length\n";
        for (int i = 0; i < count; ++i)
            text += fmt::format("{},write,{},4096\n", 1000 * i + i % 7, i % 50 * 4096);
        return text;
    }

    [[nodiscard]] Outcome sim(const std::string& options) const {
        return run("ssdsim --config drive.json " + options);
    }
    [[nodiscard]] Json value(std::string_view name, std::string_view path) const {
        return *Json::load(scratch.path(name)).find(path);
    }
    /// The same program with another build id, or with other bytes if it has none, as ./other.
    void make_other_build() const {
        std::string program = run("cat $(which ssdsim)").out + ' ';
        if (const std::size_t id = program.find(std::string_view("\3\0\0\0GNU\0", 8));
            id != std::string::npos)
            program[id + 8] ^= 1;
        scratch.write("other", program);
        std::filesystem::permissions(scratch.path("other"), std::filesystem::perms::owner_all);
    }
    /// Makes a result into one of the first release, which knew neither its traces nor a later parameter.
    static void make_old(const std::string& path) {
        Json result = Json::load(path);
        result["run"].erase("traces");
        result["run"].erase("trace_options");
        result["config"]["nand"].erase("max_passes");
        write_file(path, result.dump());
    }
};

TEST_F(Messages, NoWarningDeniesCopiesOrAdvisesWhatIsOn) {
    const std::string brief =
        "--set workload.requests=2 --set workload.write_ratio=1 --set nand.pages_per_block=64 ";
    EXPECT_THAT(sim(brief).err, AllOf(HasSubstr("GC never ran"), HasSubstr("precondition=steady")));
    const Outcome paced = sim(brief + "--set host.precondition=steady --set ftl.gc.paced=true --json r.json");
    ASSERT_EQ(value("r.json", "ftl.gc.runs"), Json(0));
    EXPECT_THAT(paced.err,
                AllOf(HasSubstr("too short"), Not(HasSubstr("never ran")), Not(HasSubstr("precondition"))));

    const std::string trims =
        "--set workload.write_ratio=0 --set workload.trim_ratio=0.5 --set workload.footprint=32KiB ";
    EXPECT_THAT(sim(trims).err, AllOf(HasSubstr("unmapped"), Not(HasSubstr("host.fill"))));
    EXPECT_THAT(sim(trims + "--set host.precondition=none").err, HasSubstr("host.fill"));
}

TEST_F(Messages, APresetFromSetBeatsTheFileAndNotAnotherSet) {
    const std::string preset = " --set workload.preset=jesd219_enterprise ";
    ASSERT_EQ(sim(preset + "--json r.json").status, 0);
    EXPECT_EQ(value("r.json", "config.workload.write_ratio"), Json(0.6));
    EXPECT_EQ(value("r.json", "config.workload.pattern"), Json("zoned"));
    EXPECT_EQ(value("r.json", "host.requests"), Json(400));
    EXPECT_EQ(value("r.json", "run.source"), Json("synthetic workload (jesd219_enterprise)"));
    for (const std::string& sets :
         {preset + "--set workload.write_ratio=1", "--set workload.write_ratio=1" + preset})
        EXPECT_THAT(sim(sets).out, AllOf(HasSubstr("derived from jesd219_enterprise, with other write_ratio"),
                                         HasSubstr(": 0 reads")));
    // A result has every key, and this one is no part of the preset.
    EXPECT_THAT(sim(preset + "--set workload.sequential_ratio=0.5 --json s.json").out,
                HasSubstr("derived from"));
    EXPECT_THAT(run("ssdsim --config s.json" + preset).out, HasSubstr("(jesd219_enterprise)"));

    ASSERT_EQ(
        run("ssdsim sweep --config drive.json --vary workload.preset=jesd219_enterprise --out a").status, 0);
    EXPECT_EQ(value("a/" + csv_column(scratch.path("a/results.csv"), "run")[0], "config.workload.pattern"),
              Json("zoned"));
}

TEST_F(Messages, ALifetimeSaysWhatItRestsOn) {
    // Of 64 blocks of 8 pages, 320 writes cannot erase each three times unless WAF is over 4.8; 3,200 must.
    const std::string known = "--set nand.endurance=3000 ";
    EXPECT_THAT(sim(known).err, AllOf(HasSubstr("warning: summary.lifetime comes from too short a run"),
                                      Not(HasSubstr("assumes"))));
    EXPECT_THAT(sim("--set workload.requests=4000").err,
                AllOf(HasSubstr("assumes an endurance of 100,000"), Not(HasSubstr("too short"))));
    EXPECT_THAT(sim(known + "--set workload.requests=4000").err, Not(HasSubstr("lifetime")));
}

TEST_F(Messages, AParameterWithNoEffectGetsANote) {
    const auto note = HasSubstr("note: ftl.gc.d has no effect without gc.policy=d_choices");
    EXPECT_THAT(sim("--set ftl.gc.d=8").err, note);
    EXPECT_THAT(sim("--set ftl.gc.d=2 --set ftl.gc.policy=d_choices --json r.json").err,
                Not(HasSubstr("no effect")));
    EXPECT_THAT(run("ssdsim --config r.json").err, Not(HasSubstr("no effect")));
    EXPECT_THAT(run("ssdsim --config r.json --set ftl.gc.policy=fifo").err, note);
    EXPECT_THAT(sim("--trace t.csv --set workload.seed=2").err, HasSubstr("workload.seed has no effect"));
    const std::string phases =
        R"(--set workload.zipf.exponent=2 --set 'workload.phases=[{"hot": {"space": 0.5}}, {"pattern": "zipf"}]')";
    EXPECT_THAT(sim(phases).err,
                AllOf(HasSubstr("workload.phases.0.hot.space has no"), Not(HasSubstr("exponent"))));

    const std::string sweep = "ssdsim sweep --config drive.json --jobs 1 ";
    EXPECT_THAT(run(sweep + "--vary ftl.gc.d=2,4,8 --dry-run").err, note);
    EXPECT_THAT(run(sweep + "--vary ftl.gc.d=2,4 --vary ftl.gc.policy=fifo,d_choices --dry-run").err, note);
    EXPECT_THAT(run(sweep + "--vary ftl.gc.d=2,4 --set ftl.gc.policy=d_choices").err,
                Not(HasSubstr("no effect")));
    EXPECT_THAT(run(sweep + "--vary nand.read_time=10us,20us --vary ftl.spare=0.2,0.3 --timing off").err,
                AllOf(HasSubstr("nand.read_time had no effect"), Not(HasSubstr("ftl.spare had"))));
}

TEST_F(Messages, NoOutputReplacesAnInput) {
    ASSERT_EQ(run("ln -s t.csv link.csv; ssdsim --config drive.json --trace t.csv --json r.json").status, 0);
    for (const char* command :
         {"ssdsim --config drive.json --trace - --requests t.csv < t.csv",
          "ssdsim --trace - --json link.csv < t.csv", "ssdsim --trace /dev/stdin --html t.csv < t.csv",
          "ssdsim --trace t.csv >> t.csv", "ssdsim --config r.json --series t.csv",
          "ssdsim trace convert - t.csv < t.csv", "ssdsim trace convert t.csv >> t.csv",
          "ssdsim trace stats - --json t.csv < t.csv"}) {
        const Outcome outcome = run(command);
        EXPECT_EQ(outcome.status, 2) << command;
        EXPECT_THAT(outcome.err, HasSubstr("would replace an input")) << command;
        EXPECT_EQ(file("t.csv"), writes(5)) << command;
    }
    EXPECT_EQ(sim("--json - --requests o.csv > o.csv").status, 2);
    EXPECT_EQ(sim("--json /dev/null --requests /dev/null").status, 0);
}

TEST_F(Messages, NoNameDrivesTheTerminal) {
    for (const std::string control : {"\x1b[2J", "\xc2\x9b", "\x9b", "\r"}) {
        const std::string name = fmt::format("é{}.csv", control);
        scratch.write(name, writes(5));
        const Outcome outcome =
            run(fmt::format("{{ ssdsim --config drive.json --trace '{0}'; ssdsim trace stats '{0}'; ssdsim "
                            "--config 'no{0}'; ssdsim '--{0}';"
                            "ssdsim sweep --config drive.json --trace '{0}' --out 'out{0}' --dry-run;"
                            "ssdsim sweep --config drive.json --trace '{0}' --out 'out{0}'; }} 2>&1",
                            name));
        EXPECT_THAT(outcome.out, AllOf(HasSubstr("é?"), Not(HasSubstr(control))));
    }
    EXPECT_THAT(sim(R"(--set $'c\e[2J={"type": "write_buffer", "over": "ftl"}' 2>&1)").out,
                AllOf(HasSubstr("c?[2J"), Not(HasSubstr("\x1b"))));
}

TEST_F(Messages, AnExpectationTakesTheUnitOfItsFigure) {
    // Five writes of 4 KiB, each alone: 300 us and 2 uJ.
    const auto status = [&](const std::string& text) {
        return sim(fmt::format("--trace t.csv --set nand.energy.program=2uJ --expect '{}'", text)).status;
    };
    for (const char* holds : {"host.latency.write.max_us=0.3ms", "host.latency.write.max_us=290us+-10us",
                              "host.bytes_written=20KiB", "host.bytes_per_second>4MB/s",
                              "ftl.spare_share=25%", "nand.energy.program_j=10uJ+-1%"})
        EXPECT_EQ(status(holds), 0) << holds;
    for (const char* fails : {"host.latency.write.max_us<=299us", "host.bytes_written<=20kB"})
        EXPECT_EQ(status(fails), 1) << fails;
    for (const char* bad : {"host.latency.write.max_us<=1MiB", "host.bytes_written<1ms", "summary.waf<2us"})
        EXPECT_EQ(status(bad), 2) << bad;
}

TEST_F(Messages, ASuggestionIsNearAndAnErrorIsUnderItsSource) {
    const auto no_guess = Not(HasSubstr("nearest"));
    EXPECT_THAT(sim("--set nand.colour=1").err,
                AllOf(StartsWith("ssdsim: error: --set nand.colour: unknown"), no_guess));
    for (const char* command : {"ssdsim describe qq", "ssdsim --config qqs", "ssdsim contract qq",
                                "ssdsim --config drive.json --expect 'summary.cost<1'"})
        EXPECT_THAT(run(command).err, AllOf(HasSubstr("them all"), no_guess)) << command;
    EXPECT_THAT(sim("--set nand.chanels=1").err, HasSubstr("The nearest is nand.channels"));
    EXPECT_THAT(sim("--set nnad.channels=1").err,
                HasSubstr("--set nnad.channels: nnad: unknown key. The nearest is nand"));
    EXPECT_THAT(run("ssdsim sweep --config drive.json --vary ftl.spare=0.2,7").err,
                StartsWith("ssdsim: error: --vary ftl.spare"));
    EXPECT_THAT(run("ssdsim sweep --config drive.json --set ftl.spar=0.2").err,
                StartsWith("ssdsim: error: --set ftl.spar"));
    EXPECT_THAT(
        run("sed -i s/channels/chanels/ drive.json; ssdsim --config drive.json --set nand.read_time=1us").err,
        StartsWith("ssdsim: error: drive.json: nand.chanels"));
}

TEST_F(Messages, AResultRunsAgainWithItsTracesAndOptions) {
    scratch.write("u.csv", writes(9));
    ASSERT_EQ(
        sim("--trace t.csv --trace u.csv --limit 7 --from 1ms --timing off --check --json r.json").status, 0);
    ASSERT_EQ(value("r.json", "host.requests"), Json(4 + 7));
    const auto again = [&](const std::string& command) {
        const Outcome outcome = run(command + " --json \"$OLDPWD/again.json\"");
        EXPECT_EQ(outcome.status, 0) << outcome.err;
        for (const char* part : {"summary", "host", "run.trace_options"})
            EXPECT_EQ(value("again.json", part), value("r.json", part)) << command;
        return outcome.err;
    };
    EXPECT_THAT(again("cd /; ssdsim --config $OLDPWD/r.json"), Not(HasSubstr("changed")));
    again("mkdir far; mv t.csv u.csv far; cp r.json far; cd /; ssdsim --config $OLDPWD/far/r.json");
    again("cd far; ssdsim --config r.json --trace t.csv --trace u.csv");
    EXPECT_EQ(run("ssdsim --config far/r.json --limit 2 --expect host.requests=4").status, 0);
    EXPECT_EQ(run("ssdsim --config far/r.json --trace far/u.csv --expect host.requests=9").status, 0);
    EXPECT_EQ(run("ssdsim --config far/r.json --set workload.requests=3 --expect host.requests=3").status, 0);
    ASSERT_EQ(run("ssdsim sweep --config far/r.json --vary ftl.spare=0.3 --out a").status, 0);
    EXPECT_THAT(csv_column(scratch.path("a/results.csv"), "host.requests"), ElementsAre("11"));

    const Outcome missing = run("ssdsim --config r.json");
    EXPECT_EQ(missing.status, 2);
    EXPECT_THAT(missing.err, HasSubstr("t.csv is missing"));
    EXPECT_THAT(run("sed -i s/^0,write/0,read/ far/u.csv; ssdsim --config far/r.json").err,
                AllOf(HasSubstr("u.csv has changed"), Not(HasSubstr("t.csv has changed"))));
    EXPECT_THAT(run("cat far/t.csv | ssdsim --trace - --json p.json; ssdsim --config p.json").err,
                HasSubstr("from standard input"));
}

TEST_F(Messages, AResultOfTheFirstReleaseStillOpensAndGates) {
    ASSERT_EQ(sim("--trace t.csv --json r.json").status, 0);
    make_old(scratch.path("r.json"));
    const Outcome generated = run("ssdsim --config r.json --baseline r.json");
    EXPECT_EQ(generated.status, 1);
    EXPECT_THAT(generated.err, HasSubstr("is a result of t.csv"));
    EXPECT_EQ(run("ssdsim --config r.json --trace t.csv --baseline r.json").status, 0);
}

TEST_F(Messages, ALateErrorKeepsTheResultsMarkedPartial) {
    scratch.write("line.csv", writes(20'000) + "x,write,0,4096\n" + writes(3));
    scratch.write("address.csv", writes(20'000) + "20000000,write,1073741824,4096\n");
    scratch.write("long.csv", writes(150'000));
    ASSERT_EQ(run("gzip -1 < long.csv | head -c -100 > cut.gz").status, 0);
    for (const std::string trace : {"line.csv", "address.csv", "cut.gz"}) {
        const Outcome outcome =
            sim("--set host.addresses=exact --timing off --json r.json --requests r.csv --trace " + trace);
        EXPECT_EQ(outcome.status, 2) << trace;
        EXPECT_THAT(outcome.out, StartsWith("PARTIAL"));
        EXPECT_THAT(outcome.err, HasSubstr("error: " + trace));
        EXPECT_EQ(value("r.json", "run.partial"), Json(true));
        EXPECT_THAT(value("r.json", "run.problem").text(), HasSubstr(trace));
        EXPECT_GT(value("r.json", "host.writes").count(), 10'000U);
        EXPECT_TRUE(exists("r.csv.partial") && !exists("r.csv"));
        EXPECT_THAT(sim("--baseline r.json").err, HasSubstr("did not finish"));
    }

    const std::string sweep = "ssdsim sweep --config drive.json --trace line.csv --timing off --out a";
    EXPECT_EQ(run(sweep).status, 1);
    const CsvRow row = read_csv(scratch.path("a/results.csv")).at(0);
    EXPECT_EQ(row.at("status"), "failed");
    EXPECT_FALSE(row.contains("host.writes"));
    EXPECT_GT(value("a/" + row.at("run"), "run.figures_so_far.host.writes").count(), 10'000U);
    EXPECT_THAT(run(sweep + " --dry-run").out, HasSubstr("Would run 1 of 1"));
}

TEST_F(Messages, ALogThatFillsTheDiskDoesNotLoseTheResults) {
    const Outcome outcome =
        run("ulimit -f 64; ssdsim --config drive.json --set workload.requests=1e9 --ops o.csv --json r.json");
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr("error: o.csv: cannot write it"));
    EXPECT_EQ(value("r.json", "run.partial"), Json(true));
    EXPECT_FALSE(exists("o.csv") || exists("o.csv.partial"));
}

TEST_F(Messages, MergeUsesTheRunsOfAnotherBuild) {
    make_other_build();
    const auto figures = [&](const std::string& folder) {
        return csv_column(scratch.path(folder + "/results.csv"), "ftl.logical_pages");
    };
    for (const std::string input : {"", "--trace t.csv --limit 3 "}) {
        const std::string sweep = " sweep --config drive.json --vary ftl.spare=0.25,0.5 " + input;
        ASSERT_EQ(run("rm -rf a b; ./other" + sweep + "--out a").status, 0);
        const Outcome merged = run("ssdsim" + sweep + "--merge a --out b");
        EXPECT_EQ(merged.status, 0) << merged.err;
        EXPECT_THAT(merged.err, HasSubstr("another build"));
        EXPECT_THAT(figures("b"), ElementsAre("384", "256"));
        for (const char* other : {"--timing off", "--check", "--set host.seed=2", "--trace t.csv"})
            EXPECT_EQ(run(fmt::format("ssdsim{}{} --merge a --out c", sweep, other)).status, 1) << other;
        EXPECT_THAT(run("ssdsim" + sweep + "--out b").out, HasSubstr("Ran 2 of 2"));
    }
    const std::string traced =
        "ssdsim sweep --config drive.json --vary ftl.spare=0.25,0.5 --trace t.csv --merge a ";
    EXPECT_EQ(run(traced + "--limit 4 --out c").status, 1);
    for (const auto& entry : std::filesystem::directory_iterator(scratch.path("a/runs")))
        make_old(entry.path());
    const Outcome old = run(traced + "--limit 3 --out a");
    EXPECT_EQ(old.status, 0) << old.err;
    EXPECT_THAT(old.err, HasSubstr("taken on trust"));
    EXPECT_THAT(figures("a"), ElementsAre("384", "256"));
}

}  // namespace
}  // namespace ssdsim::test
