#include <filesystem>

#include "../../fuzz/targets.hpp"
#include "ssdsim/trace/table.hpp"
#include "trace/reading.hpp"

namespace ssdsim::test {
namespace {

TEST(Formats, EachIsDetectedAndGivesItsUnits) {
    for (const std::string format : {"spc", "msr", "native", "alibaba", "systor", "fiu", "disksim", "mqsim",
                                     "fio", "blkparse", "blktrace"}) {
        const Reading reading = read_text(corpus_file(format + "/sample"));
        EXPECT_EQ(reading.format, format);
        EXPECT_EQ(reading.requests, sample_requests) << format;
    }
    EXPECT_EQ(read_text(corpus_file("blktrace/big-endian")).requests, sample_requests);
    EXPECT_EQ(read_text(corpus_file("mqsim/sample"), {.format = "ssdsim"}).requests, sample_requests);
}

TEST(Formats, TencentHasWholeSecondsAndOneIsAWrite) {
    const Reading reading = read_text(corpus_file("tencent/sample"));
    EXPECT_THAT(reading.requests, ElementsAre("0 write 0:8192+4096", "0 read 1:1048576+16384",
                                              "0 write 0:12288+512", "2000000000 read 2:8192+4096"));
    EXPECT_THAT(reading.notes, HasSubstr("0 for a read and 1 for a write"));
    EXPECT_THAT(read_text("1538323200.0,16.0,8.0,1.0,7.0\n").requests, ElementsAre("0 write 0:8192+4096"));
}

TEST(Formats, CloudPhysicsHasOneVolume) {
    for (const char* file : {"cloudphysics/sample", "vscsi/sample", "vscsi/version-2"})
        EXPECT_THAT(read_text(corpus_file(file)).requests,
                    ElementsAre("0 write 0:8192+4096", "1500000 read 0:1048576+16384",
                                "2250000 write 0:12288+512", "2000000000 read 0:8192+4096"))
            << file;
    const Reading reading = read_text("version,time,op,size,lbn\n1,50,8A,512,1\n1,51,12,36,0\n1,52,35,0,0\n");
    EXPECT_THAT(reading.requests, ElementsAre("0 write 0:512+512", "2000000000 flush 0:0+0"));
    EXPECT_THAT(reading.notes,
                AllOf(HasSubstr("other operations, left out: 1, at line 3"), HasSubstr("as seconds")));
}

TEST(Formats, FiveColumnsSayWhichUnitWasGuessed) {
    EXPECT_THAT(read_text("0 0 8 8 0\n2000.5 0 8 8 1\n").notes,
                AllOf(HasSubstr("milliseconds"), HasSubstr("lasts 2 s"), HasSubstr("--time-unit")));
    EXPECT_THAT(read_text("0 0 8 8 0\n2000 0 8 8 1\n").notes,
                AllOf(HasSubstr("nanoseconds"), HasSubstr("lasts 2 us")));
    for (const auto& [unit, time] :
         {std::pair{"ps", "3000000000"}, {"ns", "3000000"}, {"us", "3000"}, {"ms", "3"}, {"s", "0.003"}}) {
        const Reading reading = read_text(fmt::format("0 0 8 8 0\n{} 0 8 8 1\n", time), {.time_unit = unit});
        EXPECT_THAT(reading.requests, ElementsAre("0 write 0:4096+4096", "3000000 read 0:4096+4096")) << unit;
        EXPECT_EQ(reading.notes, "");
    }
    for (const char* floats :
         {"0.0 0.0 8.0 8.0 0.0\n1500.0 0.0 8.0 8.0 1.0\n", "0e+00 0 8 8 0\n1.5e+03 0 8 8 1\n"})
        EXPECT_THAT(read_text(floats).requests, ElementsAre("0 write 0:4096+4096", "1500 read 0:4096+4096"));
    std::string late;
    for (int i = 0; i < 2000; ++i) late += "0 0 8 8 0\n";
    EXPECT_THAT(refusal(late + "0.5 0 8 8 0\n"), HasSubstr("--time-unit"));
    EXPECT_THAT(read_text("1.0 0 8 8 3 7\n2.0 0 8 8 a 7\n").requests,
                ElementsAre("0 read 0:4096+4096", "1000000 write 0:4096+4096"));
}

TEST(Formats, ShapesThatFitTwoAreNotGuessed) {
    EXPECT_THAT(refusal("5;0;8;1;0\n"), HasSubstr("both mqsim and tencent"));
    // Alibaba's shape, with another meaning.
    EXPECT_THAT(refusal("time,op,lba,size,disk\n5,W,8,8,0\n"), HasSubstr("--columns"));
    EXPECT_EQ(read_text("volume,op,offset,length,time_ms\n0,W,0,8,1\n").format, "native");
}

TEST(Formats, BlkreplayLoadsMayBeJoinedOrBare) {
    const std::string load = corpus_file("blkreplay/sample");
    const std::vector<std::string> requests{"0 write 0:8192+4096", "1500000 read 0:1048576+16384",
                                            "2250000 write 0:12288+512", "2000000000 read 0:8192+4096"};
    const std::string bare = load.substr(load.find("      0.0"));
    for (const std::string& text : {load, bare, replaced(bare, " ; 0.0", ""), replaced(bare, "R", "RA")}) {
        const Reading reading = read_text(text);
        EXPECT_EQ(reading.format, "blkreplay");
        EXPECT_EQ(reading.requests, requests);
        EXPECT_EQ(reading.warnings, "");
    }
    EXPECT_THAT(read_text(R"("  0.000000000 ";"  16 ";" 8 ";" W ")").requests, ElementsAre(requests[0]));
    EXPECT_EQ(read_text(load + load).requests.size(), 8U);
    EXPECT_THAT(refusal(load + "3.000000000 ; 16"), HasSubstr("line 8"));
}

TEST(Formats, DiskSimFlagsAndVscsiVersionsAreReadAsByTheirOwnPrograms) {
    EXPECT_THAT(read_text("0.5 0 8 8 0x1\n0.5 0 8 8 00000200\n0.5 0 8 8 201\n").requests,
                ElementsAre("0 read 0:4096+4096", "0 write 0:4096+4096", "0 read 0:4096+4096"));
    std::string minor = corpus_file("vscsi/sample");
    minor[14] = 1;
    EXPECT_EQ(read_text(minor).requests, read_text(corpus_file("vscsi/sample")).requests);
}

TEST(Formats, ATableMayHaveRwbsLettersAndNameItsTimeUnit) {
    const std::string text =
        "ms,rwbs,sector,count\n0,WS,8,8\n1,RA,16,8\n2,FWFS,24,8\n3,FWS,0,0\n4,DS,32,8\n5,N,0,0\n6,FN,,\n";
    for (const char* columns : {"time,op,offset,length", "time=ms,op=rwbs,offset=sector,length=count"})
        EXPECT_THAT(read_text(text, {.offset_unit = 512, .length_unit = 512, .columns = columns}).requests,
                    ElementsAre("0 write 0:4096+4096", "1000000 read 0:8192+4096", "2000000 flush 0:0+0",
                                "2000000 write 0:12288+4096", "3000000 flush 0:0+0",
                                "4000000 trim 0:16384+4096", "6000000 flush 0:0+0"));
    EXPECT_THAT(refusal("RW,0,512\n", {.columns = "op,offset,length"}), HasSubstr("`RW`"));
    EXPECT_THAT(refusal("WS,0,512\n", {.columns = "op,offset,length", .op_words = "write=W"}),
                HasSubstr("`WS`"));
}

TEST(Formats, NativeTakesColumnsInAnyOrderAndAnyTimeUnit) {
    for (const auto& [name, time] : {std::pair{"time", "2592000.000000001"},
                                     {"time_ms", "2592000000.000001"},
                                     {"Time (µs)", "2592000000000.001"},
                                     {"time_ns", "2592000000000001"}})
        EXPECT_THAT(
            read_text(fmt::format(
                          "length,stream,op,{},offset,volume\n512,,trim,0,16000000000000,b\n,3,flush,{},,\n",
                          name, time))
                .requests,
            ElementsAre("0 trim 0:16000000000000+512", "2592000000000001 flush 0:0+0 s3"))
            << name;
    EXPECT_THAT(refusal("timestamp,op,offset,length\n0,read,0,1\n"), HasSubstr("`timestamp` but no time"));
    EXPECT_THAT(refusal("time,time_us,op,offset,length\n0,0,read,0,1\n"), HasSubstr("mean the same"));
    EXPECT_THAT(refusal("time,op,offset,length\n0,fsync,0,1\n"),
                AllOf(HasSubstr("line 2"), HasSubstr("`fsync`")));
    EXPECT_THAT(read_text("time,op,offset,length,volumn\n0,read,0,1,4\n").notes,
                HasSubstr("not used: volumn"));
    EXPECT_FALSE(open_trace(Scratch().write("t", "op,offset,length\nread,0,1\n"))->has_arrival_times());
}

TEST(Formats, NativeWithAFileColumnIsFileLevel) {
    const std::unique_ptr<Trace> trace = open_trace(source_path("fuzz/corpus/native/files"));
    EXPECT_TRUE(trace->is_file_level());
    EXPECT_THAT(shown(all_requests(*trace)), ElementsAre("0 write 0:0+10", "500000000 truncate 1:5+0",
                                                         "500000000 fsync 1:0+0", "1500000000 unlink 1:0+0"));
    EXPECT_EQ(trace->volume_name(0), "a \"b\"");
}

TEST(Formats, FioVersion2HasTimesOnlyIfItWaits) {
    EXPECT_THAT(read_text(corpus_file("fio/version-2")).requests,
                ElementsAre("0 write 0:0+4096", "500000 trim 0:0+4096", "500000 flush 0:0+0"));
    EXPECT_FALSE(open_trace(Scratch().write("t", "fio version 2 iolog\n/f read 0 1\n"))->has_arrival_times());
    const std::string log = "fio version 3 iolog\n5 /f read 0 1\n7 /f read 0 1\n";
    EXPECT_THAT(read_text(log + log).requests,
                ElementsAre("0 read 0:0+1", "2000 read 0:0+1", "7000 read 0:0+1", "9000 read 0:0+1"));
}

TEST(Formats, BlkparseCountsOneKindOfEvent) {
    const Reading flushes = read_text(corpus_file("blkparse/flushes"));
    EXPECT_THAT(flushes.requests,
                ElementsAre("0 flush 0:0+0", "1 flush 0:0+0", "1 write 0:4096+4096", "4 trim 0:32768+4096"));
    EXPECT_THAT(flushes.notes,
                AllOf(HasSubstr("requeued"), HasSubstr("force unit access"), HasSubstr("neither read")));

    const std::string queued = "8,0 0 1 0.000000000 1 Q W 0 + 8 [a]\n8,0 0 2 0.000000001 1 Q W 8 + 8 [a]\n";
    const std::string sent = "8,0 0 3 0.000000002 1 D W 0 + 16 [a]\n",
                      done = "8,0 0 4 0.000000009 0 C W 0 + 24 [0]\n";
    EXPECT_THAT(read_text(queued + sent + done).requests, ElementsAre("0 write 0:0+8192"));
    EXPECT_THAT(read_text(queued + sent, {.event = "q"}).requests,
                ElementsAre("0 write 0:0+4096", "1 write 0:4096+4096"));
    EXPECT_THAT(read_text(queued + done).notes, HasSubstr("its Q events"));
    EXPECT_THAT(read_text(done).requests, ElementsAre("0 write 0:0+12288"));
    EXPECT_THAT(refusal(done, {.event = "d"}), HasSubstr("no D events, only C"));
    EXPECT_THAT(refusal(sent + "8,0 0 3 0.000000002 1 D W 12"), HasSubstr("line 2"));
    EXPECT_THAT(read_text("0,8,512,w,0\n", {.event = "q"}).notes, HasSubstr("--event means nothing"));
}

TEST(Formats, BinaryFilesThatAreCutOffOrGarbledAreRefused) {
    const std::string trace = corpus_file("blktrace/sample"), vscsi = corpus_file("vscsi/sample");
    EXPECT_THAT(refusal(trace.substr(0, trace.size() - 5)),
                AllOf(HasSubstr("record 12"), HasSubstr("cut off")));
    EXPECT_THAT(refusal(trace + std::string(48, 'x'), {.skip_bad_lines = true}), HasSubstr("record 13"));
    EXPECT_THAT(refusal(vscsi.substr(0, 100)), HasSubstr("record 4"));
    EXPECT_EQ(read_text(vscsi.substr(0, 100), {.skip_bad_lines = true}).requests.size(), 3U);
}

TEST(Formats, AnyTableIsReadThroughOptions) {
    TraceOptions options{.time_unit = "ms",
                         .offset_unit = 512,
                         .length_unit = 4096,
                         .op_words = "read=GET,write=put,ignore=stat"};
    for (const char* columns : {"length,-,time,op,offset,volume", "time=3,op=4,offset=5,length=1,volume=6",
                                "time=ts,op=Verb,offset=lba,length=pages,volume=disk"}) {
        options.columns = columns;
        EXPECT_THAT(
            read_text("pages|who|ts|verb|lba|disk\n2|ann|1.5|PUT|8|a\n0|bo|2|stat||a\n1|bo|3|get|1|b\n",
                      options)
                .requests,
            ElementsAre("0 write 0:4096+8192", "1500000 read 1:512+4096"))
            << columns;
    }
    EXPECT_THAT(read_text("W:5:6\n", {.columns = "op,offset,length", .separator = ":"}).requests,
                ElementsAre("0 write 0:5+6"));
    EXPECT_THAT(refusal("1,W,5,6\n", {.columns = "time,op,offset,length"}), HasSubstr("--time-unit"));
    EXPECT_THAT(refusal("W,5,6\n", {.columns = "op,offset"}), HasSubstr("needed once"));
    EXPECT_THAT(refusal("X,5,6\n", {.columns = "op,offset,length"}), HasSubstr("--op-words"));
    EXPECT_THAT(refusal("a,b,c\nW,5,6\n", {.columns = "op=a,offset=b,length=size"}),
                HasSubstr("no header with the columns a, b, size"));
}

using Role = TableLayout::Role;
const Registration<TraceFormat> users_format{
    table_format("users_own", "Added from outside the library.", ',',
                 {.columns = {{"verb", Role::op}, {"page", Role::offset}, {"pages", Role::length}},
                  .op_words = {{"put", Op::write}},
                  .offset_unit = 4096,
                  .length_unit = 4096})};

TEST(Formats, AProgramCanAddOne) {
    const Reading reading = read_text("put,1,2\n");
    EXPECT_EQ(reading.format, "users_own");
    EXPECT_THAT(reading.requests, ElementsAre("0 write 0:4096+8192"));
}

TEST(Fuzzers, PassOverTheirCorpus) {
    int files = 0;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(source_path("fuzz/corpus"))) {
        if (!entry.is_regular_file()) continue;
        const std::filesystem::path& path = entry.path();
        const bool accepted = fuzz::run(path.parent_path().filename().string(), read_file(path));
        EXPECT_EQ(accepted, !path.filename().string().starts_with("refused-")) << path;
        ++files;
    }
    EXPECT_GE(files, 30);
}

TEST(Fuzzers, CatchABrokenPromise) {
    const Request good{.op = Op::write, .length = 1};
    fuzz::check_contract({good, good}, false);
    for (const Request& bad :
         {Request{.time = -1ns, .length = 1}, Request{.volume = 2, .length = 1}, Request{},
          Request{.op = Op::fsync}, Request{.offset = Request::max_end, .length = 1}})
        EXPECT_THROW(fuzz::check_contract({good, bad}, false), Fault);
}

}  // namespace
}  // namespace ssdsim::test
