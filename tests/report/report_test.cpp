// What the page of a run holds, and the timeline.
#include "pages.hpp"
#include "report/course.hpp"
#include "report/figure_words.hpp"

namespace ssdsim::test {
namespace {

TEST_F(Report, UsersTextStaysText) {
    make_pages();
    for (const char* page : {"run.html", "sweep/report.html"}) {
        EXPECT_EQ(file(page).find("<blink"), std::string::npos);
        EXPECT_NE(file(page).find("=1&lt;/script&gt;&lt;script&gt;console.log('ran')&lt;/"
                                  "script&gt;&lt;blink&gt;&amp;amp;"),
                  std::string::npos);
        EXPECT_NE(file(page).find("Chart.js Contributors\n * Released under the MIT License"),
                  std::string::npos);
    }
    EXPECT_EQ(charts_in(scratch.path("sweep/report.html")).find("0.lines.0.label")->text(), markup);
    for (const char* table : {"sweep/results.csv", "sweep/means.csv"}) {
        const CsvRow row = read_csv(scratch.path(table)).at(0);
        EXPECT_EQ(row.at("variant"), '\'' + markup);
        EXPECT_EQ(row.at("workload"), "'=<blink>.csv");
        EXPECT_TRUE(row.contains("'=<blink>ftl.waf"));
    }
}

TEST_F(Report, ShowsTheRunsOwnFigures) {
    const Json result = run_with_page("--config drive.json");
    const Json charts = charts_in(scratch.path("run.html"));
    const Json& tail = chart_titled(charts, "Tail of the latency distribution").at("lines.1");
    EXPECT_EQ(tail.at("marks").items().back().items()[1], result.at("host.latency.write.max_us"));
    const Json& texts = tail.at("texts");
    const auto p99 =
        std::ranges::find(texts.items(), "99", [](const Json& pair) { return pair.items()[0].text(); });
    EXPECT_EQ(tail.at("marks").items().at(p99 - texts.items().begin()).items()[1],
              result.at("host.latency.write.p99_us"));
    const Json& busy = chart_titled(charts, "How busy each die of nand was").at("lines.0.marks");
    EXPECT_NEAR(busy.at("0.1").number() + busy.at("1.1").number(),
                2 * result.at("nand.die_busy.mean").number(), 1e-9);
    double erases = 0;
    for (const Json& block : chart_titled(charts, "Wear of nand").at("lines.0.marks").items())
        erases += block.items()[1].number();
    EXPECT_EQ(erases, result.at("nand.erases").number());

    run_with_page("--config drive.json --timing off");
    EXPECT_EQ(charts_in(scratch.path("run.html")).items().size(), 2);
    EXPECT_THAT(run("ssdsim --config drive.json --html drive.json").err, HasSubstr("would replace an input"));
}

TEST_F(Report, SaysWhatRanAndWhenTheSlowestCame) {
    scratch.write("t.csv",
                  "time_us,op,offset,length\n0,read,0,4096\n7000,write,4096,4096\n7050,read,0,4096\n");
    const Json result = run_with_page(
        "--config drive.json --trace t.csv --set nand.channels=1 --set ftl.gc.policy=fifo --set "
        "description=stale");
    const std::string page = file("run.html");
    EXPECT_THAT(page.substr(page.find("<h1>"), page.find(R"(<div class="tiles">)") - page.find("<h1>")),
                testing::AllOf(HasSubstr("fifo GC"), testing::Not(HasSubstr("stale"))));
    // The read waits 250 us for the program, and takes 125.
    EXPECT_THAT(page, HasSubstr("<td>375 µs</td>\n<td>read</td>\n<td>7.05 ms</td>"));
    EXPECT_THAT(page, HasSubstr("<b>375 µs</b><small>maximum request latency"));
    EXPECT_THAT(page, HasSubstr("write amplification"));
    EXPECT_EQ(result.find("run.slowest"), nullptr);
}

TEST_F(Report, RatesAreOfTheirOwnInterval) {
    write_bursts();
    for (const std::string interval : {"", "--series-interval 50ms"}) {
        run_with_page("--config drive.json --trace bursts.csv --series s.csv " + interval);
        for (const CsvRow& row : read_csv(scratch.path("s.csv")))
            if (std::stod(row.at("host.requests")) >= 16) {
                EXPECT_NEAR(std::stod(row.at("host.iops")), 2000, 50);
            }
    }
    // Twenty reads at once take 125 us each, however short the interval in which they came.
    std::string trace = "time_us,op,offset,length\n";
    for (int i = 0; i < 40; ++i) trace += fmt::format("{},read,0,4096\n", i / 20 * 1'000'000);
    scratch.write("t.csv", trace);
    run_with_page("--config drive.json --trace t.csv --series s.csv --series-interval 100us");
    const std::vector<CsvRow> rows = read_csv(scratch.path("s.csv"));
    ASSERT_EQ(rows.size(), 2);
    for (const CsvRow& row : rows) EXPECT_NEAR(std::stod(row.at("host.iops")), 8000, 1e-6);
}

TEST_F(Report, ASteadyTrickleIsNoComb) {
    run_with_page(
        "--config drive.json --set workload.requests=50 --set workload.arrival=fixed --set "
        "workload.interval=1s");
    const Json charts = charts_in(scratch.path("run.html"));
    for (const Json& mark : chart_titled(charts, "Request rate over time").at("lines.0.marks").items())
        EXPECT_NEAR(mark.items()[1].number(), 1, 0.15);
}

TEST(Course, KeepsEveryLonePeakAndDipOfALongSeries) {
    Course course(Unit::time);
    for (int i = 0; i < 1'000'000; ++i)
        course.add({1.0 * i, i + 1.0, i + 1.0}, i % 50'000 == 777 ? 100 + i : i % 50'000 == 30'001 ? 1 : 10);
    const std::vector<Chart::Mark> marks = course.marks();
    EXPECT_LE(marks.size(), 1200);
    EXPECT_EQ(std::ranges::count_if(marks, [](const Chart::Mark& mark) { return mark.y == 99 + mark.x; }),
              20);
    EXPECT_EQ(std::ranges::count(marks, 1.0, &Chart::Mark::y), 20);
    EXPECT_EQ(std::ranges::count(marks, std::optional<double>(), &Chart::Mark::y), 0);
    EXPECT_EQ(course.resolution(), "the highest and lowest of 1,000,000 intervals of 1 µs");
}

TEST(FigureWords, NameAFigureAndItsUnit) {
    for (const auto& [path, words] : std::map<std::string, std::string>{
             {"host.latency.all.p999_us", "p99.9 request latency"},
             {"host.tenants.db.latency.read.interval.max_us", "maximum read latency of db"},
             {"ftl.gc.copies", "pages copied by GC"},
             {"second.gc.copies", "pages copied by GC of second"},
             {"mine.odd_waits_us", "mine odd waits"}})
        EXPECT_EQ(words_for(path), words);
    EXPECT_EQ(amount_text(15'910, unit_of("host.latency.read.max_us")), "15.91 ms");
    EXPECT_EQ(amount_text(2.5e9, unit_of("host.bytes_per_second"), 1e8), "2.5 ± 0.1 GB/s");
    EXPECT_EQ(amount_text(3 << 20, unit_of("ftl.ram_bytes")), "3 MiB");
    EXPECT_EQ(amount_text(0.25, unit_of("cache.hit_ratio")), "25%");
}

TEST_F(Report, TimelineShowsAReadWaitingForAProgram) {
    scratch.write("t.csv", "time_us,op,offset,length\n0,write,4096,4096\n50,read,0,4096\n");
    const std::string command = "ssdsim --config drive.json --trace t.csv --set nand.channels=1 ";
    ASSERT_EQ(run(command + "--ops ops.json").status, 0);
    std::vector<std::string> events;
    const Json timeline = Json::load(scratch.path("ops.json"));
    for (const Json& event : timeline.member("traceEvents")->items()) {
        std::vector<std::string> parts;
        for (const char* path : {"ph", "name", "ts", "dur", "id2.local", "args.name"})
            if (const Json* value = event.find(path))
                parts.push_back(value->is_number() ? value->dump() : value->text());
        events.push_back(join(parts, " "));
    }
    // A program holds the die for 100 + 200 us, and a read for 25 + 100.
    EXPECT_THAT(events, testing::UnorderedElementsAre("M process_name requests", "M process_name flash",
                                                      "M thread_name die 0", "X host program 0 300",
                                                      "X host read 300 125", "b write 0 0x0",
                                                      "e write 300 0x0", "b read 50 0x1", "e read 425 0x1"));
    EXPECT_EQ(run(command + "--ops - --ops-format chrome").out, file("ops.json"));
    EXPECT_THAT(run(command + "--ops ops.json --timing off").err, HasSubstr("a timeline needs times"));
}

}  // namespace
}  // namespace ssdsim::test
