#pragma once

#include <algorithm>
#include <bit>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "ssdsim/core/units.hpp"

namespace ssdsim {

/// What this process may use: the machine's memory, or less under a control group or a ulimit.
Bytes machine_memory();

/// Hands out a simulation's large tables, and refuses them before the machine would.
class Memory {
public:
    /// Zeroed, and not resident until it is touched.
    void* allocate(std::size_t bytes);
    void release(void* block, std::size_t bytes);

    [[nodiscard]] Bytes reserved() const { return reserved_; }

private:
    Bytes limit_ = machine_memory();
    Bytes reserved_ = 0;
};

/// A fixed array whose size grows with the device. It starts as zero bytes, which must be a valid `T`.
/// `Index` may be an `Address`, so that one kind of address cannot look up another's table.
template <class T, class Index = std::uint64_t>
class Table {
    static_assert(std::is_trivially_copyable_v<T>);

public:
    Table(Memory& memory, std::size_t size)
        : memory_(memory), size_(size), items_(static_cast<T*>(memory.allocate(size * sizeof(T)))) {}
    Table(const Table&) = delete;
    Table& operator=(const Table&) = delete;
    ~Table() { memory_.release(items_, size_ * sizeof(T)); }

    T& operator[](Index index) { return items_[position(index)]; }
    const T& operator[](Index index) const { return items_[position(index)]; }
    void prefetch(Index index) const {
        __builtin_prefetch(items_ + position(index));
        // GCC takes a function that only prefetches for one with no effect, and drops the calls to it.
        __asm__ __volatile__("");
    }
    /// For a loop that does little else: the second level of the cache can wait for more lines at once.
    void prefetch_in_bulk(Index index) const {
        __builtin_prefetch(items_ + position(index), 0, 2);
        __asm__ __volatile__("");
    }

    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] bool empty() const { return size_ == 0; }
    T* begin() { return items_; }
    T* end() { return items_ + size_; }
    [[nodiscard]] const T* begin() const { return items_; }
    [[nodiscard]] const T* end() const { return items_ + size_; }

private:
    [[nodiscard]] std::size_t position(Index index) const {
        if constexpr (std::is_integral_v<Index>) {
            assert(index < size_);
            return index;
        } else {
            assert(index.value < size_);
            return index.value;
        }
    }

    Memory& memory_;
    std::size_t size_;
    T* items_;
};

/// A table that only some runs need: of stamps under `--check`, or of tickets with timing.
/// When it is not needed it takes no memory, forgets what is set, and gives `T{}`.
template <class T, class Index = std::uint64_t>
class OptionalTable {
public:
    OptionalTable(Memory& memory, std::size_t size, bool needed) : table_(memory, needed ? size : 0) {}

    [[nodiscard]] bool needed() const { return !table_.empty(); }
    [[nodiscard]] T get(Index index) const { return needed() ? table_[index] : T{}; }
    void set(Index index, const T& value) {
        if (needed()) table_[index] = value;
    }
    void prefetch(Index index) const {
        if (needed()) table_.prefetch(index);
    }

private:
    Table<T, Index> table_;
};

/// A bit for each position, all clear at first.
class Bitmap {
public:
    Bitmap(Memory& memory, std::uint64_t size) : words_(memory, divide_up(size, 64)) {}

    [[nodiscard]] bool test(std::uint64_t at) const { return (words_[at / 64] & bit(at)) != 0; }
    void set(std::uint64_t at) { words_[at / 64] |= bit(at); }
    void clear(std::uint64_t at) { words_[at / 64] &= ~bit(at); }
    void set(std::uint64_t first, std::uint64_t count) {
        for_words(first, count, [&](std::uint64_t word, std::uint64_t mask) { words_[word] |= mask; });
    }
    void clear(std::uint64_t first, std::uint64_t count) {
        for_words(first, count, [&](std::uint64_t word, std::uint64_t mask) { words_[word] &= ~mask; });
    }
    void prefetch(std::uint64_t at) const { words_.prefetch(at / 64); }
    /// Position 0 is the lowest bit of the first.
    Table<std::uint64_t>& words() { return words_; }

    [[nodiscard]] std::uint64_t count(std::uint64_t first, std::uint64_t count) const {
        std::uint64_t ones = 0;
        for_words(first, count, [&](std::uint64_t word, std::uint64_t mask) {
            ones += std::popcount(words_[word] & mask);
        });
        return ones;
    }

    /// Calls `visit(position)` for each bit of the range that is set, in rising order.
    template <class Visit>
    void for_each(std::uint64_t first, std::uint64_t count, Visit visit) const {
        for_words(first, count, [&](std::uint64_t word, std::uint64_t mask) {
            for (std::uint64_t rest = words_[word] & mask; rest != 0; rest &= rest - 1)
                visit(word * 64 + std::countr_zero(rest));
        });
    }

private:
    static std::uint64_t bit(std::uint64_t at) { return std::uint64_t{1} << (at % 64); }

    template <class Visit>
    static void for_words(std::uint64_t first, std::uint64_t count, Visit visit) {
        while (count > 0) {
            const std::uint64_t bits = std::min(count, 64 - first % 64);
            visit(first / 64, (~std::uint64_t{0} >> (64 - bits)) << (first % 64));
            first += bits;
            count -= bits;
        }
    }

    Table<std::uint64_t> words_;
};

}  // namespace ssdsim
