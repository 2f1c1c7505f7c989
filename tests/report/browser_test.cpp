// What the pages draw in a real browser. probe.js looks at them.
#include <unistd.h>

#include "pages.hpp"

namespace ssdsim::test {
namespace {

class Browser : public Report {
protected:
    struct Seen {
        Json page;
        std::vector<std::string> errors;  ///< The pages' policy turns any request into one.

        [[nodiscard]] const Json& chart(const std::string& title) const {
            return chart_titled(page.at("charts"), title);
        }
        [[nodiscard]] std::size_t drawn() const {
            return static_cast<std::size_t>(std::ranges::count_if(
                page.at("charts").items(), [](const Json& chart) { return chart.at("top").is_number(); }));
        }
    };

    void SetUp() override {
        Report::SetUp();
        if (run("command -v ${CHROMIUM:-chromium}").status != 0)
            GTEST_SKIP() << "there is no chromium on the PATH or in CHROMIUM";
    }

    /// Each at the width of a phone.
    std::map<std::string, Seen> open(const std::map<std::string, std::string>& pages) {
        const std::string probe = read_file(source_path("tests/report/probe.js"));
        std::string frames;
        for (const auto& [name, html] : pages) {
            scratch.write(name + ".probed.html", fmt::format("{}<script>{}</script>", html, probe));
            frames += fmt::format(R"(<iframe width="375" height="700" src="{}.probed.html"></iframe>)", name);
        }
        scratch.write("frames.html", frames);
        const Outcome outcome = run(fmt::format(
            "timeout 300 ${{CHROMIUM:-chromium}} --headless --disable-gpu --disable-quic "
            "--no-first-run --disable-background-networking "
            "--disable-component-update --disable-sync --host-resolver-rules='MAP * "
            "~NOTFOUND' --user-data-dir=profile {} "
            "--virtual-time-budget=10000 --enable-logging=stderr --dump-dom \"file://$PWD/frames.html\"",
            geteuid() == 0 ? "--no-sandbox" : ""));
        EXPECT_EQ(outcome.status, 0) << outcome.err;
        std::map<std::string, Seen> seen;
        for (const std::string& line : split(outcome.err, '\n')) {
            if (line.find(":CONSOLE") == std::string::npos) continue;
            const std::size_t source = line.rfind('/') + 1;
            Seen& page = seen[line.substr(source, line.find('.', source) - source)];
            if (const std::size_t start = line.find("SEEN{"); start != std::string::npos) {
                page.page = Json::parse(line.substr(start + 4, line.rfind('}') - start - 3), "probe");
            } else {
                page.errors.push_back(line);
            }
        }
        EXPECT_EQ(seen.size(), pages.size());
        return seen;
    }
};

TEST_F(Browser, PagesDrawOnAPhoneWithNoErrorAndNoRequest) {
    make_pages();
    std::string broken = file("run.html");
    broken.insert(broken.find("const specs"), "missing();");
    auto seen = open({{"run", file("run.html")},
                      {"sweep", file("sweep/report.html")},
                      {"broken", broken + R"(<blink></blink><img src="beside.png"><hr width="900">)"}});
    for (const auto& [name, charts] : {std::pair{"run", 10}, {"sweep", 4}}) {
        EXPECT_THAT(seen[name].errors, IsEmpty());
        EXPECT_EQ(seen[name].drawn(), charts) << name;
        EXPECT_EQ(seen[name].page.at("faults").dump(), "[]");
    }
    EXPECT_THAT(seen["broken"].errors,
                testing::UnorderedElementsAre(HasSubstr("missing is not defined"), HasSubstr("beside.png")));
    EXPECT_EQ(seen["broken"].drawn(), 0);
    EXPECT_EQ(seen["broken"].page.at("faults").dump(), R"(["markup","too wide"])");

    // A user's text is no formula, and a row has the figure of results.csv.
    const Json& waf = seen["sweep"].page.at("charts.0");
    const std::vector<std::string> rows = split(waf.at("csv").text(), '\n');
    EXPECT_THAT(rows.at(1), testing::StartsWith(R"("'=1</script>)"));
    scratch.write("plot.csv", waf.at("csv").text().substr(std::string_view("\ufeff").size()));
    const CsvRow saved = read_csv(scratch.path("plot.csv")).at(0),
                 mean = read_csv(scratch.path("sweep/means.csv")).at(0);
    EXPECT_NEAR(std::stod(saved.at("write amplification (WAF)")), std::stod(mean.at("summary.waf")), 1e-9);
    EXPECT_NEAR(std::stod(saved.at("± 95%")), std::stod(mean.at("summary.waf.ci95")), 1e-9);
    EXPECT_THAT(waf.at("picture").text(), testing::StartsWith("data:image/png;base64,"));
    EXPECT_TRUE(waf.at("picture_has_title").flag());
}

TEST_F(Browser, TheHighestPixelIsTheRunsOwnPeak) {
    std::map<std::string, std::string> pages;
    std::map<std::string, Json> results;
    write_bursts();
    for (const auto& [name, options] : std::map<std::string, std::string>{
             {"lone", fmt::format("--config {} --trace {}", source_path("configs/afcm.json"),
                                  source_path("traces/sqlite-wal.strace.gz"))},
             {"fine", "--config drive.json --set workload.requests=6000 --series-interval 100us"},
             {"bursts", "--config drive.json --trace bursts.csv"}}) {
        results[name] = run_with_page(options);
        pages[name] = file("run.html");
    }
    // The fault that this is to catch: a mark between two gaps has no point.
    pages["pointless"] = pages["lone"];
    pages["pointless"].insert(pages["pointless"].find("i === peak"), "false && i === peak ? 1 : true ? 0 : ");
    auto seen = open(pages);

    const auto share_drawn = [&](const std::string& page, const std::string& title, double peak) {
        return seen[page].chart(title).at("top").number() / peak;
    };
    for (const std::string name : {"lone", "fine"}) {
        const double longest = results[name].at("host.latency.all.max_us").number();
        EXPECT_NEAR(share_drawn(name, "Tail latency over time", longest), 1, 0.03) << name;
    }
    const double fsync = results["lone"].at("host.latency.fsync.max_us").number();
    EXPECT_NEAR(share_drawn("lone", "Mean latency over time", fsync), 1, 0.03);
    EXPECT_LT(share_drawn("pointless", "Mean latency over time", fsync), 0.97);

    const Json& rate = seen["bursts"].chart("Request rate over time");
    EXPECT_NEAR(rate.at("top").number(), 2000, 80);
    EXPECT_EQ(rate.at("peaks").count(), 8);
    // Every read takes 25 + 100 us.
    EXPECT_EQ(seen["bursts"].chart("Tail of the latency distribution").at("by_key").text(),
              "read, percentile: 60, latency: 125 µs");
}

}  // namespace
}  // namespace ssdsim::test
