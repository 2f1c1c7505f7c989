#include <fmt/core.h>

#include "ssdsim/core/stacked_device.hpp"
#include "support/drives.hpp"

namespace ssdsim::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

/// "gc 1500, media 300", in microseconds.
std::string parts_text(const LatencyParts& parts) {
    std::string text;
    for (const LatencyPart part : all_latency_parts)
        if (parts[part] != 0ns)
            text +=
                fmt::format("{}{} {}", text.empty() ? "" : ", ", name_of(part), microseconds(parts[part]));
    return text;
}

std::vector<std::string> explained(const Config& config, const std::vector<Request>& requests) {
    std::vector<std::string> texts(requests.size());
    Drive drive(config, {.explain = true});
    drive.on_completion(
        [&](const Completion& completion) { texts[completion.id] = parts_text(completion.parts); });
    for (const Request& request : requests) drive.submit(request);
    drive.drain();
    return texts;
}

/// Page p lies on die p modulo the dies.
Config filled_drive(const Settings& settings = {}) {
    return with(small_drive({"host.precondition=sequential"}), settings);
}

const Request read_0 = on_pages(Op::read, 0), read_1 = on_pages(Op::read, 1);

/// On `tiny_drive`, in order, until a block is collected. It holds no valid page, so GC is one erase.
std::vector<Request> writes_until_gc(const Config& config) {
    Drive drive(config, {.timing = false});
    std::vector<Request> writes;
    for (std::int64_t page = 0; drive.results().at("nand.erases") == 0; ++page)
        drive.submit(writes.emplace_back(on_pages(Op::write, page, 1, page * 10ms)));
    return writes;
}

TEST(Explain, ARetryIsMedia) {
    EXPECT_THAT(explained(filled_drive({"nand.retries.mean=2"}), {read_0, read_1}),
                ElementsAre("media 375", "contention 375, media 375"));
    // Each waits for the channel while the other's tries are on it.
    EXPECT_THAT(explained(filled_drive({"nand.retries.mean=1", "nand.dies_per_channel=2"}), {read_0, read_1}),
                ElementsAre("contention 75, media 250", "contention 175, media 250"));
}

TEST(Explain, AFoldIsGc) {
    const Config config = small_drive({"nand.bits_per_cell=2", "nand.slc.read_time=25us",
                                       "nand.slc.program_time=50us", "ftl.slc.dynamic=50%"});
    EXPECT_THAT(explained(config, {on_pages(Op::write, 0, 2), on_pages(Op::read, 1, 1, 1s + 400us)}),
                ElementsAre("media 300", "gc 125, media 125"));
}

TEST(Explain, TwoReadsOnOneDie) {
    EXPECT_THAT(explained(filled_drive(), {read_0, read_1}),
                ElementsAre("media 125", "contention 125, media 125"));
}

TEST(Explain, TwoDiesShareAChannel) {
    EXPECT_THAT(explained(filled_drive({"nand.dies_per_channel=2"}), {read_0, read_1}),
                ElementsAre("media 125", "contention 100, media 125"));
    EXPECT_THAT(
        explained(small_drive({"nand.dies_per_channel=2"}), {on_pages(Op::write, 0), on_pages(Op::write, 1)}),
        ElementsAre("media 300", "contention 100, media 300"));
}

TEST(Explain, ARequestDoesNotContendWithItself) {
    EXPECT_THAT(explained(filled_drive(), {on_pages(Op::read, 0, 4)}), ElementsAre("media 500"));
    EXPECT_THAT(explained(filled_drive({"nand.dies_per_channel=4"}), {on_pages(Op::read, 0, 4)}),
                ElementsAre("media 425"));
    EXPECT_THAT(explained(small_drive({"nand.planes_per_die=2", "nand.multi_plane=true"}),
                          {on_pages(Op::write, 0, 2)}),
                ElementsAre("media 400"));
    EXPECT_THAT(explained(filled_drive(), {read_0, on_pages(Op::read, 4, 3)})[1],
                "contention 125, media 375");
}

TEST(Explain, TheQueueTheControllerAndTheLink) {
    EXPECT_THAT(explained(filled_drive({"host.queue_depth=1"}), {read_0, read_1})[1], "queue 125, media 125");
    const Config config = filled_drive({"nand.channels=2", "host.command_time=7us", "host.link=409.6MB/s"});
    // The second leaves the flash 7 us after the first, which holds the link for 10.
    EXPECT_THAT(explained(config, {read_0, read_1}),
                ElementsAre("controller 7, link 10, media 125", "controller 14, link 13, media 125"));
}

