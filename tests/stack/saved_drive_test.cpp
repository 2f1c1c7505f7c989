#include <fmt/core.h>

#include <filesystem>

#include "../../fuzz/targets.hpp"
#include "ssdsim/core/stacked_device.hpp"
#include "ssdsim/core/state.hpp"
#include "ssdsim/ftl/gc_policy.hpp"
#include "ssdsim/media/nand.hpp"
#include "support/drives.hpp"

namespace ssdsim::test {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::HasSubstr;

/// Flushes the device below after every seventh write, and may forget to save how far it has counted.
class Flusher final : public StackedDevice {
public:
    struct Settings {
        std::string over;
        std::string saves = "all";

        void declare(Parameters& p) {
            p.add_reference("over", over, "Any device.");
            p.add("saves", saves, kind::word({"all", "nothing", "refuses"}), "What `persist` does.");
        }
    };

    Flusher(Wiring& wiring, const Settings& settings)
        : StackedDevice(wiring, settings.over), saves_(settings.saves) {}

    Ticket write(const Io& io) override {
        const Ticket done = below().write(io);
        return ++writes_ % 7 == 0 ? below().flush(done) : done;
    }
    void persist(StateStream& state) override {
        if (saves_ == "refuses") return StackedDevice::persist(state);
        if (saves_ == "all") state.number("writes", writes_);
    }
    [[nodiscard]] std::string description() const override { return ""; }
    void report(const Figures& /*figures*/) const override {}

private:
    std::string saves_;
    std::uint64_t writes_ = 0;
};

const Registration<ComponentType> flusher_type({"flusher", "For tests.",
                                                factory_of<Flusher, Flusher::Settings>, ""});

/// As written before drives could be saved.
class FirstFilled final : public GcPolicy {
public:
    explicit FirstFilled(const GcScope& /*scope*/) {}
    void insert(Block block, std::uint32_t /*valid*/) override { blocks_.push_back(block); }
    void update(Block /*block*/, std::uint32_t /*valid*/) override {}
    void remove(Block block) override { std::erase(blocks_, block); }
    Block choose() override { return blocks_.front(); }

private:
    std::vector<Block> blocks_;
};

const Registration<GcPolicyType> unsavable_policy({"unsavable", "For tests.", plain_gc_policy<FirstFilled>});

Config every_layer(const Settings& settings = {}) {
    return with(Config::load(source_path("tests/stack/data/every-layer.json")), settings);
}

std::string counts_of(const Results& results) {
    std::string counts;
    for (const Figure& figure : results.figures)
        if (!figure.needs_timing && !figure.path.starts_with("summary.check"))
            counts += fmt::format("{} {}\n", figure.path, figure.value.dump());
    return counts;
}

class SavedDrives : public testing::Test {
protected:
    void save(const Config& config) const {
        Simulation simulation(config);
        simulation.run();
        simulation.drive().save(path);
    }
    [[nodiscard]] std::string refusal(std::string_view bytes) const {
        return error_of([&] { Drive::load(scratch.write("bad.ssd", bytes)); });
    }

    Scratch scratch;
    std::string path = scratch.path("drive.ssd");
};

// Every later release must open these files, and go on as the run that wrote them would have.
TEST_F(SavedDrives, OfVersion1Open) {
    const Settings twice{"host.repeat=2", "host.warmup=1000"};
    const Config files = every_layer(
        {R"(files={"type": "file_cache", "over": "array", "dram": "64KiB", "nvmm": "32KiB",
                                                "extent": "8KiB"})",
         "workload.flush_ratio=0.1", "workload.footprint=80%", R"(workload.size=["512B", "4KiB"])"});
    for (const auto& [name, config] :
         {std::pair{"version-1.ssd", every_layer()},
          {"version-1-files.ssd", files},
          {"version-1-zones.ssd", Config::load(source_path("tests/stack/data/zones.json"))}}) {
        const Results loaded =
            run(Config::of_saved_drive(source_path(fmt::format("tests/stack/data/{}", name))),
                {.drive = {.check = true}});
        EXPECT_EQ(loaded.fault, "");
        EXPECT_EQ(counts_of(loaded), counts_of(counted(with(config, twice)))) << name;
    }
}

TEST_F(SavedDrives, StillOweTheirFlush) {
    Drive drive(small_drive(
        {R"(files={"type": "file_cache", "over": "ftl", "scheme": "dram", "dram": "4KiB", "extent": "4KiB"})",
         "ftl.mapping_unit=4KiB", "nand.page_size=16KiB"}));
    // The second evicts the first, into a flash page that has room for three more.
    drive.submit(on_pages(Op::write, 0));
    drive.submit(on_pages(Op::read, 1));
    Drive loaded(drive);
    loaded.submit({.op = Op::flush});
    EXPECT_EQ(loaded.finish().at("ftl.padding_pages"), 3);
}

