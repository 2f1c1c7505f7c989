// Whole traces through the shipped config, and the cache over other stacks.
#include <filesystem>

#include "cache/afcm/files.hpp"
#include "ssdsim/core/device.hpp"
#include "ssdsim/sim/simulation.hpp"
#include "ssdsim/testing/contract.hpp"
#include "support/files.hpp"
#include "support/sampling.hpp"

namespace ssdsim::afcm_test {
namespace {

Config shipped() {
    return Config::load(test::source_path("configs/afcm.json")).set("nand.blocks_per_plane=64");
}

TEST(Traces, AGeneratedWorkloadGivesItsOwnFootprint) {
    Config config =
        shipped().set("workload.requests=20000").set("workload.files=5").set("workload.file_size=80KiB");
    const Results results = run(config.set("host.power_cut_every=5000"));
    EXPECT_EQ(results.fault, "");
    EXPECT_GT(results.at("summary.power.cuts"), 0);
    EXPECT_EQ(results.at("host.requests"), 20000);
    EXPECT_EQ(results.at("files.dram_bytes"), 200 * 1024);
    EXPECT_EQ(results.at("files.nvmm_bytes"), 80 * 1024);
}

double nvmm_bytes(const std::string& change, Config config, const std::vector<std::string>& traces = {}) {
    const Results results = run(config.set(change), {.traces = traces, .drive = {.timing = false}});
    EXPECT_EQ(results.problem + results.fault, "");
    return results.at("files.nvmm_written_bytes");
}

void expect_afcm_moves_least(const Config& config, const std::vector<std::string>& traces = {}) {
    const double afcm = nvmm_bytes("files.scheme=afcm", config, traces);
    EXPECT_LE(afcm, nvmm_bytes("files.scheme=sfcm", config, traces));
    EXPECT_LE(afcm, nvmm_bytes("files.scheme=sccm", config, traces));
}

Config with_preset(const std::string& preset) {
    return shipped()
        .set("workload.preset", preset)
        .set("workload.requests=20000")
        .set("workload.file_size=256KiB");
}

TEST(NvmmTraffic, IsLeastUnderAfcmOnEveryPreset) {
    for (const std::string preset : {"none", "small_synced", "whole_page_synced", "buffered"}) {
        SCOPED_TRACE(preset);
        expect_afcm_moves_least(with_preset(preset));
    }
    // The refusal lists the presets, so that a new one is not passed over here.
    EXPECT_THAT(test::error_of([] { run(with_preset("?")); }),
                ::testing::HasSubstr("one of none, small_synced, whole_page_synced, buffered,"));
}

TEST(NvmmTraffic, IsLeastUnderAfcmOnEveryShippedTraceOfFiles) {
    std::vector<std::string> traces;
    for (const auto& entry : std::filesystem::directory_iterator(test::source_path("traces")))
        if (entry.path().extension() == ".gz") traces.push_back(entry.path());
    EXPECT_GE(traces.size(), 4U);
    std::ranges::sort(traces);
    for (const std::string& trace : test::some_of(traces)) {
        SCOPED_TRACE(trace);
        expect_afcm_moves_least(shipped().set("nand.blocks_per_plane=128"), {trace});
    }
}

TEST(NvmmTraffic, IsNotLeastWhenCoarsePagesStayCoarse) {
    const Config config = with_preset("small_synced");
    EXPECT_GT(nvmm_bytes("files.sticky=true", config), nvmm_bytes("files.scheme=sfcm", config));
}

TEST(Traces, TheFacebookTraceReplaysWhole) {
    const std::optional<std::string> trace = test::real_trace("mobigen-facebook.txt.zst");
    if (!trace) GTEST_SKIP() << test::no_real_traces;
    const Results results = run(shipped(), {.traces = {*trace}, .drive = {.check = true}});
    EXPECT_EQ(results.problem + results.fault, "");
    EXPECT_EQ(results.at("host.reads"), 9907 - 812);  // those failed
    EXPECT_EQ(results.at("host.writes"), 14429);
    EXPECT_EQ(results.at("host.fsyncs"), 997);
    EXPECT_EQ(results.at("host.bytes_read"), 5084371);
    EXPECT_EQ(results.at("host.bytes_written"), 12307016);
}

TEST(Stacks, ItRunsAndRecoversOverEveryBlockDevice) {
    std::uint64_t stacks = 0;
    for (const ComponentType& type : Registry<ComponentType>::all()) {
        if (type.example.empty()) continue;
        Config config = Config::parse(type.example, type.name);
        const std::string top(config.resolved().find("host.device")->text());
        if (dynamic_cast<Device*>(Drive(config).component(top)) == nullptr || type.name == "zns") continue;
        config.set("files", *tiny({pages_of("dram", 6), pages_of("nvmm", 3), "files.over=" + top})
                                 .document()
                                 .member("files"));
        config.set("host.device=files");
        SCOPED_TRACE(type.name);
        EXPECT_NO_THROW(contract::exercise(config, random_calls(++stacks, 400, 4)));
        for (const std::uint64_t every : test::some_of<std::uint64_t>({20, 3, 100}))
            EXPECT_NO_THROW(contract::cut_at_random(config, random_calls(stacks + every, 400, 4), every));
    }
    EXPECT_GE(stacks, 5);
}

}  // namespace
}  // namespace ssdsim::afcm_test
