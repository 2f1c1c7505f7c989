#pragma once

#include <algorithm>
#include <deque>
#include <utility>
#include <vector>

#include "core/hash_map.hpp"
#include "ssdsim/core/table.hpp"

namespace ssdsim {

/// A `Table` that takes memory by the entries that have been changed, wherever they lie.
template <class T>
class SparseTable {
public:
    SparseTable(Memory& memory, std::uint64_t size) : memory_(memory), size_(size) {}

    [[nodiscard]] std::uint64_t size() const { return size_; }

    [[nodiscard]] T get(std::uint64_t index) const {
        const T* chunk = find(index / chunk_size);
        return chunk != nullptr ? chunk[index % chunk_size] : T{};
    }

    /// False only for an entry that was never touched.
    [[nodiscard]] bool is_near_touched(std::uint64_t index) const {
        return find(index / chunk_size) != nullptr;
    }

    /// The entry, to be changed. It never moves.
    T& touch(std::uint64_t index) {
        T* const chunk = find(index / chunk_size);
        return (chunk != nullptr ? chunk : add(index / chunk_size))[index % chunk_size];
    }

    /// Takes no memory for a value that is there already.
    void set(std::uint64_t index, const T& value) {
        if (value != T{} || get(index) != T{}) touch(index) = value;
    }

    /// Calls `visit(first, count)` for runs that hold every entry that was touched, and some beside them.
    template <class Visit>
    void for_each_run(Visit visit) const {
        for (const std::uint64_t number : numbers_)
            visit(number * chunk_size, std::min(chunk_size, size_ - number * chunk_size));
    }

private:
    static constexpr std::uint64_t chunk_size = 64;
    static constexpr std::uint64_t most_chunks_a_slab = 1 << 13;

    /// Null if there is none. Most calls ask for the same chunk as the last.
    [[nodiscard]] T* find(std::uint64_t number) const {
        if (number != last_.first) {
            T* const* chunk = chunks_.find(number);
            last_ = {number, chunk != nullptr ? *chunk : nullptr};
        }
        return last_.second;
    }

    // Slabs double, so that a small table wastes little and a large one gets huge pages.
    T* add(std::uint64_t number) {
        if (slabs_.empty() || unused_ == slabs_.back().end())
            unused_ =
                slabs_
                    .emplace_back(memory_, std::min<std::uint64_t>(numbers_.size() + 1, most_chunks_a_slab) *
                                               chunk_size)
                    .begin();
        last_ = {number, std::exchange(unused_, unused_ + chunk_size)};
        numbers_.push_back(number);
        chunks_.insert(number, last_.second);
        return last_.second;
    }

    Memory& memory_;
    std::uint64_t size_;
    std::deque<Table<T>> slabs_;
    T* unused_ = nullptr;                 // in the last slab
    std::vector<std::uint64_t> numbers_;  // of the chunks, as they were added
    HashMap<std::uint64_t, T*> chunks_;
    mutable std::pair<std::uint64_t, T*> last_{0, nullptr};
};

}  // namespace ssdsim
