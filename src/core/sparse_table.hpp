#pragma once

#include <algorithm>
#include <deque>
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
        T* const* chunk = chunks_.find(index / chunk_size);
        return chunk != nullptr ? (*chunk)[index % chunk_size] : T{};
    }

    /// False only for an entry that was never touched.
    [[nodiscard]] bool is_near_touched(std::uint64_t index) const {
        return chunks_.find(index / chunk_size) != nullptr;
    }

    /// The entry, to be changed. It never moves.
    T& touch(std::uint64_t index) {
        T* const* chunk = chunks_.find(index / chunk_size);
        return (chunk != nullptr ? *chunk : add(index / chunk_size))[index % chunk_size];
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
    static constexpr std::uint64_t chunks_a_slab = 64;

    T* add(std::uint64_t number) {
        const std::uint64_t place = numbers_.size() % chunks_a_slab;
        if (place == 0)
            slabs_.emplace_back(memory_, std::min(divide_up(size_, chunk_size), chunks_a_slab) * chunk_size);
        T* const chunk = &slabs_.back()[place * chunk_size];
        numbers_.push_back(number);
        chunks_.insert(number, chunk);
        return chunk;
    }

    Memory& memory_;
    std::uint64_t size_;
    std::deque<Table<T>> slabs_;
    std::vector<std::uint64_t> numbers_;  // of the chunks, as they were added
    HashMap<std::uint64_t, T*> chunks_;
};

}  // namespace ssdsim
