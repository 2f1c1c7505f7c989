// What a cut leaves for later: in stacks of several layers, in the checker, and on an idle drive.
#include <array>
#include <deque>

#include "ssdsim/core/stacked_device.hpp"
#include "support/rig.hpp"

namespace ssdsim::test {
namespace {

Request on_bytes(Op op, Bytes offset, Bytes length) { return {.op = op, .offset = offset, .length = length}; }

/// Passes all on, and says in each recovery that it has committed. Two of them take turns at two addresses.
class Committer final : public StackedDevice {
public:
    struct Options {
        std::string over;
        void declare(Parameters& p) { p.add_reference("over", over, ""); }
    };

    /// Whether the lower one is built again where the upper one was, or each where it was.
    static inline bool swaps = false;

    static void* operator new(std::size_t /*size*/) {
        void* const place = places().front();
        places().pop_front();
        return place;
    }
    static void operator delete(void* place) {
        swaps ? places().push_back(place) : places().push_front(place);
    }

    Committer(Wiring& wiring, const Options& options) : StackedDevice(wiring, options.over) {}

    Ticket recover(Ticket after) override {
        context().power.committed(*this);
        return after;
    }
    [[nodiscard]] std::string description() const override { return {}; }
    void report(const Figures& /*figures*/) const override {}

private:
    static std::deque<void*>& places() {
        alignas(Committer) static std::array<std::byte, 2 * sizeof(Committer)> room;
        static std::deque<void*> unused{room.data(), &room[sizeof(Committer)]};
        return unused;
    }
};

const Registration<ComponentType> committer_type({"committer", "", factory_of<Committer, Committer::Options>,
                                                  ""});

// Pages 0 and 1 fill the buffer, and are lost when page 2 pushes the first out.
TEST(Aftermath, TheVerdictDoesNotDependOnWhereTheLayersAreRebuilt) {
    const Config config = tiny_stack(R"("it": {"type": "committer", "over": "buffer"},
        "buffer": {"type": "write_buffer", "over": "lower", "capacity": "8KiB"},
        "lower": {"type": "committer", "over": "ftl"},
        "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25})",
                                     {"host.power_cut_at=1"});
    for (const bool swaps : {false, true}) {
        Committer::swaps = swaps;
        const Results results =
            contract::replay(config, {{on_pages(Op::write, 0, 2), on_pages(Op::write, 2)}});
        EXPECT_EQ(results.fault, "");
        EXPECT_EQ(results.at("summary.power.lost_pages"), 2);
    }
}

// Page 3 is merged into b-space as a blank, and the FTL forgets its trim at the cut.
TEST(Aftermath, ClashKeepsNoBlankCopyOfAPageThatComesBack) {
    const Config config = tiny_stack(R"("ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25},
        "it": {"type": "clash", "over": "ftl", "battery": true, "merge": "early", "pad_from": 1,
               "p_space_pages": 1, "b_space_blocks": 1})");
    std::vector requests{on_pages(Op::trim, 3)};
    for (const std::uint64_t page : {0, 8, 16, 24}) requests.push_back(on_pages(Op::write, page));
    EXPECT_GT(contract::cut_at_every_step(config, requests).cuts, 1U);
}

// Page 2 is dirty when a long write passes the cache and covers a part of it. The trim then brings the
// drive's copy back.
TEST(Aftermath, AWriteRoundAFlashCacheLeavesNoMixOfVersionsBelow) {
    const Config config = tiny_stack(R"("ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25},
        "it": {"type": "flash_cache", "flash": "ftl", "over": "drive", "scheme": "fp", "caching_space": 0.5,
               "segment": "16KiB", "sequential": "4KiB"},
        "drive": {"type": "page_ftl", "over": "slow", "spare": 0.25},
        "slow": {"type": "nand", "channels": 1, "blocks_per_plane": 32, "pages_per_block": 4})");
    for (const Request& passing : {on_bytes(Op::write, 9 * KiB, 11 * KiB), on_bytes(Op::write, 0, 9 * KiB)}) {
        const std::vector requests{on_pages(Op::write, 2), passing, on_pages(Op::trim, 2),
                                   on_pages(Op::write, 40)};
        EXPECT_EQ(contract::exercise(config, requests).at("drive.pages_written"), 2);
        EXPECT_EQ(contract::cut_at_every_step(config, requests).torn_pages, 0U);
    }
    // With both of its pages dirty, nothing is left for the drive.
    const std::vector both{on_pages(Op::write, 3), on_pages(Op::write, 2),
                           on_bytes(Op::write, 9 * KiB, 6 * KiB)};
    EXPECT_EQ(contract::exercise(config, both).at("drive.pages_written"), 0);
}

