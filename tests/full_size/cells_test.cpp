// The shipped studies of SLC caches and read retry. Their claims are figures of reviews, or closed forms.
#include "ssdsim/study/sweep.hpp"
#include "support/files.hpp"

namespace ssdsim::test {
namespace {

TEST(CellStudies, HoldTheirClaims) {
    for (const std::string name : {"slc-reviews", "slc-cliff", "slc-recovery", "read-retry"}) {
        const Scratch scratch;
        const Sweep sweep(Study::load(source_path("configs/studies/" + name + ".json")), scratch.path());
        for (const std::size_t i : sweep.missing()) sweep.store(sweep.point(i), sweep.point(i).run());
        const SweepSummary summary = sweep.merge();
        EXPECT_GE(summary.verdicts.size(), 2U) << name;
        for (const Verdict& verdict : summary.verdicts)
            EXPECT_EQ(verdict.outcome, Verdict::Outcome::held) << name << ": " << verdict.claim;
    }
}

}  // namespace
}  // namespace ssdsim::test
