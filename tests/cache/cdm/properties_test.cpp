// Random requests, against the reference model and the contract of every device.
#include <fmt/core.h>

#include "cache/cdm/reference.hpp"
#include "ssdsim/testing/contract.hpp"
#include "support/sampling.hpp"

namespace ssdsim::cdm {
namespace {

constexpr std::uint64_t drive_pages = 48;

Config config_of(const Reference::Setup& setup) {
    return tiny(Settings{.over = "", .scheme = setup.scheme}.scheme_name(), setup.frames)
        .set("cache.low_watermark", setup.low)
        .set("cache.high_watermark", setup.high)
        .set("cache.commit_interval", format_time(setup.commit_interval));
}

/// Returns the model's counts.
std::map<std::string, double> compare_with_reference(const Reference::Setup& setup, bool count_removable,
                                                     std::uint64_t seed) {
    SCOPED_TRACE(fmt::format("scheme {}, {} frames, watermarks {} and {}, seed {}",
                             static_cast<int>(setup.scheme), setup.frames, setup.low, setup.high, seed));
    const Config config = config_of(setup).set("ftl.gc.count_removable", count_removable);
    SpyRig rig(config);
    Reference model(setup, drive_pages, rig.spy().notes);
    for (const Request& request : contract::random_requests(config, seed, test::fewer(400))) {
        rig.drive.submit(request);
        model.serve(request);
        require(rig.spy().notes.empty(), "the cache reads and writes no more than the model");
        const std::vector<State> states = model.states();
        for (std::uint64_t page = 0; page < drive_pages; ++page) {
            const State state = rig.state(page);
            const FlashCopy flash = rig.flash(page);
            require(state == states[page] && flash == model.flash(page, state),
                    "each page is as in the model");
            require(!model.has_data(page) || state != State::s0 || flash == FlashCopy::valid,
                    "no page is left without a copy");
        }
    }
    const Results results = rig.drive.finish();
    EXPECT_EQ(results.fault, "");
    EXPECT_EQ(results.at("cache.frames.ready"), model.ready());
    for (const char* name : {"read_hits", "read_misses", "write_hits", "write_misses", "write_backs",
                             "commits", "early_commits", "copies_on_write", "notices.from_ftl"})
        EXPECT_EQ(results.at(std::string("cache.") + name), model.counts[name]) << name;
    EXPECT_EQ(results.at("ftl.gc.drops"), model.counts["notices.from_ftl"]);
    return model.counts;
}

class EachScheme : public ::testing::TestWithParam<Scheme> {};

TEST_P(EachScheme, AgreesWithTheReferenceModel) {
    const Scheme scheme = GetParam();
    std::map<std::string, double> totals;
    std::uint64_t seed = 0;
    for (const std::size_t frames : {1, 2, 3, 7, 20, 40, 48, 60, 120}) {
        if (scheme == Scheme::cdm && frames == 1) continue;
        for (const auto& [low, high] :
             {std::pair<std::size_t, std::size_t>{0, 0}, {frames / 4, frames / 2}, {frames, frames}}) {
            ++seed;
            for (const auto& [name, count] :
                 compare_with_reference({scheme, frames, low, high, 1s}, seed % 2 == 0, seed))
                totals[name] += count;
        }
    }
    // The runs did reach the hard cases.
    const auto many = static_cast<double>(test::fewer(100));
    EXPECT_EQ(totals["notices.from_ftl"] > many, scheme != Scheme::basic);
    EXPECT_EQ(totals["copies_on_write"] > many && totals["early_commits"] > many, scheme == Scheme::cdm);
}

TEST_P(EachScheme, KeepsTheContractOnEitherSideOfTheLink) {
    std::uint64_t seed = 0;
    for (const char* placement : {"device", "host"}) {
        for (const std::size_t high : {0, 6}) {
            const Config config = config_of({GetParam(), 12, high / 2, high, 1s})
                                      .set("cache.placement", placement)
                                      .set("host.link", "100MB/s")
                                      .set("host.precondition", high == 0 ? "none" : "steady")
                                      .set("nand.channels", 2);
            const Results results =
                contract::exercise(config, contract::random_requests(config, ++seed, 800));
            EXPECT_GT(results.at("ftl.gc.runs"), 0);
            EXPECT_EQ(results.at("ftl.pages_written"), results.at("cache.write_backs"));
        }
    }
}

INSTANTIATE_TEST_SUITE_P(Cdm, EachScheme, ::testing::Values(Scheme::basic, Scheme::cdm_simple, Scheme::cdm));

TEST(CdmProperties, TheReferenceModelNoticesAnotherPolicy) {
    SpyRig rig(tiny("basic", 2));
    Reference model({Scheme::basic, 3, 0, 0, 1s}, drive_pages, rig.spy().notes);
    const auto both_read = [&](std::uint64_t page) {
        rig.read(page);
        model.serve({.offset = page * page_bytes, .length = page_bytes});
    };
    for (const std::uint64_t page : {0, 1, 2, 0}) both_read(page);
    EXPECT_THROW(both_read(3), std::logic_error);
}

TEST(CdmProperties, AFullCacheEvictsOnePageForAMiss) {
    for (const std::uint64_t frames : {1, 2, 3}) {
        SpyRig rig(tiny("basic", frames));
        for (std::uint64_t page = 0; page <= frames; ++page) rig.write(page);
        EXPECT_EQ(rig["cache.write_backs"], 1);
        EXPECT_EQ(rig["cache.dirty_pages"], frames);
    }
}

}  // namespace
}  // namespace ssdsim::cdm
