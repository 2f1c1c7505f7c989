#include "ssdsim/media/nand.hpp"

#include <cmath>

#include "flash/bare_flash.hpp"

namespace ssdsim::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

TEST(Nand, IdleLatencies) {
    BareFlash flash({});
    EXPECT_EQ(flash.program(0).elapsed(), 300us);
    EXPECT_EQ(flash.read(0).elapsed(), 125us);
    EXPECT_EQ(flash.erase(0).elapsed(), 1500us);
}

TEST(Nand, ACopyStaysOffTheChannelOnlyWithinAPlane) {
    EXPECT_EQ(BareFlash({"nand.planes_per_die=2"}).copy({Ppn(0)}, 4).elapsed(), 225us);
    EXPECT_EQ(BareFlash({"nand.planes_per_die=2"}).copy({Ppn(0)}, 64).elapsed(), 425us);
    EXPECT_EQ(BareFlash({"nand.copyback=false"}).copy({Ppn(0)}, 4).elapsed(), 425us);
}

TEST(Nand, StopsALayerThatBreaksARule) {
    BareFlash flash({"nand.planes_per_die=2"});
    const auto program = [&](std::uint32_t page) { return error_of<Fault>([&] { flash.program(page); }); };
    EXPECT_THAT(program(1), HasSubstr("nothing was thrown"));
    EXPECT_THAT(program(1), HasSubstr("once between erases"));
    EXPECT_THAT(program(0), HasSubstr("rising order"));
    EXPECT_THAT(program(128), HasSubstr("no page 128"));
    flash.erase(0);
    EXPECT_THAT(program(0), HasSubstr("nothing was thrown"));
}

TEST(Nand, TheChannelIsFreeWhileADieReads) {
    const Config config =
        tiny_drive({"nand.dies_per_channel=8", "nand.read_time=65us", "nand.transfer_time=25us"});
    std::vector<Request> reads;
    for (std::uint64_t die = 0; die < 8; ++die) reads.push_back(on_pages(Op::read, die));
    EXPECT_THAT(latencies(config, reads), ElementsAre(90us, 115us, 140us, 165us, 190us, 215us, 240us, 265us));
}

TEST(Nand, AReadWaitsForItsProgramAndPassesOneThatCannotStart) {
    EXPECT_THAT(latencies(tiny_drive(), {on_pages(Op::write, 0), on_pages(Op::read, 0)}),
                ElementsAre(300us, 425us));
    // 4096 bytes take 4096 us on this link, each way.
    EXPECT_THAT(latencies(tiny_drive({"host.link=1MB/s"}), {on_pages(Op::write, 0), on_pages(Op::read, 9)}),
                ElementsAre(4096us + 300us, 125us + 4096us));
}

// The cut tears the first program. Recovery senses that page and the next, and the first of the 15 other
// blocks.
TEST(Nand, ErasedBlocksAreScannedAlikeWithALogAndWithout) {
    for (const bool logged : {false, true}) {
        DriveOptions options;
        if (logged) options.on_flash_operation = [](const FlashRecord&) {};
        const Results results =
            contract::replay(small_drive({"host.power_cut_at=1", R"(nand.read_time=["10us", "30us"])"}),
                             std::vector{on_pages(Op::write, 0)}, options);
        EXPECT_EQ(results.at("nand.reads"), 17);
        EXPECT_EQ(results.at("summary.power.recovery_us"), 10 + 30 + 15 * 10);
    }
}

TEST(Nand, PoissonReadsOnOneDieAreAnMD1Queue) {
    for (const double load : {0.3, 0.5, 0.8}) {
        Drive drive(tiny_drive());
        Random random(1);
        double clock_ns = 0;
        for (int i = 0; i < 300'000; ++i) {
            clock_ns -= std::log(1 - random.unit()) * 125e3 / load;
            drive.submit(on_pages(Op::read, random.below(48), 1, Time(std::llround(clock_ns))));
        }
        const Results results = drive.finish();
        EXPECT_NEAR(results.at("host.latency.read.mean_us") / (125 * (1 + load / (2 * (1 - load)))), 1, 0.02)
            << load;
        EXPECT_NEAR(results.at("nand.die_busy.mean"), load, 0.01);
        EXPECT_NEAR(results.at("nand.channel_busy.mean"), load * 100 / 125, 0.01);
    }
}

TEST(Nand, EightDiesSaturateTheirChannels) {
    const auto iops = [](const std::string& dies) {
        const std::string reads =
            R"(workload={"requests": 50000, "pattern": "sequential", "write_ratio": 0})";
        return run(tiny_drive({dies, reads, "host.replay=closed"})).at("host.iops");
    };
    EXPECT_NEAR(iops("nand.dies_per_channel=8"), 10'000, 10);
    EXPECT_NEAR(iops("nand.channels=8"), 64'000, 64);
}

TEST(Energy, IsThatOfTheOperationsAndOfIdleDies) {
    BareFlash flash({"nand.channels=2", "nand.energy.read=2uJ", "nand.energy.program=30 µJ",
                     "nand.energy.erase=0.2mJ", "nand.energy.idle=10mW"});
    const Results results = flash.read(0).read(1).program(4).erase(2).results();
    EXPECT_DOUBLE_EQ(results.at("nand.energy.read_j"), 4e-6);
    EXPECT_DOUBLE_EQ(results.at("nand.energy.idle_j"), 0.01 * 2050e-6);
    EXPECT_DOUBLE_EQ(results.at("nand.energy.total_j"), 4e-6 + 30e-6 + 200e-6 + 20.5e-6);
    EXPECT_EQ(Config(results.config).resolved(), results.config);
    for (const char* bad :
         {"nand.energy.read=2", "nand.energy.read=2mW", "nand.energy.read=-1J", "nand.energy.read=J"})
        EXPECT_THAT(error_of([&] { Drive drive(small_drive({bad})); }), HasSubstr("with a unit"));
}

TEST(Endurance, TheFlashRefusesOneEraseTooMany) {
    BareFlash flash({"nand.endurance=2"});
    flash.erase(3).erase(3);
    EXPECT_THAT(error_of<DeviceError>([&] { flash.erase(3); }), HasSubstr("worn out"));
}

}  // namespace
}  // namespace ssdsim::test
