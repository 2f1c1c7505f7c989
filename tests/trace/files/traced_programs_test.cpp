#include <filesystem>
#include <map>

#include "ssdsim/trace/statistics.hpp"
#include "trace/files/support.hpp"

namespace ssdsim {
namespace {

using testing::HasSubstr;

/// Each file that it leaves was written once from start to end, so its size is what was written to it.
constexpr std::string_view traced_script = R"(
echo 'to "standard error) = 5' >&2
mkdir sub
exec 3>>log
for i in 1 2 3; do (echo "child $i" >&3) & done
wait
echo 'x) = 99, "<unfinished ...>' >'odd >, "name'
{ echo first; seq 3000; echo last; } >shared
cd sub
seq 5000 | tr 1 2 >piped
dd if=piped of=../copy bs=777 oflag=dsync status=none
dd if=/dev/zero of=../log bs=10 count=3 oflag=append conv=notrunc status=none
cat ../shared piped >joined
)";

/// The files that are written, each with the bytes that it takes and the end of the highest write.
std::map<std::string, std::pair<Bytes, Bytes>> written_files(const std::string& path) {
    const std::unique_ptr<Trace> trace = open_trace(path);
    std::map<std::string, std::pair<Bytes, Bytes>> files;
    for (const Request& request : test::all_requests(*trace)) {
        if (request.op != Op::write) continue;
        auto& [bytes, end] = files[std::filesystem::path(trace->volume_name(request.volume)).filename()];
        bytes += request.length;
        end = std::max(end, request.offset + request.length);
    }
    return files;
}

class TracedProgram : public testing::TestWithParam<const char*> {};

TEST_P(TracedProgram, WroteTheBytesThatItsFilesHold) {
    if (test::shell("strace -o /dev/null true").status != 0) GTEST_SKIP() << "strace cannot run here";
    const test::Scratch scratch;
    scratch.write("script", traced_script);
    // Standard error is a pipe, as a terminal is no file either. A capture by -o replaces it.
    const test::Outcome run =
        test::shell("cd '" + scratch.path() + "' && mkdir run && cd run && strace " + GetParam() +
                    " sh ../script 2>&1 | cat >../stream && mv -n ../stream ../trace; true");
    ASSERT_EQ(run.status, 0) << run.err;
    std::map<std::string, std::pair<Bytes, Bytes>> real;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(scratch.path("run")))
        if (entry.is_regular_file()) real[entry.path().filename()] = {entry.file_size(), entry.file_size()};
    ASSERT_EQ(real.size(), 6);
    EXPECT_EQ(written_files(scratch.path("trace")), real);
}

INSTANTIATE_TEST_SUITE_P(Captures, TracedProgram,
                         testing::Values("-f -o ../trace", "-f -ttt -T -y -s 0 -o ../trace",
                                         "-f -r -yy -xx -o ../trace", "-f -tt", "-f -qq -t -y",
                                         "-f -y -X verbose -o ../trace"));

TEST(RecordedTraces, HoldWhatTheirProgramsDid) {
    const auto figure = [](const char* name, const char* key) {
        return trace_statistics(*open_trace(test::source_path(std::string("traces/") + name + ".strace.gz")))
            .member(key)
            ->count();
    };
    // 20 rounds of 25 records of 120 bytes, and states of 1 to 20 pages.
    EXPECT_EQ(figure("log-and-replace", "synced_bytes"), 20 * 25 * 120 + 210 * 4096);
    EXPECT_EQ(figure("log-and-replace", "fsyncs"), 20 * 25 + 20);
    EXPECT_EQ(figure("log-and-replace", "unlinks"), 19);
    // A journal for each of 503 transactions, all in one volume, beside the database and its folder.
    EXPECT_EQ(figure("sqlite-rollback", "unlinks"), 503);
    EXPECT_EQ(figure("sqlite-rollback", "volumes"), 3);
    EXPECT_THAT(test::follow_file(test::source_path("traces/sqlite-wal.strace.gz")).notes,
                HasSubstr("mapped for writing"));
}

// The figures are from zgrep and awk on the calls.
TEST(RecordedTraces, HoldWhatPostgresDid) {
    const std::string path = test::source_path("traces/postgres.strace.gz");
    const Json figures = trace_statistics(*open_trace(path));
    EXPECT_EQ(figures.member("bytes_read")->count(), 28579166);
    EXPECT_EQ(figures.member("bytes_written")->count(), 77801349);
    EXPECT_EQ(figures.member("fsyncs")->count(), 3087);
    // Two unlinks, and four renames over the last checkpoint's file. Its log segments are renamed, and live
    // on.
    EXPECT_EQ(figures.member("unlinks")->count(), 2 + 4);
    EXPECT_EQ(written_files(path).count("000000010000000000000004"), 0);
    EXPECT_THAT(test::follow_file(path).notes, testing::Not(HasSubstr("not in the trace")));
}

TEST(RecordedTraces, NameNothingOutsideTheirFolder) {
    const test::Outcome paths = test::shell("zcat '" + test::source_path("traces") +
                                            R"('/*.strace.gz | grep -o '["<]/[^/">]*' | cut -c2- | sort -u)");
    EXPECT_EQ(paths.out, "/data\n/dev\n");  // dd reads /dev/zero
}

TEST(RecordedTraces, ConvertToTheNativeFormatUnchanged) {
    const test::Scratch scratch;
    const std::string odd = scratch.write("odd", R"(1.000001 creat("a, \"b\" # c\n", 0600) = 3
1.000002 write(3, "", 5) = 5
1.000003 ftruncate(3, 2) = 0
)");
    for (const std::string& path : {test::source_path("traces/log-and-replace.strace.gz"), odd}) {
        ASSERT_EQ(test::shell("ssdsim trace convert '" + path + "' '" + scratch.path("t.csv") + "'").status,
                  0);
        const test::Followed before = test::follow_file(path),
                             after = test::follow_file(scratch.path("t.csv"));
        EXPECT_EQ(after.format, "native");
        EXPECT_EQ(after.calls, before.calls);
        EXPECT_EQ(after.times_us, before.times_us);
    }
}

TEST(RecordedTraces, MemoryDoesNotGrowWithTheirLength) {
    const auto peak = [](int rounds) {
        const test::Outcome run =
            test::shell("awk 'BEGIN { for (i = 2; i < " + std::to_string(rounds) + R"(; i++) {
            print "1 fork() = " i; print i " creat(\"t\", 0600) = 3"; print i " write(3, \"\", 9) = 9"
            print i " rename(\"t\", \"a\") = 0"; print i " +++ exited with 0 +++" } }' |
            ASAN_OPTIONS=quarantine_size_mb=0 ssdsim trace stats - --json -)");
        EXPECT_THAT(run.out, HasSubstr("\"volumes\": 2")) << run.err;
        return run.peak_kib;
    };
    EXPECT_LT(peak(60'000), peak(2'000) + 4096);
}

}  // namespace
}  // namespace ssdsim
