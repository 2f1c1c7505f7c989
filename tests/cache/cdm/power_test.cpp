// Power cuts: each scheme keeps its promise, and a wrong order of stores does not.
#include "cache/cdm/spy.hpp"
#include "ssdsim/testing/contract.hpp"
#include "support/files.hpp"
#include "support/sampling.hpp"

namespace ssdsim::cdm {
namespace {

using ::testing::HasSubstr;

Config cleaning(const std::string& scheme, std::uint64_t frames) {
    return tiny(scheme, frames).set("cache.low_watermark", 1).set("cache.high_watermark", frames / 2);
}

/// Reads and writes of one page, half of them to a few hot pages, and flushes.
std::vector<Request> page_requests(std::uint64_t seed, std::size_t count) {
    Random random(seed);
    std::vector<Request> requests(count);
    for (Request& request : requests) {
        request.op = random.chance(0.08) ? Op::flush : random.chance(0.65) ? Op::write : Op::read;
        if (request.op == Op::flush) continue;
        request.offset = random.below(random.chance(0.5) ? 4 : 48) * page_bytes;
        request.length = page_bytes;
    }
    return requests;
}

std::vector<Stamp> contents(const Drive& drive) {
    const auto& cache = dynamic_cast<const Device&>(*drive.component("cache"));
    std::vector<Stamp> pages(cache.shape().pages);
    for (Lpn page; page.value < pages.size(); ++page) pages[page.value] = cache.peek(page);
    return pages;
}

TEST(CdmPower, EachSchemeKeepsItsPromiseAtEveryStep) {
    for (const std::string scheme : {"basic", "cdm_simple", "cdm"}) {
        for (const Config& config : {tiny(scheme, 2), cleaning(scheme, 10)}) {
            const contract::Damage damage =
                test::cut_at_steps(config, contract::random_requests(config, 3, 40));
            EXPECT_GT(damage.cuts, test::fewer(100)) << scheme;
            EXPECT_EQ(scheme == "cdm" ? damage.torn_pages : damage.lost_pages, 0) << scheme;
        }
    }
}

TEST(CdmPower, EachSchemeKeepsItsPromiseUnderRandomCuts) {
    std::uint64_t seed = 0;
    for (const auto& [scheme, every] :
         test::combinations(std::array<std::string, 3>{"basic", "cdm_simple", "cdm"},
                            std::array<std::uint64_t, 4>{1, 3, 20, 200})) {
        for (Config config : {tiny(scheme, 3), cleaning(scheme, 24), tiny(scheme, 100)}) {
            config.set("cache.placement", ++seed % 2 == 0 ? "host" : "device").set("host.link", "1GB/s");
            const contract::Damage damage = contract::cut_at_random(
                config, contract::random_requests(config, seed, 20 * every + 100), every);
            EXPECT_GT(damage.cuts, 10);
            EXPECT_EQ(scheme == "cdm" ? damage.torn_pages : damage.lost_pages, 0) << scheme;
        }
    }
}

TEST(CdmPower, InPlaceSchemesTearPagesAndCdmDoesNot) {
    const std::vector<Request> twice(2, {.op = Op::write, .length = page_bytes});
    EXPECT_EQ(contract::cut_at_every_step(tiny("basic", 2), twice).torn_pages, 1);
    EXPECT_EQ(contract::cut_at_every_step(tiny("cdm_simple", 2), twice).torn_pages, 1);
    EXPECT_EQ(contract::cut_at_every_step(tiny("cdm", 2), twice).torn_pages, 0);
}

/// The checker lets a request that a commit divides come back in part. This allows one content alone.
TEST(CdmPower, CdmComesBackWithExactlyTheLastCommit) {
    const std::vector<Request> requests = page_requests(1, 600);
    for (Config config : {tiny("cdm", 3), cleaning("cdm", 12)}) {
        Drive drive(config.set("host.power_cut_every", 40), {.timing = false});
        drive.submit({.op = Op::flush});
        std::vector<Stamp> committed = contents(drive);
        Results before = drive.results();
        for (const Request& request : requests) {
            const std::vector<Stamp> acknowledged = contents(drive);
            drive.submit(request);
            const Results after = drive.results();
            const auto rose = [&](const char* path) { return after.at(path) > before.at(path); };
            if (rose("cache.commits")) committed = acknowledged;
            if (rose("summary.power.cuts")) {
                ASSERT_EQ(contents(drive), committed);
            }
            before = after;
        }
        EXPECT_GT(before.at("summary.power.cuts"), 30);
        EXPECT_GT(before.at("summary.power.lost_pages"), 0);
        EXPECT_GT(before.at("cache.early_commits"), 0);
        EXPECT_EQ(before.fault, "");
    }
}

TEST(CdmPower, RecoveryReadsTheHeaders) {
    const auto recovery_us = [](std::uint64_t frames) {
        return contract::replay(tiny("cdm", frames).set("host.power_cut_at", 1), page_requests(1, 2))
            .at("summary.power.recovery_us");
    };
    // 512 headers to a page of NVM.
    EXPECT_DOUBLE_EQ(recovery_us(2048) - recovery_us(512), 3 * 10);
}

struct PlantedFault {
    std::string name;
    std::string scheme;
    State from;
    Event event;
    State to;
    std::vector<Step> steps;
};

void PrintTo(const PlantedFault& fault, std::ostream* out) { *out << fault.name; }

std::vector<PlantedFault> planted_faults() {
    using enum State;
    using enum Event;
    using enum Step;
    return {
        {"clean_before_its_checkpoint", "cdm", s3, checkpoint, s1, {store_state, write_back, mark_removable}},
        {"freed_before_its_checkpoint", "cdm", s5, checkpoint, s0, {store_state, write_back}},
        {"freed_before_its_write_back", "cdm_simple", s2, evict, s0, {store_state, write_back}},
        {"basic_freed_before_its_write_back", "basic", s2, evict, s0, {store_state, write_back}},
        {"a_drop_not_stored", "cdm", s1, drop, s3, {}},
        {"a_simple_drop_not_stored", "cdm_simple", s1, drop, s2, {}},
        {"a_commit_not_stored", "cdm", s4, commit, s3, {}},
        {"no_copy_on_write", "cdm", s3, write, s3, {store_data}},
        {"uncommitted_data_recovered", "cdm", s2, recover, s3, {store_state, invalidate}},
        {"an_original_not_recovered", "cdm", s5, recover, s0, {store_state}},
    };
}

Factory declare_planted(Parameters& p) {
    Settings settings;
    settings.declare(p);
    std::string name;
    p.add("fault", name, kind::text(), "Which fault.");
    StateTable table = StateTable::of(settings.scheme);
    for (const PlantedFault& fault : planted_faults())
        if (fault.name == name) table.set(fault.from, fault.event, Move(fault.to, fault.steps));
    return [=](Wiring& wiring) { return std::make_unique<NvmCache>(wiring, settings, table); };
}

const Registration<ComponentType> planted_type({"planted_cache", "An nvm_cache with a fault.",
                                                declare_planted, ""});

class Planted : public ::testing::TestWithParam<PlantedFault> {};

TEST_P(Planted, IsHarmlessWithoutCutsAndCaughtWithThem) {
    Config config = tiny(GetParam().scheme, 12).set("cache.type", "planted_cache");
    const std::vector<Request> requests = page_requests(2, 3000);
    EXPECT_NO_THROW(contract::cut_at_random(config, requests, 40));
    config.set("cache.fault", GetParam().name);
    EXPECT_EQ(contract::replay(config, requests, {.timing = false, .check = true}).fault, "");
    EXPECT_THAT(test::error_of<Fault>([&] { contract::cut_at_random(config, requests, 40); }),
                HasSubstr("was promised"));
}

INSTANTIATE_TEST_SUITE_P(CdmPower, Planted, ::testing::ValuesIn(planted_faults()),
                         [](const auto& fault) { return fault.param.name; });

}  // namespace
}  // namespace ssdsim::cdm