TEST(Aftermath, ClashStoresAPageThatWasTornAboveItAsItIs) {
    const Config config =
        tiny_stack(R"("it": {"type": "nvm_cache", "over": "clash", "scheme": "basic", "capacity": "4KiB"},
        "clash": {"type": "clash", "over": "nand", "battery": true, "p_space_pages": 1, "b_space_blocks": 1})");
    std::vector<Request> requests;
    for (const std::uint64_t page : {0, 0, 8, 16, 24, 32}) requests.push_back(on_pages(Op::write, page));
    EXPECT_EQ(contract::cut_at_every_step(config, requests).torn_pages, 1U);
}

// A file's page is two of the drive's. The first cut comes inside page 0's first write-back, after the NVM
// cache has committed its first half. The second undoes a later write-back, which brings that half back.
TEST(Aftermath, WhatACutWriteBackLeftDoesNotShowOnlyLater) {
    Config config = tiny_stack(R"("it": {"type": "file_cache", "over": "nvm", "dram": "4KiB", "nvmm": "8KiB"},
        "nvm": {"type": "nvm_cache", "over": "ftl", "capacity": "6KiB"},
        "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25})",
                               {"nand.page_size=2KiB"});
    const std::vector requests{on_pages(Op::write, 1), on_pages(Op::write, 0),
                               on_pages(Op::write, 2), on_bytes(Op::write, 3 * KiB, 64),
                               on_pages(Op::write, 3), on_pages(Op::write, 4)};
    for (int second = 20; second < 30; ++second) {
        const Results results =
            contract::replay(config.set("host.power_cut_at", Json::list({10, second})), requests);
        EXPECT_EQ(results.at("summary.power.cuts"), 2);
        EXPECT_EQ(results.fault, "");
    }
}

// Page 1 is blank at the first cut, and shares with page 0 the disk's page that the second tears.
TEST(Aftermath, AFilePageThatWasBlankIsStillJudged) {
    const Config config = Config::parse(R"({"host": {"power_cut_at": [2, 3]},
        "it": {"type": "file_cache", "over": "disk", "dram": "4KiB", "nvmm": "8KiB"},
        "disk": {"type": "hdd", "capacity": "256KiB", "page_size": "8KiB"}})");
    std::vector requests{on_bytes(Op::write, 4 * KiB + 128, 64), on_bytes(Op::truncate, 4 * KiB + 64, 0)};
    for (const std::uint64_t page : {4, 5, 0, 6}) requests.push_back(on_pages(Op::write, page));
    requests.push_back(on_pages(Op::read, 1));
    EXPECT_EQ(contract::replay(config, requests).fault, "");
}

// Each cut wastes the open blocks, which gives idle GC more to do.
TEST(Aftermath, AnIdleDriveHasAtMostSixteenOutages) {
    const auto cuts_after = [](Time idle) {
        Drive drive(small_drive({"host.precondition=sequential", "ftl.gc.idle=true", "ftl.gc.headroom=100%",
                                 "host.power_cut_every=2"}));
        for (std::uint64_t page = 0; page < 32; page += 3) serve(drive, on_pages(Op::write, page));
        const double before = drive.results().at("summary.power.cuts");
        drive.advance_to(drive.now() + idle);
        const double cuts = drive.results().at("summary.power.cuts");
        for (std::uint64_t page = 0; page < 4; ++page) serve(drive, on_pages(Op::write, page));
        const Results results = drive.finish();
        EXPECT_EQ(results.fault, "");
        EXPECT_GT(results.at("summary.power.cuts"), cuts) << "they come again with the requests";
        return cuts - before;
    };
    EXPECT_GE(cuts_after(10s), 15);
    EXPECT_EQ(cuts_after(10s), cuts_after(1min));
}

TEST(Aftermath, NoMoreCrossesALinkThanItCarries) {
    const Results results =
        contract::replay(small_drive({"host.link=1MB/s", "host.replay=closed", "host.power_cut_every=4"}),
                         std::vector(100, on_pages(Op::write, 0, 16)));
    EXPECT_GT(results.at("summary.power.ended_requests"), 90);
    EXPECT_LE(results.at("host.bytes_per_second"), 1e6);
}

}  // namespace
}  // namespace ssdsim::test