TEST(Explain, AWriteWaitsForRoomAndAReadBehindTheErase) {
    std::vector<Request> requests = writes_until_gc(tiny_drive());
    requests.push_back(on_pages(Op::read, 40, 1, requests.back().time + 100us));
    const std::vector<std::string> texts = explained(tiny_drive(), requests);
    EXPECT_EQ(texts.end()[-3], "media 300");
    EXPECT_EQ(texts.end()[-2], "gc 1500, media 300");
    EXPECT_EQ(texts.back(), "gc 1400, contention 300, media 125");

    // The read waits 20 us for the erase to be suspended, which then ends 145 us later.
    const std::vector<std::string> suspended = explained(tiny_drive({"nand.suspend=true"}), requests);
    EXPECT_EQ(suspended.end()[-2], "gc 1645, media 300");
    EXPECT_EQ(suspended.back(), "gc 20, media 125");
}

TEST(Explain, ASuspendedProgramWaitsForTheRead) {
    EXPECT_THAT(explained(filled_drive({"nand.suspend=true"}),
                          {on_pages(Op::write, 9), on_pages(Op::read, 0, 1, 150us)}),
                ElementsAre("contention 145, media 300", "contention 20, media 125"));
}

TEST(Explain, AWriteBehindOneThatWaitsForGcOnAnotherDie) {
    // The fourth of these goes to the first one's block. Only the first is told to wait for the collection.
    const Config config = tiny_drive({"nand.channels=2", "ftl.superblock=true"});
    std::vector<Request> requests = writes_until_gc(config);
    for (const std::uint64_t page : {70, 71})
        requests.push_back(on_pages(Op::write, page, 1, requests.back().time));
    EXPECT_EQ(explained(config, requests).back(), "gc 1500, contention 300, media 300");
}

Config buffered(const Config& config) {
    return with(
        config,
        {R"(buffer={"type": "write_buffer", "over": "ftl", "capacity": "4KiB", "destage_above": 0, "page_time": "2us"})"});
}

TEST(Explain, AFrameIsCacheUnlessItWaitsForGc) {
    // The first write's program ends at 302 us.
    EXPECT_THAT(explained(buffered(small_drive()), {on_pages(Op::write, 0), on_pages(Op::write, 1)}),
                ElementsAre("cache 2", "cache 304"));

    std::vector<Request> requests = writes_until_gc(tiny_drive());
    requests.push_back(on_pages(Op::write, 40, 1, requests.back().time + 1ms));
    const std::vector<std::string> texts = explained(buffered(tiny_drive()), requests);
    EXPECT_EQ(texts.end()[-2], "cache 2");
    EXPECT_EQ(texts.back(), "cache 302, gc 502");
}

TEST(Explain, AFlushOwnsItsWriteBacksButNotEarlierWrites) {
    const Request flush{.time = 50us, .op = Op::flush};
    EXPECT_EQ(explained(small_drive(), {on_pages(Op::write, 0), flush})[1], "contention 250");
    EXPECT_EQ(
        explained(buffered(small_drive()).set("buffer.capacity", "64KiB").set("buffer.destage_above", 0.9),
                  {on_pages(Op::write, 0), flush})[1],
        "media 300");
}

TEST(Explain, AMissInTheMap) {
    EXPECT_THAT(explained(filled_drive({"ftl.type=dftl", "ftl.map_cache=64"}),
                          {read_0, on_pages(Op::read, 0, 1, 1ms)}),
                ElementsAre("map 125, media 125", "media 125"));
}

