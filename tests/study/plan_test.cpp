// From a study to its points.
#include "study/values.hpp"
#include "support/studies.hpp"

namespace ssdsim::test {
namespace {

std::string typed_values(std::string_view text) {
    Json values = Json::list();
    for (const Json& item : study::split_values(text))
        for (const Json& value : study::expand_range(item)) values.push(value);
    return values.dump();
}

TEST(AxisValues, ListsAndRanges) {
    EXPECT_EQ(typed_values("greedy, fifo,true"), R"(["greedy","fifo",true])");
    EXPECT_EQ(typed_values("0.1..0.3:0.05,0.5"), "[0.1,0.15,0.2,0.25,0.3,0.5]");
    EXPECT_EQ(typed_values("0..1:0.4"), "[0,0.4,0.8]");
    EXPECT_EQ(typed_values("-0.3..0.1:0.1"), "[-0.3,-0.2,-0.1,0,0.1]");
    EXPECT_EQ(typed_values("1..3"), "[1,2,3]");
    EXPECT_EQ(typed_values("1..1000:x10"), "[1,10,100,1000]");
    EXPECT_EQ(typed_values("10%..50%:20%"), R"(["10%","30%","50%"])");
    EXPECT_EQ(typed_values("512MiB..2GiB:x2"), R"(["512MiB","1GiB","2GiB"])");
    EXPECT_EQ(typed_values("500us..1ms:250us"), R"(["500us","750us","1ms"])");
    EXPECT_EQ(typed_values(R"([1,2],"a,b",../x.spc)"), R"([[1,2],"a,b","../x.spc"])");
    for (const char* bad :
         {"3..1", "0.1..0.3", "1..9:0", "1..9:x1", "0..8:x2", "1..1e12", "1,,2", "", "1..2:fast"})
        EXPECT_THROW(typed_values(bad), InputError) << bad;
}

std::vector<std::string> at_each_point(const Study& study, std::string_view path) {
    const Scratch scratch;
    const Sweep sweep(study, scratch.path());
    std::vector<std::string> values;
    for (std::size_t i = 0; i < sweep.size(); ++i) {
        const Json point = sweep.point(i).to_json();
        values.push_back(point.find(path) == nullptr ? "none" : label_of(*point.find(path)));
    }
    return values;
}

TEST(Plan, IsTheProductWithTheSeedFastest) {
    const Study study = tiny_study(
        R"("axes": {"ftl.spare": [0.2, 0.3]}, "variants": {"a": {}, "b": {"set": {"host.queue_depth": 1}}}, "seeds": [7, 9])");
    EXPECT_THAT(at_each_point(study, "name"), testing::Contains("variant=b, ftl.spare=0.2, seed=9"));
    EXPECT_EQ(join(at_each_point(study, "config.ftl.spare"), " "), "0.2 0.2 0.3 0.3 0.2 0.2 0.3 0.3");
    EXPECT_EQ(join(at_each_point(study, "config.host.seed"), ""), "79797979");
    EXPECT_EQ(join(at_each_point(study, "config.workload.seed"), ""), "79797979");
}

TEST(Plan, LaterOverridesWin) {
    Study study = tiny_study(
        R"("set": {"host.queue_depth": 1, "host.warmup": 1, "host.repeat": 1, "host.speed": 1, "workload.requests": 50},
        "variants": {"v": {"set": {"host.warmup": 2, "host.repeat": 2, "host.speed": 2}}},
        "workloads": {"w": {"workload": {"requests": 9, "pattern": "sequential"}, "set": {"host.repeat": 3, "host.speed": 3}}},
        "axes": {"a": [{"label": "x", "set": {"host.speed": 4, "host.seed": 4}}]})");
    study.set.emplace_back("host.seed", 5);
    EXPECT_THAT(at_each_point(study, "config.host"),
                ElementsAre(R"({"queue_depth":1,"warmup":2,"repeat":3,"speed":4,"seed":5})"));
    EXPECT_THAT(at_each_point(study, "config.workload"),
                ElementsAre(R"({"requests":50,"pattern":"sequential"})"));
}

TEST(Plan, AVariantThatIgnoresAnAxisRunsOnceAndFillsEachRow) {
    const Study study = tiny_study(
        R"j("variants": {"a": {"ignore": "ftl.spare"}, "b": {}}, "axes": {"ftl.spare": [0.2, 0.3]})j");
    EXPECT_THAT(at_each_point(study, "config.ftl.spare"), ElementsAre("0.25", "0.2", "0.3"));
    const Scratch scratch;
    merge_made_up(study, scratch.path(), {1, 2, 3});
    EXPECT_THAT(csv_column(scratch.path("results.csv"), "summary.waf"), ElementsAre("1", "1", "2", "3"));
}

TEST(Plan, AnOverridePassesByAStackWithoutItsComponent) {
    const Study study = tiny_study(R"("set": {"other.spare": 0.4}, "axes": {"ftl.spare": [0.2, 0.3]},
        "variants": {"a": {}, "b": {"set": {"ftl": null, "other": {"type": "page_ftl", "over": "nand"}}}})");
    EXPECT_THAT(at_each_point(study, "config.ftl.spare"), ElementsAre("0.2", "0.3", "none"));
    EXPECT_THAT(at_each_point(study, "config.other.spare"), ElementsAre("none", "none", "0.4"));
    Study narrowed = study;
    narrowed.add_axis("variant=a");
    EXPECT_THAT(at_each_point(narrowed, "config.other"), ElementsAre("none", "none"));
}

TEST(Plan, VaryReplacesPicksOrAddsAnAxis) {
    Study study = tiny_study(
        R"("variants": {"a": {}, "b": {"set": {"host.warmup": 1}}}, "axes": {"ftl.spare": [0.2, 0.3]})");
    for (const char* axis : {"variant=b", "ftl.spare=0.4", "host.repeat=1..2"}) study.add_axis(axis);
    EXPECT_THAT(at_each_point(study, "name"), ElementsAre("variant=b, ftl.spare=0.4, host.repeat=1",
                                                          "variant=b, ftl.spare=0.4, host.repeat=2"));
}

TEST(Plan, ATraceReplacesTheWorkloads) {
    const Scratch scratch;
    Study study = tiny_study(
        R"("workloads": {"a": {"set": {"host.warmup": 5}}, "b": {"trace": "absent.csv"}}, "axes": {"workload.requests": [10, 20]},
        "claims": [{"figure": "host.requests", "of": {"workload": "a"}, "is": "= 1"},
                   {"figure": "host.requests", "of": {"workload": "a"}, "against": {"workload": "b"}, "is": "< 1"}])");
    study.traces = {{scratch.write("mine.csv", "time,op,offset,length\n0,write,0,4096\n1,read,0,4096\n")}};
    study.trace_options["limit"] = 1;
    const Sweep sweep(study, scratch.path("out"));
    ASSERT_EQ(sweep.size(), 1);
    EXPECT_THAT(sweep.notes(),
                ElementsAre(HasSubstr("every value of workload.requests gives the same simulation")));
    sweep.store(sweep.point(0), sweep.point(0).run());
    const SweepSummary summary = sweep.merge();
    EXPECT_EQ(summary.verdicts[0].outcome, Verdict::Outcome::held);
    EXPECT_THAT(summary.verdicts[0].test, HasSubstr("of workload=mine.csv"));
    EXPECT_EQ(summary.verdicts[1].outcome, Verdict::Outcome::not_measured);
    EXPECT_EQ(summary.verdicts[1].test, "it needs workload=b");
}

TEST(Plan, AMistakeIsNamedBeforeAnythingIsWritten) {
    const std::string axis = R"("axes": {"ftl.spare": [0.2, 0.3]}, )";
    const std::string claim = axis + R"("claims": [{"figure": "summary.waf", )";
    for (const auto& [members, message] : std::vector<std::pair<std::string, std::string>>{
             {R"("version": 2)", "version: this release reads version 1"},
             {R"("axis": {})", "axis: unknown key. The nearest is axes"},
             {R"("axes": [])", "axes: expected an object"},
             {R"("axes": {"ftl.spare": []})", "ftl.spare: it has no value"},
             {R"("axes": {"ftl.spare": [0.2, 0.2]})", "the value 0.2 twice"},
             {R"("axes": {"ftl.spare": [0.2, 0.01]})", "ftl.spare=0.01: ftl.spare"},
             {R"("axes": {"ftl.spar": [0.2]})", "The nearest is ftl.spare"},
             {R"("axes": {"flt.spare": [0.2]})", "flt: unknown key"},
             {R"("axes": {"a": [{"set": {}}]})", "axes.a.0.label: it is missing"},
             {R"("axes": {"seed": [1]})", "tables and plots use this name"},
             {R"("axes": {"host.warmup": "1..400", "host.repeat": "1..400"})", "more than 100,000 rows"},
             {R"("variants": {"a": {"ignore": "size"}})", "there is no axis size"},
             {R"("variants": {"a": {"ftl.spare": 0.2}})", "variants.a.ftl.spare: unknown key"},
             {R"("workloads": {"a": {"trace": "absent.csv"}})", "absent.csv: cannot read it"},
             {R"("trace": "-")", "Save it to a file"},
             {R"("trace_options": {"limt": 1})", "The nearest is trace_options.limit"},
             {R"("seeds": 0)", "seeds: expected"},
             {R"("seeds": [1, 1])", "seeds: expected"},
             {R"("seeds": 1000000000000)", "more than 100,000"},
             {R"("timing": "off")", "timing: expected true or false"},
             {axis + R"("plots": [{"figure": "summary.wav"}])",
              "plots.0.figure: no point has a figure summary.wav. The nearest is summary.waf"},
             {axis + R"("plots": [{"figure": "host.latency.all.interval.max_us"}])", "no point has a figure"},
             {R"("plots": [{"figure": "host.interval.latency.all.max_us", "x": "time"}])",
              "no point has a figure"},
             {axis + R"("plots": [{"figure": {"a": "summary.waf"}, "x": "ftl.spare"}])",
              "plots.0.x: figures with labels"},
             {axis + R"("plots": [{"figure": {}}])", "plots.0.figure: expected a figure"},
             {axis + R"("plots": [{"figure": "summary.waf", "x": "spare"}])",
              "plots.0.x: there is no axis spare"},
             {axis + R"("plots": [{"figure": "summary.waf", "lines": "ftl.spare"}])",
              "plots.0.lines: it is `x` already"},
             {axis + R"("plots": [{"figure": "summary.waf", "reference": {"a": [1]}}])", "expected pairs"},
             {claim + R"("is": "small"}])", "claims.0.is: expected a comparison"},
             {claim + R"("is": "+-5%"}])", "claims.0.is: expected a comparison"},
             {claim + R"("is": "2..1"}])", "claims.0.is: expected a comparison"},
             {claim + R"("of": {"ftl.spare": 0.4}, "is": "<1"}])", "a label (0.2, 0.3)"},
             {claim + R"("over": {"ftl.spare": "crossover"}, "is": "<1"}])", "needs `against`"},
             {claim + R"("over": {"ftl.spare": "median"}, "is": "<1"}])", "expected one of mean"},
         }) {
        const Scratch scratch;
        const Study study = tiny_study(members);
        EXPECT_THAT(error_of([&] { Sweep(study, scratch.path("out")); }), HasSubstr(message)) << members;
        EXPECT_FALSE(std::filesystem::exists(scratch.path("out")));
    }
}

TEST(Plan, APlotOverTimeMayNameAnIntervalsOwnTail) {
    const Scratch scratch;
    const Sweep sweep(tiny_study(R"("plots": [{"figure": "host.latency.all.interval.max_us", "x": "time"}])"),
                      scratch.path());
    EXPECT_THAT(sweep.point(0).series, ::testing::ElementsAre("host.latency.all.interval.max_us"));
}

TEST(Plan, TheWafStudyKeepsItsFlashAtOneGiB) {
    const Scratch scratch;
    const Sweep sweep(Study::load(source_path("configs/studies/waf.json")), scratch.path());
    ASSERT_EQ(sweep.size(), 5 * 4 * 2);
    for (std::size_t i = 0; i < sweep.size(); ++i) {
        const Json config = sweep.point(i).config;
        EXPECT_EQ(
            config.find("nand.pages_per_block")->count() * config.find("nand.blocks_per_plane")->count(),
            GiB / (4 * KiB));
    }
}

TEST(Plan, TheManualsExampleIsSound) {
    const std::string page = read_file(source_path("docs/sweeps.md"));
    const std::size_t start = page.find("```json") + 7;
    const Study study{Json::parse(page.substr(start, page.find("```", start) - start), "example"), "example",
                      source_path("configs/studies")};
    EXPECT_EQ(at_each_point(study, "name").size(), 2 * 2 * 3 * 2 * 2);
}

}  // namespace
}  // namespace ssdsim::test
