#include "import/mqsim.hpp"

#include "ssdsim/sim/simulation.hpp"
#include "support/files.hpp"

namespace ssdsim::test {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;

class Mqsim : public testing::Test {
protected:
    /// The sample drive, with each first text replaced by the second.
    std::string drive_with(const std::vector<std::pair<std::string, std::string>>& edits) {
        std::string text = read_file(drive);
        for (const auto& [old, now] : edits) text.replace(text.find(old), old.size(), now);
        return scratch.write("drive.xml", text);
    }

    static void expect_section(const MqsimImport& imported, const char* path, const char* json) {
        ASSERT_NE(imported.config.find(path), nullptr) << path;
        EXPECT_EQ(imported.config.find(path)->dump(), Json::parse(json, path).dump());
    }

    Scratch scratch;
    std::string drive = source_path("tests/import/data/drive.xml");
    std::string scenarios = source_path("tests/import/data/scenarios.xml");
};

TEST_F(Mqsim, GivesTheDrive) {
    const MqsimImport imported = import_mqsim({drive});
    expect_section(
        imported, "host",
        R"({"queue_depth": 32, "link": "820512821B/s", "addresses": "wrap", "seed": 7, "precondition": "none"})");
    expect_section(imported, "buffer.capacity", R"("1MiB")");
    // log2(256) choices, and 6% of 256 blocks.
    expect_section(imported, "ftl.gc", R"({"policy": "d_choices", "d": 8, "reserve": 15})");
    expect_section(imported, "ftl.wear_leveling", R"("dynamic")");
    expect_section(imported, "nand.read_time", R"(["40us", "60us", "80us"])");
    EXPECT_THAT(imported.left_out,
                ElementsAre(HasSubstr("tRP"), HasSubstr(drive + ":15: Plane_Allocation_Scheme = PDWC")));
    EXPECT_THAT(imported.approximated, Contains(HasSubstr(":26: Flash_Technology = TLC")));
}

TEST_F(Mqsim, TheDriveHasItsSizeAndTimes) {
    Drive simulated(Config(import_mqsim({drive, scenarios, 1, 1}).config));
    EXPECT_EQ(simulated.capacity(), 131072 * 4 / 5 * 4096);
    simulated.submit({.op = Op::write, .length = 4096});
    simulated.drain();
    // 32 packets of 156 bytes at 1 GB/s, 4096 bytes at 200 MT/s, then an LSB page.
    EXPECT_EQ(simulated.now(), 4992ns + 20480ns + 500us);
}

TEST_F(Mqsim, ACachedMapKeepsItsNumberOfEntries) {
    const MqsimImport imported = import_mqsim({drive_with(
        {{"true</Ideal_Mapping_Table>", "FALSE</Ideal_Mapping_Table><CMT_Capacity>6144</CMT_Capacity>"}})});
    expect_section(imported, "ftl.type", R"("dftl")");
    // With 2^17 pages of 8 sectors an entry has 42 bits, so 6 bytes: 1024 entries.
    expect_section(imported, "ftl.map_cache", R"("8KiB")");
    // In a translation page it has 25 bits, so 4 bytes.
    expect_section(imported, "ftl.map_page_entries", "1024");
}

TEST_F(Mqsim, MapsPacingAndCells) {
    const MqsimImport imported = import_mqsim({drive_with({{">TLC<", ">MLC<"},
                                                           {">RGA<", ">GREEDY<"},
                                                           {"false</Preemptible", "true</Preemptible"},
                                                           {">200<", ">300<"}})});
    expect_section(imported, "nand.read_time", R"(["40us", "80us"])");
    expect_section(imported, "ftl.gc",
                   R"({"policy": "greedy", "reserve": 10, "headroom": 5, "paced": true})");
    EXPECT_EQ(parse_time(imported.config.find("nand.transfer_time")->text()), 4096 * 3ns);
    EXPECT_THAT(imported.approximated, Contains(HasSubstr("taken as 333 MT/s")));
}

TEST_F(Mqsim, GivesASyntheticFlow) {
    const MqsimImport imported = import_mqsim({drive, scenarios, 1, 1});
    // 8 KiB at 4,096,000 bytes a second, for 4 s.
    expect_section(imported, "workload",
                   R"({"write_ratio": "70%", "size": "8KiB", "seed": 1, "pattern": "hot_cold",
        "hot": {"space": "10%", "requests": "90%"}, "footprint": "40%", "align": "4KiB", "requests": 2000,
        "arrival": "poisson", "interval": "2ms"})");
    EXPECT_EQ(imported.config.member("buffer"), nullptr);
    EXPECT_THAT(imported.left_out,
                ElementsAre(HasSubstr(":8: Chip_IDs"), HasSubstr(":20: flow 2"), HasSubstr(":28: scenario 2"),
                            HasSubstr("Plane_Allocation_Scheme"), HasSubstr("Data_Cache_Capacity")));
    EXPECT_EQ(run(Config(imported.config)).at("host.requests"), 2000);

    const MqsimImport second = import_mqsim({drive, scenarios, 1, 2});
    expect_section(second, "host.queue_depth", "5");
    EXPECT_EQ(run(Config(second.config)).at("host.writes"), 300);
}

