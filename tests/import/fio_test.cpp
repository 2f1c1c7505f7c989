// Job files, against what Debian's fio makes of them.
#include "import/fio.hpp"

#include <fmt/core.h>

#include <cmath>
#include <filesystem>
#include <numeric>
#include <set>
#include <sstream>

#include "core/text.hpp"
#include "ftl/zoned/zoned_drives.hpp"

namespace ssdsim::test {
namespace {

using ::testing::AllOf;
using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

using Requests = std::vector<Request>;

/// 16 MiB, and nearly as quick as the null engine.
Config quick_drive() {
    return Config::parse(R"({"host": {"command_time": "1us"},
        "ftl": {"type": "page_ftl", "over": "nand", "capacity": "16MiB"},
        "nand": {"type": "nand", "channels": 1, "blocks_per_plane": 128, "read_time": "0ns", "program_time": "0ns",
                 "erase_time": "0ns", "transfer_time": "0ns"}})");
}

class FioJobs : public testing::Test {
protected:
    /// Options are apart by blanks, and a job follows the first in brackets.
    std::string job_file(std::string options) {
        std::ranges::replace(options, ' ', '\n');
        return scratch.write(
            "job.fio", fmt::format("[global]\nioengine=null\nwrite_iolog={}\n{}{}\n", scratch.path("log"),
                                   options.starts_with('[') ? "" : "[first]\n", options));
    }

    /// The null engine knows no file's size, so percentages take a real one.
    std::string on_a_file() {
        std::filesystem::resize_file(scratch.write("file", ""), 16 * MiB);
        return "ioengine=psync filename=" + scratch.path("file") + ' ';
    }

    /// Each job's times count from its own start.
    Requests of_fio(const std::string& options) {
        std::filesystem::remove(scratch.path("log"));
        const Outcome outcome = shell(fmt::format("cd {} && fio --output-format=json --output=out.json {}",
                                                  scratch.path(), job_file(options)));
        EXPECT_EQ(outcome.status, 0) << outcome.err;
        Requests requests;
        for (const std::string& line : split(read_file(scratch.path("log")), '\n')) {
            std::int64_t time_us = 0;
            std::string file, action;
            Request request;
            if (!(std::istringstream(line) >> time_us >> file >> action >> request.offset >> request.length))
                continue;
            request.time = time_us * 1us;
            request.op = action == "read"    ? Op::read
                         : action == "write" ? Op::write
                         : action == "trim"  ? Op::trim
                                             : Op::flush;
            if (request.op == Op::flush) request.offset = request.length = 0;
            requests.push_back(request);
        }
        return requests;
    }

    /// With the times at which they arrive.
    Requests of_ours(const std::string& options, const Config& drive = quick_drive()) {
        const FioImport imported = import_fio(job_file(options));
        EXPECT_THAT(imported.warnings, IsEmpty());
        Requests requests;
        results = run(imported.applied_to(drive).set("host.warmup_time", "0s"),
                      {.on_request = [&](const Completion& done) {
                          requests.push_back(done.request);
                          requests.back().time = done.arrival;
                      }});
        return requests;
    }

    static std::vector<std::string> lines_of(const Requests& requests) {
        std::vector<std::string> lines;
        for (const Request& request : requests)
            lines.push_back(fmt::format("{} {} {}", name_of(request.op), request.offset, request.length));
        return lines;
    }

    static std::multiset<std::string> set_of(const Requests& requests) {
        const std::vector<std::string> lines = lines_of(requests);
        return {lines.begin(), lines.end()};
    }

    /// Half the sum of the differences between the shares of each class: 0 if they are the same, 1 if they
    /// have nothing in common.
    template <class Classify>
    double distance(const std::string& options, Classify classify) {
        std::map<decltype(classify(Request{})), double> shares;
        const Requests theirs = of_fio(options), ours = of_ours(options);
        EXPECT_NEAR(static_cast<double>(ours.size()) / static_cast<double>(theirs.size()), 1, 0.04)
            << options;
        for (const Request& request : theirs)
            shares[classify(request)] += 1 / static_cast<double>(theirs.size());
        for (const Request& request : ours) shares[classify(request)] -= 1 / static_cast<double>(ours.size());
        return std::accumulate(shares.begin(), shares.end(), 0.0, [](double sum, const auto& share) {
            return sum + std::abs(share.second) / 2;
        });
    }

