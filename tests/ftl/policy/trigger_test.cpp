#include <set>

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

}  // namespace
}  // namespace ssdsim::test
