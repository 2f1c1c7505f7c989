// The pages, in a real browser, and the timeline.
#include <unistd.h>

#include "support/studies.hpp"

namespace ssdsim::test {
namespace {

const std::string markup = "=1</script><script>console.log('ran')</script><blink>&amp;\",";

class Report : public InScratch {
protected:
    /// run.html and sweep/report.html, with markup wherever a user's text can go.
    void make_pages() {
        const std::string name = "=<blink>ftl";
        Json config = Json::parse(tiny_drive, "drive");
        config[name] = Json(*config.member("ftl"));
        config.erase("ftl");
        config["description"] = markup;
        scratch.write("=<blink>.json", config.dump());

        Json study = Json::parse(R"({"config": "=<blink>.json", "seeds": 2, "set": {"host.repeat": 4},
            "axes": {"host.queue_depth": [1, 2, 4]},
            "plots": [{"figure": "summary.waf", "log_y": true}, {"figure": "=<blink>ftl.waf", "x": "variant"},
                      {"figure": "host.iops", "x": "time", "of": {"host.queue_depth": 1}}],
            "claims": [{"figure": "summary.waf", "is": "< 1"}], "trace": "=<blink>.csv"})",
                                 "study");
        for (const char* path : {"title", "description", "claims.0.text", "plots.0.title"})
            study.make(path) = markup;
        study["variants"][markup] = Json::object();
        study["variants"]["plain"]["set"]["host.warmup"] = 10;
        study.make("plots.0.reference")[markup] = 2;
        study.make("plots.1.reference")["limit"] = 2;
        scratch.write("study.json", study.dump());

        std::string trace = "time_ms,op,offset,length\n";
        for (int i = 0; i < 300; ++i)
            trace += fmt::format("{},{},{},4096\n", i, i % 5 == 0 ? "read" : "write", i * i % 97 * 4096);
        scratch.write("=<blink>.csv", trace);
        const Outcome outcome =
            run("ssdsim --config '=<blink>.json' --trace '=<blink>.csv' --html run.html && "
                "ssdsim sweep study.json --trace '=<blink>.csv' --out sweep");
        ASSERT_EQ(outcome.status, 0) << outcome.err;
    }

    /// What each page logs at the width of a phone. A probe adds a line on what it sees. The pages' policy
    /// turns any request into an error on the console.
    std::map<std::string, std::vector<std::string>> open(const std::map<std::string, std::string>& pages) {
        const std::string probe = R"js(<script>addEventListener("load", () => {
            const coloured = canvas => {
              const chart = Chart.getChart(canvas);
              const aboveLegend = chart ? (chart.chartArea.bottom + 4) * chart.currentDevicePixelRatio : canvas.height;
              const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, aboveLegend);
              let pixels = 0;
              for (let i = 0; i < data.length; i += 4) pixels += Math.abs(data[i] - data[i + 2]) > 100;
              return pixels > 200;
            };
            const all = [...document.querySelectorAll("canvas")];
            console.log(`${all.filter(coloured).length} of ${all.length} drawn, ${document.querySelectorAll("blink").length} injected, ` +
                        (document.documentElement.scrollWidth <= innerWidth ? "fits" : "overflows"));
        })</script>)js";
        std::string frames;
        for (const auto& [name, html] : pages) {
            scratch.write(name + ".probed.html", html + probe);
            frames += fmt::format(R"(<iframe width="360" height="700" src="{}.probed.html"></iframe>)", name);
        }
        scratch.write("frames.html", frames);
        const Outcome outcome =
            run(fmt::format("timeout 300 ${{CHROMIUM:-chromium}} --headless --disable-gpu --disable-quic "
                            "--no-first-run --disable-background-networking "
                            "--disable-component-update --disable-sync --host-resolver-rules='MAP * "
                            "~NOTFOUND' --user-data-dir=profile {} "
                            "--enable-logging=stderr --dump-dom \"file://$PWD/frames.html\"",
                            geteuid() == 0 ? "--no-sandbox" : ""));
        EXPECT_EQ(outcome.status, 0) << outcome.err;
        std::map<std::string, std::vector<std::string>> logs;
        for (const std::string& line : split(outcome.err, '\n')) {
            if (line.find(":CONSOLE") == std::string::npos) continue;
            const std::size_t source = line.rfind('/') + 1;
            logs[line.substr(source, line.find('.', source) - source)].push_back(line);
        }
        return logs;
    }
};

TEST_F(Report, PagesDrawInABrowserWithNoErrorAndNoRequest) {
    if (run("command -v ${CHROMIUM:-chromium}").status != 0)
        GTEST_SKIP() << "there is no chromium on the PATH or in CHROMIUM";
    make_pages();
    std::string broken = file("run.html");
    broken.insert(broken.find("const specs"), "missing();");
    auto logs = open({{"run", file("run.html")},
                      {"sweep", file("sweep/report.html")},
                      {"broken", broken + R"(<blink></blink><img src="beside.png"><hr width="900">)"}});
    EXPECT_THAT(logs["run"], ElementsAre(HasSubstr("9 of 9 drawn, 0 injected, fits")));
    EXPECT_THAT(logs["sweep"], ElementsAre(HasSubstr("3 of 3 drawn, 0 injected, fits")));
    EXPECT_THAT(logs["broken"],
                testing::UnorderedElementsAre(HasSubstr("missing is not defined"), HasSubstr("beside.png"),
                                              HasSubstr("0 of 9 drawn, 1 injected, overflows")));
    EXPECT_EQ(logs.size(), 3);
}

TEST_F(Report, UsersTextStaysText) {
    make_pages();
    for (const char* page : {"run.html", "sweep/report.html"}) {
        EXPECT_EQ(file(page).find("<blink"), std::string::npos);
        EXPECT_NE(file(page).find("=1&lt;/script&gt;&lt;script&gt;console.log('ran')&lt;/"
                                  "script&gt;&lt;blink&gt;&amp;amp;&quot;,"),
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
    const Json result = Json::parse(run("ssdsim --config drive.json --html run.html --json -").out, "result");
    const Json charts = charts_in(scratch.path("run.html"));
    EXPECT_NEAR(
        charts.find("5.lines.1.marks.100.1")->number() / result.find("host.latency.write.max_us")->number(),
        1, 0.005);
    EXPECT_NEAR(charts.find("6.lines.0.marks.0.1")->number() + charts.find("6.lines.0.marks.1.1")->number(),
                200 * result.find("nand.die_busy.mean")->number(), 1e-6);
    double erases = 0;
    for (const Json& block : charts.find("8.lines.0.marks")->items()) erases += block.items()[1].number();
    EXPECT_EQ(erases, result.find("nand.erases")->number());

    EXPECT_EQ(run("ssdsim --config drive.json --html run.html --timing off").status, 0);
    EXPECT_EQ(charts_in(scratch.path("run.html")).items().size(), 2);
    EXPECT_EQ(run("ssdsim --config drive.json --set workload.requests=2000 --html run.html --series s.csv "
                  "--series-interval 10us")
                  .status,
              0);
    EXPECT_GT(read_csv(scratch.path("s.csv")).size(), 1000);
    EXPECT_THAT(charts_in(scratch.path("run.html")).find("0.lines.0.marks")->items().size(),
                testing::AllOf(testing::Ge(200), testing::Le(400)));
    EXPECT_THAT(run("ssdsim --config drive.json --html drive.json").err, HasSubstr("would replace an input"));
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