    std::string refusal(const std::string& text) {
        return error_of([&] { import_fio(scratch.write("bad.fio", text)); });
    }

    Json tenants_of(const std::string& text) {
        return import_fio(scratch.write("job.fio", text)).host.at("tenants");
    }

    Scratch scratch;
    Results results;
};

TEST_F(FioJobs, AskForExactlyWhatFioDoesWhereItIsNotRandom) {
    for (const std::string& options :
         std::vector<std::string>{"size=64k",
                                  "rw=write bs=12K size=100kb",
                                  "rw=write bs=1KiB size=10kIB",
                                  "bs=4k size=1m kb_base=1000 io_size=20KiB",
                                  "bs=8k,16k rw=write size=64k",
                                  "bs=,16k size=64k",
                                  "bs=0x200 size=4608",
                                  "size=32k offset=1000",
                                  "filesize=64k offset=16k",
                                  "filesize=64k size=50%",
                                  "filesize=64k offset=16k size=50%",
                                  "filesize=64k offset=16k size=8k",
                                  "size=32k io_size=80k",
                                  "size=64k io_size=10k",
                                  "size=64k number_ios=5",
                                  "size=16k loops=3",
                                  "size=32k number_ios=3 loops=2",
                                  "size=32k io_size=12k loops=2",
                                  "rw=write:4k size=64k",
                                  "rw=write size=64k fsync=3",
                                  "rw=write size=16k fdatasync=3 loops=2",
                                  "rw=write size=16k end_fsync=1",
                                  "rw=trim size=16k",
                                  "rw=rw rwmixread=0 size=32k",
                                  "rw=rw rwmixwrite=0 size=32k",
                                  "rw=trimwrite size=32k",
                                  "size=32k blockalign=512",
                                  "size=16k [second] stonewall rw=write size=8k offset=8k",
                                  on_a_file() + "bs=1m",
                                  on_a_file() + "bs=96k offset=10% size=20%",
                                  on_a_file() + "bs=1m offset=75%",
                                  on_a_file() + "bs=256k size=50% io_size=25%"})
        EXPECT_EQ(lines_of(of_ours(options)), lines_of(of_fio(options))) << options;
}

TEST_F(FioJobs, VisitTheSameBlocks) {
    for (const std::string& options :
         std::vector<std::string>{"rw=randread size=1m", "rw=randwrite bs=12k size=1m offset=5k",
                                  "rw=randread size=128k io_size=384k", "rw=randread size=64k loops=2",
                                  "rw=randread size=256k norandommap random_generator=lfsr",
                                  "size=16k numjobs=3 offset_increment=100k",
                                  on_a_file() + "bs=96k numjobs=3 size=10% offset_increment=30%"})
        EXPECT_EQ(set_of(of_ours(options)), set_of(of_fio(options))) << options;

    // With several sizes, and in a mix.
    for (const char* options : {"rw=randwrite bsrange=4k-64k size=4m", "rw=randrw size=4m"}) {
        for (const Requests& requests : {of_fio(options), of_ours(options)}) {
            std::multiset<Bytes> pages;
            for (const Request& request : requests)
                for (Bytes at = 0; at < request.length; at += 4 * KiB) pages.insert(request.offset + at);
            EXPECT_EQ(pages.size(), 1024) << options;
            EXPECT_EQ(std::set(pages.begin(), pages.end()).size(), 1024) << options;
        }
    }
}

TEST_F(FioJobs, DrawKindsAndSizesAsFioDoes) {
    const auto kind = [](const Request& request) { return std::pair(request.op, request.length); };
    for (const char* options : {"rw=randrw rwmixread=70", "rw=rw rwmixread=20 bs=1k,2k", "rw=randrw fsync=4",
                                "rw=randread norandommap bssplit=512/10:1k/:2k/:4k/40",
                                "rw=randrw norandommap bssplit=512/70:2k/20,1k/50:4k/50",
                                "rw=randread norandommap bsrange=1k-4k", "bsrange=1k:3500"})
        EXPECT_LT(distance(fmt::format("bs=1k {} size=16m io_size=8m", options), kind), 0.03) << options;
    // As the map fills, requests are cut short.
    EXPECT_LT(distance("rw=randread bsrange=512-4k size=16m", kind), 0.03);
    EXPECT_GT(distance("rw=randrw rwmixread=70 bs=1k size=8m",
                       [n = 0](const Request&) mutable { return n++ < 8192; }),
              0.9)
        << "a planted difference";
}

TEST_F(FioJobs, DrawAddressesAsFioDoes) {
    const std::string job = "rw=randwrite bs=4k size=4m io_size=80m norandommap ";
    const auto tenth = [](const Request& request) { return request.offset * 10 / (4 * MiB); };
    for (const char* options :
         {"", "random_distribution=zoned:60/10:30/20:10/70", "random_distribution=zoned:90/20:10/30",
          "random_distribution=zoned_abs:80/1m:20/2m"})
        EXPECT_LT(distance(job + options, tenth), 0.02) << options;
    EXPECT_LT(
        distance(job + "blockalign=1k", [](const Request& request) { return request.offset % (4 * KiB); }),
        0.02);
    const auto follows = [end = Bytes{0}](const Request& request) mutable {
        return std::exchange(end, request.offset + request.length) == request.offset;
    };
    for (const char* options : {"percentage_random=30", "rw=randwrite:4"})
        EXPECT_LT(distance(job + options, follows), 0.02) << options;

    // fio scatters the popular blocks by a hash, so only how popular they are can agree. It also only
    // approximates Zipf's law.
    const auto share_of_top = [](const Requests& requests, std::size_t blocks) {
        std::vector<double> counts(1024);
        for (const Request& request : requests)
            counts[request.offset / (4 * KiB)] += 1 / static_cast<double>(requests.size());
        std::ranges::sort(counts, std::greater());
        return std::accumulate(counts.begin(), counts.begin() + static_cast<std::ptrdiff_t>(blocks), 0.0);
    };
    for (const char* law : {"zipf", "zipf:0.7", "pareto", "pareto:0.35", "normal", "normal:40"}) {
        const std::string options = job + "random_distribution=" + law;
        const Requests theirs = of_fio(options), ours = of_ours(options);
        for (const std::size_t blocks : {1, 20, 200, 500})
            EXPECT_NEAR(share_of_top(ours, blocks), share_of_top(theirs, blocks), 0.04) << law << blocks;
    }
}

TEST_F(FioJobs, AMixThatIsSequentialIsTwoStreams) {
    for (const Requests& requests : {of_fio("rw=rw size=1m"), of_ours("rw=rw size=1m")}) {
        std::array<Bytes, 2> ends{};
        for (const Request& request : requests)
            EXPECT_EQ(std::exchange(ends[request.op == Op::write ? 1 : 0], request.offset + request.length),
                      request.offset);
    }
}

// A busy machine can make fio late, but never early. So ours are by hand, and fio must come no sooner.
TEST_F(FioJobs, KeepFiosPace) {
    const std::vector<std::tuple<std::string, std::size_t, Time>> cases{
        {"rate_iops=500 size=80k", 20, 38ms},
        {"rate=2000k bs=8k size=80k", 10, 36ms},
        {"thinktime=5ms size=32k", 8, 35ms},
        {"thinktime=10000 thinktime_blocks=4 size=48k", 12, 20ms},
        {"rate_iops=200 size=16k time_based runtime=98ms", 20, 95ms},
        {"rate_iops=200 size=1m runtime=48ms", 10, 45ms},
        {"rw=randrw rwmixread=90 rate_iops=100,400 size=1m time_based runtime=199ms", 100, 197500us}};
    for (const auto& [options, count, last] : cases) {
        const Requests ours = of_ours(options), theirs = of_fio(options);
        ASSERT_EQ(ours.size(), count) << options;
        EXPECT_NEAR(microseconds(ours.back().time), microseconds(last), 20) << options;
        EXPECT_LE(theirs.size(), count + 2) << options;
        for (std::size_t i = 0; i < std::min(theirs.size(), count); ++i)
            EXPECT_GE(theirs[i].time + 3ms, ours[i].time) << options;
    }

    const Requests poisson = of_ours("rate_iops=1000 rate_process=poisson size=16m");
    std::size_t long_gaps = 0;
    for (std::size_t i = 1; i < poisson.size(); ++i)
        long_gaps += poisson[i].time - poisson[i - 1].time > 1ms ? 1 : 0;
    EXPECT_NEAR(static_cast<double>(long_gaps) / 4096, std::exp(-1), 0.03);
    EXPECT_NEAR(seconds(poisson.back().time), 4.096, 0.2);
    of_ours("rw=randrw rate_iops=,100 size=1m time_based runtime=20ms");
    EXPECT_EQ(results.at("host.writes"), 2);
    EXPECT_GT(results.at("host.reads"), 19'000) << "they are not held back by the writes";
}

TEST_F(FioJobs, StartAndWarmUpOnTime) {
    EXPECT_EQ(of_ours("size=8k startdelay=2").front().time, 2s);
    EXPECT_EQ(of_ours("size=4k startdelay=2 [second] stonewall size=4k startdelay=1").back().time, 2s + 1us);
    EXPECT_EQ(of_ours("rate_iops=100 size=1m time_based runtime=200ms ramp_time=100ms").size(), 30);
    EXPECT_EQ(results.at("host.tenants.first.requests"), 20);
    EXPECT_EQ(tenants_of("[a]\niodepth=8").at("a.queue_depth"), Json(1)) << "the usual engine is synchronous";
    EXPECT_EQ(tenants_of("[b]\niodepth=8\nioengine=io_uring").at("b.queue_depth"), Json(8));
}

TEST_F(FioJobs, AreReportedInFiosShape) {
    const std::string options =
        "rw=randrw size=1m numjobs=2 fsync=9 [second] new_group group_reporting numjobs=2 size=64k [third] "
        "group_reporting size=8k";
    of_fio(options);
    const Json theirs = Json::load(scratch.path("out.json"));
    const Outcome outcome =
        shell(fmt::format("ssdsim --config {} --fio {} --fio-json -",
                          scratch.write("c.json", quick_drive().document().dump()), job_file(options)));
    const Json ours = Json::parse(outcome.out, outcome.err);
    const std::function<void(const Json&, const Json&, const std::string&)> has_keys =
        [&](const Json& own, const Json& wanted, const std::string& path) {
            for (const auto& [key, value] : wanted.members()) {
                ASSERT_NE(own.member(key), nullptr) << path << '.' << key;
                has_keys(*own.member(key), value, key);
            }
        };
    ASSERT_EQ(ours.at("jobs").items().size(), theirs.at("jobs").items().size());
    for (const std::string job : {"jobs.0", "jobs.1", "jobs.2"}) {
        has_keys(ours.at(job), theirs.at(job), job);
        for (const char* key : {".jobname", ".groupid"}) EXPECT_EQ(ours.at(job + key), theirs.at(job + key));
    }
    EXPECT_EQ(ours.at("jobs.2.read.io_bytes"), theirs.at("jobs.2.read.io_bytes"));

    // Alone, each takes the controller's microsecond.
    const Json alone =
        Json::parse(shell(fmt::format("ssdsim --config {} --fio {} --fio-json -", scratch.path("c.json"),
                                      job_file("size=1m time_based runtime=1200ms rate_iops=1000")))
                        .out,
                    "alone");
    EXPECT_EQ(alone.at("jobs.0.read.total_ios"), Json(1200));
    EXPECT_EQ(*alone.at("jobs.0.read.clat_ns.percentile").member("99.000000"), Json(1000));
    EXPECT_NEAR(alone.at("jobs.0.read.bw").number(), 4000, 4);
    EXPECT_EQ(alone.at("jobs.0.read.iops_mean"), Json(1000));
    EXPECT_EQ(alone.at("jobs.0.read.iops_samples"), Json(2));
    EXPECT_EQ(alone.at("jobs.0.latency_us.2"), Json(100));
    EXPECT_EQ(alone.at("jobs.0.iodepth_level.1"), Json(100));
}

TEST_F(FioJobs, AreReadAsPeopleWriteThem) {
    const Json clean = tenants_of("[a]\nrw=randwrite\nbs=8k\nsize=1m\nruntime=2m\n");
    scratch.write("common.inc", "bs=8k\n");
    std::string wide = "\xff\xfe";
    for (const char c : std::string("[a]\r\nrw=randwrite\r\nbs=8k\r\nsize=1m\r\nruntime=2m"))
        wide += std::string{c, '\0'};
    for (const std::string& text :
         std::vector<std::string>{"\xef\xbb\xbf; about\r\n[ a ]\r\n  RW = \"RandWrite\" # "
                                  "why\r\n\tbs='8K';\r\n\r\nsize=1MB\r\nruntime=120",
                                  wide,
                                  "[global]\rrw=read\rsize=1m\r[global-more]\rrw=randwrite\r[a]\rinclude "
                                  "common.inc\rtimeout=120s\r[global]\rbs=1m",
                                  "[x]\nname=a\nreadwrite=randwrite\nblocksize=(16k/"
                                  "2)\nsize=(2^20)\nruntime=120000MS\nlog_avg_msec=${UNSET}\nverify=0"})
        EXPECT_EQ(tenants_of(text), clean) << text;
    EXPECT_THAT(
        shell("BS=16k ssdsim import fio " + scratch.write("v.fio", "[a]\nbs=${BS}\nfilename=${DEVICE}")).out,
        HasSubstr(R"("size": "16KiB")"));
}

// fio plays the zones of `zoned_drive` on a plain file, and logs no resets.
TEST_F(FioJobs, WriteZonesAsFioDoes) {
    const auto both = [&](const std::string& options) {
        const auto job = [&](const std::string& more) {
            return fmt::format("[global] zonemode=zbd direct=1 {} [first] {}", more, options);
        };
        std::filesystem::resize_file(scratch.write("zoned", ""), 8 * zone_stride);
        Requests ours = of_ours(job(""), zoned_drive());
        std::erase_if(ours, [](const Request& request) { return manages_zones(request.op); });
        return std::pair(ours, of_fio(job("zonesize=64k zonecapacity=48k ioengine=psync filename=" +
                                          scratch.path("zoned"))));
    };
    for (const char* options :
         {"rw=write", "rw=write bs=8k offset=2z size=3z", "rw=write bs=48k offset=128k size=128k",
          "rw=write size=2z loops=2", "rw=write number_ios=30", "rw=write size=100k",
          "rw=write offset=10k size=182k", "rw=read read_beyond_wp=1 size=2z",
          "size=1z rw=write [second] stonewall rw=read size=4z",
          "rw=write number_ios=5 [second] stonewall rw=write size=2z"}) {
        const auto [ours, theirs] = both(options);
        EXPECT_EQ(lines_of(ours), lines_of(theirs)) << options;
    }
    const auto most_open = [](const Requests& writes) {
        std::set<Bytes> open;
        std::size_t most = 0;
        for (const Request& write : writes) {
            open.insert(write.offset / zone_stride);
            most = std::max(most, open.size());
            if ((write.offset + write.length) % zone_stride == 48 * KiB)
                open.erase(write.offset / zone_stride);
        }
        return most;
    };
    for (const char* options :
         {"rw=randwrite max_open_zones=3", "rw=randwrite max_open_zones=3 job_max_open_zones=1",
          "rw=randwrite max_open_zones=2 offset=1z size=5z io_size=4m norandommap"}) {
        const auto [ours, theirs] = both(options);
        EXPECT_EQ(ours.size(), theirs.size()) << options;
        EXPECT_EQ(most_open(ours), most_open(theirs)) << options;
    }
    of_ours("zonemode=zbd direct=1 rw=trim bs=64k size=4z", zoned_drive());
    EXPECT_EQ(results.at("zns.resets"), 4);
    EXPECT_THAT(refusal("[a]\nsize=2z"), HasSubstr("bad.fio:2: size: a size in zones needs zonemode=zbd"));
}

TEST_F(FioJobs, NameWhatIsNotModelled) {
    const FioImport imported =
        import_fio(scratch.write("job.fio",
                                 "[global]\nverify=md5\niodpeth=4\nthread\n[a]\ndirect=0\n[a]\nzonemode="
                                 "strided\n[cpu]\nioengine=cpuio\n[b]\nioengine=libaoi\n"));
    EXPECT_THAT(imported.warnings, ElementsAre(HasSubstr("job.fio:2: verify is not modelled"),
                                               AllOf(HasSubstr(":3: iodpeth"), HasSubstr("Is it iodepth?")),
                                               HasSubstr(":6: direct: the page cache"),
                                               HasSubstr(":8: zonemode"), HasSubstr(":9: the job's ioengine"),
                                               HasSubstr(":12: ioengine: this engine is not known")));
    EXPECT_THAT(imported.notes, Contains(HasSubstr(":7: the job's tenant is named a_2")));
}

TEST_F(FioJobs, AreRefusedByLine) {
    for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
             {"", "it has no job"},
             {"bs=4k\n[a]", ":1: `bs=4k` comes before any section"},
             {"[a\n", ":1: expected a name in brackets"},
             {"[a]\n\nbs=4q", ":3: bs: expected a whole number"},
             {"[a]\r\nsize=1.5g", ":2: size: fio reads only whole numbers"},
             {"[a]\nbs=0", ":2: bs: expected from 1"},
             {"[a]\nbs", ":2: bs: it needs a value"},
             {"[a]\nsize=${UNSET}", ":2: size: ${UNSET} is not set"},
             {"[a]\nrw=sideways", ":2: rw: expected read"},
             {"[a]\nruntime=5 fortnights", ":2: runtime: expected a time"},
             {"[a]\nsize=(1/0)", ":2: size: expected"},
             {"[a]\nbssplit=4k/80:8k/30", ":2: bssplit: the percentages"},
             {"[a]\nrate=1m\nrate_iops=5", ":1: the job has both"},
             {"[a]\ninclude nothing", ":2: include: there is no file"},
             {"[a]\ninclude bad.fio", ":1: an included file cannot start a section"},
             {"[a]\n--bs=4k", ":2: expected an option"},
             {"[a]\nrw=randread\nrandom_distribution=zoned:50/50",
              ":3: random_distribution: the requests must add up"}})
        EXPECT_THAT(refusal(text), AllOf(HasSubstr("bad.fio"), HasSubstr(message)));
    scratch.write("loop.inc", "include loop.inc");
    EXPECT_THAT(refusal("[a]\ninclude loop.inc"), HasSubstr("Does one include itself?"));
}

TEST_F(FioJobs, RunTheSameOnceImportedAndInASweep) {
    scratch.write("c.json", quick_drive().document().dump());
    job_file("rw=randrw size=1m numjobs=2 [second] rw=write size=2m");
    const auto status_of = [&](const std::string& arguments) {
        return shell(fmt::format("cd {} && ssdsim {}", scratch.path(), arguments)).status;
    };
    EXPECT_EQ(status_of("--config c.json --set host.precondition=none --fio job.fio --check --json r.json "
                        "--expect host.tenants.second.writes=512"),
              0);
    EXPECT_GT(Json::load(scratch.path("r.json")).at("ftl.valid_pages").count(), 700)
        << "each copy has a file of its own";
    EXPECT_EQ(status_of("import fio job.fio --config c.json --output both.json"), 0);
    EXPECT_EQ(status_of("--config both.json --set host.precondition=none --baseline r.json"), 0);
    EXPECT_EQ(status_of("--config c.json --fio job.fio --json job.fio"), 2);
    EXPECT_EQ(status_of("sweep --config c.json --fio job.fio --vary host.tenants.second.queue_depth=1,2 "
                        "--plot host.tenants.second.iops --out s"),
              0);
}

}  // namespace
}  // namespace ssdsim::test
