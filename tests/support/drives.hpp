#pragma once

#include <map>
#include <string>
#include <vector>

#include "ssdsim/sim/simulation.hpp"
#include "ssdsim/testing/contract.hpp"
#include "support/files.hpp"

namespace ssdsim::test {

/// Assignments, as for `--set`.
using Settings = std::vector<std::string>;

inline Config with(Config config, const Settings& settings) {
    for (const std::string& setting : settings) config.set(setting);
    return config;
}

/// The program's component types, without those that tests register, which have no example.
inline std::vector<ComponentType> shipped_types() {
    std::vector<ComponentType> types = Registry<ComponentType>::all();
    std::erase_if(types, [](const ComponentType& type) { return type.example.empty(); });
    return types;
}

/// Why a config is refused.
inline std::string wiring_error(const Config& config) {
    return error_of([&] { const Drive drive(config); });
}

/// One die of 16 blocks of 4 pages, a quarter spare, full: 48 logical pages. Then the settings.
inline Config tiny_drive(const Settings& settings = {}) {
    return with(Config::parse(R"({
        "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.25},
        "nand": {"type": "nand", "channels": 1, "blocks_per_plane": 16, "pages_per_block": 4}})"),
                settings);
}

/// One die of 16 blocks of 4 pages, empty: reads take 25 us, programs 200, erases 1500 and transfers 100.
inline Config small_drive(const Settings& settings = {}) {
    return with(Config::parse(R"({
        "host": {"precondition": "none"},
        "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.5},
        "nand": {"type": "nand", "channels": 1, "blocks_per_plane": 16, "pages_per_block": 4},
        "workload": {"requests": 5000, "pattern": "uniform", "write_ratio": 1, "size": "4KiB"}})"),
                settings);
}

inline Results counted(const Config& config) { return run(config, {.drive = {.timing = false}}); }

/// A request for whole 4 KiB pages.
inline Request on_pages(Op op, std::uint64_t first, std::uint64_t count = 1, Time time = 0ns) {
    return {.time = time, .op = op, .offset = first * 4 * KiB, .length = count * 4 * KiB};
}

inline Results checked(const Config& config, const std::vector<Request>& requests) {
    return contract::exercise(config, requests);
}

/// Runs one request to its end, and returns how long it took.
inline Time serve(Drive& drive, const Request& request) {
    const Time began = drive.now();
    drive.submit(request);
    drive.drain();
    return drive.now() - began;
}

/// The latency of each request, in the order given.
inline std::vector<Time> latencies(Drive& drive, const std::vector<Request>& requests) {
    std::map<std::uint64_t, Time> by_id;
    drive.on_completion([&](const Completion& completion) { by_id[completion.id] = completion.latency(); });
    for (const Request& request : requests) drive.submit(request);
    drive.drain();
    drive.on_completion(nullptr);
    std::vector<Time> times;
    for (const auto& [id, latency] : by_id) times.push_back(latency);
    return times;
}

inline std::vector<Time> latencies(const Config& config, const std::vector<Request>& requests) {
    Drive drive(config);
    return latencies(drive, requests);
}

}  // namespace ssdsim::test
