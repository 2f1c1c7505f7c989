// Power cuts, and faults planted to show that the checker sees them.
#include <map>
#include <optional>

#include "cache/afcm/file_cache.hpp"
#include "cache/afcm/files.hpp"
#include "ssdsim/testing/contract.hpp"
#include "support/files.hpp"
#include "support/sampling.hpp"

namespace ssdsim::afcm_test {
namespace {

using afcm::Log;
using afcm::Nvmm;
using ::testing::HasSubstr;

/// Before it recovers, it puts the NVMM as a flawed design would have left it, or would read it.
class FlawedFileCache final : public afcm::FileCache {
public:
    struct Settings : afcm::Settings {
        std::string flaw;

        void declare(Parameters& p) {
            afcm::Settings::declare(p);
            p.add("flaw", flaw, kind::text(), "What is wrong.");
        }
    };

    FlawedFileCache(Wiring& wiring, const Settings& settings)
        : FileCache(wiring, settings), flaw_(settings.flaw) {}

    Ticket recover(Ticket after) override {
        const Log& log = nvmm().log();
        bool all_copied = true;
        for (std::uint64_t at = log.tail; at < log.head; ++at)
            all_copied &= log.at(at).state == Log::State::copied;
        if (flaw_ == "the paper's rule") nvmm().set_commit(all_copied ? log.head : log.tail);
        if (flaw_ == "no commit mark") nvmm().set_commit(log.tail);
        if (flaw_ == "state before marks" && log.head != log.tail &&
            log.at(log.head - 1).state == Log::State::opened)
            nvmm().set_state(log.head - 1, Log::State::marked);
        if (flaw_ == "tail before release" && log.commit == log.head) nvmm().set_tail(log.head);
        if (flaw_ == "a coarse copy is newer than any line") drop_lines_over_coarse_copies();
        if (flaw_ == "a coarse copy under new lines is new" && log.commit != log.head)
            for (std::uint64_t at = log.tail; at < log.head; ++at)
                if (const auto page = coarse_copy_of(log.at(at).block);
                    page && log.at(at).lines != FilePage::all_lines)
                    nvmm().release({*page, FilePage::all_lines});
        return FileCache::recover(after);
    }

private:
    [[nodiscard]] std::optional<afcm::NvmmPage> coarse_copy_of(afcm::Block block) const {
        for (afcm::NvmmPage page = 0; page < nvmm().pages(); ++page)
            if (nvmm().use(page) == Nvmm::Use::coarse && nvmm().origin(page, 0).block == block) return page;
        return std::nullopt;
    }

    void drop_lines_over_coarse_copies() {
        if (nvmm().log().head != nvmm().log().tail) return;
        for (afcm::NvmmPage page = 0; page < nvmm().pages(); ++page)
            for_each_line(nvmm().use(page) == Nvmm::Use::fine ? nvmm().valid(page) : 0, [&](unsigned slot) {
                if (coarse_copy_of(nvmm().origin(page, slot).block))
                    nvmm().release({page, LineSet{1} << slot});
            });
    }

    std::string flaw_;
};

const Registration<ComponentType> flawed_file_cache_type(
    {"flawed_file_cache", "For tests.", factory_of<FlawedFileCache, FlawedFileCache::Settings>, ""});

/// Keeps writes in RAM until a flush, but passes every third on at once, so that a cut can leave any version.
class VolatileBuffer final : public Device {
public:
    struct Settings {
        std::string over;
        std::string flaw;

        void declare(Parameters& p) {
            p.add_reference("over", over, "The device below.");
            p.add("flaw", flaw, kind::text(), "What is wrong.");
        }
    };

    VolatileBuffer(Wiring& wiring, const Settings& settings)
        : Device(wiring.context(), attach_device(wiring, "over", settings.over).shape()),
          below_(attach_device(wiring, "over", settings.over)),
          flaw_(settings.flaw) {}

    Ticket read(const Io& io) override {
        return for_each_page(io, [&](const IoPage& page) {
            if (flaw_ != "silent") page.deliver(flaw_ == "stale" ? below_.peek(page.lpn) : peek(page.lpn));
            return io.after;
        });
    }

