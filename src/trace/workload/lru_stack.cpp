#include "trace/workload/lru_stack.hpp"

#include <bit>
#include <utility>

namespace ssdsim {

LruStack::Range LruStack::take(std::uint64_t depth) {
    std::uint64_t older = size_ - 1 - depth;
    std::size_t place = 0;
    for (std::size_t step = tree_.size() / 2; step != 0; step /= 2) {
        if (tree_[place + step] > older) continue;
        place += step;
        older -= tree_[place];
    }
    count(place, -1);
    return std::exchange(history_[place], {});
}

void LruStack::push(const Range& range) {
    if (size_ == most_) take(size_ - 1);
    if (history_.size() + 1 >= tree_.size()) compact();
    count(history_.size(), 1);
    history_.push_back(range);
}

void LruStack::count(std::size_t place, int change) {
    size_ += change;
    for (std::size_t node = place + 1; node < tree_.size(); node += node & -node) tree_[node] += change;
}

/// Leaves room for at least half as many entries again, so that its cost is spread over them.
void LruStack::compact() {
    std::erase_if(history_, [](const Range& range) { return range.length == 0; });
    tree_.assign(std::bit_ceil(history_.size() * 3 / 2 + 64), 0);
    size_ = 0;
    for (std::size_t place = 0; place < history_.size(); ++place) count(place, 1);
}

}  // namespace ssdsim
