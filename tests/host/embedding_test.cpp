// A drive inside another program: posted requests, the caller's clock, refusals and callbacks.
#include <fmt/core.h>

#include <set>

#include "support/drives.hpp"
#include "support/sampling.hpp"

namespace ssdsim::test {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

Config embedded(const Settings& settings = {}) {
    return with(tiny_drive({"host.addresses=exact"}), settings);
}

/// A drive that keeps its completions.
struct Heard {
    explicit Heard(const Config& config, const DriveOptions& options = {}) : drive(config, options) {
        drive.on_completion([this](const Completion& completion) { all.push_back(completion); });
    }

    /// "7: 0-300 ok", by tag and in microseconds.
    [[nodiscard]] std::vector<std::string> lines() const {
        std::vector<std::string> lines;
        lines.reserve(all.size());
        for (const Completion& c : all)
            lines.push_back(fmt::format("{}: {}-{} {}", c.tag, microseconds(c.arrival), microseconds(c.end),
                                        name_of(c.status)));
        return lines;
    }

    Drive drive;
    std::vector<Completion> all;
};

std::string all_figures(const Drive& drive) {
    std::string text;
    for (const Figure& figure : drive.results().figures) text += figure.path + figure.value.dump();
    return text;
}

const Request a_read = on_pages(Op::read, 0), a_write = on_pages(Op::write, 0);

TEST(Post, WaitsItsTurnAndMovesNoClock) {
    Heard h(embedded({"host.queue_depth=1", "host.replay=closed"}));
    EXPECT_EQ(h.drive.next_event(), std::nullopt);
    h.drive.post(on_pages(Op::read, 0, 1, 1ms), 1);
    h.drive.post(a_write, 2);
    h.drive.post(on_pages(Op::read, 1, 1, 100us), 3);
    EXPECT_EQ(std::tuple(h.drive.now(), h.drive.waiting(), h.drive.in_flight()), std::tuple(0ns, 3U, 0U));
    h.drive.advance_to(299us);
    EXPECT_EQ(std::tuple(h.drive.now(), h.drive.waiting(), h.drive.in_flight()), std::tuple(299us, 2U, 1U));
    EXPECT_EQ(h.drive.next_event(), 300us);
    EXPECT_THAT(error_of([&] { std::ignore = Drive(h.drive); }), HasSubstr("Drain it first"));
    h.drive.post(a_read, 4);
    h.drive.drain();
    EXPECT_THAT(h.lines(), ElementsAre("2: 0-300 ok", "3: 100-425 ok", "4: 299-550 ok", "1: 1000-1125 ok"));
    EXPECT_EQ(h.drive.next_event(), std::nullopt);
}

TEST(Post, GoesBeforeALaterSubmit) {
    Heard h(embedded({"host.queue_depth=1"}));
    h.drive.post(a_read, 1);
    h.drive.post(a_read, 2);
    EXPECT_EQ(h.drive.submit(a_read), 2U);
    h.drive.drain();
    EXPECT_THAT(h.lines(), ElementsAre("1: 0-125 ok", "2: 0-250 ok", "0: 0-375 ok"));
}

TEST(Post, OfAnySizeLeavesTheClockWhereItIsTold) {
    Heard h(embedded({"nand.blocks_per_plane=8192", "nand.pages_per_block=64", "host.queue_depth=1"}));
    constexpr std::uint64_t pages = 390'000;
    h.drive.post(on_pages(Op::read, 0, pages));
    h.drive.advance_to(1us);
    EXPECT_GT(h.drive.results().at("host.held_back_us"), 1);
    EXPECT_EQ(h.drive.now(), 1us);
    h.drive.advance_to(pages * 125us - 1ns);
    EXPECT_EQ(h.all.size(), 0U);
    h.drive.advance_to(pages * 125us);
    EXPECT_EQ(h.all.size(), 1U);
}

TEST(Post, ThatBreaksAZonesRuleHasItsStatus) {
    Heard h(Config::load(source_path("configs/zns.json")).set("host.precondition=none"));
    h.drive.post(on_pages(Op::write, 1), 1);
    h.drive.drain();
    EXPECT_THAT(h.lines(), ElementsAre("1: 0-0 zone_invalid_write"));
}

// The write ends at 300 us, and the recovery reads the 13 blocks that are written and finds 3 erased.
TEST(PowerCut, EndsWhatIsInFlightWhenTheDriveIsBack) {
    Heard h(embedded({"host.queue_depth=1"}), {.explain = true, .power_cuts = true});
    h.drive.post(a_write, 1);
    h.drive.post(a_read, 2);
    h.drive.advance_to(100us);
    h.drive.power_cut();
    const Time back = 300us + (12 * 4 + 2 + 3) * 25us;
    EXPECT_EQ(std::tuple(h.drive.now(), h.drive.in_flight(), h.drive.next_event()),
              std::tuple(100us, 1U, back));
    h.drive.advance_to(back - 1ns);
    EXPECT_EQ(std::pair(h.drive.now(), h.all.size()), std::pair(back - 1ns, std::size_t{0}));
    const Results results = h.drive.finish();
    EXPECT_THAT(h.lines(), ElementsAre("1: 0-1625 power_cut", "2: 0-1750 ok"));
    EXPECT_EQ(h.all[0].parts[LatencyPart::controller], back - 300us);
    EXPECT_EQ(results.at("summary.power.ended_requests"), 1);
    EXPECT_EQ(results.fault, "");
    EXPECT_THAT(error_of([] { Drive(embedded()).power_cut(); }), HasSubstr("power_cuts"));
}

TEST(ResetFigures, CountsOnlyWhatEntersAfterIt) {
    Heard h(embedded());
    h.drive.submit(a_write);
    h.drive.advance_to(100us);
    h.drive.reset_figures();
    h.drive.submit(a_read);
    const Results results = h.drive.finish();
    EXPECT_EQ(results.at("host.requests"), 1);
    EXPECT_EQ(results.at("nand.programs"), 0);
    EXPECT_EQ(results.at("host.latency.all.mean_us"), 325);
    EXPECT_FALSE(h.all[0].counted);
}

TEST(Refusals, ChangeNothingAndLoseNoCompletion) {
    for (const char* addresses : {"host.addresses=exact", "host.addresses=fit"}) {
        Heard h(embedded({addresses}));
        h.drive.submit(a_read);
        const std::string before = all_figures(h.drive);
        const Request too_large = on_pages(Op::write, 0, 256, 1s);
        EXPECT_THROW(h.drive.submit(too_large), InputError);
        EXPECT_THROW(h.drive.post(too_large), InputError);
        EXPECT_EQ(std::pair(h.drive.now(), all_figures(h.drive)), std::pair(0ns, before));
        EXPECT_EQ(h.drive.submit(on_pages(Op::write, 47)), 1U);
        EXPECT_EQ(h.drive.finish().at("summary.waf"), 1);
        EXPECT_THAT(h.lines(), ElementsAre("0: 0-125 ok", "0: 0-425 ok"));
    }
}

TEST(Refusals, UnderFitNameTheWriteThatTookThePlace) {
    Heard h(embedded({"host.addresses=fit"}));
    h.drive.submit(on_pages(Op::write, 4800));
    EXPECT_THAT(error_of([&] { h.drive.submit(on_pages(Op::read, 0, 48)); }),
                AllOf(HasSubstr("a write of 4096 bytes at 19660800"), HasSubstr("host.addresses=exact")));
    // Either would fit alone.
    h.drive.post(on_pages(Op::read, 0, 47), 1);
    h.drive.post(on_pages(Op::read, 47), 2);
    h.drive.drain();
    EXPECT_THAT(h.lines(), testing::Contains("2: 0-0 out_of_range"));
}

TEST(Refusals, OfAWornOutDriveLeaveItsFiguresAndItsReads) {
    Heard h(embedded({"nand.endurance=2"}), {.check = true});
    for (std::uint64_t i = 0; i < 1000; ++i) h.drive.post(on_pages(Op::write, i % 48), i);
    h.drive.drain();
    EXPECT_EQ(h.all.size(), 1000U);
    EXPECT_EQ(std::ranges::max(h.all, {}, &Completion::tag).status, CommandStatus::device_stopped);
    const std::string before = all_figures(h.drive);
    EXPECT_THROW(h.drive.submit(on_pages(Op::write, 0, 48)), DeviceError);
    EXPECT_THROW(h.drive.post(a_write), DeviceError);
    EXPECT_EQ(all_figures(h.drive), before);
    h.drive.submit(on_pages(Op::read, 0, 48));
    const Results results = h.drive.finish();
    EXPECT_EQ(results.at("summary.waf"), 1);
    EXPECT_EQ(results.at("host.failed"), 1000 - results.at("nand.programs"));
    EXPECT_EQ(results.ending, Results::Ending::device_stopped);
    EXPECT_THAT(results.problem, HasSubstr("worn out"));
    EXPECT_EQ(results.fault, "");
}

TEST(Refusals, AtTheEndOfTimeLeaveResults) {
    Drive drive(embedded());
    drive.submit(a_write);
    drive.advance_to(Time::max());
    EXPECT_THAT(error_of([&] { drive.submit(a_read); }), HasSubstr("146 years"));
    EXPECT_EQ(drive.finish().at("host.requests"), 1);
}

TEST(Clock, AfterFinishARequestArrivesNow) {
    Heard h(Config::load(source_path("configs/consumer-tlc.json")));
    for (std::uint64_t page = 0; page < 2000; ++page) h.drive.submit(on_pages(Op::write, page));
    h.drive.drain();
    h.drive.finish();
    const Time now = h.drive.now();
    h.drive.submit(on_pages(Op::read, 100'000));
    h.drive.drain();
    EXPECT_EQ(h.all.back().arrival, now);
    // The controller's 12 us, at most 106 in the cells, 5.1 on the channel and 1.2 on the link.
    EXPECT_LT(h.all.back().latency(), 125us);
}

TEST(Callbacks, ThatThrowLoseNothing) {
    int operations = 0, completions = 0;
    const auto fail = [](int& calls) {
        if (++calls == 1) throw std::out_of_range("the caller's own");
    };
    Drive drive(embedded(), {.on_flash_operation = [&](const FlashRecord&) { fail(operations); }});
    drive.on_completion([&](const Completion&) { fail(completions); });
    for (int i = 0; i < 3; ++i) drive.submit(a_read);
    EXPECT_THROW(drive.drain(), std::out_of_range);
    EXPECT_THROW(drive.drain(), std::out_of_range);
    drive.drain();
    EXPECT_EQ(std::tuple(operations, completions, drive.now()), std::tuple(3, 3, 375us));
}

TEST(Callbacks, MayReplaceThemselves) {
    Drive drive(embedded());
    std::string heard;
    drive.on_completion([&, own = std::string(100, 'a')](const Completion&) {
        drive.on_completion([&](const Completion&) { heard += 'b'; });
        heard += own.back();
    });
    drive.submit(a_read);
    drive.submit(a_read);
    drive.drain();
    EXPECT_EQ(heard, "ab");
}

/// With background work, a queue that fills, and outages.
std::vector<Config> busy_drives() {
    const Config plain = embedded({"nand.channels=2", "ftl.spare=0.5", "host.queue_depth=3"});
    const Config buffered = with(
        plain, {R"(top={"type": "write_buffer", "over": "ftl", "capacity": "32KiB", "drain_after": "200us"})",
                "ftl.gc.idle=true", "nand.suspend=true", "host.command_time=5us"});
    const Config cached =
        with(plain, {"nand.bits_per_cell=2", "ftl.slc.dynamic=50%", "ftl.slc.fold_after=100us",
                     "nand.retries.mean=0.5", "ftl.refresh_after=1s", "nand.initial_age=990ms"});
    return {
        plain,
        buffered,
        cached,
        with(plain, {"host.power_cut_every=40"}),
        with(buffered, {"host.power_cut_every=90"}),
        with(plain,
             {R"(top={"type": "nvm_cache", "over": "ftl", "capacity": "64KiB", "commit_interval": "5ms"})"})};
}

/// Times on a coarse grid, so that many things fall on one instant.
std::vector<Request> crowded_requests(const Config& config, std::uint64_t seed) {
    std::vector<Request> requests = contract::random_requests(config, seed, 150);
    Random random(seed);
    Time time{};
    for (Request& request : requests) {
        request.time = time;
        time += 25us * random.below(random.chance(0.1) ? 800 : 30);
    }
    return requests;
}

/// Posts each request at or before its time, and steps the clock by events, or at random.
std::vector<Time> posted_latencies(const Config& config, const std::vector<Request>& requests,
                                   std::uint64_t seed) {
    Drive drive(config);
    Random random(seed);
    std::vector<Time> times(requests.size());
    Time promised{};
    drive.on_completion([&](const Completion& completion) {
        times[completion.tag] = completion.latency();
        EXPECT_GE(completion.end, promised);
        EXPECT_EQ(completion.end, drive.now());
    });
    for (std::size_t next = 0; next < requests.size() || drive.next_event();) {
        for (; next < requests.size() && (requests[next].time <= drive.now() || random.chance(0.05)); ++next)
            drive.post(requests[next], next);
        promised = drive.next_event().value_or(Time::max());
        Time to = random.chance(0.5) ? promised : drive.now() + Time(25us * random.below(20));
        if (next < requests.size()) to = std::min(to, requests[next].time);
        drive.advance_to(to);
        EXPECT_EQ(drive.now(), to);
    }
    return times;
}

TEST(Latencies, AreTheSameByEveryWayIn) {
    for (const Config& config : busy_drives()) {
        for (std::uint64_t seed = 1; seed <= mixes(8); ++seed) {
            const std::vector<Request> requests = crowded_requests(config, seed);
            EXPECT_EQ(posted_latencies(config, requests, seed), latencies(config, requests))
                << seed << config.document().dump();
        }
    }
}

TEST(Latencies, AreThoseOfTheCommandLine) {
    const Scratch scratch;
    for (const Config& config : busy_drives()) {
        const std::vector<Request> requests = crowded_requests(config, 1);
        std::string trace = "time_us,op,offset,length,stream\n";
        for (const Request& r : requests)
            trace +=
                fmt::format("{},{},{},{},{}\n", r.time / 1us, name_of(r.op), r.offset, r.length, r.stream);
        const Outcome outcome = shell(fmt::format(
            "ssdsim --config {} --trace {} --keep-ties --requests - | awk -F, 'NR == 1 {{ for (i = 1; i <= "
            "NF; i++) if ($i == \"latency_us\") c = i; next }} {{ printf \"%.3f \", $c }}'",
            scratch.write("drive.json", config.document().dump()), scratch.write("trace.csv", trace)));
        std::string expected;
        for (const Time latency : posted_latencies(config, requests, 1))
            expected += fmt::format("{:.3f} ", microseconds(latency));
        EXPECT_EQ(outcome.out, expected) << outcome.err;
    }
}

/// Makes random calls, also from its callback, and keeps book of what the drive has accepted.
class Caller {
public:
    Caller(const Config& config, std::uint64_t seed)
        : random_(seed),
          drive_(config, {.timing = seed % 4 != 0 || Drive(config).uses_clock(),
                          .on_flash_operation = [this](const FlashRecord&) { maybe_throw(0.002); },
                          .power_cuts = true}) {
        listen();
    }

    void run() {
        for (int i = 0; i < 400; ++i) {
            const Time before = drive_.now();
            surviving([&] { call(); });
            EXPECT_GE(drive_.now(), before);
        }
        while (!surviving([&] { drive_.finish(); })) continue;
        EXPECT_THAT(outstanding_, testing::IsEmpty());
        EXPECT_EQ(drive_.next_event(), std::nullopt);
        EXPECT_EQ(drive_.results().fault, "");
    }

private:
    struct Own : std::exception {};

    void maybe_throw(double chance) {
        if (random_.chance(chance)) throw Own();
    }

    template <class Call>
    static bool surviving(Call call) {
        try {
            call();
            return true;
        } catch (const Own&) {
            return false;
        } catch (const DeviceError&) {
            return false;
        }
    }

    void listen() {
        drive_.on_completion([this](const Completion& completion) {
            EXPECT_EQ(outstanding_.erase(completion.request.stream), 1U);
            EXPECT_TRUE(ids_.insert(completion.id).second);
            if (random_.chance(0.2)) surviving([&] { call(); });
            maybe_throw(0.1);
        });
    }

    /// Its stream is its name.
    void send(bool posted) {
        Request request = on_pages(random_.chance(0.7) ? Op::write : Op::read, random_.below(70),
                                   random_.below(4), drive_.now() + Time(random_.below(1'000'000)));
        request.stream = next_name_++;
        outstanding_.insert(request.stream);
        try {
            posted ? drive_.post(request) : static_cast<void>(drive_.submit(request));
        } catch (const Error& error) {
            EXPECT_EQ(dynamic_cast<const Fault*>(&error), nullptr) << error.what();
            EXPECT_EQ(outstanding_.erase(request.stream), 1U);
        }
    }

    void call() {
        const std::uint64_t which = random_.below(100);
        if (which < 60) return send(which < 45);
        if (which < 75) return drive_.advance_to(drive_.next_event().value_or(0ns));
        if (which < 92) return drive_.advance_to(drive_.now() + Time(random_.below(3'000'000)));
        if (which < 94) return drive_.drain();
        if (which < 96) return listen();
        if (which < 98) return drive_.reset_figures();
        drive_.power_cut();
    }

    Random random_;
    Drive drive_;
    std::set<std::uint16_t> outstanding_;
    std::set<std::uint64_t> ids_;
    std::uint16_t next_name_ = 0;
};

TEST(RandomCalls, CompleteEveryAcceptedRequestOnce) {
    for (const Config& config : busy_drives()) {
        for (std::uint64_t seed = 1; seed <= mixes(12); ++seed) {
            SCOPED_TRACE(fmt::format("{} {}", seed, config.document().dump()));
            Caller(with(config, {seed % 3 == 0 ? "nand.endurance=3" : "nand.endurance=null",
                                 seed % 2 == 0 ? "host.addresses=fit" : "host.addresses=exact"}),
                   seed)
                .run();
        }
    }
}

}  // namespace
}  // namespace ssdsim::test
