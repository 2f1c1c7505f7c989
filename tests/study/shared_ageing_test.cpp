#include <filesystem>
#include <fstream>

#include "ssdsim/core/slot_lists.hpp"
#include "ssdsim/ftl/gc_policy.hpp"
#include "ssdsim/sim/simulation.hpp"
#include "support/studies.hpp"

namespace ssdsim::test {
namespace {

/// FIFO, which adds a byte to a file whenever a drive is filled from new.
class WitnessedFifo final : public GcPolicy {
public:
    WitnessedFifo(const GcScope& scope, std::string file, bool savable)
        : writes_(scope.writes),
          blocks_(scope.memory, scope.blocks),
          file_(std::move(file)),
          savable_(savable) {}

    void insert(Block block, std::uint32_t /*valid*/) override {
        // The first block of the first of two planes, with 8 pages each.
        if (writes_ == 15) std::ofstream(file_, std::ios::app) << 'x';
        blocks_.push_back(block);
    }
    void update(Block /*block*/, std::uint32_t /*valid*/) override {}
    void remove(Block block) override { blocks_.remove(block); }
    Block choose() override { return blocks_.front(); }
    [[nodiscard]] std::optional<std::vector<Block>> candidates() const override {
        return savable_ ? std::optional(blocks_.in_order()) : std::nullopt;
    }

private:
    const std::uint64_t& writes_;
    SlotLists blocks_;
    std::string file_;
    bool savable_;
};

GcPolicyFactory declare_witnessed_fifo(Parameters& p) {
    std::string file;
    bool savable = true;
    p.add("gc.witness", file, kind::text(), "A file.");
    p.add("gc.savable", savable, kind::flag(), "Whether it gives its candidates.");
    return [=](const GcScope& scope) { return std::make_unique<WitnessedFifo>(scope, file, savable); };
}

const Registration<GcPolicyType> witnessed_fifo_policy({"witnessed_fifo", "For tests.",
                                                        declare_witnessed_fifo});

Json figures_in(Json result) {
    result.erase("run");
    return result;
}

TEST(SharedAgeing, AgesEachDistinctDriveOnceWithTheSameFigures) {
    for (const bool savable : {true, false}) {
        const Scratch scratch;
        Study study = tiny_study(
            R"("check": true, "axes": {"ftl.spare": [0.25, 0.3], "nand.read_time": ["10us", "90us"],
                                                          "workload.seed": [1, 2]})");
        study.set = {{"host.precondition", "steady"},
                     {"ftl.gc.policy", "witnessed_fifo"},
                     {"ftl.gc.witness", scratch.path("ageings")},
                     {"ftl.gc.savable", savable}};
        const Sweep sweep(study, scratch.path("out"));
        EXPECT_THAT(sweep.run(sweep.missing(), {.jobs = 3}), IsEmpty());
        EXPECT_EQ(read_file(scratch.path("ageings")).size(), savable ? 2U : 8U);
        for (std::size_t i = 0; i < sweep.size(); ++i)
            EXPECT_EQ(figures_in(Json::load(scratch.path("out/runs/" + sweep.point(i).fingerprint + ".json")))
                          .dump(),
                      figures_in(sweep.point(i).run()).dump());
        for (const auto& entry : std::filesystem::directory_iterator(scratch.path("out")))
            EXPECT_THAT(entry.path().filename().string(), Not(HasSubstr("aged")));
    }
}

TEST(SharedAgeing, ASweepRunsAgainWhenItsSavedDriveChanges) {
    const Scratch scratch;
    Drive drive(Config::parse(tiny_drive));
    drive.save(scratch.path("d.ssd"));
    Study study = tiny_study(R"("axes": {"workload.seed": [1, 2]})");
    study.set = {{"host.load_state", scratch.path("d.ssd")}};
    const Sweep sweep(study, scratch.path("out"));
    EXPECT_THAT(sweep.run(sweep.missing()), IsEmpty());
    EXPECT_THAT(Sweep(study, scratch.path("out")).missing(), IsEmpty());
    drive.submit({.op = Op::write, .length = 4 * KiB});
    drive.save(scratch.path("d.ssd"));
    EXPECT_EQ(Sweep(study, scratch.path("out")).missing().size(), 2U);
}

}  // namespace
}  // namespace ssdsim::test
