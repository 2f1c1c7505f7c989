#pragma once

#include <span>
#include <vector>

#include "ssdsim/sim/drive.hpp"

/// Checks for any stack, the project's or a user's, in any test framework.
/// Each throws a Fault that says what went wrong.
namespace ssdsim::contract {

/// Requests meant to find faults: reads, writes, trims and flushes; parts of pages; the whole drive at once;
/// runs, hot spots and strides; bursts and pauses; four streams.
std::vector<Request> random_requests(const Config& config, std::uint64_t seed, std::size_t count);

/// Submits the requests and finishes. A fault that `--check` or a power cut shows is in `Results::fault`.
Results replay(const Config& config, std::span<const Request> requests, const DriveOptions& options = {});

/// Replays under `--check`, and returns those results. Every request must complete once, a flush after every
/// earlier write; the operation log must break no rule of flash; and runs without the check, and without
/// timing unless the stack refuses that, must give the same figures.
Results exercise(const Config& config, std::span<const Request> requests);

/// The laws of timing in docs/model.md, as far as each bears on this stack. It replays the requests several
/// times: closed at several depths, with each order of flash commands, behind a link, and beside a twin.
void check_timing_laws(const Config& config, std::span<const Request> requests);

/// The damage that cuts did within the stack's promise.
struct Damage {
    std::uint64_t cuts = 0;
    std::uint64_t lost_pages = 0;
    std::uint64_t torn_pages = 0;
};

/// One run for each persistent step, with the power cut there. No promise may be broken.
Damage cut_at_every_step(const Config& config, std::span<const Request> requests);
/// One run with a cut every so many steps on average.
Damage cut_at_random(const Config& config, std::span<const Request> requests, std::uint64_t every);

/// Saves the drive after `first` of the requests, and loads it under `--check` for the rest. Unless the stack
/// needs the clock or has power cuts, the counts must be those of one run with the first as its warm-up. The
/// loaded drive must also keep its promises through power cuts, if it takes any.
void check_saving(const Config& config, std::span<const Request> requests, std::size_t first);

/// All of the above, and what else every device owes its callers. The stack should be tiny. One that cannot
/// be saved is spared `check_saving`.
/// The Fault names the phase that failed.
void check_contract(const Config& config);
/// The same but for the power cuts: for a layer that cannot recover yet.
void check_contract_without_cuts(const Config& config);

/// That no die or channel does two things at once, that pages are programmed once between erases and in
/// rising order, and that none is read before that. `nand` is the flash's section of a resolved config.
void check_flash_rules(std::vector<FlashRecord> log, const Json& nand);

}  // namespace ssdsim::contract
