// Faults planted for each law of timing, to show that its check can fail.
#include "contract/timing_laws.hpp"

#include "ssdsim/core/stacked_device.hpp"
#include "support/drives.hpp"

namespace ssdsim::test {
namespace {

using ::testing::HasSubstr;

class LawBreaker final : public StackedDevice {
public:
    enum class Offence { none, hoards, stalls, shares };

    struct Options {
        std::string over;
        Offence offence = Offence::none;

        void declare(Parameters& p) {
            p.add_reference("over", over, "");
            p.add("offence", offence, kind::choice<Offence>({"none", "hoards", "stalls", "shares"}), "");
        }
    };

    LawBreaker(Wiring& wiring, const Options& options)
        : StackedDevice(wiring, options.over), offence_(options.offence) {}

    Ticket read(const Io& io) override {
        const Ticket read = below().read(io);
        if (!engine().timed()) return read;
        if (offence_ == Offence::stalls) engine().drain();
        if (offence_ == Offence::hoards && !std::exchange(hoarded_, true))
            for (int i = 0; i < 300'000; ++i) engine().delay(1h, {});
        // As if every instance had one bus.
        const std::uint64_t others =
            context().origin.request - std::exchange(last_request_, context().origin.request);
        return offence_ == Offence::shares ? engine().delay(1us * others, read) : read;
    }

    [[nodiscard]] std::string description() const override { return {}; }
    void report(const Figures& /*figures*/) const override {}

private:
    Offence offence_;
    bool hoarded_ = false;
    std::uint64_t last_request_ = 0;
};

const Registration<ComponentType> law_breaker_type({.name = "law_breaker",
                                                    .declare = factory_of<LawBreaker, LawBreaker::Options>});

Config offender(const char* offence) {
    return tiny_drive({R"(top={"type": "law_breaker", "over": "ftl"})"}).set("top.offence", offence);
}

TEST(TimingLaws, CatchALayerThatBreaksOne) {
    const auto judged = [](const char* offence) {
        return error_of<Fault>([&] {
            contract::check_timing_laws(offender(offence), contract::random_requests(tiny_drive(), 1, 100));
        });
    };
    EXPECT_THAT(judged("none"), HasSubstr("nothing was thrown"));
    EXPECT_THAT(judged("hoards"), HasSubstr("no limit of the simulator"));
    EXPECT_THAT(judged("stalls"), HasSubstr("no time passes outside the latencies"));
    EXPECT_THAT(judged("shares"), HasSubstr("share nothing"));
}

TEST(TimingLaws, CatchWhatIsPlantedInARunsRecord) {
    namespace law = contract::law;
    const std::vector requests{on_pages(Op::write, 0), on_pages(Op::write, 1), on_pages(Op::read, 1)};
    const contract::Observation sound = contract::observe(tiny_drive({"host.link=1MB/s"}), requests);
    const auto planted = [&](auto judge, auto plant) {
        contract::Observation seen = sound;
        judge(seen);
        plant(seen);
        return error_of<Fault>([&] { judge(seen); });
    };
    const auto link = [](const contract::Observation& seen) { law::link_bounds_speed(seen, 1e6); };
    EXPECT_THAT(planted(link, [](auto& seen) { seen.completions[0].end = 4ms; }),
                HasSubstr("faster than its link"));
    EXPECT_THAT(planted(link, [](auto& seen) { seen.completions[0].cut = true; }),
                HasSubstr("bytes that were moved"));
    EXPECT_THAT(planted(law::requests_wait_for_flash, [](auto& seen) { seen.operations[0].end += 1ns; }),
                HasSubstr("faster than its flash"));
    EXPECT_THAT(planted(law::moving_pages_are_read_where_they_were,
                        [](auto& seen) { seen.operations[1].cause = Cause::gc; }),
                HasSubstr("old place"));
    EXPECT_THAT(planted(law::writes_are_admitted_in_order, [](auto& seen) { seen.completions[0].end = 1s; }),
                HasSubstr("in order"));

    contract::Observation explained =
        contract::observe(tiny_drive({"host.link=1MB/s"}), requests, {.explain = true});
    const auto causes = [&](const contract::Observation& seen) { law::causes_add_up(explained, seen); };
    EXPECT_THAT(planted(causes, [](auto& seen) { seen.results.figures[0].value = 7; }),
                HasSubstr("no other figure"));
    EXPECT_THAT(planted(causes, [&](auto&) { explained.completions[2].parts[LatencyPart::gc] += 1ns; }),
                HasSubstr("add up"));
}

TEST(TimingLaws, ARunSaysWhenTheSimulatorHeldTheHostBackAndLosesNoTime) {
    const Results results =
        contract::replay(with(offender("hoards"), {"host.replay=closed", "host.queue_depth=1"}),
                         std::vector(2, on_pages(Op::read, 0)));
    EXPECT_EQ(results.at("host.held_back_us"), 3600e6 - 125);
    EXPECT_THAT(results.warnings, ::testing::Contains(HasSubstr("held the host back")));
    EXPECT_EQ(2 * results.at("host.latency.all.mean_us"), results.at("host.elapsed_us"));
}

TEST(TimingLaws, ARequestThatACutEndedMovedNoBytes) {
    const Results results = contract::replay(tiny_drive({"host.power_cut_at=2"}),
                                             {{on_pages(Op::write, 0), on_pages(Op::write, 1, 8)}});
    EXPECT_EQ(results.at("summary.power.ended_requests"), 1);
    EXPECT_EQ(results.at("host.bytes_written"), 9 * 4096);
    EXPECT_NEAR(results.at("host.bytes_per_second") * results.at("host.elapsed_us") / 1e6, 4096, 1e-6);
}

}  // namespace
}  // namespace ssdsim::test
