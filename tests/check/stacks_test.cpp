#include <gtest/gtest.h>

#include <set>

#include "ssdsim/core/error.hpp"
#include "support/drives.hpp"
#include "support/sampling.hpp"

namespace ssdsim {
namespace {

/// The example of `lower`, with the top of the example of `upper` on it.
Config stacked(const ComponentType& upper, const ComponentType& lower) {
    Json document = Json::parse(lower.example, lower.name);
    const Json example = Json::parse(upper.example, upper.name);
    Json top = *example.member("it");
    top["over"] = "it";
    if (top.member("flash") != nullptr) {
        top["flash"] = "cache_ftl";
        (document["cache_ftl"] = *example.member("ftl"))["over"] = "cache_nand";
        document["cache_nand"] = *example.member("nand");
    }
    document["top"] = top;
    document.make("host.device") = "top";
    return Config(document);
}

bool is_refused(const Config& config) {
    try {
        const Drive drive(config);
        return false;
    } catch (const InputError&) {
        return true;
    }
}

TEST(Stacks, EveryTypeOverEveryOtherKeepsItsPromisesOrIsRefused) {
    std::uint64_t accepted = 0;
    std::set<std::string> uppers, lowers;
    for (const ComponentType& upper : test::shipped_types()) {
        for (const ComponentType& lower : test::shipped_types()) {
            const Config config = stacked(upper, lower);
            if (is_refused(config)) continue;
            const bool new_upper = uppers.insert(upper.name).second;
            const bool new_lower = lowers.insert(lower.name).second;
            if (++accepted % test::stride() != 0 && !new_upper && !new_lower) continue;
            SCOPED_TRACE(upper.name + " over " + lower.name);
            const std::vector<Request> requests = contract::random_requests(config, accepted, 500);
            EXPECT_NO_THROW(contract::exercise(config, requests));
            EXPECT_NO_THROW(contract::check_timing_laws(config, std::span(requests).first(150)));
            EXPECT_NO_THROW(contract::cut_at_random(config, requests, 20));
        }
    }
    EXPECT_GE(accepted, 40U);
}

}  // namespace
}  // namespace ssdsim
