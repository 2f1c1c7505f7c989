// The drive and the workload of CDM's paper, against figures from outside this project.
#include <fmt/core.h>

#include <list>
#include <unordered_map>
#include <unordered_set>

#include "ssdsim/trace/workload.hpp"
#include "support/drives.hpp"
#include "support/sources.hpp"

namespace ssdsim::test {
namespace {

Config cdm_paper(const Settings& settings) {
    return with(Config::load(source_path("configs/cdm-paper.json")), settings);
}

/// The result that DiskSim's SSD add-on ships as ssd-rw5m.
TEST(CdmPaper, ItsFtlCopiesAndErasesAsDiskSimsAddOnDoes) {
    Config config = cdm_paper({"host.device=ftl", "host.until_free=null", "nand.planes_per_die=8",
                               "nand.blocks_per_plane=2048",
                               R"(workload={"requests": 5000000, "footprint": 3593678848,
                                  "size": ["4KiB", "8KiB", "12KiB", "16KiB", "20KiB", "24KiB"],
                                  "size_weights": [632, 233, 86, 31, 12, 6]})",
                               "cache=null"});
    const Results results = counted(config);
    EXPECT_NEAR(results.at("ftl.gc.copies") / 1'929'239, 1, 0.01);
    EXPECT_NEAR(results.at("nand.erases") / 143'179, 1, 0.01);
    // The check can fail: with a reserve of two blocks, far less is copied.
    EXPECT_LT(counted(config.set("ftl.gc.reserve", 2)).at("ftl.gc.copies") / 1'929'239, 0.9);
}

/// LRU by start address, in which an entry takes its request's size.
double lru_hit_ratio(std::span<const Request> requests, Bytes capacity) {
    std::list<Request> order;
    std::unordered_map<Bytes, std::list<Request>::iterator> cached;
    Bytes used = 0;
    double hits = 0;
    for (const Request& request : requests) {
        if (const auto found = cached.find(request.offset); found != cached.end()) {
            ++hits;
            order.splice(order.begin(), order, found->second);
            continue;
        }
        cached[request.offset] = order.insert(order.begin(), request);
        for (used += request.length; used > capacity; order.pop_back()) {
            used -= order.back().length;
            cached.erase(order.back().offset);
        }
    }
    return hits / static_cast<double>(requests.size());
}

/// The figures are RelStorage's, for UMass Financial1 and Financial2. All is a 16th of their size.
TEST(CdmPaper, TheFinancialPresetHitsAsThePublishedTracesDo) {
    struct Published {
        std::size_t requests;
        double writes;
        std::array<double, 3> hits;
    };
    constexpr std::uint64_t scale = 16;
    constexpr std::array<Bytes, 3> caches{100 * MiB, 512 * MiB, GiB};
    for (const char* size : {R"("8KiB")", R"(["4KiB", "8KiB"])"}) {
        Parameters keys(Json::parse(
            fmt::format(R"({{"preset": "financial", "requests": {}, "footprint": {}, "size": {}}})",
                        9'034'181 / scale, 30'700'000'000 / scale, size),
            "test"));
        const std::vector<Request> all = all_requests(*declare_workload(keys)({64 * GiB}));
        std::span<const Request> rest = all;
        for (const Published& trace : {Published{5'334'987, 0.768, {0.716, 0.839, 0.881}},
                                       Published{3'699'194, 0.177, {0.851, 0.920, 0.921}}}) {
            const std::span<const Request> part = rest.first(std::min(rest.size(), trace.requests / scale));
            rest = rest.subspan(part.size());
            const auto writes = static_cast<double>(std::ranges::count(part, Op::write, &Request::op));
            EXPECT_NEAR(writes / static_cast<double>(part.size()), trace.writes, 0.005);
            for (std::size_t i = 0; i < caches.size(); ++i)
                EXPECT_NEAR(lru_hit_ratio(part, caches[i] / scale), trace.hits[i], 0.01) << size << ' ' << i;
        }
        EXPECT_LT(rest.size(), 2);
        std::unordered_set<Bytes> starts;
        for (const Request& request : all) starts.insert(request.offset);
        // The source's count of Financial1's addresses is 12% over the misses that its own hit ratio leaves.
        EXPECT_NEAR(static_cast<double>(starts.size() * scale) / (710'908 + 296'072), 1, 0.12);
    }
}

TEST(CdmPaper, WithoutOldVersionsToKeepCdmIsAsFastAsBasic) {
    const auto mean_us = [](const Settings& settings) {
        return run(with(cdm_paper({"nand.blocks_per_plane=256", "cache.capacity=8MiB", "host.repeat=3",
                                   R"(workload={"preset": "jesd219_client_imitation", "flush_ratio": 0,
                                      "write_ratio": 0.94, "footprint": "243.75MB", "requests": 39063,
                                      "arrival": "poisson", "interval": "1ms"})"}),
                        settings))
            .at("host.latency.all.mean_us");
    };
    const double basic = mean_us({"cache.scheme=basic"});
    // A commit before every request frees each old version at once, so any convoy on those frames shows.
    EXPECT_NEAR(mean_us({"cache.commit_interval=0s"}) / basic, 1, 0.1);
}

}  // namespace
}  // namespace ssdsim::test
