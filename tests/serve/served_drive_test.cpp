#include "serve/served_drive.hpp"

#include <thread>

#include "support/drives.hpp"

namespace ssdsim::test {
namespace {

using ::testing::HasSubstr;

/// Of 192 KiB.
serve::Settings tiny_served(const Scratch& scratch,
                            const std::vector<std::pair<std::string, std::string>>& keys) {
    serve::Settings settings;
    settings.set("config", scratch.write("drive.json", tiny_drive().document().dump()));
    for (const auto& [key, value] : keys) settings.set(key, value);
    return settings;
}

std::string bytes_at(serve::ServedDrive& drive, Bytes offset, Bytes length) {
    std::string bytes(length, '?');
    drive.read(offset, bytes);
    return bytes;
}

TEST(ServedDrive, KeepsBytesAtAnyAddressAndTrimsToZeros) {
    const Scratch scratch;
    serve::ServedDrive drive(tiny_served(scratch, {{"pace", "off"}}));
    EXPECT_EQ(drive.size(), 192 * KiB);
    drive.write(4094, std::string("abcdef"));
    drive.zero(Op::trim, 4096, 2);
    EXPECT_EQ(bytes_at(drive, 4093, 8), std::string("\0ab\0\0ef\0", 8));
    const Results results = drive.finish();
    EXPECT_EQ(results.at("nand.programs"), 2);
    EXPECT_FALSE(results.timed);
    EXPECT_THROW(drive.write(0, std::string("late")), DeviceError);
}

TEST(ServedDrive, HoldsEachReplyUntilItsSimulatedEndForManyThreads) {
    const Scratch scratch;
    serve::ServedDrive drive(
        tiny_served(scratch, {{"slowdown", "3"}, {"record", scratch.path("trace.csv")}}));
    const auto began = std::chrono::steady_clock::now();
    {
        std::vector<std::jthread> threads;
        for (Bytes page = 0; page < 8; ++page)
            threads.emplace_back([&drive, page] {
                for (char letter = 'a'; letter <= 'j'; ++letter) {
                    drive.write(page * 4 * KiB, std::string(4 * KiB, letter));
                    EXPECT_EQ(bytes_at(drive, page * 4 * KiB, 1)[0], letter);
                }
            });
    }
    // Only a lower bound holds on any machine. All is on one die.
    EXPECT_GE(std::chrono::steady_clock::now() - began, 3 * 80 * (300us + 125us));
    const Results served = drive.finish();
    const Results replayed = run(tiny_drive(), {.traces = {scratch.path("trace.csv")}});
    for (const Figure& figure : replayed.figures)
        EXPECT_EQ(served.find(figure.path)->value, figure.value) << figure.path;
    EXPECT_GT(served.at("host.late.max_us"), 0);
}

TEST(ServedDrive, RefusesWhatIsNoPlainBlockDevice) {
    const Scratch scratch;
    const auto refusal = [&](const std::string& key, const std::string& value) {
        return error_of([&] { const serve::ServedDrive drive(tiny_served(scratch, {{key, value}})); });
    };
    EXPECT_THAT(refusal("set", "host.power_cut_every=9"), HasSubstr("power cut"));
    EXPECT_THAT(refusal("config", source_path("configs/zns.json")), HasSubstr("zoned_log"));
    EXPECT_THAT(
        refusal(
            "set",
            R"(top={"type": "file_cache", "over": "ftl", "dram": "32KiB", "nvmm": "16KiB", "extent": "8KiB"})"),
        HasSubstr("takes files"));
    EXPECT_THAT(refusal("set", "host.speed=10"), HasSubstr("slowdown"));
    EXPECT_THAT(refusal("pace", "fast"), HasSubstr("real"));
    EXPECT_THAT(refusal("size", "1G"), HasSubstr("unknown key"));
    EXPECT_THAT(refusal("data", scratch.write("thesis.tex", "mine")), HasSubstr("it has 4 bytes"));
    EXPECT_EQ(read_file(scratch.path("thesis.tex")), "mine");
    const serve::ServedDrive first(tiny_served(scratch, {{"data", scratch.path("data")}}));
    EXPECT_THAT(refusal("data", scratch.path("data")), HasSubstr("another server"));
}

}  // namespace
}  // namespace ssdsim::test