TEST_F(SavedDrives, GiveTheSameBytesWhenSavedAgain) {
    save(every_layer());
    Drive::load(path, {.check = true}).save(scratch.path("again.ssd"));
    EXPECT_EQ(read_file(scratch.path("again.ssd")), read_file(path));
}

TEST_F(SavedDrives, KeepTheirWearAndCountAfresh) {
    save(small_drive());
    const Results before = counted(small_drive());
    const Drive drive = Drive::load(path);
    const auto& nand = dynamic_cast<const Nand&>(*drive.component("nand"));
    double erases = 0;
    for (Pbn block; block.value < 16; ++block) erases += nand.wear(block);
    EXPECT_EQ(erases, before.at("nand.erases"));
    EXPECT_EQ(drive.results().at("nand.erases"), 0);
    EXPECT_EQ(drive.results().at("ftl.valid_pages"), 32);
}

TEST_F(SavedDrives, AreCopiedApart) {
    Drive drive(small_drive());
    drive.submit(on_pages(Op::write, 0, 3));
    Drive copy = drive;
    drive.submit(on_pages(Op::trim, 0, 3));
    EXPECT_EQ(copy.now(), 0ns);
    EXPECT_EQ(serve(copy, on_pages(Op::read, 2)), 125us);
    EXPECT_EQ(drive.finish().at("ftl.valid_pages"), 0);

    Drive slower(copy, small_drive({"nand.read_time=1ms"}));
    EXPECT_EQ(serve(slower, on_pages(Op::read, 2)), 1100us);
    slower = drive;
    EXPECT_EQ(serve(slower, on_pages(Op::read, 2)), 0us);
}

TEST_F(SavedDrives, TakeOtherTimesAndRefuseAnyOtherDifferenceByName) {
    save(every_layer());
    const auto loading = [&](const Settings& settings) {
        return every_layer(settings).set("host.load_state", path);
    };
    EXPECT_NO_THROW(
        run(loading({"nand.program_time=1ms", "nand.suspend=true", "disk.rpm=5400", "host.queue_depth=1",
                     "buffer.battery=true", "ftl.gc.d=3", "workload.seed=9", "host.seed=2"})));
    for (const std::string setting : {"ftl.gc.policy=fifo", "nand.pages_per_block=4", "buffer.capacity=64KiB",
                                      "host.addresses=wrap", "host.extent=16KiB", "nand2.endurance=1000",
                                      "nvm.scheme=basic", "host.device=buffer", "disk.capacity=1MiB"})
        EXPECT_THAT(wiring_error(loading({setting})),
                    AllOf(HasSubstr(path), HasSubstr(setting.substr(0, setting.find('=')) + " is ")));
    EXPECT_THAT(run(loading({"host.precondition=none"})).notes,
                Contains(HasSubstr("host.precondition has no effect")));
}

TEST_F(SavedDrives, KeepTheSizeOfACacheThatWentByItsTrace) {
    const Config config = small_drive({R"(cache={"type": "nvm_cache", "over": "ftl", "capacity": "25%"})"});
    save(config);
    const Results results = run(Config::of_saved_drive(path).set("workload.footprint=16KiB"));
    EXPECT_THAT(results.layers.front().description, HasSubstr("32 KiB"));
}

TEST_F(SavedDrives, KeepWhereVolumesWent) {
    Drive drive(tiny_drive({"host.precondition=none"}));
    const Request far{.op = Op::write, .volume = 1, .offset = TiB, .length = 4 * KiB};
    for (const Request& request : {on_pages(Op::write, 47), far}) drive.submit(request);
    Drive copy = drive;
    for (const Request& request : {far, on_pages(Op::write, 47), on_pages(Op::write, 46)})
        copy.submit(request);
    EXPECT_EQ(copy.finish().at("ftl.valid_pages"), 3);
}

TEST_F(SavedDrives, KnowVolumesAndFilesByTheirNames) {
    const std::map<std::string, std::pair<std::string, std::string>> tops{
        {"volume", {R"(top={"type": "write_buffer", "over": "ftl"})", "top.read_hits"}},
        {"file", {R"(top={"type": "file_cache", "over": "ftl", "extent": "4KiB"})", "top.hits"}}};
    for (const auto& [column, top] : tops) {
        const std::string header = "op,offset,length," + column + '\n';
        Simulation first(small_drive({top.first}),
                         {.traces = {scratch.write("a", header + "write,0,4096,log\nwrite,0,12288,db\n")}});
        first.run();
        first.drive().save(path);
        const Results second =
            run(Config::of_saved_drive(path),
                {.traces = {scratch.write("b", header + "read,0,12288,db\nread,0,4096,new\n")}});
        EXPECT_EQ(second.at(top.second), 3) << column;
    }
}

