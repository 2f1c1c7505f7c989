// Policies that keep to their interfaces and to nothing else. The random stacks draw them too.
#include "ssdsim/cache/replacement_policy.hpp"
#include "ssdsim/ftl/gc_trigger.hpp"
#include "ssdsim/ftl/placement_policy.hpp"
#include "ssdsim/media/die_scheduler.hpp"
#include "support/drives.hpp"
#include "support/sampling.hpp"

namespace ssdsim::test {
namespace {

/// Its phases: all over the classes; in turn, so that they all fill at once; and all to one.
class ErraticPlacement final : public PlacementPolicy {
public:
    ErraticPlacement(const Scope& scope, DataClass classes) : now_(scope.now), classes_(classes) {}

    [[nodiscard]] DataClass classes() const override { return classes_; }
    DataClass for_write(const HostWrite& /*write*/) override { return next(); }
    DataClass for_copy(Lpn /*page*/, const BlockInfo& /*victim*/) override { return next(); }
    void persist(StateStream& state) override { state.number("calls", calls_); }

private:
    DataClass next() {
        const std::uint64_t phase = now_ / 37;
        ++calls_;
        const std::array choices{scramble(calls_), calls_, scramble(phase)};
        return static_cast<DataClass>(choices[phase % 3] % classes_);
    }

    const std::uint64_t& now_;
    DataClass classes_;
    std::uint64_t calls_ = 0;
};

/// It takes its number of classes from `dac.classes`.
PlacementPolicy::Factory declare_erratic(Parameters& p) {
    return [classes = static_cast<DataClass>(p.value("dac.classes").count())](const PlacementScope& scope) {
        return std::make_unique<ErraticPlacement>(scope, classes);
    };
}

class ErraticTrigger final : public GcTrigger {
public:
    explicit ErraticTrigger(const Scope& scope) : now_(scope.now) {}

    [[nodiscard]] bool uses(Occasion occasion) const override { return occasion == Occasion::write; }
    bool begins(Occasion /*occasion*/, std::uint32_t plane, std::uint32_t /*free*/) override {
        return scramble(now_ / 9 + plane) % 2 == 0;
    }
    std::uint32_t stride(const BlockInfo& /*victim*/, std::uint32_t /*pages*/) override {
        return std::array{0U, 1U, 3U, ~0U}[scramble(now_) % 4];
    }
    void persist(StateStream& /*state*/) override {}

private:
    const std::uint64_t& now_;
};

/// Collects whenever it is asked.
class EagerTrigger final : public GcTrigger {
public:
    explicit EagerTrigger(const Scope& /*scope*/) {}
    [[nodiscard]] bool uses(Occasion /*occasion*/) const override { return true; }
    bool begins(Occasion /*occasion*/, std::uint32_t /*plane*/, std::uint32_t /*free*/) override {
        return true;
    }
    void persist(StateStream& /*state*/) override {}
};

class ErraticScheduler final : public DieScheduler {
public:
    explicit ErraticScheduler(const Scope& /*scope*/) {}

    [[nodiscard]] Queue queues() const override { return 5; }
    Queue queue_of(const Command& /*command*/) override { return static_cast<Queue>(random_.below(5)); }
    Queue choose(std::uint32_t /*die*/, std::span<const Head> waiting, Time /*now*/) override {
        return waiting[random_.below(waiting.size())].queue;
    }

private:
    Random random_{1};
};

class ErraticReplacement final : public ReplacementPolicy {
public:
    explicit ErraticReplacement(const Scope& scope) : queue_(scope.queue) {}

    void inserted(Frame frame, std::uint64_t key) override {
        if (key % 3 == 0) queue_.move_to_front(frame);
    }
    void used(Frame frame) override { queue_.move_to_front(frame); }
    Frame choose() override { return queue_.size() % 2 == 0 ? queue_.back() : queue_.front(); }
    void persist(StateStream& /*state*/, std::span<const Frame> /*frames*/) override {}

private:
    FrameQueue& queue_;
};

const Registration<PlacementType> erratic_placement({"erratic", "For tests.", declare_erratic});
const Registration<GcTriggerType> erratic_trigger({"erratic", "For tests.", plain_policy<ErraticTrigger>});
const Registration<GcTriggerType> eager_trigger({"eager", "For tests.", plain_policy<EagerTrigger>});
const Registration<DieSchedulerType> erratic_scheduler({"erratic", "For tests.",
                                                        plain_policy<ErraticScheduler>});
const Registration<ReplacementType> erratic_replacement({"erratic", "For tests.",
                                                         plain_policy<ErraticReplacement>});

/// The drive with the fewest spare blocks that is accepted, full.
Config tightest(const Settings& settings, int classes) {
    Config config = with(tiny_drive({"ftl.placement=erratic", "nand.blocks_per_plane=96", "host.fill=1",
                                     "workload.requests=3000", "workload.flush_ratio=0.1"}),
                         settings);
    config.set("ftl.dac.classes", classes);
    for (int spare = 1; spare < 96; ++spare)
        if (wiring_error(config.set("ftl.spare", spare / 96.0)) == "(nothing was thrown)") break;
    return config;
}

TEST(ErraticPlacement, NeverKeepsGcFromEndingOnTheTightestDrive) {
    const std::array<Settings, 5> drives{
        {{},
         {"ftl.gc.policy=fifo", "ftl.gc.trigger=erratic"},
         {"ftl.type=dftl", "ftl.map_cache=64", "ftl.map_page_entries=16", "ftl.wear_leveling=static",
          "ftl.wear_threshold=1"},
         {"nand.page_size=16KiB", "ftl.mapping_unit=4KiB", "ftl.gc.trigger=eager", "nand.pages_per_block=2"},
         {"nand.channels=2", "ftl.superblock=true", "ftl.gc.paced=true", "ftl.summary_page=true"}}};
    for (const auto& [drive, classes, cut_every] :
         combinations(drives, std::array{1, 2, 7, 30}, std::array{0, 41})) {
        Config config = tightest(drive, classes);
        const Results results =
            run(config.set("host.power_cut_every", cut_every), {.drive = {.check = true}});
        SCOPED_TRACE(config.document().dump());
        EXPECT_EQ(results.fault + results.problem, "");
        EXPECT_GT(results.at("ftl.gc.runs"), 100);
    }
}

}  // namespace
}  // namespace ssdsim::test
