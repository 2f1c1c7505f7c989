// Claims and means, on made-up figures that can be worked by hand.
#include <cmath>

#include "study/measure.hpp"
#include "support/studies.hpp"

namespace ssdsim::test {
namespace {

/// "held: CASE; CASE".
std::string judged(const std::string& claim, const std::vector<Json>& values = two_variants_waf,
                   std::string_view axes = two_variants) {
    const Scratch scratch;
    const Study study =
        tiny_study(fmt::format(R"({}, "claims": [{{"figure": "summary.waf", {}}}])", axes, claim));
    const Verdict verdict = merge_made_up(study, scratch.path(), values).verdicts.at(0);
    std::vector<std::string> lines;
    lines.reserve(verdict.cases.size());
    for (const Verdict::Case& one : verdict.cases) lines.push_back(verdict.line(one));
    return fmt::format("{}: {}", name_of(verdict.outcome), join(lines, "; "));
}

const std::string new_against_old = R"("of": {"variant": "new"}, "against": {"variant": "old"}, )";

TEST(Claim, MustHoldInEachCase) {
    EXPECT_EQ(
        judged(new_against_old + R"("is": "<= -30%")"),
        "not held: host.queue_depth=1: +10.0% (110 against 100); host.queue_depth=2: -30.0% (70 against 100) "
        "(holds); "
        "host.queue_depth=8: -10.0% (45 against 50); host.queue_depth=4: -50.0% (40 against 80) (holds)");
    EXPECT_THAT(
        judged(
            R"("of": {"variant": "new", "host.queue_depth": [2, 4]}, "against": {"variant": "old"}, "is": "<= -30%")"),
        testing::StartsWith("held"));
}

TEST(Claim, OfAPaperHasOneOfFourVerdictsAndACause) {
    const Scratch scratch;
    // New against old is least at depth 4, by a half; and at depth 1 it is 10% over.
    const std::string least =
        R"({"paper": "-50%", "figure": "summary.waf", "over": {"host.queue_depth": "min"}, )" +
        new_against_old;
    const Study study = tiny_study(fmt::format(
        R"({0}, "claims": [{1} "is": "-60%..-40%", "direction": "< 0%", "cause": "Unused."}},
                           {1} "is": "-30%..-10%", "direction": "< 0%", "cause": "=Too much."}},
                           {1} "is": "> 10%", "direction": "> 0%"}},
                           {{"text": "Each", "paper": 2, "figure": "summary.waf", {2} "is": "< -20%", "direction": "< 0%"}},
                           {{"text": "Other", "paper": "-9%", "cause": "No trace."}},
                           {{"figure": "summary.waf", {2} "over": {{"host.queue_depth": "crossover"}}, "is": "= 1"}}])",
        two_variants, least, new_against_old));
    const SweepSummary summary = merge_made_up(study, scratch.path(), two_variants_waf);
    EXPECT_THAT(summary.verdicts[1].lines(),
                ElementsAre("The paper: -50%", "Here: -50.0% (40 against 80) at host.queue_depth=4",
                            "Why: =Too much."));
    std::vector<std::string> rows;
    for (const CsvRow& row : read_csv(scratch.path("claims.csv")))
        rows.push_back(join({row.at("paper"), row.at("here"), row.at("verdict"), row.at("cause")}, "|"));
    EXPECT_THAT(rows, ElementsAre("-50%|-50.0%|holds|", "-50%|-50.0%|holds in direction|'=Too much.",
                                  "-50%|-50.0%|does not hold|The cause is unknown.",
                                  "2|+10.0%|does not hold|The cause is unknown.",
                                  "2|-30.0%|does not hold|The cause is unknown.",
                                  "2|-10.0%|does not hold|The cause is unknown.",
                                  "2|-50.0%|does not hold|The cause is unknown.",
                                  "-9%||cannot be tested here|No trace.", "|2|not held|"));
    EXPECT_THAT(read_file(scratch.path("report.html")), HasSubstr("<span>holds in direction</span>"));
}

