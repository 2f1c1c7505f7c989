#include "ssdsim/media/disk.hpp"

#include "disk/disk_queue.hpp"
#include "ssdsim/testing/contract.hpp"
#include "support/rig.hpp"

namespace ssdsim::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

Config lone_disk(const Settings& settings = {}) {
    return with(Config::parse(R"({"host": {"queue_depth": 1}, "disk": {"type": "hdd"},
                                  "workload": {"requests": 20000, "write_ratio": 0, "size": "4KiB"}})"),
                settings);
}

double mean_latency(const Config& config) { return run(config).at("host.latency.all.mean_us"); }

constexpr double page_transfer_us = 4096 / 72.0;

TEST(Hdd, RandomAccessTakesTheMeanSeekHalfATurnAndTheTransfer) {
    const Results reads = run(lone_disk());
    EXPECT_NEAR(reads.at("disk.seek_us"), 4400, 44);
    EXPECT_NEAR(reads.at("disk.rotation_us"), 3000, 30);
    EXPECT_NEAR(reads.at("host.latency.all.mean_us"), 4400 + 3000 + page_transfer_us, 75);
    EXPECT_NEAR(reads.at("disk.busy"), 1, 1e-9);
    EXPECT_NEAR(mean_latency(lone_disk({"workload.write_ratio=1"})), 4900 + 3000 + page_transfer_us, 80);
    EXPECT_NEAR(mean_latency(lone_disk({"disk.rpm=15000", "disk.seek.read.mean=6ms"})),
                6000 + 2000 + page_transfer_us, 80);
    EXPECT_NEAR(mean_latency(lone_disk({"disk.seek.write.mean=7ms", "workload.write_ratio=1"})),
                7000 + 3000 + page_transfer_us, 100);
    EXPECT_NEAR(mean_latency(lone_disk({"disk.model=generic_7200"})), 8500 + 4167 + 4096 / 150.0, 125);
}

TEST(Hdd, TellsTheCostModelItsMeans) {
    const auto costs = [](const Settings& settings) {
        const Drive drive(lone_disk(settings));
        return dynamic_cast<const Disk&>(*drive.component("disk")).costs();
    };
    EXPECT_NEAR(microseconds(costs({}).read), 7400 + page_transfer_us, 0.001);
    EXPECT_NEAR(microseconds(costs({}).write), 7900 + page_transfer_us, 0.001);
    EXPECT_NEAR(microseconds(costs({"disk.mechanics=fixed", "disk.page_size=8KiB"}).write),
                4900 + 2 * page_transfer_us, 0.001);
}

TEST(Hdd, StreamsAtItsRate) {
    for (const char* mechanics : {"disk.mechanics=seek", "disk.mechanics=fixed"}) {
        const Settings stream{mechanics, "workload.pattern=sequential", "workload.size=64KiB"};
        EXPECT_NEAR(run(lone_disk(stream)).at("host.iops") * 65536, 72e6, 72e3);
        EXPECT_NEAR(run(with(lone_disk(stream), {"disk.rate=200MB/s"})).at("host.iops") * 65536, 200e6,
                    200e3);
    }
}

TEST(Hdd, FixedMechanicsChargeAConstantUnlessTheAccessCarriesOn) {
    Rig rig(lone_disk({"disk.mechanics=fixed", "disk.capacity=1MiB"}), 10s);
    EXPECT_NEAR(rig.read(10), 4400 + page_transfer_us, 0.001);
    EXPECT_NEAR(rig.read(11, 2), 2 * page_transfer_us, 0.001);
    EXPECT_NEAR(rig.write(14), 4900 + page_transfer_us, 0.001);
}

