// Faults planted in a layer, to show that `--check`, the power cuts and the contract suite can fail.
#include "ssdsim/core/device.hpp"
#include "support/drives.hpp"
#include "support/files.hpp"

namespace ssdsim {
namespace {

using ::testing::HasSubstr;

enum class Plant {
    none,
    lost_write,
    misplaced_write,
    unmerged_part,
    silent_read,
    greedy_trim,
    bad_books,
    lost_task,
    early_flush,
    eager_write,
    checked_counter,
    skipped_store,
    swapped_stores,
    store_in_place
};

struct PlantSettings {
    std::string over;
    Plant plant = Plant::none;

    void declare(Parameters& p) {
        p.add_reference("over", over, "");
        p.add("plant", plant, kind::count(), "");
    }
};

/// Keeps the page last written in NVM, behind a mark that says whether it is there. With no plant it is
/// correct.
class PlantedLayer final : public Device, Actor {
public:
    PlantedLayer(Wiring& wiring, const PlantSettings& settings)
        : Device(wiring.context(), attach_device(wiring, "over", settings.over).shape()),
          below_(attach_device(wiring, "over", settings.over)),
          nvm_(wiring.durable<Nvm>()),
          plant_(settings.plant) {}

    Ticket read(const Io& io) override {
        const Ticket done = for_each_page(io, [&](const IoPage& page) {
            Stamp data;
            const Ticket read = below_.read_page(page.lpn, data, io.after);
            if (plant_ != Plant::silent_read) page.deliver(nvm_.page == page.lpn ? nvm_.data : data);
            return read;
        });
        return plant_ == Plant::lost_task && engine().timed() ? engine().add(*this, 0, done) : done;
    }

    Ticket write(const Io& io) override {
        const Ticket after = plant_ == Plant::eager_write ? Ticket{} : io.after;
        return writes_.add(engine().delay(
            1us, pages_of(io, after, [&](const IoPage& page) {
                if (plant_ == Plant::lost_write && page.lpn == Lpn(3)) return after;
                const Lpn lpn = plant_ == Plant::misplaced_write && page.lpn == Lpn(3) ? Lpn(4) : page.lpn;
                const bool merge = !page.whole && plant_ != Plant::unmerged_part;
                return keep(lpn, merge ? peek(lpn).patched(page.data()) : page.data(), after);
            })));
    }

    Ticket trim(const Io& io) override {
        const Ticket emptied = empty(io.after);
        return for_each_page(io, [&](const IoPage& page) {
            return page.whole || plant_ == Plant::greedy_trim ? below_.trim_page(page.lpn, emptied) : emptied;
        });
    }

    Ticket flush(Ticket after) override { return plant_ == Plant::early_flush ? after : writes_.all(after); }
    [[nodiscard]] Stamp peek(Lpn page) const override {
        return nvm_.page == page ? nvm_.data : below_.peek(page);
    }
    [[nodiscard]] Promise promise() const override { return {}; }
    std::vector<Device*> backing() override { return {&below_}; }
    [[nodiscard]] std::string description() const override { return {}; }
    void audit() const override { require(plant_ != Plant::bad_books, "the books balance"); }
    void report(const Figures& figures) const override {
        figures.count("odd", plant_ == Plant::checked_counter && context().checking ? 1 : 0, "Should be 0.");
    }

private:
    struct Nvm {
        std::optional<Lpn> page;
        Stamp data;
    };

    template <class Serve>
    Ticket pages_of(Io io, Ticket after, Serve serve) {
        io.after = after;
        return for_each_page(io, serve);
    }

    void mark(std::optional<Lpn> page) {
        context().power.step();
        nvm_.page = page;
    }

    Ticket empty(Ticket after) {
        if (!nvm_.page) return after;
        const Ticket written = below_.write_page(*nvm_.page, nvm_.data, after);
        if (plant_ != Plant::skipped_store) mark(std::nullopt);
        return written;
    }

    Ticket keep(Lpn page, Stamp data, Ticket after) {
        const Ticket emptied = plant_ == Plant::store_in_place && nvm_.page == page ? after : empty(after);
        if (plant_ == Plant::swapped_stores) mark(page);
        context().power.step([&] { nvm_.data = Stamp::torn(); });
        nvm_.data = data;
        mark(page);
        return emptied;
    }

    void start(Ticket /*task*/, std::uint64_t /*arg*/) override {}
    void wake(std::uint64_t /*arg*/) override {}

