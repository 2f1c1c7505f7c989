#include "trace/workload/addresses.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "ssdsim/core/error.hpp"

namespace ssdsim {
namespace {

enum class AddressStep { drawn, sequential, local };

std::vector<double> step_weights(const WorkloadPhase& phase) {
    if (phase.pattern == WorkloadPhase::Pattern::sequential)
        return {0, 1 - phase.local_ratio, phase.local_ratio};
    return {std::max(0.0, 1 - phase.sequential_ratio - phase.local_ratio), phase.sequential_ratio,
            phase.local_ratio};
}

}  // namespace

AddressPicker::AddressPicker(const WorkloadPhase& phase, const WorkloadTarget& target)
    : pattern_(phase.pattern),
      page_size_(target.page_size),
      local_pages_(phase.local_pages),
      volumes_(phase.volumes),
      label_streams_(phase.label_streams),
      drawn_(step_weights(phase)[0] > 0),
      run_length_(phase.run_length),
      skip_(phase.skip),
      pareto_power_(portable_log(phase.pareto_share) / portable_log(1 - phase.pareto_share)),
      normal_blur_(phase.normal_blur),
      step_(step_weights(phase)) {
    set_footprint(phase, target);
    if (phase.pattern == Pattern::shuffled &&
        (phase.sizes != std::vector{align_} || phase.size_deviation > 0))
        set_visits();
    if (phase.pattern == Pattern::zipf) zipf_.emplace(slots_, phase.zipf_exponent);
    if (phase.pattern == Pattern::zoned) set_zones(phase.zone_space, phase.zone_requests);
    if (phase.pattern == Pattern::hot_cold)
        set_zones({phase.hot_space, 1 - phase.hot_space}, {phase.hot_requests, 1 - phase.hot_requests});
    if (phase.pattern == Pattern::lru_stack) set_stack(phase);
    if (phase.scatter.value_or(phase.is_skewed())) scatter_.emplace(slots_);
}

void AddressPicker::set_footprint(const WorkloadPhase& phase, const WorkloadTarget& target) {
    const Bytes capacity = target.capacity;
    for (const Bytes size : phase.sizes) align_ = std::gcd(align_, size);
    align_ = phase.align.value_or(align_);
    const Bytes step = std::min(phase.start_step.of(capacity), Request::max_end / std::max(target.job, 1U));
    Bytes start = phase.start.of(capacity) + target.job * step;
    if (phase.align_from_start && (phase.start.percent || phase.start_step.percent))
        start = divide_up(start - std::min<Bytes>(start, target.job + 1), align_) * align_;
    // A percentage is rounded up, so some that make 100% may pass the end by a little.
    const Bytes end = phase.footprint ? start + phase.footprint->of(capacity) : capacity;
    const bool in_shares =
        (phase.start.percent || phase.start_step.percent) && phase.footprint && phase.footprint->percent;
    const Bytes rounding = in_shares ? target.job + (phase.align_from_start ? align_ : 1) : 0;
    if (start >= capacity || end > capacity + rounding)
        throw InputError(
            fmt::format("workload.footprint: it runs from {} to {}, but the device holds {}. Lower "
                        "`footprint` or `start` (in a fio job `size` or `offset`), or use a larger device, "
                        "such as datacenter-tlc-2tb",
                        format_size(start), format_size(std::max(start, end)), format_size(capacity)));

    first_ = phase.align_from_start ? start : start / align_ * align_;
    span_ = std::min(end - start, capacity - first_);
    if (!phase.footprint) span_ = capacity - first_;
    smallest_ = phase.sizes[0];
    Bytes largest = 0;
    for (const Bytes size : phase.sizes) {
        smallest_ = std::min(smallest_, size - phase.size_reach(size) * align_);
        largest = std::max(largest, size + phase.size_reach(size) * align_);
    }
    if (largest > span_)
        throw InputError(fmt::format("workload.size: a request of {} does not fit a footprint of {}",
                                     format_size(largest), format_size(span_)));
    slots_ = (span_ - smallest_) / align_ + 1;
}

void AddressPicker::set_visits() {
    constexpr std::uint64_t most_slots = std::uint64_t{1} << 33;
    if (span_ / align_ > most_slots || span_ < align_)
        throw InputError(
            fmt::format("workload.pattern: with several sizes `shuffled` keeps a bit for each {} of the "
                        "footprint, and takes from 1 to {} of them. Change `align`, or the footprint",
                        format_size(align_), human_count(most_slots)));
    visits_.emplace(span_ / align_);
}

void AddressPicker::set_zones(const std::vector<double>& space, const std::vector<double>& requests) {
    zone_ = WeightedChoice(requests);
    zone_ends_ = {0};
    double share = 0;
    for (std::size_t zone = 0; zone < space.size(); ++zone) {
        share = std::min(1.0, share + space[zone]);
        const std::uint64_t end = zone + 1 == space.size() ? slots_ : share_of(slots_, share);
        if (end <= zone_ends_.back() && requests[zone] > 0)
            throw InputError(fmt::format(
                "workload: a zone with {} of the footprint is too small for one request. Raise its share in "
                "`hot.space` or `zones.space`, or the footprint",
                space[zone]));
        zone_ends_.push_back(end);
    }
}

void AddressPicker::set_stack(const WorkloadPhase& phase) {
    constexpr std::uint64_t deepest = std::uint64_t{1} << 26;
    const std::vector<double> weights = phase.weights_of_sizes();
    const double mean_size =
        std::inner_product(weights.begin(), weights.end(), phase.sizes.begin(), 0.0, std::plus(),
                           [](double weight, Bytes size) { return weight * static_cast<double>(size); }) /
        std::accumulate(weights.begin(), weights.end(), 0.0);
    band_ends_ = {0};
    Bytes before = 0;
    for (const Amount& depth : phase.stack_depths) {
        const Bytes bytes = depth.of(span_);
        if (bytes <= before || bytes > span_)
            throw InputError(
                fmt::format("workload.stack.depths: {} is not between the depth before it and the footprint "
                            "of {}. Give rising depths within the footprint",
                            format_size(bytes), format_size(span_)));
        before = bytes;
        band_ends_.push_back(
            std::max<std::uint64_t>(std::llround(static_cast<double>(bytes) / mean_size), 1));
    }
    if (band_ends_.back() > deepest)
        throw InputError(fmt::format("workload.stack.depths: {} is over {} requests deep. Lower it",
                                     format_size(before), human_count(deepest)));
    std::vector<double> shares = phase.stack_hits;
    shares.push_back(1);
    std::adjacent_difference(shares.begin(), shares.end(), shares.begin());
    band_ = WeightedChoice(shares);
    stack_.emplace(band_ends_.back());
}

bool AddressPicker::place(Request& request, Random& random) {
    const auto step = run_left_ > 0 ? AddressStep::sequential : static_cast<AddressStep>(step_.draw(random));
    run_left_ =
        step == AddressStep::drawn ? run_length_ - 1 : run_left_ - std::min<std::uint64_t>(run_left_, 1);
    switch (step) {
        case AddressStep::drawn:
            if (stack_) {
                draw_from_stack(request, random);
            } else {
                last_start_ = pattern_ == Pattern::shuffled ? draw_unvisited(request, random)
                                                            : draw(request.length, random);
            }
            break;
        case AddressStep::sequential:
            last_start_ =
                last_end_ == 0 || last_end_ + skip_ + request.length > span_ ? 0 : last_end_ + skip_;
            break;
        case AddressStep::local: last_start_ = near_last(request.length, random); break;
    }
    // A run keeps its volume until it starts again.
    if (volumes_ > 1 && (step == AddressStep::drawn ? !stack_ : last_start_ == 0)) draw_volume(random);
    last_end_ = last_start_ + request.length;
    request.volume = last_volume_;
    request.offset = first_ + last_start_;
    request.stream = label_streams_ ? last_zone_ : 0;
    return step == AddressStep::sequential && last_start_ != 0;
}

void AddressPicker::draw_from_stack(Request& request, Random& random) {
    const std::size_t band = band_.draw(random);
    LruStack::Range range{};
    if (band + 1 < band_ends_.size() && stack_->size() != 0) {
        // A stack that is not yet that deep gives what it has, so the hits are as stated from the start.
        const std::uint64_t end = std::min(band_ends_[band + 1], stack_->size());
        const std::uint64_t first = band_ends_[band] < end ? band_ends_[band] : 0;
        range = stack_->take(first + random.below(end - first));
    } else {
        const std::uint64_t slot = next_new_slot(random);
        if (volumes_ > 1) draw_volume(random);
        range = {fitted(slot, request.length), request.length, last_volume_};
    }
    stack_->push(range);
    last_start_ = range.offset;
    last_volume_ = range.volume;
    request.length = range.length;
}

std::uint64_t AddressPicker::next_new_slot(Random& random) {
    if (!new_slots_ || (pattern_ == Pattern::shuffled && new_count_ % slots_ == 0))
        new_slots_.emplace(slots_, random.next());
    return (*new_slots_)(new_count_++ % slots_);
}

// Requests of one slot each need no record of where they have been.
Bytes AddressPicker::draw_unvisited(Request& request, Random& random) {
    if (!visits_) return next_new_slot(random) * align_;
    const Visits::Run run = visits_->take(random.below(span_ / align_), divide_up(request.length, align_));
    request.length = std::min(request.length, run.count * align_);
    return run.first * align_;
}

Bytes AddressPicker::draw(Bytes length, Random& random) {
    if (pattern_ == Pattern::uniform) return random.below((span_ - length) / align_ + 1) * align_;
    const std::uint64_t slot = draw_slot(random);
    return fitted(scatter_ ? (*scatter_)(slot) : slot, length);
}

std::uint64_t AddressPicker::draw_slot(Random& random) {
    if (zipf_) return zipf_->draw(random);
    if (!zone_ends_.empty()) {
        last_zone_ = static_cast<std::uint16_t>(zone_.draw(random));
        return zone_ends_[last_zone_] + random.below(zone_ends_[last_zone_ + 1] - zone_ends_[last_zone_]);
    }
    double share = 0;
    if (pattern_ == Pattern::pareto) {
        share = portable_exp(std::max(pareto_power_ * portable_log(1 - random.unit()), -100.0));
    } else {
        share = 0.5 + draw_normal_within(random, 6) / 12;
        share += normal_blur_ * (random.unit() - 0.5);
    }
    return std::min(static_cast<std::uint64_t>(std::max(share, 0.0) * static_cast<double>(slots_)),
                    slots_ - 1);
}

Bytes AddressPicker::fitted(std::uint64_t slot, Bytes length) const {
    const Bytes offset = slot * align_;
    return offset + length <= span_ ? offset : (span_ - length) / align_ * align_;
}

// Volumes are numbered in order of first appearance.
void AddressPicker::draw_volume(Random& random) {
    last_volume_ = static_cast<std::uint32_t>(random.below(volumes_));
    if (last_volume_ >= volumes_used_) last_volume_ = volumes_used_++;
}

Bytes AddressPicker::near_last(Bytes length, Random& random) const {
    const auto pages = std::llround(draw_normal_within(random, 2) * static_cast<double>(local_pages_) / 2);
    const auto start = static_cast<std::int64_t>(last_start_) + pages * static_cast<std::int64_t>(page_size_);
    if (start < 0) return 0;
    const auto offset = static_cast<Bytes>(start);
    return offset + length <= span_ ? offset : (span_ - length) / page_size_ * page_size_;
}

}  // namespace ssdsim