TEST(Claim, OfAPaperIsNotTestedByZerosNorExplainedForOtherRuns) {
    const Scratch scratch;
    Study study = tiny_study(fmt::format(
        R"({}, "claims": [{{"paper": 1, "figure": "summary.waf", {} "is": "< 0%", "cause": "So."}}])",
        two_variants, new_against_old));
    EXPECT_EQ(merge_made_up(study, scratch.path(), std::vector<Json>(8, 0)).verdicts[0].word(),
              "cannot be tested here");
    EXPECT_EQ(merge_made_up(study, scratch.path(), {0, 2, 2, 2, 0, 1, 1, 1}).verdicts[0].word(), "holds");
    EXPECT_THAT(merge_made_up(study, scratch.path(), std::vector<Json>(8)).verdicts[0].cause,
                HasSubstr("lacks the figure"));
    EXPECT_EQ(merge_made_up(study, scratch.path(), two_variants_waf).verdicts[0].cause, "So.");
    study.set = {{"ftl.spare", 0.3}};
    EXPECT_THAT(merge_made_up(study, scratch.path(), two_variants_waf).verdicts[0].cause,
                HasSubstr("may not apply"));
}

TEST(Claim, OfAPaperIsRefusedIfItLacksAPart) {
    for (const auto& [claim, message] :
         {std::pair{R"("text": "t", "paper": 1)", "claims.0.figure"},
          {R"("text": "t", "paper": 1, "cause": "c", "is": "> 1")", "claims.0.figure"},
          {R"("figure": "summary.waf", "paper": 1, "is": "<= -30%")", "no figure or ratio is <= -30%"},
          {R"("figure": "summary.waf", "against": 2, "paper": 1, "is": "< 0")", "no figure or ratio is < 0"},
          {R"("figure": "summary.waf", "paper": "", "is": "> 1")", "claims.0.paper"},
          {R"("figure": "summary.waf", "is": "> 2", "direction": "> 1")", "Give `paper` too"},
          {R"("figure": "summary.waf", "paper": 1, "is": "> 2", "direction": "up")", "claims.0.direction"}}) {
        const Study study = tiny_study(fmt::format(R"("claims": [{{{}}}])", claim));
        EXPECT_THAT(error_of([&] { Sweep(study, Scratch().path()); }), HasSubstr(message));
    }
}

TEST(Claim, BoundsAreExact) {
    for (const auto& [is, held] : std::vector<std::pair<std::string, bool>>{{"<= -30%", true},
                                                                            {"< -30%", false},
                                                                            {">= 0.7", true},
                                                                            {"> 0.7", false},
                                                                            {"= -30%", true},
                                                                            {"= 0.71", false},
                                                                            {"+-30%", true},
                                                                            {"+-29%", false},
                                                                            {"-40%..-20%", true},
                                                                            {"0.5..0.69", false},
                                                                            {"0.71..+5%", false}})
        EXPECT_EQ(
            judged(fmt::format(
                R"("of": {{"variant": "new", "host.queue_depth": 2}}, "against": {{"variant": "old"}}, "is": "{}")",
                is)),
            fmt::format("{}: -30.0% (70 against 100)", held ? "held" : "not held"))
            << is;
}

TEST(Claim, SumsUpOverAnAxis) {
    const auto over = [](const char* word, const char* is) {
        return judged(new_against_old +
                      fmt::format(R"("over": {{"host.queue_depth": "{}"}}, "is": "{}")", word, is));
    };
    EXPECT_EQ(over("mean", "= -20%"), "held: -20.0% (-50.0% to +10.0%)");
    EXPECT_EQ(over("min", "<= 0.5"), "held: -50.0% (40 against 80) at host.queue_depth=4");
    EXPECT_EQ(over("max", "< 1"), "not held: +10.0% (110 against 100) at host.queue_depth=1");
    EXPECT_EQ(over("spread", "<= 100%"), "not held: 2.2 times (-50.0% to +10.0%)");
    EXPECT_EQ(over("argmin", "3..5"), "held: at host.queue_depth=4: -50.0% (40 against 80)");
    EXPECT_EQ(over("argmax", "= 8"), "not held: at host.queue_depth=1: +10.0% (110 against 100)");
    EXPECT_EQ(over("crossover", "<= 2"), "held: under from host.queue_depth=2 on: -30.0% (70 against 100)");
    // Of the six pairs, four fall and two rise.
    EXPECT_EQ(over("trend", "falling"), "not held: trend -0.33, from +10.0% to -10.0%");
    EXPECT_EQ(judged(R"("of": {"variant": "old"}, "over": {"host.queue_depth": "trend"}, "is": "falling")"),
              "held: falling, from 100 to 50");
    EXPECT_EQ(
        judged(
            R"("of": {"variant": "old"}, "against": {"variant": "new"}, "over": {"host.queue_depth": "crossover"}, "is": ">= 1")"),
        "not held: never: +11.1% (50 against 45) at host.queue_depth=8");
    EXPECT_EQ(judged(R"("over": {"host.queue_depth": "mean", "variant": "argmin"}, "is": "= new")"),
              "held: at variant=new: 66.25 (40 to 110)");
}

