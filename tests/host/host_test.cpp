#include "support/drives.hpp"
#include "support/files.hpp"

namespace ssdsim {
namespace {

using test::checked;
using test::on_pages;
using test::tiny_drive;
using ::testing::AllOf;
using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

/// Replays a native trace whose columns are time_us, op, offset and length.
Results run_trace(const Config& config, const std::string& rows, RunOptions options = {}) {
    const test::Scratch scratch;
    options.traces = {scratch.write("t.csv", "time_us,op,offset,length\n" + rows)};
    return run(config, options);
}

std::vector<Time> arrivals(const Config& config, const std::string& rows) {
    std::vector<Time> times;
    run_trace(config, rows, {.on_request = [&](const Completion& c) { times.push_back(c.arrival); }});
    return times;
}

TEST(Host, OpenLatencyCountsFromArrivalAndClosedFromIssue) {
    const std::vector<Request> reads(3, on_pages(Op::read, 0));
    EXPECT_THAT(test::latencies(tiny_drive({"host.queue_depth=1"}), reads), ElementsAre(125us, 250us, 375us));
    EXPECT_THAT(test::latencies(tiny_drive({"host.queue_depth=1", "host.replay=closed"}), reads),
                ElementsAre(125us, 125us, 125us));
}

TEST(Host, TheQueueDepthBoundsWhatIsInTheDevice) {
    const std::vector reads{on_pages(Op::read, 0), on_pages(Op::read, 1), on_pages(Op::read, 2)};
    EXPECT_THAT(test::latencies(tiny_drive({"nand.channels=4", "host.queue_depth=2"}), reads),
                ElementsAre(125us, 125us, 250us));
}

TEST(Host, TheRateIsOverFirstArrivalToLastCompletion) {
    const Results results = checked(tiny_drive(), std::vector(1000, on_pages(Op::read, 0, 1, 7s)));
    EXPECT_EQ(results.at("host.elapsed_us"), 125'000);
    EXPECT_EQ(results.at("host.iops"), 8000);
    EXPECT_THAT(results.warnings, Contains(HasSubstr("overloads")));
    EXPECT_FALSE(results.get("summary.waf"));
    EXPECT_FALSE(results.get("host.latency.write.mean_us"));
}

TEST(Host, AFlushWaitsForEarlierWritesOnEveryDie) {
    EXPECT_THAT(
        test::latencies(tiny_drive({"nand.channels=2"}), {on_pages(Op::write, 0, 3), {.op = Op::flush}}),
        ElementsAre(600us, 600us));
}

TEST(Host, TimeKeepsRisingOverRepeatsAndSpeedDividesIt) {
    const std::string rows = "0,read,0,512\n1000,read,0,512\n";
    EXPECT_THAT(arrivals(tiny_drive({"host.repeat=3"}), rows), ElementsAre(0ms, 1ms, 2ms, 3ms, 4ms, 5ms));
    EXPECT_THAT(arrivals(tiny_drive({"host.repeat=2", "host.speed=4"}), rows),
                ElementsAre(0us, 250us, 500us, 750us));
    EXPECT_THAT(arrivals(tiny_drive({"host.repeat=2"}), "0,read,0,512\n"), ElementsAre(0us, 1us));
}

// A read takes 125 us. Each place goes to a request that is due, or else to the trace with no times.
TEST(Host, ATraceWithNoTimesIsClosedBesideOneWithTimes) {
    const test::Scratch scratch;
    const auto timed = [&](const std::string& second) {
        return scratch.write("timed",
                             "time_us,op,offset,length\n0,read,0,4096\n" + second + ",read,0,4096\n");
    };
    const std::string untimed =
        scratch.write("untimed", "op,offset,length\nread,0,4096\nread,0,4096\nread,0,4096\nread,0,4096\n");
    std::vector<Time> times;
    RunOptions options{.traces = {untimed, timed("300")},
                       .on_request = [&](const Completion& c) { times.push_back(c.arrival); }};
    const Results results = run(tiny_drive({"host.queue_depth=1"}), options);
    EXPECT_THAT(times, ElementsAre(0us, 0us, 250us, 300us, 500us, 625us));
    EXPECT_THAT(results.notes, Contains(HasSubstr("untimed (native) is replayed closed")));
    EXPECT_THAT(results.warnings, ::testing::Not(Contains(HasSubstr("made up"))));

    times.clear();
    options.traces[1] = timed("600");
    run(tiny_drive({"host.queue_depth=1", "host.speed=2"}), options);
    EXPECT_THAT(times, ElementsAre(0us, 0us, 250us, 300us, 500us, 625us));

    times.clear();
    options.trace_options.in_turn = true;
    run(tiny_drive({"host.queue_depth=1"}), options);
    EXPECT_THAT(times, ElementsAre(0us, 125us, 250us, 375us, 375us, 975us));

    options.trace_options.in_turn = options.drive.timing = false;
    EXPECT_THAT(run(tiny_drive(), options).warnings, Contains(HasSubstr("made up")));
}

TEST(Host, SpeedGetsANoteInAClosedReplay) {
    const auto note = Contains(HasSubstr("host.speed has no effect"));
    EXPECT_THAT(run_trace(tiny_drive({"host.speed=2", "host.replay=closed"}), "0,read,0,512\n").notes, note);
    EXPECT_THAT(run_trace(tiny_drive({"host.speed=2"}), "0,read,0,512\n").notes, ::testing::Not(note));
}

TEST(Host, WarmUpIsSimulatedAndNotCounted) {
    const std::string rows = "0,write,0,4096\n0,write,4096,4096\n0,read,0,4096\n";
    const Results results = run_trace(tiny_drive({"host.warmup=2", "host.precondition=none"}), rows);
    EXPECT_EQ(results.at("host.requests"), 1);
    EXPECT_EQ(results.at("nand.programs"), 0);
    EXPECT_EQ(results.at("host.latency.all.max_us"), 725);
    EXPECT_THAT(test::error_of([&] { run_trace(tiny_drive({"host.warmup=3"}), rows); }),
                HasSubstr("host.warmup"));
}

TEST(Host, PreconditioningTakesNoTimeAndIsNotCounted) {
    const Config config = tiny_drive({"host.precondition=steady"});
    const Results results = run_trace(config, "0,read,0,4096\n");
    EXPECT_EQ(results.at("host.elapsed_us"), 125);
    EXPECT_EQ(results.at("nand.programs") + results.at("nand.erases") + results.at("nand.wear.max") +
                  results.at("ftl.gc.runs"),
              0);
    EXPECT_EQ(results.at("ftl.valid_pages"), 48);
    EXPECT_EQ(*results.to_json().member("ftl"),
              *run_trace(config, "0,read,0,4096\n").to_json().member("ftl"));
}

TEST(Host, TheFillGoesRoundUntilFewBlocksAreFree) {
    EXPECT_EQ(checked(tiny_drive(), {}).at("ftl.free_share"), 4.0 / 16);
    EXPECT_EQ(checked(tiny_drive({"host.until_free=15%"}), {}).at("ftl.free_share"), 2.0 / 16);
    EXPECT_THAT(test::error_of([] { checked(tiny_drive({"host.until_free=1%"}), {}); }),
                HasSubstr("host.until_free"));
}

TEST(Host, LargeNumbersAreExact) {
    const Results late = run_trace(tiny_drive(), "0,read,0,4096\n2592000000000,read,16000000000000,4096\n");
    EXPECT_EQ(late.at("host.elapsed_us"), 2'592'000'000'125);
    EXPECT_EQ(late.at("host.latency.all.max_us"), 125);

    // 14 GB are offered in one second, to a link that carries exactly that.
    const Config fast = tiny_drive(
        {"nand.page_size=1MiB", "nand.read_time=0us", "nand.transfer_time=0us", "host.link=14GB/s"});
    std::vector<Request> reads;
    for (int i = 0; i < 1000; ++i) reads.push_back({.time = i * 1ms, .length = 14'000'000});
    const Results results = contract::replay(fast, reads);
    EXPECT_EQ(results.at("host.bytes_read"), 14e9);
    EXPECT_EQ(results.at("host.bytes_per_second"), 14e9);
}

TEST(Host, RequestsAreLoggedInTraceOrder) {
    std::vector<Time> times;
    run_trace(tiny_drive({"nand.channels=2"}), "0,write,0,4096\n0,read,4096,4096\n",
              {.on_request = [&](const Completion& c) { times.push_back(c.latency()); }});
    EXPECT_THAT(times, ElementsAre(300us, 125us));
}

TEST(Host, TheSeriesAddsUpToTheTotals) {
    const Results results = run(tiny_drive({R"(workload={"requests": 20000})"}), {.series = true});
    EXPECT_GE(results.series.size(), 100U);
    EXPECT_LE(results.series.size(), 200U);
    for (const char* path : {"host.writes", "nand.erases", "ftl.gc.copies"}) {
        double sum = 0;
        for (const Results::Interval& interval : results.series)
            sum += interval.values.at(results.find(path) - results.figures.data()).number();
        EXPECT_EQ(sum, results.at(path)) << path;
    }
    for (std::size_t i = 1; i < results.series.size(); ++i)
        EXPECT_EQ(results.series[i].start, results.series[i - 1].end);
}

TEST(Host, TheSummaryCountsOneCutInTheSingular) {
    const auto summary = [](const std::string& cuts) {
        return run_trace(tiny_drive({"host.power_cut_at=" + cuts}), "0,write,0,40960\n1,write,0,40960\n")
            .summary();
    };
    EXPECT_THAT(summary("[1]"), HasSubstr("1 cut: 0 pages lost"));
    EXPECT_THAT(summary("[1, 3]"), HasSubstr("2 cuts: 0 pages lost"));
}

TEST(Drive, ACallbackMaySubmitAndDrivesAreIndependent) {
    Drive drive(tiny_drive());
    Drive other(tiny_drive());
    drive.on_completion([&](const Completion& c) {
        if (c.id < 9) drive.submit(on_pages(Op::read, c.id));
    });
    drive.submit(on_pages(Op::read, 0));
    drive.advance_to(300us);
    EXPECT_EQ(drive.results().at("host.reads"), 3);
    drive.drain();
    EXPECT_EQ(drive.now(), 1250us);
    EXPECT_EQ(drive.results().at("host.latency.all.max_us"), 125);
    EXPECT_EQ(other.finish().at("nand.reads"), 0);
    EXPECT_THAT(test::error_of([&] { drive.submit({.op = Op::write}); }), HasSubstr("length"));
    EXPECT_THAT(test::error_of([&] { drive.submit({.offset = ~Bytes{0}, .length = 2}); }),
                HasSubstr("out of range"));
}

TEST(Addresses, VolumesNeverShareAPage) {
    Request other = on_pages(Op::write, 0);
    other.volume = 1;
    EXPECT_EQ(checked(tiny_drive({"host.precondition=none"}), {on_pages(Op::write, 0), other, other})
                  .at("ftl.valid_pages"),
              2);
    const Results shared = checked(tiny_drive({"host.precondition=none", "host.addresses=wrap"}),
                                   {on_pages(Op::write, 48), other});
    EXPECT_EQ(shared.at("ftl.valid_pages"), 1);
    EXPECT_THAT(shared.notes, Contains(HasSubstr("share the same addresses")));
}

TEST(Addresses, SplitGivesEachTraceAPartToWrapIn) {
    const test::Scratch scratch;
    // Of 48 pages, five traces have 9 each: page 9 is page 0 again, and volumes do not count.
    const std::string trace =
        scratch.write("t.csv", "time_us,op,offset,length,volume\n0,write,0,4096,a\n1,write,32768,8192,b\n");
    const Config config = tiny_drive({"host.precondition=none", "host.addresses=split"});
    const Results results = run(config, {.traces = std::vector(5, trace), .drive = {.check = true}});
    EXPECT_EQ(results.at("ftl.pages_written"), 15);
    EXPECT_EQ(results.at("ftl.valid_pages"), 10);
    EXPECT_EQ(results.fault, "");
    EXPECT_THAT(test::error_of([&] { run(config, {.traces = std::vector(49, trace)}); }),
                HasSubstr("cannot be split among 49 traces"));
}

TEST(Addresses, ATraceThatFitsIsUntouched) {
    const Config config = tiny_drive({"host.extent=20KiB"});  // the last extent has 3 pages of 5
    const std::vector<Request> requests = contract::random_requests(config, 1, 500);
    EXPECT_EQ(test::latencies(config, requests),
              test::latencies(tiny_drive({"host.addresses=exact"}), requests));
}

TEST(Addresses, EveryPageOfAScatteredTraceGetsItsOwn) {
    std::vector<Request> writes;
    for (std::uint64_t i = 0; i < 24; ++i) writes.push_back(on_pages(Op::write, i * i * i + 2 * i, 2));
    EXPECT_EQ(checked(tiny_drive({"host.precondition=none"}), writes).at("ftl.valid_pages"), 48);
    // Page 48 is past the end of the short last extent, so it moves; page 47 stays.
    EXPECT_EQ(
        checked(tiny_drive({"host.precondition=none", "host.extent=20KiB"}), {on_pages(Op::write, 47, 2)})
            .at("ftl.valid_pages"),
        2);
}

TEST(Addresses, WhatCannotFitIsAnErrorWithSizesAndWaysOut) {
    EXPECT_THAT(test::error_of([] { run_trace(tiny_drive(), "0,write,0,409600\n1,write,1048576,4096\n"); }),
                AllOf(HasSubstr("t.csv"), HasSubstr("404 KiB"), HasSubstr("192 KiB"), HasSubstr("wrap")));
    EXPECT_THAT(
        test::error_of([] { run_trace(tiny_drive({"host.addresses=exact"}), "0,write,196608,512\n"); }),
        AllOf(HasSubstr("t.csv"), HasSubstr("196608")));
    EXPECT_EQ(run_trace(tiny_drive({"host.addresses=wrap"}), "0,write,0,409600\n").at("ftl.pages_written"),
              100);
    EXPECT_EQ(run_trace(tiny_drive(), "0,trim,0,1073741824\n").at("ftl.valid_pages"), 0);
}

TEST(RealTraces, ReplayUnderCheckWithTheirKnownCounts) {
    const std::vector<std::pair<std::string, std::array<double, 5>>> traces{
        {"spc-financial1-head.spc", {949, 183, 766, 302592, 2268160}},
        {"msr-web-head.csv.zst", {100000, 61553, 38447, 2131430912, 368109568}}};
    for (const auto& [name, counts] : traces) {
        const std::optional<std::string> path = test::real_trace(name);
        if (!path) GTEST_SKIP() << test::no_real_traces;
        const Results r =
            run(tiny_drive({"nand.channels=8", "nand.blocks_per_plane=4096", "nand.pages_per_block=64"}),
                {.traces = {*path}, .drive = {.check = true}});
        EXPECT_EQ((std::array{r.at("host.requests"), r.at("host.reads"), r.at("host.writes"),
                              r.at("host.bytes_read"), r.at("host.bytes_written")}),
                  counts);
        EXPECT_EQ(r.fault, "");
    }
}

TEST(Controller, SpendsItsTimeOnEachCommand) {
    const auto last_end = [](const test::Settings& sets) {
        Drive drive(test::with(test::small_drive({"host.command_time=10us"}), sets));
        for (std::uint64_t page = 0; page < 4; ++page) drive.submit(on_pages(Op::read, page));
        return drive.finish().at("host.elapsed_us");
    };
    EXPECT_EQ(last_end({}), 40);
    EXPECT_EQ(last_end({"host.command_cores=2"}), 20);

    Drive drive(test::small_drive({"host.command_time=10us", "host.link=4096kB/s"}));
    drive.submit(on_pages(Op::write, 0));
    EXPECT_EQ(drive.finish().at("host.elapsed_us"), 10 + 1000 + 300);
}

TEST(Controller, HasAStageForEachKindOfCommand) {
    const Config zoned = Config::parse(R"({
        "host": {"precondition": "none", "command_time": "10us", "command_cores": 8, "read_command_time": "2us", "write_command_time": "5us"},
        "zns": {"type": "zns", "over": "nand"},
        "nand": {"type": "nand", "channels": 1, "blocks_per_plane": 4, "page_size": "64KiB"}})");
    // None touches the flash: the page is not full, and the reads are beyond the write pointer.
    const std::vector requests{on_pages(Op::write, 0), on_pages(Op::read, 9), on_pages(Op::append, 0),
                               on_pages(Op::read, 9)};
    EXPECT_EQ(test::latencies(zoned, requests), (std::vector<Time>{15us, 12us, 20us, 14us}));
    EXPECT_EQ(test::latencies(test::with(zoned, {"host.append_command_time=7us"}), requests),
              (std::vector<Time>{15us, 12us, 22us, 14us}));
}

TEST(Host, EachIntervalHasItsOwnTail) {
    // Lone writes of 300 us; but in the second second, four at once on the one die.
    const std::string rows =
        "0,write,0,4096\n1000000,write,0,16384\n1500000,write,0,4096\n2000000,write,0,4096\n";
    std::vector<Results::Interval> seen;
    const Results results =
        run_trace(test::small_drive(), rows,
                  {.series_interval = 1s,
                   .on_interval = [&](const Results::Interval& interval) { seen.push_back(interval); }});
    const auto column = [&](const std::vector<Results::Interval>& series, std::string_view path) {
        const auto index = std::ranges::find(results.tail_paths, path) - results.tail_paths.begin();
        std::vector<Json> values;
        for (const Results::Interval& interval : series) values.push_back(interval.tails.at(index));
        return values;
    };
    EXPECT_THAT(column(seen, "host.latency.write.interval.max_us"), ElementsAre(300.0, 1200.0, 300.0));
    EXPECT_NEAR(column(seen, "host.latency.all.interval.p50_us")[1].number(), 300, 1.2);
    EXPECT_THAT(column(seen, "host.latency.read.interval.p99_us"), ElementsAre(Json(), Json(), Json()));
    // The figure itself stays what it was: of the run so far.
    EXPECT_EQ(seen[2].values.at(results.find("host.latency.write.max_us") - results.figures.data()), 1200.0);
    // Intervals that are joined, as the run grows, keep the longest of both.
    const Results joined =
        run_trace(test::small_drive(), rows + "1000000000,write,0,4096\n", {.series = true});
    EXPECT_THAT(column(joined.series, "host.latency.write.interval.max_us"), ElementsAre(1200.0, 300.0));
}

TEST(Host, EachOperationKnowsItsOrigin) {
    std::vector<FlashRecord> log;
    Drive drive(tiny_drive({R"(top={"type": "write_buffer", "over": "ftl", "capacity": "4KiB"})"}),
                {.on_flash_operation = [&](const FlashRecord& r) { log.push_back(r); }});
    test::serve(drive, {.op = Op::read, .trace = 3, .length = 4096});
    test::serve(drive, {.op = Op::write, .length = 512});
    test::serve(drive, on_pages(Op::write, 9));
    std::vector<std::tuple<std::uint64_t, int, Origin::Class>> origins;
    for (const FlashRecord& r : log) origins.emplace_back(r.origin.request, r.origin.tenant, r.origin.kind);
    using enum Origin::Class;
    EXPECT_THAT(origins,
                ElementsAre(std::tuple(0, 3, read), std::tuple(1, 0, write), std::tuple(2, 0, internal)));
}

}  // namespace
}  // namespace ssdsim
