#include <fmt/core.h>

#include <set>

#include "host/phase_figures.hpp"
#include "ssdsim/sim/arbiter.hpp"
#include "support/drives.hpp"

namespace ssdsim::test {
namespace {

using ::testing::AllOf;
using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

/// One die, on which a read takes 125 us. `a` and `b` read in a closed loop, for a second.
Config two_readers(const Settings& settings = {}) {
    const char* reader = R"({"workload": {"write_ratio": 0, "duration": "1s"}})";
    return with(
        small_drive({"host.precondition=sequential", "host.queue_depth=1",
                     fmt::format("host.tenants.a={}", reader), fmt::format("host.tenants.b={}", reader)}),
        settings);
}

Config one_reader(const Settings& settings = {}) {
    return with(two_readers({"host.tenants.b=null"}), settings);
}

std::vector<Completion> completions_of(const Config& config, RunOptions options = {}) {
    std::vector<Completion> completions;
    options.on_request = [&](const Completion& completion) { completions.push_back(completion); };
    run(config, options);
    return completions;
}

/// The tenant of each of the first requests, as a letter.
std::string order_of(const Config& config) {
    std::string order;
    for (const Completion& completion : completions_of(config))
        order += static_cast<char>('a' + completion.tenant);
    return order.substr(0, 12);
}

std::vector<Time> arrivals_of(const Config& config) {
    std::vector<Time> arrivals;
    for (const Completion& completion : completions_of(config)) arrivals.push_back(completion.arrival);
    return arrivals;
}

std::string refusal_of(const Config& config, const RunOptions& options = {}) {
    return error_of([&] { run(config, options); });
}

TEST(Tenants, ShareADieInTurnOrByWeight) {
    const Results even = run(two_readers());
    EXPECT_NEAR(even.at("host.tenants.a.iops"), 4000, 2);
    EXPECT_NEAR(even.at("host.tenants.b.iops"), 4000, 2);
    EXPECT_EQ(even.at("host.tenants.a.latency.read.max_us"), 64 * 125);
    EXPECT_EQ(even.at("host.tenants.a.requests") + even.at("host.tenants.b.requests"),
              even.at("host.requests"));

    const Results weighted = run(two_readers({"host.arbitration=weighted", "host.tenants.a.weight=3"}));
    EXPECT_NEAR(weighted.at("host.tenants.a.iops"), 6000, 5);
    EXPECT_NEAR(weighted.at("host.tenants.b.iops"), 2000, 20);
}

TEST(Tenants, AreServedInTheArbitersOrder) {
    EXPECT_EQ(order_of(two_readers()), "abababababab");
    EXPECT_EQ(order_of(two_readers({"host.burst=3"})), "aaabbbaaabbb");
    EXPECT_EQ(order_of(two_readers(
                  {"host.arbitration=fifo", "host.tenants.a.queue_depth=4", "host.tenants.b.queue_depth=2"})),
              "aaaabbaaaabb");
    const Config weighted =
        two_readers({"host.arbitration=weighted", "host.tenants.a.weight=4", "host.tenants.b.weight=2"});
    EXPECT_EQ(std::ranges::count(order_of(weighted), 'a'), 8);
    EXPECT_EQ(order_of(with(weighted, {"host.burst=4"})), "aaaabbaaaabb");
    EXPECT_EQ(order_of(with(weighted, {"host.tenants.b.urgent=true", "host.tenants.b.workload.requests=5"})),
              "bbbbbaaaaaaa");
}

/// Always the last queue that holds a command; or, planted, one that may not.
class LastFirst final : public Arbiter {
public:
    explicit LastFirst(bool faulty) : faulty_(faulty) {}
    void submitted(Queue queue, const Request& /*request*/, Time /*arrival*/) override {
        waiting_.insert(queue);
    }
    Queue choose() override { return faulty_ ? 0 : waiting_.extract(std::prev(waiting_.end())).value(); }

private:
    bool faulty_;
    std::multiset<Queue> waiting_;
};

const Registration<ArbiterType> last_first{
    {"last_first", "", [](const ArbiterSettings& settings) -> std::unique_ptr<Arbiter> {
         return std::make_unique<LastFirst>(settings.burst == 2);
     }}};

TEST(Tenants, TakeAnArbiterFromOutside) {
    const Config config = two_readers({"host.arbitration=last_first", "host.tenants.b.workload.requests=3"});
    EXPECT_EQ(order_of(config), "bbbaaaaaaaaa");
    EXPECT_THAT(error_of<Fault>([&] { run(with(config, {"host.burst=2"})); }), HasSubstr("holds no command"));
}

TEST(Tenants, KeepToARateLimitWhoseWaitIsLatency) {
    const Results results = run(one_reader({"host.tenants.a.max_iops=1000"}), {.drive = {.explain = true}});
    EXPECT_EQ(results.at("host.tenants.a.requests"), 1000);
    // Each of 32 places is used every 32 ms.
    EXPECT_NEAR(results.at("host.tenants.a.latency.read.p50_us"), 32'000, 128);
    EXPECT_EQ(results.at("host.tenants.a.explain.read.tail.queue_us"), 32'000 - 125);
    EXPECT_EQ(run(one_reader({"host.tenants.a.max_bandwidth=1228800B/s"})).at("host.requests"), 300);
    EXPECT_EQ(run(one_reader({"host.tenants.a.max_iops=3000"})).at("host.requests"), 3000)
        << "a third of a ns is not lost";
    EXPECT_EQ(run(one_reader({"host.tenants.a.max_iops=1000", "host.tenants.a.max_saved=100ms"}))
                  .at("host.requests"),
              1100);
}

TEST(Tenants, AreReplayedOpenClosedOrPaced) {
    const Config config = one_reader(
        {R"(host.tenants.a.workload={"write_ratio": 0, "requests": 3, "arrival": "fixed", "interval": "100us"})",
         "host.tenants.a.queue_depth=1", "host.tenants.a.delay=1ms"});
    EXPECT_THAT(arrivals_of(config), ElementsAre(1000us, 1100us, 1200us));
    EXPECT_THAT(arrivals_of(with(config, {"host.tenants.a.replay=closed", "host.tenants.a.speed=0.1"})),
                ElementsAre(1000us, 1125us, 1250us));
    EXPECT_THAT(arrivals_of(with(config, {"host.tenants.a.replay=paced"})),
                ElementsAre(1000us, 1125us, 1250us));
    EXPECT_THAT(arrivals_of(with(config, {"host.replay=paced", "host.speed=0.5", "host.repeat=2"})),
                ElementsAre(1000us, 1200us, 1400us, 1600us, 1800us, 2000us));
}

TEST(Tenants, ThinkOnceTheirRequestsHaveEnded) {
    const Config config = one_reader({"host.tenants.a.workload.requests=5", "host.tenants.a.queue_depth=2",
                                      "host.tenants.a.think_time=1ms"});
    EXPECT_THAT(arrivals_of(config), ElementsAre(0us, 0us, 1250us, 1250us, 2500us));
    EXPECT_THAT(arrivals_of(with(config, {"host.tenants.a.think_every=2"})),
                ElementsAre(0us, 0us, 125us, 1375us, 1375us));
}

TEST(Tenants, WaitForEarlierStagesAndTakeTheBackgroundWithThem) {
    const Settings few{"host.tenants.a.workload.requests=4", "host.tenants.b.workload.requests=3"};
    EXPECT_EQ(order_of(with(two_readers(few), {"host.tenants.a.stage=1"})), "bbbaaaa");

    const Results results =
        run(with(two_readers(few), {"host.tenants.b.background=true", "host.tenants.b.queue_depth=1",
                                    "host.tenants.a.workload.requests=100"}));
    EXPECT_NEAR(results.at("host.tenants.b.requests"), 100, 1);
    EXPECT_THAT(results.notes, Contains(HasSubstr("b ran out before the others")));
    // After 10 ms the queue of `a` takes 8 ms to empty, and then that of `b` 4.
    EXPECT_NEAR(run(two_readers({"host.tenants.b.background=true", "host.tenants.a.workload.duration=10ms"}))
                    .at("host.elapsed_us"),
                22'000, 250);
}

TEST(Tenants, HaveSeedsStreamsAndWarmUpsOfTheirOwn) {
    std::map<std::pair<int, int>, std::vector<Bytes>> offsets;
    for (const Completion& done :
         completions_of(two_readers({"host.tenants.b.jobs=2", "host.tenants.b.stream=5"}))) {
        if (std::vector<Bytes>& own = offsets[{done.tenant, done.job}]; own.size() < 20)
            own.push_back(done.request.offset);
        ASSERT_EQ(done.request.stream, done.tenant * 5);
    }
    std::set<std::vector<Bytes>> distinct;
    for (const auto& job : offsets) distinct.insert(job.second);
    EXPECT_EQ(distinct.size(), 3);

    const Results results = run(one_reader(
        {"host.tenants.a.queue_depth=1", "host.warmup_time=250ms", "host.tenants.a.warmup_time=500ms"}));
    EXPECT_EQ(results.at("host.requests"), 6000);
    EXPECT_EQ(results.at("nand.reads"), 6000);
    EXPECT_EQ(results.at("host.tenants.a.requests"), 4000);
}

TEST(Tenants, HaveTheSameRateAfterAWarmUp) {
    for (const char* warm_up :
         {"host.warmup_time=900ms", "host.tenants.a.warmup_time=900ms", "host.warmup=900"}) {
        const Results results = run(one_reader({"host.tenants.a.max_iops=1000", warm_up}));
        EXPECT_NEAR(results.at("host.tenants.a.iops"), 1000, 11) << warm_up;
        EXPECT_NEAR(results.at("host.iops"), 1000, 11) << warm_up;
        EXPECT_NEAR(run(one_reader({"host.queue_depth=32", warm_up})).at("host.tenants.a.bytes_per_second"),
                    8000 * 4096, 1)
            << warm_up;
    }
}

TEST(Tenants, WaitOutAnOutageThatOutlastsThem) {
    const Results results = run(two_readers(
        {"host.queue_depth=8", "host.tenants.a.queue_depth=2", "host.tenants.a.workload.duration=1ms",
         "host.tenants.b.queue_depth=1", "host.tenants.b.workload.write_ratio=1", "host.power_cut_at=1"}));
    EXPECT_EQ(results.at("host.tenants.a.requests"), 3)
        << "two at first, and one after that which the cut ended";
    EXPECT_GT(results.at("host.tenants.a.latency.read.max_us"), 1000);
}

TEST(Tenants, OneAloneIsThePlainHost) {
    for (const char* arrival : {"closed", "poisson"}) {
        const Json workload = Json::object({{"requests", 3000}, {"write_ratio", 0.5}, {"arrival", arrival}});
        const Config plain = tiny_drive({"host.queue_depth=32"}).set("workload", workload);
        const Results alone = run(plain),
                      tenant = run(Config(plain).set("host.tenants.a.workload", workload));
        for (const Figure& figure : alone.figures) {
            EXPECT_EQ(tenant.find(figure.path)->value, figure.value) << figure.path;
            if (!figure.path.starts_with("host.") || figure.path == "host.held_back_us") continue;
            EXPECT_EQ(tenant.find("host.tenants.a." + figure.path.substr(5))->value, figure.value)
                << figure.path;
        }
    }
}

Config two_drives(const Settings& settings) {
    return with(Config::parse(R"({
        "both": {"type": "array", "over": ["ftl0", "ftl1"]},
        "ftl0": {"type": "page_ftl", "over": "nand0", "spare": 0.25}, "nand0": {"type": "nand", "channels": 2, "blocks_per_plane": 64},
        "ftl1": {"type": "page_ftl", "over": "nand1", "spare": 0.25}, "nand1": {"type": "nand", "channels": 2, "blocks_per_plane": 32}})"),
                settings);
}

TEST(Tenants, AReaderOnADriveOfItsOwnIsNotDelayed) {
    const Config alone = two_drives(
        {R"(host.tenants.reader={"workload": {"write_ratio": 0, "arrival": "poisson", "interval": "150us", "duration": "1s"}})"});
    const Results beside =
        run(with(alone, {R"(host.tenants.writer={"workload": {}, "volume": 1, "background": true})"}));
    EXPECT_NEAR(beside.at("host.tenants.reader.latency.read.p99_us") /
                    run(alone).at("host.tenants.reader.latency.read.p99_us"),
                1, 0.05);
    EXPECT_GT(beside.at("nand1.erases"), 0);
    EXPECT_EQ(beside.at("nand0.programs"), 0);
}

class TenantTraces : public testing::Test {
protected:
    /// Of so many requests at time 0, to the first 8 pages in turn.
    std::string trace(const std::string& name, const char* op, int requests) {
        std::string text = "time_us,op,offset,length\n";
        for (int i = 0; i < requests; ++i)
            text += fmt::format("{},{},{},4096\n", op[0] == 'r' ? 1000 * i : 0, op, i % 8 * 4096);
        return scratch.write(name, text);
    }

    Scratch scratch;
};

TEST_F(TenantTraces, EachOfTheCommandLineIsATenantUnlessThereIsOneQueue) {
    const RunOptions options{.traces = {trace("w.csv", "write", 3000), trace("r.csv", "read", 100)},
                             .trace_options = {.keep_ties = true}};
    EXPECT_GT(run(two_drives({}), options).at("host.traces.1.latency.read.p99_us"), 100'000);
    const Results results = run(two_drives({"host.arbitration=round_robin"}), options);
    EXPECT_EQ(results.at("host.traces.1.latency.read.max_us"), 125);
    EXPECT_EQ(results.at("host.tenants.trace1.requests"), 100);
    EXPECT_THAT(results.warnings, Contains(HasSubstr("the tenant trace0 overloads the device")));
}

TEST_F(TenantTraces, KeepVolumesOfTheirOwnWhileThereIsRoom) {
    trace("w.csv", "write", 8);
    const std::string path = scratch.write(
        "c.json", small_drive({R"(host.tenants={"a": {"trace": "w.csv"}, "b": {"trace": "w.csv"},
        "c": {"workload": {"pattern": "sequential", "requests": 8}}, "d": {"workload": {"pattern": "sequential", "requests": 8}}})"})
                      .document()
                      .dump());
    EXPECT_EQ(run(Config::load(path)).at("ftl.valid_pages"), 24) << "only the workloads overlap";
    EXPECT_EQ(run(Config::load(path).set("host.tenants.d.volume", 1)).at("ftl.valid_pages"), 32);
    EXPECT_EQ(run(Config::load(path).set("host.addresses", "split")).at("ftl.valid_pages"), 32);
    EXPECT_EQ(run(Config::load(path), {.traces = {scratch.path("w.csv")}}).at("host.requests"), 32)
        << "it is a's";

    const Results full =
        run(Config::load(path).set("host.tenants.d.workload.requests", 32), {.drive = {.check = true}});
    EXPECT_EQ(full.fault, "");
    EXPECT_THAT(full.notes, Contains(HasSubstr("some share addresses")));
}

TEST_F(TenantTraces, AreKnownByTheirContentToResultsAndSweeps) {
    trace("w.csv", "write", 8);
    scratch.write(
        "c.json",
        small_drive({R"(host.tenants={"=a": {"trace": "w.csv"}, "b": {"workload": {"requests": 9}}})"})
            .document()
            .dump());
    const auto ssdsim = [&](const std::string& arguments) {
        return shell(fmt::format("cd {} && ssdsim {}", scratch.path(), arguments));
    };
    const std::string sweep = "sweep --config c.json --vary host.tenants.b.jobs=1,2 --seeds 2 --out s";
    EXPECT_EQ(ssdsim("--config c.json --json r.json --series series.csv --save-state d.ssd").status, 0);
    EXPECT_THAT(
        read_file(scratch.path("series.csv")),
        AllOf(HasSubstr(",host.tenants.b.iops,"), HasSubstr("host.tenants.b.latency.write.interval.p99_us")));
    EXPECT_THAT(ssdsim("--config c.json --explain --requests -").out, HasSubstr(",'=a,"));
    EXPECT_THAT(ssdsim("--config c.json --json w.csv").err, HasSubstr("w.csv"));
    EXPECT_EQ(ssdsim("--load-state d.ssd --trace w.csv --expect host.requests=8").status, 0)
        << "the tenants were the old run's";
    EXPECT_THAT(ssdsim(sweep).out, HasSubstr("Ran 4 of 4"));
    EXPECT_THAT(ssdsim(sweep).out, HasSubstr("Ran 0 of 4"));
    trace("w.csv", "write", 7);
    EXPECT_THAT(ssdsim(sweep).out, HasSubstr("Ran 4 of 4"));
    EXPECT_THAT(ssdsim("--config r.json").err, HasSubstr("w.csv has changed"));
}

TEST(Tenants, ThatCannotRunAreRefused) {
    EXPECT_THAT(refusal_of(two_readers(), {.drive = {.timing = false}}),
                HasSubstr("tenants cannot run with --timing off"));
    EXPECT_THAT(refusal_of(two_readers({"host.tenants.c.weight=2"})),
                HasSubstr("host.tenants.c: give it a `workload` or a `trace`"));
    EXPECT_THAT(refusal_of(two_readers({"host.tenants.c.worklod={}"})),
                HasSubstr("The nearest is host.tenants.c.workload"));
    EXPECT_THAT(refusal_of(two_readers({"host.tenants.a.trace=x"})), HasSubstr("not both"));
    EXPECT_THAT(refusal_of(two_readers({R"(host.tenants={"a.b": {}})"})), HasSubstr("hold a dot"));
    EXPECT_THAT(refusal_of(two_readers({"host.tenants.b.workload.footprint=1GiB"})),
                HasSubstr("host.tenants.b.workload.footprint: it runs from"));
    EXPECT_THAT(refusal_of(one_reader({"host.tenants.a.background=true"})),
                HasSubstr("none would run beside it"));
    EXPECT_THAT(run(two_readers({"host.tenants.a.weight=3"})).notes,
                Contains(HasSubstr("weight has no effect without host.arbitration=weighted")));
    EXPECT_THAT(run(two_readers({"host.tenants.a.warmup_time=1h"})).warnings,
                Contains(HasSubstr("host.tenants.a.requests is 0")));
}

TEST(Durations, EndAWorkloadAndItsWarmUpByTheClock) {
    const Config config = small_drive({"host.precondition=sequential", "host.queue_depth=1",
                                       "workload.write_ratio=0", "workload.duration=1s"});
    EXPECT_EQ(run(config).at("host.requests"), 8000) << "`--set` drops the config's 5,000";
    EXPECT_EQ(run(with(config, {"workload.requests=70"})).at("host.requests"), 70);
    EXPECT_EQ(run(with(config, {"host.repeat=2", "host.warmup_time=500ms"})).at("host.requests"), 12'000);
    EXPECT_THAT(error_of([&] { counted(config); }), HasSubstr("cannot run with --timing off"));
    EXPECT_THAT(refusal_of(with(config, {"host.warmup_time=2s"})),
                HasSubstr("host.warmup_time: 2s leaves nothing"));

    const Config open =
        with(config, {"workload.arrival=fixed", "workload.interval=1ms", "host.warmup_time=100ms"});
    EXPECT_EQ(run(open).at("host.requests"), 900);
    EXPECT_EQ(counted(open).at("host.requests"), 900);
    EXPECT_EQ(run(with(open, {"host.replay=closed"})).at("host.requests"), 7200);
    EXPECT_THAT(refusal_of(with(open, {"workload.interval=0ns"})), HasSubstr("it would never pass"));
}

TEST(Phases, AreReportedApartAndByRound) {
    const Results results = run(small_drive({"host.precondition=sequential", "host.queue_depth=1",
                                             "ftl.gc.reserve=2", R"(workload={"rounds": 6, "phases": [
        {"name": "reads", "write_ratio": 0, "duration": "10ms"}, {"requests": 1, "write_ratio": 0},
        {"name": "large", "write_ratio": 0, "size": "8KiB", "duration": "5ms"}, {"name": "reads", "write_ratio": 0, "requests": 2},
        {"name": "writes", "requests": 1}]})"}));
    EXPECT_EQ(results.at("host.phases.reads.requests"), 6 * 82);
    EXPECT_DOUBLE_EQ(results.at("host.phases.reads.iops"), 8000);
    EXPECT_DOUBLE_EQ(results.at("host.phases.large.rounds.5.iops"), 4000);
    EXPECT_DOUBLE_EQ(results.at("host.phases.large.window.iops"), 4000);
    EXPECT_EQ(results.at("host.phases.large.rounds_to_steady"), 5);
    EXPECT_EQ(results.at("host.phases.writes.waf"), 1);
    EXPECT_THAT(results.summary(), HasSubstr("  large "));
}

TEST(Phases, LeaveFailedCommandsOutOfARoundsRate) {
    PhaseFigures phases({{"p"}, 2});
    for (const CommandStatus status : {CommandStatus::zone_is_full, CommandStatus::ok}) {
        phases.issued(1, {}, 0s);
        phases.completed(1, {.end = status == CommandStatus::ok ? 1s : 0s, .status = status}, false);
    }
    Results results;
    phases.report(Figures(results.figures, "host", true), {});
    EXPECT_EQ(results.at("host.phases.p.iops"), 1);
    EXPECT_EQ(results.at("host.phases.p.rounds.0.iops"), 1);
}

TEST(Phases, AreSteadyAsSniaHasIt) {
    // Round r of one request, which takes 1 / iops[r].
    const auto figure_of = [](const std::vector<int>& iops, const std::string& name) {
        PhaseFigures phases({{"p"}, static_cast<std::uint32_t>(iops.size())});
        for (std::uint32_t round = 0; round < iops.size(); ++round) {
            const Time start = round * 1s;
            phases.issued(round + 1, {}, start);
            phases.completed(round + 1, {round, {}, start, start + Time(1s) / iops[round], true}, false);
        }
        Results results;
        phases.report(Figures(results.figures, "host", true), {});
        return results.get("host.phases.p." + name).value_or(-1);
    };
    // A line that falls by 3% a round is within the range, and too steep.
    EXPECT_NEAR(figure_of({106, 103, 100, 97, 94}, "window.range"), 0.12, 1e-6);
    EXPECT_NEAR(figure_of({106, 103, 100, 97, 94}, "window.excursion"), 0.12, 1e-6);
    EXPECT_EQ(figure_of({106, 103, 100, 97, 94}, "rounds_to_steady"), -1);
    EXPECT_EQ(figure_of({100, 100, 125, 100, 100}, "rounds_to_steady"), -1) << "level, but too wide";
    EXPECT_EQ(figure_of({400, 200, 100, 104, 100, 96, 100, 100}, "rounds_to_steady"), 7);
}

TEST(Percentiles, AndHistogramsComeOnRequest) {
    // At one instant on one die, the nth read takes n times 125 us.
    Drive drive(small_drive({"host.precondition=sequential", "host.queue_depth=200",
                             "host.percentiles=[2.5, 25, 99, 99.5]", "host.histogram=true"}));
    for (int i = 0; i < 200; ++i) drive.submit(on_pages(Op::read, 0));
    const Results results = drive.finish();
    for (const auto& [name, rank] : {std::pair{"p025", 5}, {"p25", 50}, {"p99", 198}, {"p995", 199}})
        EXPECT_NEAR(results.at(fmt::format("host.latency.read.{}_us", name)) / (125 * rank), 1, 0.004)
            << name;
    EXPECT_EQ(std::ranges::count(results.figures, "host.latency.read.p99_us", &Figure::path), 1);
    const Json rows = results.to_json().at("run.histograms.read");
    std::uint64_t seen = 0;
    for (const Json& row : rows.items()) {
        EXPECT_LE(row.at("from_us").number(), 125.0 * static_cast<double>(seen + 1));
        EXPECT_GT(row.at("to_us").number(), 125.0 * static_cast<double>(seen += row.at("count").count()));
    }
    EXPECT_EQ(seen, 200);
    EXPECT_THAT(wiring_error(small_drive({"host.percentiles=0.99"})), HasSubstr("from 1 to 100"));
}

}  // namespace
}  // namespace ssdsim::test