TEST(Hdd, SeeksRiseFromTheTrackTimeToTheFullStroke) {
    // 1000 tracks of 432,000 bytes.
    const auto seek_us = [](Op op, std::uint64_t track) {
        Rig rig(lone_disk({"disk.capacity=431996928", "disk.seek.read.track=1ms", "disk.seek.read.full=9ms",
                           "disk.seek.write.track=2ms", "disk.seek.write.full=10ms"}),
                10s);
        rig.send(op, track * 432'000 + 8192, 512);
        return rig["disk.seek_us"];
    };
    EXPECT_EQ(seek_us(Op::read, 0), 0);
    EXPECT_EQ(seek_us(Op::read, 1), 1000);
    EXPECT_EQ(seek_us(Op::write, 1), 2000);
    EXPECT_LT(seek_us(Op::read, 100), seek_us(Op::read, 101));
    EXPECT_NEAR(seek_us(Op::read, 999), 9000, 0.01);
    EXPECT_NEAR(seek_us(Op::write, 999), 10000, 0.01);
}

TEST(Hdd, ReadingAPageAgainTakesOneTurn) {
    EXPECT_NEAR(run(lone_disk({"workload.footprint=4KiB"})).at("host.iops"), 10000 / 60.0, 0.01);
}

TEST(Hdd, ReorderingPaysWithADeepQueue) {
    const auto iops = [](const char* setting) {
        return run(lone_disk({"host.queue_depth=32", "workload.requests=3000", setting})).at("host.iops");
    };
    const double fcfs = iops("disk.scheduler=fcfs");
    EXPECT_NEAR(fcfs, 1e6 / (7400 + page_transfer_us), 3);
    EXPECT_EQ(iops("disk.queue_depth=1"), fcfs);
    EXPECT_GT(iops("disk.scheduler=elevator"), 1.5 * fcfs);
    EXPECT_GT(iops("disk.scheduler=sptf"), 1.2 * iops("disk.scheduler=elevator"));
}

TEST(Hdd, RefusesWhatNoDiskCouldBe) {
    EXPECT_THAT(wiring_error(lone_disk({"disk.seek.read.mean=10ms"})),
                HasSubstr("disk.seek.read.mean: no seek curve"));
    EXPECT_THAT(wiring_error(lone_disk({"disk.seek.write.full=1us"})), HasSubstr("disk.seek.write.full"));
    EXPECT_THAT(wiring_error(lone_disk({"disk.capacity=100"})), HasSubstr("less than one page"));
    EXPECT_THAT(wiring_error(lone_disk({"disk.rate=1B/s"})), HasSubstr("disk.rate"));
}

TEST(Hdd, ACutTearsThePageUnderTheHeadUnlessPagesAreAtomic) {
    for (const bool atomic : {false, true}) {
        Rig rig(lone_disk({"disk.capacity=1MiB", "host.power_cut_at=2"}).set("disk.atomic_pages", atomic),
                10s);
        rig.write(0, 3);
        rig.write(0, 3);
        const auto& disk = dynamic_cast<const Disk&>(*rig.drive.component("disk"));
        EXPECT_GT(disk.peek(Lpn(0)).version(), disk.peek(Lpn(2)).version());
        EXPECT_EQ(rig["summary.power.torn_pages"], atomic ? 0 : 1);
    }
}

/// The order in which a queue ends the accesses that it is given.
class QueueOrder final : Actor {
public:
    QueueOrder(DiskScheduler scheduler, std::uint32_t depth)
        : queue_(engine_, {GiB, 10'000, 72e6, {300us, 4400us, 11ms}, {500us, 4900us, 12ms}}, scheduler,
                 depth) {}

    void add(std::uint64_t page, bool write, Time ready = 0ns) {
        engine_.add(*this, added_++, queue_.submit(page * 4 * KiB, 4 * KiB, write, engine_.delay(ready, {})));
    }

    std::vector<std::uint64_t> ended() {
        engine_.drain();
        return ended_;
    }

private:
    void start(Ticket task, std::uint64_t arg) override {
        ended_.push_back(arg);
        engine_.finish(task);
    }
    void wake(std::uint64_t /*arg*/) override {}

    Engine engine_;
    DiskQueue queue_;
    std::uint64_t added_ = 0;
    std::vector<std::uint64_t> ended_;
};

TEST(DiskQueue, TheElevatorSweepsUpAndStartsAgain) {
    QueueOrder order(DiskScheduler::elevator, 8);
    for (const std::uint64_t page : {5000, 9000, 1000, 7000, 3000}) order.add(page, false);
    EXPECT_THAT(order.ended(), ElementsAre(0, 3, 1, 2, 4));
}

TEST(DiskQueue, AReadWaitsForAnEarlierWriteOfItsPageThatIsNotYetReady) {
    QueueOrder order(DiskScheduler::elevator, 8);
    order.add(7, true, 1s);
    order.add(7, false);
    order.add(8, false);
    EXPECT_THAT(order.ended(), ElementsAre(2, 0, 1));
}

TEST(DiskQueue, OverlappingAccessesKeepTheirOrder) {
    for (const DiskScheduler scheduler :
         {DiskScheduler::elevator, DiskScheduler::fcfs, DiskScheduler::sptf}) {
        QueueOrder order(scheduler, 8);
        Random random(1);
        std::vector<std::pair<std::uint64_t, bool>> added;
        for (int i = 0; i < 300; ++i) {
            const std::uint64_t page = random.below(6) * 1000;
            added.emplace_back(page, random.chance(0.4));
            order.add(page, added.back().second, random.below(100) * 10ms);
        }
        const std::vector<std::uint64_t> ended = order.ended();
        ASSERT_EQ(ended.size(), added.size());
        EXPECT_FALSE(std::ranges::is_sorted(ended));
        for (std::size_t late = 0; late < ended.size(); ++late) {
            for (std::size_t early = 0; early < late; ++early) {
                const auto &a = added[ended[early]], &b = added[ended[late]];
                ASSERT_TRUE(ended[early] < ended[late] || a.first != b.first || !(a.second || b.second));
            }
        }
    }
}

TEST(DiskQueue, AStreamDoesNotStarveAFarAccess) {
    for (const DiskScheduler scheduler : {DiskScheduler::elevator, DiskScheduler::sptf}) {
        QueueOrder order(scheduler, 4);
        order.add(100'000, false);
        order.add(0, false);
        for (std::uint64_t page = 100'001; page < 101'000; ++page) order.add(page, false);
        EXPECT_EQ(order.ended()[1 + 4 * DiskQueue::patience], 1);
    }
}

}  // namespace
}  // namespace ssdsim::test
