#include <fmt/core.h>

#include <map>

#include "ssdsim/ftl/ftl.hpp"
#include "ssdsim/ftl/gc_policy.hpp"
#include "support/drives.hpp"
#include "support/files.hpp"

namespace ssdsim {
namespace {

using test::checked;
using test::on_pages;
using test::tiny_drive;
using ::testing::AllOf;
using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

std::vector<Request> random_writes(std::uint64_t count, std::uint64_t pages, std::uint64_t stride = 1) {
    Random random(7);
    std::vector<Request> writes(count);
    for (Request& write : writes) write = on_pages(Op::write, random.below(pages / stride) * stride);
    return writes;
}

TEST(PageFtl, EveryPolicyFinishesOnTheLeastSpare) {
    for (const std::string& policy : Registry<GcPolicyType>::names()) {
        if (policy == "fullest_first") continue;  // another test's, which is meant not to
        const Results results =
            contract::replay(tiny_drive({"ftl.gc.policy=" + policy}), random_writes(100'000, 48),
                             {.timing = false, .check = true});
        EXPECT_EQ(results.at("ftl.pages_written"), 100'000) << policy;
        EXPECT_EQ(results.fault, "") << policy;
    }
}

TEST(PageFtl, RefusesLessSpareAndNamesTheLeast) {
    const auto error = [](std::initializer_list<std::string> sets) {
        return test::error_of([&] { const Drive drive(tiny_drive(sets)); });
    };
    EXPECT_THAT(error({"ftl.spare=0.1875"}),
                AllOf(HasSubstr("ftl.spare"), HasSubstr("least that works is 0.25")));
    EXPECT_THAT(error({"ftl.spare=0.125", "ftl.gc.separate_block=false"}), HasSubstr("is 0.1875"));
    EXPECT_THAT(error({"ftl.gc.reserve=25%"}), HasSubstr("is 0.375"));
    EXPECT_THAT(error({"nand.blocks_per_plane=4"}), HasSubstr("blocks_per_plane"));
    EXPECT_THAT(error({"ftl.spare=1"}), HasSubstr("no logical page"));
}

TEST(PageFtl, NoDieStarvesUnderAStride) {
    std::vector<Request> writes;
    for (std::uint64_t i = 0; i < std::uint64_t{20} * 192; ++i)
        writes.push_back(on_pages(Op::write, 4 * i % 192));
    EXPECT_EQ(checked(tiny_drive({"nand.channels=4"}), writes).at("host.writes"), 20 * 192);
}

TEST(PageFtl, SequentialPassesCopyNothing) {
    std::vector<Request> writes;
    for (std::uint64_t i = 0; i < 480; ++i) writes.push_back(on_pages(Op::write, i % 48));
    const Results results = checked(tiny_drive(), writes);
    EXPECT_EQ(results.at("summary.waf"), 1);
    EXPECT_GE(results.at("nand.erases"), 116);
    EXPECT_EQ(results.at("nand.wear.mean") * 16, results.at("nand.erases"));
}

TEST(PageFtl, GcCostsTime) {
    const Results results =
        checked(tiny_drive({"host.replay=closed", "nand.copyback=false"}), random_writes(5000, 48));
    const double waf = results.at("ftl.waf");
    EXPECT_GT(waf, 1.5);
    EXPECT_NEAR(results.at("host.elapsed_us") / 5000 / (300 + (waf - 1) * 425 + waf * 1500 / 4), 1, 0.001);
}

// Nine writes open three of the four free blocks. The tenth finds one free, and the first block wholly stale.
TEST(PageFtl, AWriteUnderTheReserveWaitsForGc) {
    std::vector<Request> writes;
    for (std::uint64_t i = 0; i < 10; ++i)
        writes.push_back(on_pages(Op::write, i, 1, static_cast<int>(i) * 10ms));
    const std::vector<Time> times = test::latencies(tiny_drive(), writes);
    EXPECT_EQ(times[8], 300us);
    EXPECT_EQ(times[9], 1500us + 300us);
}

TEST(PageFtl, TheHostNeverLosesARaceWithGc) {
    std::vector<Request> requests;
    for (const Request& write : random_writes(2000, 48))
        requests.insert(requests.end(), {write, on_pages(Op::read, 5), on_pages(Op::trim, 5),
                                         on_pages(Op::read, 5), on_pages(Op::write, 5)});
    EXPECT_EQ(checked(tiny_drive(), requests).at("summary.check.reads"), 4000 + 48);
}

TEST(PageFtl, ATrimTakesOnlyWholePages) {
    std::vector<Request> trims{on_pages(Op::trim, 0, 4)};
    EXPECT_EQ(checked(tiny_drive(), trims).at("ftl.valid_pages"), 44);
    trims.push_back({.op = Op::trim, .offset = 16 * KiB, .length = 2 * KiB});
    EXPECT_EQ(checked(tiny_drive(), trims).at("ftl.valid_pages"), 44);
}

TEST(PageFtl, SectorsBecomeThePagesThatTheyTouch) {
    const std::vector<Request> write{{.op = Op::write, .offset = 7 * Bytes{512}, .length = 1024}};
    const Results small = checked(tiny_drive(), write);
    EXPECT_EQ(small.at("nand.programs"), 2);
    EXPECT_EQ(small.at("nand.reads"), 2);
    EXPECT_EQ(small.at("summary.waf"), 8);
    EXPECT_EQ(checked(tiny_drive({"nand.page_size=16KiB"}), write).at("nand.programs"), 1);
    EXPECT_EQ(checked(tiny_drive({"host.precondition=none"}), write).at("nand.reads"), 0);
    EXPECT_THAT(test::latencies(tiny_drive(), {{.op = Op::write, .length = 512}}),
                ElementsAre(125us + 300us));
}

TEST(PageFtl, WarnsOfUnmappedReadsAndOfAFreshDrive) {
    const Results results =
        checked(tiny_drive({"host.fill=0.25"}), {on_pages(Op::read, 0, 48), on_pages(Op::write, 0)});
    EXPECT_EQ(results.at("ftl.unmapped_reads"), 36);
    EXPECT_EQ(results.at("nand.reads"), 12);
    EXPECT_THAT(results.warnings,
                AllOf(Contains(HasSubstr("75% of the pages read")), Contains(HasSubstr("GC never ran"))));
    EXPECT_THAT(checked(tiny_drive(), random_writes(50, 48)).warnings, ElementsAre());
}

TEST(PageFtl, CountsEveryByteWithPlanes) {
    for (const int planes : {1, 2, 4}) {
        const Config config =
            tiny_drive({"nand.blocks_per_plane=128", fmt::format("nand.planes_per_die={}", planes),
                        "host.precondition=steady"});
        const Results results = checked(config, {on_pages(Op::write, 0, 256)});
        EXPECT_GT(results.at("ftl.gc.copies"), 0);
        EXPECT_EQ(results.at("nand.programs"), 256 + results.at("ftl.gc.copies"));
    }
}

TEST(PageFtl, WritesGoToChannelsThenDiesThenPlanes) {
    std::vector<FlashRecord> log;
    const Config config = tiny_drive(
        {"host.precondition=none", "nand.channels=2", "nand.dies_per_channel=2", "nand.planes_per_die=2"});
    contract::replay(
        config, std::vector{on_pages(Op::write, 0, 8)},
        {.timing = false, .on_flash_operation = [&](const FlashRecord& r) { log.push_back(r); }});
    ASSERT_EQ(log.size(), 8U);
    for (std::uint32_t i = 0; i < 8; ++i)
        EXPECT_EQ(std::pair(log[i].die, log[i].block), std::pair(i % 4, i / 4 * 16));
}

// The stamps show which block holds each copy that a write supersedes, and the log when that block is erased.
TEST(PageFtl, NoBlockIsErasedBeforeTheProgramsThatSupersededItsPages) {
    std::map<std::uint32_t, std::vector<Time>> erases;
    Drive drive(tiny_drive({"nand.channels=4", "ftl.spare=0.4"}),
                {.check = true, .on_flash_operation = [&](const FlashRecord& r) {
                     if (r.op == FlashRecord::Op::erase) erases[r.die * 16 + r.block].push_back(r.start);
                 }});
    std::map<std::uint64_t, Time> ends;
    drive.on_completion([&](const Completion& c) { ends[c.id] = c.end; });
    drive.advance_to(0ns);
    const auto& ftl = dynamic_cast<const Ftl&>(*drive.component("ftl"));
    std::vector<std::tuple<std::uint64_t, std::uint32_t, std::uint32_t>> superseded;
    for (const Request& write : random_writes(3000, 153)) {
        const Stamp old = ftl.peek(ftl.shape().page_at(write.offset));
        const std::uint64_t id = drive.submit(write);
        for (std::uint32_t page = 0; page < 256; ++page)
            if (ftl.nand().data(Ppn(page)) == old)
                superseded.emplace_back(id, page / 4, ftl.nand().wear(Pbn(page / 4)));
    }
    drive.finish();
    ASSERT_EQ(superseded.size(), 3000U);
    for (const auto& [id, block, earlier_erases] : superseded)
        ASSERT_TRUE(earlier_erases == erases[block].size() || erases[block][earlier_erases] >= ends[id])
            << id;
}

TEST(Greedy, EachVictimIsAsGoodAsAFullScans) {
    Memory memory;
    Parameters none;
    const std::uint64_t writes = 0;
    const auto policy = Registry<GcPolicyType>::find("greedy")->declare(none)({memory, 40, 8, 1, writes});
    std::map<std::uint32_t, std::uint32_t> valid;
    Random random(8);
    for (int step = 0; step < 20'000; ++step) {
        const auto block = static_cast<std::uint32_t>(random.below(40));
        if (!valid.contains(block)) {
            policy->insert(block, valid[block] = static_cast<std::uint32_t>(4 + random.below(5)));
        } else if (valid[block] > 0 && random.chance(0.8)) {
            policy->update(block, --valid[block]);
        } else {
            const std::uint32_t victim = policy->choose();
            for (const auto& [other, pages] : valid) ASSERT_LE(valid.at(victim), pages);
            policy->remove(victim);
            valid.erase(victim);
        }
    }
}

}  // namespace
}  // namespace ssdsim
