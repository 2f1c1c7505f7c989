#include <algorithm>

#include "trace/reading.hpp"

namespace ssdsim::test {
namespace {

/// Three hours of a trace, `1`, `2` and `3`, with one write each; and files that are no trace.
class Archives : public testing::Test {
protected:
    Archives() {
        for (const int hour : {1, 2, 3})
            scratch_.write(std::to_string(hour),
                           fmt::format("Title\nASU,LBA,Size,Opcode,Timestamp\n0,{0},512,w,{0}.0", hour));
        scratch_.write("README", "A line looks like this:\n0,99,512,r,0.5\n");
        scratch_.write("sizes.csv", "0,536870912000\n");
        scratch_.write("empty", "");
    }

    /// What the commands print.
    std::string made(std::string_view commands) {
        const Outcome outcome = shell(fmt::format("cd {} && ({}) >made", scratch_.path(), commands));
        EXPECT_EQ(outcome.status, 0) << outcome.err;
        return read_file(scratch_.path("made"));
    }

    Scratch scratch_;
};

TEST_F(Archives, AreReadInOrderHoweverTheyWereJoined) {
    for (const char* commands : {"tar c 1 2 3", "tar c 1; tar c 2 3", "tar cz 1; tar cz 2; tar cz 3",
                                 "tar cJ 1 2; tar cJ 3", "tar c 1 | zstd; tar c 2 3 | zstd",
                                 "zip -q - 1 2 3 | cat", "zip -q a 1; zip -q b 2 3; cat a.zip b.zip",
                                 "gzip -k 1; tar czf 2.tgz 2; zip -q 3.zip 3; tar cz 1.gz 2.tgz 3.zip"})
        EXPECT_THAT(
            read_text(made(commands)).requests,
            ElementsAre("0 write 0:512+512", "1000000000 write 0:1024+512", "2000000000 write 0:1536+512"))
            << commands;
}

TEST_F(Archives, PassOverWhatIsNoTrace) {
    for (const char* commands : {"tar cz README sizes.csv 1 empty 2", "zip -q - 1 README 2 sizes.csv empty"})
        for (const char* format : {"", "spc"}) {
            const Reading reading = read_text(made(commands), {.format = format});
            EXPECT_EQ(reading.requests.size(), 2U) << commands;
            EXPECT_THAT(reading.notes,
                        AllOf(HasSubstr("`README`"), HasSubstr("`sizes.csv`"), HasSubstr("several traces")));
        }
    EXPECT_THAT(refusal(made("tar c README sizes.csv")),
                HasSubstr("no file in the archive is a trace. `sizes.csv`: "));
    EXPECT_THAT(read_text(made("seq 20000 >long; tar c 1 long")).warnings, HasSubstr("`long`"));
    EXPECT_THAT(refusal(made("mkdir d; tar c d")), HasSubstr("holds no files"));
}

TEST_F(Archives, LoseNoMemberWithoutAWarning) {
    EXPECT_EQ(read_text(made("cp 2 license_server.csv; tar c 1 license_server.csv")).requests.size(), 2U);
    scratch_.write("issued", "8,0 0 1 0.1 7 D W 8 + 1 [a]\n");
    scratch_.write("queued",
                   lines_of(20, [](std::int64_t) { return std::string("8,0 0 1 0.2 7 Q W 8 + 1 [a]"); }));
    EXPECT_THAT(read_text(made("tar c issued queued")).warnings,
                HasSubstr("`queued` in the archive gave no request"));
    scratch_.write("ms", "0.5 0 8 8 0\n");
    scratch_.write("ns", "900000 0 8 8 0\n");
    EXPECT_THAT(read_text(made("tar c ms ns")).warnings, HasSubstr("alone would be read as mqsim"));
}

TEST_F(Archives, AreRefusedIfJoiningSpoiltThem) {
    EXPECT_THAT(refusal(made("tar cz 1; tar cJ 2")), HasSubstr("packed otherwise"));
    EXPECT_THAT(refusal("0,8,512,w,1.0\n0,8,512,w,1.50,16,512,r,0.0\n"), HasSubstr("two records"));
    EXPECT_THAT(
        refusal(
            "0.25 ; 8 ; 8 ; W ; 0.0 ; 0.0\n0.50 ; 8 ; 8 ; W ; 0.0 ; 0.0  0.00 ; 16 ; 8 ; R ; 0.0 ; 0.0\n"),
        HasSubstr("two records"));
    EXPECT_EQ(read_text("0,8,512,w,1.0,a,b,c,d,e\n").requests.size(), 1U);
}

TEST_F(Archives, NameTheMemberAtFault) {
    scratch_.write("msr", corpus_file("msr/sample"));
    const std::string mixed = made("tar c 1 msr");
    EXPECT_THAT(refusal(mixed), AllOf(HasSubstr("`msr` in the archive"), HasSubstr("--format")));
    EXPECT_EQ(read_text(mixed, {.format = "msr"}).requests, sample_requests);
    EXPECT_THAT(refusal(made("printf '\\n0,x,1,w,9\\n' >>2; tar c 1 2")), HasSubstr("line 4 of `2`"));
}

TEST_F(Archives, MayHoldPiecesWithoutAHeader) {
    scratch_.write("whole", corpus_file("native/sample"));
    EXPECT_EQ(read_text(made("split -l 2 whole; tar c x??")).requests, sample_requests);
}

TEST_F(Archives, AreRefusedForTheTrueReason) {
    EXPECT_THAT(refusal(made("zip -q -P secret - 1")), HasSubstr("needs a password"));
    EXPECT_THAT(refusal(made("cat 1 | zstd -1 --long=28")), HasSubstr("zstd -dc --long=31"));
    EXPECT_THAT(refusal(made("tar c 1 2 | head -c 1024")), HasSubstr("tar data is cut off"));
}

TEST_F(Archives, AreReadUpToACutOnlyIfAsked) {
    std::string text = "time_us,op,offset,length\n";
    for (int i = 0; i < 30'000; ++i) text += fmt::format("{},write,{},4096\n", i, i * 7919 % 10007);
    scratch_.write("long", text);
    const std::vector<std::string> whole = read_text(text).requests;
    for (const char* commands : {"tar c long", "tar cz long", "gzip -1 <long", "zip -q1 - long",
                                 "xz -0 <long", "bzip2 -1 <long", "tar c long | zstd -1"}) {
        std::string head = made(commands);
        head.resize(head.size() * 2 / 3);
        EXPECT_THAT(refusal(head), AllOf(HasSubstr("cut off"), HasSubstr("--skip-bad-lines"))) << commands;
        const Reading reading = read_text(head, {.skip_bad_lines = true});
        EXPECT_THAT(reading.warnings, HasSubstr("precedes the cut")) << commands;
        EXPECT_THAT(reading.notes, testing::Not(HasSubstr("bad lines"))) << commands;
        ASSERT_GT(reading.requests.size(), 10'000U) << commands;
        EXPECT_TRUE(std::equal(reading.requests.begin(), reading.requests.end(), whole.begin())) << commands;
    }
}

}  // namespace
}  // namespace ssdsim::test
