#include <array>
#include <map>
#include <set>

#include "ssdsim/core/random.hpp"
#include "ssdsim/trace/statistics.hpp"
#include "ssdsim/trace/workload.hpp"
#include "trace/files/support.hpp"
#include "trace/files/sync_statistics.hpp"

namespace ssdsim {
namespace {

using test::follow;
using testing::ElementsAre;
using testing::HasSubstr;

TEST(Mobigen, SortsThreadsByTimeAndSharesTheirDescriptors) {
    const auto read = follow(R"(1 10 open data/data O_RDWR|O_CREAT 5
1 30 write 5 100
1 30 fsync 5 0
1 50 open data/data O_RDWR 5
1 60 pwrite 5 4096 8
2 20 write 5 7
2 40 read 5 -1
2 41 close 5 0
2 42 read 5 3
2 70 open "/a b" O_RDONLY 6
2 71 read 6 9
2 72 unlink "/a b" 0
2 73 stat64 "/a b" -1
2 74 close 6 0
)");
    EXPECT_EQ(read.format, "mobigen");
    EXPECT_THAT(read.calls, ElementsAre("write data/data 0+7", "write data/data 7+100", "fsync data/data",
                                        "read descriptor 5 0+3", "write data/data (2) 4096+8",
                                        "read /a b 0+9", "unlink /a b"));
    EXPECT_THAT(read.times_us, ElementsAre(0, 10, 10, 22, 40, 51, 54));
    EXPECT_THAT(read.notes, HasSubstr("not replayed: 1, at line 7"));
}

TEST(Mobigen, TakesTheCallsThatItsConverterLetsThrough) {
    const auto read =
        follow("1 0 fsync 5 0\n1 1 writev 5 8\n1 2 readlink \"/a\" 9\n1 3 pwrite64 5 64 8\n1 4 sync 0\n");
    EXPECT_THAT(read.calls,
                ElementsAre("fsync descriptor 5", "write descriptor 5 0+8", "write descriptor 5 64+8"));
    EXPECT_THAT(read.notes, HasSubstr("other calls, left out: 2"));
}

TEST(Mobigen, NamesABadLine) {
    const auto error = [](const std::string& line) {
        return test::error_of([&] { follow("1 0 fsync 5 0\n" + line + "\n"); });
    };
    EXPECT_THAT(error("1 1 pwrite 5 8"), HasSubstr("line 2: `pwrite` takes 6 fields"));
    EXPECT_THAT(error("1 1 mmap 5 8"), HasSubstr("line 2: the call should be"));
    EXPECT_THAT(error("1 1 pread 5 -4 8"), HasSubstr("line 2: the offset"));
}

TEST(Mobigen, FacebookHasItsKnownCounts) {
    const auto path = test::real_trace("mobigen-facebook.txt.zst");
    if (!path) GTEST_SKIP() << test::no_real_traces;
    const Json figures = trace_statistics(*open_trace(*path));
    const std::map<std::string, std::uint64_t> known{{"requests", 24336},
                                                     {"reads", 9907},
                                                     {"writes", 14429},
                                                     {"empty_reads", 812},
                                                     {"fsyncs", 997},
                                                     {"unlinks", 52},
                                                     {"bytes_read", 5084371},
                                                     {"bytes_written", 12307016},
                                                     {"replayed", 24336 - 812 + 997 + 52},
                                                     {"highest_end", 18809842}};
    for (const auto& [key, value] : known) EXPECT_EQ(figures.member(key)->count(), value) << key;
    EXPECT_EQ(figures.member("duration_us")->number(), 117878504);
}

Json sync_figures(const std::vector<Request>& requests) {
    SyncStatistics statistics;
    for (const Request& request : requests) statistics.add(request);
    Json figures = Json::object();
    statistics.report(figures);
    return figures;
}

std::map<std::uint64_t, std::uint64_t> pages_by_lines(const Json& figures) {
    std::map<std::uint64_t, std::uint64_t> pages;
    for (const Json& row : figures.find("dirty_lines.histogram")->items())
        pages[row.member("lines")->count()] = row.member("pages")->count();
    return pages;
}

TEST(SyncStatistics, ByHand) {
    const test::Scratch scratch;
    const Json figures = trace_statistics(*open_trace(scratch.write("t.csv", R"(op,file,offset,length
write,a,63,2
write,a,4032,8256
write,b,0,1000
fsync,a,0,0
fsync,a,0,0
unlink,b,0,0
fsync,b,0,0
write,a,0,742
)")));
    EXPECT_EQ(figures.member("synced_share")->number(), 8258.0 / 10000);
    EXPECT_THAT(pages_by_lines(figures), ElementsAre(testing::Pair(3, 1), testing::Pair(64, 2)));
    EXPECT_EQ(figures.member("footprint_bytes")->count(), 4 * 4096);
    EXPECT_EQ(figures.member("requests")->count(), 4);
    EXPECT_EQ(figures.member("replayed")->count(), 8);
}

TEST(SyncStatistics, AgreeWithASetOfLines) {
    Random random(1);
    std::vector<Request> requests;
    std::array<std::set<Bytes>, 2> dirty;
    std::map<std::uint64_t, std::uint64_t> expected;
    for (int i = 0; i < 5000; ++i) {
        constexpr std::array ops{Op::write, Op::write, Op::write,   Op::write,
                                 Op::write, Op::fsync, Op::truncate};
        Request request{.op = ops[random.below(ops.size())]};
        request.volume = static_cast<std::uint32_t>(random.below(2));
        request.offset = random.below(30'000);
        std::set<Bytes>& lines = dirty[request.volume];
        if (request.op == Op::write) {
            request.length = 1 + random.below(random.chance(0.1) ? 14'000 : 500);
            for (Bytes line = request.offset / 64; line * 64 < request.offset + request.length; ++line)
                lines.insert(line);
        } else if (request.op == Op::truncate) {
            std::erase_if(lines, [&](Bytes line) { return line * 64 >= request.offset; });
        } else {
            std::map<Bytes, std::uint64_t> pages;
            for (const Bytes line : lines) ++pages[line / 64];
            for (const auto& [page, count] : pages) ++expected[count];
            lines.clear();
        }
        requests.push_back(request);
    }
    EXPECT_EQ(pages_by_lines(sync_figures(requests)), expected);
}

std::unique_ptr<Source> file_workload(const std::string& keys) {
    Parameters given(Json::parse(R"({"level": "file", "requests": 20000)" + keys + "}", "test"), "workload");
    const Workload workload = declare_workload(given);
    (void)given.finish();
    return workload({});
}

std::vector<Request> generated(const std::string& keys) { return test::all_requests(*file_workload(keys)); }

double count_of(const std::vector<Request>& requests, Op op) {
    return static_cast<double>(std::ranges::count(requests, op, &Request::op));
}

TEST(FileWorkload, SyncedPagesHaveTheChosenDirtyRatio) {
    for (const auto& [ratio, lines] :
         std::map<std::string, std::uint64_t>{{"0", 1}, {"0.125", 8}, {"1", 64}}) {
        const Json figures = sync_figures(generated(R"(, "dirty_ratio": )" + ratio));
        EXPECT_THAT(pages_by_lines(figures), ElementsAre(testing::Pair(lines, 10'000)));
        EXPECT_EQ(figures.member("synced_share")->number(), 1);
    }
    auto pages =
        pages_by_lines(sync_figures(generated(R"(, "dirty_ratio": [0.5, 1], "dirty_weights": [3, 1])")));
    EXPECT_NEAR(static_cast<double>(pages[32]), 7500, 300);
    EXPECT_EQ(pages[32] + pages[64], 10'000);
}

TEST(FileWorkload, HasTheChosenRates) {
    const auto requests = generated(R"(, "write_ratio": 0.6, "sync_ratio": 0.25, "unlink_ratio": 0.1)");
    const double writes = count_of(requests, Op::write);
    EXPECT_EQ(requests.size(), 20'000);
    EXPECT_NEAR(writes / (writes + count_of(requests, Op::read)), 0.6, 0.02);
    EXPECT_NEAR(count_of(requests, Op::fsync) / writes, 0.25, 0.02);
    EXPECT_NEAR(count_of(requests, Op::unlink) / writes, 0.1, 0.02);
}

TEST(FileWorkload, KeepsToItsFilesAndTheirUsualLines) {
    const auto places = [](const std::string& keys) {
        std::map<std::pair<std::uint32_t, Bytes>, int> writes;
        std::uint32_t files = 0;
        for (const Request& request : generated(R"(, "files": 3, "file_size": "16KiB")" + keys)) {
            EXPECT_LE(request.volume, files);
            EXPECT_LE(request.offset + request.length, 16 * KiB);
            files = std::max(files, request.volume + 1);
            if (request.op == Op::write) ++writes[{request.volume, request.offset}];
        }
        return writes;
    };
    EXPECT_EQ(places("").size(), 12);
    EXPECT_EQ(places(R"(, "same_lines": 0)").size(), 12 * 49);
    int busiest = 0;
    for (const auto& [place, count] : places(R"(, "zipf": {"exponent": 1})"))
        busiest = std::max(busiest, count);
    EXPECT_NEAR(busiest, 10'000 / 3.1032, 200);  // the twelfth harmonic number
}

TEST(FileWorkload, MixesProgramsInFilesOfTheirOwn) {
    const auto source = file_workload(R"(, "interval": "5us", "mix": [
        {"dirty_ratio": 0.25, "weight": 4}, {"preset": "buffered", "write_ratio": 1}])");
    const auto requests = test::all_requests(*source);
    EXPECT_NEAR(sync_figures(requests).member("synced_share")->number(), 0.5, 0.03);
    EXPECT_EQ(std::ranges::max(requests, {}, &Request::volume).volume, 31);
    EXPECT_EQ(requests[3].time, 15us);
    EXPECT_THAT(source->name(), HasSubstr("synthetic"));
    EXPECT_TRUE(source->is_file_level());
    source->rewind();
    EXPECT_TRUE(test::all_requests(*source) == requests);
    EXPECT_FALSE(generated(R"(, "seed": 2)") == generated(""));
}

TEST(FileWorkload, IsWrittenAsATraceWithoutADevice) {
    const test::Scratch scratch;
    const std::string path = scratch.path("t.csv");
    const test::Outcome run = test::shell("ssdsim trace generate '" + path +
                                          "' --set workload.level=file --set workload.requests=20000");
    ASSERT_EQ(run.status, 0) << run.err;
    EXPECT_TRUE(test::all_requests(*open_trace(path)) == generated(""));
}

TEST(FileWorkload, ThatEndsByADurationStopsAtTheEndOfTime) {
    Parameters given(Json::parse(R"({"level": "file", "duration": "1s", "interval": "24h"})", "test"),
                     "workload");
    const std::unique_ptr<Source> source = declare_workload(given)({});
    Request request;
    const auto read_on = [&] {
        for (int i = 0; i < 60'000; ++i) source->read({&request, 1});
    };
    EXPECT_THAT(test::error_of(read_on), HasSubstr("over 146 years"));
    EXPECT_EQ(request.time, 53'375 * 24h);  // 2^62 ns are 53,375.99 days
}

TEST(FileWorkload, RefusesWhatItCannotMake) {
    EXPECT_THAT(test::error_of([] { generated(R"(, "file_size": 5000)"); }), HasSubstr("workload.file_size"));
    EXPECT_THAT(test::error_of([] { generated(R"(, "dirty_weights": [1, 2])"); }),
                HasSubstr("dirty_weights"));
    EXPECT_THAT(test::error_of([] { generated(R"(, "mix": [{"files": 1000000}, {"files": 1000000}])"); }),
                HasSubstr("more than 1048576 files"));
}

}  // namespace
}  // namespace ssdsim
