#pragma once

#include <fmt/core.h>

#include <filesystem>
#include <map>

#include "core/text.hpp"
#include "ssdsim/study/sweep.hpp"
#include "support/files.hpp"

namespace ssdsim::test {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

/// Half a MiB of flash on two dies, and enough writes for GC.
inline constexpr std::string_view tiny_drive = R"({
  "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25},
  "nand": {"type": "nand", "channels": 2, "blocks_per_plane": 32, "pages_per_block": 8},
  "workload": {"requests": 400, "pattern": "uniform", "write_ratio": 0.8}})";

/// A study of that drive, with more members.
inline Study tiny_study(std::string_view members) {
    return {Json::parse(fmt::format(R"({{"config": {}, {}}})", tiny_drive, members), "test")};
}

using CsvRow = std::map<std::string, std::string>;

inline std::vector<CsvRow> read_csv(const std::string& path) {
    std::vector<std::vector<std::string>> lines{{""}};
    bool quoted = false;
    char before = 0;
    for (const char c : read_file(path)) {
        if (c == '"') {
            if (!quoted && before == '"') lines.back().back() += c;
            quoted = !quoted;
        } else if (c == ',' && !quoted) {
            lines.back().emplace_back();
        } else if (c == '\n' && !quoted) {
            lines.push_back({""});
        } else {
            lines.back().back() += c;
        }
        before = c;
    }
    std::vector<CsvRow> rows;
    for (std::size_t line = 1; line + 1 < lines.size(); ++line) {
        EXPECT_EQ(lines[line].size(), lines[0].size());
        CsvRow& row = rows.emplace_back();
        for (std::size_t i = 0; i < lines[line].size(); ++i)
            EXPECT_TRUE(row.emplace(lines[0].at(i), lines[line][i]).second);
    }
    return rows;
}

inline std::vector<std::string> csv_column(const std::string& path, const std::string& name) {
    std::vector<std::string> values;
    for (const CsvRow& row : read_csv(path)) values.push_back(row.at(name));
    return values;
}

/// What a report hands to its script.
inline Json charts_in(const std::string& path) {
    const std::string html = read_file(path);
    const std::size_t start = html.find('>', html.find(R"(id="charts")")) + 1;
    return Json::parse(html.substr(start, html.find("</script>", start) - start), path);
}

inline const Json& chart_titled(const Json& charts, const std::string& title) {
    for (const Json& chart : charts.items())
        if (chart.at("title").text() == title) return chart;
    throw std::runtime_error("there is no chart " + title);
}

// The depths are out of order, so that only their numbers can sort them.
//   depth   1    2    4    8
//   old    100  100   80   50
//   new    110   70   40   45
inline constexpr std::string_view two_variants =
    R"("variants": {"old": {}, "new": {"set": {"host.warmup": 1}}}, "axes": {"host.queue_depth": [1, 2, 8, 4]})";
inline const std::vector<Json> two_variants_waf{100, 100, 50, 80, 110, 70, 45, 40};

/// Stores made-up results, in which `summary.waf` is each of `values` in turn, and merges them.
inline SweepSummary merge_made_up(const Study& study, const std::string& folder,
                                  const std::vector<Json>& values) {
    const Sweep sweep(study, folder);
    EXPECT_EQ(sweep.size(), values.size());
    for (std::size_t i = 0; i < sweep.size(); ++i) {
        Json result = Json::object({{"config", sweep.point(i).config}, {"run", Json::object()}});
        result.make("summary.waf") = values.at(i);
        result.make("ftl.waf") = 4;
        sweep.store(sweep.point(i), result);
    }
    return sweep.merge();
}

/// Commands in a folder of their own, in which the drive is drive.json.
class InScratch : public testing::Test {
protected:
    InScratch() { scratch.write("drive.json", tiny_drive); }

    [[nodiscard]] Outcome run(const std::string& command) const {
        return shell(fmt::format("repository=$PWD; cd '{}'\n{}", scratch.path(), command));
    }
    [[nodiscard]] std::string file(std::string_view name) const { return read_file(scratch.path(name)); }
    [[nodiscard]] bool exists(std::string_view name) const {
        return std::filesystem::exists(scratch.path(name));
    }

    Scratch scratch;
};

}  // namespace ssdsim::test
