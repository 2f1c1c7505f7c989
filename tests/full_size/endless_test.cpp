// Runs that would never end are refused, after some millions of requests.
#include "support/drives.hpp"

namespace ssdsim {
namespace {

std::string refusal_with(const test::Settings& settings) {
    return test::error_of([&] { run(test::small_drive(settings)); });
}

TEST(EndlessRuns, ADurationOnADeviceThatTakesNoTime) {
    EXPECT_THAT(refusal_with({"workload.write_ratio=0", "workload.duration=1s"}),
                testing::HasSubstr("takes no time"));
}

TEST(EndlessRuns, AnUrgentBackgroundThatLeavesNoTurn) {
    EXPECT_THAT(
        refusal_with(
            {"host.queue_depth=1", "host.arbitration=weighted", "host.command_time=1us", R"(host.tenants={
        "a": {"workload": {}}, "b": {"workload": {"write_ratio": 0}, "urgent": true, "background": true}})"}),
        testing::HasSubstr("host.tenants.b: it runs until the others have ended, and leaves them no turn"));
}

}  // namespace
}  // namespace ssdsim
