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
    : page_size_(target.page_size),
      local_pages_(phase.local_pages),
      volumes_(phase.volumes),
      label_streams_(phase.label_streams),
      drawn_(step_weights(phase)[0] > 0),
      step_(step_weights(phase)) {
    using Pattern = WorkloadPhase::Pattern;
    set_footprint(phase, target.capacity);
    if (phase.pattern == Pattern::zipf) zipf_.emplace(slots_, phase.zipf_exponent);
    if (phase.pattern == Pattern::zoned) set_zones(phase.zone_space, phase.zone_requests);
    if (phase.pattern == Pattern::hot_cold)
        set_zones({phase.hot_space, 1 - phase.hot_space}, {phase.hot_requests, 1 - phase.hot_requests});
    if (phase.pattern == Pattern::lru_stack) set_stack(phase);
    if (phase.scatter.value_or(phase.pattern == Pattern::zipf)) scatter_.emplace(slots_);
}

void AddressPicker::set_footprint(const WorkloadPhase& phase, Bytes capacity) {
    for (const Bytes size : phase.sizes) align_ = std::gcd(align_, size);
    align_ = phase.align.value_or(align_);
    const Bytes start = phase.start.of(capacity);
    // A percentage is rounded up, so two that make 100% may pass the end by a byte.
    const Bytes end = phase.footprint ? start + phase.footprint->of(capacity) : capacity;
    const Bytes rounding = phase.start.percent && phase.footprint && phase.footprint->percent ? 1 : 0;
    if (start >= capacity || end > capacity + rounding)
        throw InputError(
            fmt::format("workload.footprint: it runs from {} to {}, but the device holds {}. Lower "
                        "`footprint` or `start`, "
                        "or use a larger device",
                        format_size(start), format_size(std::max(start, end)), format_size(capacity)));

    first_ = start / align_ * align_;
    span_ = std::min(end - start, capacity - first_);
    if (!phase.footprint) span_ = capacity - first_;
    Bytes smallest = phase.sizes[0];
    Bytes largest = 0;
    for (const Bytes size : phase.sizes) {
        smallest = std::min(smallest, size - phase.size_reach(size) * align_);
        largest = std::max(largest, size + phase.size_reach(size) * align_);
    }
    if (largest > span_)
        throw InputError(fmt::format("workload.size: a request of {} does not fit a footprint of {}",
                                     format_size(largest), format_size(span_)));
    slots_ = (span_ - smallest) / align_ + 1;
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
    const auto step = static_cast<AddressStep>(step_.draw(random));
    switch (step) {
        case AddressStep::drawn:
            if (stack_) {
                draw_from_stack(request, random);
            } else {
                last_start_ = draw(request.length, random);
            }
            break;
        case AddressStep::sequential: last_start_ = last_end_ + request.length > span_ ? 0 : last_end_; break;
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
        if (!new_slots_) new_slots_.emplace(slots_, random.next());
        if (volumes_ > 1) draw_volume(random);
        range = {fitted((*new_slots_)(new_count_++ % slots_), request.length), request.length, last_volume_};
    }
    stack_->push(range);
    last_start_ = range.offset;
    last_volume_ = range.volume;
    request.length = range.length;
}

Bytes AddressPicker::draw(Bytes length, Random& random) {
    if (!zipf_ && zone_ends_.empty()) return random.below((span_ - length) / align_ + 1) * align_;
    std::uint64_t slot = 0;
    if (zipf_) {
        slot = zipf_->draw(random);
    } else {
        last_zone_ = static_cast<std::uint16_t>(zone_.draw(random));
        slot = zone_ends_[last_zone_] + random.below(zone_ends_[last_zone_ + 1] - zone_ends_[last_zone_]);
    }
    return fitted(scatter_ ? (*scatter_)(slot) : slot, length);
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
