// `op` against the best `rw` in hindsight, on workloads that could mislead its ghost lists.
#include <array>
#include <cmath>

#include "ssdsim/core/random.hpp"
#include "ssdsim/testing/contract.hpp"
#include "support/rig.hpp"

namespace ssdsim::test {
namespace {

TEST(OpScheme, GrowsAWriteCacheThatWouldServeReads) {
    const Config config = with(Config::load(source_path("configs/opfcl-small.json")),
                               {"nand.blocks_per_plane=256", "cache.segment=4MiB", "cache.period=4096",
                                "host.replay=closed", "host.queue_depth=1", "host.warmup=60000"});
    std::vector<Request> requests;
    for (std::uint64_t i = 0; i < 100'000; ++i) {
        requests.push_back(on_pages(Op::write, 2 * i));
        if (i >= 4500) requests.push_back(on_pages(Op::read, 2 * (i - 4500)));
    }
    const Results op = contract::replay(config, requests);
    const Results rw =
        contract::replay(with(config, {"cache.scheme=rw", "cache.caching_space=0.6"}), requests);
    EXPECT_EQ(op.at("cache.read_misses"), 0);
    EXPECT_LT(op.at("host.latency.all.mean_us"), 1.1 * rw.at("host.latency.all.mean_us"));
}

/// 16 MiB of flash, one request at a time, so that no idle time hides a write-back.
Config small_hybrid() {
    return with(Config::load(source_path("configs/opfcl-paper-small.json")),
                {"nand.blocks_per_plane=64", "ftl.spare=0.1", "cache.segment=1MiB", "cache.period=2048",
                 "disk.capacity=64MiB", "disk.mechanics=fixed", "host.queue_depth=1",
                 R"(workload={"size": "4KiB"})"});
}

// The write list names every page, but only the read cache can take in what is merely read.
TEST(OpScheme, GrowsAReadCacheForPagesThatLeftTheWriteCache) {
    const Results results = run(with(small_hybrid(), {"host.warmup=32048", R"(workload.phases=[
        {"pattern": "sequential", "size": "8KiB", "footprint": "8MiB", "requests": 1024},
        {"start": "32MiB", "footprint": "64KiB", "requests": 6024},
        {"write_ratio": 0, "footprint": "8MiB", "requests": 35000}])"}));
    EXPECT_GT(results.at("cache.hit_ratio"), 0.99);
}

/// One to three short phases, mostly on the same pages, and then a long one, whose end is counted.
Config random_phases(std::uint64_t seed) {
    Random random(seed);
    const auto any = [&](const auto& choices) { return choices[random.below(choices.size())]; };
    const std::uint64_t last = 1 + random.below(3);
    std::vector<Json> phases;
    for (std::uint64_t i = 0; i <= last; ++i) {
        Json& phase = phases.emplace_back(Json::object());
        phase.make("requests") = i == last ? 40'000 : 8000;
        phase.make("pattern") = any(std::array{"uniform", "zipf", "hot_cold"});
        phase.make("write_ratio") = any(std::array{0.0, 0.0, 0.02, 0.3, 0.7, 1.0, 1.0});
        phase.make("footprint") = any(std::array{"4MiB", "8MiB", "12MiB", "16MiB", "32MiB"});
        phase.make("start") = any(std::array{"0B", "0B", "0B", "32MiB"});
    }
    return small_hybrid()
        .set("workload.phases", Json::list(phases))
        .set("workload.seed", seed)
        .set("host.warmup", 8000 * last + 20'000);
}

TEST(OpScheme, SettlesNearTheBestRwAfterRandomPhases) {
    constexpr int seeds = 24;
    double logs = 0;
    for (int seed = 1; seed <= seeds; ++seed) {
        const Config config = random_phases(seed);
        double best = 1e9;
        for (const double space : {0.375, 0.625, 0.75, 0.875})
            best = std::min(best, run(with(config, {"cache.scheme=rw"}).set("cache.caching_space", space))
                                      .at("host.latency.all.mean_us"));
        const double ratio = run(config).at("host.latency.all.mean_us") / best;
        EXPECT_LT(ratio, 1.25) << "seed " << seed;
        logs += std::log(ratio);
    }
    EXPECT_LT(std::exp(logs / seeds), 1.05);
}

}  // namespace
}  // namespace ssdsim::test
