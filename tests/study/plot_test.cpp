// The charts of a study, mostly on made-up figures.
#include "support/studies.hpp"

namespace ssdsim::test {
namespace {

Json plotted(const std::string& plot, const std::string& figure = R"("summary.waf")") {
    const Scratch scratch;
    merge_made_up(tiny_study(fmt::format(R"({}, "plots": [{{"figure": {}{}}}])", two_variants, figure, plot)),
                  scratch.path(), two_variants_waf);
    return charts_in(scratch.path("report.html"));
}

TEST(Plot, HasALineForEachVariant) {
    const Json charts = plotted(R"(, "reference": {"limit": 60, "paper": [[2, 9]]})");
    ASSERT_EQ(charts.items().size(), 1);
    EXPECT_EQ(charts.find("0.x.log")->flag(), true);
    EXPECT_EQ(charts.at("0.title").text(), "Write amplification (WAF) by queue depth");
    EXPECT_EQ(charts.at("0.x.title").text(), "Queue depth (log scale)");
    EXPECT_EQ(charts.at("0.lines.1.label").text(), "new");
    EXPECT_EQ(charts.at("0.lines.1.marks").dump(), "[[1,110,null],[2,70,null],[4,40,null],[8,45,null]]");
    EXPECT_EQ(charts.find("0.lines.2.marks.3")->dump(), "[8,60,null]");
    EXPECT_TRUE(charts.at("0.lines.3.reference").flag());
    EXPECT_EQ(charts.at("0.lines.3.marks").dump(), "[[2,9,null]]");
}

TEST(Plot, HasBarsOverWordsAndAChartForEachOtherValue) {
    const Json charts = plotted(R"(, "x": "variant", "lines": [], "against": {"variant": "old"})");
    ASSERT_EQ(charts.items().size(), 4);
    EXPECT_TRUE(charts.find("3.bars")->flag());
    EXPECT_EQ(charts.find("3.x.ticks.1.label")->text(), "new");
    EXPECT_EQ(charts.find("3.lines.0.marks")->dump(), "[[0,1,null],[1,0.5,null]]");
}

TEST(Plot, PutsFiguresWithLabelsAlongX) {
    const std::string at_two = R"(, "of": {"host.queue_depth": 2}, "against": 10)";
    const Json curve = plotted(at_two, R"({"3": "summary.waf + 30", "1": "summary.waf"})");
    ASSERT_EQ(curve.items().size(), 1);
    EXPECT_FALSE(curve.find("0.bars")->flag());
    EXPECT_EQ(curve.at("0.lines.1.marks").dump(), "[[1,7,null],[3,10,null]]");

    const Json bars = plotted(at_two + R"(, "reference": {"paper": [["b", 5]], "limit": 4})",
                              R"({"a": "summary.waf", "b": 20})");
    EXPECT_TRUE(bars.find("0.bars")->flag());
    EXPECT_EQ(bars.find("0.x.ticks.1.label")->text(), "b");
    EXPECT_EQ(bars.find("0.lines.0.marks")->dump(), "[[0,10,null],[1,2,null]]");
    EXPECT_EQ(bars.find("0.lines.2.marks")->dump(), "[[1,5,null]]");
    EXPECT_EQ(bars.find("0.lines.3.marks")->dump(), "[[0,4,null],[1,4,null]]");
}

TEST(Plot, OverTimeAddsUpToTheRun) {
    const Scratch scratch;
    const Sweep sweep(
        tiny_study(R"("plots": [{"figure": ["host.reads + host.writes", "nand.erases"], "x": "time"}])"),
        scratch.path());
    sweep.store(sweep.point(0), sweep.point(0).run());
    sweep.merge();
    const Json charts = charts_in(scratch.path("report.html"));
    double requests = 0;
    for (const Json& mark : charts.find("0.lines.0.marks")->items()) requests += mark.items()[1].number();
    EXPECT_EQ(requests, 400);
    EXPECT_GT(charts.find("0.lines.1.marks")->items().size(), 10);
}

TEST(Plot, SpeaksInTheStudysTermsAndKeepsASchemesColour) {
    const Scratch scratch;
    merge_made_up(
        tiny_study(fmt::format(
            R"({}, "terms": {{"host.queue_depth": "open requests", "new": "Mine.", "gone": "Unused."}},
        "plots": [{{"figure": "summary.waf", "log_y": true}}, {{"figure": "summary.waf", "of": {{"variant": "new"}}}},
                  {{"figure": "summary.waf", "x": "variant", "lines": [], "of": {{"host.queue_depth": "min"}}}}])",
            two_variants)),
        scratch.path(), {100, 100, 50, 80, 110, 0, 45, 0.3});
    const Json charts = charts_in(scratch.path("report.html"));
    EXPECT_EQ(charts.at("0.x.title").text(), "Open requests (log scale)");
    EXPECT_EQ(charts.at("0.y.title").text(), "Write amplification (WAF, log scale)");
    EXPECT_EQ(charts.at("0.subtitle").text(), "new has no mark where it is 0, which a log scale cannot show");
    EXPECT_DOUBLE_EQ(charts.at("0.y.least").number(), 0.1);
    EXPECT_DOUBLE_EQ(charts.at("0.y.most").number(), 1000);
    EXPECT_EQ(charts.at("1.lines.0.colour"), charts.at("0.lines.1.colour"));
    for (const char* other : {"0.lines.0.colour", "2.lines.0.colour"})
        EXPECT_NE(charts.at(other), charts.at("0.lines.1.colour"));
    EXPECT_EQ(charts.at("2.subtitle").text(), "open requests: whichever gives the least");
    EXPECT_THAT(read_file(scratch.path("report.html")),
                HasSubstr("<dl>\n<dt>new</dt>\n<dd>Mine.</dd>\n</dl>"));
}

TEST(Plot, SaysWhichRunsStopped) {
    const Scratch scratch;
    const Sweep sweep(
        tiny_study(R"("axes": {"nand.endurance": [1, 1000]}, "set": {"workload.requests": 3000})"),
        scratch.path());
    for (std::size_t i = 0; i < sweep.size(); ++i) sweep.store(sweep.point(i), sweep.point(i).run());
    sweep.merge();
    EXPECT_EQ(charts_in(scratch.path("report.html")).at("0.subtitle").text(),
              "NOT A WHOLE RUN: nand.endurance=1");
}

TEST(Plot, ShowsTheDistributionOfALatency) {
    const Scratch scratch;
    const Sweep sweep(tiny_study(R"("plots": [{"figure": "host.latency.write", "x": "percentile"},
                                              {"figure": "host.latency.write", "x": "latency"}])"),
                      scratch.path());
    const Json result = sweep.point(0).run();
    sweep.store(sweep.point(0), result);
    sweep.merge();
    const Json charts = charts_in(scratch.path("report.html"));
    const double median = result.at("host.latency.write.p50_us").number();
    EXPECT_EQ(charts.at("0.title").text(), "Tail of write latency");
    EXPECT_NEAR(charts.at("0.lines.0.marks.0.1").number(), median, median / 200);
    EXPECT_EQ(charts.at("0.lines.0.marks").items().back().items()[1], result.at("host.latency.write.max_us"));
    EXPECT_EQ(charts.at("1.lines.0.marks.100.1").number(), 0.5);
    EXPECT_NEAR(charts.at("1.lines.0.marks.100.0").number(), median, median / 200);

    const auto refused = [&](const char* study, const char* message) {
        EXPECT_THAT([&] { Sweep(tiny_study(study), scratch.path()); },
                    testing::ThrowsMessage<InputError>(HasSubstr(message)));
    };
    refused(R"("plots": [{"figure": "host.iops", "x": "latency"}])", "such as host.latency.read");
    refused(R"("plots": [{"figure": "host.latency.raed", "x": "latency"}])", "host.latency.read");
    refused(R"("terms": {"fifo": 3})", "terms.fifo");
}

}  // namespace
}  // namespace ssdsim::test
