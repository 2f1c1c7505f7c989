#include <fmt/core.h>

#include <deque>

#include "support/drives.hpp"

namespace ssdsim::test {
namespace {

/// The hits of a cache of 8 pages, written as plainly as it can be.
double plain_hits(const std::string& policy, const std::vector<std::uint64_t>& pages) {
    std::deque<std::uint64_t> queue;
    std::map<std::uint64_t, bool> referenced;
    double hits = 0;
    for (const std::uint64_t page : pages) {
        if (std::ranges::count(queue, page) != 0) {
            ++hits;
            referenced[page] = policy == "clock";
            if (policy != "lru") continue;
            std::erase(queue, page);
        }
        while (queue.size() == 8) {
            if (std::exchange(referenced[queue.front()], false)) queue.push_back(queue.front());
            queue.pop_front();
        }
        queue.push_back(page);
    }
    return hits;
}

TEST(Replacement, GivesEachCacheThePlainModelsHits) {
    struct Cache {
        Op op;
        const char* hits;
        Settings settings;
    };
    const Settings flash_cache{R"(it={"type": "flash_cache", "flash": "ftl", "over": "disk", "scheme": "fp",
                                      "caching_space": 0.125, "sequential": 0, "destage_group": 1})",
                               R"(disk={"type": "hdd", "capacity": "1MiB"})"};
    const std::vector<Cache> caches{
        {Op::write, "it.write_hits", {R"(it={"type": "write_buffer", "over": "ftl", "capacity": "32KiB"})"}},
        {Op::write, "it.write_hits", flash_cache},
        {Op::read, "it.read_hits", flash_cache},
        {Op::write, "it.hits", {R"(it={"type": "file_cache", "over": "ftl", "dram": "32KiB", "nvmm": "16KiB",
                                             "extent": "4KiB"})"}}};
    Random random(1);
    std::vector<std::uint64_t> pages(2000);
    for (std::uint64_t& page : pages) page = random.below(1 + random.below(24));
    EXPECT_NE(plain_hits("lru", pages), plain_hits("clock", pages));
    EXPECT_GT(plain_hits("clock", pages), plain_hits("fifo", pages));

    for (const Cache& cache : caches) {
        std::vector<Request> requests(pages.size());
        std::ranges::transform(pages, requests.begin(),
                               [&](std::uint64_t page) { return on_pages(cache.op, page); });
        for (const char* policy : {"lru", "fifo", "clock"}) {
            const Config config =
                with(small_drive(cache.settings), {fmt::format("it.replacement={}", policy)});
            EXPECT_EQ(checked(config, requests).at(cache.hits), plain_hits(policy, pages))
                << cache.settings[0] << ' ' << policy;
        }
    }
}

}  // namespace
}  // namespace ssdsim::test
