#include "support/rig.hpp"

namespace ssdsim::test {
namespace {

/// It keeps two chunks of two pages, from the second read in a row.
Config reading_ahead(const Settings& settings = {}) {
    return tiny_stack(
        R"("it": {"type": "read_ahead", "over": "ftl", "window": "16KiB", "chunk": "8KiB", "trigger": 2, "page_time": "1us"},
                         "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25})",
        settings);
}

TEST(ReadAhead, FetchesOnceReadsGoInOrder) {
    Rig rig(reading_ahead(), 1ms);
    EXPECT_EQ(rig.read(0), 125);
    EXPECT_EQ(rig["it.pages_fetched"], 0);
    EXPECT_EQ(rig.read(1), 125);
    EXPECT_EQ(rig["it.pages_fetched"], 4);
    EXPECT_EQ(rig.read(2), 1);
    EXPECT_EQ(rig.read(3, 3), 3);
    // Pages 6 to 9 are held, and two more are read.
    EXPECT_EQ(rig.read(6, 6), 250);
    EXPECT_EQ(rig["it.read_hits"], 8);
    EXPECT_EQ(rig["nand.reads"], 16);
}

TEST(ReadAhead, AHitWaitsForItsChunk) {
    Rig rig(reading_ahead());
    rig.read({0, 1});
    EXPECT_EQ(rig.read(2), 2 * 125 + 1);
}

TEST(ReadAhead, MoreReadersThanStreamsGainNothing) {
    for (const auto& [streams, hits] : {std::pair{"it.streams=1", 0}, {"it.streams=2", 4}}) {
        Rig rig(reading_ahead({streams}));
        rig.read({0, 40, 1, 41, 2, 42, 3, 43});
        EXPECT_EQ(rig["it.read_hits"], hits);
    }
}

TEST(ReadAhead, AWriteOrATrimDropsWhatWasFetched) {
    for (const Op op : {Op::write, Op::trim}) {
        Rig rig(reading_ahead());
        rig.read({0, 1});
        rig.submit(op, 4);
        rig.read(2, 4);
        EXPECT_EQ(rig["it.read_hits"], 2);
    }
}

TEST(ReadAhead, StopsAtTheEndOfTheDevice) {
    Rig rig(reading_ahead());
    rig.read({93, 94, 95});
    EXPECT_EQ(rig["it.pages_fetched"], 1);
}

TEST(ReadAhead, MissesTakeTheirTurnsBesideTheFlash) {
    EXPECT_EQ(Rig(reading_ahead({"it.miss_time=100us"})).read(0, 2), 250);
    EXPECT_EQ(Rig(reading_ahead({"it.miss_time=200us"})).read(0, 2), 400);
}

}  // namespace
}  // namespace ssdsim::test
