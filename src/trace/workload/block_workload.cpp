#include "trace/workload/block_workload.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <ranges>

#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/core/registry.hpp"

namespace ssdsim {
namespace {

/// The room that the phases need, for a device whose size is not known yet.
Bytes own_capacity(const std::vector<WorkloadPhase>& phases, std::uint32_t job) {
    Bytes capacity = 0;
    for (const WorkloadPhase& phase : phases) {
        if (!phase.footprint || phase.footprint->percent || phase.start.percent || phase.start_step.percent ||
            phase.drive_writes)
            throw InputError(
                "its size is a percentage of the workload's footprint, which goes by the capacity of the "
                "layers above it. Give it a size; or give workload.footprint and `start` as sizes, and "
                "`requests` in place of `drive_writes`");
        capacity = std::max(
            capacity, phase.start.absolute + job * phase.start_step.absolute + phase.footprint->absolute);
    }
    return capacity;
}

/// Phases of one name are reported as one.
std::optional<std::size_t> declare_name(Parameters& section, std::vector<std::string>& names) {
    std::optional<std::string> name;
    section.add("name", name, kind::optional(kind::text()), "");
    if (!name) return std::nullopt;
    if (!is_plain_name(*name))
        section.fail("name", "it is part of dotted paths, so it cannot be empty or hold a dot");
    if (std::ranges::count(names, *name) == 0) names.push_back(*name);
    return std::ranges::find(names, *name) - names.begin();
}

Workload declare_block_workload(Parameters& p) {
    const auto settings = std::make_shared<BlockWorkloadSettings>();
    settings->declare(p);
    return [settings](WorkloadTarget target) {
        if (target.capacity == 0) target.capacity = own_capacity(settings->phases, target.job);
        return std::make_unique<BlockWorkload>(settings, target);
    };
}

const Registration<WorkloadLevel> block_level{
    {"block", "requests to a block device.", declare_block_workload}};

}  // namespace

void BlockWorkloadSettings::declare(Parameters& p) {
    WorkloadPhase common;
    common.declare(p);
    p.add("seed", seed, kind::count(), "The same seed gives the same requests.");
    p.add("rounds", reported.rounds, kind::count(1, 1000),
          "The phases run this many times, each time with other random numbers.");

    const auto closed = [](const WorkloadPhase& w) { return w.arrival == WorkloadPhase::Arrival::closed; };
    p.add_sections(
        "phases",
        [&](Parameters& section) {
            if (common.parts().size() > 1)
                section.fail("",
                             fmt::format("the preset {} has phases of its own. Name it in one phase instead",
                                         common.preset));
            WorkloadPhase phase = common;
            phase.declare(section);
            phase.declare_needs(section);
            phase.reported_as = declare_name(section, reported.names);
            std::ranges::copy(phase.parts(), std::back_inserter(phases));
            if (closed(phases.back()) != closed(phases.front()))
                section.fail("arrival", "either every phase is `closed` or none is");
        },
        "Workloads to run one after another. Each takes the keys above but `level`, `seed` and `rounds`, "
        "with this section's values as its defaults. One with a `name` is also reported apart.");
    if (phases.empty()) phases = common.parts();
    for (const WorkloadPhase& phase : phases) phase.declare_needs(p);
}

BlockWorkload::BlockWorkload(std::shared_ptr<const BlockWorkloadSettings> settings,
                             const WorkloadTarget& target)
    : settings_(std::move(settings)),
      phases_(settings_->phases),
      target_(target),
      random_(target.seed_from(settings_->seed)) {
    // A late phase that does not fit should not wait for the others.
    for (const WorkloadPhase& phase : phases_ | std::views::drop(1)) generator_.emplace(phase, target_);
    generator_.emplace(phases_[0], target_);
}

std::size_t BlockWorkload::read(std::span<Request> batch) {
    while (generator_ && !batch.empty()) {
        if (const std::size_t count = generator_->generate(batch, random_, now_, room_)) return count;
        generator_.reset();
        if (++at_ < turns()) generator_.emplace(phases_[at_ % phases_.size()], target_);
    }
    return 0;
}

void BlockWorkload::rewind() {
    generator_.emplace(phases_[0], target_);
    if (!target_.varies) random_ = Random(target_.seed_from(settings_->seed));
    now_ = 0ns;
    at_ = 0;
}

bool BlockWorkload::needs_clock() const {
    return std::ranges::any_of(phases_, [](const WorkloadPhase& phase) {
        return phase.duration || (phase.writes.interval && phase.arrival != WorkloadPhase::Arrival::closed);
    });
}

std::optional<Source::Phase> BlockWorkload::phase() const {
    const std::optional<std::size_t> name = phases_[at_ % phases_.size()].reported_as;
    if (!name) return std::nullopt;
    return Phase{*name, static_cast<std::uint32_t>(at_ / phases_.size())};
}

std::string BlockWorkload::how_to_align(Bytes page) const {
    return "If that is not meant, make workload.size and workload.align multiples of " + format_size(page);
}

std::optional<double> BlockWorkload::progress() const {
    return (static_cast<double>(at_) + (generator_ ? generator_->progress() : 0)) /
           static_cast<double>(turns());
}

std::string BlockWorkload::name() const {
    return phases_.size() == 1 ? fmt::format("synthetic workload ({})", phases_[0].name())
                               : fmt::format("synthetic workload ({} phases)", phases_.size());
}

std::vector<std::string> BlockWorkload::notes() const {
    std::vector<std::string> notes;
    for (const WorkloadPhase& phase : phases_)
        if (!phase.overridden.empty())
            notes.push_back(fmt::format(
                "the workload overrides these keys of the preset {}: {}. Leave them out to use it whole",
                phase.preset, join(phase.overridden, ", ")));
    return notes;
}

}  // namespace ssdsim
