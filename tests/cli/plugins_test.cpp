#include <fmt/core.h>

#include <filesystem>

#include "ssdsim/core/json.hpp"
#include "support/files.hpp"

namespace ssdsim::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

constexpr std::array project_kinds{"placement",   "gc_policy",   "gc_trigger", "scheduler",
                                   "error_model", "replacement", "arbiter",    "layer"};
constexpr const char* small_ssd =
    " --config ssd --set nand.blocks_per_plane=64 --set workload.requests=5000 --set "
    "ftl.placement=my_placement";

Outcome with_templates(const std::string& arguments) {
    return shell(fmt::format("ssdsim {} --plugin '{}'", arguments, SSDSIM_TEMPLATES));
}

TEST(Plugins, OfEveryTemplateKeepTheContract) {
    for (const char* kind : project_kinds) {
        const Outcome outcome = with_templates(fmt::format("contract my_{}", kind));
        EXPECT_EQ(outcome.status, 0) << outcome.err;
        EXPECT_THAT(outcome.out, HasSubstr("keeps the contract"));
        EXPECT_EQ(outcome.err, "") << "each can be saved too";
    }
}

TEST(Plugins, WorkInRunsSweepsAndDescriptions) {
    const Scratch scratch;
    const Outcome ran = with_templates(small_ssd + std::string(" --check --json -"));
    const Json results = Json::parse(ran.out, "results");
    EXPECT_GT(results.at("ftl.classes.2.copies").count(), 0);
    EXPECT_TRUE(results.at("ftl.placement.cooled").is_number());
    EXPECT_THAT(results.at("run.plugins").dump(), HasSubstr("templates.so"));

    const Outcome swept =
        with_templates(fmt::format("sweep {} --vary ftl.spare=0.2,0.3 --out {}", small_ssd, scratch.path()));
    EXPECT_EQ(swept.status, 0) << swept.err;
    EXPECT_THAT(read_file(scratch.path("results.csv")), HasSubstr("ftl.placement.cooled"));
    EXPECT_THAT(with_templates("describe page_ftl").out, HasSubstr("my_placement"));
    EXPECT_THAT(with_templates("describe my_placement").out, HasSubstr("dftl: placement=my_placement"));
    EXPECT_THAT(with_templates("schema").out, HasSubstr("my_scheduler"));
    EXPECT_THAT(shell(std::string("ssdsim") + small_ssd).err,
                AllOf(HasSubstr("ftl.placement"), HasSubstr("--plugin")));
}

TEST(Plugins, AreKnownToASavedDriveByTheirBuild) {
    const Scratch scratch;
    const std::string saved = scratch.path("s.ssd"), warning = "saved with another build of templates.so";
    ASSERT_EQ(with_templates(fmt::format("{} --save-state {}", small_ssd, saved)).status, 0);
    EXPECT_THAT(with_templates("--load-state " + saved).err, testing::Not(HasSubstr(warning)));
    const std::string rebuilt = scratch.write("templates.so", read_file(SSDSIM_TEMPLATES) + "more");
    EXPECT_THAT(shell(fmt::format("ssdsim --load-state {} --plugin {}", saved, rebuilt)).err,
                HasSubstr(warning));
}

TEST(Plugins, AreNeverLoadedByAConfig) {
    const Scratch scratch;
    for (const char* key : {"plugin", "plugins"}) {
        const std::string config = scratch.write(
            "c.json", fmt::format(R"({{"{}": "{}", "it": {{"type": "my_layer"}}}})", key, SSDSIM_TEMPLATES));
        EXPECT_EQ(shell("ssdsim --config " + config).status, 2);
    }
}

TEST(Plugins, ThatDoNotFitAreRefusedByName) {
    const Scratch scratch;
    const std::string code = read_file(SSDSIM_TEMPLATES);
    const auto refusal = [&](const std::string& bytes) {
        const Outcome outcome = with_templates("list --plugin " + scratch.write("other.so", bytes));
        EXPECT_EQ(outcome.status, 2);
        EXPECT_THAT(outcome.err, HasSubstr(".so: "));
        return outcome.err;
    };
    const auto stamped = [&](std::string_view stamp) {
        return std::string(code).replace(code.find("a plugin for ssdsim "), stamp.size(), stamp);
    };
    EXPECT_THAT(refusal(stamped("a plugin for ssdsim 9.8.7")),
                HasSubstr("other.so: it was built for ssdsim 9.8.7"));
    EXPECT_THAT(refusal(stamped("something else")), HasSubstr("no plugin of ssdsim"));
    EXPECT_THAT(refusal(code.substr(0, code.size() / 2)), HasSubstr("cut off"));
    EXPECT_THAT(refusal(code.substr(0, 10)), HasSubstr("cut off"));
    EXPECT_THAT(refusal(""), HasSubstr("no shared library"));
    EXPECT_THAT(refusal(read_file(source_path("templates/layer.cpp"))), HasSubstr("no shared library"));
    EXPECT_THAT(refusal(code + "more"), HasSubstr("my_")) << "its names are taken";
    EXPECT_EQ(with_templates("list --plugin " + scratch.write("same.so", code)).status, 0);
    EXPECT_THAT(shell("ssdsim list --plugin " + scratch.path()).err, HasSubstr("Give the .so file"));
}

TEST(NewCommand, WritesEachKindUnderItsName) {
    const Scratch scratch;
    for (const char* kind : project_kinds) {
        const Outcome outcome =
            shell(fmt::format("ssdsim new {0} mine --output {1}", kind, scratch.path(kind)));
        EXPECT_THAT(outcome.out, HasSubstr("ssdsim contract mine")) << outcome.err;
        EXPECT_THAT(read_file(scratch.path(kind) + "/mine.cpp"),
                    AllOf(HasSubstr(R"(.name = "mine")"), testing::Not(HasSubstr("\"my_"))));
    }
}

TEST(NewCommand, RefusesBadUseAndOverwritesNothing) {
    const Scratch scratch;
    const auto refusal = [&](std::string_view arguments) {
        const Outcome outcome = shell(fmt::format("cd {} && ssdsim new {}", scratch.path(), arguments));
        EXPECT_EQ(outcome.status, 2);
        return outcome.err;
    };
    EXPECT_THAT(refusal("placement"), HasSubstr("a kind and a name"));
    EXPECT_THAT(refusal("ftl mine"), HasSubstr("gc_trigger"));
    EXPECT_THAT(refusal("placement sepbit"), HasSubstr("taken"));
    EXPECT_THAT(refusal(R"(placement 'a"b')"), HasSubstr("letters"));
    EXPECT_TRUE(std::filesystem::is_empty(scratch.path()));
    scratch.write("kept", "");
    EXPECT_THAT(refusal("placement mine --output ."), HasSubstr("no empty folder"));
}

}  // namespace
}  // namespace ssdsim::test