TEST_F(Mqsim, MakesATenantOfEachFlow) {
    const MqsimImport imported = import_mqsim({drive, scenarios});
    expect_section(imported, "host.arbitration", R"("weighted")");
    expect_section(imported, "host.tenants.flow1.weight", "1");
    expect_section(imported, "host.tenants.flow1.workload.duration", R"("4s")");
    expect_section(imported, "host.tenants.flow2.weight", "4");
    expect_section(imported, "host.tenants.flow2.queue_depth", "5");
    const Results results = run(Config(imported.config));
    EXPECT_NEAR(results.at("host.tenants.flow1.requests"), 2000, 150);
    EXPECT_EQ(results.at("host.tenants.flow2.writes"), 300);
}

TEST_F(Mqsim, GivesTheTracesOfAScenario) {
    const MqsimImport imported = import_mqsim({drive, scenarios, 2});
    EXPECT_THAT(imported.traces, ElementsAre("first.trace", "second.trace"));
    expect_section(imported, "host.tenants.flow1.repeat", "3");
    expect_section(imported, "host.tenants.flow2.trace", R"("second.trace")");
    expect_section(imported, "host.tenants.flow2.urgent", "true");
    expect_section(import_mqsim({drive, scenarios, 2, 1}), "host.repeat", "3");
    EXPECT_THAT(imported.approximated, Contains(HasSubstr("each trace starts at its first request")));
}

TEST_F(Mqsim, TakesAnyThresholdForWear) {
    const std::string off = "false</Static_Wearleveling_Enabled>";
    const std::string zero =
        "true</Static_Wearleveling_Enabled><Static_Wearleveling_Threshold>0</Static_Wearleveling_Threshold>";
    expect_section(import_mqsim({drive_with({{off, zero}})}), "ftl.wear_threshold", "1");
    EXPECT_EQ(import_mqsim({drive}).config.find("ftl.wear_threshold"), nullptr);
}

TEST_F(Mqsim, ListsUnknownAndRepeatedSettings) {
    const MqsimImport imported =
        import_mqsim({drive_with({{"</Seed>", "</Seed><Seed> 9 </Seed><Novel>1</Novel>"}})});
    expect_section(imported, "host.seed", "9");
    EXPECT_THAT(imported.left_out, testing::IsSupersetOf({HasSubstr("Seed = 7"), HasSubstr("Novel = 1")}));
}

TEST_F(Mqsim, GoesByOpeningTagsAsMqsimDoes) {
    const MqsimImport imported =
        import_mqsim({drive_with({{"</Seed>", "</Sed><!-- <a> --><b c='>'/><![CDATA[</d>]]>"}})});
    expect_section(imported, "host.seed", "7");
    EXPECT_THAT(imported.left_out, Contains(HasSubstr(":9: <Seed> is closed by </Sed>")));

    std::string text = read_file(scenarios);
    text.replace(text.find("<Relay_Count>"), 13, "<Relay_Cuont>");
    const std::string mistyped = scratch.write("scenarios.xml", text);
    EXPECT_EQ(import_mqsim({drive, mistyped}).config, import_mqsim({drive, scenarios}).config);
    const MqsimImport second = import_mqsim({drive, mistyped, 2});
    expect_section(second, "host.tenants.flow1.repeat", "1");
    EXPECT_THAT(second.left_out, Contains(HasSubstr(":31: Relay_Cuont = 3")));
}

TEST_F(Mqsim, RefusesBadFilesByLine) {
    const auto error = [](const MqsimFiles& files) { return error_of([&] { import_mqsim(files); }); };
    EXPECT_THAT(error({drive_with({{">200<", ">0<"}})}),
                HasSubstr(":23: Channel_Transfer_Rate = 0: expected a whole"));
    EXPECT_THAT(error({drive_with({{">TLC<", ">QLC<"}})}),
                HasSubstr(":26: Flash_Technology = QLC: expected one of"));
    EXPECT_THAT(error({drive_with({{"</Seed>", ""}})}),
                HasSubstr("not well-formed XML: <Seed> is closed by"));
    EXPECT_THAT(error({drive_with({{"</Seed>", "</Seed"}})}), HasSubstr("not well-formed XML"));
    EXPECT_THAT(error({scenarios}), HasSubstr("expected <Execution_Parameter_Set>"));
    EXPECT_THAT(error({scratch.write("empty.xml", "")}), HasSubstr("not well-formed"));
    EXPECT_THAT(error({scratch.path("absent.xml")}), HasSubstr("absent.xml: cannot open it"));
    EXPECT_THAT(error({drive, scenarios, 3}), HasSubstr("there is no scenario 3. It has 2"));
}

TEST_F(Mqsim, TheCommandKeepsTheConfigApartFromItsRemarks) {
    const Outcome outcome =
        shell("ssdsim import mqsim " + drive + ' ' + scenarios + " --scenario 2 --flow 2");
    EXPECT_EQ(Json::parse(outcome.out, "stdout"), import_mqsim({drive, scenarios, 2, 2}).config);
    EXPECT_THAT(outcome.err, HasSubstr("no counterpart: " + drive + ":15"));
    EXPECT_THAT(outcome.err, HasSubstr("--keep-ties --trace second.trace"));
    const Outcome refused = shell("ssdsim import mqsim " + drive_with({{">0.2<", ">1<"}}));
    EXPECT_EQ(refused.status, 2);
    EXPECT_EQ(refused.out, "");
    EXPECT_EQ(
        shell("ssdsim import mqsim " + drive_with({}) + " --output " + scratch.path("drive.xml")).status, 2);
}

}  // namespace
}  // namespace ssdsim::test
