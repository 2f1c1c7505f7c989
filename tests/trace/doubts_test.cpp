// Files that have the shape of a format, and another meaning.

#include "trace/reading.hpp"

namespace ssdsim::test {
namespace {

/// Twenty lines. {0} counts from 0, {1} is a multiple of 4096, {2} one of 8, and {3} is in no order.
std::string table_of(const char* line) {
    return lines_of(20, [&](std::int64_t i) {
        return fmt::format(fmt::runtime(line), i, 4096 * (3 * i + 1), 8 * (3 * i + 1),
                           i == 0 ? 99 : i * 7 % 20);
    });
}

TEST(Doubts, NoSampleRaisesOne) {
    for (const std::string format :
         {"spc", "msr", "native", "alibaba", "systor", "tencent", "cloudphysics", "fiu", "disksim", "mqsim",
          "blkreplay", "fio", "blkparse", "blktrace", "vscsi", "ftrace", "biosnoop"})
        EXPECT_EQ(read_text(corpus_file(format + "/sample")).warnings, "") << format;
}

TEST(Doubts, AbsurdFiguresNameTheOptionThatSettlesThem) {
    struct Case {
        const char* line;
        const char* warning;
        TraceOptions settled;
    };
    for (const Case& c : std::vector<Case>{
             {"{0}.5 0 {1} 8192 1", "--length-unit 1 --offset-unit 1", {.offset_unit = 1, .length_unit = 1}},
             {"{0}000 0 {2} 4096 1", "--length-unit 1;", {.length_unit = 512}},
             {"15400000{0:02},{1},4096,1,12",
              "--length-unit 1 --offset-unit 1",
              {.offset_unit = 1, .length_unit = 1}},
             {"0,{2},8,w,{0}.5", "--length-unit 512;", {.length_unit = 512}},
             {"0,{1},4096,w,{0}.5", "--offset-unit 1;", {.offset_unit = 1}},
             {"3,W,{2},8,15778080000000{0:02}",
              "--length-unit 512 --offset-unit 512",
              {.offset_unit = 512, .length_unit = 512}},
             {"3,W,{2},4096,15778080000000{0:02}", "--offset-unit 512;", {.offset_unit = 512}},
             {"0,{2},4096,w,{0}000", "--time-unit", {.time_unit = "us"}},
             {"{0}000.0 0 {2} 8 1", "end in .0", {.time_unit = "ns"}},
             {"{0}0 0 {2} 8 1", "--time-unit", {.time_unit = "us"}},
             {"3,W,{1},4096,{0}000", "not dates", {.format = "alibaba"}},
             {"{0},{2},8,1,12", "not dates", {.format = "tencent"}},
             {"1540000000.{0:02},{2},8,1,0", "both tencent and disksim", {.format = "tencent"}},
             {"{0},{2},4096,w,0.5", "a volume of its own", {.format = "spc"}},
             {"{0}.5 0 {2} 8 64", "DiskSim's flags", {.format = "disksim"}},
             {"0,{2},4096,w,0.{3:02}", "--sort", {.sort = true}}}) {
        EXPECT_THAT(read_text(table_of(c.line)).warnings, HasSubstr(c.warning)) << c.line;
        EXPECT_EQ(read_text(table_of(c.line), c.settled).warnings, "") << c.line;
    }
    EXPECT_THAT(read_text(table_of("0,{2},0,w,{0}.5") + "0,8,512,w,30.0\n").warnings,
                HasSubstr("20 of 21 requests have length zero"));
}

TEST(Doubts, AStrangeHeaderIsNoTitle) {
    const std::string rows = "0,4096,4096,1,0\n250,8192,12288,0,0\n";
    EXPECT_THAT(refusal("time_us,offset,length,is_write,volume\n" + rows),
                HasSubstr("--columns time=1,op=4,offset=2,length=3,volume=5 --op-words read=0,write=1."));
    EXPECT_THAT(read_text("time_us,offset,length,is_write,volume\n" + rows,
                          {.columns = "time=1,op=4,offset=2,length=3,volume=5", .op_words = "read=0,write=1"})
                    .requests,
                ElementsAre("0 write 0:4096+4096", "250000 read 0:8192+12288"));
    for (const std::string& text : {"Zeit,Ort,Menge,Art,Platte\n" + rows, "# t,a,b,c,d\n" + rows,
                                    "time,offset,size,op,disk\n-,-,-,-,-\n" + rows,
                                    std::string("ts,offset_bytes,size,op,disk\n1540000000,8,8,1,12\n"),
                                    std::string("ts,lba,size,is_read,disk\n1540000000,8,8,1,12\n"),
                                    std::string("time_us device sector count flag\n5 0 8 8 1\n"),
                                    std::string("time device sector count is_write\n5 0 8 8 1\n"),
                                    std::string("disk,op,lba,size,time\n3,W,8,4096,1577808000000000\n"),
                                    std::string("disk,lba,size,op,latency,time\n0,8,4096,W,0.5,7\n")})
        EXPECT_THAT(refusal(text), HasSubstr("--columns")) << text;

    const std::string swapped = "op,size,offset\nW,4096,8192\n";
    EXPECT_THAT(read_text(swapped, {.columns = "op,offset,length"}).warnings, HasSubstr("speaks against"));
    EXPECT_EQ(read_text(swapped, {.columns = "op=op,offset=size,length=offset"}).warnings, "");

    const std::string likely = "arrival dev lba size type\n5 0 8 8 1\n";
    EXPECT_THAT(read_text(likely).warnings, HasSubstr("taken for time, device, sector, count, flag"));
    EXPECT_EQ(read_text(likely, {.format = "mqsim"}).warnings, "");
    EXPECT_EQ(read_text("A trace of five words\n5 0 8 8 1\n").warnings, "");
}

TEST(Doubts, LogsOfFioAreNotTraces) {
    for (const char* line : {"{0}, 9{0}, 1, 4096, 0", "{0}, 9{0}, 0, 512", "{0},9{0},1,4096,1",
                             "{0}00, 9{0}, 1, 0, 0", "{0}, 9{0}, 2, 4096, 0x4000"})
        EXPECT_THAT(refusal(table_of(line)), AllOf(HasSubstr("fio"), HasSubstr("no offsets"))) << line;
    const std::string with_offsets = table_of("{0}, 9{0}, 1, 4096, {1}, 0");
    EXPECT_THAT(refusal(with_offsets), HasSubstr("--columns time,-,op,length,offset"));
    EXPECT_EQ(read_text(with_offsets, {.time_unit = "ms",
                                       .columns = "time,-,op,length,offset",
                                       .op_words = "read=0,write=1,trim=2"})
                  .requests[1],
              "1000000 write 0:16384+4096");
    EXPECT_EQ(read_text("1540000000,64,1,0,12\n").format, "tencent");
    EXPECT_EQ(read_text("1000, 0, 64, 8, 1\n").format, "mqsim");
}

TEST(Doubts, SkippingMostOfAFileIsAnError) {
    const auto mixed = [](std::int64_t good, std::int64_t bad) {
        return lines_of(good + bad, [&](std::int64_t i) {
            return fmt::format("0,8,512,{},{}.5", i < good ? 'w' : 'x', i);
        });
    };
    EXPECT_THAT(refusal(mixed(3, 7)),
                AllOf(HasSubstr("--format"), testing::Not(HasSubstr("--skip-bad-lines"))));
    EXPECT_THAT(refusal(mixed(3, 7), {.skip_bad_lines = true}),
                AllOf(HasSubstr("7 of 10"), HasSubstr("line 4")));
    EXPECT_THAT(refusal(mixed(2000, 2001), {.skip_bad_lines = true}), HasSubstr("2,001 of 4,001"));
    EXPECT_THAT(read_text(mixed(5, 5), {.skip_bad_lines = true}).warnings, HasSubstr("5 of 10"));
    EXPECT_EQ(read_text(mixed(98, 2), {.skip_bad_lines = true}).warnings, "");
}

TEST(BadLines, LateInAFileComeAfterAllThatPrecedesThem) {
    const std::string text =
        lines_of(3000, [](std::int64_t i) { return fmt::format("0,8,512,w,{}.5", i); }) + "0,8\n";
    const std::unique_ptr<Trace> trace = open_trace(Scratch().write("t", text));
    std::vector<Request> batch(256);
    std::size_t total = 0;
    EXPECT_THAT(error_of([&] {
                    while (const std::size_t count = trace->read(batch)) total += count;
                }),
                HasSubstr("line 3001"));
    EXPECT_EQ(total, 3000U);
    EXPECT_THAT(refusal(text, {.sort = true}), HasSubstr("line 3001"));
}

}  // namespace
}  // namespace ssdsim::test
