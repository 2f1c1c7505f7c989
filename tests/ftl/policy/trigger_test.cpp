#include <set>

#include "ssdsim/core/random.hpp"
#include "support/drives.hpp"

namespace ssdsim::test {
namespace {

TEST(GcTrigger, NamesWhatTheFlagsChoose) {
    const auto figures = [](const Settings& settings) {
        const Config config =
            small_drive({"workload.arrival=poisson", "workload.interval=3ms", "ftl.gc.headroom=2"});
        return run(with(config, settings)).to_json().at("ftl").dump();
    };
    const std::set distinct{figures({}), figures({"ftl.gc.paced=true"}), figures({"ftl.gc.idle=true"}),
                            figures({"ftl.gc.paced=true", "ftl.gc.idle=true"})};
    EXPECT_EQ(distinct.size(), 4);
    EXPECT_EQ(figures({"ftl.gc.trigger=on_demand", "ftl.gc.paced=true"}), figures({}));
    EXPECT_EQ(figures({"ftl.gc.trigger=paced"}), figures({"ftl.gc.paced=true"}));
    EXPECT_EQ(figures({"ftl.gc.trigger=idle"}), figures({"ftl.gc.idle=true"}));
    EXPECT_EQ(figures({"ftl.gc.trigger=paced_idle"}), figures({"ftl.gc.paced=true", "ftl.gc.idle=true"}));
}

TEST(GcTrigger, AnEvenPaceCopiesAsMuchForEachWrite) {
    const auto copies_of_stretches = [](bool even) {
        // Superblocks of 1,024 pages, of which a victim has about a fifth valid.
        Drive drive(small_drive({"nand.channels=4", "nand.pages_per_block=256", "nand.blocks_per_plane=40",
                                 "ftl.superblock=true", "ftl.gc.paced=true", "ftl.gc.headroom=2",
                                 "host.precondition=steady_fast"})
                        .set("ftl.gc.even", even),
                    {.timing = false});
        Random random(1);
        std::vector<double> copies;
        for (int stretch = -30; stretch < 50; ++stretch) {
            const double before = drive.results().at("ftl.gc.copies");
            for (int i = 0; i < 200; ++i)
                drive.submit(on_pages(Op::write, random.below(drive.capacity() / (4 * KiB))));
            if (stretch >= 0) copies.push_back(drive.results().at("ftl.gc.copies") - before);
        }
        EXPECT_EQ(drive.results().at("ftl.gc.stalls"), 0);
        return std::ranges::minmax(copies);
    };
    EXPECT_EQ(copies_of_stretches(false).min, 0);
    const auto [least, most] = copies_of_stretches(true);
    EXPECT_GT(least, most / 2.5);
}

}  // namespace
}  // namespace ssdsim::test
