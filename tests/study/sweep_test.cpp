// Running sweeps: the same rows whatever happens on the way.
#include <sys/mman.h>
#include <unistd.h>

#include <csignal>
#include <thread>

#include "ssdsim/ftl/gc_policy.hpp"
#include "support/studies.hpp"

namespace ssdsim::test {
namespace {

class SweepCommand : public InScratch {
protected:
    const std::string sweep =
        "ssdsim sweep --config drive.json --vary ftl.spare=0.2,0.3 --vary host.queue_depth=1..4:x2 ";
    const std::string trace = "time,op,offset,length\n0,write,0,4096\n1,read,0,4096\n";
};

TEST_F(SweepCommand, RowsEqualSingleRuns) {
    ASSERT_EQ(run(sweep + "--seeds 3,5 --vary ftl.gc.separate_block=false --out a").status, 0);
    const std::vector<CsvRow> rows = read_csv(scratch.path("a/results.csv"));
    ASSERT_EQ(rows.size(), 12);
    for (CsvRow row : rows) {
        const Json single =
            Json::parse(run(fmt::format("ssdsim --config drive.json --set ftl.spare={0} --set "
                                        "host.queue_depth={1} --set host.seed={2} "
                                        "--set workload.seed={2} --set ftl.gc.separate_block=false --json -",
                                        row["ftl.spare"], row["host.queue_depth"], row["seed"]))
                            .out,
                        "single");
        Json stored = Json::load(scratch.path("a/" + row["run"]));
        stored["run"] = *single.member("run");
        EXPECT_EQ(stored, single);
        for (const char* other :
             {"ftl.spare", "host.queue_depth", "ftl.gc.separate_block", "seed", "status", "problem", "run"})
            row.erase(other);
        EXPECT_GT(row.size(), 40);
        for (const auto& [path, field] : row)
            EXPECT_EQ(field.empty() ? "null" : field, single.find(path)->dump()) << path;
    }
}

TEST_F(SweepCommand, JobsShardsAndFoldersChangeNoByte) {
    scratch.write("t.csv", trace);
    const std::string command = sweep + "--trace t.csv ";
    ASSERT_EQ(run(command + "--jobs 1 --out whole").status, 0);
    EXPECT_EQ(run(command + "--jobs 5 --out jobs").status, 0);
    EXPECT_THAT(run(command + "--shard 2/4 --out shared").out,
                HasSubstr("Ran 2 of 6 points; the table waits"));
    EXPECT_FALSE(exists("shared/results.csv"));
    EXPECT_EQ(run(fmt::format("for i in 1 3 4; do {} --shard $i/4 --out shared & done; wait", command))
                  .err.find("error"),
              std::string::npos);

    EXPECT_EQ(run(fmt::format("mkdir far; cp drive.json t.csv far; {0} --shard 1/2 --out one; cd far; {0} "
                              "--shard 2/2 --out two",
                              command))
                  .status,
              0);
    const Outcome half = run(command + "--merge one --out merged");
    EXPECT_EQ(half.status, 1);
    EXPECT_THAT(half.err, HasSubstr("it has not been run"));
    EXPECT_THAT(csv_column(scratch.path("merged/results.csv"), "status"),
                ElementsAre("ok", "missing", "ok", "missing", "ok", "missing"));
    EXPECT_EQ(run(command + "--merge one --merge far/two --out merged").status, 0);

    for (const std::string folder : {"jobs", "shared", "merged"})
        for (const std::string name : {"/results.csv", "/report.html"})
            EXPECT_TRUE(file(folder + name) == file("whole" + name)) << folder << name;
}

TEST_F(SweepCommand, GoesOnAfterAKillOrAnInterrupt) {
    const std::string command = "ssdsim sweep --config drive.json --jobs 1 --vary workload.requests=100,200,";
    ASSERT_EQ(run(command + "300 --out whole").status, 0);
    for (const std::string signal : {"KILL", "INT"}) {
        // The third point would take minutes, so the signal finds it running. It must not outlive the sweep:
        // `cat` ends only when nothing holds its pipe.
        const Outcome stopped =
            run(fmt::format(R"(set -o pipefail; ({0}1e9 --out {1} & pid=$!
            until [ -e {1}/{2} ] || ! kill -0 $pid; do sleep 0.01; done; sleep 0.05; kill -{1} $pid; wait $pid) | timeout 60 cat)",
                            command, signal, csv_column(scratch.path("whole/results.csv"), "run")[1]));
        EXPECT_EQ(stopped.status, signal == "KILL" ? 137 : 130);
        EXPECT_EQ(run(fmt::format("ls -A {0}; ls -A {0}/runs | wc -l", signal)).out, "runs\nsweep.json\n2\n");
        EXPECT_THAT(run(fmt::format("{}300 --out {}", command, signal)).out, HasSubstr("Ran 1 of 3"));
        EXPECT_TRUE(file(signal + "/results.csv") == file("whole/results.csv"));
    }
}

