#include "ssdsim/core/stacked_device.hpp"
#include "support/drives.hpp"

namespace ssdsim::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

/// Reads page 1 in the background: 1 ms after a read, when a write has ended, and after a trim when all is
/// idle.
class Prober final : public StackedDevice {
public:
    struct Options {
        std::string over;
        void declare(Parameters& p) { p.add_reference("over", over, ""); }
    };

    Prober(Wiring& wiring, const Options& options)
        : StackedDevice(wiring, options.over), alarm_(wiring, "over", [this] { probe(); }) {}

    Ticket read(const Io& io) override {
        alarm_.set_at(engine().now() + 1ms);
        return below().read(io);
    }
    Ticket write(const Io& io) override {
        const Ticket written = below().write(io);
        alarm_.set_after(written);
        return written;
    }
    Ticket trim(const Io& io) override {
        trimmed_ = true;
        return io.after;
    }
    bool use_idle_time() override {
        if (trimmed_) probe();
        return std::exchange(trimmed_, false);
    }

    [[nodiscard]] std::string description() const override { return {}; }
    void report(const Figures& /*figures*/) const override {}

private:
    void probe() {
        Stamp data;
        below().read_page(Lpn(1), data, {});
    }

    Alarm alarm_;
    bool trimmed_ = false;
};

const Registration<ComponentType> prober_type({.name = "prober",
                                               .declare = factory_of<Prober, Prober::Options>});

Config probed_drive() { return tiny_drive({R"(top={"type": "prober", "over": "ftl"})"}); }

/// When the reads that no request set off began.
std::vector<Time> probes(const Config& config, const std::vector<Request>& requests, Time until) {
    std::vector<Time> starts;
    Drive drive(config, {.on_flash_operation = [&](const FlashRecord& r) {
                    if (r.origin.request == Origin::no_request && r.cause == Cause::host)
                        starts.push_back(r.start);
                }});
    for (const Request& request : requests) drive.submit(request);
    drive.advance_to(until);
    drive.finish();
    return starts;
}

TEST(Alarm, RingsAtItsTimeOrWhenItsTicketEnds) {
    EXPECT_THAT(probes(probed_drive(), {on_pages(Op::read, 0), on_pages(Op::read, 0, 1, 500us)}, 1s),
                ElementsAre(1ms));
    EXPECT_THAT(probes(probed_drive(), {on_pages(Op::write, 0)}, 1s), ElementsAre(300us));
}

TEST(Alarm, RingsWhileTheHostWaitsAndAfterARequestOfTheSameInstant) {
    const Config closed = with(probed_drive(), {"host.replay=closed", "host.queue_depth=1"});
    EXPECT_THAT(probes(closed, std::vector(12, on_pages(Op::read, 0)), 0s), ElementsAre(9 * 125us));
}

TEST(Alarm, NeitherProlongsARunNorOutlivesACut) {
    EXPECT_THAT(probes(probed_drive(), {on_pages(Op::read, 0)}, 0s), ElementsAre());
    EXPECT_THAT(probes(probed_drive().set("host.power_cut_at", 1),
                       {on_pages(Op::read, 0), on_pages(Op::write, 0)}, 1s),
                ElementsAre());
}

TEST(Alarm, NeedsTheClock) {
    EXPECT_THAT(error_of([] { Drive drive(probed_drive(), {.timing = false}); }), HasSubstr("--timing off"));
}

TEST(IdleTime, IsStillOfferedOnceNothingIsUnderWay) {
    EXPECT_THAT(probes(probed_drive(), {on_pages(Op::read, 0), on_pages(Op::trim, 0)}, 1s),
                ElementsAre(125us, 1ms));
}

}  // namespace
}  // namespace ssdsim::test
