#include "support/sampling.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <set>

#include "ssdsim/core/error.hpp"
#include "ssdsim/core/random.hpp"

namespace ssdsim::test {

std::uint64_t mixes(std::uint64_t usual) {
    const char* factor = std::getenv("SSDSIM_MIXES");  // NOLINT(concurrency-mt-unsafe)
    if (factor == nullptr) return usual;
    return static_cast<std::uint64_t>(std::ceil(static_cast<double>(usual) * std::stod(factor)));
}

std::uint64_t fewer(std::uint64_t usual) { return std::min(usual, mixes(usual)); }

std::uint64_t stride() { return divide_up(1000, fewer(1000)); }

std::vector<std::vector<std::size_t>> places_on(const std::vector<std::size_t>& axes) {
    std::uint64_t all = 1;
    for (const std::size_t size : axes) all *= size;
    Random random(1);
    std::set<std::vector<std::size_t>> cases;
    // First a diagonal, which has every value.
    const std::size_t diagonal = std::ranges::max(axes);
    for (std::size_t i = 0; i < diagonal || cases.size() < fewer(all); ++i) {
        std::vector<std::size_t> places = axes;
        for (std::size_t& place : places) place = i < diagonal ? i % place : random.below(place);
        cases.insert(places);
    }
    return {cases.begin(), cases.end()};
}

contract::Damage cut_at_steps(const Config& config, std::span<const Request> requests) {
    if (stride() == 1) return contract::cut_at_every_step(config, requests);
    const DriveOptions options{.timing = Drive(config).uses_clock()};
    contract::Damage damage;
    for (std::uint64_t step = 1;; step += stride()) {
        const Results results =
            contract::replay(Config(config).set("host.power_cut_at", step), requests, options);
        if (!results.fault.empty()) throw Fault(results.fault);
        if (results.at("summary.power.cuts") == 0) return damage;
        ++damage.cuts;
        damage.lost_pages += results.find("summary.power.lost_pages")->value.count();
        damage.torn_pages += results.find("summary.power.torn_pages")->value.count();
    }
}

void hold_to_contract(const Config& config) {
    if (stride() == 1) return contract::check_contract(config);
    const std::vector<Request> requests =
        contract::random_requests(config, 1, std::max<std::size_t>(fewer(4500), 300));
    const std::span<const Request> few = std::span(requests).first(100);
    contract::exercise(config, requests);
    contract::check_timing_laws(config, few);
    cut_at_steps(config, few.first(40));
    contract::cut_at_random(config, few, 5);
    contract::check_saving(config, few, 50);
}

}  // namespace ssdsim::test
