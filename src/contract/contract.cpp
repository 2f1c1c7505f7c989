#include "ssdsim/testing/contract.hpp"

#include <fmt/core.h>

#include <set>

#include "contract/observation.hpp"
#include "ssdsim/core/device.hpp"
#include "ssdsim/core/error.hpp"

namespace ssdsim::contract {
namespace {

void require_no_fault(const Results& results) {
    if (!results.fault.empty()) throw Fault(results.fault);
}

void require_same_figures(const Results& checked, const Results& other, std::string_view how) {
    for (const Figure& figure : other.figures) {
        const Figure* twin = checked.find(figure.path);
        if (figure.needs_timing && !other.timed) continue;
        if (twin == nullptr || twin->value != figure.value)
            throw Fault(fmt::format("{} is {}, but {} {}", figure.path,
                                    twin != nullptr ? twin->value.dump() : "missing", figure.value.dump(),
                                    how));
    }
}

void require_orderly_completions(std::span<const Request> requests,
                                 const std::vector<Completion>& completions) {
    std::vector<const Completion*> by_id(requests.size());
    for (const Completion& completion : completions) {
        require(by_id.at(completion.id) == nullptr, "a request completes once");
        require(completion.end >= completion.arrival, "a request completes after it arrives");
        by_id[completion.id] = &completion;
    }
    Time writes_end{};
    for (const Completion* completion : by_id) {
        require(completion != nullptr, "every request completes");
        if (writes_data(completion->request.op)) writes_end = std::max(writes_end, completion->end);
        if (completion->request.op == Op::flush)
            require(completion->end >= writes_end, "a flush waits for every earlier write");
    }
}

/// The section of the stack's flash, if it has exactly one.
Json only_nand(const Results& results) {
    std::vector<Json> sections;
    for (const Results::Layer& layer : results.layers)
        if (layer.type == "nand") sections.push_back(*results.config.member(layer.name));
    return sections.size() == 1 ? sections[0] : Json();
}

Results replay_with_cuts(const Config& config, std::span<const Request> requests, bool timing,
                         Damage& damage) {
    Results results = replay(config, requests, {.timing = timing});
    require_no_fault(results);
    damage.cuts += results.find("summary.power.cuts")->value.count();
    damage.lost_pages += results.find("summary.power.lost_pages")->value.count();
    damage.torn_pages += results.find("summary.power.torn_pages")->value.count();
    return results;
}

/// Behind a slow link, `Io::after` is late, and nothing may complete before it.
void require_waiting_for_data(Config config) {
    Drive drive(config.set("host.link", "1kB/s"));
    const auto* device =
        dynamic_cast<const Device*>(drive.component(config.resolved().find("host.device")->text()));
    if (device == nullptr || device->shape().on_host) return;
    for (int pass = 0; pass < 2; ++pass) {  // a miss, then a hit
        if (drive.zones() != nullptr) drive.submit({.op = Op::zone_reset});
        drive.drain();
        const Time began = drive.now();
        drive.submit({.op = Op::write, .length = drive.page_size()});
        drive.drain();
        require(drive.now() - began >= transfer_time(drive.page_size(), 1e3),
                "a write waits for `Io::after`");
    }
}

bool can_be_saved(const Config& config) {
    try {
        Drive(config).require_savable();
        return true;
    } catch (const InputError&) {
        return false;
    }
}

Results submit_and_finish(Drive drive, std::span<const Request> requests, Time start = {}) {
    for (Request request : requests) {
        request.time -= start;
        drive.submit(request);
    }
    return drive.finish();
}

void require_described_figures(const Results& results) {
    std::set<std::string> paths;
    for (const Figure& figure : results.figures) {
        require(paths.insert(figure.path).second, figure.path + " is reported once");
        require(!figure.help.empty(), figure.path + " has help");
    }
}

}  // namespace

Results replay(const Config& config, std::span<const Request> requests, const DriveOptions& options) {
    return submit_and_finish(Drive(config, options), requests);
}

Results exercise(const Config& config, std::span<const Request> requests) {
    Observation seen = observe(config, requests, {.check = true});
    const Results& results = seen.results;
    require_no_fault(results);
    require_orderly_completions(requests, seen.completions);
    check_flash_rules(std::move(seen.operations), only_nand(results));
    require_same_figures(results, replay(config, requests), "without --check");
    if (!Drive(config).uses_clock())
        require_same_figures(results, replay(config, requests, {.timing = false}), "with timing off");
    return results;
}

Damage cut_at_every_step(const Config& config, std::span<const Request> requests) {
    const bool timing = !runs_untimed(config);
    Config cut = config;
    Damage damage;
    for (std::uint64_t step = 1;; ++step) {
        const Results results =
            replay_with_cuts(cut.set("host.power_cut_at", step), requests, timing, damage);
        if (results.at("summary.power.cuts") == 0) return damage;
    }
}

Damage cut_at_random(const Config& config, std::span<const Request> requests, std::uint64_t every) {
    Config cut = config;
    Damage damage;
    replay_with_cuts(cut.set("host.power_cut_every", every), requests, true, damage);
    return damage;
}

namespace {

void save_and_load(const Config& config, std::span<const Request> requests, std::size_t first, bool cuts) {
    const bool timing = !runs_untimed(config);
    Config plain = config;
    Drive saved(plain.set("host.warmup", 0).set("host.warmup_time", "0s"), {.timing = timing});
    for (const Request& request : requests.first(first)) saved.submit(request);
    const Time start = first == 0 ? 0ns : requests[first - 1].time;
    const auto rest = [&](Drive loaded) {
        Results results = submit_and_finish(std::move(loaded), requests.subspan(first), start);
        require_no_fault(results);
        return results;
    };

    // By way of a copy, since what was loaded must be fit to be saved again.
    const Results loaded = rest(Drive(Drive(saved), plain, {.timing = timing, .check = true}));
    if (!timing && loaded.find("summary.power.cuts") == nullptr) {
        Config whole = plain;
        require_same_figures(loaded, replay(whole.set("host.warmup", first), requests, {.timing = false}),
                             "if the drive is not saved and loaded on the way");
    }
    if (!cuts) return;
    Config cut = plain;
    try {
        const Drive takes_cuts(cut.set("host.power_cut_every", 1 + requests.size() / 10));
    } catch (const InputError&) {
        return;
    }
    rest(Drive(saved, cut));
}

template <class Check>
void phase(std::string_view name, Check check) {
    try {
        check();
    } catch (const Fault& fault) {
        throw Fault(fmt::format("the contract is broken in the phase \"{}\": {}", name, fault.what()));
    }
}

void check_all(const Config& config, bool cuts) {
    std::uint64_t seed = 0;
    for (const char* precondition : {"sequential", "none", "steady"}) {
        Config variant = config;
        variant.set("host.precondition", precondition).set("host.replay", ++seed == 2 ? "closed" : "open");
        phase(fmt::format("random requests, with host.precondition={}", precondition),
              [&] { require_described_figures(exercise(variant, random_requests(variant, seed, 1500))); });
    }
    phase("a slow link", [&] { require_waiting_for_data(config); });
    phase("the laws of timing", [&] { check_timing_laws(config, random_requests(config, 0, 300)); });
    if (cuts) {
        phase("a power cut at each step",
              [&] { cut_at_every_step(config, random_requests(config, ++seed, 40)); });
        for (const std::uint64_t every : {1, 5, 50})
            phase("power cuts at random",
                  [&] { cut_at_random(config, random_requests(config, ++seed, 300), every); });
    }
    if (!can_be_saved(config)) return;
    for (const std::size_t first : {0, 20, 500})
        phase("saving and loading",
              [&] { save_and_load(config, random_requests(config, ++seed, first + 300), first, cuts); });
}

}  // namespace

void check_saving(const Config& config, std::span<const Request> requests, std::size_t first) {
    save_and_load(config, requests, first, true);
}

void check_contract(const Config& config) { check_all(config, true); }
void check_contract_without_cuts(const Config& config) { check_all(config, false); }

}  // namespace ssdsim::contract
