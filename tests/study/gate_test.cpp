#include "ssdsim/study/gate.hpp"

#include "core/figure_names.hpp"
#include "describe/reference.hpp"
#include "study/gate/judge.hpp"
#include "support/studies.hpp"

namespace ssdsim::test {
namespace {

Results results_with_waf(const Json& waf) { return {.figures = {{.path = "summary.waf", .value = waf}}}; }

TEST(Gate, ExpectationsCompare) {
    for (const char* held :
         {"summary.waf<=2", "summary.waf >= 2", "summary.waf<2.1", "summary.waf>1", "summary.waf==2",
          "summary.waf!=3", "summary.waf=2.5+-0.5", "summary.waf=2.02+-1%"})
        EXPECT_EQ(Expectation(held).failure(results_with_waf(2)), std::nullopt) << held;
    for (const char* broken : {"summary.waf<2", "summary.waf>2", "summary.waf<=1.9", "summary.waf>=2.1",
                               "summary.waf!=2", "summary.waf=2.1", "summary.waf=2.03+-1%"})
        EXPECT_THAT(Expectation(broken).failure(results_with_waf(2)).value_or(""), HasSubstr("but it is 2"))
            << broken;
    for (const char* bad :
         {"summary.waf", "<2", "summary.waf<", "summary.waf=>2", "summary.waf<2+-1", "summary.waf=nan", ""})
        EXPECT_THROW(Expectation{bad}, InputError) << bad;
    EXPECT_THAT(Expectation("summary.waf!=1").failure(results_with_waf(Json())).value_or(""),
                HasSubstr("null"));
}

TEST(Gate, BaselinesCompareWithinTheirTolerance) {
    const Scratch scratch;
    const std::string old = scratch.write("old.json", R"({"version": 1, "summary": {"waf": 2}, "host": {}})");
    EXPECT_THAT(Baseline(old, 0).failures(results_with_waf(2)), IsEmpty());
    EXPECT_THAT(Baseline(old, 0.01).failures(results_with_waf(1.99)), IsEmpty());
    EXPECT_THAT(Baseline(old, 0.01).failures(results_with_waf(2.1)),
                ElementsAre("summary.waf was 2, and is 2.1 (+5%)"));
    EXPECT_THAT(Baseline(old, 0.01).failures(results_with_waf(Json())),
                ElementsAre("summary.waf was 2, and is null"));
    EXPECT_THAT(Baseline(old, 0.01).failures({}), ElementsAre("summary.waf was 2, and is gone"));
}

Json result_with(std::string_view figures) {
    return Json::parse(fmt::format(R"({{"version": 1, "run": {{"timing": true}}, {}}})", figures), "test");
}

TEST(Gate, ExpectationsTakeRatiosAndUnits) {
    const Json result = result_with(
        R"("host": {"writes": 200, "bytes_written": 819200, "a_us": 3000, "b_us": 1000}, "nand": {"reads": 30, "erases": 0, "programs": 370})");
    for (const char* held : {"nand.reads/host.writes=15%", "(nand.reads + nand.programs) / host.writes = 2",
                             "nand.reads + nand.programs=400", "host.bytes_written/host.writes=4KiB",
                             "host.a_us/host.b_us<=3", "host.a_us/host.writes=15us"})
        EXPECT_EQ(Expectation(held).failure_in(result), std::nullopt) << held;
    EXPECT_THAT(Expectation("nand.reads/nand.erases>0").failure_in(result).value_or(""), HasSubstr("null"));
    EXPECT_THAT(Expectation("nand.programs/host.writes<=1.84999").failure_in(result).value_or(""),
                HasSubstr("it is 1.85"));
    for (const char* bad : {"a.b + c.d/e.f<1", "a.b/<1", "host.a_us/host.b_us<1ms", "1<2"})
        EXPECT_THROW(Expectation{bad}, InputError) << bad;
}

TEST(Gate, RulesChooseFiguresAndBounds) {
    const Json old = result_with(
        R"("summary": {"waf": 2}, "host": {"reads": 10, "iops": 100, "latency": {"max_us": 1000}})");
    const Json now = result_with(
        R"("summary": {"waf": 2.1}, "host": {"reads": 20, "iops": 130, "latency": {"max_us": 1200}})");
    const auto changed = [&](const Gate& gate) {
        std::vector<std::string> paths;
        for (const std::string& line : study::FigureRules(gate).compare(old, now).changes)
            paths.push_back(line.substr(0, line.find(' ')));
        return join(paths, " ");
    };
    EXPECT_EQ(changed({}), "summary.waf host.latency.max_us host.reads host.iops");
    EXPECT_EQ(changed({.only = {"host"}, .ignore = {"*.reads,*_us"}}), "host.iops");
    EXPECT_EQ(changed({.tolerances = {"summary.waf=1%", "100%"}}), "summary.waf");
    EXPECT_EQ(changed({.tolerances = {"host=100%", "*_us=0.19ms", "summary.waf=0.11"}}),
              "host.latency.max_us");
    EXPECT_EQ(changed({.worse_only = true}), "summary.waf host.latency.max_us");
    EXPECT_EQ(changed({.only = {"host.reads", "host.iops"}, .worse_only = true}), "host.reads");
    EXPECT_THAT(study::FigureRules({.worse_only = true}).compare(now, old).changes,
                ElementsAre("host.iops was 130, and is 100 (-23.1%)"));
}

TEST(Gate, EachDirectionIsOfSomeFigure) {
    std::vector<std::string> paths{"host.tenants.a.reads"};
    for (const Topic& topic : topics())
        for (const Figure& figure : topic.figures) paths.push_back(topic.name + '.' + figure.path);
    for (const Direction& direction : directions())
        EXPECT_TRUE(std::ranges::any_of(paths, [&](const std::string& path) {
            return matches_pattern(path, direction.pattern);
        })) << direction.pattern;
    EXPECT_EQ(direction_of("nand.reads"), Better::lower);
    EXPECT_EQ(direction_of("host.tenants.a.reads"), Better::neither);
    EXPECT_EQ(direction_of("host.tenants.a.latency.read.p95_us"), Better::lower);
    EXPECT_EQ(direction_of("summary.lifetime.bytes_written"), Better::higher);
}

TEST(Gate, UsersTextStaysTextInItsFiles) {
    const GateVerdict verdict{
        {{"a<b>&\"\x01", "`@all` [x](y)\n# z", "baseline", GateVerdict::Check::Outcome::failed, "]]>"}}};
    EXPECT_THAT(verdict.junit(), HasSubstr("classname=\"a&lt;b>&amp;&quot;?\""));
    EXPECT_THAT(verdict.junit(), HasSubstr(">]]&gt;<"));
    EXPECT_THAT(verdict.markdown(), HasSubstr("`` a<b>&\"?: `@all` [x](y) # z ``"));
}

class Gates : public InScratch {
protected:
    Gates() {
        scratch.write("suite.json", R"({"config": "drive.json", "axes": {"ftl.gc.policy": "greedy,fifo"},
            "claims": [{"text": "Under 9", "figure": "summary.waf", "is": "< 9"}]})");
    }

