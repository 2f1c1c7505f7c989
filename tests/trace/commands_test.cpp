#include "trace/reading.hpp"

namespace ssdsim::test {
namespace {

Json json_from(const std::string& command) {
    const Outcome outcome = shell(command + " --json -");
    EXPECT_EQ(outcome.status, 0) << command << '\n' << outcome.err;
    return Json::parse(outcome.out, command);
}

struct PublicTrace {
    const char* file;
    const char* flags;
    const char* format;
    std::uint64_t reads, writes, bytes_read, bytes_written, highest_end, volumes;
    double seconds;
};

// Counted apart from this program.
constexpr std::array<PublicTrace, 16> public_traces{{
    {"spc-financial1-head.spc", "", "spc", 183, 766, 302592, 2268160, 513159680, 16, 28.442623},
    {"msr-web-head.csv.zst", "", "msr", 61553, 38447, 2131430912, 368109568, 36411624960, 1, 13818.2213853},
    {"disksim-iozone.trace.zst", "", "disksim", 0, 100000, 0, 36855717888, 17255907328, 1, 936.449109},
    {"ssdsim-financial1-head.ascii.zst", "", "mqsim", 4077, 5923, 25437696, 29841408, 513235456, 22,
     259.601203125},
    {"mqsim-tpcc-small.trace", "", "mqsim", 4381, 2618, 36315136, 23403520, 232713410560, 16, 0.136489},
    {"mqsim-wsrch-small.trace.zst", "", "mqsim", 24779, 4, 382085120, 32768, 17902723072, 6, 60.055212},
    {"fiu-homes-head.blkparse.zst", "", "fiu", 0, 1000, 0, 4096000, 476162248704, 2, 1120.827083418},
    {"fiu-webvm-head.blkparse", "", "fiu", 0, 1000, 0, 4096000, 18924838912, 1, 317.490916248},
    {"blkparse-hdd.txt.zst", "", "blkparse", 78, 92, 9977856, 31252480, 1748314416128, 1, 9.352872706},
    {"blkparse-hdd.txt.zst", "--event Q", "blkparse", 80, 15444, 9977856, 63258624, 1755303601152, 1,
     9.378425476},
    {"blkparse-nvme-flush.txt", "", "blkparse", 0, 119, 0, 1181696, 391002484736, 1, 25.017676565},
    {"blkparse-nvme-flush.txt", "--event Q", "blkparse", 0, 225, 0, 1181696, 391002484736, 1, 25.017676409},
    {"blktrace-nvme.bin.zst", "", "blktrace", 963, 0, 3944448, 0, 1269808672768, 1, 0.345487394},
    {"fio-v2.iolog.zst", "", "fio", 0, 9441, 0, 38670336, 1073737728, 1, 0},
    {"cloudphysics.vscsi.zst", "", "vscsi", 46974, 66898, 1797412352, 2408565760, 33584938496, 1,
     7200.089885},
    {"cloudphysics.csv.zst", "", "cloudphysics", 46974, 66898, 1797412352, 2408565760, 33584938496, 1, 7200},
}};

void expect_counts(const Json& figures, const PublicTrace& trace) {
    EXPECT_EQ(figures.find("reads")->count(), trace.reads);
    EXPECT_EQ(figures.find("writes")->count(), trace.writes);
    EXPECT_EQ(figures.find("bytes_read")->count(), trace.bytes_read);
    EXPECT_EQ(figures.find("bytes_written")->count(), trace.bytes_written);
}

TEST(PublicTraces, GiveTheirKnownFiguresAndReplayUnderCheck) {
    for (const PublicTrace& trace : public_traces) {
        const std::optional<std::string> path = real_trace(trace.file);
        if (!path) GTEST_SKIP() << no_real_traces;
        SCOPED_TRACE(trace.file);
        const Json figures = json_from(fmt::format("ssdsim trace stats '{}' {}", *path, trace.flags));
        EXPECT_EQ(figures.find("format")->text(), trace.format);
        expect_counts(figures, trace);
        EXPECT_EQ(figures.find("warnings")->dump(), "[]");
        EXPECT_EQ(figures.find("highest_end")->count(), trace.highest_end);
        EXPECT_EQ(figures.find("volumes")->count(), trace.volumes);
        EXPECT_NEAR(figures.find("duration_us")->number(), trace.seconds * 1e6, 1e-4);

        // On the smallest drive that holds it, with large pages for speed.
        const std::uint64_t blocks =
            figures.find("smallest_drive_bytes")->count() / (4 * MiB) / 8 * 4 / 3 + 16;
        const Json run = json_from(
            fmt::format("ssdsim --config configs/ssd.json --set nand.page_size=64KiB "
                        "--set nand.blocks_per_plane={} --set ftl.spare=0.25 --check --trace '{}' {}",
                        blocks, *path, trace.flags));
        expect_counts(*run.find("host"), trace);
    }
}

TEST(OltpTrace, IsWhatItsCommandMakes) {
    const std::string page = read_file(source_path("traces/README.md"));
    const std::size_t start = page.find("ssdsim trace generate");
    const Outcome outcome = shell(
        replaced(page.substr(start, page.find("\n```", start) - start), "traces/oltp.spc", "- --to spc"));
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_TRUE(outcome.out == read_file(source_path("traces/oltp.spc")));
    EXPECT_LT(outcome.out.size(), 600'000U);
}

TEST(TraceCommands, GenerateWhatASimulationWouldRun) {
    const std::string config =
        "--config configs/ssd.json --set nand.blocks_per_plane=32 --set workload.preset=oltp "
        "--set workload.requests=5000 --set workload.trim_ratio=0.05 --set workload.write_ratio=0.8";
    const Json direct = json_from("ssdsim " + config);
    const Json replayed = json_from(fmt::format("ssdsim trace generate {0} | ssdsim {0} --trace -", config));
    EXPECT_EQ(direct.find("host.requests")->count(), 5000U);
    for (const char* section : {"host", "ftl", "nand"})
        EXPECT_EQ(replayed.find(section)->dump(), direct.find(section)->dump());
}

TEST(TraceCommands, ConvertByExtensionWithFilters) {
    const Scratch scratch;
    const Outcome outcome = shell(fmt::format(
        "ssdsim trace convert fuzz/corpus/alibaba/sample {} --volume 1,2 --until 1s", scratch.path("a.spc")));
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_EQ(read_file(scratch.path("a.spc")), "1,2048,16384,r,0.000000\n");
}

TEST(TraceCommands, RefuseBadUseAndLeaveNoFile) {
    const Scratch scratch;
    const std::string bad = scratch.write("bad", "0,8,512,w,0\n0,8,512,x,0\n"), out = scratch.path("out");
    for (const auto& [command, message] : std::vector<std::pair<std::string, std::string>>{
             {"stats", "no trace"},
             {"stats traces/oltp.spc --time-unit weeks", "100ns"},
             {fmt::format("convert {0} {0}", bad), "would replace"},
             {fmt::format("convert {} {}", bad, out), "line 2"},
             {"convert traces/oltp.spc --to pdf", "disksim"},
             {fmt::format("convert traces/oltp.spc {}.gz", out), "pipe"},
             {"generate", "--capacity"},
             {"generate --capacity 1GiB --set pattern=zipf", "workload."},
             {"generate --capacity 1GiB --set workload.patern=zipf", "workload.pattern"}}) {
        const Outcome outcome = shell("ssdsim trace " + command);
        EXPECT_EQ(outcome.status, 2) << command;
        EXPECT_THAT(outcome.err, HasSubstr(message));
    }
    EXPECT_EQ(shell("ls " + scratch.path()).out, "bad\n");
}

TEST(TraceCommands, WarnOfUnalignedRequests) {
    const std::string command = "echo 0,63,4096,w,0.0 | ssdsim trace stats -";
    EXPECT_THAT(shell(command).err, HasSubstr("--align shift"));
    const Outcome shifted = shell(command + " --align shift");
    EXPECT_THAT(shifted.out, HasSubstr("0.0% start inside a page"));
    EXPECT_THAT(shifted.err, testing::Not(HasSubstr("warning")));
}

TEST(TraceCommands, AdviseOnlyTheAlignmentThatWasNotGiven) {
    const std::string small = "ssdsim --config configs/ssd.json --set nand.blocks_per_plane=32 ";
    const std::string pipe = R"(printf '0,63,512,w,0.0\n0,66,512,w,0.1\n0,69,512,w,0.2\n' | )";
    const std::string run = pipe + small + "--trace - ";
    EXPECT_THAT(shell(run).err, HasSubstr("--align shift moves them and --align round"));
    for (const std::string& command : {run, pipe + "ssdsim trace stats - "}) {
        const std::string shifted = shell(command + "--align shift").err;
        EXPECT_THAT(shifted.substr(shifted.find("inflates WAF")),
                    AllOf(HasSubstr("--align round"), testing::Not(HasSubstr("--align shift"))));
    }
    EXPECT_THAT(shell(run + "--align round --set nand.page_size=16KiB").err,
                HasSubstr("give --align-to 16KiB"));
    EXPECT_THAT(
        shell(small + "--set workload.size=512 --set workload.requests=10 --set workload.write_ratio=1").err,
        AllOf(HasSubstr("workload.align"), testing::Not(HasSubstr("--align"))));
}

TEST(TraceCommands, SpreadWholeSecondsAndPrintWarnings) {
    const Scratch scratch;
    const std::string run = "ssdsim --config configs/ssd.json --set nand.blocks_per_plane=32 --trace ";
    const std::string path =
        scratch.write("t", lines_of(300, [](std::int64_t i) {
                          return fmt::format("{},{},8,1,12", 1'540'000'000 + i / 100, 8 * i);
                      }));
    // 10 ms apart, each write meets an idle drive: 100 us on the channel and 200 us in the die.
    EXPECT_EQ(json_from(run + path).find("host.latency.write.max_us")->number(), 300);
    EXPECT_GT(json_from(run + path + " --keep-ties").find("host.latency.write.mean_us")->number(), 1500);
    EXPECT_EQ(json_from("ssdsim trace stats " + path).find("duration_us")->number(), 2e6);

    const std::string bytes = scratch.write("bytes", "0.5 0 8192 4096 0\n");
    for (const std::string& command :
         std::vector<std::string>{run, "ssdsim trace stats ", "ssdsim trace convert "})
        EXPECT_THAT(shell(command + bytes).err, HasSubstr("warning: " + bytes + ": its lengths")) << command;
}

TEST(TraceCommands, ReportEachTracesLatency) {
    const Scratch scratch;
    const Json run = json_from(fmt::format(
        "ssdsim --config configs/ssd.json --set nand.blocks_per_plane=32 --trace {} --trace {}",
        scratch.write("a", "0,0,4096,r,0.0\n"), scratch.write("b", "0,8,4096,w,0.0\n0,8,4096,w,1.0\n")));
    EXPECT_EQ(run.find("host.traces.0.requests")->count(), 1U);
    EXPECT_EQ(run.find("host.traces.0.latency.all.max_us")->number(), 125);
    EXPECT_GE(run.find("host.traces.1.latency.all.mean_us")->number(), 300);
}

}  // namespace
}  // namespace ssdsim::test