TEST_F(SweepCommand, RunsAgainOnlyWhatChanged) {
    scratch.write("t.csv", trace);
    const auto ran = [&](const std::string& before, const std::string& options = "") {
        const Outcome outcome = run(fmt::format(
            "{}\nssdsim sweep --config drive.json --trace t.csv --out a --vary ftl.spare=0.2,0.3{}", before,
            options));
        return outcome.status == 0 ? outcome.out.substr(outcome.out.find("Ran "), 10) : outcome.err;
    };
    EXPECT_EQ(ran(""), "Ran 2 of 2");
    EXPECT_EQ(ran("touch t.csv; echo // a comment >>drive.json"), "Ran 0 of 2");
    EXPECT_EQ(ran("", ",0.4"), "Ran 1 of 3");
    EXPECT_EQ(ran("for f in a/runs/*; do truncate -s 100 $f; done"), "Ran 2 of 2");
    EXPECT_EQ(ran("", " --timing off"), "Ran 2 of 2");
    EXPECT_EQ(ran("", " --check"), "Ran 2 of 2");
    EXPECT_EQ(ran("", " --limit 1"), "Ran 2 of 2");
    EXPECT_EQ(ran("touch -r t.csv stamp; sed -i s/^1,/2,/ t.csv; touch -r stamp t.csv"), "Ran 2 of 2");
    EXPECT_EQ(ran(R"(sed -i 's/"channels": 2/"channels": 3/' drive.json)"), "Ran 2 of 2");

    // Another build has another build id, or, with none, other bytes.
    std::string program = run("cat $(which ssdsim)").out + ' ';
    if (const std::size_t id = program.find(std::string_view("\3\0\0\0GNU\0", 8)); id != std::string::npos)
        program[id + 8] ^= 1;
    scratch.write("ssdsim", program);
    EXPECT_EQ(ran("chmod +x ssdsim; PATH=$PWD:$PATH"), "Ran 2 of 2");
}

TEST_F(SweepCommand, RecordsAFailedPointAndGoesOn) {
    scratch.write("t.csv", "time,op,offset,length\n0,write,1073741824,4096\n");
    const Outcome outcome =
        run("ssdsim sweep --config drive.json --trace t.csv --vary host.addresses=exact,wrap --out a");
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.err, ::testing::ContainsRegex(
                                 "failed: workload=t.csv, host.addresses=exact: .*t.csv.*a write of"));
    EXPECT_THAT(csv_column(scratch.path("a/results.csv"), "status"), ElementsAre("failed", "ok"));
    EXPECT_THAT(csv_column(scratch.path("a/results.csv"), "host.writes"), ElementsAre("", "1"));
    EXPECT_THAT(file("a/report.html"), HasSubstr("host.addresses=exact: failed"));
    EXPECT_THAT(file("a/results.csv"), Not(HasSubstr(scratch.path())));
    const std::string failed = csv_column(scratch.path("a/results.csv"), "run")[0];
    EXPECT_THAT(run("ssdsim --trace t.csv --config a/" + failed).err, HasSubstr("ends past the device"));
}

TEST_F(SweepCommand, AFullDiskLeavesNoHalfFile) {
    // In KiB: too little for a run, and then for the report.
    for (const auto& [limit, left] : {std::pair{1, 0}, {100, 6}}) {
        const Outcome outcome = run(fmt::format("ulimit -f {}; {} --out a", limit, sweep));
        EXPECT_EQ(outcome.status, 2);
        EXPECT_THAT(outcome.err, HasSubstr("cannot write it: File too large"));
        EXPECT_EQ(run("ls -A a; ls -A a/runs | wc -l").out, fmt::format("runs\nsweep.json\n{}\n", left));
    }
    EXPECT_THAT(run(sweep + "--out a").out, HasSubstr("Ran 0 of 6"));
}

TEST_F(SweepCommand, RefusesBadOptionsAndFolders) {
    std::ignore =
        run(R"(mkdir mine newer; echo x >mine/results.csv; echo '{"version": 2}' >newer/sweep.json)");
    for (const auto& [options, message] :
         std::vector<std::pair<std::string, std::string>>{{"--out drive.json/a", "cannot make the folder"},
                                                          {"--out mine", "no sweep wrote it"},
                                                          {"--out newer", "version 1"},
                                                          {"--merge mine", "mine/sweep.json"},
                                                          {"--shard 0/2", "I from 1 to N"},
                                                          {"--shard 3/2", "I from 1 to N"},
                                                          {"--jobs 0", "--jobs 0: expected"},
                                                          {"--set ftl.spare=0.4", "it is an axis"},
                                                          {"--vary ftl.spare=0.4", "varied twice"},
                                                          {"--vary spare", "expected PATH=VALUES"},
                                                          {"--limit 5", "do nothing without --trace"},
                                                          {"drive.json", "it is a config, not a study"}}) {
        const Outcome outcome = run(sweep + options);
        EXPECT_EQ(outcome.status, 2) << options;
        EXPECT_THAT(outcome.err, HasSubstr(message));
    }
    EXPECT_EQ(file("mine/results.csv"), "x\n");
}

