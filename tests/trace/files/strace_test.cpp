#include <array>

#include "trace/files/support.hpp"

namespace ssdsim {
namespace {

using test::follow;
using testing::ElementsAre;
using testing::HasSubstr;

TEST(Strace, FollowsOffsetsThroughShortFailedPositionalAndVectoredCalls) {
    const auto read = follow(R"x(openat(AT_FDCWD, "a", O_RDWR|O_CREAT, 0666) = 3
write(3, "x) = 9, \"<unfinished ...>\\"..., 100) = 60
write(3, "x", 40)                       = -1 ENOSPC (No space left on device)
pwrite64(3, "", 10, 1000) = 10
writev(3, [{iov_base="a,b", iov_len=3}, {iov_base="]", iov_len=1}], 2) = 4
lseek(3, 5, SEEK_SET) = 5
read(3, 0x7ffd, 7) = ? ERESTARTSYS (To be restarted if SA_RESTART is set)
--- SIGALRM {si_signo=SIGALRM, si_code=SI_KERNEL} ---
read(3, "", 7) = 7
preadv2(3, [{iov_base="", iov_len=2}], 1, -1, 0) = 2
pwritev2(3, [{iov_base="", iov_len=2}], 1, 0, RWF_DSYNC|RWF_APPEND) = 2
_llseek(3, 9, [9], SEEK_SET) = 0
readv(3, [{iov_base="", iov_len=1}], 1) = 1
read(3, "", 7) = 0
fdatasync(3) = 0
+++ exited with 0 +++
)x");
    EXPECT_EQ(read.format, "strace");
    EXPECT_FALSE(read.timed);
    EXPECT_THAT(read.calls, ElementsAre("write a 0+60", "write a 1000+10", "write a 60+4", "read a 5+7",
                                        "read a 12+2", "write a 1010+2", "fsync a", "read a 9+1", "fsync a"));
    EXPECT_THAT(read.notes, HasSubstr("interrupted, left out: 2, the first at line 3"));
    EXPECT_THAT(read.notes, HasSubstr("moved nothing, left out: 1, at line 14"));
}

TEST(Strace, ReadsEveryFormOfPrefix) {
    const std::vector<std::array<std::string, 3>> forms{
        {"23:59:59 ", "23:59:59 ", "00:00:01 "},
        {"77    10:00:00.500000 ", "77    10:00:00.600000 ", "77    10:00:02.600000 "},
        {"[pid    77] 1700000000.000001 ", "[pid    77] 1700000001.000001 ", "1700000003.000001 "},
        {"     0.000000 ", "     5.000000 ", "     2.000000 "},
        {"77<sh> 1700000000 [ 257] ", "77<a b> 1700000000 [   1] ", "77<sh> 1700000002 [  74] "},
        {"10:00:00.0 (+     0.000000) [00007f12] ", "10:00:01.0 (+     1.000000) [00007f12] ",
         "10:00:03.0 (+     2.000000) [????????] "}};
    for (const auto& [open, write, sync] : forms) {
        const auto read = follow(open + "creat(\"a\", 0644) = 3 <0.000010>\n" + write +
                                 "write(3, \"\", 5) = 5 <0.1>\n" + sync + "fsync(3) = 0 <0.1>\n");
        EXPECT_THAT(read.calls, ElementsAre("write a 0+5", "fsync a")) << open;
        EXPECT_THAT(read.times_us, ElementsAre(0, 2'000'000)) << open;
    }
}

TEST(Strace, AppendsAtTheSizeThatAnEarlierStatShowed) {
    const auto read = follow(R"(stat("a", {st_mode=S_IFREG|0644, st_size=100, ...}) = 0
lstat("b", {st_mode=S_IFREG|0644, st_size=200, ...}) = 0
statx(AT_FDCWD, "c", 0, STATX_ALL, {stx_mode=S_IFREG|0644, stx_size=300, ...}) = 0
rename("c", "d") = 0
stat("link", {st_mode=S_IFREG|0644, st_size=400, ...}) = 0
open("a", O_WRONLY|O_APPEND) = 3
open("b", O_WRONLY|O_APPEND) = 4
open("d", O_WRONLY|O_APPEND) = 5
open("link", O_WRONLY|O_APPEND) = 6</e>
write(3, "", 1) = 1
write(4, "", 1) = 1
write(5, "", 1) = 1
write(6</e>, "", 1) = 1
stat("/w/a", {st_mode=S_IFREG|0644, st_size=101, ...}) = 0
getcwd("/w", 4096) = 3
truncate("/w/a", 0) = 0
)");
    EXPECT_THAT(read.calls, ElementsAre("write a 100+1", "write b 200+1", "write d 300+1", "write /e 400+1",
                                        "truncate a 0"));
}

TEST(Strace, FollowsSymbolicLinksAndDoesNotUnlinkThem) {
    const auto read = follow(R"(creat("d/a", 0644) = 3
write(3, "", 1) = 1
symlink("a", "d/made") = 0
symlinkat("d", AT_FDCWD, "folder") = 0
rename("d/made", "d/moved") = 0
open("folder/moved", O_WRONLY|O_APPEND) = 4
write(4, "", 1) = 1
lstat("seen", {st_mode=S_IFLNK|0777, st_size=1, ...}) = 0
readlink("read", ""..., 4096) = 1
open("opened", O_RDONLY) = 5</real>
symlink("loop", "loop") = 0
unlink("d/moved") = 0
unlink("seen") = 0
unlink("read") = 0
unlink("opened") = 0
unlink("loop") = 0
bind(9, {sa_family=AF_UNIX, sun_path="socket"}, 9) = 0
unlink("socket") = 0
close(3) = 0
close(4) = 0
unlink("folder/a") = 0
unlink("folder") = 0
)");
    EXPECT_THAT(read.calls, ElementsAre("write d/a 0+1", "write d/a 1+1", "unlink d/a"));
}

TEST(Strace, ReadsTheNamesOfVerboseConstants) {
    const auto read =
        follow(R"(openat(-100 /* AT_FDCWD */</w>, "a", 0x42 /* O_RDWR|O_CREAT */, 0644) = 3</w/a>
fstat(3</w/a>, {st_mode=0100644 /* S_IFREG|0644 */, st_size=50, ...}) = 0
renameat(-100 /* AT_FDCWD */</w>, "a", -100 /* AT_FDCWD */</w>, "b") = 0
fcntl(3</w/b>, 0x4 /* F_SETFL */, 0x400 /* O_RDONLY|O_APPEND */) = 0
write(3</w/b>, "", 1) = 1
)");
    EXPECT_THAT(read.calls, ElementsAre("write /w/b 50+1"));
}

TEST(Strace, AppendsSyncsAndTruncates) {
    const auto read = follow(R"(open("log", O_WRONLY|O_APPEND|O_DSYNC) = 3
fstat(3, {st_mode=S_IFREG|0644, st_size=500, ...}) = 0
write(3, "", 10) = 10
ftruncate(3, 100) = 0
pwrite64(3, "", 10, 0) = 10
open("./x/../log", O_WRONLY|O_TRUNC) = 4
write(4, "", 7) = 7
truncate("log", 50) = 0
fcntl(4, F_SETFL, O_WRONLY|O_APPEND) = 0
write(4, "", 1) = 1
sync() = 0
sync() = 0
)");
    EXPECT_THAT(read.calls, ElementsAre("write log 500+10", "fsync log", "truncate log 100",
                                        "write log 100+10", "fsync log", "truncate log 0", "write log 0+7",
                                        "truncate log 50", "write log 50+1", "fsync log"));
}

TEST(Strace, SharesOffsetsThroughDupAndForkAndClosesOnExec) {
    const auto read = follow(R"(1 open("a", O_WRONLY|O_CLOEXEC) = 3
1 dup2(3, 1) = 1
1 fcntl(3, F_DUPFD_CLOEXEC, 10) = 10
1 write(10, "", 1) = 1
1 clone(child_stack=NULL, flags=SIGCHLD) = 2
2 execve("/bin/x", ["x"], 0x7f /* 1 var */) = 0
2 write(1, "", 2) = 2
2 write(3, "", 99) = 99
2 write(10, "", 99) = 99
2 chdir("sub") = 0
2 open("a", O_WRONLY) = 3
2 write(3, "", 3) = 3
1 write(3, "", 4) = 4
1 clone3({flags=CLONE_VM|CLONE_FS|CLONE_FILES|CLONE_THREAD} => {parent_tid=[3]}, 88) = 3
3 open("a", O_RDONLY) = 4
1 read(4, "", 5) = 5
1 close_range(4, 4294967295, 0) = 0
3 read(4, "", 99) = 99
)");
    EXPECT_THAT(read.calls,
                ElementsAre("write a 0+1", "write a 1+2", "write sub/a 0+3", "write a 3+4", "read a 0+5"));
    EXPECT_THAT(read.notes, HasSubstr("which are files): 3, the first at line 8"));
}

TEST(Strace, AFileOutlivesItsNameAndKeepsItsVolumeWhenRenamed) {
    const auto read = follow(R"(creat("d/a", 0600) = 3
write(3, "", 1) = 1
unlink("d/a") = 0
creat("d/a", 0600) = 4
write(4, "", 2) = 2
write(3, "", 3) = 3
close(3) = 0
close(4) = 0
creat("d/t", 0600) = 3
write(3, "", 4) = 4
close(3) = 0
rename("d/t", "d/a") = 0
renameat2(AT_FDCWD, "d", AT_FDCWD, "e", RENAME_NOREPLACE) = 0
openat(AT_FDCWD, "e", O_RDONLY|O_DIRECTORY) = 5
openat(5, "a", O_RDONLY) = 3
read(3, "", 4) = 4
close(3) = 0
link("e/a", "b") = 0
unlinkat(5, "a", 0) = 0
truncate("b", 1) = 0
unlink("b") = 0
)");
    EXPECT_THAT(read.calls, ElementsAre("write d/a 0+1", "write d/a (2) 0+2", "write d/a 1+3", "unlink d/a",
                                        "write d/t 0+4", "unlink d/a (2)", "read d/t 0+4", "truncate d/t 1",
                                        "unlink d/t"));
}

TEST(Strace, ARelativePathMeetsItsAbsoluteForm) {
    EXPECT_THAT(follow(R"(creat("a", 0600) = 3
write(3, "", 1) = 1
getcwd("/data", 4096) = 6
open("/data/a", O_RDONLY) = 4
read(4, "", 1) = 1
)")
                    .calls,
                ElementsAre("write a 0+1", "read a 0+1"));
    EXPECT_THAT(follow(R"(openat(AT_FDCWD</data>, "link/a", O_WRONLY) = 3</real/a>
write(3</real/a>, "", 1) = 1
close(3</real/a>) = 0
unlink("link/a") = 0
)")
                    .calls,
                ElementsAre("write /real/a 0+1", "unlink /real/a"));
}

TEST(Strace, TrustsAShellsCheckOfItsDirectoryUnlessGetcwdFollows) {
    const std::string check = "stat(\"/data\", {...}) = 0\nstat(\".\", {...}) = 0\n";
    const std::string use = "pipe2([...], 0) = 0\ntruncate(\"a\", 1) = 0\nchdir(\"/\") = 0\n";
    EXPECT_THAT(follow(check + use).calls, ElementsAre("truncate /data/a 1"));
    EXPECT_THAT(follow(check + "getcwd(\"/b\", 9) = 3\n" + use).calls, ElementsAre("truncate /b/a 1"));
    EXPECT_THAT(follow(use).notes, HasSubstr("first working directory is not in the trace"));
}

TEST(Strace, AnnotationsNameFilesAndSetTheRestAside) {
    const auto read = follow(R"(write(1</out\76, (\"x\n>, "", 5) = 5
write(2</dev/pts/0<char 136:0>>, "", 9) = 9
write(4<TCP:[10.0.0.1:5->10.0.0.2:80]>, "", 9) = 9
read(5<UNIX-STREAM:[1->2,"/run/a>]"]>, "", 9) = 9
read(6<pipe:[77]>, "", 9) = 9
read(6<\x2f\x62>, "", 6) = 6
write(7</gone>(deleted), "", 7) = 7
sendfile(1</out\76, (\"x\n>, 6<\x2f\x62>, [100] => [103], 3) = 3
mmap(NULL, 4096, PROT_READ|PROT_WRITE, MAP_SHARED, 6<\x2f\x62>, 0) = 0x7f00
)");
    EXPECT_THAT(read.calls, ElementsAre("write /out>, (\"x\\x0a 0+5", "read /b 0+6", "write /gone 0+7",
                                        "read /b 100+3", "write /out>, (\"x\\x0a 5+3"));
    EXPECT_THAT(read.notes, HasSubstr("/sys, left out: 4, the first at line 2"));
    EXPECT_THAT(read.notes, HasSubstr("mapped for writing by mmap"));
}

TEST(Strace, LeavesOutWhatIsNotAFileWithoutAnnotations) {
    const auto read = follow(R"(creat("a", 0600) = 3
pipe2([3, 4], 0) = 0
read(3, "", 9) = 9
write(4, "", 9) = 9
open("/proc/stat", O_RDONLY) = 5
read(5, "", 9) = 9
open("fifo", O_RDONLY) = 6
fstat(6, {st_mode=S_IFIFO|0644, st_size=0, ...}) = 0
read(6, "", 9) = 9
pwrite64(8, "", 1, 2) = 1
)");
    EXPECT_THAT(read.calls, ElementsAre("write descriptor 8 2+1"));
    EXPECT_THAT(read.notes, HasSubstr("/sys, left out: 4"));
}

TEST(Strace, JoinsCallsAndClosesBeforeTheNumberIsReused) {
    const auto read = follow(R"(1 creat("a", 0600) = 3
1 clone(child_stack=0x7f, flags=CLONE_FILES|CLONE_THREAD <unfinished ...>
2 pread64(3,  <unfinished ...>
1 <... clone resumed>, tls=0x7f) = 2
2 <... pread64 resumed>"a, b", 4, 8) = 4
2 close(3 <unfinished ...>
1 creat("b", 0600) = 3
2 <... close resumed>) = 0
1 write(3, "", 2) = 2
2 write(3, "", 9 <unfinished ...>
)");
    EXPECT_THAT(read.calls, ElementsAre("read a 8+4", "write b 0+2"));
    EXPECT_THAT(read.notes, HasSubstr("only one end, left out: 1"));
}

TEST(Strace, WaitsToLearnWhichOfTwoForksMadeAChild) {
    EXPECT_THAT(follow(R"(1 fork() = 2
1 creat("a", 0600) = 3
2 creat("b", 0600) = 3
1 vfork( <unfinished ...>
2 vfork( <unfinished ...>
4 write(3, "", 4) = 4
2 <... vfork resumed>) = 4
3 write(3, "", 3) = 3
1 <... vfork resumed>) = 3
)")
                    .calls,
                ElementsAre("write b 0+4", "write a 0+3"));
}

TEST(Strace, ReadsStandardErrorWithTheProgramsOutputInIt) {
    const auto read = follow(R"(creat("a", 0600) = 3
write(2, "say \"hi\nmore\n", 13say "hi
more
) = 13
vfork(strace: Process 8 attached
 <unfinished ...>
[pid     8] write(3, "", 1) = 1
[pid     8] close(3) = 0
[pid     7] <... vfork resumed>) = 8
[pid     7] write(3, "", 2 <unfinished ...>
[pid     8] +++ exited with 0 +++
<... write resumed>) = 2
clone(child_stack=NULL, flags=SIGCHLDstrace: Process 9 attached
, child_tidptr=0x7f) = 9
[pid     9] write(3, "", 3) = 3
% time     seconds  usecs/call     calls    errors syscall
100.00    0.000010          10         1           write
)");
    EXPECT_THAT(read.calls, ElementsAre("write a 0+1", "write a 1+2", "write a 3+3"));
    EXPECT_THAT(read.notes, HasSubstr("program's output: 1, at line 3"));
}

TEST(Strace, ThreadsWhoseStartWasFilteredOutBorrowDescriptors) {
    EXPECT_THAT(follow(R"(1 creat("a", 0600) = 3
2 write(3, "", 1) = 1
2 close(3) = 0
3 creat("b", 0600) = 3
1 write(3, "", 2) = 2
)")
                    .calls,
                ElementsAre("write a 0+1", "write b 0+2"));
}

TEST(Strace, NoticesANumberThatWasGivenOutAgainUnseen) {
    EXPECT_THAT(follow(R"(write(3</a>, "", 1) = 1
write(3</b (deleted)>, "", 2) = 2
open("/lib", O_RDONLY) = 4
write(4, "", 9) = 9
)")
                    .calls,
                ElementsAre("write /a 0+1", "write /b 0+2"));
}

TEST(Strace, SaysWhenChildrenWereNotTraced) {
    EXPECT_THAT(follow("fork() = 2\nfsync(3) = 0\n").notes, HasSubstr("(strace -f follows them): 1"));
}

TEST(Strace, NamesABadLineOrSkipsIt) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"1 pwrite64(3, \"\", 1, x) = 1", "line 2: the offset"},
        {"1 write(y, \"\", 1) = 1", "line 2: the descriptor"},
        {"1 write(3, \"\", 1) = one", "line 2: the result"},
        {"1 open(\"b\", 0x41) = 4", "-X raw"},
        {"1 write(3, \"a) = 1", "line 3: the call on the line before"},
        {"nonsense", "line 2: it is not a call"}};
    for (const auto& [line, message] : cases) {
        const std::string text = "1 creat(\"a\", 0600) = 3\n" + line + "\n1 fsync(3) = 0\n";
        EXPECT_THAT(test::error_of([&] { follow(text); }), HasSubstr(message));
        EXPECT_THAT(follow(text, {.skip_bad_lines = true}).calls, ElementsAre("fsync a")) << line;
    }
}

}  // namespace
}  // namespace ssdsim
