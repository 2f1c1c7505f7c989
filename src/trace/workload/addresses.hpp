#pragma once

#include <optional>
#include <vector>

#include "ssdsim/core/request.hpp"
#include "ssdsim/trace/workload.hpp"
#include "trace/workload/distributions.hpp"
#include "trace/workload/lru_stack.hpp"
#include "trace/workload/phase.hpp"
#include "trace/workload/visits.hpp"

namespace ssdsim {

/// Places the requests of one phase inside its footprint.
class AddressPicker {
public:
    /// Throws an InputError if the phase does not fit the target.
    AddressPicker(const WorkloadPhase& phase, const WorkloadTarget& target);

    /// Sets the volume, offset and stream of a request that has its length. One that repeats an earlier
    /// request's range takes that length, and one that would visit an address twice is cut short. Returns
    /// whether it starts where the last one ended, in one run.
    bool place(Request& request, Random& random);

    /// Whether every offset is `first() + random.below(slots()) * align()`, given a single size.
    [[nodiscard]] bool plain() const {
        return pattern_ == Pattern::uniform && step_.certain() && drawn_ && volumes_ == 1 && run_length_ == 1;
    }
    [[nodiscard]] Bytes first() const { return first_; }
    [[nodiscard]] std::uint64_t slots() const { return slots_; }
    [[nodiscard]] Bytes align() const { return align_; }
    /// The footprint, in whole requests of the smallest size.
    [[nodiscard]] Bytes footprint() const { return span_ / smallest_ * smallest_; }
    [[nodiscard]] Bytes smallest() const { return smallest_; }

private:
    using Pattern = WorkloadPhase::Pattern;

    void set_footprint(const WorkloadPhase& phase, const WorkloadTarget& target);
    void set_visits();
    std::uint64_t next_new_slot(Random& random);
    Bytes draw_unvisited(Request& request, Random& random);
    std::uint64_t draw_slot(Random& random);
    void set_zones(const std::vector<double>& space, const std::vector<double>& requests);
    void set_stack(const WorkloadPhase& phase);
    void draw_from_stack(Request& request, Random& random);
    [[nodiscard]] Bytes fitted(std::uint64_t slot, Bytes length) const;
    Bytes draw(Bytes length, Random& random);
    void draw_volume(Random& random);
    Bytes near_last(Bytes length, Random& random) const;

    Pattern pattern_;
    Bytes first_ = 0;
    Bytes span_ = 0;
    Bytes align_ = 0;
    Bytes smallest_ = 0;
    std::uint64_t slots_ = 0;  // the aligned places at which the smallest request fits
    Bytes page_size_;
    std::uint64_t local_pages_;
    std::uint32_t volumes_;
    bool label_streams_;
    bool drawn_;  // whether any address comes from the pattern
    std::uint64_t run_length_;
    std::uint64_t run_left_ = 0;
    Bytes skip_;
    double pareto_power_;
    double normal_blur_;

    WeightedChoice step_;
    WeightedChoice zone_{{1.0}};
    std::vector<std::uint64_t> zone_ends_;
    std::optional<Zipf> zipf_;
    std::optional<Scatter> scatter_;
    std::optional<LruStack> stack_;
    WeightedChoice band_{{1.0}};  // of depths; the one after the last is a new address
    std::vector<std::uint64_t> band_ends_;
    std::optional<Shuffle> new_slots_;
    std::uint64_t new_count_ = 0;
    std::optional<Visits> visits_;

    std::uint32_t volumes_used_ = 0;
    std::uint32_t last_volume_ = 0;
    // Counted from `first_`.
    Bytes last_start_ = 0;
    Bytes last_end_ = 0;
    std::uint16_t last_zone_ = 0;
};

}  // namespace ssdsim
