#include <algorithm>
#include <map>
#include <set>

#include "support/rig.hpp"
#include "support/sampling.hpp"

namespace ssdsim::test {
namespace {

using ::testing::HasSubstr;

Config buffer_stack(const Settings& settings = {}) {
    return tiny_stack(R"("it": {"type": "write_buffer", "over": "ftl", "capacity": "24KiB"},
                         "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25})",
                      settings);
}

TEST(WriteBuffer, AFullBufferEvictsOnePageForOneMiss) {
    for (const std::uint64_t frames : {1, 2, 3}) {
        Rig rig(buffer_stack({fmt::format("it.capacity={}", frames * 4096)}));
        EXPECT_EQ(rig.submit(Op::write, 0, frames), 0);
        EXPECT_EQ(rig.write({50}), 300) << "a frame is reused only after its write-back";
        EXPECT_EQ(rig.flash(), (Counts{0, 1, 0}));
        EXPECT_EQ(rig["it.dirty_pages"], frames);
    }
}

TEST(WriteBuffer, FabEvictsTheFullestBlock) {
    Rig rig(buffer_stack({"it.policy=fab"}));
    rig.write({0, 4, 5, 8, 9, 10, 20});
    EXPECT_EQ(rig.flash(), (Counts{0, 3, 0}));
    rig.write({0, 4, 5});
    EXPECT_EQ(rig["it.write_hits"], 3);
}

TEST(WriteBuffer, BplruPadsTheOldestBlock) {
    Rig padded(buffer_stack({"it.policy=bplru"}));
    Rig plain(buffer_stack({"it.policy=bplru", "it.padding=false"}));
    Rig wide(buffer_stack({"it.policy=bplru", "it.block_pages=8"}));
    for (Rig* rig : {&padded, &plain, &wide}) rig->write({9, 0, 10, 16, 17, 18, 24});
    EXPECT_EQ(padded.flash(), (Counts{3, 4, 0}));
    EXPECT_EQ(plain.flash(), (Counts{0, 1, 0}));
    EXPECT_EQ(wide.flash(), (Counts{7, 8, 0}));
}

TEST(WriteBuffer, BplruEvictsABlockWrittenInOrderFirst) {
    Rig rig(buffer_stack({"it.policy=bplru"}));
    rig.write({0, 1, 8, 9, 10, 11, 20});
    EXPECT_EQ(rig.flash(), (Counts{0, 4, 0}));
}

TEST(WriteBuffer, DestagesBehindTheHostAcrossDies) {
    Rig rig(buffer_stack({"it.destage_above=0", "it.page_time=12us", "nand.channels=4"}));
    EXPECT_EQ(rig.write({0, 1, 2, 3}), 12);
    EXPECT_EQ(rig["nand.programs"], 4);
    EXPECT_EQ(rig.read({3}), 12) << "a page is read from its frame while it is being programmed";
    EXPECT_EQ(rig.submit(Op::flush), 300 - 12) << "the four programs overlap";
}

TEST(WriteBuffer, AHitWaitsForItsFramesFill) {
    Drive drive(buffer_stack());
    drive.submit({.op = Op::write, .length = 512});
    drive.submit({.op = Op::read, .length = 512});
    const Results results = drive.finish();
    EXPECT_EQ(results.at("host.latency.read.max_us"), 125);
    EXPECT_EQ(results.at("nand.reads"), 1);
}

TEST(WriteBuffer, AFlushDrainsItUnlessItIsIgnored) {
    Rig drained(buffer_stack({"it.battery=true"}));
    Rig ignored(buffer_stack({"it.battery=true", "it.ignore_flush=true"}));
    for (Rig* rig : {&drained, &ignored}) rig->write({0, 9});
    EXPECT_EQ(drained.submit(Op::flush), 600);
    EXPECT_EQ(ignored.submit(Op::flush), 0);
    EXPECT_EQ(ignored["it.dirty_pages"], 2);
}

TEST(WriteBuffer, WarnsWhenWritesAreOnlyDeferred) {
    const auto warnings = [](Bytes pages) {
        const Config config =
            tiny_stack(R"("it": {"type": "write_buffer", "over": "ftl", "capacity": "16KiB"},
                                            "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25})");
        return contract::replay(config, std::vector<Request>{{.op = Op::write, .length = pages * 4 * KiB}})
            .warnings;
    };
    EXPECT_THAT(warnings(6),
                ::testing::Contains(HasSubstr("4 pages are still dirty and 2 were written back")));
    EXPECT_THAT(warnings(20), ::testing::Not(::testing::Contains(HasSubstr("still dirty"))));
}

TEST(WriteBuffer, RefusesWhatCannotWork) {
    EXPECT_THAT(wiring_error(buffer_stack({"it.capacity=1KiB"})), HasSubstr("one page, 4KiB"));
    EXPECT_THAT(wiring_error(buffer_stack({"it.ignore_flush=true"})), HasSubstr("battery"));
    EXPECT_THAT(wiring_error(tiny_stack(R"(
        "it": {"type": "write_buffer", "over": "b", "battery": true, "ignore_flush": true},
        "b": {"type": "clash", "over": "nand"})")),
                HasSubstr("may lose writes"));
}

/// Dirty pages by block, in a vector that is searched from end to end.
struct BufferModel {
    struct Group {
        std::uint64_t block;
        std::set<std::uint64_t> pages{};
        bool in_order = true;
    };

    std::string policy;
    std::size_t frames;
    std::size_t most_dirty;
    std::uint64_t block_pages = policy == "lru" ? 1 : 4;
    std::vector<Group> groups{};  // the least recently written first
    std::map<std::string, double> counts{};

    [[nodiscard]] std::size_t dirty() const {
        std::size_t pages = 0;
        for (const Group& group : groups) pages += group.pages.size();
        return pages;
    }

    Group take(std::uint64_t page) {
        const auto found = std::ranges::find(groups, page / block_pages, &Group::block);
        if (found == groups.end()) return {page / block_pages};
        Group group = *found;
        groups.erase(found);
        return group;
    }

    [[nodiscard]] bool holds(std::uint64_t page) const {
        return std::ranges::any_of(groups, [&](const Group& group) { return group.pages.contains(page); });
    }

    void evict() {
        const auto size = [](const Group& group) { return group.pages.size(); };
        const auto victim = policy == "fab" ? std::ranges::max_element(groups, {}, size) : groups.begin();
        ++counts["it.evictions"];
        counts["it.write_backs"] += static_cast<double>(size(*victim));
        counts["ftl.pages_written"] += static_cast<double>(policy == "bplru" ? block_pages : size(*victim));
        groups.erase(victim);
    }

    void write(std::uint64_t page, bool /*whole*/) {
        if (holds(page)) {
            ++counts["it.write_hits"];
        } else if (dirty() == frames) {
            evict();
        }
        Group group = take(page);
        group.pages.insert(page);
        group.in_order = group.in_order && page % block_pages + 1 == group.pages.size();
        const bool compensate = policy == "bplru" && group.in_order && group.pages.size() == block_pages;
        groups.insert(compensate ? groups.begin() : groups.end(), group);
    }

    void trim(std::uint64_t page) {
        if (!holds(page)) return;
        Group group = take(page);
        group.pages.erase(page);
        group.in_order = false;
        if (!group.pages.empty()) groups.push_back(group);
    }

    void read(std::uint64_t /*page*/) {}
    void flush() {
        while (!groups.empty()) evict();
    }
    void end_request() {
        while (dirty() > most_dirty) evict();
    }
};

TEST(WriteBuffer, AgreesWithAPlainModel) {
    std::uint64_t seed = 0;
    for (const char* policy : {"lru", "fab", "bplru"}) {
        for (const auto& [frames, share] : {std::pair{1, 1.0}, {3, 1.0}, {16, 1.0}, {16, 0.5}, {4, 0.0}}) {
            const Config config =
                buffer_stack({fmt::format("it.policy={}", policy), "nand.channels=2",
                              fmt::format("it.capacity={}", frames * 4096), "it.page_time=3us",
                              fmt::format("it.destage_above={}", share)});
            const std::vector<Request> requests = contract::random_requests(config, ++seed, fewer(600));
            BufferModel model{policy, static_cast<std::size_t>(frames),
                              static_cast<std::size_t>(frames * share)};
            play(requests, model);
            const Results results = contract::exercise(config, requests);
            for (const auto& [figure, count] : model.counts)
                EXPECT_EQ(results.at(figure), count) << figure << seed;
        }
    }
}

TEST(WriteBuffer, LosesUnflushedWritesUnlessItHasABattery) {
    for (const std::string policy : {"it.policy=lru", "it.policy=fab", "it.policy=bplru"}) {
        EXPECT_GT(cut_everywhere(buffer_stack({policy})).lost_pages, 0U);
        const contract::Damage damage = cut_everywhere(buffer_stack({policy, "it.battery=true"}));
        EXPECT_EQ(damage.lost_pages + damage.torn_pages, 0U);
    }
    EXPECT_EQ(
        cut_everywhere(buffer_stack({"it.battery=true", "it.ignore_flush=true", "it.destage_above=0.5"}))
            .lost_pages,
        0U);
}

TEST(WriteBuffer, ABatteryDoesNotHideWhatTheLayerBelowLost) {
    cut_everywhere(tiny_stack(R"(
        "it": {"type": "write_buffer", "over": "b", "capacity": "64KiB", "battery": true, "destage_above": 0.2},
        "b": {"type": "write_buffer", "over": "ftl", "capacity": "32KiB"},
        "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25})"));
}

}  // namespace
}  // namespace ssdsim::test
