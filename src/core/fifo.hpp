#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace ssdsim {

/// A queue in one ring, which grows as it must. Unlike a deque it allocates nothing while empty or steady.
template <class T>
class Fifo {
public:
    [[nodiscard]] bool empty() const { return size_ == 0; }
    [[nodiscard]] std::size_t size() const { return size_; }
    /// Counted from the front.
    T& operator[](std::size_t index) { return ring_[(first_ + index) & mask_]; }
    const T& operator[](std::size_t index) const { return ring_[(first_ + index) & mask_]; }
    T& front() { return ring_[first_]; }
    [[nodiscard]] const T& front() const { return ring_[first_]; }
    T& back() { return (*this)[size_ - 1]; }

    /// Adds a place at the back, which holds any value.
    T& push() {
        if (size_ == ring_.size()) grow();
        return (*this)[size_++];
    }
    /// What it returns lasts until the next push.
    T& pop() {
        T& item = front();
        first_ = (first_ + 1) & mask_;
        --size_;
        return item;
    }

private:
    [[gnu::noinline]] void grow() {
        std::rotate(ring_.begin(), ring_.begin() + static_cast<std::ptrdiff_t>(first_), ring_.end());
        ring_.resize(std::max<std::size_t>(2 * size_, 1));
        first_ = 0;
        mask_ = ring_.size() - 1;
    }

    std::vector<T> ring_;
    std::size_t first_ = 0;
    std::size_t size_ = 0;
    std::size_t mask_ = 0;
};

}  // namespace ssdsim
