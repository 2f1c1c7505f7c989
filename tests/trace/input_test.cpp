#include <pthread.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <thread>

#include "ssdsim/core/random.hpp"
#include "ssdsim/trace/line.hpp"
#include "trace/reading.hpp"

namespace ssdsim::test {
namespace {

std::string in_utf16(std::string_view text, bool big_endian) {
    std::string wide;
    for (const char c : text) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
    return wide;
}

std::string in_capitals(std::string text) {
    for (char& c : text) c = static_cast<char>(std::toupper(c));
    return text;
}

TEST(SavedFiles, ReadLikeCleanOnes) {
    for (const std::string format : {"spc", "msr", "native", "alibaba", "systor", "disksim", "mqsim", "fiu",
                                     "fio", "blkparse", "ftrace", "biosnoop"}) {
        const std::string text = corpus_file(format + "/sample");
        std::vector<std::string> variants{replaced(text, "\n", "\r\n"),
                                          replaced(text, "\n", "\r"),
                                          "\xef\xbb\xbf" + text,
                                          "\xff\xfe" + in_utf16(text, false),
                                          "\xfe\xff" + in_utf16(text, true),
                                          in_utf16(text, false),
                                          "Trace of 24 December\n\n" + text,
                                          "# made by a tool\n" + replaced(text, "\n", "\n  # 1,2,3\n \t\n"),
                                          replaced(text, "\n", " # a remark\n"),
                                          in_capitals(text),
                                          "\x1b[01;31m\x1b[K" + replaced(text, "\n", "\x1b[m\n"),
                                          replaced(text, " ", "\xc2\xa0"),
                                          text.substr(0, text.size() - 1),
                                          text + std::string(100, '\0'),
                                          replaced(text, " ", " \t")};
        if (text.find(' ') == std::string::npos) {
            const std::string quoted = '"' + replaced(replaced(text, ",", "\",\""), "\n", "\"\n\"");
            variants.insert(variants.end(), {replaced(replaced(text, ",", ";"), ".", ","),
                                             "sep=;\n" + replaced(text, ",", ";"), replaced(text, ",", "\t"),
                                             replaced(text, ",", " , "), replaced(text, "\n", ",,\n,,,,\n"),
                                             quoted.substr(0, quoted.size() - 1)});
        }
        for (const std::string& variant : variants)
            EXPECT_EQ(read_text(variant).requests, sample_requests) << format << ":\n" << variant;
    }
}

TEST(SavedFiles, MayHaveHeaders) {
    const std::string spc = corpus_file("spc/sample"), native = corpus_file("native/sample");
    EXPECT_EQ(read_text("ASU,LBA,Size,Opcode,Timestamp\n" + spc).notes, "");
    EXPECT_THAT(read_text("disk,block,bytes,rw,when\n" + spc).notes,
                HasSubstr("title or header: 1, at line 1"));
    EXPECT_THAT(read_text("ASU,Size,LBA,Opcode,Timestamp\n0,512,8,w,0.0\n").requests,
                ElementsAre("0 write 0:4096+512"));
    EXPECT_EQ(read_text("# " + native).requests, sample_requests);
    EXPECT_THAT(read_text(native + "\xef\xbb\xbf" + native).notes, HasSubstr("headers among the records: 1"));
}

TEST(Numbers, AreExact) {
    Random random(1);
    for (int i = 0; i < 2000; ++i) {
        const std::uint64_t bits = random.next();
        const std::uint64_t number = bits >> random.below(64);
        std::string text = std::to_string(number);
        ASSERT_EQ(parse_whole(text), number);
        ASSERT_EQ(parse_scaled(fmt::format("{}.{:09}", number / 1'000'000'000, number % 1'000'000'000), 9),
                  number);
        const char stranger = "/: \x80z"[random.below(5)];
        text[random.below(text.size())] = stranger;
        ASSERT_EQ(parse_whole(text), std::nullopt) << text;
    }
    for (const char* text : {"0x1000", "4096.0", "4.096e3", "+4096", "0004096"})
        EXPECT_EQ(parse_whole(text), 4096U) << text;
    for (const char* text : {"", "-1", "4.096", "4,096", "4.000", "1.5", "18446744073709551616",
                             "3.16074E+11", "nan", "0x", "1e"})
        EXPECT_EQ(parse_whole(text), std::nullopt) << text;
    EXPECT_EQ(parse_scaled("0.29999999999999999", 9), 300'000'000U);
    EXPECT_EQ(parse_scaled("1e-05", 9), 10'000U);
    EXPECT_EQ(parse_scaled("1499", -3), 1U);
    EXPECT_EQ(parse_scaled("1e20", 0), std::nullopt);
}

TEST(Lines, SplitAsAPlainSplitDoes) {
    Random random(2);
    for (int i = 0; i < 1000; ++i) {
        std::string text(random.below(200), ' ');
        for (char& c : text) c = "ab1,"[random.below(4)];
        const Line line(text, ',');
        std::vector<std::string> fields;
        fields.reserve(line.size());
        for (std::size_t at = 0; at < line.size(); ++at) fields.emplace_back(line[at]);
        ASSERT_EQ(fields, split(text, ','));
    }
}

TEST(BadLines, StopTheRunUnlessSkipped) {
    const std::string good = "0,8,512,w,0.5\n";
    for (const auto& [line, cause] : {std::pair{"0,8,512,x,1", "operation"},
                                      {"0,-8,512,w,1", "offset"},
                                      {"0,8,5 12,w,1", "length"},
                                      {"0,8,512,w,nan", "time"},
                                      {"0,8,512,w,1.28166E+17", "spreadsheet"},
                                      {"x,8,512,w,1", "volume"},
                                      {"0,8,512", "needs 5 fields, and has 3"},
                                      {"#DIV/0!,8,512,w,1", "volume"},
                                      {"0,18014398509481984,512,w,1", "2^62"},
                                      {"0,8,99999999999999,w,1", "16TiB"}}) {
        const std::string text = fmt::format("{0}\n{1}\n{0}", good, line);
        EXPECT_THAT(refusal(text),
                    AllOf(HasSubstr("/t: line 3"), HasSubstr(cause), HasSubstr("--skip-bad-lines")));
        const Reading reading = read_text(text, {.skip_bad_lines = true});
        EXPECT_EQ(reading.requests.size(), 2U);
        EXPECT_THAT(reading.notes, HasSubstr("bad lines, skipped: 1, at line 3"));
    }
    // Neither a title nor a shorter request.
    EXPECT_THAT(refusal("0,8,5x2,w,0\n" + good), HasSubstr("line 1"));
    EXPECT_THAT(refusal(corpus_file("msr/sample") + "128166372030000000,hm,0,Read,8192,40"),
                HasSubstr("line 5"));
}

TEST(BadLines, LeaveNoEmptyTrace) {
    for (const char* text : {"", "\n\n", "# nothing\n", "time,op,offset,length\n", "0,8,0,w,0\n"})
        EXPECT_THAT(refusal(text), HasSubstr("no requests")) << text;
    EXPECT_THAT(refusal("1,2,3\n", {.format = "spc", .skip_bad_lines = true}),
                AllOf(HasSubstr("no requests"), HasSubstr("skipped: 1")));
    EXPECT_THAT(refusal("Call me Ishmael.\n"), HasSubstr("no known format"));
    EXPECT_THAT(refusal(std::string(4096, '\0')), HasSubstr("not text"));
    EXPECT_THAT(error_of([] { open_trace("/no/such"); }), HasSubstr("/no/such: cannot open"));
    EXPECT_THAT(error_of([] { open_trace(source_path("src")); }), HasSubstr("directory"));
}

TEST(BadLines, EndlessOnesAreRefusedWithoutBeingRead) {
    for (const char* start : {"", "0,8,512,w,0\\n"}) {
        const Outcome outcome = shell(
            fmt::format("(printf '{}'; tr '\\0' 7 </dev/zero) | timeout 60 ssdsim trace stats -", start));
        EXPECT_EQ(outcome.status, 2);
        EXPECT_THAT(outcome.err, HasSubstr("is longer than"));
    }
}

TEST(PackedFiles, AreReadOrRefusedButNeverMisread) {
    for (const std::string packing : {"gzip", "zstd", "xz", "bzip2", "zip", "tar"}) {
        const std::string packed = corpus_file("detect/" + packing);
        EXPECT_EQ(read_text(packed).requests, sample_requests) << packing;
        if (packing == "tar") continue;  // It has no checksum of its content.
        const auto refused_or_right = [&](const std::string& bytes) {
            try {
                return read_text(bytes, {.format = "spc"}).requests == sample_requests;
            } catch (const InputError&) {
                return true;
            }
        };
        for (std::size_t at = 0; at < packed.size(); ++at) {
            std::string damaged = packed;
            damaged[at] = static_cast<char>(damaged[at] ^ 1 << at % 8);
            EXPECT_TRUE(refused_or_right(damaged)) << packing << " damaged at " << at;
            EXPECT_TRUE(refused_or_right(packed.substr(0, at))) << packing << " cut at " << at;
        }
        EXPECT_THAT(refusal(packed.substr(0, packed.size() / 2 - 10)), HasSubstr("is cut off")) << packing;
        EXPECT_EQ(read_text(packed + packed).requests.size(), 8U) << packing;
        if (packing == "zip") continue;
        EXPECT_THAT(refusal(fmt::format("{0}x{0}", packed)), HasSubstr("is damaged")) << packing;
    }
    EXPECT_THAT(refusal(corpus_file("detect/tar").substr(0, 540)), HasSubstr("tar data is cut off"));
}

TEST(PackedFiles, HaveAFewLayers) {
    const Scratch scratch;
    const Outcome made = shell(
        fmt::format("cp fuzz/corpus/spc/sample {0}; cd {0}; mkdir d; gzip <sample >d/a.gz; touch d/._a.gz; "
                    "tar czf one d; gzip <one | gzip | gzip | gzip >deep",
                    scratch.path()));
    ASSERT_EQ(made.status, 0) << made.err;
    EXPECT_EQ(read_path(scratch.path("one")).requests, sample_requests);
    EXPECT_THAT(refusal(read_file(scratch.path("deep"))), HasSubstr("packed more than 6 times"));
    std::string checksum_lost = read_file(scratch.path("one"));
    checksum_lost[checksum_lost.size() - 6] ^= 1;
    EXPECT_THAT(refusal(checksum_lost), HasSubstr("gzip data"));
}

/// A pipe that holds `content`, and has a path.
class FilledPipe {
public:
    FilledPipe(std::string_view content, bool ends) {
        EXPECT_EQ(pipe(ends_.data()), 0);
        EXPECT_EQ(write(ends_[1], content.data(), content.size()), std::ssize(content));
        if (ends) close(std::exchange(ends_[1], -1));
    }
    FilledPipe(const FilledPipe&) = delete;
    FilledPipe& operator=(const FilledPipe&) = delete;
    ~FilledPipe() {
        for (const int end : ends_)
            if (end >= 0) close(end);
    }
    [[nodiscard]] std::string path() const { return fmt::format("/dev/fd/{}", ends_[0]); }

private:
    std::array<int, 2> ends_{};
};

TEST(Pipes, AreSpooledOnlyForASecondPass) {
    const FilledPipe once(corpus_file("spc/sample"), true),
        twice(corpus_file("spc/sample") + "0,0,0,w,3\n", true);
    EXPECT_THAT(error_of([&] { open_trace(once.path())->rewind(); }), HasSubstr("cannot be read twice"));
    const std::unique_ptr<Trace> trace = open_trace(twice.path(), {}, true);
    for (int pass = 0; pass < 3; ++pass) {
        EXPECT_EQ(shown(all_requests(*trace)), sample_requests);
        EXPECT_EQ(trace->progress(), 1.0);
        trace->rewind();
        EXPECT_THAT(trace->notes(), ElementsAre(HasSubstr("length zero, left out: 1,")));
    }
}

TEST(Pipes, EndAtASignalWithoutTheirIncompleteLine) {
    for (const int lines : {2, 100}) {
        std::string text;
        for (int i = 0; i < lines; ++i) text += "0,8,512,w,0.5\n";
        const FilledPipe pipe(text + "0,8,512,w,0.", false);
        struct sigaction action{}, before{};
        action.sa_handler = [](int) {};
        sigaction(SIGUSR1, &action, &before);
        std::atomic<bool> done = false;
        std::thread signaller([&done, reader = pthread_self()] {
            for (; !done; std::this_thread::sleep_for(5ms)) pthread_kill(reader, SIGUSR1);
        });
        Reading reading;
        EXPECT_NO_THROW(reading = read_path(pipe.path()));
        done = true;
        signaller.join();
        sigaction(SIGUSR1, &before, nullptr);
        EXPECT_EQ(std::ssize(reading.requests), lines);
        EXPECT_THAT(reading.notes, HasSubstr("a signal ended the reading"));
    }
}

}  // namespace
}  // namespace ssdsim::test