TEST_F(SweepCommand, AClaimThatDoesNotHoldIsNoFailure) {
    scratch.write(
        "s.json",
        R"({"config": "drive.json", "claims": [{"text": "No copies", "figure": "ftl.gc.copies", "is": "= 0"}]})");
    const Outcome outcome = run("mkdir sub; cd sub; ssdsim sweep ../s.json");
    EXPECT_EQ(outcome.status, 0);
    EXPECT_THAT(outcome.out, HasSubstr("not held     No copies"));
    EXPECT_THAT(file("sub/out/s/report.html"), HasSubstr("<span>not held</span><b>No copies</b>"));
}

TEST(SweepLibrary, PointsTravelAsJson) {
    const Scratch scratch;
    const Study study = tiny_study(R"("axes": {"ftl.spare": [0.2, 0.3]}, "timing": false, "check": true)");
    const Sweep local(study, scratch.path("local"));
    EXPECT_THAT(local.run(local.missing()), IsEmpty());
    local.merge();

    const Sweep remote(study, scratch.path("remote"));
    for (const std::size_t index : remote.missing()) {
        EXPECT_FALSE(remote.complete());
        const Point point = Point::from_json(Json::parse(remote.point(index).to_json().dump(), "point"));
        remote.store(point, Json::parse(point.run().dump(), "result"));
    }
    EXPECT_THAT(remote.missing(), IsEmpty());
    remote.merge();
    EXPECT_EQ(read_file(scratch.path("remote/results.csv")), read_file(scratch.path("local/results.csv")));
    EXPECT_THAT(csv_column(scratch.path("local/results.csv"), "summary.check.errors"), ElementsAre("0", "0"));

    const std::atomic<bool> interrupt = true;
    EXPECT_EQ(remote.point(0).run(&interrupt), Json());
    Json foreign = remote.point(0).to_json();
    foreign["release"] = "0.0.0";
    EXPECT_THAT(error_of([&] { Point::from_json(foreign); }), HasSubstr("Install one release"));
}

/// A user's own policy, which calls `mishap` when it is first asked for a victim.
std::function<void()> mishap;

class MishapPolicy final : public GcPolicy {
public:
    explicit MishapPolicy(const GcScope& /*scope*/) {}
    void insert(Block /*block*/, std::uint32_t /*valid*/) override {}
    void update(Block /*block*/, std::uint32_t /*valid*/) override {}
    void remove(Block /*block*/) override {}
    Block choose() override {
        mishap();
        throw DeviceError("worn out");
    }
};

const Registration<GcPolicyType> mishap_policy({"mishap", "For tests.", plain_gc_policy<MishapPolicy>});

TEST(SweepLibrary, ACrashHarmsNoOtherPointAndIsTriedAgain) {
    const Scratch scratch;
    const Sweep sweep(tiny_study(R"("axes": {"ftl.gc.policy": ["mishap", "greedy"]})"), scratch.path());
    for (const auto& [action, message] : std::vector<std::pair<std::function<void()>, std::string>>{
             {[] { std::raise(SIGKILL); }, "died of signal 9"},
             {[] { _exit(7); }, "exited with status 7"},
             {[] { _exit(0); }, "ended without a result"},
             {[] { throw Fault("bad books"); }, "bad books"}}) {
        mishap = action;
        sweep.run(sweep.missing());
        EXPECT_THAT(sweep.merge().problems.at(0).message, HasSubstr(message));
        EXPECT_THAT(csv_column(scratch.path("results.csv"), "status"), ElementsAre("failed", "ok"));
        EXPECT_THAT(sweep.missing(), ElementsAre(0));
    }
    mishap = [] {};
    sweep.run(sweep.missing());
    EXPECT_EQ(sweep.merge().problems.at(0).status, "stopped");
    EXPECT_THAT(sweep.missing(), IsEmpty());
}

TEST(SweepLibrary, JobsRunAtOnceOnlyIfTheyFitInMemory) {
    struct Meeting {
        std::atomic<int> present;
        std::atomic<bool> met;
    };
    void* shared = mmap(nullptr, sizeof(Meeting), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    const auto meet = [&](std::size_t jobs, Bytes short_by, std::chrono::milliseconds patience) {
        auto* meeting = new (shared) Meeting();
        mishap = [=] {
            if (++meeting->present == 2) meeting->met = true;
            for (auto waited = 0ms; waited < patience && !meeting->met; ++waited)
                std::this_thread::sleep_for(1ms);
            --meeting->present;
        };
        const Scratch scratch;
        const Sweep sweep(tiny_study(R"("set": {"ftl.gc.policy": "mishap"}, "seeds": 2)"), scratch.path());
        sweep.run(sweep.missing(), {jobs, 2 * sweep.memory(0) - short_by});
        return meeting->met.load();
    };
    EXPECT_TRUE(meet(2, 0, 30s));
    EXPECT_FALSE(meet(2, 1, 100ms));
    EXPECT_FALSE(meet(1, 0, 100ms));
    munmap(shared, sizeof(Meeting));
}

}  // namespace
}  // namespace ssdsim::test
