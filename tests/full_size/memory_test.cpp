#include <fmt/core.h>

#include <fstream>

#include "ssdsim/core/table.hpp"
#include "ssdsim/sim/drive.hpp"
#include "support/files.hpp"

namespace ssdsim {
namespace {

double peak_bytes(const std::string& command) {
    const test::Outcome outcome = test::shell(command);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return static_cast<double>(outcome.peak_kib) * 1024;
}

TEST(Memory, IsAtMostNineBytesAFlashPageAt512GiB) {
    if (machine_memory() < 2 * GiB) GTEST_SKIP() << "it needs 2 GiB of memory";
    EXPECT_LE(
        peak_bytes(
            "ssdsim --config configs/ssd.json --set nand.blocks_per_plane=262144 --set host.until_free=0.01% "
            "--set workload.requests=1000000 --expect 'ftl.gc.runs>0'"),
        9.0 * (1 << 27));
}

// The run fills the flash and both ghost lists, and takes each list's history to its end.
TEST(Memory, OfOpFclIsAtMost70BytesAFlashPageAndAsDeclared) {
    const auto peak = [](std::string_view options) {
        return peak_bytes(fmt::format(
            "ssdsim --config configs/opfcl-small.json --set workload.write_ratio=0.5 --set "
            "workload.size=64KiB "
            "--set workload.pattern=uniform --set workload.footprint=8GiB --set host.replay=closed {}",
            options));
    };
    const double resident = peak("--set workload.requests=400000 --expect 'ftl.gc.runs>0'");
    const double program =
        peak("--set workload.requests=1 --set nand.blocks_per_plane=256 --set cache.segment=4MiB");
    const auto declared =
        static_cast<double>(Drive(Config::load(test::source_path("configs/opfcl-small.json"))).memory());
    EXPECT_LE(resident, 70.0 * (1 << 20));
    EXPECT_NEAR((resident - program) / declared, 1, 0.1);
}

TEST(Memory, DoesNotGrowWithTheRun) {
    const auto peak = [](std::string_view pattern, std::uint64_t requests) {
        return peak_bytes(fmt::format(fmt::runtime(pattern), requests));
    };
    const std::string drive = "ssdsim --config configs/ssd.json --set nand.blocks_per_plane=64 ";
    const std::string generated = drive + "--timing off --set workload.requests={}";
    EXPECT_LE(peak(generated, 100'000'000), peak(generated, 1'000'000) + MiB);
    // Every request arrives at time 0, so the drive is overloaded from start to end.
    const std::string overload =
        "yes 0,8,4096,w,0.0 | head -{} | " + drive + "--trace - --requests /dev/null";
    EXPECT_LE(peak(overload, 3'000'000), peak(overload, 300'000) + MiB);
}

TEST(Memory, StaysFlatWhenAPresetIsOverloaded) {
    for (const char* preset : {"datacenter-tlc", "consumer-tlc", "qlc"}) {
        const auto peak = [&](int requests) {
            return peak_bytes(
                fmt::format("ssdsim --config configs/{}.json --set nand.pages_per_block=12 --set "
                            "workload.write_ratio=0.9 "
                            "--set workload.arrival=fixed --set workload.interval=1us --set "
                            "workload.requests={} --expect host.held_back_us=0",
                            preset, requests));
        };
        EXPECT_LE(peak(2'000'000), peak(200'000) + 4 * MiB) << preset;
    }
}

TEST(Memory, DoesNotHoldTheFilesOfEachCpuFromAnArchive) {
    const test::Scratch scratch;
    const auto peak = [&](Bytes size) {
        const std::string records = test::read_file(test::source_path("fuzz/corpus/blktrace/big-endian"));
        for (const char* name : {"sda.blktrace.0", "sda.blktrace.1"}) {
            std::ofstream file(scratch.path(name));
            for (Bytes written = 0; written < size; written += records.size()) file << records;
        }
        return peak_bytes(fmt::format(
            "tar -C {} -c sda.blktrace.0 sda.blktrace.1 | ssdsim trace stats - --limit 1", scratch.path()));
    };
    EXPECT_LE(peak(32 * MiB), peak(MiB) + 4 * MiB);
}

TEST(Memory, OneHugeRequestTakesLittle) {
    EXPECT_LE(
        peak_bytes(
            "echo 0,0,17179869184,w,0.0 | ssdsim --config configs/ssd.json --set nand.blocks_per_plane=64 "
            "--set host.addresses=wrap --trace -"),
        64.0 * MiB);
}

TEST(Memory, AGeometryTooLargeForItIsRefused) {
    const test::Outcome outcome = test::shell(
        "ulimit -v 1000000; ssdsim --config configs/ssd.json --set nand.blocks_per_plane=4000000");
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, ::testing::HasSubstr("of memory"));
}

}  // namespace
}  // namespace ssdsim
