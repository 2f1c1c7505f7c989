#pragma once

#include "support/studies.hpp"

namespace ssdsim::test {

inline const std::string markup = "=1</script><script>console.log('ran')</script><blink>&amp;\",";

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
                      {"figure": "host.iops", "x": "time", "of": {"host.queue_depth": 1}},
                      {"figure": "host.latency.write", "x": "percentile", "of": {"host.queue_depth": 1}}],
            "claims": [{"figure": "summary.waf", "is": "< 1"}], "trace": "=<blink>.csv"})",
                                 "study");
        for (const char* path :
             {"title", "description", "claims.0.text", "plots.0.title", "plots.0.x_title", "terms.plain"})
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

    /// The results of `ssdsim OPTIONS --html run.html`.
    Json run_with_page(const std::string& options) {
        const Outcome outcome = run("ssdsim --html run.html --json - " + options);
        EXPECT_EQ(outcome.status, 0) << outcome.err;
        return Json::parse(outcome.out, "result");
    }

    /// Eight bursts, 600 s apart, of 300 reads at 2,000 a second. The drive keeps up.
    void write_bursts() {
        std::string trace = "time_us,op,offset,length\n";
        for (std::int64_t burst = 0; burst < 8; ++burst)
            for (int i = 0; i < 300; ++i)
                trace += fmt::format("{},read,{},4096\n", burst * 600'000'000 + i * 500, i % 90 * 4096);
        scratch.write("bursts.csv", trace);
    }
};

}  // namespace ssdsim::test
