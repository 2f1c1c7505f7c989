#include "support/drives.hpp"
#include "support/files.hpp"

namespace ssdsim {
namespace {

void expect_refusal(const std::function<Config()>& make, const std::vector<std::string>& words) {
    const std::string message = test::error_of([&] { const Drive drive(make()); });
    for (const std::string& word : words) EXPECT_THAT(message, ::testing::HasSubstr(word));
}

TEST(Config, ABadValueOrKeyIsNamedWithItsRemedy) {
    const std::vector<std::pair<std::string, std::vector<std::string>>> cases{
        {"ftl.spar=0.2", {"--set ftl.spar: unknown key", "nearest is ftl.spare"}},
        {"ftl.gc.polcy=greedy", {"ftl.gc.polcy", "nearest is ftl.gc.policy"}},
        {"ftl.policy=greedy", {"nearest is ftl.gc.policy"}},
        {"hots.replay=open", {"hots: unknown key", "nearest is host"}},
        {"flt.spare=0.3", {"nearest is ftl"}},
        {"ftl.gc=greedy", {"ftl.gc", "an object"}},
        {"ftl.gc.policy=best", {"ftl.gc.policy", "one of", "greedy"}},
        {"ftl.type=page", {"ftl.type", "page_ftl"}},
        {"ftl.spare=15", {"ftl.spare", "from 0 to 1"}},
        {"ftl.spare=nan", {"ftl.spare"}},
        {"ftl.spare=null", {"ftl.spare"}},
        {"nand.read_time=25", {"nand.read_time", "with a unit"}},
        {"nand.page_size=4kB", {"nand.page_size", "power of two"}},
        {"nand.channels=0", {"nand.channels", "from 1"}},
        {"nand.channels=2.5", {"nand.channels", "whole number"}},
        {"nand.channels=-1", {"nand.channels"}},
        {"nand.blocks_per_plane=1073741824", {"nand.blocks_per_plane", "memory"}},
        {"host.link=6Gb/s", {"host.link", "GB/s"}},
        {"host.extent=6KiB", {"host.extent", "whole number"}},
        {"host.queue_depth=0", {"host.queue_depth"}},
        {"host.speed=0", {"host.speed"}},
        {"host=3", {"host", "an object"}},
        {"host.device=nand", {"host.device", "takes no requests"}},
        {"host.device=ft", {"host.device", "nearest is \"ftl\""}},
        {"ftl.over=ftl", {"host.device"}},
        {"ftl.over=", {"ftl.over", "missing"}},
        {R"(cache={"type": "nvm_cache", "over": "ftl", "capacity": "0%"})", {"cache.capacity", "no page"}},
        {R"(files={"type": "file_cache", "over": "ftl", "dram": "0%"})", {"files.dram", "hold a page"}},
        {"version=2", {"version", "newer"}},
        {R"(summary={"type": "nand"})", {"summary", "another"}},
        {"ftl..spare=1", {"dotted path"}},
        {"ftl.spare", {"PATH=VALUE"}},
    };
    for (const auto& c : cases) expect_refusal([&] { return test::tiny_drive({c.first}); }, c.second);
}

TEST(Config, AStackThatMakesNoSenseIsRefused) {
    expect_refusal([] { return test::tiny_drive({"host.device=ftl", "ftl.over=ftl"}); },
                   {"ftl.over", "itself"});
    expect_refusal([] { return test::tiny_drive({R"(top={"type": "page_ftl", "over": "ftl"})"}); },
                   {"top.over", "a nand"});
    EXPECT_THAT(test::checked(test::tiny_drive({"host.device=ftl", R"(idle={"type": "nand"})"}), {}).warnings,
                ::testing::Contains(::testing::HasSubstr("idle: host.device does not reach it")));
}

TEST(Config, AComponentIsNeverToldToSitOnItself) {
    expect_refusal(
        [] { return Config::parse(R"({"a": {"type": "array", "over": []}, "b": {"type": "hdd"}})"); },
        {"a.over", "name a component: b"});
    expect_refusal([] { return Config::parse(R"({"a": {"type": "array", "over": []}})"); },
                   {"a.over", "no other component"});
}

TEST(Config, AnXmlFileIsSentToTheImporter) {
    expect_refusal([] { return Config::load("ssdconfig.xml"); }, {"ssdsim import mqsim ssdconfig.xml"});
}

TEST(Config, NullRemovesAComponent) {
    const std::string cache = R"(cache={"type": "write_buffer", "over": "ftl"})";
    EXPECT_EQ(test::tiny_drive({cache, "cache=null"}).resolved(), test::tiny_drive().resolved());
}

TEST(Config, BadTextIsNamedWithItsLine) {
    const std::vector<std::pair<std::string, std::vector<std::string>>> cases{
        {"{\n\"a\": 1\n\"b\": 2}", {"x.json: line 3"}},
        {R"({"ftl": {"gc": {"reserve": 2, "reserve": 3}}})", {"ftl.gc.reserve", "repeated"}},
        {std::string(1'000'000, '['), {"nested"}},
        {std::string(17 << 20, ' '), {"larger than 16 MiB"}},
        {std::string("{}\0{}", 5), {"line 1"}},
        {R"({"a": 1e999})", {"line 1"}},
        {" \n", {"empty"}},
        {"[]", {"an object"}},
        {"{}", {"no component"}},
        {R"({"nand": {"type": "nand", "a.b": 1}})", {"nand.a.b", "no dot"}},
    };
    for (const auto& c : cases) expect_refusal([&] { return Config::parse(c.first, "x.json"); }, c.second);
}

TEST(Config, CommentsMarksAndWideTextChangeNothing) {
    const std::string plain = test::tiny_drive().document().dump(true);
    std::string wide = "\xff\xfe";
    for (const char c : plain) wide.append({c, '\0'});
    for (const std::string& text :
         {"\xef\xbb\xbf// a drive\r\n/* of 16 blocks */" + plain + "// the end", wide})
        EXPECT_EQ(Config::parse(text).resolved(), test::tiny_drive().resolved());
}

TEST(Config, TheResolvedConfigGivesTheSameResult) {
    Json first = run(test::tiny_drive({R"(workload={"requests": 2000})", "host.link=1.6GB/s",
                                       "nand.read_time=130.9us", "ftl.gc.reserve=7%"}))
                     .to_json();
    Json second = run(Config::parse(first.dump())).to_json();
    EXPECT_EQ(*first.find("config.host.queue_depth"), Json(64));
    first.erase("run");
    second.erase("run");
    EXPECT_EQ(first.dump(), second.dump());
}

}  // namespace
}  // namespace ssdsim
