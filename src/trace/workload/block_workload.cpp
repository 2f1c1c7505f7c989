#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/core/registry.hpp"
#include "trace/workload/addresses.hpp"

namespace ssdsim {
namespace {

std::vector<double> operation_weights(const WorkloadPhase& phase) {
    const double reads = 1 - phase.write_ratio - phase.trim_ratio - phase.flush_ratio;
    return {reads < 1e-9 ? 0 : reads, phase.write_ratio, phase.trim_ratio, phase.flush_ratio};  // as in `Op`
}

/// Makes the requests of one phase.
class PhaseGenerator {
public:
    PhaseGenerator(const WorkloadPhase& phase, const WorkloadTarget& target)
        : phase_(phase),
          op_(operation_weights(phase)),
          size_(phase.weights_of_sizes()),
          addresses_(phase, target),
          goal_(phase.requests) {
        if (phase.drive_writes) {
            const double bytes = std::ceil(*phase.drive_writes * static_cast<double>(target.capacity));
            goal_ = static_cast<std::uint64_t>(std::min(bytes, 0x1p63));
        }
    }

    /// Fills the front of `batch`, with the first request at `now`, and moves `now` on.
    std::size_t generate(std::span<Request> batch, Random& random, Time& now) {
        const bool plain = addresses_.plain() && op_.certain() && phase_.sizes.size() == 1 &&
                           phase_.size_deviation == 0 && phase_.flush_ratio == 0 &&
                           phase_.arrival != WorkloadPhase::Arrival::poisson;
        if (plain && !phase_.drive_writes) return generate_plain(batch, random, now);
        std::size_t count = 0;
        for (; count < batch.size() && done_ < goal_; ++count) {
            Request& request = batch[count] = {.time = now, .op = static_cast<Op>(op_.draw(random))};
            if (request.op != Op::flush) {
                request.length = draw_size(random);
                const bool in_run = addresses_.place(request, random);
                if (phase_.keep_direction) keep_direction(request, in_run);
            }
            done_ += !phase_.drive_writes ? 1 : request.op == Op::write ? request.length : 0;
            now += gap(random);
            if (now > end_of_time) out_of_time();
        }
        return count;
    }

    [[nodiscard]] double progress() const {
        return std::min(1.0, static_cast<double>(done_) / static_cast<double>(goal_));
    }

private:
    /// The same requests as the general loop gives, for uniform addresses with one operation and one size.
    std::size_t generate_plain(std::span<Request> batch, Random& random, Time& now) {
        batch = batch.first(std::min<std::uint64_t>(batch.size(), goal_ - done_));
        const Time interval = phase_.interval;
        if (interval > 0ns && static_cast<std::size_t>((end_of_time - now) / interval) < batch.size())
            out_of_time();
        const Op op = static_cast<Op>(op_.draw(random));
        const Bytes first = addresses_.first(), align = addresses_.align(), length = phase_.sizes[0];
        const std::uint64_t slots = addresses_.slots();
        // Local copies stay in registers.
        Random local = random;
        Time time = now;
        for (Request& request : batch) {
            request = {
                .time = time, .op = op, .offset = first + local.below(slots) * align, .length = length};
            time += interval;
        }
        random = local;
        now = time;
        done_ += batch.size();
        return batch.size();
    }

    Bytes draw_size(Random& random) const {
        const Bytes size = phase_.sizes[size_.draw(random)];
        const auto reach = static_cast<double>(phase_.size_reach(size));
        if (reach == 0) return size;
        const Bytes step = addresses_.align();
        const double deviation =
            phase_.size_deviation * static_cast<double>(size) / static_cast<double>(step);
        const double steps = deviation * draw_normal_within(random, (reach + 0.5) / deviation);
        return size + static_cast<Bytes>(std::llround(std::clamp(steps, -reach, reach))) * step;
    }

    void keep_direction(Request& request, bool in_run) {
        if (!in_run) direction_.reset();
        if (request.op == Op::trim) return;
        if (direction_) request.op = *direction_;
        direction_ = request.op;
    }

    Time gap(Random& random) const {
        if (phase_.arrival != WorkloadPhase::Arrival::poisson) return phase_.interval;
        return Time(std::llround(draw_exponential(random) * static_cast<double>(phase_.interval.count())));
    }

