#include "ssdsim/testing/contract.hpp"

#include <gtest/gtest.h>

#include "support/drives.hpp"

namespace ssdsim {
namespace {

TEST(Contract, HoldsForEveryType) {
    ASSERT_EQ(test::shipped_types().size(), 11U);
    for (const ComponentType& type : test::shipped_types())
        EXPECT_NO_THROW(contract::check_contract(Config::parse(type.example, type.name))) << type.name;
}

// The contract spares a stack that cannot be saved.
TEST(Contract, EveryShippedTypeCanBeSaved) {
    for (const ComponentType& type : test::shipped_types())
        EXPECT_NO_THROW(Drive(Config::parse(type.example, type.name)).require_savable()) << type.name;
}

}  // namespace
}  // namespace ssdsim
