#include "ssdsim/testing/contract.hpp"

#include <gtest/gtest.h>

#include "ssdsim/core/component.hpp"

namespace ssdsim {
namespace {

TEST(Contract, HoldsForEveryType) {
    ASSERT_FALSE(Registry<ComponentType>::all().empty());
    for (const ComponentType& type : Registry<ComponentType>::all())
        EXPECT_NO_THROW(contract::check_contract(Config::parse(type.example, type.name))) << type.name;
}

}  // namespace
}  // namespace ssdsim
