#include "ssdsim/testing/contract.hpp"

#include <gtest/gtest.h>

#include "support/drives.hpp"
#include "support/sampling.hpp"

namespace ssdsim {
namespace {

TEST(Contract, HoldsForEveryType) {
    ASSERT_EQ(test::shipped_types().size(), 14U);
    for (const ComponentType& type : test::shipped_types())
        EXPECT_NO_THROW(test::hold_to_contract(Config::parse(type.example, type.name))) << type.name;
}

TEST(Contract, HoldsForZonesUnderABuffer) {
    for (const char* battery : {"it.battery=false", "it.battery=true"}) {
        Config config = Config::parse(Registry<ComponentType>::find("zns")->example);
        config.set("zns", config.document().at("it"))
            .set(R"(it={"type": "write_buffer", "over": "zns", "capacity": "12KiB"})");
        EXPECT_NO_THROW(test::hold_to_contract(config.set(battery)));
    }
}

// The contract spares a stack that cannot be saved.
TEST(Contract, EveryShippedTypeCanBeSaved) {
    for (const ComponentType& type : test::shipped_types())
        EXPECT_NO_THROW(Drive(Config::parse(type.example, type.name)).require_savable()) << type.name;
}

}  // namespace
}  // namespace ssdsim