    Device& below_;
    Nvm& nvm_;
    Plant plant_;
    Outstanding writes_{engine()};
};

const Registration<ComponentType> planted_type({.name = "planted",
                                                .declare = factory_of<PlantedLayer, PlantSettings>});

Config with_plant(Plant plant) {
    return test::tiny_drive({R"(top={"type": "planted", "over": "ftl"})"})
        .set("top.plant", static_cast<int>(plant));
}

std::string verdict_on(Plant plant) {
    return test::error_of<Fault>([&] { contract::check_contract(with_plant(plant)); });
}

TEST(Checker, PassesACorrectLayer) { EXPECT_THAT(verdict_on(Plant::none), HasSubstr("nothing was thrown")); }

TEST(Checker, CatchesWrongData) {
    for (const Plant plant : {Plant::lost_write, Plant::misplaced_write, Plant::unmerged_part,
                              Plant::silent_read, Plant::greedy_trim})
        EXPECT_THAT(verdict_on(plant), HasSubstr("should give")) << static_cast<int>(plant);
}

TEST(Checker, NamesTheFirstFaultEvenIfNothingReadsThePage) {
    const Results results = contract::replay(with_plant(Plant::lost_write),
                                             std::vector{test::on_pages(Op::write, 3)}, {.check = true});
    EXPECT_EQ(results.at("summary.check.errors"), 1);
    EXPECT_EQ(results.fault, "page 3 gives version 1, and should give version 2");
}

TEST(Checker, CatchesBadBooksAndBadTiming) {
    EXPECT_THAT(verdict_on(Plant::bad_books), HasSubstr("top: it should hold that the books balance"));
    EXPECT_THAT(verdict_on(Plant::lost_task), HasSubstr("never end"));
    EXPECT_THAT(verdict_on(Plant::early_flush), HasSubstr("a flush waits"));
    EXPECT_THAT(verdict_on(Plant::eager_write), HasSubstr("Io::after"));
    EXPECT_THAT(verdict_on(Plant::checked_counter), HasSubstr("without --check"));
}

TEST(PowerCuts, CatchASkippedStepSwappedStoresAndATear) {
    const std::vector writes{test::on_pages(Op::write, 1), test::on_pages(Op::write, 2),
                             test::on_pages(Op::write, 2)};
    // Two stores for the first write; a program and three stores for each of the others.
    EXPECT_EQ(contract::cut_at_every_step(with_plant(Plant::none), writes).cuts, 10U);
    for (const Plant plant : {Plant::skipped_store, Plant::swapped_stores, Plant::store_in_place}) {
        EXPECT_EQ(contract::exercise(with_plant(plant), writes).fault, "") << "only a cut can show it";
        EXPECT_THAT(test::error_of<Fault>([&] { contract::cut_at_every_step(with_plant(plant), writes); }),
                    HasSubstr("after the power cut at step"));
    }
}

TEST(PowerCuts, ACutThatNeverCameIsWarnedOf) {
    const auto warnings = [](const std::string& cuts) {
        return contract::replay(test::tiny_drive({cuts}), std::vector{test::on_pages(Op::write, 0, 2)})
            .warnings;
    };
    using ::testing::Contains;
    using ::testing::HasSubstr;
    EXPECT_THAT(warnings("host.power_cut_at=3"),
                Contains(HasSubstr("after 2 persistent steps, so there was no cut at step 3")));
    EXPECT_THAT(warnings("host.power_cut_every=1000000"), Contains(HasSubstr("before the first cut")));
    for (const char* reached : {"host.power_cut_at=2", "host.power_cut_every=1"})
        EXPECT_THAT(warnings(reached), ::testing::Not(Contains(HasSubstr("host.power_cut"))));
}

// 12 full blocks take 4 reads each. The torn page and the one after it take 2, and 3 free blocks 1 each.
TEST(PowerCuts, RecoveryReadsWhatIsBesideEachPage) {
    const Results results = contract::replay(test::tiny_drive({"host.power_cut_at=1"}),
                                             std::vector{test::on_pages(Op::write, 1)});
    EXPECT_EQ(results.at("summary.power.cuts"), 1);
    EXPECT_EQ(results.at("summary.power.recovery_us"), (48 + 2 + 3) * 25);
    EXPECT_EQ(results.at("summary.power.lost_pages") + results.at("summary.power.torn_pages"), 0);
}

}  // namespace
}  // namespace ssdsim