TEST(Claim, ComparesWithTheBestAConstantOrAnotherFigure) {
    const std::string of = R"("of": {"variant": "new", "host.queue_depth": 8}, )";
    EXPECT_EQ(judged(of + R"("against": {"host.queue_depth": "min"}, "is": "<= 10%")"),
              "not held: +12.5% (45 against 40)");
    EXPECT_EQ(judged(of + R"("against": 50, "is": "+-10%")"), "held: -10.0% (45 against 50)");
    EXPECT_EQ(judged(of + R"("against": "ftl.waf + config.host.queue_depth + 3", "is": "= 3")"),
              "held: 3 times (45 against 15)");
    EXPECT_EQ(judged(R"("of": {"host.queue_depth": "max"}, "against": {"variant": "old"}, "is": "> 1")"),
              "held: +10.0% (110 against 100)");
    EXPECT_EQ(judged(R"("of": {"variant": "mean", "host.queue_depth": 1}, "is": "= 105")"), "held: 105");
}

TEST(Claim, AnIgnoredAxisMakesOneCase) {
    EXPECT_EQ(
        judged(
            R"("of": {"variant": "auto"}, "against": {"variant": "fixed", "host.queue_depth": "min"}, "is": "<= 10%")",
            {21, 30, 20},
            R"("variants": {"auto": {"ignore": "host.queue_depth"}, "fixed": {}}, "axes": {"host.queue_depth": [1, 2]})"),
        "held: +5.0% (21 against 20)");
}

TEST(Claim, NeverHoldsWithoutItsFigures) {
    const std::string axis = R"("axes": {"host.queue_depth": [1, 2]})";
    EXPECT_EQ(judged(R"("is": "< 5")", {1, Json()}, axis),
              "not measured: host.queue_depth=1: 1; host.queue_depth=2: no figure");
    EXPECT_EQ(judged(R"("over": {"host.queue_depth": "min"}, "is": "< 5")", {1, Json()}, axis),
              "not measured: no figure");
    EXPECT_EQ(judged(R"("against": {"host.queue_depth": 1}, "is": "< 5")", {0, 3}, axis),
              "not held: infinitely more (3 against 0)");
    EXPECT_EQ(judged(R"("against": {"host.queue_depth": 1}, "is": "< 0%")", {0, 0}, axis),
              "not held: +0.00% (0 against 0)");
}

TEST(Seeds, GiveMeansWithStudentsIntervals) {
    const Scratch scratch;
    merge_made_up(tiny_study(R"("seeds": 3)"), scratch.path(), {2, 4, 6});
    const CsvRow row = read_csv(scratch.path("means.csv")).at(0);
    EXPECT_EQ(row.at("summary.waf"), "4");
    EXPECT_NEAR(std::stod(row.at("summary.waf.ci95")), 4.303 * 2 / std::sqrt(3), 1e-3);
    EXPECT_EQ(row.at("ftl.waf.ci95"), "0");

    // Half of the samples at -1 and half at 1 have a standard error of 1 / sqrt(n - 1).
    for (const auto& [count, t] :
         {std::pair{2, 12.706}, {10, 2.262}, {12, 2.201}, {30, 2.045}, {1000, 1.962}}) {
        std::vector<std::optional<double>> samples(count, 1.0);
        std::fill_n(samples.begin(), count / 2, -1.0);
        EXPECT_NEAR(*study::estimate(samples)->margin * std::sqrt(count - 1), t, 1e-3) << count;
    }
}

TEST(ClosedForm, SolvesItsEquation) {
    for (const double valid : {0.1, 0.5, 0.9, 0.99})
        EXPECT_NEAR(study::fifo_waf(1 - (valid - 1) / std::log(valid)), 1 / (1 - valid), 1e-6);
}

}  // namespace
}  // namespace ssdsim::test