    [[noreturn]] static void out_of_time() {
        throw InputError(
            "workload.interval: the workload would last over 146 years. Lower it, or `requests`");
    }

    WorkloadPhase phase_;
    WeightedChoice op_;
    WeightedChoice size_;
    AddressPicker addresses_;
    std::uint64_t goal_;  // requests, or bytes written
    std::uint64_t done_ = 0;
    std::optional<Op> direction_;  // of the run under way
};

class BlockWorkload final : public Source {
public:
    BlockWorkload(std::vector<WorkloadPhase> phases, std::uint64_t seed, const WorkloadTarget& target)
        : phases_(std::move(phases)), seed_(seed), target_(target), random_(seed) {
        rewind();
    }

    std::size_t read(std::span<Request> batch) override {
        for (; at_ < generators_.size() && !batch.empty(); ++at_)
            if (const std::size_t count = generators_[at_].generate(batch, random_, now_)) return count;
        return 0;
    }

    void rewind() override {
        generators_.clear();
        for (const WorkloadPhase& phase : phases_) generators_.emplace_back(phase, target_);
        random_ = Random(seed_);
        now_ = 0ns;
        at_ = 0;
    }

    [[nodiscard]] std::string how_to_align(Bytes page) const override {
        return "If that is not meant, make workload.size and workload.align multiples of " +
               format_size(page);
    }

    [[nodiscard]] bool has_arrival_times() const override {
        return phases_[0].arrival != WorkloadPhase::Arrival::closed;
    }

    [[nodiscard]] std::optional<double> progress() const override {
        const double part = at_ < generators_.size() ? generators_[at_].progress() : 0;
        return (static_cast<double>(at_) + part) / static_cast<double>(generators_.size());
    }

    [[nodiscard]] std::string name() const override {
        return phases_.size() == 1 ? fmt::format("synthetic workload ({})", phases_[0].name())
                                   : fmt::format("synthetic workload ({} phases)", phases_.size());
    }

    [[nodiscard]] std::vector<std::string> notes() const override {
        std::vector<std::string> notes;
        for (const WorkloadPhase& phase : phases_)
            if (!phase.overridden.empty())
                notes.push_back(fmt::format(
                    "the workload overrides these keys of the preset {}: {}. Leave them out to use it whole",
                    phase.preset, join(phase.overridden, ", ")));
        return notes;
    }

private:
    std::vector<WorkloadPhase> phases_;
    std::uint64_t seed_;
    WorkloadTarget target_;
    std::vector<PhaseGenerator> generators_;
    Random random_;
    Time now_{};
    std::size_t at_ = 0;
};

/// The room that the phases need, for a device whose size is not known yet.
Bytes own_capacity(const std::vector<WorkloadPhase>& phases) {
    Bytes capacity = 0;
    for (const WorkloadPhase& phase : phases) {
        if (!phase.footprint || phase.footprint->percent || phase.start.percent || phase.drive_writes)
            throw InputError(
                "its size is a percentage of the workload's footprint, which goes by the capacity of the "
                "layers "
                "above it. Give it a size; or give workload.footprint and `start` as sizes, and `requests` "
                "in "
                "place of `drive_writes`");
        capacity = std::max(capacity, phase.start.absolute + phase.footprint->absolute);
    }
    return capacity;
}

Workload declare_block_workload(Parameters& p) {
    WorkloadPhase common;
    common.declare(p);
    std::uint64_t seed = 1;
    p.add("seed", seed, kind::count(), "The same seed gives the same requests.");

    std::vector<WorkloadPhase> phases;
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
            std::ranges::copy(phase.parts(), std::back_inserter(phases));
            if (closed(phases.back()) != closed(phases.front()))
                section.fail("arrival", "either every phase is `closed` or none is");
        },
        "Workloads to run one after another. Each takes the keys above but `level` and `seed`, with this "
        "section's values as its defaults.");
    if (phases.empty()) phases = common.parts();
    for (const WorkloadPhase& phase : phases) phase.declare_needs(p);
    return [phases, seed](WorkloadTarget target) {
        if (target.capacity == 0) target.capacity = own_capacity(phases);
        return std::make_unique<BlockWorkload>(phases, seed, target);
    };
}

const Registration<WorkloadLevel> block_level{
    {"block", "requests to a block device.", declare_block_workload}};

}  // namespace
}  // namespace ssdsim
