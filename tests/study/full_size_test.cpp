// A study at its paper's size, and several studies at once.
#include "support/studies.hpp"

namespace ssdsim::test {
namespace {

constexpr std::string_view two_sizes = R"("set": {"ftl.spare": 0.3, "host.seed": 5},
    "workloads": {"stand-in": {}},
    "full_size": {"set": {"nand.blocks_per_plane": 64}, "seeds": 1,
                  "workloads": {"a": {"trace": ["a1.spc", "a2.spc"]}, "b": {"trace": "b.spc"}}},
    "claims": [{"text": "either", "paper": 1, "figure": "summary.waf", "of": {"workload": ["stand-in", "a"]}, "is": "> 0"},
               {"text": "real", "paper": 1, "figure": "summary.waf", "of": {"workload": "b"}, "is": "> 99", "cause": "No."}])";

class FullSize : public InScratch {
protected:
    FullSize() {
        scratch.write("study.json", tiny_study(two_sizes).document.dump());
        scratch.write("a1.spc", "0,0,4096,w,0.0\n0,8,4096,w,1.0\n");
        scratch.write("a2.spc", "0,0,4096,w,0.0\n");
        EXPECT_EQ(run("mkdir public; gzip a2.spc; mv a1.spc a2.spc.gz public").status, 0);
    }

    [[nodiscard]] std::vector<std::string> column(const std::string& file, const std::string& name) const {
        return csv_column(scratch.path("out/" + file), name);
    }
};

TEST_F(FullSize, IsLeftAsideUnlessAskedFor) {
    const Outcome outcome = run("ssdsim sweep study.json");
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_THAT(column("study/claims.csv", "verdict"), ElementsAre("holds", "cannot be tested here"));
    EXPECT_THAT(outcome.out, HasSubstr("Why: It needs workload=b, and only --full-size has it"));
    EXPECT_THAT(outcome.out, Not(HasSubstr("Why: No.")));
}

TEST_F(FullSize, ReplacesEachKeyWholeAndRunsTheTracesThatAreThere) {
    const Outcome outcome = run("ssdsim sweep study.json --full-size --trace-folder public --seeds 2");
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_THAT(outcome.err, HasSubstr("the workload b is left out: the folder public has no b.spc"));
    EXPECT_THAT(column("study-full-size/results.csv", "host.requests"), ElementsAre("3", "3"));
    EXPECT_THAT(column("study-full-size/claims.csv", "verdict"),
                ElementsAre("holds", "cannot be tested here"));
    const Json result =
        Json::load(scratch.path("out/study-full-size/" + column("study-full-size/results.csv", "run")[0]));
    EXPECT_EQ(result.find("config.nand.blocks_per_plane")->count(), 64);
    EXPECT_EQ(result.find("config.ftl.spare")->number(), 0.25);
}

TEST_F(FullSize, NamesTheTracesThatItLacks) {
    const Outcome outcome = run("ssdsim sweep study.json --full-size");
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr("has no a1.spc, a2.spc, b.spc. Name the folder"));
    EXPECT_THAT(run("ssdsim sweep study.json --trace-folder public").err, HasSubstr("without --full-size"));
    EXPECT_EQ(run("ssdsim sweep study.json --full-size --trace public/a1.spc").status, 0);
    EXPECT_THAT(column("study-full-size/claims.csv", "cause"), testing::Each(HasSubstr("another workload")));
    EXPECT_THAT(run("ssdsim sweep study.json --full-size --trace-folder no").err,
                HasSubstr("there is no folder no"));
}

TEST_F(FullSize, IsCheckedForUnknownKeysAtEitherSize) {
    EXPECT_THAT(error_of([&] { Sweep(tiny_study(R"("full_size": {"sets": {}})"), scratch.path("out")); }),
                HasSubstr("full_size.sets"));
}

TEST_F(FullSize, SeveralStudiesGoOnPastOneWithoutItsTraces) {
    scratch.write("other.json", tiny_study(R"("seeds": 2)").document.dump());
    const Outcome outcome = run("ssdsim sweep study.json other.json --full-size --out out/both");
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr("study.json: full_size: the folder . has no a1.spc"));
    EXPECT_THAT(column("both/other/results.csv", "status"), ElementsAre("ok", "ok"));
}

TEST_F(FullSize, SeveralStudiesAreAllCheckedFirst) {
    scratch.write("bad.json", tiny_study(R"("axes": {"ftl.spare": 7})").document.dump());
    EXPECT_EQ(run("ssdsim sweep study.json bad.json").status, 2);
    EXPECT_FALSE(exists("out/study/results.csv"));
    EXPECT_THAT(run("ssdsim sweep study.json ./study.json").err, HasSubstr("share the folder"));
    EXPECT_THAT(run("ssdsim sweep 'none-*'").err, HasSubstr("no shipped name starts so"));
    EXPECT_THAT(run("ssdsim sweep 'closed-*' --dry-run").out, HasSubstr("== closed-forms\n"));
}

/// With a few requests under each name, as a user's traces would be.
TEST_F(FullSize, OfEveryShippedStudyIsSound) {
    for (const auto& entry : std::filesystem::directory_iterator(source_path("configs/studies"))) {
        Study study = Study::load(entry.path());
        const Json* workloads = study.document.find("full_size.workloads");
        if (study.document.member("full_size") == nullptr) continue;
        const std::string sample = read_file(source_path(entry.path().filename().string().starts_with("afcm")
                                                             ? "fuzz/corpus/mobigen/sample"
                                                             : "fuzz/corpus/spc/sample"));
        Json::Members sections = workloads != nullptr ? workloads->members() : Json::Members();
        sections.emplace_back("", *study.document.member("full_size"));
        for (const auto& [label, section] : sections)
            if (const Json* traces = section.member("trace"))
                for (const Json& name : traces->is(Json::Type::list) ? traces->items() : Json::List{*traces})
                    if (name.text().find('/') == std::string::npos) scratch.write(name.text(), sample);
        study.full_size = true;
        study.trace_folder = scratch.path();
        EXPECT_EQ(error_of([&] { Sweep(study, scratch.path("out")); }), "(nothing was thrown)");
    }
}

}  // namespace
}  // namespace ssdsim::test
