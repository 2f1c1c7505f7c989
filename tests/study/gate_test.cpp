#include "ssdsim/study/gate.hpp"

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

using GateScript = InScratch;

TEST_F(GateScript, CatchesAChangeAndKeepsItsBudget) {
    const auto gate = [&](const std::string& options = "") {
        return run("SSDSIM=ssdsim BASELINES=b $repository/scripts/gate.sh " + options + " drive.json");
    };
    EXPECT_THAT(gate().err, HasSubstr("b/drive.json is missing"));
    ASSERT_EQ(gate("--update").status, 0);
    EXPECT_EQ(gate().out, "ok      drive\n");
    const std::string first = file("b/drive.json");
    EXPECT_EQ(gate("--update").status, 0);
    EXPECT_EQ(file("b/drive.json"), first);

    std::ignore = run("sed -i s/0.25/0.15/ drive.json");
    const Outcome changed = gate();
    EXPECT_EQ(changed.status, 1);
    EXPECT_THAT(changed.err, HasSubstr("summary.waf was"));
    EXPECT_THAT(gate("--update").err, HasSubstr("expected summary.waf<="));
    EXPECT_EQ(file("b/drive.json"), first);
}

}  // namespace
}  // namespace ssdsim::test