TEST_F(SavedDrives, GiveUpExtentsOnlyWhenNoneIsFree) {
    Drive drive(tiny_drive());
    drive.submit(on_pages(Op::write, 0, 47));
    Drive copy = drive;
    const auto far = [](std::uint64_t pages) {
        return Request{.op = Op::write, .offset = TiB, .length = pages * 4 * KiB};
    };
    copy.submit(far(1));
    EXPECT_THAT(copy.results().notes, testing::Not(Contains(HasSubstr("saved run"))));
    copy.submit(on_pages(Op::read, 40, 7));
    copy.submit({.op = Op::write, .volume = 1, .length = 4 * KiB});
    copy.submit(far(40));
    EXPECT_THAT(copy.results().notes, Contains(HasSubstr("40 extents of the saved run")));
    EXPECT_THAT(error_of([&] { copy.submit(far(41)); }), HasSubstr("does not fit"));
}

TEST_F(SavedDrives, WarnOfTheWorkloadThatAgedThemAndForgetItsRepeats) {
    save(small_drive({"host.repeat=2", "host.warmup=7"}));
    const auto same_seed = Contains(HasSubstr("Set another workload.seed"));
    const Results again = run(Config::of_saved_drive(path));
    EXPECT_EQ(again.at("host.requests"), 5000);
    EXPECT_THAT(again.warnings, same_seed);
    EXPECT_THAT(run(Config::of_saved_drive(path).set("workload.seed=2")).warnings, testing::Not(same_seed));
}

TEST_F(SavedDrives, ThatAreCutOffAlteredOrForeignAreRefused) {
    save(every_layer());
    const std::string bytes = read_file(path);
    for (std::size_t at = 0; at < bytes.size(); at += at < 40 || at + 40 > bytes.size() ? 1 : 97) {
        EXPECT_THAT(refusal(bytes.substr(0, at)), HasSubstr(at < 12 ? "not a saved drive" : "cut off")) << at;
        std::string altered = bytes;
        altered[at] = static_cast<char>(altered[at] ^ 4);
        const char* const cause = at < 12                                            ? "not a saved drive"
                                  : at < 16                                          ? "version"
                                  : at + 12 < bytes.size() || at + 4 >= bytes.size() ? "damaged"
                                                                                     : "cut off";
        EXPECT_THAT(refusal(altered), AllOf(HasSubstr("bad.ssd"), HasSubstr(cause))) << at;
    }
    EXPECT_THAT(refusal(bytes + "\n"), HasSubstr("added"));
    EXPECT_THAT(refusal(every_layer().document().dump()), HasSubstr("not a saved drive"));
    EXPECT_THAT(error_of([&] { Drive::load(scratch.path()); }), HasSubstr("folder"));
}

// With the right checksum. A value is the step from the last.
TEST_F(SavedDrives, ThatAreForgedAreRefused) {
    const std::string columns = read_file(source_path("fuzz/corpus/state/page_ftl"));
    const auto forged = [&](const std::string& column, char last_step) {
        std::string input = columns;
        const std::size_t count_at =
            input.find(static_cast<char>(column.size()) + column) + column.size() + 2;
        input.at(count_at + 7 + static_cast<unsigned char>(input.at(count_at))) = last_step;
        return error_of([&] { fuzz::run_state(input); });
    };
    EXPECT_THAT(forged("programmed", 100), HasSubstr("n: its column `programmed` has a value out of range"));
    EXPECT_THAT(forged("candidates", 0), HasSubstr("candidates are the full blocks"));
    EXPECT_THAT(forged("free", 0), HasSubstr("twice"));
}

TEST_F(SavedDrives, NameALayerOrPolicyThatCannotBeSaved) {
    EXPECT_THAT(error_of([&] {
                    save(small_drive({R"(mine={"type": "flusher", "over": "ftl", "saves": "refuses"})"}));
                }),
                AllOf(HasSubstr("mine: "), HasSubstr("Component::persist")));
    EXPECT_THAT(error_of([] { Drive(small_drive({"ftl.gc.policy=unsavable"})).require_savable(); }),
                AllOf(HasSubstr("ftl: "), HasSubstr("unsavable")));
    EXPECT_FALSE(std::filesystem::exists(path));
}

TEST_F(SavedDrives, AreNotMadeOfADriveThatWasStopped) {
    EXPECT_THAT(error_of([&] { save(small_drive({"nand.endurance=2"})); }), HasSubstr("stopped"));
}

TEST(Saving, TheContractCatchesALayerThatForgetsSomething) {
    const auto check = [](const char* saves) {
        const Config config = small_drive(
            {R"(buffer={"type": "write_buffer", "over": "ftl", "capacity": "64KiB"})",
             R"(mine={"type": "flusher", "over": "buffer"})", fmt::format("mine.saves={}", saves)});
        contract::check_saving(config, contract::random_requests(config, 1, 200), 101);
    };
    EXPECT_NO_THROW(check("all"));
    EXPECT_THAT(error_of<Fault>([&] { check("nothing"); }),
                HasSubstr("if the drive is not saved and loaded"));
}

}  // namespace
}  // namespace ssdsim::test
