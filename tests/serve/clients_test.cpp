// Real programs on `ssdsim serve`, through a Unix socket in a scratch folder.
#include <fmt/core.h>

#include "support/drives.hpp"

namespace ssdsim::test {
namespace {

using ::testing::HasSubstr;

class Clients : public testing::Test {
protected:
    void SetUp() override {
        if (std::string_view(SSDSIM_NBDKIT).empty())
            GTEST_SKIP() << "this build has no plugin that nbdkit could load";
    }

    /// The drive has 24 MiB. `start OPTION...` serves it, `stop` prints the status, and `job OPTION...` is
    /// fio.
    [[nodiscard]] Outcome script(std::string_view commands) const {
        return shell(fmt::format(R"sh(
            cd {}; set -e; trap 'kill $(jobs -p) 2>/dev/null || true' EXIT
            uri='nbd+unix:///?socket=s' plugin={} templates={}
            echo '{{"ftl": {{"type": "page_ftl", "over": "nand", "spare": 0.25}},
                    "nand": {{"type": "nand", "channels": 4, "blocks_per_plane": 32, "pages_per_block": 64}}}}' >drive.json
            until_true() {{ for i in $(seq 3000); do "$@" 2>/dev/null && return; sleep 0.01; done; false; }}
            start() {{ ssdsim serve --config drive.json --socket s --json out.json "$@" >summary & server=$!; until_true nbdinfo --can trim "$uri"; }}
            stop() {{ kill -${{1:-TERM}} $server; wait $server && echo 0 || echo $?; }}
            job() {{ fio --name=job --ioengine=nbd --uri="$uri" --bs=4k --output=fio.log "$@"; }}
            {})sh",
                                 scratch.path(), SSDSIM_NBDKIT, SSDSIM_TEMPLATES, commands));
    }

    [[nodiscard]] Json result(std::string_view name = "out.json") const {
        return Json::parse(read_file(scratch.path(name)), "the result");
    }

    Scratch scratch;
};

TEST_F(Clients, FioVerifiesAndItsRecordGivesTheSameCounts) {
    for (const std::string pace : {"real", "off", "off --set ftl.gc.idle=true"}) {
        const Outcome outcome = script(fmt::format(R"(
            start --pace {} --record trace.csv --check
            stat -c %a s
            job --rw=randwrite --verify=crc32c --iodepth=8 --numjobs=2 --size=12M --offset_increment=12M --fsync=100
            job --rw=randtrim --io_size=1M
            stop INT
            test ! -e s
            ssdsim --config out.json --json again.json >/dev/null)",
                                                   pace));
        ASSERT_EQ(outcome.out, "600\n0\n") << outcome.err;
        ASSERT_EQ(outcome.status, 0) << outcome.err;
        EXPECT_EQ(result().at("host.writes"), Json(6144));
        EXPECT_EQ(result().at("host.trims"), Json(256));
        EXPECT_GT(result().at("summary.waf").number(), 1.1);
        for (const char* path :
             {"summary.waf", "host.requests", "host.flushes", "ftl.gc.copies", "nand.erases", "nand.reads"})
            EXPECT_EQ(result("again.json").at(path), result().at(path)) << pace << ' ' << path;
        EXPECT_THAT(read_file(scratch.path("summary")), HasSubstr("WAF"));
    }
}

TEST_F(Clients, GetAnExt4ImageBackWholeFromALaterRun) {
    const Outcome outcome = script(R"(
        mkdir files; head -c 5M /dev/urandom >files/noise; seq 100000 >files/numbers
        /sbin/mke2fs -q -t ext4 -d files image 24M >/dev/null
        head -c 24M /dev/urandom >old
        start --pace off --data data --save-state aged.ssd
        nbdcopy old "$uri"
        nbdcopy --flush --connections 4 image "$uri"
        stop
        start --data data --load-state aged.ssd
        qemu-img compare -q -f raw -F raw image "$uri"
        nbdcopy "$uri" back
        cmp image back
        /sbin/e2fsck -fn back >/dev/null
        stop)");
    EXPECT_EQ(outcome.out, "0\n0\n") << outcome.err;
}

TEST_F(Clients, UseThePluginWithNbdkitsFiltersAndAPolicyOfTheirOwn) {
    const Outcome outcome = script(R"(
        nbdkit -U - --filter=offset $plugin drive.json plugin=$templates set=ftl.gc.policy=my_gc_policy json=out.json offset=1M \
            --run 'qemu-io -f raw "$uri" -c "write -f -P 7 0 8k" -c "write -z 4k 4k" -c "read -P 7 0 4k" -c "read -P 0 4k 4k"' >/dev/null)");
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_THAT(outcome.err, HasSubstr("my_gc_policy GC"));
    EXPECT_EQ(result().at("host.bytes_written"), Json(12 * KiB));
    EXPECT_GE(result().at("host.flushes").count(), 1U);
}

