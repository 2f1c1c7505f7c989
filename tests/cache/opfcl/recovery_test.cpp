// `flash_cache` under `--check` and power cuts.
#include "cache/opfcl/caches.hpp"
#include "cache/opfcl/map_journal.hpp"
#include "ssdsim/media/disk.hpp"
#include "ssdsim/testing/contract.hpp"
#include "support/sampling.hpp"

namespace ssdsim::test {
namespace {

/// Small enough that bypass, resizing, destaging, the log and checkpoints all happen within a few requests.
Config busy_cache(const std::string& scheme, const Settings& settings = {}) {
    return with(tiny_cache({"cache.scheme=" + scheme, "cache.caching_space=0.2", "cache.sequential=24KiB",
                            "cache.period=11", "cache.checkpoint_interval=37", "cache.destage_group=3",
                            "cache.segment=16KiB", "disk.capacity=384KiB", "disk.mechanics=seek"}),
                settings);
}

TEST(FlashCacheProperty, NoStaleReadAndNoLostPageWithEverythingMixed) {
    std::uint64_t seed = 0;
    const std::array variants{
        "disk.scheduler=elevator",   "disk.scheduler=sptf", "cache.in_order_programs=false",
        "cache.caching_space=0.008", "cache.sequential=0",  "cache.period=1"};
    for (const auto& [scheme, variant] : combinations(std::array{"fp", "rw", "op"}, variants)) {
        const Config config = busy_cache(scheme, {variant});
        const Results results = contract::exercise(config, contract::random_requests(config, ++seed, 1500));
        for (const char* figure : {"cache.destaged_pages", "cache.partial_misses", "cache.log_pages",
                                   "cache.write_hits", "ftl.gc.runs"})
            EXPECT_GT(results.at(figure), 0) << scheme << ' ' << variant << ' ' << figure;
    }
}

TEST(FlashCacheProperty, NoStaleReadWithoutAJournal) {
    for (const char* scheme : {"fp", "rw", "op"}) {
        const Config config = busy_cache(scheme, {"cache.journal=false", "cache.checkpoint_interval=null"});
        const Results results = contract::exercise(config, contract::random_requests(config, 1, 1500));
        EXPECT_GT(results.at("ftl.gc.runs"), 0) << scheme;
    }
}

TEST(FlashCacheRecovery, KeepsEveryWriteThroughACutAtEveryStep) {
    for (const char* scheme : {"fp", "rw", "op"}) {
        const Config config = busy_cache(scheme);
        const contract::Damage damage = cut_at_steps(config, contract::random_requests(config, 5, 120));
        EXPECT_GT(damage.cuts, fewer(100));
        EXPECT_EQ(damage.lost_pages, 0);
    }
}

TEST(FlashCacheRecovery, KeepsEveryWriteThroughRandomCuts) {
    for (const auto& [scheme, every] :
         combinations(std::array{"fp", "rw", "op"}, std::array{1U, 3U, 20U, 300U})) {
        const Config config = busy_cache(scheme, {"disk.atomic_pages=true"});
        const contract::Damage damage = contract::cut_at_random(
            config, contract::random_requests(config, every, every < 20 ? 300 : 3000), every);
        EXPECT_GT(damage.cuts, 10);
        EXPECT_EQ(damage.lost_pages + damage.torn_pages, 0);
    }
}

TEST(FlashCacheRecovery, ACheckpointOfSeveralPagesMayBeCutShort) {
    // 4300 slots need two pages of 4096 bits.
    const Config config =
        tiny_cache({"nand.page_size=512", "disk.page_size=512", "nand.blocks_per_plane=84",
                    "nand.pages_per_block=64", "ftl.spare=0.2", "cache.caching_space=0.79",
                    "disk.capacity=2560KiB", "cache.checkpoint_interval=2", "cache.sequential=64KiB"});
    std::vector<Request> requests;
    for (Bytes offset = 0; offset < 2304 * KiB; offset += 64 * KiB)
        requests.push_back({.op = Op::write, .offset = 2304 * KiB - offset, .length = 64 * KiB});
    std::ranges::copy(contract::random_requests(config, 1, 300), std::back_inserter(requests));
    const Results results = contract::replay(with(config, {"host.power_cut_every=60"}), requests);
    EXPECT_EQ(results.fault, "");
    EXPECT_GT(results.at("cache.checkpoint_pages"), 2 * results.at("cache.checkpoints"));
}

TEST(FlashCacheRecovery, WorksOverADriveThatForgetsItsTrims) {
    const Config config = busy_cache(
        "op", {R"(disk={"type": "page_ftl", "over": "slow", "spare": 0.25})",
               R"(slow={"type": "nand", "channels": 1, "blocks_per_plane": 32, "pages_per_block": 4,
                                                     "read_time": "2ms", "program_time": "5ms"})"});
    EXPECT_EQ(contract::cut_at_random(config, contract::random_requests(config, 1, 4000), 60).lost_pages, 0);
}

TEST(FlashCacheRecovery, FlushesAWriteBufferBelowBeforeItLetsGo) {
    const Config config =
        busy_cache("op", {"cache.over=buffer", "disk.atomic_pages=true",
                          R"(buffer={"type": "write_buffer", "over": "disk", "capacity": "32KiB"})"});
    EXPECT_EQ(contract::cut_at_random(config, contract::random_requests(config, 1, 3000), 40).lost_pages, 0);
}

TEST(FlashCacheRecovery, ComesBackWarm) {
    Rig rig(tiny_cache({"cache.scheme=rw", "cache.checkpoint_interval=2", "host.power_cut_at=5"}), 10s);
    rig.read(1);
    rig.write(3);
    rig.write(5);
    rig.write(3);  // cut, after three pages and a checkpoint
    EXPECT_EQ(rig["cache.space.read"], 1 / 128.0);
    EXPECT_EQ(rig["cache.space.write"], 2 / 128.0);
    for (const std::uint64_t page : {1, 3, 5}) EXPECT_EQ(rig.read(page), 125);
}

TEST(SummaryPage, TakesTheLastPageOfEachBlockAndShortensRecovery) {
    const auto recovery_us = [](bool summaries) {
        Rig rig(tiny_cache({"cache.caching_space=0.55", "host.power_cut_at=65"})
                    .set("ftl.summary_page", summaries),
                10s);
        rig.write(0, 56);
        EXPECT_EQ(rig["ftl.summary_programs"], summaries ? 8 : 0);
        EXPECT_EQ(rig["nand.programs"], summaries ? 64 : 56);
        rig.write(100, summaries ? 1 : 9);
        return rig["summary.power.recovery_us"];
    };
    // Eight full blocks, one with a torn page, and seven that are erased.
    EXPECT_EQ(recovery_us(true), 8 * 125 + 2 * 25 + 7 * 25);
    EXPECT_EQ(recovery_us(false), 8 * 8 * 25 + 2 * 25 + 7 * 25);
}

/// Stands between the cache and a device, and plants a fault in what it passes on.
template <class Base>
class Saboteur : public Base {
public:
    Ticket read(const Io& io) override { return below_.read(io); }
    Ticket write(const Io& io) override { return below_.write(io); }
    Ticket trim(const Io& io) override { return below_.trim(io); }
    Ticket flush(Ticket after) override { return below_.flush(after); }
    [[nodiscard]] Stamp peek(Lpn page) const override { return below_.peek(page); }
    [[nodiscard]] Promise promise() const override { return below_.promise(); }
    [[nodiscard]] std::string description() const override { return {}; }
    void report(const Figures& /*figures*/) const override {}

protected:
    template <class... Args>
    explicit Saboteur(Base& below, Args&... args) : Base(args..., below.shape()), below_(below) {}

