#include "ftl/zoned/zoned_drives.hpp"

#include "ssdsim/core/stacked_device.hpp"
#include "ssdsim/media/nand.hpp"

namespace ssdsim::test {
namespace {

using ::testing::AllOf;
using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

TEST(Zns, TakesTheTimesWorkedOutByHand) {
    Drive drive(zoned_drive());
    const auto time_of = [&](const Request& request) { return completion_of(drive, request).latency(); };
    EXPECT_EQ(time_of(in_zone(Op::read, 0, 0, 12)), 0us) << "beyond the pointer";
    EXPECT_EQ(time_of(in_zone(Op::append, 0, 0, 1)), 0us) << "half a flash page";
    EXPECT_EQ(time_of(in_zone(Op::read, 0, 0, 1)), 0us);
    EXPECT_EQ(time_of(in_zone(Op::append, 0, 0, 3)), 300us) << "a page on each die";
    EXPECT_EQ(time_of(in_zone(Op::read, 0, 1, 1)), 75us) << "half a page crosses the channel";
    EXPECT_EQ(drive.results().at("nand.reads"), 1);
    EXPECT_EQ(time_of(in_zone(Op::zone_close, 0)), 11us);
    EXPECT_EQ(time_of(in_zone(Op::zone_open, 0)), 9600ns);
    EXPECT_EQ(time_of(in_zone(Op::zone_finish, 0)), 1800us + 2 * 300us);
    EXPECT_EQ(time_of(in_zone(Op::zone_finish, 1)), 11us);
    EXPECT_EQ(time_of(in_zone(Op::zone_reset, 1)), 1600us);
    EXPECT_EQ(time_of(in_zone(Op::zone_reset, 0)), 1600us + 15ms / 3);
    EXPECT_EQ(time_of(in_zone(Op::append, 0, 0, 2)), 1500us + 300us) << "behind the erase";
    const Results results = drive.finish();
    EXPECT_EQ(results.at("nand.programs"), 7);
    EXPECT_EQ(results.at("nand.erases"), 2);
    EXPECT_EQ(results.at("summary.waf"), 14.0 / 6);
}

TEST(Zns, QueuesAppendsAndTellsWhereEachWent) {
    Drive drive(zoned_drive());
    std::vector<std::pair<Bytes, Time>> appended;
    drive.on_completion(
        [&](const Completion& done) { appended.emplace_back(done.address - zone_stride, done.end); });
    for (int i = 0; i < 3; ++i) drive.submit(in_zone(Op::append, 1, 0, 2));
    drive.drain();
    EXPECT_THAT(appended, ElementsAre(std::pair(0, 300us), std::pair(8192, 300us), std::pair(16384, 600us)));
}

TEST(Zns, MakesAWriteWaitForItsZonesReset) {
    EXPECT_THAT(latencies(zoned_drive(), {in_zone(Op::zone_reset, 0), in_zone(Op::write, 0, 0, 2),
                                          in_zone(Op::write, 1, 0, 4)}),
                ElementsAre(1600us, 1900us, 300us));
}

TEST(Zns, PutsSmallZonesOnOtherDiesAndTakesTheLeastWornBlocks) {
    const Config config = zoned_drive({"zns.zone_dies=1", "zns.zone_size=64KiB"});
    EXPECT_THAT(latencies(config, {in_zone(Op::write, 5, 0, 4), in_zone(Op::write, 3, 0, 4)}),
                ElementsAre(600us, 600us));
    Drive drive(config);
    for (int round = 0; round < 32; ++round) {
        drive.submit(in_zone(Op::write, 0, 0, 6));
        drive.submit(in_zone(Op::zone_reset, 0));
    }
    for (Pbn block; block.value < 16; ++block)
        EXPECT_EQ(dynamic_cast<const Nand&>(*drive.component("nand")).wear(block), 2);
}

TEST(Zns, UsesItsSpareUpAndThenWearsOut) {
    const Results results = run(zoned_drive(
        {"zns.zones=2", "nand.endurance=3", "workload.level=zns", "workload.pattern=sequential"}));
    EXPECT_EQ(results.ending, Results::Ending::device_stopped);
    EXPECT_THAT(results.problem, AllOf(HasSubstr("worn out"), HasSubstr("read only")));
    EXPECT_EQ(results.at("zns.pages_written"), 8 * 4 * 12) << "every block has been filled four times";
    EXPECT_EQ(results.at("zns.states.read_only"), 2);
}

TEST(Zns, IsFilledZoneByZoneByPreconditioning) {
    EXPECT_EQ(Drive(zoned_drive({"host.precondition=sequential"})).zones()->count(ZoneState::full), 8);
    Drive drive(zoned_drive({"host.precondition=steady", "host.fill=0.3"}), {.check = true});
    EXPECT_EQ(completion_of(drive, in_zone(Op::read, 1, 10, 2)).latency(), 125us);
    const Results results = drive.finish();
    EXPECT_EQ(results.at("zns.states.full"), 2);
    EXPECT_EQ(results.fault, "");
    EXPECT_THAT(results.notes, Contains(HasSubstr("only filled")));
}

TEST(Zns, ClosesItsZonesAtAPowerCutAndKeepsTheirPointers) {
    for (std::uint64_t step = 1; step <= 6; ++step) {
        Drive drive(zoned_drive().set("host.power_cut_at", step));
        for (const Request& request :
             {in_zone(Op::zone_open, 0), in_zone(Op::write, 0, 0, 3), in_zone(Op::append, 1, 0, 5)})
            drive.submit(request);
        EXPECT_EQ(drive.zones()->state(Zone(0)), step == 1   ? ZoneState::explicitly_open
                                                 : step <= 3 ? ZoneState::implicitly_open
                                                             : ZoneState::closed);
        EXPECT_EQ(drive.zones()->written(Zone(0)), 3 * zone_block);
        EXPECT_EQ(drive.zones()->written(Zone(1)), 5 * zone_block)
            << "the host ends the command that was cut";
        const Results results = drive.finish();
        EXPECT_EQ(results.at("summary.power.cuts"), 1);
        EXPECT_EQ(results.fault, "");
    }
}

/// Shows the blocks of a zone that has been reset: always, or once there has been a power cut.
class Haunted final : public StackedDevice {
public:
    struct Options {
        std::string over;
        bool always = false;

