// When a write buffer takes a write, and when it lets go of it. A program takes 300 us.
#include <algorithm>

#include "ssdsim/core/random.hpp"
#include "support/rig.hpp"

namespace ssdsim::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

Config buffered(const Settings& settings) {
    return with(small_drive({R"(top={"type": "write_buffer", "over": "ftl", "destage_above": 0})"}),
                settings);
}

std::vector<Request> writes_of(const std::vector<std::uint64_t>& pages) {
    std::vector<Request> writes;
    for (const std::uint64_t page : pages) writes.push_back(on_pages(Op::write, page));
    return writes;
}

TEST(Admission, AFrameIsFreeOnlyOnceItsFlashPageIsProgrammed) {
    const Config config = buffered({"top.capacity=16KiB", "nand.page_size=16KiB", "ftl.mapping_unit=4KiB"});
    EXPECT_THAT(latencies(config, writes_of({0, 1, 2, 3, 4, 5, 6, 7, 8})),
                ElementsAre(0us, 0us, 0us, 0us, 300us, 300us, 300us, 300us, 600us));
}

TEST(Admission, APartFilledFlashPageHoldsNoFrame) {
    const Config config = buffered({"top.capacity=4KiB", "nand.page_size=16KiB", "ftl.mapping_unit=4KiB"});
    EXPECT_THAT(latencies(config, writes_of({0, 1, 2, 3, 4})), ElementsAre(0us, 0us, 0us, 0us, 300us));
}

TEST(Admission, TheFirstInLineTakesWhicheverFrameIsFreedFirst) {
    // Two reads keep the first die, and so the first frame, until 550 us. The second die is done at 300.
    const Config config = buffered({"top.capacity=8KiB", "nand.channels=2", "host.precondition=sequential"});
    std::vector<Request> requests = writes_of({10, 11, 12, 13});
    requests.insert(requests.begin(), 2, on_pages(Op::read, 0));
    EXPECT_THAT(latencies(config, requests), ElementsAre(125us, 250us, 0us, 0us, 300us, 550us));
}

TEST(Admission, ARewriteDoesNotPassTheLine) {
    EXPECT_THAT(latencies(buffered({"top.capacity=8KiB", "top.destage_above=1"}), writes_of({0, 1, 2, 1})),
                ElementsAre(0us, 0us, 300us, 300us));
}

TEST(Admission, AWriteWaitsWhileTooManyAreBeingWrittenBack) {
    EXPECT_THAT(latencies(buffered({"top.max_write_backs=2"}), writes_of({0, 1, 2, 3})),
                ElementsAre(0us, 0us, 300us, 600us));
    // A full buffer's victim has room of its own, so the write does not wait for its program.
    const Config full = buffered({"top.max_write_backs=1", "top.capacity=4KiB", "top.destage_above=1"});
    EXPECT_THAT(latencies(full, writes_of({0, 1, 2})), ElementsAre(0us, 0us, 300us));
    const Config packed =
        buffered({"top.max_write_backs=1", "nand.page_size=16KiB", "ftl.mapping_unit=4KiB"});
    EXPECT_THAT(latencies(packed, writes_of({0, 1, 2, 3, 4})), ElementsAre(0us, 0us, 0us, 0us, 300us));
}

TEST(HotWindow, AColdPageIsWrittenThroughAndAHotOneKept) {
    Rig rig(buffered({"top.destage_above=1", "top.hot_window=1s"}), 1ms);
    rig.write({9, 0, 1, 1, 1});
    EXPECT_EQ(rig.flash(), (Counts{0, 3, 0}));
    EXPECT_EQ(rig.read({0}), 125);
    EXPECT_EQ(rig.read({1}), 0);
    EXPECT_THAT(wiring_error(buffered({"top.hot_window=1s", "top.policy=fab"})), HasSubstr("Choose lru"));
}

