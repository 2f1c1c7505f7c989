// The FTL's side of the cooperation, with no cache above it.
#include "cache/cdm/spy.hpp"

namespace ssdsim::cdm {
namespace {

/// Block n holds the pages 4n to 4n + 3. Two of block 0's are then overwritten, and one each of the next
/// seven blocks', so that the next write sets off GC.
class RemovableInFtl : public ::testing::Test, public RemovablePages::Listener {
protected:
    void prepare(bool count_removable) {
        drive_.emplace(Config::parse(R"({"host": {"device": "ftl"},
            "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25},
            "nand": {"type": "nand", "channels": 1, "blocks_per_plane": 16, "pages_per_block": 4}})")
                           .set("ftl.gc.count_removable", count_removable));
        ftl().set_listener(*this);
        for (const std::uint64_t page : {0, 1, 4, 8, 12, 16, 20, 24, 28}) submit(Op::write, page);
        for (const std::uint64_t page : {2, 44, 45, 46, 47})
            ASSERT_TRUE(ftl().set_removable(Lpn(page), true));
    }

    RemovablePages& ftl() { return dynamic_cast<RemovablePages&>(*drive_->component("ftl")); }
    void submit(Op op, std::uint64_t page) {
        drive_->submit({.op = op, .offset = page * page_bytes, .length = page_bytes});
    }

    double figure(const std::string& name) {
        drive_->component("ftl")->audit();
        return drive_->results().at("ftl." + name);
    }

    Ticket dropped(Lpn page, Ticket after) override {
        dropped_.push_back(page.value);
        return after;
    }

    std::optional<Drive> drive_;
    std::vector<std::uint64_t> dropped_;
};

TEST_F(RemovableInFtl, CountAsValidInChoosingAVictimAndAreDroppedFromIt) {
    prepare(true);
    submit(Op::write, 32);
    EXPECT_THAT(dropped_, ::testing::ElementsAre(2));
    EXPECT_EQ(ftl().is_removable(Lpn(2)), std::nullopt);
    EXPECT_FALSE(ftl().set_removable(Lpn(2), true));
    EXPECT_EQ(figure("gc.drops"), 1);
    EXPECT_EQ(figure("gc.copies"), 1 + 3);  // page 3, and a second victim's, since its copy opened a block
    EXPECT_EQ(figure("removable_pages"), 4);
    EXPECT_EQ(figure("valid_pages"), 48 - 5);
}

TEST_F(RemovableInFtl, MayBeLeftOutInChoosingAVictim) {
    prepare(false);
    submit(Op::write, 32);
    EXPECT_THAT(dropped_, ::testing::ElementsAre(44, 45, 46, 47));
    EXPECT_EQ(figure("gc.copies"), 0);
}

TEST_F(RemovableInFtl, AreCopiedOnceTheyAreValidAgain) {
    prepare(false);
    for (const std::uint64_t page : {2, 44, 45, 46, 47}) ftl().set_removable(Lpn(page), false);
    submit(Op::write, 32);
    EXPECT_THAT(dropped_, ::testing::IsEmpty());
    EXPECT_EQ(figure("gc.copies"), 2 + 3 + 3);  // the first two victims each open a block
}

TEST_F(RemovableInFtl, CanBeReadAndLoseTheMarkToAWriteOrATrim) {
    prepare(true);
    ftl().set_removable(Lpn(44), true);
    submit(Op::read, 44);
    submit(Op::trim, 45);
    submit(Op::write, 46);
    EXPECT_EQ(figure("unmapped_reads"), 0);
    EXPECT_EQ(ftl().is_removable(Lpn(44)), true);
    EXPECT_EQ(ftl().is_removable(Lpn(45)), std::nullopt);
    EXPECT_EQ(ftl().is_removable(Lpn(46)), false);
    EXPECT_EQ(figure("removable_pages"), 2);
}

}  // namespace
}  // namespace ssdsim::cdm
