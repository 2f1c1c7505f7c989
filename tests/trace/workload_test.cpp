#include "ssdsim/trace/workload.hpp"

#include <cmath>
#include <map>
#include <numeric>
#include <ranges>

#include "trace/reading.hpp"
#include "trace/workload/distributions.hpp"

namespace ssdsim::test {
namespace {

constexpr Bytes workload_page = 4 * KiB;

std::unique_ptr<Source> generator(const std::string& keys, std::uint64_t pages) {
    Json section = Json::parse('{' + keys + '}', "test");
    if (section.member("requests") == nullptr) section["requests"] = 50'000;
    Parameters given(section, "workload");
    const Workload workload = declare_workload(given);
    std::ignore = given.finish();
    return workload({pages * workload_page});
}

std::vector<Request> generated(const std::string& keys, std::uint64_t pages = 100) {
    return all_requests(*generator(keys, pages));
}

/// Pearson's test, at about one false alarm in 30,000. `bin` sorts a request, given the one before it.
template <class Bin>
testing::AssertionResult follows(const std::vector<Request>& requests, const std::vector<double>& weights,
                                 Bin bin) {
    std::vector<double> counts(weights.size());
    for (std::size_t i = 1; i < requests.size(); ++i) ++counts.at(bin(requests[i], requests[i - 1]));
    const double scale =
        static_cast<double>(requests.size() - 1) / std::accumulate(weights.begin(), weights.end(), 0.0);
    double statistic = 0;
    for (std::size_t i = 0; i < weights.size(); ++i)
        statistic += std::pow(counts[i] - weights[i] * scale, 2) / (weights[i] * scale);
    // Wilson and Hilferty's approximation, at four standard deviations.
    const auto freedom = static_cast<double>(weights.size() - 1);
    const double limit = freedom * std::pow(1 - 2 / (9 * freedom) + 4 * std::sqrt(2 / (9 * freedom)), 3);
    return testing::AssertionResult(statistic < limit) << "chi-squared " << statistic << ", limit " << limit;
}

std::size_t by_page(const Request& request, const Request& /*last*/) {
    return request.offset / workload_page;
}
std::size_t by_op(const Request& request, const Request& /*last*/) {
    return static_cast<std::size_t>(request.op);
}

std::vector<double> zipf_weights(double exponent) {
    std::vector<double> weights;
    for (int rank = 1; rank <= 100; ++rank) weights.push_back(std::pow(rank, -exponent));
    return weights;
}

TEST(Workloads, UniformIsUniform) {
    EXPECT_TRUE(follows(generated(""), std::vector(100, 1.0), by_page));
    EXPECT_TRUE(follows(generated(R"("size": "16KiB", "align": "4KiB", "write_ratio": 0.5)"),
                        std::vector(97, 1.0), by_page));
    // The quick path for plain workloads gives what the general one does.
    EXPECT_TRUE(generated(R"("requests": 500)") == generated(R"("drive_writes": 5)"));
}

TEST(Workloads, ZipfFollowsItsLaw) {
    for (const double exponent : {0.0, 0.6, 1.0, 1.5})
        EXPECT_TRUE(
            follows(generated(fmt::format(
                        R"("pattern": "zipf", "scatter": false, "zipf": {{"exponent": {}}})", exponent)),
                    zipf_weights(exponent), by_page))
            << exponent;
    EXPECT_FALSE(follows(generated(R"("pattern": "zipf", "scatter": false)"), zipf_weights(1.05), by_page));
    // Scattering is a permutation: here by steps of 61, the first number from 100 / phi that is prime to 100.
    EXPECT_TRUE(
        follows(generated(R"("pattern": "zipf")"), zipf_weights(0.99),
                [](const Request& r, const Request&) { return r.offset / workload_page * 41 % 100; }));
}

TEST(Workloads, HotAndColdTakeTheirSharesAndStreams) {
    const std::vector<Request> requests =
        generated(R"("pattern": "hot_cold", "hot": {"space": 0.05, "requests": 0.9}, "label_streams": true)");
    std::vector weights(100, 0.1 / 95);
    std::fill_n(weights.begin(), 5, 0.9 / 5);
    EXPECT_TRUE(follows(requests, weights, by_page));
    EXPECT_TRUE(std::ranges::all_of(
        requests, [](const Request& r) { return r.stream == (r.offset < 5 * workload_page ? 0 : 1); }));
}

TEST(Workloads, SequentialWrapsRoundItsFootprint) {
    EXPECT_THAT(
        shown(generated(
            R"("pattern": "sequential", "requests": 3, "size": "8KiB", "start": "10%", "footprint": "20KiB", "interval": "7ns")")),
        ElementsAre("0 write 0:40960+8192", "7 write 0:49152+8192", "14 write 0:40960+8192"));
}

TEST(Workloads, SequentialAndLocalSharesHold) {
    // Distances are round(z) pages, for z normal and within 2.
    const auto within = [](double z) { return std::erf(z / std::sqrt(2)) / std::erf(std::sqrt(2)); };
    const double none = 0.2 * within(0.5), one = 0.1 * (within(1.5) - within(0.5)),
                 two = 0.1 * (1 - within(1.5));
    EXPECT_TRUE(follows(
        generated(R"("size": "24KiB", "sequential_ratio": 0.3, "local_ratio": 0.2)", 1 << 30),
        {two, one, none, one, two, 0.3, 0.5}, [](const Request& r, const Request& last) -> std::size_t {
            const std::uint64_t step = r.offset / workload_page + 2 - last.offset / workload_page;
            return step <= 4 ? step : step == 8 ? 5 : 6;
        }));
}

TEST(Workloads, PoissonGapsAreExponential) {
    EXPECT_TRUE(follows(generated(R"("arrival": "poisson", "interval": "200ms")"), std::vector(20, 1.0),
                        [](const Request& r, const Request& last) {
                            return static_cast<std::size_t>(
                                20 * (1 - std::exp(-seconds(r.time - last.time) / 0.2)));
                        }));
    EXPECT_FALSE(generator("", 1)->has_arrival_times());
    EXPECT_TRUE(generator(R"("arrival": "fixed")", 1)->has_arrival_times());
}

TEST(Workloads, Jesd219HasItsSizesZonesAndMix) {
    const std::vector<Request> requests = generated(R"("preset": "jesd219_enterprise")", 1'000'000);
    EXPECT_TRUE(follows(requests, {40, 60}, by_op));
    EXPECT_TRUE(
        follows(requests, {4, 1, 1, 1, 1, 1, 1, 67, 10, 7, 3, 3}, [](const Request& r, const Request&) {
            return r.length <= 4096 ? r.length / 512 - 1 : std::bit_width(r.length) - 6;
        }));
    EXPECT_TRUE(follows(requests, {50, 30, 20}, [](const Request& r, const Request&) {
        return r.offset % workload_page != 0        ? 3
               : r.offset < 50'000 * workload_page  ? 0
               : r.offset < 200'000 * workload_page ? 1
                                                    : 2;
    }));
    EXPECT_TRUE(follows(generated(R"("preset": "jesd219_client_imitation")", 10'000), {89, 6, 5},
                        [](const Request& r, const Request& last) { return by_op(r, last) - 1; }));
}

TEST(Workloads, KeysOverrideAPreset) {
    EXPECT_THAT(generator(R"("preset": "oltp", "pattern": "uniform", "write_ratio": "77%")", 100)->notes(),
                ElementsAre(HasSubstr("preset oltp: pattern.")));
    for (const Request& r : generated(R"("preset": "oltp", "size": 512, "write_ratio": 0, "requests": 100)"))
        ASSERT_EQ(std::pair(r.op, r.length), std::pair(Op::read, Bytes{512}));
    EXPECT_TRUE(follows(generated(R"("trim_ratio": 0.1)"), {9, 1},
                        [](const Request& r, const Request& last) { return by_op(r, last) - 1; }));
}

TEST(Workloads, PhasesFollowEachOtherAndInherit) {
    const std::unique_ptr<Source> source = generator(
        R"("pattern": "sequential", "requests": 2, "interval": "1ns",
           "phases": [{"interval": "5ns"}, {"write_ratio": 0, "size": 512}, {"drive_writes": 0.01, "start": "50%"}])",
        100);
    EXPECT_THAT(shown(all_requests(*source)),
                ElementsAre("0 write 0:0+4096", "5 write 0:4096+4096", "10 read 0:0+512", "11 read 0:512+512",
                            "12 write 0:204800+4096"));
    EXPECT_EQ(source->progress(), 1.0);
}

TEST(Workloads, LruStackDrawsEachDepthAsOftenAsStated) {
    // With no depth that is drawn, a request is to an address that was never used.
    std::vector<Request> requests = generated(
        R"("pattern": "lru_stack", "size": ["4KiB", "12KiB"], "volumes": 2,
           "stack": {"depths": ["16KiB", "48KiB"], "hits": [0.4, 0.8]})",
        20'000);
    std::vector<Request> stack;
    for (Request& request : requests) {
        const auto found = std::ranges::find_if(stack | std::views::reverse, [&](const Request& used) {
            return used.offset == request.offset && used.volume == request.volume;
        });
        request.stream = found == stack.rend() ? 6 : static_cast<std::uint16_t>(found - stack.rbegin());
        if (found != stack.rend()) {
            EXPECT_EQ(request.length, found->length);
            stack.erase(std::next(found).base());
        }
        stack.push_back(request);
        if (stack.size() > 6) stack.erase(stack.begin());
    }
    EXPECT_TRUE(follows(requests, {2, 2, 1, 1, 1, 1, 2},
                        [](const Request& request, const Request& /*last*/) { return request.stream; }));
}

TEST(Workloads, SizesAreNormalRoundTheirMean) {
    // Steps of half a deviation, from the table of the normal distribution. No size is 0, so none is 32 KiB.
    const std::vector<Request> requests =
        generated(R"("size": "16KiB", "align": "4KiB", "size_deviation": 0.5)");
    EXPECT_TRUE(follows(
        requests, {656, 1210, 1747, 1974, 1747, 1210, 656},
        [](const Request& request, const Request& /*last*/) { return request.length / workload_page - 1; }));
    for (const Request& request : requests) ASSERT_LE(request.offset + request.length, 100 * workload_page);
}

TEST(Workloads, ARunKeepsItsDirection) {
    const std::string keys = R"("write_ratio": 0.5, "trim_ratio": 0.1, "sequential_ratio": 0.8)";
    std::vector<Request> expected = generated(keys, 1'000'000);
    std::optional<Op> direction;
    for (std::size_t i = 0; i < expected.size(); ++i) {
        if (i > 0 && expected[i].offset != expected[i - 1].offset + workload_page) direction.reset();
        if (expected[i].op != Op::trim) expected[i].op = *(direction = direction.value_or(expected[i].op));
    }
    EXPECT_TRUE(generated(keys + R"(, "keep_direction": true)", 1'000'000) == expected);
    // A run ends where it wraps, so one of reads cannot last for ever.
    EXPECT_FALSE(
        generated(R"("pattern": "sequential", "keep_direction": true, "write_ratio": 0.1, "drive_writes": 3)")
            .empty());
}

TEST(Workloads, ThePartsOfAPresetShareItsLengthAndTakeItsOverrides) {
    const std::string keys = R"("preset": "financial", "footprint": "100%", "requests": 9034)";
    const auto writes = [](const std::vector<Request>& requests, std::size_t first, std::size_t count) {
        return static_cast<double>(
                   std::ranges::count(std::span(requests).subspan(first, count), Op::write, &Request::op)) /
               static_cast<double>(count);
    };
    const std::vector<Request> requests = generated(keys, 10'000);
    ASSERT_EQ(requests.size(), 9034);
    EXPECT_NEAR(writes(requests, 0, 5335), 0.77, 0.02);
    EXPECT_NEAR(writes(requests, 5335, 3699), 0.18, 0.02);
    EXPECT_EQ(writes(generated(keys + R"(, "write_ratio": 1)", 10'000), 0, 9034), 1);
    EXPECT_TRUE(generated(R"("phases": [{)" + keys + "}]", 10'000) == requests);

    // A result's config has every key, and must give the same requests.
    Parameters given(Json::parse('{' + keys + '}', "test"));
    std::ignore = declare_workload(given);
    Parameters again(given.finish());
    EXPECT_TRUE(all_requests(*declare_workload(again)({10'000 * workload_page})) == requests);
}

TEST(Workloads, DependOnTheSeedAlone) {
    const std::string keys = R"("preset": "oltp", "requests": 1000)";
    const std::unique_ptr<Source> source = generator(keys, 100);
    const std::vector<Request> first = all_requests(*source);
    source->rewind();
    EXPECT_TRUE(all_requests(*source) == first);
    EXPECT_FALSE(generated(keys + R"(, "seed": 2)") == first);
}

TEST(Workloads, ThatMakeNoSenseAreRefused) {
    for (const auto& [keys, message] :
         {std::pair{R"("write_ratio": 0.8, "trim_ratio": 0.3)", "workload.write_ratio"},
          {R"("size": "1MiB")", "workload.size"},
          {R"("size": [])", "workload.size"},
          {R"("size_weights": [1, 2])", "workload.size_weights"},
          {R"("footprint": "1GiB")", "workload.footprint"},
          {R"("start": "100%")", "workload.footprint"},
          {R"("pattern": "hot_cold", "hot": {"space": 0.001})", "hot.space"},
          {R"("zones": {"space": [0.5, 0.2, 0.2]})", "zones.space"},
          {R"("sequential_ratio": 0.6, "local_ratio": 0.6)", "local_ratio"},
          {R"("drive_writes": 1, "write_ratio": 0)", "drive_writes"},
          {R"("phases": [{}, {"arrival": "fixed"}])", "phases.1.arrival"},
          {R"("size_deviation": 0.5)", "workload.size_deviation"},
          {R"("size": "5KiB", "align": "4KiB", "size_deviation": "50%")", "a multiple of it"},
          {R"("size": "300KiB", "align": "4KiB", "size_deviation": 0.5)", "does not fit"},
          {R"("stack": {"hits": [0.5]})", "workload.stack"},
          {R"("stack": {"hits": [0.5, 0.4]})", "workload.stack.hits"},
          {R"("pattern": "lru_stack", "stack": {"depths": ["10%", "8KiB"]})", "workload.stack.depths"},
          {R"("pattern": "lru_stack", "stack": {"depths": ["10%", "1GiB"]})", "workload.stack.depths"},
          {R"("preset": "financial", "phases": [{}])", "phases of its own"},
          {R"("interval": "1d", "requests": 60000)", "146 years"}})
        EXPECT_THAT(error_of([text = keys] { generated(text); }), HasSubstr(message));
}

TEST(PortableMaths, AgreesWithTheLibrary) {
    for (int step = 0; step < 200; ++step) {
        const double x = 1e-16 * std::pow(1.5, step);
        EXPECT_NEAR(portable_log(x), std::log(x), 1e-13);
        EXPECT_NEAR(portable_exp(std::log(x)) / x, 1, 1e-13);
    }
}

}  // namespace
}  // namespace ssdsim::test
