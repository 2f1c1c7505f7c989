#include <fmt/core.h>

#include <deque>
#include <limits>

#include "ssdsim/ftl/placement_policy.hpp"
#include "support/drives.hpp"

namespace ssdsim::test {
namespace {

using ::testing::AllOf;
using ::testing::Contains;
using ::testing::HasSubstr;

/// One plane under greedy GC with `dac` or `sepbit`, written as plainly as it can be.
class PlainPlacement {
public:
    static constexpr std::size_t blocks = 64, block_pages = 8, pages = 320, reserve = 8, classes = 6;

    explicit PlainPlacement(bool dac) : dac_(dac) {
        for (Block& block : blocks_) free_.push_back(&block);
    }

    void write(std::size_t number) {
        Page& page = pages_.at(number);
        ++now_;
        std::size_t chosen = page.block != nullptr && age_of(page) < life_ ? 0 : 1;
        if (dac_) chosen = page.level = page.block != nullptr ? std::min(page.level + 1, classes - 1) : 0;
        page.written_at = now_;
        while (free_.size() < reserve) collect();
        trim(number);
        put(page, chosen);
        ++written.at(chosen);
    }

    void trim(std::size_t number) {
        Page& page = pages_.at(number);
        if (page.block == nullptr) return;
        std::erase(page.block->valid, &page);
        page.block->changed = ++changes_;
        page.block = nullptr;
    }

    std::array<double, classes> written{}, copies{};
    double erases = 0;

private:
    struct Block;
    struct Page {
        Block* block = nullptr;
        std::size_t level = 0;
        std::uint64_t written_at = 0;
    };
    struct Block {
        std::vector<Page*> valid;
        std::size_t used = 0, of_class = 0;
        std::uint64_t opened_at = 0, changed = 0;
    };

    [[nodiscard]] double age_of(const Page& page) const {
        return static_cast<double>(now_ - page.written_at);
    }

    void put(Page& page, std::size_t chosen) {
        Block*& open = open_.at(chosen);
        if (open == nullptr) {
            open = free_.front();
            free_.pop_front();
            *open = {.of_class = chosen, .opened_at = now_};
        }
        page.block = open;
        open->valid.push_back(&page);
        open->changed = ++changes_;
        if (++open->used == block_pages) open = nullptr;
    }

    std::size_t class_of_copy(Page& page, const Block& victim) const {
        if (dac_) return page.level -= page.level > 0 ? 1 : 0;
        if (victim.of_class == 0) return 2;
        return 3 + (age_of(page) >= 4 * life_ ? 1 : 0) + (age_of(page) >= 16 * life_ ? 1 : 0);
    }

    void collect() {
        Block& victim = *std::ranges::min_element(blocks_, {}, [](const Block& block) {
            return std::tuple(block.used != block_pages, block.valid.size(), block.changed);
        });
        std::multimap<std::size_t, Page*> by_class;
        for (Page* page : victim.valid) by_class.emplace(class_of_copy(*page, victim), page);
        for (const auto& [chosen, page] : by_class) {
            put(*page, chosen);
            ++copies.at(chosen);
        }
        if (victim.of_class == 0) lives_.push_back(static_cast<double>(now_ - victim.opened_at));
        if (lives_.size() == 16) {
            life_ = 0;
            for (const double life : std::exchange(lives_, {})) life_ += life / 16;
        }
        victim = {};
        free_.push_back(&victim);
        ++erases;
    }

    bool dac_;
    std::array<Page, pages> pages_{};
    std::array<Block, blocks> blocks_{};
    std::array<Block*, classes> open_{};
    std::deque<Block*> free_;
    std::vector<double> lives_;
    double life_ = std::numeric_limits<double>::infinity();
    std::uint64_t now_ = 0, changes_ = 0;
};

/// That of `PlainPlacement`.
Config placing_drive(const std::string& placement, const Settings& settings = {}) {
    return with(small_drive({"nand.blocks_per_plane=64", "nand.pages_per_block=8", "ftl.spare=0.375",
                             "ftl.gc.reserve=8", "host.addresses=exact", "ftl.placement=" + placement}),
                settings);
}

TEST(Placement, DacAndSepBitEqualAPlainModel) {
    for (const std::string scheme : {"dac", "sepbit"}) {
        for (std::uint64_t skew = 0; skew < 4; ++skew) {
            Random random(skew);
            PlainPlacement plain(scheme == "dac");
            std::vector<Request> requests;
            for (std::size_t i = 0; i < 20'000; ++i) {
                std::uint64_t page = random.below(PlainPlacement::pages);
                for (std::uint64_t again = 0; again < 2 * skew; ++again) page = random.below(page + 1);
                if (i < PlainPlacement::pages) page = i;
                const bool trims = random.chance(0.02);
                trims ? plain.trim(page) : plain.write(page);
                requests.push_back(on_pages(trims ? Op::trim : Op::write, page));
            }
            const Results results = contract::replay(placing_drive(scheme), requests, {.check = true});
            SCOPED_TRACE(fmt::format("{}, skew {}", scheme, skew));
            EXPECT_EQ(results.at("nand.erases"), plain.erases);
            for (std::size_t i = 0; i < PlainPlacement::classes; ++i) {
                EXPECT_EQ(results.at(fmt::format("ftl.classes.{}.pages_written", i)), plain.written.at(i));
                EXPECT_EQ(results.at(fmt::format("ftl.classes.{}.copies", i)), plain.copies.at(i));
            }
        }
    }
}

TEST(Placement, RaisesTheReserveWithItsClasses) {
    // 7 in reserve and 6 open, of 64.
    EXPECT_THAT(wiring_error(placing_drive("sepbit", {"ftl.gc.reserve=2", "ftl.spare=0.1875"})),
                AllOf(HasSubstr("placement=sepbit"), HasSubstr("least that works is 0.203")));
    const auto raised = Contains(HasSubstr("gc.reserve was raised to 7"));
    EXPECT_THAT(counted(placing_drive("sepbit", {"ftl.gc.reserve=2"})).notes, raised);
    EXPECT_THAT(counted(placing_drive("sepbit", {"ftl.gc.reserve=7"})).notes, testing::Not(raised));
}

TEST(Placement, SeesThePreconditioningAndCountsAfterIt) {
    const Results results =
        counted(placing_drive("sepbit", {"host.precondition=steady_fast", "workload.requests=1"}));
    EXPECT_GT(results.at("ftl.placement.life"), 0);
    EXPECT_EQ(results.at("ftl.classes.0.pages_written") + results.at("ftl.classes.1.pages_written"), 1);
    EXPECT_THAT(results.notes, Contains(HasSubstr("steady_fast")));
}

TEST(Placement, NotesTheOptionsThatItLeavesIdle) {
    EXPECT_THAT(counted(placing_drive("sepbit", {"ftl.dac.classes=2"})).notes,
                Contains(HasSubstr("placement=dac")));
    EXPECT_THAT(counted(placing_drive("dac", {"ftl.gc.separate_block=false"})).notes,
                Contains(HasSubstr("placement=streams")));
}

}  // namespace
}  // namespace ssdsim::test