    Ticket write(const Io& io) override {
        return for_each_page(io, [&](const IoPage& page) {
            const Stamp data =
                page.whole || flaw_ == "no merge" ? page.data() : peek(page.lpn).patched(page.data());
            held_[page.lpn] = data;
            return ++writes_ % 3 == 0 ? below_.write_page(page.lpn, data, io.after) : io.after;
        });
    }

    Ticket trim(const Io& io) override {
        for_each_page(io, [&](const IoPage& page) {
            if (page.whole) held_.erase(page.lpn);
            return io.after;
        });
        return below_.trim(io);
    }

    Ticket flush(Ticket after) override {
        if (flaw_ == "no flush") return after;
        for (const auto& [page, data] : held_) below_.write_page(page, data, after);
        held_.clear();
        return below_.flush(after);
    }

    [[nodiscard]] Stamp peek(Lpn page) const override {
        return held_.contains(page) ? held_.at(page) : below_.peek(page);
    }
    [[nodiscard]] Promise promise() const override { return {.keeps = Promise::Keeps::flushed}; }
    std::vector<Device*> backing() override { return {&below_}; }
    [[nodiscard]] std::string description() const override { return flaw_; }
    void report(const Figures& /*figures*/) const override {}

private:
    Device& below_;
    std::string flaw_;
    std::map<Lpn, Stamp> held_;
    std::uint64_t writes_ = 0;
};

const Registration<ComponentType> volatile_buffer_type({"volatile_buffer", "For tests.",
                                                        factory_of<VolatileBuffer, VolatileBuffer::Settings>,
                                                        ""});

/// So small that both caches evict and the FTL collects.
Config cramped(const std::vector<std::string>& changes = {}) {
    return test::with(tiny({pages_of("dram", 8), pages_of("nvmm", 4), "nand.blocks_per_plane=12",
                            "nand.pages_per_block=4", "ftl.spare=0.4", "host.precondition=sequential"}),
                      changes);
}

Config over_buffer(Config config, const std::string& flaw = "none") {
    return config.set("buffer.type=volatile_buffer")
        .set("buffer.over=ftl")
        .set("buffer.flaw", flaw)
        .set("files.over=buffer");
}

/// Two fsyncs of the same three pages: lines over lines, lines over a coarse copy, and a coarse copy over
/// lines.
std::vector<Request> two_commits() {
    return {write_lines(0, 0, 0, 9), write_lines(0, 1, 0, 64), write_lines(0, 2, 0, 50), fsync_of(0),
            write_lines(0, 0, 5, 9), write_lines(0, 1, 7, 2),  write_lines(0, 2, 8, 56), fsync_of(0)};
}

/// A coarse copy gets lines over it, and others over some of those. A new one replaces them all, and gets
/// lines too. Then, in an NVMM of 3 pages, another file evicts it.
std::vector<Request> lines_over_coarse() {
    return {write_lines(0, 0, 0, 64),
            fsync_of(0),
            write_lines(0, 0, 0, 9),
            fsync_of(0),
            write_lines(0, 0, 5, 9),
            fsync_of(0),
            write_lines(0, 0, 8, 56),
            fsync_of(0),
            write_lines(0, 0, 60, 4),
            fsync_of(0),
            write_lines(1, 0, 0, 64),
            write_lines(1, 1, 0, 64),
            fsync_of(1)};
}

std::string first_fault(const Config& config, const std::vector<Request>& calls) {
    return test::error_of<Fault>([&] { contract::cut_at_every_step(config, calls); });
}

TEST(Cuts, AtEveryStepBreakNoPromise) {
    std::uint64_t seed = 0;
    for (const std::string scheme : {"dram", "sccm", "sfcm", "afcm"}) {
        const auto damage =
            test::cut_at_steps(cramped({"files.scheme=" + scheme}), random_calls(++seed, 60, 4));
        EXPECT_GT(damage.cuts, test::fewer(20)) << scheme;
        EXPECT_GT(damage.lost_pages, 0) << scheme;  // writes that were not synced
        EXPECT_EQ(damage.torn_pages != 0, scheme == "dram") << scheme;
    }
}

TEST(Cuts, AtEveryStepOfLinesOverACoarseCopyBreakNoPromise) {
    for (const std::string variant : {"files.tcow=true", "files.tcow=false", "files.sticky=true"}) {
        const Config config = tiny({variant, pages_of("nvmm", 3)});
        const auto damage = contract::cut_at_every_step(config, lines_over_coarse());
        EXPECT_EQ(damage.torn_pages != 0, variant == "files.tcow=false") << variant;
        EXPECT_NO_THROW(test::cut_at_steps(cramped({variant}), random_calls(9, 80, 2))) << variant;
    }
    const Results whole = contract::exercise(tiny({pages_of("nvmm", 3)}), lines_over_coarse());
    EXPECT_EQ(whole.at("files.fine_over_coarse"), 3);
    EXPECT_EQ(whole.at("files.write_backs_by.nvmm"), 1);
}

void cut_again_in_recovery(Config config, const std::vector<Request>& calls) {
    const auto run_with = [&](std::initializer_list<std::uint64_t> steps) {
        Json list = Json::list();
        for (const std::uint64_t step : steps) list.push(step);
        return contract::replay(config.set("host.power_cut_at", list), calls, {.timing = false});
    };
    const auto steps = static_cast<std::uint64_t>(run_with({1000}).at("summary.power.steps"));
    for (std::uint64_t first = steps / 6; first <= steps; first += test::stride())
        for (std::uint64_t second = first + 1; second <= first + 12; ++second) {
            const Results results = run_with({first, second});
            EXPECT_EQ(results.fault, "") << first << ", " << second;
            EXPECT_EQ(results.at("summary.power.torn_pages"), 0);
        }
}

TEST(Cuts, AtEveryStepOfRecoveryBreakNoPromise) {
    cut_again_in_recovery(tiny(), two_commits());
    cut_again_in_recovery(tiny({pages_of("nvmm", 3)}), lines_over_coarse());
}

TEST(Cuts, AtRandomBreakNoPromiseOverAnyPageSizeOrAVolatileDevice) {
    std::uint64_t seed = 0;
    const std::array variants{"files.scheme=dram", "files.scheme=sccm", "files.scheme=sfcm",
                              "files.scheme=afcm", "files.sticky=true", "files.tcow=false",
                              "files.nvmm=4KiB"};
    for (const auto& [variant, page, every] : test::combinations(
             variants, std::array<std::string, 3>{"1KiB", "4KiB", "16KiB"}, std::array{1U, 3U, 20U, 100U})) {
        SCOPED_TRACE(::testing::Message() << variant << ", " << page << ", " << every);
        const Config config = cramped({variant, "nand.page_size=" + page, "nand.pages_per_block=8"});
        EXPECT_NO_THROW(contract::cut_at_random(config, random_calls(++seed, 200, 4), every));
        EXPECT_NO_THROW(contract::cut_at_random(over_buffer(config), random_calls(++seed, 200, 4), every));
    }
}

TEST(Cuts, AtEveryStepOverAnNvmCacheOverAnFtlBreakNoPromise) {
    std::uint64_t seed = 0;
    for (const std::string scheme : {"cdm", "basic"}) {
        const Config config = cramped({"cache.type=nvm_cache", "cache.over=ftl", "cache.capacity=24KiB",
                                       "cache.scheme=" + scheme, "files.over=cache", pages_of("dram", 5)});
        const Results whole = contract::exercise(config, random_calls(++seed, 80, 4));
        EXPECT_GT(whole.at("ftl.pages_written"), 0);
        EXPECT_GT(test::cut_at_steps(config, random_calls(seed, 80, 4)).cuts, test::fewer(200));
        for (const std::uint64_t every : {1, 3, 20})
            contract::cut_at_random(config, random_calls(every, 400, 4), every);
    }
}

TEST(Cuts, InASplitFsyncKeepEachPartWhole) {
    std::vector<Request> calls;
    for (int round = 0; round < 2; ++round) {
        for (Bytes page = 0; page < 130; ++page) calls.push_back(write_lines(0, page, 0, 1));
        calls.push_back(fsync_of(0));
    }
    Config config = tiny({pages_of("dram", 130)});
    // The first fsync takes 5 steps a page, and 2 to commit each part.
    const auto lost_by_cut_at = [&](std::uint64_t step) {
        const Results results = contract::replay(config.set("host.power_cut_at", step), calls);
        EXPECT_EQ(results.fault, "");
        return results.at("summary.power.lost_pages");
    };
    EXPECT_EQ(lost_by_cut_at(126 * 5 + 1), 130);
    EXPECT_EQ(lost_by_cut_at(126 * 5 + 2), 4);
    EXPECT_EQ(lost_by_cut_at(130 * 5 + 3), 4);
    EXPECT_EQ(lost_by_cut_at(130 * 5 + 4), 0);
    for (std::uint64_t step = 700; step < 1600; step += 97) lost_by_cut_at(step);
}

TEST(Cuts, RecoveryReloadsDramAndTakesTime) {
    // The page's lines go over what the device has, so it is read again: 125 us, and little else.
    const std::vector<Request> calls{
        {.op = Op::read, .length = 1}, write_lines(0, 0, 0, 1), fsync_of(0), {.op = Op::read, .length = 1}};
    const Results results =
        contract::replay(tiny({"host.power_cut_at=7", "host.precondition=sequential"}), calls);
    const Results bare =
        contract::replay(tiny({"host.power_cut_at=1", "host.precondition=sequential"}), calls);
    EXPECT_EQ(results.at("files.hits"), 2);
    EXPECT_EQ(bare.at("files.hits"), 1);
    EXPECT_NEAR(results.at("summary.power.recovery_us") - bare.at("summary.power.recovery_us"), 125.5, 0.5);
}

TEST(Unsafe, WithoutTheLogAnFsyncIsTorn) {
    EXPECT_EQ(contract::cut_at_every_step(tiny(), two_commits()).torn_pages, 0);
    EXPECT_GT(contract::cut_at_every_step(tiny({"files.tcow=false"}), two_commits()).torn_pages, 0);
}

TEST(Unsafe, ThePapersRollForwardRuleLeavesAnFsyncHalfDone) {
    // Step 6 is the second page's log entry: the first page's is in state 2, and there is no other.
    EXPECT_EQ(
        first_fault(tiny({"files.type=flawed_file_cache", "files.flaw=the paper's rule"}), two_commits()),
        "after the power cut at step 6, the fsync of pages 0 to 2 of file 0 is half done");
}

TEST(Planted, ASkippedStepOrTwoSwappedStoresAreCaught) {
    const auto fault_with = [](const std::string& flaw) {
        return first_fault(tiny({"files.type=flawed_file_cache", "files.flaw=" + flaw}), two_commits());
    };
    EXPECT_EQ(fault_with("none"), "(nothing was thrown)");
    for (const std::string flaw : {"no commit mark", "state before marks", "tail before release"})
        EXPECT_THAT(fault_with(flaw), HasSubstr("after the power cut")) << flaw;
}

TEST(Planted, ARecoveryThatMistakesLinesOverACoarseCopyIsCaught) {
    for (const std::string flaw :
         {"a coarse copy is newer than any line", "a coarse copy under new lines is new"}) {
        Config config = tiny({"files.type=flawed_file_cache", "files.flaw=" + flaw, pages_of("nvmm", 3)});
        EXPECT_THAT(first_fault(config, lines_over_coarse()), HasSubstr("after the power cut")) << flaw;
        // Both are right if a coarse page stays coarse.
        EXPECT_EQ(first_fault(config.set("files.sticky=true"), lines_over_coarse()), "(nothing was thrown)")
            << flaw;
    }
}

TEST(Planted, AFlushThatDoesNothingIsCaught) {
    const std::vector<Request> calls = random_calls(1, 60, 4);
    EXPECT_EQ(first_fault(over_buffer(cramped()), calls), "(nothing was thrown)");
    EXPECT_THAT(first_fault(over_buffer(cramped(), "no flush"), calls), HasSubstr("after the power cut"));
}

TEST(Planted, AWrongStampFromBelowShowsAsWrongLines) {
    for (const std::string page : {"1KiB", "16KiB"}) {
        const Config config = tiny({pages_of("dram", 2), "nand.page_size=" + page});
        const auto fault_with = [&](const std::string& flaw) {
            return contract::replay(over_buffer(config, flaw), random_calls(1, 300), {.check = true}).fault;
        };
        EXPECT_EQ(fault_with("none"), "");
        EXPECT_THAT(fault_with("stale"), HasSubstr("torn or foreign data"));
        EXPECT_THAT(fault_with("silent"), HasSubstr("torn or foreign data"));
        EXPECT_EQ(fault_with("no merge").empty(), page == "1KiB");
    }
}

}  // namespace
}  // namespace ssdsim::afcm_test