TEST(HotWindow, AgreesWithAPlainModel) {
    constexpr std::size_t frames = 4;
    constexpr Time window = 20ms;
    Random random(1);
    std::vector<Request> writes;
    std::vector<std::uint64_t> kept, seen;  // the least recently written first
    Time end = -1ns;
    double programs = 0;
    for (Time now{}; now < 600ms; now += 1ms) {
        const std::uint64_t page = random.below(12);
        writes.push_back(on_pages(Op::write, page, 1, now));
        if (std::erase(kept, page) == 0 && kept.size() == frames) {
            kept.erase(kept.begin());
            ++programs;
        }
        if (std::ranges::count(seen, page) != 0) {
            kept.push_back(page);
        } else {
            ++programs;
        }
        seen.push_back(page);
        if (now <= end) continue;
        seen.clear();
        end = now + window;
    }
    const Config config = buffered(
        {"top.capacity=16KiB", "top.destage_above=1", "top.hot_window=20ms", "top.max_write_backs=1"});
    const Results results = checked(config, writes);
    EXPECT_EQ(results.at("ftl.pages_written"), programs);
    EXPECT_EQ(results.at("top.dirty_pages"), kept.size());
}

TEST(Absorb, APageTakesARewriteUntilItsProgramStarts) {
    for (const char* type : {"ftl.type=page_ftl", "ftl.type=fast_ftl", "ftl.type=dftl"}) {
        const auto programs = [&](bool absorb, Time rewritten) {
            std::vector<Request> requests = writes_of({0, 1, 1});
            requests[2].time = rewritten;
            requests.push_back(on_pages(Op::read, 0, 2, 1s));
            const Results results = checked(buffered({type}).set("top.absorb", absorb), requests);
            EXPECT_EQ(results.at("top.write_hits"), 3 - results.at("ftl.pages_written"));
            return results.at("ftl.pages_written");
        };
        EXPECT_EQ(programs(true, 299us), 2) << type;
        EXPECT_EQ(programs(true, 301us), 3) << type;
        EXPECT_EQ(programs(false, 299us), 3) << type;
    }
}

TEST(Absorb, SoDoesOneInAPartFilledFlashPage) {
    const Config config = buffered({"top.absorb=true", "nand.page_size=16KiB", "ftl.mapping_unit=4KiB"});
    EXPECT_EQ(checked(config, writes_of({5, 5, 5, 5, 5})).at("ftl.pages_written"), 1);
}

TEST(Absorb, NeedsTheClockAndAnFtl) {
    EXPECT_THAT(error_of([] { counted(buffered({"top.absorb=true"})); }),
                HasSubstr("top.absorb: it goes by"));
    EXPECT_THAT(
        wiring_error(buffered({"top.absorb=true", R"(ftl={"type": "hdd"})"}).set("host.device", "top")),
        HasSubstr("directly over an FTL"));
}

TEST(Drain, BeginsOnceNoRequestHasComeForItsTime) {
    const Config config = buffered({"top.destage_above=1", "top.drain_after=10ms"});
    Drive drive(config);
    const auto dirty_at = [&](Time time) {
        drive.advance_to(time);
        return drive.results().at("top.dirty_pages");
    };
    drive.submit(on_pages(Op::write, 0, 3));
    drive.submit(on_pages(Op::read, 0, 1, 8ms));
    EXPECT_EQ(dirty_at(17ms), 3);
    EXPECT_EQ(dirty_at(19ms), 0);
    EXPECT_THAT(error_of([&] { counted(config); }), HasSubstr("top.drain_after"));
}

TEST(Drain, StopsForARequest) {
    Drive drive(buffered({"top.destage_above=1", "top.drain_after=1s", "nand.blocks_per_plane=256"}));
    drive.submit(on_pages(Op::write, 0, 200));
    drive.submit(on_pages(Op::read, 0, 1, 1001ms));
    drive.advance_to(2s);
    EXPECT_EQ(drive.results().at("top.dirty_pages"), 200 - 64);
    drive.advance_to(3s);
    EXPECT_EQ(drive.results().at("top.dirty_pages"), 0);
}

TEST(Admission, ARingFreesItsFramesInOrder) {
    const auto third_write = [](const char* ring) {
        // The first page's program waits for a read on its die; the second page goes to the other die.
        const Config config = tiny_stack(
            R"("it": {"type": "write_buffer", "over": "ftl", "capacity": "8KiB", "destage_above": 0},
                                            "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25})",
            {"nand.channels=2", ring});
        return latencies(config, {on_pages(Op::read, 8), on_pages(Op::write, 0), on_pages(Op::write, 1),
                                  on_pages(Op::write, 2)})[3];
    };
    EXPECT_EQ(third_write("it.ring=false"), 300us);
    EXPECT_EQ(third_write("it.ring=true"), 125us + 300us);
}

}  // namespace
}  // namespace ssdsim::test
