#include <cmath>

#include "calibration/bench.hpp"
#include "calibration/comparison.hpp"
#include "calibration/solver.hpp"
#include "support/drives.hpp"

namespace ssdsim::calibration {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

Solver solver_of(const std::function<Vector(const Vector&)>& residuals, std::size_t variables) {
    return {[=](const std::vector<Vector>& all) {
                std::vector<std::optional<Vector>> found;
                for (const Vector& x : all) found.emplace_back(residuals(x));
                return found;
            },
            std::vector<Solver::Variable>(variables, {-2, 2, 0, 0.01})};
}

TEST(Solver, FindsTheLeastWithinBoundsAndPastAnOutlier) {
    const auto residuals = [](const Vector& x) {
        const double first = 50 * (std::exp(x[0]) - 2);
        return Vector{first, first, first, first, first - 500, 50 * (x[0] + x[1]), x[2] - 9};
    };
    Vector x(3);
    solver_of(residuals, 3).improve(x, 20, 0.5);
    EXPECT_THAT(
        x, ElementsAre(DoubleNear(std::log(2), 0.01), DoubleNear(-std::log(2), 0.01), DoubleNear(2, 0.01)));
}

TEST(Solver, KnowsWhatOnlyASumPinsDown) {
    const Vector margins = solver_of([](const Vector& x) { return Vector{20 * x[0], 20 * (x[1] + x[2])}; }, 3)
                               .margins({0, 0, 0});
    EXPECT_NEAR(margins[0], 0.05, 0.001);
    EXPECT_GT(std::min(margins[1], margins[2]), 1);
}

std::vector<Reading> on_bench(const Config& config, const std::vector<Demand>& demands) {
    const DriveUnderTest drive(config);
    Point point{"p"};
    for (const Demand& demand : demands) point.rows.push_back({demand});
    return Bench().measure({{&drive, &point, {8000}}})[0];
}

TEST(Bench, GivesTheFiguresOfOneDieByHand) {
    // What the config says of its own load plays no part.
    const Config die = test::small_drive({"nand.blocks_per_plane=2048", "nand.pages_per_block=16",
                                          "host.queue_depth=1", "host.warmup=1000000"});
    const Reading queued = on_bench(die, {{.size = 4 * KiB, .jobs = 2, .depth = 2}})[0];
    EXPECT_NEAR(*queued[iops], 8000, 8);
    EXPECT_NEAR(*queued[mean], 4 * 125, 1);
    // An M/D/1 queue at half load.
    EXPECT_NEAR(*on_bench(die, {{.size = 4 * KiB, .jobs = 2, .depth = 32, .rate = 4000}})[0][mean], 187.5, 8);

    const Reading in_order = on_bench(die, {{.op = Op::write, .sequential = true, .size = 8 * KiB}})[0];
    EXPECT_EQ(in_order[mean], 600);
    EXPECT_EQ(in_order[waf], 1);
    // FIFO at half spare, by its closed form; and a third of that footprint.
    const Config fifo = test::with(die, {"ftl.gc.policy=fifo"});
    EXPECT_NEAR(*on_bench(fifo, {{.op = Op::write, .size = 4 * KiB}})[0][waf], 1.255, 0.02);
    EXPECT_NEAR(*on_bench(fifo, {{.op = Op::write, .size = 4 * KiB, .footprint = 0.33}})[0][waf], 1.003,
                0.01);

    const std::vector<Reading> mix =
        on_bench(die, {{.sequential = true, .size = 4 * KiB, .share = 0.75},
                       {.op = Op::write, .sequential = true, .size = 4 * KiB, .share = 0.25}});
    EXPECT_NEAR(*mix[0][iops], 0.75e6 / (0.75 * 125 + 0.25 * 300), 150);
    EXPECT_EQ(mix[1][mean], 300);
    EXPECT_THAT(test::error_of([&] { on_bench(die, {{.op = Op::append, .size = 4 * KiB}}); }),
                HasSubstr("an append needs a zoned drive"));
}

TEST(Compare, SaysIfARateIsNotReached) {
    const Point point{"p", {{{.size = 4 * KiB, .rate = 1000}}}};
    Comparison comparison;
    comparison.add(point, {{950}}, Comparison::Role::predicted);
    comparison.add(point, {{500}}, Comparison::Role::predicted);
    EXPECT_THAT(comparison.warnings, ElementsAre(HasSubstr("makes only 500 reads a second")));
}

TEST(Calibrate, RefusesBadOptionsAtOnce) {
    const std::string start = "ssdsim calibrate drives/980pro.csv --config consumer-tlc ";
    for (const auto& [options, message] : std::vector<std::pair<std::string, std::string>>{
             {"", "give --output"},
             {"--output drives/980pro.csv", "drives/980pro.csv"},
             {"--output - --json -", "only one output"},
             {"--output - --fit ftl.streams", "only these can be fitted: host.link,"},
             {"--output - --fit nand.read_time=1ns..1s", "expected a range with units, within 5us..400us"},
             {"--output - --keep nand.nothing", "no such parameter"},
             {"--output - --hold-out random-read-4k-1x3", "The nearest is"}}) {
        const test::Outcome outcome = test::shell(start + options);
        EXPECT_EQ(outcome.status, 2) << options;
        EXPECT_THAT(outcome.err, HasSubstr(message));
    }
}

}  // namespace
}  // namespace ssdsim::calibration