TEST_F(Clients, ThatGoAwayOrStayIdleHoldNothingUp) {
    // It sends a write of 4 KiB with so many of its bytes, and is gone.
    scratch.write("leaver.py", R"(if True:
        import socket, struct, sys
        s = socket.socket(socket.AF_UNIX)
        s.connect("s")
        s.recv(18, socket.MSG_WAITALL)
        s.sendall(struct.pack(">I8sII", 3, b"IHAVEOPT", 1, 0))
        s.recv(10, socket.MSG_WAITALL)
        s.shutdown(socket.SHUT_RD)
        s.sendall(struct.pack(">IHHQQI", 0x25609513, 0, 1, 1, int(sys.argv[1]), 4096) + bytes(int(sys.argv[2]))))");
    const Outcome outcome = script(R"(
        start --slowdown 100
        qemu-io -f raw "$uri" -c "write -P 7 0 4k" -c flush >/dev/null
        python3 leaver.py 0 100
        python3 leaver.py 8192 4096
        until_true grep -q '"writes": 2' out.json
        cp out.json early.json
        qemu-io -f raw "$uri" -c "read -P 7 0 4k" >/dev/null
        stdbuf -oL qemu-io -f raw "$uri" -c "read 0 512" -c "sleep 600000" >idle &
        until_true test -s idle
        stop)");
    EXPECT_EQ(outcome.out, "0\n") << outcome.err;
    EXPECT_THAT(outcome.err, testing::AllOf(HasSubstr("read data"), HasSubstr("write reply")));
    EXPECT_EQ(result("early.json").at("run.partial"), Json(true));
    EXPECT_EQ(result().at("run.partial"), Json(false));
}

TEST_F(Clients, GetAnErrorFromAFullDataFileAndKeepWhatTheyFlushed) {
    const Outcome outcome = script(R"(
        truncate -s 24M data
        ulimit -f 1024
        start --data data
        qemu-io -f raw "$uri" -c "write -P 7 0 64k" -c flush >/dev/null
        ! qemu-io -f raw "$uri" -c "write 2M 4k"
        qemu-io -f raw "$uri" -c "read -P 7 0 64k" >/dev/null
        stop)");
    EXPECT_EQ(outcome.out, "write failed: No space left on device\n2\n") << outcome.err;
    EXPECT_THAT(outcome.err, HasSubstr("Make room"));
    EXPECT_EQ(result().at("host.writes"), Json(2));
    EXPECT_EQ(read_file(scratch.path("data")).substr(0, 64 * KiB), std::string(64 * KiB, 7));
}

TEST_F(Clients, CanStillReadAWornOutDrive) {
    for (const char* pace :
         {"off", "real --set nand.program_time=1us --set nand.erase_time=1us --set nand.transfer_time=1us"}) {
        const Outcome outcome = script(fmt::format(R"(
            start --record trace.csv --set nand.endurance=2 --pace {}
            qemu-io -f raw "$uri" -c "write -P 7 0 64k" -c flush >/dev/null
            job --rw=randwrite --bs=64k --offset=1M --loops=100 --iodepth=4 2>/dev/null && echo "no error"
            qemu-io -f raw "$uri" -c "write -P 8 0 64k" || true
            qemu-io -f raw "$uri" -c "read -P 7 0 64k" >/dev/null
            stop
            ssdsim --config out.json >/dev/null || echo $?)",
                                                   pace));
        EXPECT_EQ(outcome.out, "write failed: Input/output error\n3\n3\n") << outcome.err;
        EXPECT_THAT(result().at("run.problem").text(), HasSubstr("worn out"));
        EXPECT_GT(result().at("host.writes").count(), 100U);
    }
}

TEST_F(Clients, AreToldWhyThereIsNoServer) {
    const Outcome outcome = script(R"(
        refused() { ssdsim serve --config drive.json "$@" || echo $?; }
        refused --socket drive.json
        refused --socket s --set host.power_cut_every=9
        refused --socket s --data d --json d
        test ! -e s
        start
        refused --socket s
        stop KILL
        until_true grep -q WAF summary
        start
        stop)");
    EXPECT_EQ(outcome.out, "2\n2\n2\n2\n137\n0\n") << outcome.err;
    for (const char* words : {"is no socket", "power cut", "another output", "a server is listening"})
        EXPECT_THAT(outcome.err, HasSubstr(words));
}

}  // namespace
}  // namespace ssdsim::test
