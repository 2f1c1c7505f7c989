// The check looks only at pages in use. So each layer must name all that it holds.
#include <fmt/core.h>

#include <array>

#include "ssdsim/core/stacked_device.hpp"
#include "support/rig.hpp"

namespace ssdsim::test {
namespace {

/// Every type's example, and arrays of each layout over members of two sizes.
std::vector<Config> block_stacks() {
    std::vector<Config> configs;
    for (const ComponentType& type : shipped_types())
        if (type.name != "nand" && type.name != "file_cache") configs.push_back(Config::parse(type.example));
    configs.push_back(tiny_stack(R"("it": {"type": "clash", "over": "ftl", "p_space_pages": 3},
                                    "ftl": {"type": "page_ftl", "over": "nand"})"));
    for (const char* layout : {"striped", "concatenated"})
        configs.push_back(
            Config::parse(R"({"it": {"type": "array", "over": ["a", "b"], "stripe": "12KiB", "link": "1GB/s"},
            "a": {"type": "hdd", "capacity": "3MB"}, "b": {"type": "hdd", "capacity": "4MB"}})")
                .set("it.layout", layout));
    return configs;
}

TEST(PagesInUse, EachLayerNamesEveryPageThatIsNotBlank) {
    for (Config config : block_stacks()) {
        SCOPED_TRACE(config.document().dump());
        Drive drive(config.set("host.precondition", "none"), {.timing = false, .check = true});
        const auto& device = dynamic_cast<const Device&>(*drive.component("it"));
        const std::uint64_t pages = device.shape().pages;
        Random random(1);
        std::vector<Request> requests = contract::random_requests(config, 1, 40);
        for (Request& request : requests) {
            if (drive.zones() == nullptr)
                request = {.op = Op::write,
                           .offset = random.below(pages) * drive.page_size(),
                           .length = drive.page_size()};
            drive.submit(request);
            std::vector<bool> named(pages);
            device.for_each_held([&](Lpn first, std::uint64_t count) {
                for (std::uint64_t i = 0; i < count; ++i) named.at(first.value + i) = true;
            });
            for (Lpn page; page.value < pages; ++page)
                ASSERT_TRUE(named[page.value] || device.peek(page) == Stamp{}) << "page " << page.value;
        }
    }
}

/// Also writes each page to the last one of the device.
class Scribbler final : public StackedDevice {
public:
    struct Options {
        std::string over;
        void declare(Parameters& p) { p.add_reference("over", over, ""); }
    };

    Scribbler(Wiring& wiring, const Options& options) : StackedDevice(wiring, options.over) {}

    Ticket write(const Io& io) override {
        below().write_page(Lpn(shape().pages - 1), io.stamps[0], io.after);
        return below().write(io);
    }
    void for_each_held(const PageRunVisitor& visit) const override { below().for_each_held(visit); }
    [[nodiscard]] std::string description() const override { return {}; }
    void report(const Figures& /*figures*/) const override {}
};

const Registration<ComponentType> scribbler_type({"scribbler", "", factory_of<Scribbler, Scribbler::Options>,
                                                  ""});

TEST(PagesInUse, AStrayWriteIsFoundWhereTheHostNeverWent) {
    const Config config = Config::parse(R"({"top": {"type": "scribbler", "over": "disk"},
                                            "disk": {"type": "hdd", "capacity": "1PiB", "rate": "1GB/s"}})");
    const Results results = contract::replay(config, std::vector{on_pages(Op::write, 0)}, {.check = true});
    EXPECT_EQ(results.fault,
              fmt::format("page {} gives data that was never written to it, and should give nothing",
                          (1ULL << 38) - 1));
    EXPECT_EQ(results.at("summary.check.reads"), 2 * 64);
}

// Tables by the size of these disks would take terabytes, and a look at each page hours.
TEST(PagesInUse, ChecksCutsAndAddressesCostByWhatWasTouched) {
    const std::string disks =
        R"({"host": {"device": "top", "extent": "4KiB", "power_cut_every": 40, "precondition": "none"},
        "array": {"type": "array", "over": ["a", "b"], "layout": "striped"},
        "a": {"type": "hdd", "capacity": "64TiB"}, "b": {"type": "hdd", "capacity": "64TiB"},
        "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25},
        "nand": {"type": "nand", "channels": 1, "blocks_per_plane": 32, "pages_per_block": 4}})";
    for (const std::string top : {R"("type": "write_buffer", "capacity": "16KiB")",
                                  R"("type": "nvm_cache", "scheme": "basic", "capacity": "16KiB")",
                                  R"("type": "flash_cache", "flash": "ftl", "segment": "16KiB")"}) {
        SCOPED_TRACE(top);
        Drive drive(Config::parse(disks).set(R"(top={"over": "array", )" + top + "}"));
        Random random(1);
        constexpr std::uint32_t writes = 100;
        for (std::uint32_t i = 0; i < writes; ++i)
            drive.submit(on_pages(Op::write, random.below(1ULL << 35)));
        const Results results = drive.finish();
        EXPECT_EQ(results.fault, "");
        EXPECT_GT(results.at("summary.power.cuts"), 0);
        // A page brings in a run of 64 in the checker, and another on its disk.
        EXPECT_LE(results.at("summary.check.reads"),
                  (results.at("summary.power.cuts") + 1) * writes * 2 * 64);
        EXPECT_LT(drive.memory(), 5 * MiB);
    }
}

TEST(PagesInUse, AnEmptyDriveHasNone) {
    for (const char* type : {"page_ftl", "dftl", "fast_ftl"}) {
        const Config config = small_drive({"nand.blocks_per_plane=4096"}).set("ftl.type", type);
        const Results results = contract::replay(
            config, {{on_pages(Op::trim, 0, 8000), on_pages(Op::write, 700)}}, {.check = true});
        EXPECT_EQ(results.at("summary.check.reads"), 64) << type;
    }
}

// Volume 1 asks for an extent that volume 0 has, so it is lent the disk's last; volume 0 then finds that
// taken.
TEST(PagesInUse, FarExtentsAreKeptApartLikeNearOnes) {
    Drive drive(Config::parse(R"({"host": {"extent": "4KiB"}, "disk": {"type": "hdd", "capacity": "1TiB"}})"),
                {.check = true});
    constexpr std::uint64_t last = (1 << 28) - 1;
    std::uint64_t version = 1;
    for (const auto& [volume, page, place] :
         std::vector<std::array<std::uint64_t, 3>>{{0, 1 << 20, 1 << 20},
                                                   {1, 1 << 20, last},
                                                   {0, last, last - 1},
                                                   {1, (1 << 20) - 1, (1 << 20) - 1},
                                                   {0, 1 << 20, 1 << 20}}) {
        Request request = on_pages(Op::write, page);
        request.volume = static_cast<std::uint32_t>(volume);
        drive.submit(request);
        EXPECT_EQ(dynamic_cast<const Device&>(*drive.component("disk")).peek(Lpn(place)).version(),
                  ++version);
    }
}

}  // namespace
}  // namespace ssdsim::test
