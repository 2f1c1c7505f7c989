#include <fmt/core.h>

#include "core/text.hpp"
#include "ssdsim/sim/default_drive.hpp"
#include "support/files.hpp"

namespace ssdsim::test {
namespace {

using testing::HasSubstr;

TEST(Shipped, IsFoundByNameFromAnyFolder) {
    const Scratch scratch;
    EXPECT_EQ(Config::load("ssd").document(), Json::load(source_path("configs/ssd.json")));
    scratch.write("mine.json", R"({"config": "dftl", "axes": {"ftl.spare": [0.2, 0.3]}})");
    const std::string there = fmt::format("cd {} && ", scratch.path());
    EXPECT_THAT(shell(there + "ssdsim sweep mine.json --dry-run").out, HasSubstr("Would run 2 of 2"));
    EXPECT_THAT(shell(there + "mkdir waf && ssdsim sweep waf --dry-run").out, HasSubstr("Would run"));
    EXPECT_THAT(shell(there + "ssdsim list").out,
                testing::AllOf(HasSubstr("\n  ssd "), HasSubstr("\n  waf ")));
}

TEST(Shipped, NeverStandsInForAUsersFile) {
    const Scratch scratch;
    const std::string there = fmt::format("cd {} && ", scratch.path());
    EXPECT_THAT(shell(there + "ssdsim --config ssd.json").err, HasSubstr("ssd.json: cannot read it"));
    scratch.write("ssd", "{}");
    EXPECT_THAT(shell(there + "ssdsim --config ssd").err, HasSubstr("it has no component"));
    EXPECT_THAT(shell("ssdsim --config dftll").err, HasSubstr("The nearest is dftl"));
    EXPECT_THAT(shell(fmt::format("SSDSIM_DATA={} ssdsim --config ssd", scratch.path())).err,
                HasSubstr("no shipped config was found"));
}

TEST(DefaultDrive, IsTheSmallestThatHoldsTheTrace) {
    const Scratch scratch;
    const auto blocks_for = [&](Bytes offset, Bytes length) {
        const std::string trace =
            scratch.write("t.csv", fmt::format("time,op,offset,length\n0,read,{},{}\n", offset, length));
        return DefaultDrive::of({trace}).config.document().find("nand.blocks_per_plane")->count();
    };
    // 1 GiB of flash is 512 blocks in each of 8 planes, and holds 870 MiB.
    EXPECT_EQ(blocks_for(10 * TiB, 4096), 512);
    EXPECT_EQ(blocks_for(0, 869 * MiB), 512);
    EXPECT_EQ(blocks_for(0, 871 * MiB), 1024);
    EXPECT_EQ(blocks_for(0, 100 * GiB), 65536);
    EXPECT_THAT(error_of([&] { blocks_for(0, 16 * TiB); }), HasSubstr("too large for the default drive"));
}

TEST(DefaultDrive, IsTheShippedSsdButForItsSize) {
    const Json chosen = DefaultDrive::of({source_path("traces/oltp.spc")}).config.resolved();
    const Json shipped =
        Config::load("ssd").set("nand.blocks_per_plane", *chosen.find("nand.blocks_per_plane")).resolved();
    for (const char* section : {"host", "ftl", "nand"})
        EXPECT_EQ(chosen.member(section)->dump(), shipped.member(section)->dump());
}

TEST(DefaultDrive, SaysWhatItIsAndTakesPipesAndFiles) {
    const Outcome piped = shell("head -n 500 traces/oltp.spc | ssdsim --trace - --expect host.requests=500");
    EXPECT_EQ(piped.status, 0) << piped.err;
    EXPECT_THAT(piped.err, HasSubstr("no --config was given. The default drive: the config `ssd` with 1GiB"));
    EXPECT_THAT(shell("ssdsim --trace traces/oltp.spc --set nand.capacity=2GiB").err,
                testing::AllOf(HasSubstr("the capacity that was set"), testing::Not(HasSubstr("no effect"))));
    const Outcome files = shell("ssdsim --trace traces/log-and-replace.strace.gz");
    EXPECT_EQ(files.status, 0) << files.err;
    EXPECT_THAT(files.err, HasSubstr("under a file_cache"));
    EXPECT_EQ(shell("ssdsim").status, 2);
}

std::string completions(std::string_view words) {
    const Scratch scratch;
    const std::string script = scratch.write("complete", fmt::format(R"(source <(ssdsim completion)
        COMP_WORDS=(ssdsim {}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1)); _ssdsim; echo "${{COMPREPLY[*]}}")",
                                                                     words));
    return std::string(trimmed(shell("bash " + script).out));
}

TEST(Completion, OffersCommandsOptionsNamesAndFiles) {
    EXPECT_EQ(completions("sw"), "sweep");
    EXPECT_EQ(completions("trace st"), "stats");
    EXPECT_EQ(completions("--base"), "--baseline");
    EXPECT_EQ(completions("sweep waf --dry"), "--dry-run");
    EXPECT_EQ(completions("--timing ''"), "on off");
    EXPECT_EQ(completions("--config dft"), "dftl dftl-paper");
    EXPECT_EQ(completions("trace stats x --format blkp"), "blkparse");
    EXPECT_EQ(completions("--trace traces/olt"), "traces/oltp.spc");
    EXPECT_EQ(completions("describe page_"), "page_ftl");
}

TEST(ManPage, HasEveryOptionOfTheHelp) {
    const std::string page = shell(R"(ssdsim man | sed 's/\\-/-/g')").out;
    for (const char* command : {"", "sweep", "trace stats", "import mqsim"}) {
        const std::string options =
            shell(fmt::format("ssdsim {} --help | grep -oP '^  \\K--[a-z-]+'", command)).out;
        ASSERT_THAT(options, HasSubstr("--")) << command;
        for (const std::string& option : split(options, '\n'))
            if (option != "--version") {
                EXPECT_NE(page.find(option + ' '), std::string::npos) << option;
            }
    }
}

TEST(ContractCommand, PassesALayerAndRefusesBadUse) {
    EXPECT_THAT(shell("ssdsim contract page_ftl --set it.gc.policy=fifo").out,
                HasSubstr("keeps the contract"));
    EXPECT_THAT(shell("ssdsim contract page_flt").err, HasSubstr("The nearest is page_ftl"));
    EXPECT_EQ(shell("ssdsim contract").status, 2);
}

}  // namespace
}  // namespace ssdsim::test
