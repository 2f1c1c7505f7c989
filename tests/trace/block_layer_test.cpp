#include <initializer_list>

#include "ssdsim/core/random.hpp"
#include "trace/reading.hpp"

namespace ssdsim::test {
namespace {

using testing::Not;

TEST(BlockLayer, EachToolGivesTheSameRequests) {
    for (const std::string file :
         {"ftrace/sample", "ftrace/perf-script", "ftrace/trace-cmd", "ftrace/blk-tracer", "biosnoop/sample",
          "biosnoop/libbpf-tools", "blktrace/version-8"}) {
        const Reading reading = read_text(corpus_file(file));
        EXPECT_EQ(reading.format, file.substr(0, file.find('/')));
        EXPECT_EQ(reading.requests, sample_requests) << file;
        EXPECT_THAT(reading.notes, Not(HasSubstr("title"))) << file;
    }
}

TEST(Ftrace, GoesByTheRulesOfBlkparse) {
    const std::string text =
        "a-1 [0] 1.000000: block_bio_queue: 8,0 FWFS 0 + 8 [a]\n"
        "a-1 [0] 1.000001: block_rq_issue: 8,0 FF 0 () 0 + 0 [a]\n"
        "a-1 [0] 1.000002: block_rq_issue: 8,0 DS 8192 () 8 + 16 [a]\n"
        "a-1 [0] 1.000003: block_rq_requeue: 8,0 DS () 8 + 16 [0]\n"
        "a-1 [0] 1.000004: block_rq_issue: 8,0 DS 8192 () 8 + 16 [a]\n"
        "CPU:0 [LOST 7 EVENTS]\n";
    const Reading reading = read_text(text);
    EXPECT_THAT(reading.requests, ElementsAre("0 flush 0:0+0", "1000 trim 0:4096+8192"));
    EXPECT_THAT(reading.notes, HasSubstr("lost events, so that requests may be missing: 1, at line 6"));
    EXPECT_THAT(read_text(text, {.event = "Q"}).requests, ElementsAre("0 flush 0:0+0", "0 write 0:0+4096"));
    EXPECT_THAT(refusal(text + "a-1 [0] 1.000005: block_rq_issue: 8,0 W 65536 () 8 + 1"),
                HasSubstr("line 7"));
    EXPECT_THAT(refusal("a-1 [0] 1000005: block_rq_issue: 8,0 W 512 () 8 + 1 [a]\n"),
                HasSubstr("trace clock"));
    EXPECT_THAT(refusal("a-1 [0] 1.5: block_rq_issue: dev=8388608 sector=8\n"), HasSubstr("-R"));
}

TEST(Ftrace, ARequeueTakesBackOnlyAnIssue) {
    const std::string issue = "a-1 [0] 1.0: block_rq_issue: 8,0 W 512 () 8 + 1 [a]\n",
                      requeue = "a-1 [0] 1.0: block_rq_requeue: 8,0 W () 8 + 1 [0]\n";
    const std::string first = replaced(issue, " 8 + ", " 0 + ");
    EXPECT_EQ(read_text(first + requeue + issue).requests.size(), 2U);
    EXPECT_EQ(read_text(issue + requeue + requeue + issue + issue).requests.size(), 2U);
    EXPECT_EQ(read_text(issue + requeue + issue + requeue + issue).requests.size(), 1U);
}

TEST(Ftrace, WarnsOfRequestsThatAreMissing) {
    const std::string issue = "a-1 [0] 1.0: block_rq_issue: 8,0 W 512 () 8 + 1 [a]\n";
    EXPECT_THAT(read_text("# entries-in-buffer/entries-written: 1/90   #P:4\n" + issue).warnings,
                HasSubstr("kept 1 events of 90"));
    EXPECT_EQ(read_text("# entries-in-buffer/entries-written: 1/1   #P:4\n" + issue).warnings, "");
    EXPECT_THAT(read_text(replaced(issue, "block_rq", "100 block:block_rq")).warnings, HasSubstr("a sample"));
    EXPECT_EQ(read_text(replaced(issue, "block_rq", "1 block:block_rq")).warnings, "");
}

TEST(BlockLayer, WarnsOfRequestsThatCountAtTwoLayers) {
    const std::string above = "253,0 0 1 0.1 7 Q W 8 + 1 [a]\n",
                      below =
                          "8,17 0 2 0.1 7 A W 8 + 1 <- (253,0) 8\n8,16 0 3 0.1 7 A W 9 + 1 <- (8,17) 8\n"
                          "8,16 0 4 0.1 7 Q W 9 + 1 [a]\n";
    EXPECT_THAT(read_text(above + below).warnings, HasSubstr("253:0 passes its requests on to 8:16"));
    EXPECT_EQ(read_text(below).warnings, "");
    EXPECT_THAT(read_text("a-1 [0] 1.0: block_rq_issue: 253,0 W 512 () 8 + 1 [a]\n"
                          "a-1 [0] 1.0: block_rq_remap: 8,16 W 8 + 1 <- (253,0) 8 1\n"
                          "a-1 [0] 1.0: block_rq_issue: 8,16 W 512 () 8 + 1 [a]\n")
                    .warnings,
                HasSubstr("--volume 253:0"));
}

TEST(Biosnoop, PutsRunsInTurnAndDoubtsAHugeLatency) {
    const std::string run =
        "TIME(s) COMM PID DISK T SECTOR BYTES LAT(ms)\n0.000000 a 7 sda W 8 512 0.000\n"
        "0.200000 a 7 sda W 16 512 8123456.000\n";
    EXPECT_THAT(read_text(run + run).requests,
                ElementsAre("0 write 0:4096+512", "200000000 write 0:8192+512", "200000000 write 0:4096+512",
                            "400000000 write 0:8192+512"));
}

TEST(Biosnoop, ReadsColumnsThatTouchOrAreEmpty) {
    const Reading reading = read_text(
        "TIME(s)     COMM           PID     DISK      T SECTOR     BYTES  LAT(ms)\n"
        "2.000000    W 1            7       sda       W 8          10485762000.00\n"
        "2.001000                   7       sda       W 16         1048576S    1.00\n"
        "2.002000    ?              0                 R 0          0         0.10\n"
        "2.003000    ?              0       <unknown> W 0          4096      0.10\n"
        "Possibly lost 3 samples\n"
        "2.004000    jbd2           9       sda       FF -1        0         1.000\n^C\n");
    EXPECT_THAT(reading.requests, ElementsAre("0 write 0:4096+1048576", "2000000000 write 0:8192+1048576",
                                              "2003000000 flush 0:0+0"));
    EXPECT_THAT(reading.notes, AllOf(HasSubstr("did not see, left out: 2"), HasSubstr("lost events")));
    EXPECT_THAT(read_text(corpus_file("biosnoop/sample")).notes, HasSubstr("discards count as reads"));
    EXPECT_THAT(refusal(corpus_file("biosnoop/refused-bpftrace")), HasSubstr("no sectors or sizes"));
    EXPECT_THAT(refusal(corpus_file("biosnoop/sample") + "3.000000 db 1 sda W 16 409"), HasSubstr("line 6"));
}

TEST(Blkparse, PassesOverEachKindOfSummary) {
    const Reading reading = read_text(
        "8,0 0 1 0.000000000 1 D W 0 + 8 [a]\n7z (100)\n Reads Queued: 0, 0KiB\nmy prog (7, ...)\n"
        "(8,0): skipping 2 -> 9\nSkips: 1 forward (7 - 3.0%)\n"
        "discarded traces containing low-level device driver specific data (only available in binary "
        "output)\n");
    EXPECT_THAT(reading.requests, ElementsAre("0 write 0:0+4096"));
    EXPECT_THAT(reading.notes, HasSubstr("events are missing"));
    EXPECT_THAT(refusal("8,0 0 1 0.000000000 1 D W 0 + 8 [a]\n0 1 D W 0 + 8 [a]\n"), HasSubstr("line 2"));
}

TEST(Blkparse, KnowsWritesOfZeroesAndCommandsOnZones) {
    std::string text;
    for (const char* flags : {"WZS", "ZRS", "ZRA", "ZF", "ZO", "ZC", "ZAS"})
        text += fmt::format("8,0 0 1 0.000000000 1 D {} 8 + 16 [a]\n", flags);
    const Reading zoned =
        read_text(text + "8,0 0 1 0.000000000 1 D ZR [a]\n8,0 0 1 0.000000000 1 D ZRA [a]\n");
    const std::string all = "0 zone_reset 0:0+17592186044416";
    EXPECT_THAT(zoned.requests,
                ElementsAre("0 write 0:4096+8192", "0 zone_reset 0:4096+0", all, "0 zone_finish 0:4096+0",
                            "0 zone_open 0:4096+0", "0 zone_close 0:4096+0", "0 append 0:4096+8192", all));
    EXPECT_THAT(zoned.warnings, HasSubstr("no sector"));
    const Reading plain = read_text(text, {.without_zones = true});
    EXPECT_THAT(plain.requests, ElementsAre("0 write 0:4096+8192", "0 write 0:4096+8192"));
    EXPECT_THAT(plain.notes, AllOf(HasSubstr("zeroes, taken as plain writes: 1,"), HasSubstr("left out: 5,"),
                                   HasSubstr("zone appends")));
}

TEST(Blkparse, NamesADeviceThatItLeavesOut) {
    const std::string text =
        "253,0 0 1 0.000000000 1 Q W 0 + 8 [a]\n8,0 0 1 0.000000001 1 Q R 8 + 8 [a]\n"
        "8,0 0 2 0.000000002 1 D R 8 + 8 [a]\n253,0 0 2 0.000000003 1 C W 0 + 8 [0]\n";
    EXPECT_THAT(read_text(text).notes, AllOf(HasSubstr("--event Q --volume 253:0"), Not(HasSubstr("8:0"))));
    EXPECT_THAT(read_text(text, {.event = "Q", .volume = "253:0"}).requests, ElementsAre("0 write 0:0+4096"));
}

/// A D event of version 8, for 4 KiB.
std::string issue_record(std::uint64_t time, std::uint64_t sector, std::uint64_t cpu,
                         std::uint64_t categories = 2) {
    std::string bytes;
    for (const std::uint64_t word : std::initializer_list<std::uint64_t>{
             0x65617408, time, sector, 4096, categories << 16 | 7, cpu << 32, 0, 0})
        for (int shift = 0; shift < 64; shift += 8) bytes += static_cast<char>(word >> shift);
    return bytes;
}

TEST(Blktrace, Version8HasMoreCategories) {
    std::string records;
    for (int bit = 16; bit <= 22; ++bit) records += issue_record(0, 8, 0, 1 << bit | 2);
    const Reading reading = read_text(records);
    EXPECT_THAT(reading.requests,
                ElementsAre("0 append 0:4096+4096", "0 zone_reset 0:4096+0",
                            "0 zone_reset 0:0+17592186044416", "0 zone_finish 0:4096+0",
                            "0 zone_open 0:4096+0", "0 zone_close 0:4096+0", "0 write 0:4096+4096"));
    EXPECT_THAT(reading.notes, HasSubstr("writes of zeroes"));
    EXPECT_THAT(refusal('\x09' + issue_record(0, 0, 0).substr(1)), HasSubstr("should be 7 or 8"));
}

TEST(Blktrace, FilesForEachCpuAreOneTrace) {
    Random random(1);
    std::vector<std::string> files(12), expected;
    for (std::uint64_t time = 0; time < 3000; ++time) {
        const std::uint64_t cpu = 1 + random.below(11);
        files[cpu] += issue_record(time, time * 8, cpu);
        expected.push_back(fmt::format("{} write 0:{}+4096", time, time * 4096));
    }
    const Scratch scratch;
    std::vector<std::string> paths;
    paths.reserve(files.size());
    for (std::size_t cpu = 0; cpu < files.size(); ++cpu)
        paths.push_back(scratch.write(fmt::format("sda.blktrace.{}", cpu), files[cpu]));
    const std::string other = scratch.write("sdb.blktrace.0", issue_record(0, 0, 0));
    ASSERT_EQ(
        shell(fmt::format("cd {} && gzip sda.blktrace.11 && tar czf all.tgz sda.*", scratch.path())).status,
        0);
    paths.back() += ".gz";
    for (const char* name : {"sda.blktrace.0", "sda.blktrace.11.gz", "sda", "all.tgz"})
        EXPECT_EQ(read_path(scratch.path(name)).requests, expected) << name;
    EXPECT_THAT(read_path(paths[3]).notes, HasSubstr("12 files"));
    EXPECT_EQ(read_path(other).requests.size(), 1U);

    EXPECT_THAT(read_path(paths[3]).warnings, Not(HasSubstr("--sort")));
    EXPECT_THAT(read_text(join(files, "")).warnings, HasSubstr("--sort"));
    EXPECT_EQ(read_text(join(files, ""), {.sort = true}).requests, expected);

    const std::unique_ptr<Source> all = open_traces(paths, {}, true);
    EXPECT_EQ(shown(all_requests(*all)), expected);
    all->rewind();
    EXPECT_EQ(shown(all_requests(*all)), expected);

    scratch.write("sda.blktrace.0", issue_record(5, 0, 0).substr(0, 60));
    EXPECT_THAT(error_of([&] { read_path(paths[1]); }), HasSubstr("sda.blktrace.0` is cut off"));
    EXPECT_EQ(read_path(paths[1], {.skip_bad_lines = true}).requests, expected);
}

TEST(Blktrace, EachFolderOfAnArchiveIsARecording) {
    const Scratch scratch;
    ASSERT_EQ(shell(fmt::format("cd {} && mkdir a b", scratch.path())).status, 0);
    scratch.write("a/sda.blktrace.0", issue_record(0, 0, 0) + issue_record(20, 8, 0));
    scratch.write("b/sda.blktrace.0", issue_record(10, 16, 0));
    ASSERT_EQ(shell(fmt::format("cd {} && tar cf all.tar a b", scratch.path())).status, 0);
    EXPECT_THAT(read_path(scratch.path("all.tar")).requests,
                ElementsAre("0 write 0:0+4096", "20 write 0:4096+4096", "20 write 0:8192+4096"));
}

TEST(Fio, SyncFileRangeIsNoFlush) {
    const Reading reading =
        read_text("fio version 3 iolog\n1 f write 0 1\n2 f sync_file_range 0 1\n3 f wait 500 0\n");
    EXPECT_THAT(reading.requests, ElementsAre("0 write 0:0+1"));
    EXPECT_THAT(reading.notes, AllOf(HasSubstr("sync_file_range"), HasSubstr("waits")));
}

TEST(Fio, SeveralLogsRunTogetherIfSorted) {
    const std::string logs =
        "fio version 3 iolog\n5 f read 0 1\n9 f read 1 1\nfio version 3 iolog\n6 f read 2 1\n";
    EXPECT_THAT(read_text(logs).notes, AllOf(HasSubstr("end to end"), HasSubstr("--sort")));
    const Reading sorted = read_text(logs, {.sort = true});
    EXPECT_THAT(sorted.requests, ElementsAre("0 read 0:0+1", "1000 read 0:2+1", "4000 read 0:1+1"));
    EXPECT_EQ(sorted.notes, "");
}

TEST(Fio, IsGivenTimesFromOneAndLengthsOf32Bits) {
    const Scratch scratch;
    const std::string trace =
        scratch.write("t", "time_us,op,offset,length\n0,write,0,512\n200000,trim,512,4294967808\n");
    const std::string log = scratch.path("t.iolog");
    EXPECT_THAT(shell(fmt::format("ssdsim trace convert {} {}", trace, log)).err,
                HasSubstr("split into pieces"));
    EXPECT_EQ(read_file(log),
              "fio version 3 iolog\n1 volume0 add\n1 volume0 open\n1 volume0 write 0 512\n"
              "200001 volume0 trim 512 1073741824\n200001 volume0 trim 1073742336 1073741824\n"
              "200001 volume0 trim 2147484160 1073741824\n200001 volume0 trim 3221225984 1073741824\n"
              "200001 volume0 trim 4294967808 512\n200001 volume0 close\n");
}

}  // namespace
}  // namespace ssdsim::test