        void declare(Parameters& p) {
            p.add_reference("over", over, "A zoned drive.");
            p.add("always", always, kind::flag(), "When.");
        }
    };

    Haunted(Wiring& wiring, const Options& options)
        : StackedDevice(wiring.context(), attach_any_device(wiring, "over", options.over)),
          old_(wiring.durable<Stamp>()),
          shows_(options.always) {}

    Ticket manage_zone(Op op, Zone zone, Ticket after) override {
        old_ = below().peek(Lpn(0));
        return below().manage_zone(op, zone, after);
    }
    Ticket recover(Ticket after) override {
        shows_ = true;
        return after;
    }
    [[nodiscard]] Stamp peek(Lpn page) const override {
        return shows_ && page == Lpn(0) ? old_ : below().peek(page);
    }
    [[nodiscard]] std::string description() const override { return "a planted fault"; }
    void report(const Figures& /*figures*/) const override {}

private:
    Stamp& old_;
    bool shows_;
};

const Registration<ComponentType> haunted_type({"haunted", "For tests.",
                                                factory_of<Haunted, Haunted::Options>, ""});

TEST(Zns, HasACheckThatCatchesAResetThatIsUndone) {
    const std::vector requests{in_zone(Op::write, 0, 0, 1), in_zone(Op::zone_reset, 0),
                               in_zone(Op::write, 1, 0, 1)};
    const auto fault_with = [&](const std::string& setting) {
        return contract::replay(zoned_drive({R"(top={"type": "haunted", "over": "zns"})", setting}), requests,
                                {.check = true})
            .fault;
    };
    EXPECT_EQ(fault_with("top.always=false"), "");
    EXPECT_THAT(fault_with("top.always=true"), HasSubstr("should give nothing"));
    EXPECT_THAT(fault_with("host.power_cut_at=3"), HasSubstr("nothing was promised"));
}

TEST(Zns, RefusesWhatCannotWork) {
    const auto refusal = [](const std::string& setting) { return wiring_error(zoned_drive({setting})); };
    EXPECT_THAT(refusal("zns.zone_dies=3"), HasSubstr("zns.zone_dies: it must divide the flash's 2 dies"));
    EXPECT_THAT(refusal("zns.zones=9"), HasSubstr("only 8"));
    EXPECT_THAT(refusal("zns.zone_size=32KiB"), HasSubstr("capacity, 48KiB"));
    EXPECT_THAT(refusal("zns.block_size=16KiB"), HasSubstr("zns.block_size"));
    EXPECT_THAT(refusal("zns.max_open=4"), HasSubstr("max_active"));
    EXPECT_THAT(refusal("host.addresses=wrap"), HasSubstr("host.addresses"));
    EXPECT_THAT(refusal(R"(top={"type": "write_buffer", "over": "zns", "policy": "fab"})"),
                HasSubstr("in order"));
    for (const std::string type : {"nvm_cache", "clash", "file_cache", "array"})
        EXPECT_THAT(refusal(R"(top={"over": "zns", "type": ")" + type + "\"}"),
                    HasSubstr("Put a zoned_log between"));
}

/// The geometry is that which the drive's reads were fitted with; the times are from Doekemeijer, Tehrany and
/// others (IEEE Cluster 2023).
Config zn540() {
    return zoned_drive(
        {R"(nand={"type": "nand", "channels": 8, "dies_per_channel": 4, "planes_per_die": 2, "blocks_per_plane": 904,
        "pages_per_block": 1077, "page_size": "16KiB", "program_time": "800us", "transfer_time": "32.4us", "multi_plane": true})"});
}

TEST(Zns, FinishesAndResetsWithinAQuarterOfAZn540) {
    constexpr Bytes all = 1077 * MiB;
    const auto ms_of = [](Bytes written, std::initializer_list<Op> ops) {
        Drive drive(zn540());
        if (written != 0) completion_of(drive, {.op = Op::append, .length = written});
        Time last{};
        for (const Op op : ops) last = completion_of(drive, {.op = op}).latency();
        return microseconds(last) / 1000;
    };
    EXPECT_EQ(Drive(zn540()).zones()->layout().size, 2048 * MiB);
    EXPECT_NEAR(ms_of(all / 2, {Op::zone_finish}) / 457, 1, 0.25);
    EXPECT_NEAR(ms_of(all - 4 * KiB, {Op::zone_finish}) / 2.6, 1, 0.25);
    for (const auto& [written, after_finish, plain] :
         {std::tuple(Bytes{0}, 1.6, 1.6), {all / 2, 8.5, 11.3}, {all, 15.4, 15.8}}) {
        EXPECT_NEAR(ms_of(written, {Op::zone_finish, Op::zone_reset}) / after_finish, 1, 0.25);
        EXPECT_NEAR(ms_of(written, {Op::zone_reset}) / plain, 1, 0.25);
    }
}

TEST(Zns, TakesMemoryByItsZonesAndNotByItsPages) {
    EXPECT_LT(Drive(zn540()).memory(), 16 * MiB) << "it has 249 million logical blocks";
    EXPECT_LT(Drive(zn540().set("nand.pages_per_block", 8 * 1077)).memory(),
              Drive(zn540()).memory() + 16 * MiB);
}

}  // namespace
}  // namespace ssdsim::test
