#include "calibration/measurements.hpp"

#include "support/files.hpp"

namespace ssdsim::calibration {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

Measurements table_of(const std::string& text) {
    return read_measurements({test::Scratch().write("t.csv", text)});
}

Measurements fio_of(const std::string& job, const std::string& results) {
    const test::Scratch folder;
    return read_measurements({folder.write("r.json", results),
                              folder.write("j.fio", "[global]\ndirect=1\nioengine=libaio\n" + job)});
}

TEST(Table, IsTheSameHoweverItWasSaved) {
    for (const char* text :
         {"point,op,pattern,size,depth,footprint,iops,mean_us\na,read,random,4KiB,8,50%,101250,79.5\n",
          "\xef\xbb\xbfsep=;\r\nPoint;Op;Pattern;Size;Depth;Footprint;IOPS;Mean (us);\r\na;Read;Random;4 "
          "KB;8;50,00 %;101250;79,5;\r\n;;;\r\n",
          "# "
          "mine\n\"mean_us\",\"iops\",op,pattern,size,depth,footprint,point\n\"79.5\",\"101,250\",read,"
          "random,4096,8.0,0.5,a",
          "point\top\tpattern\tsize\tdepth\tfootprint\tiops\tmean_us\ra\tread\trandom\t4KiB\t8\t0,5\t101.250,"
          "0\t7.95E+01\r",
          "My drive, "
          "2024\n\npoint;op;pattern;size;depth;footprint;iops;mean_us;waf\na;read;random;4.096;8;50%;101.250;"
          "79,5;n/a\n",
          "point,op,pattern,size,depth,footprint,bandwidth,mean_us\na,read,random,4KiB,8,50%,414.72MB/"
          "s,79.5\n"}) {
        const Measurements found = table_of(text);
        ASSERT_EQ(found.points.size(), 1) << text;
        EXPECT_EQ(found.points[0].name, "a");
        EXPECT_EQ(found.points[0].rows[0], (Demand{.size = 4096, .depth = 8, .footprint = 0.5})) << text;
        EXPECT_EQ(found.points[0].rows[0].measured, (Reading{101250, 79.5})) << text;
        EXPECT_THAT(found.warnings, IsEmpty());
    }
}

TEST(Table, ThatIsCutOffIsRefusedWithoutTheOptionsOfTraces) {
    // A gzip header, and the start of a stored block of 255 bytes.
    const std::string cut = std::string("\x1f\x8b\x08\0\0\0\0\0\0\x03\x01\xff\0\0\xff", 15) +
                            "op,pattern,size,iops\nread,random,4KiB,500";
    EXPECT_THAT(test::error_of([&] { table_of(cut); }),
                testing::EndsWith("t.csv: the gzip data is cut off. Fetch the file again"));
}

TEST(Table, MayHaveOnlyADataSheetsFigures) {
    const Measurements found =
        table_of("op,pattern,size,iops,mean_us\nread,random,4KiB,500000,\nread,random,4KiB,,80\n");
    EXPECT_EQ(found.points.at(0).rows[0].depth, 256);
    EXPECT_EQ(found.points.at(1).rows[0].depth, 1);
    EXPECT_THAT(found.notes, ElementsAre(HasSubstr("line 2: it has no depth"), HasSubstr("line 3")));
}

TEST(Table, IsRefusedByLineAndColumn) {
    const std::string head = "point,op,pattern,size,depth,footprint,iops\n";
    for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
             {"", "t.csv: it has no measured figure"},
             {"time,op,size\n", "line 1: the header has no column `pattern`"},
             {"op,pattern,size,op\n", "line 1: there are two columns `op`"},
             {head + "a,erase,random,4KiB,1,,5\n", "line 2: op: expected one of read, write, append"},
             {head + "a,read,random,4,1,,5\n", "line 2: a request of 4 bytes"},
             {head + "a,read,random,4KiB,1.5,,5\n", "line 2: depth: expected a whole number"},
             {head + "a,read,random,4KiB,1,50,5\n", "line 2: footprint: expected a share"},
             {head + "a,read,random,4KiB,1,,nan\n", "line 2: iops: expected a number"},
             {head + "a,read,random,4KiB,1,,16,583\n", "line 2: it has 8 fields"},
             {"op;pattern;size;iops\nread;random;4KiB;16.583\n",
              "line 2: iops: `16.583` may have a decimal mark"},
             {head + "a,read,random,4KiB,1,,5\na,write,random,4KiB,1,50%,5\n",
              "line 3: the rows of `a` ran at once"}})
        EXPECT_THAT(test::error_of([&bad = text] { table_of(bad); }), HasSubstr(message));
    EXPECT_THAT(table_of("op,pattern,size,iops,p9_us\nread,random,4KiB,5,7\n").warnings,
                ElementsAre(HasSubstr("`p9_us` is not read")));
}

