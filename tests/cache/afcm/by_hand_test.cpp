// Small cases whose every figure is worked by hand.
#include <malloc.h>

#include "cache/afcm/file_cache.hpp"
#include "cache/afcm/files.hpp"
#include "ssdsim/sim/simulation.hpp"
#include "support/files.hpp"

namespace ssdsim::afcm_test {
namespace {

using ::testing::HasSubstr;

// An entry of 24 bytes, and 8 each for the head, the state, the commit mark and the tail.
constexpr int log_of_one_page = 56;

TEST(Granularity, FiftyFiveLinesGoFine) {
    FileRig rig;
    rig.write_and_sync(0, 0, 3, 55);
    EXPECT_EQ(rig["fine_syncs"], 1);
    EXPECT_EQ(rig["nvmm_data_bytes"], 55 * 64);
    EXPECT_EQ(rig["nvmm_log_bytes"], log_of_one_page);
    EXPECT_EQ(rig["nvmm_metadata_bytes"],
              55 * 8 + 3 * 8 + log_of_one_page);  // addresses, 2 bitmaps, the state
    EXPECT_EQ(rig["nvmm_free_pages"], 7);
    EXPECT_EQ(rig["nvmm_free_lines"], 1);
    EXPECT_EQ(rig["dirty_lines.49_to_56"], 1);
    EXPECT_EQ(rig["write_backs"], 0);
}

TEST(Granularity, FiftySixLinesGoCoarse) {
    FileRig rig;
    rig.write_and_sync(0, 0, 3, 56);
    EXPECT_EQ(rig["coarse_syncs"], 1);
    EXPECT_EQ(rig["nvmm_data_bytes"], 4096);
    EXPECT_EQ(rig["nvmm_metadata_bytes"], 3 * 8 + log_of_one_page);  // the address, version and state
    EXPECT_EQ(rig["nvmm_free_pages"], 7);
    EXPECT_EQ(rig["nvmm_free_lines"], 0);
    EXPECT_EQ(rig["nvmm_extra_bytes"], 8 * 8 + 8 + 8 + 4096);
}

TEST(Granularity, IsDecidedAnewAtEachSync) {
    FileRig rig;
    rig.write_and_sync(0, 0, 0, 55);
    rig.write_and_sync(0, 0, 55, 9);  // all 64 are in NVMM, as lines
    EXPECT_EQ(rig["fine_syncs"], 2);
    EXPECT_EQ(rig["nvmm_free_pages"], 6);

    rig.write_and_sync(0, 0, 0, 56);
    EXPECT_EQ(rig["turned_coarse"], 1);
    EXPECT_EQ(rig["nvmm_free_pages"], 7);
    EXPECT_EQ(rig["nvmm_data_bytes"], 64 * 64 + 4096);
}

TEST(Granularity, LinesLieOverACoarseCopy) {
    FileRig rig;
    rig.write_and_sync(0, 0);
    rig.write_and_sync(0, 0, 0, 3);
    EXPECT_EQ(rig["fine_over_coarse"], 1);
    EXPECT_EQ(rig["nvmm_data_bytes"], 4096 + 3 * 64);
    // Each opens a page with 3 words, and the lines have addresses. Nothing is marked or released.
    EXPECT_EQ(rig["nvmm_metadata_bytes"], 2 * (3 * 8 + log_of_one_page) + 3 * 8);
    EXPECT_EQ(rig["nvmm_free_pages"], 6);
    EXPECT_EQ(rig["index_bytes"], 40 + 2 * 24);

    rig.write_and_sync(0, 0, 2, 4);  // replaces one of the three
    EXPECT_EQ(rig["nvmm_free_pages"], 6);
    EXPECT_EQ(rig["nvmm_free_lines"], 56 - 6);

    rig.write_and_sync(0, 0, 8, 56);  // replaces the coarse copy and the lines, those below 8 too
    EXPECT_EQ(rig["turned_coarse"], 1);
    EXPECT_EQ(rig["nvmm_free_pages"], 7);
    EXPECT_EQ(rig["nvmm_free_lines"], 0);
    EXPECT_EQ(rig["dirty_lines.whole_share"], 0.25);
    EXPECT_EQ(rig["dirty_lines.cdf.to_48"], 0.5);
    EXPECT_EQ(rig["dirty_lines.cdf.to_56"], 0.75);
}

TEST(Granularity, WhenStickyAFinePageTurnsCoarseAndStaysSo) {
    FileRig rig({"files.sticky=true"});
    rig.write_and_sync(0, 0, 0, 30);
    rig.write_and_sync(0, 0, 10, 45);  // 75 lines written, 55 distinct
    EXPECT_EQ(rig["fine_syncs"], 2);
    EXPECT_EQ(rig["nvmm_data_bytes"], 75 * 64);
    // The first page has lines 0 to 9, a hole of 20, and lines 10 to 35; the second has the other 19.
    EXPECT_EQ(rig["nvmm_free_pages"], 6);
    EXPECT_EQ(rig["nvmm_free_lines"], 20 + 37);
    EXPECT_EQ(rig["index_bytes"], 40 + 3 * 24);

    rig.write_and_sync(0, 0, 55, 1);
    EXPECT_EQ(rig["turned_coarse"], 1);
    EXPECT_EQ(rig["nvmm_free_pages"], 7);
    EXPECT_EQ(rig["nvmm_free_lines"], 0);

    rig.write_and_sync(0, 0, 0, 1);
    EXPECT_EQ(rig["coarse_syncs"], 2);
    EXPECT_EQ(rig["turned_coarse"], 1);
    EXPECT_EQ(rig["nvmm_data_bytes"], 75 * 64 + 2 * 4096);
}

TEST(Granularity, EachSchemeWithOneByteAndOnePage) {
    struct Case {
        std::string scheme;
        int data, write_backs, nvmm_pages_free;
    };
    for (const Case& c : {Case{"dram", 0, 2, 0}, Case{"sccm", 8192, 0, 6}, Case{"sfcm", 4160, 0, 6},
                          Case{"afcm", 4160, 0, 6}}) {
        FileRig rig({"files.scheme=" + c.scheme});
        rig.call({.op = Op::write, .offset = 100, .length = 1});
        rig.write_and_sync(0, 1);
        EXPECT_EQ(rig["nvmm_data_bytes"], c.data) << c.scheme;
        EXPECT_EQ(rig["write_backs"], c.write_backs) << c.scheme;
        EXPECT_EQ(rig["nvmm_free_pages"], c.nvmm_pages_free) << c.scheme;
        EXPECT_EQ(rig["dirty_lines.mean"], 32.5);
    }
}

TEST(Granularity, WithoutTheLogLinesAreUpdatedInPlace) {
    FileRig rig({"files.tcow=false"});
    rig.write_and_sync(0, 0, 0, 30);
    rig.write_and_sync(0, 0, 10, 45);
    EXPECT_EQ(rig["nvmm_log_bytes"], 0);
    EXPECT_EQ(rig["nvmm_free_pages"], 7);
    EXPECT_EQ(rig["index_bytes"], 40 + 24);
}

TEST(Granularity, WithoutTheLogLinesGoIntoACoarseCopy) {
    FileRig rig({"files.tcow=false"});
    rig.write_and_sync(0, 0);
    rig.write_and_sync(0, 0, 10, 3);
    EXPECT_EQ(rig["nvmm_data_bytes"], 4096 + 3 * 64);
    EXPECT_EQ(rig["nvmm_metadata_bytes"], 3 * 8);
    EXPECT_EQ(rig["nvmm_free_pages"], 7);
}

TEST(Eviction, DramWritesBackTheLeastRecentlyUsedAndReleasesItsCopy) {
    FileRig rig({pages_of("dram", 2)});
    rig.write_and_sync(0, 0, 0, 4);
    rig.write(0, 1);
    rig.read(0, 0);
    rig.write(0, 2);  // evicts page 1, which has no copy
    EXPECT_EQ(rig["write_backs_by.dram"], 1);
    EXPECT_EQ(rig["nvmm_file_pages"], 1);
    rig.write(0, 3);  // evicts page 0, which is synced but not on the device
    EXPECT_EQ(rig["write_backs_by.dram"], 2);
    EXPECT_EQ(rig["nvmm_free_pages"], 8);
    rig.read(0, 0);
    rig.read(0, 1);
    rig.read(0, 2);  // evicts page 0, which is clean
    EXPECT_EQ(rig["write_backs"], 4);
    EXPECT_EQ(rig["device_reads"], 3);
}

TEST(Eviction, NvmmWritesBackTheLeastRecentlyWrittenWhichKeepsItsPlaceInDram) {
    FileRig rig({pages_of("dram", 4), pages_of("nvmm", 3)});
    for (const Bytes page : {0, 1, 0, 2}) rig.write_and_sync(0, page);
    rig.write_and_sync(0, 3);  // evicts page 1 from NVMM
    EXPECT_EQ(rig["write_backs_by.nvmm"], 1);
    rig.write(0, 4);  // and from DRAM, where it is still the oldest, and clean
    EXPECT_EQ(rig["write_backs"], 1);
    rig.read(0, 1);
    EXPECT_EQ(rig["device_reads"], 1);
}

TEST(Eviction, AReadDoesNotRenewACopyInNvmm) {
    FileRig rig({pages_of("nvmm", 2)});
    rig.write_and_sync(0, 0);
    rig.write_and_sync(1, 0);
    rig.read(0, 0);
    rig.write_and_sync(2, 0);
    rig.call({.op = Op::unlink, .volume = 0});
    EXPECT_EQ(rig["nvmm_file_pages"], 2);
}

TEST(Eviction, ACoarsePageEmptiesTheFinePageWithMostOfTheVictim) {
    FileRig rig({pages_of("nvmm", 3)});
    rig.write_and_sync(0, 0, 0, 45);  // A: in the first page
    rig.write_and_sync(1, 0, 0, 40);  // B: 11 lines in the first and 29 in the second
    rig.write_and_sync(2, 0, 0, 5);   // C and D: in the second
    rig.write_and_sync(3, 0, 0, 22);
    rig.write_and_sync(0, 0, 0, 1);  // A takes a line of the third, and B is the oldest
    rig.write_and_sync(4, 0);
    EXPECT_EQ(rig["write_backs_by.nvmm"], 3);  // B, C and D
    EXPECT_EQ(rig["nvmm_file_pages"], 2);
    EXPECT_EQ(rig["nvmm_free_lines"], 2 * 56 - 45);
}

TEST(Eviction, AVictimWithLinesOverACoarseCopyGoesWholeAndAlone) {
    FileRig rig({pages_of("nvmm", 2)});
    rig.write_and_sync(0, 0);
    rig.write_and_sync(0, 0, 0, 5);
    rig.write_and_sync(1, 0, 0, 7);  // shares the fine page
    rig.write_and_sync(2, 0);
    EXPECT_EQ(rig["write_backs"], 1);
    EXPECT_EQ(rig["nvmm_file_pages"], 2);
    EXPECT_EQ(rig["nvmm_free_lines"], 56 - 7);
}

TEST(Eviction, LinesEvictOnlyTheVictim) {
    FileRig rig({pages_of("nvmm", 1)});
    for (const std::uint32_t file : {0, 1, 2}) rig.write_and_sync(file, 0, 0, 20);
    EXPECT_EQ(rig["write_backs"], 1);
    EXPECT_EQ(rig["nvmm_free_lines"], 16);
}

TEST(Eviction, SparesThePagesOfTheTransaction) {
    FileRig rig({pages_of("nvmm", 3)});
    rig.write_and_sync(0, 1);
    rig.write_and_sync(1, 0);
    rig.write(0, 0);
    rig.write_and_sync(0, 1);  // two new copies beside the oldest one, which is its own
    EXPECT_EQ(rig["write_backs"], 1);
    EXPECT_EQ(rig["split_syncs"], 0);
    rig.call({.op = Op::unlink, .volume = 0});
    EXPECT_EQ(rig["nvmm_file_pages"], 0);
}

TEST(Split, TheLogTakes126Pages) {
    for (const Bytes pages : {126, 127}) {
        FileRig rig({pages_of("dram", 200)});
        for (Bytes page = 0; page < pages; ++page) rig.write(0, page, 0, 1);
        rig.fsync(0);
        EXPECT_EQ(rig["split_syncs"], pages - 126);
        EXPECT_EQ(rig["nvmm_file_pages"], pages);
    }
}

TEST(Split, APageThatCannotLieBesideItsOldCopyGoesToTheDevice) {
    FileRig rig({pages_of("nvmm", 1)});
    rig.write_and_sync(0, 0);
    rig.write_and_sync(0, 0);
    EXPECT_EQ(rig["write_backs_by.fsync"], 1);
    EXPECT_EQ(rig["split_syncs"], 1);
    EXPECT_EQ(rig["nvmm_free_pages"], 1);
}

TEST(Split, LinesThatCannotLieBesideTheirCoarseCopyGoToTheDevice) {
    FileRig rig({pages_of("nvmm", 1)});
    rig.write_and_sync(0, 0);
    rig.write_and_sync(0, 0, 0, 1);
    EXPECT_EQ(rig["write_backs_by.fsync"], 1);
    EXPECT_EQ(rig["nvmm_free_pages"], 1);
}

TEST(Misses, ReadTheDeviceOnlyForDataThatIsThere) {
    FileRig rig({pages_of("dram", 1)});
    rig.write(0, 0, 0, 1);  // new
    rig.write(0, 1, 0, 1);  // new
    rig.write(0, 0);        // on the device, but replaced whole
    EXPECT_EQ(rig["device_reads"], 0);
    rig.write(0, 1, 5, 1);  // on the device
    rig.read(7, 9);         // read first, so it was there before
    EXPECT_EQ(rig["device_reads"], 2);
    EXPECT_EQ(rig["misses"], 5);
}

TEST(Times, FollowTheParameters) {
    // Syncing one line stores the entry, head, line with its address, state bitmap, state, commit mark and
    // tail: 7 barriers and 8 lines. The file and the page are looked up.
    FileRig rig(
        {"files.dram_time=640ns", "files.line_time=3ns", "files.barrier_time=1us", "files.index_time=50ns"});
    EXPECT_EQ(rig.write(0, 0, 0, 1), 50ns + 10ns);
    EXPECT_EQ(rig.fsync(0), 7us + 8 * 3ns + 2 * 50ns);
    EXPECT_EQ(rig.fsync(0), 50ns);
    EXPECT_EQ(rig.read(0, 0), 50ns + 640ns);
}

TEST(Times, WaitForTheDevice) {
    FileRig rig({"files.scheme=dram", pages_of("dram", 1), "host.link=4096kB/s"});
    rig.write(0, 0);
    EXPECT_EQ(rig.fsync(0), 1ms + 300us + 20ns);
    EXPECT_EQ(rig.write(0, 1), 1020ns);
    EXPECT_EQ(rig.read(0, 0), (1ms + 300us) + (125us + 1ms) + 1020ns);  // a write-back, then the read
}

TEST(Files, LieInOrderOnTheDevice) {
    for (const Bytes extent : {1, 4}) {
        FileRig rig({pages_of("extent", extent)});
        const auto& files = dynamic_cast<afcm::FileCache&>(*rig.drive.component("files")).files();
        for (Bytes page = 0; page < 8; ++page) rig.write(0, page);
        rig.write(1, 1000);
        rig.call({.op = Op::unlink, .volume = 0});
        for (Bytes page = 0; page < 8; ++page) {
            rig.write(2, page);
            EXPECT_EQ(files.find({2, page})->value, page);
        }
        EXPECT_EQ(rig["allocated_bytes"], (8 + extent) * 4096);
    }
}

TEST(Files, UnlinkDropsEveryCopyAndTrims) {
    FileRig rig({pages_of("dram", 2)});
    for (Bytes page = 0; page < 5; ++page) rig.write_and_sync(0, page);
    EXPECT_EQ(rig.drive.results().at("ftl.valid_pages"), 3);
    rig.call({.op = Op::unlink});
    rig.write(1, 0);
    rig.write(1, 1);
    EXPECT_EQ(rig.drive.results().at("ftl.valid_pages"), 0);
    EXPECT_EQ(rig["nvmm_free_pages"], 8);
    EXPECT_EQ(rig["write_backs"], 3);
}

TEST(Files, TruncateDropsWholePagesAndZeroesTheRestOfTheLast) {
    FileRig rig;
    rig.call({.op = Op::write, .length = 6 * 4096});
    rig.fsync(0);
    rig.call({.op = Op::truncate, .offset = 4096 + 60 * 64 - 1});
    rig.fsync(0);
    EXPECT_EQ(rig["nvmm_file_pages"], 2);
    EXPECT_EQ(rig["allocated_bytes"], 4 * 4096);
    EXPECT_EQ(rig["dirty_lines.1_to_8"], 1);
}

TEST(Files, AFlushSyncsEveryFileAndATrimDropsWholePages) {
    FileRig rig;
    rig.call({.op = Op::write, .length = 3 * 4096});
    rig.write(1, 0);
    rig.call({.op = Op::flush});
    EXPECT_EQ(rig["nvmm_file_pages"], 4);
    rig.call({.op = Op::trim, .offset = 1, .length = 3 * 4096 - 2});
    EXPECT_EQ(rig["nvmm_file_pages"], 3);
}

TEST(Files, TheSyncedShareCountsBytesThatAnFsyncFollows) {
    FileRig rig({pages_of("dram", 1)});
    rig.write(0, 0);
    rig.write(1, 0);
    EXPECT_THAT(rig.drive.results().warnings, ::testing::Contains(HasSubstr("nothing was synced")));
    rig.fsync(0);  // of a page that has been evicted
    rig.write(0, 0);
    rig.write(2, 0);
    EXPECT_EQ(rig["synced_share"], 0.25);
    rig.call({.op = Op::unlink, .volume = 1});
    rig.call({.op = Op::flush});
    EXPECT_EQ(rig["synced_share"], 0.75);
}

TEST(Files, ThatComeAndGoLeaveNoMemoryBehind) {
    Drive drive(tiny({"host.power_cut_every=100000000"}));
    std::size_t early = 0;
    for (std::uint32_t file = 0; file < 10'000; ++file) {
        if (file == 1000) early = mallinfo2().uordblks;
        drive.submit(write_lines(file, file, 0, 5));
        if (file % 2 == 0) drive.submit(fsync_of(file));
        if (file >= 30) drive.submit({.op = Op::unlink, .volume = file - 30});
    }
    EXPECT_LT(mallinfo2().uordblks, early + 60'000);  // 8 bytes for each file would be more
    EXPECT_EQ(drive.finish().fault, "");
}

TEST(Limits, AFullDeviceStopsTheRun) {
    for (const Op op : {Op::read, Op::write}) {
        Drive drive(tiny(), {.check = true});
        EXPECT_THAT(
            test::error_of<DeviceError>([&] { drive.submit({.op = op, .length = Request::max_length}); }),
            HasSubstr("all 96 of its extents of 16KiB are taken"));
    }
}

TEST(Limits, TheFurthestByteOfTheLastFileCanBeUsed) {
    FileRig rig;
    constexpr std::uint32_t file = ~0U - 2;
    rig.call({.op = Op::write, .volume = file, .offset = Request::max_end - 1, .length = 1});
    rig.fsync(file);
    rig.call({.op = Op::truncate, .volume = file, .offset = Request::max_end});
    EXPECT_EQ(rig["nvmm_file_pages"], 1);
    rig.call({.op = Op::unlink, .volume = file});
    EXPECT_EQ(rig["allocated_bytes"], 0);
}

TEST(Limits, BadSizesAreRefusedByName) {
    for (const std::string change : {"files.dram=100", "files.nvmm=0", "files.nvmm=0%", "files.dram=1TiB",
                                     "files.extent=2MiB", "files.dram=50%", "files.over=nand"})
        EXPECT_THAT(test::error_of([&] { Drive(tiny({change})); }),
                    HasSubstr(change.substr(0, change.find('='))));
}

TEST(Percentages, AreOfTheTracesFootprint) {
    const test::Scratch scratch;
    const std::string trace = scratch.write("t.csv",
                                            "time,file,op,offset,length\n0,a,write,0,40960\n1,a,fsync,,\n"
                                            "2,b,read,1,36864\n3,a,write,5,5\n");
    const Results results = run(tiny({"files.dram=50%", "files.nvmm=20%"}), {.traces = {trace}});
    EXPECT_EQ(results.at("files.dram_bytes"), 10 * 4096);
    EXPECT_EQ(results.at("files.nvmm_bytes"), 4 * 4096);
    EXPECT_EQ(results.at("files.index_share"), 4 * 64 / (20.0 * 4096));
}

// The device has 384 pages, and so many requests touch every one in reach.
TEST(Percentages, FollowAWorkloadThatGoesByTheDevice) {
    Config config = tiny({"files.dram=50%", "workload.requests=6000"});
    EXPECT_EQ(run(config).at("files.dram_bytes"), 192 * 4096);
    EXPECT_EQ(run(config.set("workload.footprint=25%")).at("files.dram_bytes"), 48 * 4096);
    EXPECT_EQ(run(config.set("workload.footprint=80KiB")).at("files.dram_bytes"), 40 * 1024);
}

TEST(Percentages, UnderAnotherLayerNeedAWorkloadThatSizesItself) {
    Config config = tiny({R"(nvm={"type": "nvm_cache", "over": "ftl", "capacity": "50%"})", "files.over=nvm",
                          "workload.requests=2000"});
    EXPECT_THAT(test::error_of([&] { run(config); }), HasSubstr("nvm: its size is a percentage"));
    EXPECT_EQ(run(config.set("workload.footprint=80KiB")).at("nvm.frames.total"), 10);
}

TEST(DirtyPages, AreCountedOnceAndWarnedOf) {
    FileRig rig;
    rig.call(write_lines(0, 0, 0, 1));
    rig.call(write_lines(0, 1, 0, 1));
    rig.call(fsync_of(0));
    rig.call(write_lines(0, 1, 1, 1));
    rig.call(write_lines(0, 2, 0, 1));
    EXPECT_EQ(rig.drive.results().at("files.dirty_pages"), 3);
    EXPECT_THAT(rig.drive.results().warnings, ::testing::Contains(HasSubstr("3 pages are still dirty")));
}

TEST(BlockWorkload, FillsWholeExtentsOnly) {
    const Results results =
        run(tiny({"files.extent=28KiB", "workload.requests=3000"}), {.drive = {.check = true}});
    EXPECT_EQ(results.problem + results.fault, "");
    EXPECT_EQ(results.at("files.allocated_bytes"), 54 * 28 * 1024);
}

}  // namespace
}  // namespace ssdsim::afcm_test
