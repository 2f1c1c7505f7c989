#include <fmt/core.h>

#include "calibration/calibrate.hpp"
#include "support/drives.hpp"

namespace ssdsim::test {
namespace {

using ::testing::HasSubstr;

double time_at(const Json& config, std::string_view path) {
    return microseconds(*parse_time(config.at(path).text()));
}

TEST(Calibration, FindsTheParametersThatMadeATable) {
    const Scratch folder;
    calibration::Measurements table =
        calibration::read_measurements({folder.write("t.csv", R"(op,pattern,size,depth,iops
read,random,4KiB,1,1
read,random,16KiB,1,1
read,random,4KiB,32,1
write,sequential,4KiB,1,1
write,sequential,64KiB,8,1
)")});
    const Config base = with(Config::load(source_path("configs/zns.json")), {"nand.pages_per_block=384"});
    const Config truth = with(base, {"nand.read_time=83us", "nand.program_time=900us",
                                     "nand.transfer_time=30us", "host.command_time=7us"});
    for (const calibration::Comparison::Entry& entry : calibration::compare(truth, table).entries)
        std::ranges::find(table.points, entry.point, &calibration::Point::name)->rows[0].measured =
            entry.simulated;

    const Json fitted = calibration::calibrate(base, table, {.hold_out = std::vector<std::string>()}).config;
    for (const char* path :
         {"nand.read_time", "nand.program_time", "nand.transfer_time", "host.command_time"})
        EXPECT_NEAR(time_at(fitted, path) / time_at(truth.document(), path), 1, 0.03) << path;
    EXPECT_EQ(fitted.at("calibration.changed"), Json::list());
}

TEST(Calibration, SaysWhatItFittedHeldOutAndMissed) {
    const Scratch folder;
    // One die whose reads take 50 + 100 us. No drive with those gives the last point.
    const std::string table = folder.write("t.csv", R"(point,op,pattern,size,depth,iops,mean_us
a,read,random,4KiB,1,6667,150
<b>,read,random,4KiB,2,6667,300
c,read,random,4KiB,4,6667,600
odd,read,sequential,4KiB,1,50000,
)");
    const std::string base = folder.write("base.json", small_drive().document().dump());
    const std::string command = fmt::format(
        "ssdsim calibrate {} --config {} --fit nand.read_time,nand.erase_time --output {} --html {} --json -",
        table, base, folder.path("fitted.json"), folder.path("report.html"));
    const Outcome outcome = shell(command);
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    const Json fitted = Json::load(folder.path("fitted.json")), results = Json::parse(outcome.out, "out");
    EXPECT_NEAR(time_at(fitted, "nand.read_time"), 50, 1.5);
    EXPECT_EQ(fitted.at("calibration.fitted"), Json::list({"nand.read_time", "nand.erase_time"}));
    EXPECT_EQ(results.at("held_out.0.point"), Json("<b>"));
    EXPECT_NEAR(results.at("held_out.0.simulated.mean_us").number(), 300, 6);
    EXPECT_THAT(outcome.err, HasSubstr("line 5: no parameters were found that reach the reads of odd"));
    EXPECT_THAT(outcome.err, HasSubstr("does not pin down nand.erase_time:"));
    EXPECT_THAT(read_file(folder.path("report.html")), HasSubstr("&lt;b&gt;"));
    EXPECT_EQ(shell("taskset -c 0 " + command).out, outcome.out);

    const std::string more = folder.write(
        "more.csv", "op,pattern,size,depth,iops\nread,random,4KiB,4,6667\nread,random,4KiB,8,6667\n");
    const Json rows =
        Json::parse(
            shell(fmt::format("ssdsim compare {} --config {} --json -", more, folder.path("fitted.json")))
                .out,
            "out")
            .at("rows");
    EXPECT_EQ(rows.at("0.fitted"), Json(true));
    EXPECT_EQ(rows.at("1.fitted"), Json(false));
    EXPECT_NEAR(rows.at("1.simulated.iops").number(), 6667, 70);
}

TEST(Calibration, ThePresetsAreNearTheirDrives) {
    using namespace calibration;
    for (const auto& [name, prefix] : std::vector<std::pair<std::string, std::string>>{
             {"980pro", ""}, {"zn540", ""}, {"pm9a3", "load-40k"}, {"7450max", "fill-745"}}) {
        Measurements table = read_measurements({source_path("drives/" + name + ".csv")});
        std::erase_if(table.points,
                      [&start = prefix](const Point& point) { return !point.name.starts_with(start); });
        for (const Comparison::Entry& entry :
             compare(Config::load(source_path("configs/" + name + ".json")), table).entries) {
            EXPECT_EQ(entry.role, Comparison::Role::fitted);
            for (const auto& [metric, most] : {std::pair{iops, 0.15},
                                               {mean, 0.1},
                                               {p99, entry.point == "sequential-write-128k-8x1" ? 1.6 : 0.5},
                                               {waf, 0.03}})
                EXPECT_LT(std::abs(entry.error(metric).value_or(0)), most)
                    << entry.point << ": " << metric_keys[metric];
        }
    }
}

}  // namespace
}  // namespace ssdsim::test
