// Every cell of the paper's Figures 3 and 4, as it shows in a running drive, and every move that they forbid.
#include <fmt/core.h>

#include <map>

#include "cache/cdm/spy.hpp"
#include "support/files.hpp"

namespace ssdsim::cdm::cells {
namespace {

using enum State;
using enum FlashCopy;

/// What befalls page 0, a letter each: read, write, drop, commit, trim, and `p` for pressure from other pages
/// until it moves.
void befall(SpyRig& rig, std::string_view events) {
    std::uint64_t other = 10;
    for (const char event : events) {
        if (event == 'r') rig.read(0);
        if (event == 'w') rig.write(0);
        if (event == 'd') rig.spy().drop(Lpn(0));
        if (event == 'c') rig.submit(Op::flush);
        if (event == 't') rig.submit(Op::trim, 0);
        for (const State was = rig.state(0); event == 'p' && rig.state(0) == was && other < 40;)
            rig.read(other++);
    }
}

struct Cell {
    std::string name;
    std::string scheme;
    std::string setup;
    State from;
    std::string event;
    State to;
    FlashCopy flash;
    int flash_writes = 0;
    int originals = 0;  ///< Frames in S5 afterwards.
};

void PrintTo(const Cell& cell, std::ostream* out) { *out << cell.name; }

class StateCell : public ::testing::TestWithParam<Cell> {};

TEST_P(StateCell, Holds) {
    const Cell& cell = GetParam();
    // Under `cdm`, cleaning takes two frames and reuses the other, so that a checkpoint can be seen alone.
    SpyRig rig(tiny(cell.scheme, 4).set("cache.high_watermark", cell.scheme == "cdm" ? 2 : 0));
    rig.read(47);
    befall(rig, cell.setup);
    ASSERT_EQ(rig.state(0), cell.from);
    befall(rig, cell.event);
    EXPECT_EQ(rig.state(0), cell.to);
    EXPECT_EQ(rig.flash(0), cell.flash);
    EXPECT_EQ(rig["ftl.pages_written"], cell.flash_writes);
    EXPECT_EQ(rig["cache.frames.s5"], cell.originals);
    EXPECT_EQ(rig.drive.finish().fault, "");
}

std::vector<Cell> all_cells() {
    return {
        {"basic_s0_read", "basic", "", s0, "r", s1, valid},
        {"basic_s0_write", "basic", "", s0, "w", s2, valid},
        {"basic_s1_read", "basic", "r", s1, "r", s1, valid},
        {"basic_s1_write", "basic", "r", s1, "w", s2, valid},
        {"basic_s1_evict", "basic", "r", s1, "p", s0, valid},
        {"basic_s2_read", "basic", "w", s2, "r", s2, valid},
        {"basic_s2_write", "basic", "w", s2, "w", s2, valid},
        {"basic_s2_evict", "basic", "w", s2, "p", s0, valid, 1},
        {"basic_s2_flush", "basic", "w", s2, "c", s2, valid},

        {"simple_s0_read", "cdm_simple", "", s0, "r", s1, removable},
        {"simple_s0_write", "cdm_simple", "", s0, "w", s2, invalid},
        {"simple_s1_read", "cdm_simple", "r", s1, "r", s1, removable},
        {"simple_s1_write", "cdm_simple", "r", s1, "w", s2, invalid},
        {"simple_s1_drop", "cdm_simple", "r", s1, "d", s2, invalid},
        {"simple_s1_evict", "cdm_simple", "r", s1, "p", s0, valid},
        {"simple_s1_trim", "cdm_simple", "r", s1, "t", s0, invalid},
        {"simple_s2_read", "cdm_simple", "w", s2, "r", s2, invalid},
        {"simple_s2_write", "cdm_simple", "w", s2, "w", s2, invalid},
        {"simple_s2_evict", "cdm_simple", "w", s2, "p", s0, valid, 1},
        {"simple_s2_trim", "cdm_simple", "w", s2, "t", s0, invalid},
        {"simple_a_drop_defers_a_write", "cdm_simple", "rd", s2, "p", s0, valid, 1},

        {"cdm_s0_read", "cdm", "", s0, "r", s1, removable},
        {"cdm_s0_write", "cdm", "", s0, "w", s2, valid},
        {"cdm_s0_commit", "cdm", "", s0, "c", s0, valid},
        {"cdm_s1_read", "cdm", "r", s1, "r", s1, removable},
        {"cdm_s1_write", "cdm", "r", s1, "w", s2, valid},
        {"cdm_s1_drop", "cdm", "r", s1, "d", s3, invalid},
        {"cdm_s1_commit", "cdm", "r", s1, "c", s1, removable},
        {"cdm_s1_evict", "cdm", "r", s1, "p", s0, valid},
        {"cdm_s1_trim", "cdm", "r", s1, "t", s0, invalid},
        {"cdm_s2_read", "cdm", "w", s2, "r", s2, valid},
        {"cdm_s2_write", "cdm", "w", s2, "w", s2, valid},
        {"cdm_s2_commit", "cdm", "w", s2, "c", s3, invalid},
        {"cdm_s2_trim", "cdm", "w", s2, "t", s0, invalid},
        {"cdm_s3_read", "cdm", "wc", s3, "r", s3, invalid},
        {"cdm_s3_write", "cdm", "wc", s3, "w", s4, invalid, 0, 1},
        {"cdm_s3_commit", "cdm", "wc", s3, "c", s3, invalid},
        {"cdm_s3_checkpoint", "cdm", "wc", s3, "p", s1, removable, 1},
        {"cdm_s3_trim", "cdm", "wc", s3, "t", s0, invalid},
        {"cdm_s4_read", "cdm", "wcw", s4, "r", s4, invalid, 0, 1},
        {"cdm_s4_write", "cdm", "wcw", s4, "w", s4, invalid, 0, 1},
        {"cdm_s4_and_s5_commit", "cdm", "wcw", s4, "c", s3, invalid},
        {"cdm_s4_and_s5_trim", "cdm", "wcw", s4, "t", s0, invalid},
        {"cdm_s5_checkpoint", "cdm", "wcw", s4, "p", s2, valid, 1},
        {"cdm_a_ready_s1_drop", "cdm", "wcp", s1, "d", s3, invalid, 1},
    };
}

INSTANTIATE_TEST_SUITE_P(Figures, StateCell, ::testing::ValuesIn(all_cells()),
                         [](const auto& cell) { return cell.param.name; });

TEST(StateTables, ForbidEveryOtherMove) {
    // For each event, the states in which it may happen.
    using Allowed = std::map<std::string_view, std::string>;
    const Allowed basic{{"read", "012"}, {"write", "012"}, {"checkpoint", "2"},
                        {"evict", "12"}, {"trim", "12"},   {"recover", "12"}};
    Allowed simple = basic;
    simple["drop"] = "1";
    const Allowed full{{"read", "01234"},  {"write", "01234"},   {"drop", "1"},     {"commit", "245"},
                       {"evict", "1"},     {"checkpoint", "35"}, {"trim", "12345"}, {"copy", "0"},
                       {"backed_up", "4"}, {"recover", "12345"}};
    for (const auto& [scheme, allowed] :
         {std::pair{Scheme::basic, basic}, {Scheme::cdm_simple, simple}, {Scheme::cdm, full}}) {
        const StateTable& table = StateTable::of(scheme);
        for (const State state : all_states) {
            for (std::size_t i = 0; i < event_count; ++i) {
                const auto event = static_cast<Event>(i);
                const auto states = allowed.find(name_of(event));
                const bool may = states != allowed.end() &&
                                 states->second.find(std::to_string(number(state))) != std::string::npos;
                EXPECT_EQ(test::error_of<Fault>([&] { (void)table.move(state, event); }),
                          may ? "(nothing was thrown)"
                              : fmt::format("nvm_cache: its state table forbids `{}` in S{}", name_of(event),
                                            number(state)));
            }
        }
    }
}

TEST(StateTables, ADropOfAnyPageButACleanOneIsAFault) {
    for (const auto& [scheme, setup] : {std::pair{"cdm", ""},
                                        {"cdm", "w"},
                                        {"cdm", "wc"},
                                        {"cdm", "wcw"},
                                        {"cdm_simple", ""},
                                        {"cdm_simple", "w"}}) {
        SpyRig rig(tiny(scheme, 4));
        rig.read(47);
        befall(rig, setup);
        rig.spoiled = true;
        EXPECT_THROW(rig.spy().drop(Lpn(0)), Fault) << scheme << " after " << setup;
    }
}

TEST(StateTables, AnS5GoesToFlashWithTheCommittedData) {
    SpyRig rig(tiny("cdm", 3));
    befall(rig, "wcwp");
    EXPECT_EQ(rig.state(0), s2);
    EXPECT_EQ(rig.spy().peek(Lpn(0)), Stamp::of(Lpn(0), 2));  // preconditioning wrote version 1
    EXPECT_EQ(rig["cache.copies_on_write"], 1);
    EXPECT_EQ(rig["cache.transitions.s4_s2"], 1);
    EXPECT_EQ(rig["cache.early_commits"], 0);
}

TEST(StateTables, UncommittedDataIsCommittedBeforeItGoesToFlash) {
    SpyRig rig(tiny("cdm", 2));
    for (const std::uint64_t page : {0, 1, 2}) rig.write(page);
    EXPECT_EQ(rig["cache.early_commits"], 1);
    EXPECT_EQ((std::array{rig.state(0), rig.state(1), rig.state(2)}), (std::array{s0, s3, s2}));
}

}  // namespace
}  // namespace ssdsim::cdm::cells
