// Latencies worked out by hand, from the times of `tiny`.
#include "cache/cdm/spy.hpp"
#include "ssdsim/core/random.hpp"

namespace ssdsim::cdm {
namespace {

using ::testing::ElementsAre;

/// A page crosses it in 64 us, and a notice in 1.
Config linked(const std::string& scheme, std::uint64_t frames, const char* placement) {
    return tiny(scheme, frames).set("host.link", "64MB/s").set("cache.placement", placement);
}

TEST(CdmTiming, HitsAndFills) {
    for (const char* scheme : {"basic", "cdm_simple", "cdm"}) {
        SpyRig rig(tiny(scheme, 8));
        EXPECT_EQ(rig.read(0), 125 + 20);
        EXPECT_EQ(rig.read(0), 10);
        EXPECT_EQ(rig.write(0), 20);
        EXPECT_EQ(rig.write(1), 20);
        EXPECT_EQ(rig.send(Op::read, 0, 2 * page_bytes), 2 * 10);
        EXPECT_EQ(rig.send(Op::write, 512, 512), 20);
        EXPECT_EQ(rig.send(Op::write, 2 * page_bytes, 512), 125 + 20);
    }
}

TEST(CdmTiming, AHitWaitsForItsFramesFill) {
    SpyRig rig(tiny("cdm", 4));
    EXPECT_THAT(
        rig.at_once({test::on_pages(Op::read, 0), test::on_pages(Op::read, 0), test::on_pages(Op::write, 0)}),
        ElementsAre(145us, 155us, 175us));
}

TEST(CdmTiming, AMissWaitsForItsVictimsWriteBack) {
    for (const char* scheme : {"basic", "cdm_simple", "cdm"}) {
        SpyRig rig(tiny(scheme, 2));
        rig.write(0);
        rig.write(1);
        EXPECT_EQ(rig.write(2), 10 + 300 + 20);
        EXPECT_EQ(rig.read(3), 10 + 300 + 125 + 20);
    }
}

TEST(CdmTiming, WatermarksTakeWriteBacksOffTheRequestsPath) {
    SpyRig rig(tiny("cdm", 4).set("cache.low_watermark", 2).set("cache.high_watermark", 2));
    for (std::uint64_t page = 0; page < 8; ++page) {
        // From the fourth on, the port first reads out a victim.
        EXPECT_EQ(rig.write(page), page < 3 ? 20 : 10 + 20);
        rig.drive.advance_to(rig.drive.now() + 1ms);
    }
    EXPECT_EQ(rig["cache.write_backs"], 5);
}

TEST(CdmTiming, CopyOnWriteReadsTheOriginalOnlyForPartOfAPage) {
    SpyRig rig(tiny("cdm", 4));
    rig.write(0);
    rig.write(1);
    EXPECT_EQ(rig.submit(Op::flush), 0);
    EXPECT_EQ(rig.write(0), 20);
    EXPECT_EQ(rig.send(Op::write, page_bytes, 512), 10 + 20);
    EXPECT_EQ(rig["cache.copies_on_write"], 2);
}

TEST(CdmTiming, AFlushWaitsForEarlierWrites) {
    SpyRig rig(tiny("cdm", 4));
    EXPECT_THAT(rig.at_once({test::on_pages(Op::write, 0), test::on_pages(Op::write, 1), {.op = Op::flush}}),
                ElementsAre(20us, 40us, 40us));
}

TEST(CdmTiming, ACheckpointWaitsForItsCommit) {
    SpyRig rig(tiny("cdm", 2));
    rig.write(0);
    // The early commit takes in the write of part of page 1, which needs flash first.
    rig.drive.submit({.op = Op::write, .offset = page_bytes, .length = 512});
    EXPECT_EQ(rig.write(2), 145 + 10 + 300 + 20);
}

TEST(CdmTiming, AFrameThatACommitFreesWaitsForNoOtherWrite) {
    SpyRig rig(tiny("cdm", 4));
    rig.write(0);
    rig.submit(Op::flush);
    rig.write(0);
    // The write of part of page 1 needs flash first. Page 3 gets the frame of page 0's old version.
    EXPECT_THAT(rig.at_once({{.op = Op::write, .offset = page_bytes, .length = 512},
                             {.op = Op::flush},
                             test::on_pages(Op::write, 2),
                             test::on_pages(Op::write, 3)}),
                ElementsAre(145us, 145us, 20us, 40us));
}

/// Misses keep frames busy, and trims free them in any order. A plain model of that is a sorted list.
TEST(CdmTiming, OfTheFreeFramesTheOneThatIsIdleSoonestIsTaken) {
    constexpr std::uint64_t frames = 6;
    Random random(1);
    for (int round = 0; round < 20; ++round) {
        SpyRig rig(tiny("cdm", frames));
        const std::uint64_t idle_frames = random.below(frames);
        std::vector<Request> requests;
        std::vector<Time> idle_at;
        for (std::uint64_t page = 0; page < frames; ++page) {
            if (page < idle_frames) {
                rig.write(page);
                idle_at.emplace_back(0us);
            } else {
                requests.push_back(test::on_pages(Op::read, page));
                idle_at.push_back(125us * static_cast<std::int64_t>(requests.size()) + 20us);
            }
        }
        std::vector<std::uint64_t> pages{0, 1, 2, 3, 4, 5};
        for (; !pages.empty(); pages.pop_back()) {
            std::swap(pages[random.below(pages.size())], pages.back());
            requests.push_back(test::on_pages(Op::trim, pages.back()));
        }
        std::vector<Time> expected;
        for (const Time idle : idle_at) {
            requests.push_back(test::on_pages(Op::write, 10 + expected.size()));
            expected.push_back(std::max(idle, expected.empty() ? Time{} : expected.back()) + 20us);
        }
        const std::vector<Time> times = rig.at_once(requests);
        EXPECT_EQ(std::vector(times.end() - frames, times.end()), expected);
    }
}

TEST(CdmTiming, InTheDeviceEveryRequestCrossesTheLink) {
    SpyRig rig(linked("cdm_simple", 1, "device"));
    EXPECT_EQ(rig.read(0), 125 + 20 + 64);
    EXPECT_EQ(rig.read(0), 10 + 64);
    EXPECT_EQ(rig.write(1), 64 + 20);
    EXPECT_EQ(rig.write(2), 64 + 10 + 300 + 20);
}

TEST(CdmTiming, OnTheHostHitsSkipTheLinkAndNoticesCrossIt) {
    SpyRig rig(linked("cdm_simple", 1, "host"));
    const auto rest = [&] { rig.drive.advance_to(rig.drive.now() + 1ms); };
    EXPECT_EQ(rig.read(0), 125 + 64 + 20);
    EXPECT_EQ(rig.read(0), 10);
    // The frame is reused once the FTL has heard that its page is valid again.
    EXPECT_EQ(rig.write(1), 1 + 20);
    rest();
    EXPECT_EQ(rig.write(2), 10 + 64 + 300 + 20);
    EXPECT_EQ(rig["cache.notices.to_ftl"], 4);  // 0 removable, 0 valid, 1 invalid, 2 invalid
}

TEST(CdmTiming, AnEraseWaitsForTheCachesAnswers) {
    // Four notices go up one after another, and each answer follows its notice.
    for (const auto& [placement, wait] : {std::pair{"device", 0us}, {"host", 5us}}) {
        std::optional<Time> erased;
        const auto log = [&](const FlashRecord& record) {
            if (record.op == FlashRecord::Op::erase) erased = record.start;
        };
        Drive drive(linked("cdm", 4, placement).set("ftl.gc.count_removable", false),
                    {.on_flash_operation = log});
        drive.submit({.offset = 44 * page_bytes, .length = 4 * page_bytes});
        auto& ftl = dynamic_cast<Device&>(*drive.component("ftl"));
        // The tenth write finds the plane under its reserve.
        for (std::uint64_t block = 0; block < 9; ++block) ftl.write_page(Lpn(4 * block), {}, {});
        drive.advance_to(1s);
        ftl.write_page(Lpn(36), {}, {});
        EXPECT_EQ(drive.finish().at("cache.transitions.s1_s3"), 4);
        EXPECT_EQ(erased, 1s + wait);
    }
}

TEST(CdmTiming, CommitsGoByTraceTime) {
    for (const auto& [interval, commits] :
         {std::pair{Json("5s"), 2}, {Json("2s"), 5}, {Json("0s"), 11}, {Json(), 0}}) {
        Drive drive(tiny("cdm", 16).set("cache.commit_interval", interval), {.timing = false});
        for (int second = 0; second < 12; ++second)
            drive.submit({.time = second * 1s, .op = Op::write, .length = page_bytes});
        EXPECT_EQ(drive.finish().at("cache.commits"), commits) << interval.dump();
    }
}

}  // namespace
}  // namespace ssdsim::cdm
