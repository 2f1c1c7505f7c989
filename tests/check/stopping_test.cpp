// An interrupt is heeded wherever a run may spend its time, and a run that stops keeps its results.
#include "ssdsim/core/stacked_device.hpp"
#include "support/drives.hpp"

namespace ssdsim::test {
namespace {

std::atomic<bool> raised;

/// Takes each write in no time. With `endless`, it has work that goes on for ever: the write's, or its own.
class Dawdler final : public StackedDevice, Actor {
public:
    enum class Endless { nothing, request, background };

    struct Options {
        std::string over;
        Endless endless = Endless::nothing;

        void declare(Parameters& p) {
            p.add_reference("over", over, "");
            p.add("endless", endless, kind::choice<Endless>({"nothing", "request", "background"}), "");
        }
    };

    Dawdler(Wiring& wiring, const Options& options)
        : StackedDevice(wiring, options.over), endless_(options.endless) {}

    Ticket write(const Io& io) override {
        bytes_ += io.length;
        if (endless_ == Endless::nothing) {
            raised = true;
            return io.after;
        }
        const Ticket work = engine().add(*this, 0, io.after);
        return endless_ == Endless::request ? work : io.after;
    }
    [[nodiscard]] std::string description() const override { return {}; }
    void report(const Figures& figures) const override { figures.count("bytes", bytes_, "Bytes written."); }

private:
    void start(Ticket /*task*/, std::uint64_t arg) override {
        engine().schedule(engine().now() + 1ns, *this, arg);
    }
    void wake(std::uint64_t arg) override {
        raised = true;
        start({}, arg);
    }

    Endless endless_;
    Bytes bytes_ = 0;
};

const Registration<ComponentType> dawdler_type({"dawdler", "", factory_of<Dawdler, Dawdler::Options>, ""});

Results interrupted_run(const Settings& settings, const std::string& rows, bool timing = true) {
    const Scratch folder;
    raised = false;
    Results results =
        run(with(tiny_drive({R"(top={"type": "dawdler", "over": "ftl"})", "host.addresses=wrap"}), settings),
            {.traces = {folder.write("trace.csv", "time_us,op,offset,length\n" + rows)},
             .drive = {.timing = timing, .interrupt = &raised}});
    EXPECT_EQ(results.ending, Results::Ending::interrupted);
    EXPECT_THAT(results.warnings, ::testing::Contains(::testing::HasSubstr("work under way")));
    return results;
}

TEST(Interrupt, EndsAHugeRequestAndCountsWhatWentDown) {
    for (const bool timing : {false, true}) {
        const Results results = interrupted_run({}, "0,write,0,17592186044416\n", timing);
        EXPECT_EQ(results.at("host.bytes_written"), results.at("top.bytes"));
        EXPECT_LT(results.at("host.bytes_written"), 16 * TiB);
    }
}

TEST(Interrupt, EndsTheWaitForABacklog) {
    const std::string one = "0,write,0,4096\n";
    interrupted_run({"top.endless=request"}, one);
    interrupted_run({"top.endless=request", "host.queue_depth=1"}, one + one);
    interrupted_run({"top.endless=background"}, one);
    interrupted_run({"top.endless=background"}, one + "3600000000,write,0,4096\n");
}

// Each write is drained while it still waits for the RAM.
TEST(Stopping, InBackgroundWorkAfterTheLastRequestKeepsTheResults) {
    const Scratch folder;
    const Config config = small_drive(
        {"nand.endurance=1",
         R"(top={"type": "write_buffer", "over": "ftl", "capacity": "8KiB", "drain_after": "0us", "page_time": "10ms"})"});
    std::string rows = "time_us,op,offset,length\n";
    // Sooner or later the last write is the one that finds no room.
    for (int second = 0; second < 200; ++second) {
        rows += std::to_string(second) + "000000,write,0,4096\n";
        const Results results = run(config, {.traces = {folder.write("trace.csv", rows)}});
        if (results.ending == Results::Ending::complete) continue;
        EXPECT_EQ(results.ending, Results::Ending::device_stopped);
        EXPECT_EQ(results.at("host.writes"), second + 1);
        return;
    }
    FAIL() << "the flash never wore out";
}

// Cuts waste worn blocks until a collection has nowhere to put its copies. Idle GC must not go on to erase
// their source.
TEST(Stopping, ACollectionThatFindsNoRoomLeavesItsVictimAlone) {
    for (int seed = 1; seed <= 20; ++seed) {
        Drive drive(tiny_drive({"nand.endurance=4", "ftl.spare=0.5", "ftl.gc.idle=true",
                                "ftl.gc.headroom=100%", "host.power_cut_every=3"})
                        .set("host.seed", seed));
        Random random(seed);
        EXPECT_THAT(error_of<DeviceError>([&] {
                        for (int second = 0; second < 1000; ++second)
                            drive.submit(on_pages(Op::write, random.below(32), 1, second * 1s));
                    }),
                    ::testing::HasSubstr("worn out"));
        EXPECT_NO_THROW(drive.component("ftl")->audit()) << "seed " << seed;
    }
}

// The layers were built anew before they stopped, and the results must ask those. The sanitizers tell.
TEST(Stopping, ADriveThatWearsOutAsItRecoversKeepsItsResults) {
    for (int seed = 1; seed <= 30; ++seed) {
        const Results results = run(small_drive({"ftl.type=fast_ftl", "nand.endurance=2",
                                                 "host.power_cut_every=3", "workload.size=512"})
                                        .set("host.seed", seed));
        EXPECT_EQ(results.ending, Results::Ending::device_stopped);
        EXPECT_THAT(results.warnings, ::testing::Contains(::testing::HasSubstr("4KiB pages")));
    }
}

}  // namespace
}  // namespace ssdsim::test