TEST(Explain, ADisk) {
    const Config disk = Config::parse(R"({"disk": {"type": "hdd"}})");
    const std::vector<Request> requests{on_pages(Op::read, 1000), on_pages(Op::read, 900'000)};
    const std::vector<Time> times = latencies(disk, requests);
    EXPECT_THAT(explained(disk, requests),
                ElementsAre(fmt::format("media {}", microseconds(times[0])),
                            fmt::format("contention {}, media {}", microseconds(times[0]),
                                        microseconds(times[1] - times[0]))));
}

TEST(Explain, AnOutageIsTheControllers) {
    EXPECT_THAT(explained(small_drive({"host.power_cut_at=1"}), {on_pages(Op::write, 0)})[0],
                ::testing::MatchesRegex("controller [0-9.]+"));
}

/// A layer that knows nothing of `--explain`. Before each read it spends 3 us as a delay, and 4 us by a clock
/// of its own.
class Dawdler final : public StackedDevice {
public:
    Dawdler(Wiring& wiring, const std::string& over) : StackedDevice(wiring, over) {}

    Ticket read(const Io& io) override {
        Io later = io;
        const Ticket timer = engine().open();
        engine().schedule_finish(engine().now() + 4us, timer);
        later.after = engine().delay(3us, timer);
        return below().read(later);
    }
    [[nodiscard]] std::string description() const override { return {}; }
    void report(const Figures& /*figures*/) const override {}
};

const Registration<ComponentType> dawdler_type{{"dawdler", "",
                                                [](Parameters& p) -> Factory {
                                                    std::string over;
                                                    p.add_reference("over", over, "");
                                                    return [over](Wiring& wiring) {
                                                        return std::make_unique<Dawdler>(wiring, over);
                                                    };
                                                },
                                                ""}};

TEST(Explain, ALayerFromOutsideNeedsNoChange) {
    EXPECT_THAT(explained(filled_drive({R"(mine={"type": "dawdler", "over": "ftl"})"}), {read_0, read_1}),
                ElementsAre("cache 7, media 125", "cache 7, contention 125, media 125"));
}

TEST(Explain, TheMeanAndTheTail) {
    // Of 2,000 reads only two wait: behind one read, and behind two.
    Drive drive(filled_drive(), {.explain = true});
    for (int i = 0; i < 2000; ++i) drive.submit(on_pages(Op::read, 0, 1, std::max(i - 2, 0) * 1ms));
    const Results results = drive.finish();
    EXPECT_DOUBLE_EQ(results.at("host.explain.read.mean.media_us"), 125);
    EXPECT_DOUBLE_EQ(results.at("host.explain.read.mean.contention_us"), 375.0 / 2000);
    EXPECT_DOUBLE_EQ(results.at("host.explain.read.tail.contention_us"), 187.5);
    EXPECT_EQ(results.get("host.explain.write.tail.gc_us"), std::nullopt);
    EXPECT_EQ(results.slowest.size(), 10);
    EXPECT_THAT(results.summary(), HasSubstr("375 us for read 2 at 0 ns: contention 67%, media 33%"));
}

TEST(Explain, ShowsInTheLogsAndTheReportOnlyIfAsked) {
    const Scratch scratch;
    const std::string trace =
        scratch.write("t.csv", "time_us,op,offset,length\n0,read,0,4096\n0,read,4096,4096\n");
    const std::string command = fmt::format("ssdsim --config {} --trace {} ",
                                            scratch.write("c.json", filled_drive().document().dump()), trace);
    EXPECT_EQ(shell(command + "--explain --requests -").out,
              "arrival_us,op,offset,length,latency_us,id,tenant,volume,queue_us,controller_us,link_us,cache_"
              "us,map_us,gc_us,contention_us,media_us\n"
              "0,read,0,4096,125,0,0,0,0,0,0,0,0,0,0,125\n0,read,4096,4096,250,1,0,0,0,0,0,0,0,0,125,125\n");
    EXPECT_EQ(shell(command + "--explain --ops -").out,
              "start_us,end_us,op,die,block,page,cause,request\n0,125,read,0,0,0,host,0\n125,250,read,0,0,1,"
              "host,1\n");
    EXPECT_THAT(shell(command + "--requests -").out, StartsWith("arrival_us,op,offset,length,latency_us\n"));
    const Json timeline =
        Json::parse(shell(command + "--explain --ops - --ops-format chrome").out, "timeline");
    const Json& begin = timeline.at("traceEvents").items().end()[-2];
    EXPECT_EQ(begin.at("name"), Json("read (contention)"));
    EXPECT_EQ(begin.at("args.contention_us"), Json(125));
    EXPECT_THAT(shell(command + "--explain --html -").out, HasSubstr("contention 50%, media 50%"));
    EXPECT_THAT(shell(command + "--html -").out, Not(HasSubstr("Why requests were slow")));
    EXPECT_THAT(shell(command + "--explain --timing off").err, HasSubstr("--explain splits latencies"));

    // As a result is run again, and in a sweep.
    ASSERT_EQ(shell(command + "--explain --json " + scratch.path("r.json")).status, 0);
    EXPECT_EQ(
        shell(fmt::format("ssdsim --config {0} --baseline {0} --expect host.explain.read.tail.media_us=125",
                          scratch.path("r.json")))
            .status,
        0);
    EXPECT_EQ(shell(command + "--baseline " + scratch.path("r.json")).status, 0);
    shell(fmt::format("ssdsim sweep --config {} --trace {} --explain --out {}", scratch.path("c.json"), trace,
                      scratch.path("sweep")));
    EXPECT_THAT(read_file(scratch.path("sweep/results.csv")), HasSubstr("host.explain.read.mean.gc_us"));
}

}  // namespace
}  // namespace ssdsim::test
