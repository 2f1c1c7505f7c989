// Clocks that are coarse, or that go astray for long.

#include <map>

#include "ssdsim/core/random.hpp"
#include "trace/coarse_clock.hpp"
#include "trace/reading.hpp"

namespace ssdsim::test {
namespace {

using testing::IsEmpty;

std::vector<std::int64_t> nanoseconds_in(const Reading& reading) {
    std::vector<std::int64_t> times;
    times.reserve(reading.requests.size());
    for (const std::string& request : reading.requests) times.push_back(std::stoll(request));
    return times;
}

TEST(CoarseClocks, SpreadTiesAsAPlainCountDoes) {
    struct Case {
        const char* header;
        const char* line;  // of the tick's number
        std::int64_t tick;
        TraceOptions options{};
    };
    for (const Case& c : std::vector<Case>{
             {"", "1540{:06},8,8,1,12", 1'000'000'000},
             {"version,time,op,size,lbn\n", "1,{},2a,512,8", 1'000'000'000},
             {"", "3,W,4096,4096,1577{:06}000000", 1'000'000'000},
             {"", "128166372{:04}00000,web,0,Read,0,512,9", 10'000'000},
             {"", "0,8,512,w,{}.000000", 1'000'000'000},
             {"time_ms,op,offset,length\n", "{},read,0,512", 1'000'000},
             {"time_us,op,offset,length\n", "{}00,read,0,512", 100'000, {.tick = 100us}},
             {"", "{},R,0,512", 1'000'000, {.time_unit = "ms", .columns = "time,op,offset,length"}}}) {
        Random random(5);
        std::map<std::int64_t, std::int64_t> counts;
        for (std::int64_t tick = 0; tick < 40; tick += random.below(4) == 0 ? 3 : 1)
            counts[tick] = 1 + static_cast<std::int64_t>(random.below(60));
        std::string text = c.header;
        std::vector<std::int64_t> spread, tied;
        for (const auto& [tick, count] : counts)
            for (std::int64_t i = 0; i < count; ++i) {
                text += fmt::format(fmt::runtime(c.line), tick) + '\n';
                spread.push_back(tick * c.tick + i * c.tick / count);
                tied.push_back(tick * c.tick);
            }
        SCOPED_TRACE(c.line);
        const Reading reading = read_text(text, c.options);
        EXPECT_EQ(nanoseconds_in(reading), spread);
        EXPECT_THAT(reading.notes, HasSubstr("--keep-ties"));
        EXPECT_EQ(reading.warnings, "");

        TraceOptions options = c.options;
        options.limit = 100;
        spread.resize(100);
        EXPECT_EQ(nanoseconds_in(read_text(text, options)), spread);
        options = c.options;
        options.keep_ties = true;
        EXPECT_EQ(nanoseconds_in(read_text(text, options)), tied);
    }
}

TEST(CoarseClocks, AreFoundInOneBusySecond) {
    const Reading reading =
        read_text(lines_of(2000, [](std::int64_t) { return std::string("1540000000,8,8,1,12"); }));
    EXPECT_EQ(nanoseconds_in(reading).back(), 999'500'000);
}

TEST(CoarseClocks, AreFoundAfterAQuietStart) {
    for (const std::int64_t quiet : {500, 1000, 1030, 5000}) {
        const std::vector<std::int64_t> times =
            nanoseconds_in(read_text(lines_of(quiet + 2000, [&](std::int64_t i) {
                return fmt::format("{},8,8,1,12",
                                   1'540'000'000 + (i < quiet ? i : quiet + (i - quiet) / 500));
            })));
        EXPECT_EQ(times[quiet - 1], (quiet - 1) * 1'000'000'000);
        EXPECT_EQ(times.back(), (quiet + 4) * 1'000'000'000 - 2'000'000) << quiet;
    }
}

TEST(CoarseClocks, MayTickAtAnyPhase) {
    const Reading reading = read_text(lines_of(200, [](std::int64_t i) {
        return fmt::format("{},web,0,Read,0,512,9", 128'166'372'000'001'234 + i / 5 * 156'250);
    }));
    EXPECT_EQ(nanoseconds_in(reading)[7], 7 * 3'125'000);
}

TEST(CoarseClocks, LeaveTheBurstsOfASchedule) {
    const auto bursts = [](const char* column, std::int64_t count, std::int64_t step) {
        return read_text(fmt::format("{},op,offset,length\n", column) +
                         lines_of(50 * count, [&](std::int64_t i) {
                             return fmt::format("{},read,0,512", i / 50 * step);
                         }));
    };
    for (const Reading& reading : {bursts("time", 1, 0), bursts("time", 20, 10), bursts("time_ms", 20, 5),
                                   bursts("time_us", 20, 1000), bursts("time_ns", 20, 1)}) {
        EXPECT_EQ(nanoseconds_in(reading)[49], 0);
        EXPECT_EQ(reading.notes + reading.warnings, "");
    }
    // These could be either.
    for (const Reading& reading : {bursts("time", 2, 1), bursts("time_us", 20, 1'000'000)}) {
        EXPECT_EQ(nanoseconds_in(reading)[49], 0);
        EXPECT_THAT(reading.warnings, HasSubstr("--tick 1s"));
    }
}

TEST(CoarseClocks, HoldABoundedNumberOfTies) {
    constexpr std::size_t part = TieSpreader::most_held;
    TieSpreader spreader(1s);
    std::size_t read = 0;
    const auto source = [&](Request& request) {
        request = {.time = read < 2 * part + 2 ? 0ms : 900ms};
        return read++ < 2 * part + 3;
    };
    std::vector<Time> times;
    for (Request request; spreader.next(request, source); times.push_back(request.time))
        ASSERT_LE(read, times.size() + part + 2);
    ASSERT_EQ(times.size(), 2 * part + 3);
    EXPECT_TRUE(std::ranges::is_sorted(times));
    // Half of the tick, half of the rest, and then what is left before the next request.
    EXPECT_THAT((std::array{times[part], times[2 * part], times[2 * part + 1], times.back()}),
                ElementsAre(500ms, 750ms, 825ms, 900ms));
}

TEST(CoarseClocks, NeverTurnBackForATimeWithinTheTick) {
    TieSpreader spreader(1s);
    std::size_t read = 0;
    const auto source = [&](Request& request) {
        request = {.time = read < TieSpreader::most_held + 2 ? 0ms : 1ms};
        return read++ < TieSpreader::most_held + 4;
    };
    Time last{};
    for (Request request; spreader.next(request, source); last = request.time) ASSERT_GE(request.time, last);
    EXPECT_GE(last, 500ms);
}

/// Five requests 1 ms apart from `start` seconds, a run 1 ns apart from `astray`, and twenty more that go on.
Reading with_run_of(std::int64_t length, std::int64_t start, std::int64_t astray) {
    return read_text("time_ns,op,offset,length\n" + lines_of(length + 25, [&](std::int64_t i) {
                         const bool stray = i >= 5 && i < 5 + length;
                         return fmt::format("{},read,0,512", stray
                                                                 ? astray * 1'000'000'000 + i
                                                                 : start * 1'000'000'000 +
                                                                       (i < 5 ? i : i - length) * 1'000'000);
                     }));
}

TEST(StrayTimes, InARunOfAnyLengthTakeNoTime) {
    for (const auto& [length, start, astray] : std::vector<std::array<std::int64_t, 3>>{
             {17, 0, 1'266'874'889}, {3000, 7, 1000}, {9000, 0, 1'266'874'889}, {30, 1'600'000'000, 0}}) {
        const Reading reading = with_run_of(length, start, astray);
        EXPECT_EQ(nanoseconds_in(reading).back(), 24'000'000) << length;
        EXPECT_THAT(reading.notes, AllOf(HasSubstr("stray timestamps"),
                                         HasSubstr(human_count(length) + ", the first at request 6")));
    }
}

TEST(StrayTimes, AreToldFromSilence) {
    const auto parts = [](std::int64_t first, std::int64_t second, std::int64_t third) {
        return read_text("time,op,offset,length\n" + lines_of(60, [&](std::int64_t i) {
                             return fmt::format("{},read,0,512",
                                                i % 20 + std::array{first, second, third}[i / 20]);
                         }));
    };
    // A pause, and then another file that was joined on.
    const Reading joined = parts(0, 500, 0);
    EXPECT_EQ(nanoseconds_in(joined).back(), 538'000'000'000);
    EXPECT_THAT(joined.warnings, IsEmpty());
    EXPECT_THAT(parts(0, 20, 8'640'039).warnings,
                AllOf(HasSubstr("silent for 100 days"), HasSubstr("--until")));

    const Reading years = parts(0, 1'600'000'000, 1'600'000'020);
    EXPECT_EQ(nanoseconds_in(years).back(), 58'000'000'000);
    EXPECT_THAT(years.warnings, AllOf(HasSubstr("over a year"), HasSubstr("--time-unit")));
}

TEST(StrayTimes, ThatAreWholePartsGetAWarning) {
    const auto hours = [](std::int64_t length, std::vector<std::int64_t> order) {
        return read_text(lines_of(length * std::ssize(order), [&](std::int64_t i) {
            return fmt::format(
                "{},web,0,Read,0,512,9",
                128'166'372'000'000'000 + order[i / length] * 36'000'000'000 + i % length * 70'001);
        }));
    };
    EXPECT_THAT(hours(300, {0, 2, 1, 3}).warnings, AllOf(HasSubstr("arrive at once"), HasSubstr("--sort")));
    EXPECT_THAT(hours(30, {1, 0}).warnings, AllOf(HasSubstr("dates"), HasSubstr("--sort")));
    EXPECT_EQ(hours(300, {0, 1, 2}).warnings, "");
}

TEST(WholeSeconds, FarApartMayBeAnotherUnit) {
    EXPECT_THAT(
        read_text(lines_of(20, [](std::int64_t i) { return fmt::format("0,8,4096,w,{}", 10 * i); })).warnings,
        HasSubstr("--time-unit"));
}

TEST(SeveralTraces, WarnOfOneWithNoTimes) {
    const Scratch scratch;
    const std::string timed = scratch.write("timed", "0,0,512,w,5.0\n"),
                      untimed = scratch.write("untimed", "op,offset,length\nread,0,512\n");
    EXPECT_THAT(open_traces({timed, untimed})->warnings(),
                ElementsAre(AllOf(HasSubstr("untimed (native) has no times"), HasSubstr("made up"))));
    EXPECT_THAT(open_traces({untimed, untimed})->warnings(), IsEmpty());
}

}  // namespace
}  // namespace ssdsim::test
