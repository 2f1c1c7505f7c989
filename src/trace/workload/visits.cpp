#include "trace/workload/visits.hpp"

#include <bit>

#include "ssdsim/core/units.hpp"

namespace ssdsim {

Visits::Visits(std::uint64_t slots) : slots_(slots) {}

void Visits::forget() {
    left_ = slots_;
    levels_.clear();
    for (std::uint64_t bits = slots_; levels_.empty() || bits > 1; bits = levels_.back().size()) {
        std::vector<std::uint64_t>& level = levels_.emplace_back(divide_up(bits, 64), ~std::uint64_t{0});
        level.back() >>= level.size() * 64 - bits;
    }
}

std::uint64_t Visits::next_left(std::uint64_t slot) const {
    std::size_t level = 0;
    for (;; ++level, slot = slot / 64 + 1) {
        if (level == levels_.size() || slot / 64 == levels_[level].size()) return next_left(0);
        if (const std::uint64_t later = levels_[level][slot / 64] >> slot % 64; later != 0) {
            slot += std::countr_zero(later);
            break;
        }
    }
    while (level-- > 0) slot = slot * 64 + std::countr_zero(levels_[level][slot]);
    return slot;
}

void Visits::visit(std::uint64_t slot) {
    --left_;
    for (std::vector<std::uint64_t>& level : levels_) {
        level[slot / 64] &= ~(std::uint64_t{1} << slot % 64);
        if (level[slot / 64] != 0) return;
        slot /= 64;
    }
}

Visits::Run Visits::take(std::uint64_t slot, std::uint64_t count) {
    if (left_ == 0) forget();
    Run run{next_left(slot), 0};
    for (slot = run.first;
         run.count < count && slot < slots_ && (levels_[0][slot / 64] >> slot % 64 & 1) != 0;
         ++slot, ++run.count)
        visit(slot);
    return run;
}

}  // namespace ssdsim
