#include "ssdsim/media/nand.hpp"

#include <cmath>

#include "support/drives.hpp"
#include "support/files.hpp"

namespace ssdsim {
namespace {

using test::on_pages;
using test::tiny_drive;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

/// Blank flash of one die with two planes, driven directly. Blocks 0 to 15 are in the first plane.
class BareFlash : public ::testing::Test {
protected:
    void wire(const std::string& assignment = "nand.copyback=true") {
        drive.emplace(tiny_drive({"host.precondition=none", "nand.planes_per_die=2", assignment}));
        nand = dynamic_cast<Nand*>(drive->component("nand"));
    }

    /// How long what has been issued takes.
    Time elapsed() {
        const Time began = drive->now();
        drive->finish();
        return drive->now() - began;
    }

    Time copy_time(Ppn to) {
        nand->program(Ppn(0), {}, Cause::host, {});
        elapsed();
        nand->copy(std::array{Ppn(0)}, to, Cause::gc, {});
        return elapsed();
    }

    std::optional<Drive> drive;
    Nand* nand = nullptr;
};

TEST_F(BareFlash, IdleLatencies) {
    wire();
    nand->program(Ppn(0), {}, Cause::host, {});
    EXPECT_EQ(elapsed(), 300us);
    nand->read(Ppn(0), Cause::host, {});
    EXPECT_EQ(elapsed(), 125us);
    nand->erase(Pbn(0), Cause::gc, {});
    EXPECT_EQ(elapsed(), 1500us);
}

TEST_F(BareFlash, ACopyStaysOffTheChannelOnlyWithinAPlane) {
    wire();
    EXPECT_EQ(copy_time(Ppn(4)), 225us);
    wire();
    EXPECT_EQ(copy_time(Ppn(64)), 425us);
    wire("nand.copyback=false");
    EXPECT_EQ(copy_time(Ppn(4)), 425us);
}

TEST_F(BareFlash, StopsALayerThatBreaksARule) {
    wire();
    const auto program = [&](std::uint32_t page) {
        return test::error_of<Fault>([&] { nand->program(Ppn(page), {}, Cause::host, {}); });
    };
    EXPECT_THAT(program(1), HasSubstr("nothing was thrown"));
    EXPECT_THAT(program(1), HasSubstr("once between erases"));
    EXPECT_THAT(program(0), HasSubstr("rising order"));
    EXPECT_THAT(program(128), HasSubstr("no page 128"));
    nand->erase(Pbn(0), Cause::gc, {});
    EXPECT_THAT(program(0), HasSubstr("nothing was thrown"));
}

TEST(Nand, TheChannelIsFreeWhileADieReads) {
    const Config config =
        tiny_drive({"nand.dies_per_channel=8", "nand.read_time=65us", "nand.transfer_time=25us"});
    std::vector<Request> reads;
    for (std::uint64_t die = 0; die < 8; ++die) reads.push_back(on_pages(Op::read, die));
    EXPECT_THAT(test::latencies(config, reads),
                ElementsAre(90us, 115us, 140us, 165us, 190us, 215us, 240us, 265us));
}

TEST(Nand, AReadWaitsForItsProgramAndPassesOneThatCannotStart) {
    EXPECT_THAT(test::latencies(tiny_drive(), {on_pages(Op::write, 0), on_pages(Op::read, 0)}),
                ElementsAre(300us, 425us));
    // 4096 bytes take 4096 us on this link, each way.
    EXPECT_THAT(
        test::latencies(tiny_drive({"host.link=1MB/s"}), {on_pages(Op::write, 0), on_pages(Op::read, 9)}),
        ElementsAre(4096us + 300us, 125us + 4096us));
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

TEST(FlashRules, CatchPlantedFaults) {
    using enum FlashRecord::Op;
    const Json nand = *tiny_drive({"nand.dies_per_channel=2"}).resolved().member("nand");
    const auto row = [](Time start, FlashRecord::Op op, std::uint32_t die, std::uint32_t page) {
        return FlashRecord{
            start, start + (op == read ? 125us : op == program ? 300us : 1500us), op, Cause::host, die, 0,
            page};
    };
    const auto verdict = [&](const std::vector<FlashRecord>& log) {
        return test::error_of<Fault>([&] { contract::check_flash_rules(log, nand); });
    };
    EXPECT_THAT(verdict({row(0us, program, 0, 0), row(100us, program, 1, 0), row(300us, read, 0, 0)}),
                HasSubstr("nothing was"));
    EXPECT_THAT(verdict({row(0us, program, 0, 0), row(299us, program, 0, 1)}), HasSubstr("a die does one"));
    EXPECT_THAT(verdict({row(0us, program, 0, 0), row(99us, program, 1, 0)}), HasSubstr("a channel carries"));
    EXPECT_THAT(verdict({row(0ms, program, 0, 1), row(1ms, program, 0, 0)}), HasSubstr("rising order"));
    EXPECT_THAT(verdict({row(0ms, program, 0, 1), row(1ms, program, 0, 1)}),
                HasSubstr("once between erases"));
    EXPECT_THAT(verdict({row(0ms, read, 0, 1), row(1ms, program, 0, 1)}), HasSubstr("read before"));
    EXPECT_THAT(verdict({row(0ms, erase, 0, 0), row(2ms, read, 0, 1)}), HasSubstr("erased"));
}

}  // namespace
}  // namespace ssdsim
