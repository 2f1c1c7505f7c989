// Faults that only a power cut can show. They are planted around the real layers, which have no switch for
// them.
#include <gmock/gmock.h>

#include "ssdsim/core/registry.hpp"
#include "ssdsim/core/stacked_device.hpp"
#include "ssdsim/media/nand.hpp"
#include "support/rig.hpp"

namespace ssdsim::test {
namespace {

/// Lies under a cache and over a volatile buffer, and spoils the order in which the cache's stores last.
class Spoiler final : public StackedDevice {
public:
    enum class Kind { none, no_flush, early_release };

    struct Options {
        std::string over;
        Kind fault = Kind::none;

        void declare(Parameters& p) {
            p.add_reference("over", over, "The buffer.");
            p.add("fault", fault, kind::choice<Kind>({"none", "no_flush", "early_release"}), "Which fault.");
        }
    };

    Spoiler(Wiring& wiring, const Options& options)
        : StackedDevice(wiring, options.over), fault_(options.fault) {}

    Ticket flush(Ticket after) override { return fault_ == Kind::no_flush ? after : below().flush(after); }
    /// The cache then takes a page for safe before it is.
    [[nodiscard]] Promise promise() const override {
        return fault_ == Kind::early_release ? Promise{} : below().promise();
    }

    [[nodiscard]] std::string description() const override { return "a planted fault"; }
    [[nodiscard]] std::string activity() const override { return ""; }
    void report(const Figures& /*figures*/) const override {}

private:
    Kind fault_;
};

const Registration<ComponentType> spoiler_type({"spoiler", "A device with a fault.",
                                                factory_of<Spoiler, Spoiler::Options>, ""});

/// If the power failed between two copies out of one block, leaves the flash as if its erase had come first.
void erase_the_source_of_a_cut_copy(Nand& nand) {
    const std::uint32_t pages = nand.geometry().pages();
    for (Ppn copy; copy.value + 1 < pages; ++copy) {
        if (nand.data(copy + 1) != Stamp::torn() || nand.oob(copy).copies == 0) continue;
        for (Ppn source; source.value < pages; ++source)
            if (source != copy && nand.data(source) == nand.data(copy))
                nand.erase(nand.block_of(source), Cause::gc, {});
    }
}

Factory declare_hasty_ftl(Parameters& p) {
    std::string type = "dftl";
    p.add("ftl", type, kind::text(), "The real type.");
    return [build = Registry<ComponentType>::find(type)->declare(p)](Wiring& wiring) {
        // An FTL first looks at the flash in `recover`.
        std::unique_ptr<Component> ftl = build(wiring);
        erase_the_source_of_a_cut_copy(attach_nand(wiring, "over", "nand"));
        return ftl;
    };
}

const Registration<ComponentType> hasty_ftl_type({"hasty_ftl", "An FTL with a fault.", declare_hasty_ftl,
                                                  ""});

void expect_only_cuts_to_show(const Config& sound, const Config& faulty) {
    const std::vector<Request> requests = contract::random_requests(sound, 1, 1000);
    EXPECT_GT(contract::cut_at_random(sound, requests, 40).cuts, 10U);
    EXPECT_EQ(contract::replay(faulty, requests, {.timing = false, .check = true}).fault, "");
    EXPECT_THAT(error_of<Fault>([&] { contract::cut_at_random(faulty, requests, 40); }),
                ::testing::HasSubstr("was promised"));
}

void plant_under_each_cache(const std::string& fault, const std::string& battery) {
    for (const std::string cache :
         {R"("type": "write_buffer", "capacity": "32KiB")", R"("type": "clash", "p_space_pages": 6)"}) {
        SCOPED_TRACE(cache);
        const std::string layers = R"("it": {"over": "spoiler", )" + cache + R"(},
            "spoiler": {"type": "spoiler", "over": "buffer"},
            "buffer": {"type": "write_buffer", "over": "ftl", "capacity": "64KiB"},
            "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25})";
        expect_only_cuts_to_show(tiny_stack(layers, {battery}),
                                 tiny_stack(layers, {battery, "spoiler.fault=" + fault}));
    }
}

TEST(PlantedFault, AFlushThatIsNotPassedDown) { plant_under_each_cache("no_flush", "it.battery=false"); }

TEST(PlantedFault, AFrameFreedBeforeItsPageIsSafe) {
    plant_under_each_cache("early_release", "it.battery=true");
}

TEST(PlantedFault, IsPutDownToItsPhaseOfTheContractWhichCanLeaveCutsOut) {
    const Config config = tiny_stack(R"("it": {"type": "spoiler", "over": "buffer", "fault": "early_release"},
        "buffer": {"type": "write_buffer", "over": "ftl", "capacity": "64KiB"},
        "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25})");
    EXPECT_THAT(error_of<Fault>([&] { contract::check_contract(config); }),
                ::testing::HasSubstr(R"(in the phase "a power cut at each step")"));
    EXPECT_NO_THROW(contract::check_contract_without_cuts(config));
}

TEST(PlantedFault, ABlockErasedBeforeItsPagesAreCopied) {
    const std::string layers = R"("it": {"over": "nand", "spare": 0.3})";
    for (const std::string ftl : {"dftl", "fast_ftl"}) {
        SCOPED_TRACE(ftl);
        expect_only_cuts_to_show(tiny_stack(layers, {"it.type=" + ftl}),
                                 tiny_stack(layers, {"it.type=hasty_ftl", "it.ftl=" + ftl}));
    }
}

}  // namespace
}  // namespace ssdsim::test
