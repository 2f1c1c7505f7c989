#pragma once

#include <gmock/gmock.h>

#include <string>
#include <vector>

#include "support/drives.hpp"

namespace ssdsim::test {

/// 128 pages of flash over a disk of 256 that takes 5 ms to position and 100 us a page. The cache is one LRU
/// list of 4 pages, and nothing bypasses it.
inline Config tiny_cache(const Settings& settings = {}) {
    return with(Config::parse(R"({
        "host": {"device": "cache"},
        "cache": {"type": "flash_cache", "flash": "ftl", "over": "disk", "scheme": "fp", "caching_space": 0.03125,
                  "segment": "32KiB", "sequential": 0, "destage_group": 1},
        "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.4, "summary_page": true},
        "nand": {"type": "nand", "channels": 1, "blocks_per_plane": 16, "pages_per_block": 8},
        "disk": {"type": "hdd", "capacity": "1MiB", "mechanics": "fixed", "rate": "40.96MB/s",
                 "seek": {"read": {"mean": "5ms"}, "write": {"mean": "5ms"}}}})"),
                settings);
}

/// A checked drive that is sent one request at a time, each once all earlier work has ended.
class Rig {
public:
    explicit Rig(const Config& config) : drive_(config, {.check = true}) {
        drive_.on_completion([this](const Completion& done) { latencies_.push_back(done.latency()); });
    }

    /// Returns its latency in microseconds.
    double send(Op op, Bytes offset, Bytes length, std::uint32_t volume = 0) {
        drive_.submit({.op = op, .volume = volume, .offset = offset, .length = length});
        drive_.advance_to(drive_.now() + 10s);
        return microseconds(latencies_.back());
    }
    double read(std::uint64_t page, std::uint64_t count = 1) {
        return send(Op::read, page * 4 * KiB, count * 4 * KiB);
    }
    double write(std::uint64_t page, std::uint64_t count = 1) {
        return send(Op::write, page * 4 * KiB, count * 4 * KiB);
    }

    double operator[](std::string_view figure) const { return drive_.results().at(figure); }
    Drive& drive() { return drive_; }
    [[nodiscard]] const std::vector<Time>& latencies() const { return latencies_; }
    /// What `--check` found.
    std::string fault() { return drive_.finish().fault; }

private:
    Drive drive_;
    std::vector<Time> latencies_;
};

}  // namespace ssdsim::test