    /// Its status, and then all that it printed.
    [[nodiscard]] std::string said(const std::string& arguments) const {
        const Outcome outcome = run("ssdsim " + arguments);
        return fmt::format("{} {}{}", outcome.status, outcome.out, outcome.err);
    }
    static auto gives(int status, const std::string& words) {
        return testing::AllOf(testing::StartsWith(std::to_string(status)), HasSubstr(words));
    }
};

TEST_F(Gates, NeedABaselineForEachPointAndAPointForEachBaseline) {
    EXPECT_THAT(said("gate drive.json suite.json"),
                gives(1, "baselines/suite/ftl.gc.policy=fifo.json is missing"));
    EXPECT_THAT(said("gate drive.json suite.json --update"), gives(0, "wrote baselines/drive.json"));
    EXPECT_THAT(said("gate drive.json suite.json"), gives(0, "The gate passed: 7 checks"));
    EXPECT_THAT(said("gate drive.json suite.json --vary ftl.gc.policy=fifo"),
                gives(1, "policy=greedy.json belongs to no point"));
    EXPECT_THAT(said("gate drive.json --update"), gives(1, "suite.json was not given"));
    EXPECT_THAT(said("gate drive.json --partial"), gives(0, "passed"));
    std::filesystem::remove(scratch.path("suite.json"));
    EXPECT_THAT(said("gate drive.json"), gives(1, "belongs to no point"));
    scratch.write("baselines/notes.json", "{}");
    EXPECT_THAT(said("gate drive.json --update"),
                gives(1, "removed baselines/suite/ftl.gc.policy=fifo.json"));
    EXPECT_TRUE(exists("baselines/notes.json"));
}

TEST_F(Gates, WriteTheSameBaselineFromAnyFolder) {
    const auto update = [&](const std::string& folder) {
        return run(fmt::format("mkdir {0}; cd {0}; cp ../drive.json .; ssdsim trace generate t.csv --config "
                               "drive.json; "
                               "ssdsim gate drive.json --trace t.csv --update",
                               folder))
            .status;
    };
    ASSERT_EQ(update("a") + update("b"), 0);
    EXPECT_EQ(run("diff -r a/baselines b/baselines && ls a/baselines/drive").out, "workload=t.csv.json\n");
    EXPECT_THAT(run("cd a; ssdsim gate drive.json --trace t.csv --update").out, HasSubstr("it is as it was"));
    EXPECT_THAT(run("cd a; sed -i '$d' t.csv; ssdsim gate drive.json --trace t.csv").out,
                HasSubstr("trace: the content of t.csv has changed"));
}

TEST_F(Gates, RefuseABaselineOfWafWithoutGc) {
    const std::string fresh =
        "gate drive.json --set host.precondition=none --set workload.requests=9 --update";
    EXPECT_THAT(said(fresh), gives(1, "GC never ran"));
    EXPECT_FALSE(exists("baselines/drive.json"));
    EXPECT_THAT(said(fresh + " --only host.latency --baselines other"), gives(0, "wrote"));
    EXPECT_THAT(said(fresh + " --allow-no-gc"), gives(0, "wrote"));
    EXPECT_THAT(said(fresh), gives(0, "as it was"));
}

TEST_F(Gates, LoseNoFile) {
    ASSERT_EQ(run("ssdsim gate suite.json --update && ssdsim --config drive.json --json baselines/mine.json")
                  .status,
              0);
    const std::string listing = "find baselines drive.json -type f | sort | xargs cksum";
    const std::string before = run(listing).out;
    EXPECT_THAT(said("gate suite.json --update"), gives(1, "mine.json belongs to no point"));
    EXPECT_THAT(said("gate suite.json --update --partial --vary ftl.gc.policy=fifo"), gives(0, "as it was"));
    EXPECT_THAT(said("gate drive.json --update --baselines ''"), gives(2, "--baselines is empty"));
    EXPECT_THAT(said("gate suite.json --markdown drive.json"), gives(2, "replace an input"));
    EXPECT_THAT(said("gate suite.json --junit baselines/suite/a.expect"), gives(2, "taken for a baseline"));
    EXPECT_THAT(said("gate suite.json --out baselines"), gives(2, "write over the baselines"));
    EXPECT_EQ(run(listing).out, before);
}

TEST_F(Gates, DoNotPassForWantOfACheck) {
    ASSERT_THAT(said("gate drive.json --update --markdown m.md"), gives(0, "wrote"));
    EXPECT_THAT(said("gate drive.json --markdown m.md --set ftl.spare=9"), gives(2, "ftl.spare"));
    EXPECT_THAT(file("m.md"), HasSubstr("The gate failed"));
    EXPECT_THAT(said("gate drive.json --set host.precondition=none --set workload.requests=9 --only "
                     "summary.waf --worse-only"),
                gives(1, "though it did in the baseline"));
    EXPECT_THAT(said("gate drive.json --update --timing off"), gives(0, "Its times are gone"));
    EXPECT_THAT(said("gate drive.json --tolerance host.latency=5%"), gives(1, "cannot be compared"));
    scratch.write("baselines/drive.expect", "");
    EXPECT_THAT(said("gate drive.json"), gives(2, "holds no expectation"));
    scratch.write(
        "paper.json",
        R"({"config": "drive.json", "claims": [{"text": "Slow", "paper": "Table 1", "figure": "host.iops", "is": "<= 1"}]})");
    EXPECT_THAT(said("sweep paper.json --timing off --fail-on-claims"), gives(1, "claim: Slow"));
}

TEST_F(Gates, FindMistakesBeforeTheRun) {
    ASSERT_EQ(run("ssdsim --config drive.json --json old.json").status, 0);
    scratch.write("e", "\xef\xbb\xbf# a remark\r\nsummary.waf<9 # another\r\n\r\nsummary.waf=<1\r\n");
    for (const auto& [options, words] :
         std::vector<std::pair<std::string, std::string>>{{"--only summary.wfa", "The nearest is"},
                                                          {"--ignore 'cache.*'", "matches no figure"},
                                                          {"--ignore '*'", "leave no figure"},
                                                          {"--tolerance 0.05", "expected a percentage"},
                                                          {"--tolerance summary.waf=1ms", "for summary.waf"},
                                                          {"--expect 'ftl.copies<1'", "there is no figure"},
                                                          {"--expect-file e", "e: line 4"},
                                                          {"--expect-file /dev/null", "/dev/null"},
                                                          {"--junit drive.json", "replace an input"}})
        for (const char* command : {"--config drive.json --baseline old.json",
                                    "sweep --config drive.json --baseline old.json", "gate drive.json"})
            EXPECT_THAT(said(fmt::format("{} --set workload.requests=1000000000000 {}", command, options)),
                        gives(2, words))
                << command;
}

TEST_F(Gates, LeaveNoEarlierVerdictAfterBadInput) {
    for (const std::string command : {"ssdsim", "ssdsim sweep --out sweep"}) {
        const std::string gated =
            command + " --config drive.json --expect 'summary.waf<99' --junit j.xml --markdown m.md";
        ASSERT_EQ(run(gated).status, 0);
        EXPECT_EQ(run(gated + " --set ftl.sprae=1").status, 2);
        EXPECT_THAT(file("j.xml"), HasSubstr(R"(errors="1")"));
        EXPECT_THAT(file("m.md"), HasSubstr("sprae"));
    }
}

TEST_F(Gates, OfARunAreInItsResultsAndReport) {
    ASSERT_EQ(run("ssdsim --config drive.json --json old.json").status, 0);
    EXPECT_THAT(said("--config drive.json --baseline old.json"), gives(0, "The gate passed"));
    const std::string outcome = said(
        "--config drive.json --set ftl.gc.policy=random --baseline old.json --json new.json --html r.html "
        "--markdown r.md");
    EXPECT_THAT(outcome, gives(1, "differ from the baseline\n          summary.waf was"));
    EXPECT_EQ(Json::parse(file("new.json"), "").at("run.gate.passed"), Json(false));
    for (const std::string& text : {outcome, file("r.html"), file("r.md"), said("diff old.json new.json")})
        EXPECT_THAT(text, HasSubstr("config: ftl.gc.policy was greedy, and is random"));
    EXPECT_THAT(said("diff old.json new.json --only host.requests"), gives(0, "1 figure"));
    EXPECT_THAT(said("--config drive.json --set workload.requests=3 --strict"), gives(1, "GC never ran"));
}

TEST_F(Gates, OfASweepTakeExpectationsClaimsAndAnEarlierSweep) {
    ASSERT_THAT(said("sweep suite.json --seeds 2 --out old --fail-on-claims"), gives(0, "The gate passed"));
    EXPECT_THAT(said("sweep suite.json --seeds 2 --baseline old"), gives(0, "The gate passed: 8 checks"));
    EXPECT_THAT(said("sweep suite.json --seeds 1 --baseline old"),
                gives(1, "row fifo,2 belongs to no point"));
    EXPECT_THAT(said("sweep suite.json --seeds 3 --baseline old"), gives(1, "no such point"));
    EXPECT_THAT(said("sweep suite.json --seeds 2 --baseline old --out ./old/"),
                gives(2, "write over the baselines"));
    EXPECT_THAT(said("sweep suite.json --seeds 2 --baseline old --out new --set ftl.spare=0.2"),
                gives(1, "ftl.spare was 0.25, and is 0.2"));
    EXPECT_THAT(file("new/report.html"), HasSubstr("The gate failed"));
    EXPECT_THAT(file("new/gate.json"), HasSubstr(R"("passed": false)"));
    EXPECT_THAT(said("sweep suite.json --expect 'summary.waf<1' --junit j.xml"),
                gives(1, "ftl.gc.policy=fifo: expected"));
    EXPECT_THAT(file("j.xml"), HasSubstr(R"(failures="2")"));

    std::ignore = run("sed -i 's/< 9/< 1/' suite.json");
    EXPECT_THAT(said("sweep suite.json"), gives(0, "not held"));
    EXPECT_THAT(said("sweep suite.json --fail-on-claims"), gives(1, "claim: Under 9"));
    EXPECT_THAT(said("gate suite.json --update"), gives(1, "claim: Under 9"));
}

TEST_F(Gates, TakeTheBaselinesOfTheFirstRelease) {
    const std::string gate = "gate ssd --baselines $repository/tests/study/data/baselines-0.1.0";
    EXPECT_THAT(said(gate), gives(0, "The gate passed: 3 checks"));
    const std::string other = said(gate + " --set workload.requests=1000");
    EXPECT_THAT(other, gives(1, "config: workload.requests was 5000000, and is 1000"));
    EXPECT_EQ(other.find("config:"), other.rfind("config:"));
}

TEST_F(Gates, ByTheScriptKeepTheirBudget) {
    const auto gate = [&](const std::string& options = "") {
        return run("SSDSIM=ssdsim BASELINES=b $repository/scripts/gate.sh " + options + " drive.json");
    };
    ASSERT_EQ(gate("--update").status, 0);
    EXPECT_EQ(gate().out, "ok      drive\nThe gate passed: 3 checks\n");
    const std::string first = file("b/drive.json");

    std::ignore = run("sed -i s/0.25/0.15/ drive.json");
    const Outcome changed = gate();
    EXPECT_EQ(changed.status, 1);
    EXPECT_THAT(changed.out, HasSubstr("summary.waf was"));
    EXPECT_THAT(gate("--update").out, HasSubstr("expected summary.waf<="));
    EXPECT_EQ(file("b/drive.json"), first);
}

}  // namespace
}  // namespace ssdsim::test