    Base& below_;
};

/// Skips a step: the writes of the cache's log.
class LogDropper final : public Saboteur<Ftl>, public TaggedPages {
public:
    LogDropper(Wiring& wiring, Ftl& below) : Saboteur(below, wiring.context(), below.nand()) {}

    Ticket write(const Io& io) override {
        return shape().page_at(io.offset).value > opfcl::MapJournal::slots_in(shape()) ? io.after
                                                                                       : below_.write(io);
    }
    [[nodiscard]] double free_share() const override { return below_.free_share(); }
    [[nodiscard]] std::optional<OutOfBand> label(Lpn page) const override {
        return dynamic_cast<TaggedPages&>(below_).label(page);
    }
};

/// Swaps two stores: a write-back reaches the disk only after the cache's next step, such as reusing the
/// slot.
class LateDisk final : public Saboteur<Disk> {
public:
    LateDisk(Wiring& wiring, Disk& below) : Saboteur(below, wiring.context()) {}

    Ticket read(const Io& io) override {
        catch_up();
        return below_.read(io);
    }
    Ticket trim(const Io& io) override {
        catch_up();
        return below_.trim(io);
    }
    Ticket write(const Io& io) override {
        catch_up();
        if (io.origin != nullptr || io.length != shape().page_size) return below_.write(io);
        late_ = {shape().page_at(io.offset), *io.stamps};
        return io.after;
    }
    [[nodiscard]] Stamp peek(Lpn page) const override {
        return late_ && late_->first == page ? late_->second : below_.peek(page);
    }
    [[nodiscard]] DiskCosts costs() const override { return below_.costs(); }

private:
    void catch_up() {
        if (late_) below_.write_page(late_->first, late_->second, {});
        late_.reset();
    }

    std::optional<std::pair<Lpn, Stamp>> late_;
};

template <class T, class Below>
Factory declare_saboteur(Parameters& p) {
    std::string over;
    p.add_reference("over", over, "The honest device.");
    return [over](Wiring& wiring) {
        return std::make_unique<T>(wiring, wiring.attach<Below>("over", over, "a device"));
    };
}

const Registration<ComponentType> log_dropper_type({"log_dropper", "", declare_saboteur<LogDropper, Ftl>,
                                                    ""});
const Registration<ComponentType> late_disk_type({"late_disk", "", declare_saboteur<LateDisk, Disk>, ""});

TEST(FlashCacheRecovery, PlantedFaultsAreCaught) {
    for (const Settings& fault :
         {Settings{"cache.flash=fault", R"(fault={"type": "log_dropper", "over": "ftl"})"},
          Settings{"cache.over=fault", R"(fault={"type": "late_disk", "over": "disk"})"}}) {
        const Config config = busy_cache("fp", fault);
        const std::vector<Request> requests = contract::random_requests(config, 1, 1500);
        EXPECT_EQ(contract::replay(config, requests, {.check = true}).fault, "") << "only a cut can show it";
        const Results cut = contract::replay(with(config, {"host.power_cut_every=20"}), requests);
        EXPECT_GT(cut.at("summary.power.broken_promises"), 0) << fault[1];
    }
}

}  // namespace
}  // namespace ssdsim::test
