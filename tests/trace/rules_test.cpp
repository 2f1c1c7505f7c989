// What happens between a file's records and the requests: times, filters, alignment and merging.

#include <set>

#include "ssdsim/core/random.hpp"
#include "ssdsim/trace/statistics.hpp"
#include "ssdsim/trace/writer.hpp"
#include "trace/footprint.hpp"
#include "trace/reading.hpp"

namespace ssdsim::test {
namespace {

/// The times, in seconds, that these timestamps become, and then the notes.
std::string times_of(const std::string& stamps, const TraceOptions& options = {}) {
    const Reading reading =
        read_text("time,op,offset,length\n" + replaced(stamps + ' ', " ", ",read,0,1\n"), options);
    std::string times;
    for (const std::string& request : reading.requests) times += fmt::format("{} ", std::stod(request) / 1e9);
    return times + '|' + reading.notes;
}

TEST(Times, FollowTheStatedRules) {
    using testing::StartsWith;
    EXPECT_EQ(times_of("100 101 2592100 2592101"), "0 1 2592000 2592001 |");
    EXPECT_EQ(times_of("0 2592000"), "0 2592000 |");
    EXPECT_THAT(times_of("5 6 5.5 5.75 7"), AllOf(StartsWith("0 1 1 1 2 |"), HasSubstr("backwards"),
                                                  HasSubstr(": 2, the first at request 3")));
    EXPECT_THAT(times_of("50 52 0 53"), AllOf(StartsWith("0 2 2 3 |"), HasSubstr("backwards")));
    EXPECT_THAT(times_of("50 52 0 1 3"),
                AllOf(StartsWith("0 2 2 3 5 |"), HasSubstr("restarts of the clock")));
    for (const auto& [stamps, times] : {std::pair{"1 2 1266874889 3 4", "0 1 1 2 3 |"},
                                        {"1 2 999 999 3", "0 1 1 1 2 |"},
                                        {"1 2 1266874889", "0 1 1 |"},
                                        {"0 1266874889 1266874890", "0 0 1 |"},
                                        {"1266874889 1 2", "0 0 1 |"}})
        EXPECT_THAT(times_of(stamps), AllOf(StartsWith(times), HasSubstr("stray timestamps"))) << stamps;
    EXPECT_EQ(times_of("50 52 0 1 3", {.sort = true}), "0 1 3 50 52 |");
    EXPECT_THAT(error_of([] { times_of("0 1 9000000000 9000000001"); }), HasSubstr("146 years"));
}

TEST(Filters, KeepAPartThatStartsAtZero) {
    const std::string text = corpus_file("msr/sample");
    EXPECT_THAT(read_text(text, {.volume = "hm:2, hm:1"}).requests,
                ElementsAre("0 read 0:1048576+16384", "1998500000 read 1:8192+4096"));
    EXPECT_THAT(read_text(text, {.from = 1500us, .until = 2s}).requests,
                ElementsAre("0 read 0:1048576+16384", "750000 write 1:12288+512"));
    EXPECT_THAT(read_text(text, {.volume = "hm:0", .limit = 1}).requests, ElementsAre("0 write 0:8192+4096"));
    EXPECT_THAT(refusal(text, {.volume = "7"}), HasSubstr("the volumes hm:0, hm:1, hm:2"));
    EXPECT_THAT(read_text(text, {.volume = "hm:0,7"}).notes, HasSubstr("no volume `7`"));
}

TEST(Alignment, ShiftsEachVolumeOrWidensEachRequest) {
    const std::string text =
        "time,op,offset,length,volume\n0,write,100,512,a\n0,write,32256,4096,a\n0,read,36352,4096,a\n"
        "0,write,8192,4096,b\n0,trim,100,9000,b\n0,trim,0,4000,b\n";
    EXPECT_THAT(read_text(text, {.align = TraceOptions::Align::shift}).requests,
                ElementsAre("0 write 0:612+512", "0 write 0:32768+4096", "0 read 0:36864+4096",
                            "0 write 1:8192+4096", "0 trim 1:100+9000", "0 trim 1:0+4000"));
    const Reading rounded = read_text(text, {.align = TraceOptions::Align::round});
    EXPECT_THAT(rounded.requests,
                ElementsAre("0 write 0:0+4096", "0 write 0:28672+8192", "0 read 0:32768+8192",
                            "0 write 1:8192+4096", "0 trim 1:4096+4096"));
    EXPECT_THAT(rounded.notes, AllOf(HasSubstr("changed 5 of 6"), HasSubstr("1 trims held none")));
    EXPECT_EQ(read_text(text, {.align = TraceOptions::Align::round, .align_to = 16 * KiB}).requests[0],
              "0 write 0:0+16384");
}

TEST(SeveralTraces, RunAtOnceInVolumesOfTheirOwn) {
    const Scratch scratch;
    const std::string a = scratch.write("a", "0,0,512,w,5.0\n0,1,512,w,7.0\n"),
                      b = scratch.write("b", "1000.0 0 0 1 1\n2000.0 4 0 1 1\n");
    const std::unique_ptr<Source> both = open_traces({a, b});
    for (int pass = 0; pass < 2; ++pass, both->rewind()) {
        const std::vector<Request> requests = all_requests(*both);
        ASSERT_THAT(shown(requests), ElementsAre("0 write 0:0+512", "0 read 1:0+512",
                                                 "1000000000 read 2:0+512", "2000000000 write 0:512+512"));
        EXPECT_THAT((std::array{requests[0].trace, requests[1].trace, requests[2].trace, requests[3].trace}),
                    ElementsAre(0, 1, 1, 0));
    }
    EXPECT_THAT(error_of([&] { open_traces({a, source_path("fuzz/corpus/native/files")}); }),
                HasSubstr("cannot run together"));
    EXPECT_THAT(error_of([&] { open_traces({"-", "-"}); }), HasSubstr("only one"));
}

TEST(TraceOptions, InTurnEachTraceStartsAtTheEndOfTheLast) {
    const Scratch scratch;
    const std::string a = scratch.write("a", "0,0,512,w,5.0\n0,1,512,w,7.0\n"),
                      b = scratch.write("b", "1000.0 0 0 1 1\n2000.0 4 0 1 1\n");
    const std::unique_ptr<Source> all = open_traces({a, b, a}, {.in_turn = true});
    for (int pass = 0; pass < 2; ++pass, all->rewind())
        EXPECT_THAT(
            shown(all_requests(*all)),
            ElementsAre("0 write 0:0+512", "2000000000 write 0:512+512", "2000000000 read 1:0+512",
                        "3000000000 read 2:0+512", "3000000000 write 3:0+512", "5000000000 write 3:512+512"));
}

TEST(TraceOptions, ReadBackTheSame) {
    Parameters given(Json::parse(
        R"({"event": "Q", "time_unit": "us", "offset_unit": "512", "limit": "7", "align": "round"})",
        "test"));
    TraceOptions options, again;
    options.declare(given);
    Parameters resolved(given.finish());
    again.declare(resolved);
    EXPECT_EQ(resolved.finish().dump(), given.finish().dump());
    EXPECT_EQ(std::tie(again.format, again.event, again.offset_unit, again.limit),
              std::tuple("", "q", 512U, 7U));
}

TEST(Statistics, MatchACountByHand) {
    const Scratch scratch;
    const Json figures = trace_statistics(*open_trace(scratch.write(
        "t",
        "time,op,offset,length,volume\n0,write,0,8192,a\n0.5,read,1048064,1024,b\n0.6,write,8192,512,a\n"
        "3,read,0,4096,a\n3,trim,5242880,4096,a\n4,flush,,,\n")));
    for (const auto& [path, value] : {std::pair{"requests", 6.0},
                                      {"reads", 2},
                                      {"writes", 2},
                                      {"trims", 1},
                                      {"flushes", 1},
                                      {"bytes_read", 5120},
                                      {"bytes_written", 8704},
                                      {"volumes", 2},
                                      {"duration_us", 4e6},
                                      {"iops", 1.5},
                                      {"peak_iops", 3},
                                      {"footprint_bytes", 5 * 4096},
                                      {"written_footprint_bytes", 3 * 4096},
                                      {"highest_end", 5246976},
                                      {"smallest_drive_bytes", 4 << 20},
                                      {"unaligned_share", 0.25},
                                      {"partial_page_share", 0.5},
                                      {"sequential_share", 0.25},
                                      {"sizes.min", 512},
                                      {"sizes.mean", 3456},
                                      {"sizes.max", 8192},
                                      {"sizes.histogram.1.up_to", 1024},
                                      {"by_volume.1.bytes_read", 1024}})
        EXPECT_EQ(figures.find(path)->number(), value) << path;
}

TEST(Statistics, FootprintEqualsAPlainSet) {
    Random random(3);
    for (int round = 0; round < 20; ++round) {
        DistinctUnits footprint;
        std::set<std::uint64_t> plain;
        for (int i = 0; i < 30; ++i) {
            const auto volume = static_cast<std::uint32_t>(random.below(2));
            const std::uint64_t first = random.below(4000);
            const std::uint64_t last = first + random.below(i % 3 == 0 ? 700 : 10);
            footprint.add(volume, first, last);
            for (std::uint64_t unit = first; unit <= last; ++unit) plain.insert(2 * unit + volume);
            ASSERT_EQ(footprint.units(), static_cast<double>(plain.size()));
        }
    }
}

/// The text that `text` is converted to, and then what was lost.
std::pair<std::string, std::string> converted(const std::string& text, const std::string& format) {
    const Scratch scratch;
    OutputFile out(scratch.path("out"));
    const std::vector<std::string> losses = write_trace(*open_trace(scratch.write("in", text)), format, out);
    out.commit();
    return {read_file(scratch.path("out")), join(losses, "\n")};
}

TEST(Conversion, LosesNothingThatTheTargetCanHold) {
    Random random(4);
    for (const std::string format : {"native", "spc", "mqsim", "disksim", "fio"}) {
        const bool native = format == "native", fio = format == "fio";
        const std::uint64_t unit = native || fio ? 1 : 512;
        std::string text = "time_ns,op,offset,length,volume,stream\n";
        for (std::uint64_t i = 0, time = 0; i < 300;
             ++i, time += random.below(Bytes{1} << 32) * (fio ? 1000 : 1)) {
            const auto op = static_cast<Op>(random.below(native || fio ? 4 : 2));
            const std::uint64_t offset = random.below(Bytes{1} << 50) * unit;
            const std::uint64_t length = (1 + random.below(5000)) * (format == "spc" ? 1 : unit);
            text += fmt::format("{},{},{},{},{},{}\n", time, name_of(op), offset, length, 7 * random.below(5),
                                native ? i : 0);
        }
        const auto [output, losses] = converted(text, format);
        const Reading back = read_text(output);
        EXPECT_EQ(back.format, format);
        EXPECT_EQ(back.requests, read_text(text).requests) << format;
        EXPECT_EQ(losses, "");
    }
    const std::string spc = corpus_file("spc/sample"), files = corpus_file("native/files");
    EXPECT_EQ(converted(spc, "disksim").first, corpus_file("disksim/sample"));
    EXPECT_EQ(converted(converted(spc, "mqsim").first, "spc").first, spc);
    EXPECT_EQ(read_text(converted(files, "native").first).requests, read_text(files).requests);
}

TEST(Conversion, SaysWhatWasLost) {
    const auto [text, losses] = converted(
        "time,op,offset,length,volume,stream\n0,write,600,10,=a,1\n1,trim,0,1,0,0\n2,read,0,512,0,0\n",
        "mqsim");
    EXPECT_EQ(text, "0 0 1 1 0\n2000000000 1 0 1 1\n");
    EXPECT_THAT(losses, AllOf(HasSubstr("stream: 1"), HasSubstr("sectors: 1"), HasSubstr("left out: 1"),
                              HasSubstr("new number: 2")));
    EXPECT_THAT(converted("time,op,offset,length,file\n0,read,0,1,=a\n", "native").first, HasSubstr(",'=a,"));
    EXPECT_THAT(error_of([] { converted(corpus_file("native/files"), "spc"); }), HasSubstr("file-level"));
}

}  // namespace
}  // namespace ssdsim::test
