// Latencies worked out by hand, from the times of `tiny`.
#include "cache/cdm/rig.hpp"

namespace ssdsim::cdm {
namespace {

using ::testing::ElementsAre;

/// A page crosses it in 64 us, and a notice in 1.
Config linked(const std::string& scheme, std::uint64_t frames, const char* placement) {
    return tiny(scheme, frames).set("host.link", "64MB/s").set("cache.placement", placement);
}

TEST(CdmTiming, HitsAndFills) {
    for (const char* scheme : {"basic", "cdm_simple", "cdm"}) {
        Rig rig(tiny(scheme, 8));
        EXPECT_EQ(rig.read(0), 125us + 20us);
        EXPECT_EQ(rig.read(0), 10us);
        EXPECT_EQ(rig.write(0), 20us);
        EXPECT_EQ(rig.write(1), 20us);
        EXPECT_EQ(rig.run(Op::read, 0, 2 * page_bytes), 2 * 10us);
        EXPECT_EQ(rig.run(Op::write, 512, 512), 20us);
        EXPECT_EQ(rig.run(Op::write, 2 * page_bytes, 512), 125us + 20us);
    }
}

TEST(CdmTiming, AHitWaitsForItsFramesFill) {
    Rig rig(tiny("cdm", 4));
    EXPECT_THAT(rig.at_once({{Op::read, 0}, {Op::read, 0}, {Op::write, 0}}),
                ElementsAre(145us, 155us, 175us));
}

TEST(CdmTiming, AMissWaitsForItsVictimsWriteBack) {
    for (const char* scheme : {"basic", "cdm_simple", "cdm"}) {
        Rig rig(tiny(scheme, 2));
        rig.write(0);
        rig.write(1);
        EXPECT_EQ(rig.write(2), 10us + 300us + 20us);
        EXPECT_EQ(rig.read(3), 10us + 300us + 125us + 20us);
    }
}

TEST(CdmTiming, WatermarksTakeWriteBacksOffTheRequestsPath) {
    Rig rig(tiny("cdm", 4).set("cache.low_watermark", 2).set("cache.high_watermark", 2));
    for (std::uint64_t page = 0; page < 8; ++page) {
        // From the fourth on, the port first reads out a victim.
        EXPECT_EQ(rig.write(page), page < 3 ? 20us : 10us + 20us);
        rig.drive.advance_to(rig.drive.now() + 1ms);
    }
    EXPECT_EQ(rig.figure("cache.write_backs"), 5);
}

TEST(CdmTiming, CopyOnWriteReadsTheOriginalOnlyForPartOfAPage) {
    Rig rig(tiny("cdm", 4));
    rig.write(0);
    rig.write(1);
    EXPECT_EQ(rig.flush(), 0us);
    EXPECT_EQ(rig.write(0), 20us);
    EXPECT_EQ(rig.run(Op::write, page_bytes, 512), 10us + 20us);
    EXPECT_EQ(rig.figure("cache.copies_on_write"), 2);
}

TEST(CdmTiming, AFlushWaitsForEarlierWrites) {
    Rig rig(tiny("cdm", 4));
    EXPECT_THAT(rig.at_once({{Op::write, 0}, {Op::write, 1}, {Op::flush, 0}}), ElementsAre(20us, 40us, 40us));
}

TEST(CdmTiming, ACheckpointWaitsForItsCommit) {
    Rig rig(tiny("cdm", 2));
    rig.write(0);
    // The early commit takes in the write of part of page 1, which needs flash first.
    rig.drive.submit({.op = Op::write, .offset = page_bytes, .length = 512});
    EXPECT_EQ(rig.write(2), 145us + 10us + 300us + 20us);
}

TEST(CdmTiming, InTheDeviceEveryRequestCrossesTheLink) {
    Rig rig(linked("cdm_simple", 1, "device"));
    EXPECT_EQ(rig.read(0), 125us + 20us + 64us);
    EXPECT_EQ(rig.read(0), 10us + 64us);
    EXPECT_EQ(rig.write(1), 64us + 20us);
    EXPECT_EQ(rig.write(2), 64us + 10us + 300us + 20us);
}

TEST(CdmTiming, OnTheHostHitsSkipTheLinkAndNoticesCrossIt) {
    Rig rig(linked("cdm_simple", 1, "host"));
    const auto rest = [&] { rig.drive.advance_to(rig.drive.now() + 1ms); };
    EXPECT_EQ(rig.read(0), 125us + 64us + 20us);
    EXPECT_EQ(rig.read(0), 10us);
    // The frame is reused once the FTL has heard that its page is valid again.
    EXPECT_EQ(rig.write(1), 1us + 20us);
    rest();
    EXPECT_EQ(rig.write(2), 10us + 64us + 300us + 20us);
    EXPECT_EQ(rig.figure("cache.notices.to_ftl"), 4);  // 0 removable, 0 valid, 1 invalid, 2 invalid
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