TEST(Table, PointsThatContradictAreNamed) {
    const std::string head = "point,op,pattern,size,depth,iops,mean_us,p50_us,p99_us\n",
                      sound = "a,read,random,4KiB,4,40000,100,90,200\n";
    EXPECT_THAT(table_of(head + sound + "b,read,random,4KiB,8,70000,114,,\n").warnings, IsEmpty());
    for (const auto& [rows, message] : std::vector<std::pair<std::string, std::string>>{
             {"a,read,random,4KiB,1,40000,100,,\n",
              "a contradicts itself: its IOPS and mean latency make 4 requests"},
             {"a,read,random,4KiB,4,40000,0.1,,\n", "a contradicts itself"},
             {"a,read,random,4KiB,4,,,300,200\n", "its p50 is over its p99"},
             {sound + "b,read,random,4KiB,4,80000,,,\n",
              "a and b contradict each other: they have the same load"},
             {sound + "b,read,random,4KiB,8,20000,,,\n", "a depth of 8 in place of 4 gives 0.5 times"},
             {sound + "b,read,random,4KiB,8,160000,,,\n", "gives 4 times"}})
        EXPECT_THAT(table_of(head + rows).warnings, ElementsAre(HasSubstr(message)));
}

TEST(Table, ARateCountsInLittlesLaw) {
    EXPECT_THAT(table_of("op,pattern,size,depth,rate,mean_us\nread,random,4k,1,100000,80\n").warnings,
                ElementsAre(HasSubstr("make 8 requests in flight")));
}

TEST(Table, ThoseThatAreShippedAreSound) {
    for (const std::string name : {"980pro", "pm9a3", "7450max", "zn540"})
        EXPECT_THAT(read_measurements({test::source_path("drives/" + name + ".csv")}).warnings, IsEmpty())
            << name;
}

TEST(FioResults, AddUpTheCopiesOfAJob) {
    const std::string entry =
        R"({"jobname": "a", "groupid": 1, "error": 0, "read": {"iops": 1000, "lat_ns": {"mean": 90000},
        "slat_ns": {"mean": 2000}, "clat_ns": {"percentile": {"99.000000": 150000}}}, "write": {"iops": 0}})";
    const std::string job =
        "[prepare]\nrw=write\n[a]\nstonewall\nrw=randread\nbs=8k\niodepth=4\nnumjobs=2\nrate_iops=1000\n";
    const Measurements found = fio_of(job, "note: fio's own\n{\"jobs\": [" + entry + ',' + entry + "]}");
    ASSERT_EQ(found.points.size(), 1);
    EXPECT_EQ(found.points[0].rows.at(0),
              (Demand{.size = 8192, .jobs = 2, .depth = 4, .rate = 2000, .poisson = false}));
    EXPECT_EQ(found.points[0].rows[0].measured, (Reading{2000, 90, std::nullopt, 152}));

    EXPECT_THAT(test::error_of([&] { fio_of(job, "{\"jobs\": [" + entry + "]}"); }),
                HasSubstr("does not have the results of this job"));
    EXPECT_THAT(test::error_of([&] { fio_of(job + "fsync=1\n", "{\"jobs\": [" + entry + "]}"); }),
                HasSubstr("a job with fsync cannot be compared"));
    EXPECT_THAT(test::error_of([&] { fio_of(job, "a: (groupid=0, jobs=1)"); }),
                HasSubstr("--output-format=json"));
}

TEST(FioResults, OfAnotherJobFileAreNoticed) {
    const std::string results =
        R"({"global options": {"rw": "randread"}, "jobs": [{"jobname": "a", "read": {"iops": 9, "total_ios": 2, "io_bytes": 8192}}]})";
    EXPECT_THAT(fio_of("[a]\nrw=randread\n", results).warnings, IsEmpty());
    EXPECT_THAT(fio_of("[a]\nrw=read\n", results).warnings, ElementsAre(HasSubstr("it has rw=read")));
    EXPECT_THAT(test::error_of([&] { fio_of("[a]\nrw=randread\nbs=64k\n", results); }),
                HasSubstr("have another size"));
}

TEST(FioResults, OfTheShippedJobFileAreRead) {
    // On no drive, and briefly.
    const test::Scratch folder;
    const std::string job = folder.path("measure.fio"), results = folder.path("results.json");
    const test::Outcome ran = test::shell(
        "sed -E 's/^ioengine=.*/ioengine=null/; s/^runtime=[1-9].*/runtime=20ms/; /^ramp_time/d' "
        "drives/measure.fio >" +
        job + " && fio --thread --filename=none --size=4m --output-format=json --output=" + results + ' ' +
        job);
    ASSERT_EQ(ran.status, 0) << ran.err;
    const Measurements found = read_measurements({test::source_path("drives/measure.fio"), results});
    ASSERT_EQ(found.points.size(), 16);
    EXPECT_THAT(found.warnings, ::testing::Each(HasSubstr("contradict")));
    EXPECT_EQ(found.points[3].rows.at(0), (Demand{.size = 4096, .jobs = 8, .depth = 32}));
    EXPECT_EQ(found.points.back().rows.at(1),
              (Demand{.op = Op::write, .size = 4096, .depth = 64, .rate = 40000}));
    for (const Point& point : found.points)
        for (const Metric metric : {iops, mean, p50, p99, p999})
            EXPECT_GT(point.rows[0].measured[metric], 0) << point.name;
}

}  // namespace
}  // namespace ssdsim::calibration
