#pragma once

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <initializer_list>
#include <string>
#include <vector>

#include "support/drives.hpp"
#include "support/sampling.hpp"

namespace ssdsim::test {

/// `layers`, whose top is "it", over one die of 32 blocks of 4 pages. A read takes 125 us, a program 300 us,
/// a copy 225 us and an erase 1500 us.
inline Config tiny_stack(const std::string& layers, const Settings& settings = {}) {
    return with(
        Config::parse(R"({"version": 1, "host": {"device": "it", "addresses": "exact"}, )" + layers + R"(,
        "nand": {"type": "nand", "channels": 1, "blocks_per_plane": 32, "pages_per_block": 4}})"),
        settings);
}

/// A checked drive that takes one request at a time. The test fails if the check finds anything.
class Rig {
public:
    /// After each request the drive is left alone for `pause`.
    explicit Rig(const Config& config, Time pause = 0ns) : drive(config, {.check = true}), pause_(pause) {}
    Rig(const Rig&) = delete;
    Rig& operator=(const Rig&) = delete;
    ~Rig() {
        if (!spoiled) {
            EXPECT_EQ(drive.finish().fault, "");
        }
    }

    /// Returns its latency.
    Time call(const Request& request) {
        const Time latency = serve(drive, request);
        drive.advance_to(drive.now() + pause_);
        return latency;
    }

    // These return it in microseconds; for several requests, that of the last.
    double send(Op op, Bytes offset, Bytes length, std::uint32_t volume = 0) {
        return microseconds(call({.op = op, .volume = volume, .offset = offset, .length = length}));
    }
    double submit(Op op, std::uint64_t page = 0, std::uint64_t count = 1) {
        const Bytes size = op == Op::flush ? 0 : drive.page_size();
        return send(op, page * size, count * size);
    }
    double read(std::uint64_t page, std::uint64_t count = 1) { return submit(Op::read, page, count); }
    double write(std::uint64_t page, std::uint64_t count = 1) { return submit(Op::write, page, count); }
    double read(std::initializer_list<std::uint64_t> pages) { return each(Op::read, pages); }
    double write(std::initializer_list<std::uint64_t> pages) { return each(Op::write, pages); }

    /// Submits the requests at one instant, and returns the latency of each.
    std::vector<Time> at_once(const std::vector<Request>& requests) { return latencies(drive, requests); }

    double operator[](std::string_view figure) const { return drive.results().at(figure); }
    /// Reads, programs and erases.
    [[nodiscard]] std::vector<double> flash() const {
        const Results results = drive.results();
        return {results.at("nand.reads"), results.at("nand.programs"), results.at("nand.erases")};
    }

    Drive drive;
    bool spoiled = false;  ///< The test has damaged the stack on purpose.

private:
    double each(Op op, std::initializer_list<std::uint64_t> pages) {
        double latency = 0;
        for (const std::uint64_t page : pages) latency = submit(op, page);
        return latency;
    }

    Time pause_;
};

using Counts = std::vector<double>;

/// Plays requests on a model with `read`, `write(page, whole)`, `trim` and `flush`, a page at a time.
template <class Model>
void play(const std::vector<Request>& requests, Model& model) {
    constexpr Bytes size = 4 * KiB;
    for (const Request& request : requests) {
        const Bytes end = request.offset + request.length;
        if (request.op == Op::flush) model.flush();
        for (std::uint64_t page = request.offset / size; page * size < end; ++page) {
            const bool whole = page * size >= request.offset && (page + 1) * size <= end;
            if (request.op == Op::read) model.read(page);
            if (request.op == Op::write) model.write(page, whole);
            if (request.op == Op::trim && whole) model.trim(page);
        }
        if constexpr (requires { model.end_request(); }) model.end_request();
    }
}

/// A cut at every step of a short run, then random cuts, which also fall in recovery.
inline contract::Damage cut_everywhere(const Config& config, std::uint64_t seed = 1) {
    contract::Damage all = cut_at_steps(config, contract::random_requests(config, seed, 50));
    for (const std::uint64_t every : {1, 3, 20, 100}) {
        const contract::Damage damage = contract::cut_at_random(
            config, contract::random_requests(config, seed + every, 100 + fewer(300)), every);
        all = {all.cuts + damage.cuts, all.lost_pages + damage.lost_pages,
               all.torn_pages + damage.torn_pages};
    }
    EXPECT_GT(all.cuts, fewer(100));
    return all;
}

}  // namespace ssdsim::test
