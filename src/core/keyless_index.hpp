#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <optional>

#include "ssdsim/core/random.hpp"
#include "ssdsim/core/table.hpp"

namespace ssdsim {

/// A `SlotIndex` for an owner who can tell which key a slot holds, and so at under 7 bytes a key: a bucket
/// has the slot and one byte of the key's hash.
///
/// Buckets come in groups of one line of the processor's cache. A key whose group is full goes to the next,
/// and each group counts the keys that have passed it, so nothing moves when a key is erased.
class KeylessIndex {
public:
    using Slot = std::uint32_t;

    /// For at most `keys` at a time.
    KeylessIndex(Memory& memory, std::uint64_t keys) : groups_(memory, 2 * keys / 19 + 1) {}

    /// `holds(slot)` says whether the slot holds the key. It is seldom asked about another slot.
    template <class Holds>
    [[nodiscard]] std::optional<Slot> find(std::uint64_t key, Holds holds) const {
        const std::optional<Bucket> bucket = locate(hash(key), holds);
        return bucket ? std::optional(groups_[bucket->group].slots[bucket->index]) : std::nullopt;
    }
    /// Nearly always the key's slot, if it has one, and without a look at the slot: for prefetching.
    [[nodiscard]] std::optional<Slot> guess(std::uint64_t key) const {
        return find(key, [](Slot) { return true; });
    }

    /// The key must not be there yet.
    void insert(std::uint64_t key, Slot slot) {
        const Hash hashed = hash(key);
        std::size_t at = hashed.home;
        for (; groups_[at].marked(empty) == 0; at = next(at)) ++groups_[at].passed;
        Group& group = groups_[at];
        const int index = std::countr_zero(group.marked(empty));
        group.marks[index] = hashed.mark;
        group.slots[index] = slot;
        ++size_;
    }

    /// The key must have the slot `from`.
    void move(std::uint64_t key, Slot from, Slot to) {
        const Bucket bucket = bucket_of(hash(key), from);
        groups_[bucket.group].slots[bucket.index] = to;
    }

    /// The key must have this slot.
    void erase(std::uint64_t key, Slot slot) {
        const Hash hashed = hash(key);
        const Bucket bucket = bucket_of(hashed, slot);
        for (std::size_t at = hashed.home; at != bucket.group; at = next(at)) --groups_[at].passed;
        groups_[bucket.group].marks[bucket.index] = empty;
        --size_;
    }

    /// Moves every key from its slot to `new_slot(slot)`, in one pass over the index.
    template <class NewSlot>
    void renumber(NewSlot new_slot) {
        for (Group& group : groups_)
            for (std::uint32_t used = whole_group & ~group.marked(empty); used != 0; used &= used - 1) {
                Slot& slot = group.slots[std::countr_zero(used)];
                slot = new_slot(slot);
            }
    }

    void prefetch(std::uint64_t key) const {
        const std::size_t home = hash(key).home;
        groups_.prefetch(home);
        groups_.prefetch(next(home));
    }
    [[nodiscard]] std::size_t size() const { return size_; }

private:
    static constexpr std::size_t group_size = 12;
    static constexpr std::uint32_t whole_group = (1U << group_size) - 1;
    static constexpr std::uint8_t empty = 0;

    struct Group {
        std::array<std::uint8_t, group_size> marks;
        std::uint32_t passed;
        std::array<Slot, group_size> slots;

        /// A bit for each bucket with this mark.
        [[nodiscard]] std::uint32_t marked(std::uint8_t mark) const {
#ifdef __SSE2__
            using Bytes16 [[gnu::vector_size(16)]] = char;
            Bytes16 first;
            std::memcpy(&first, this, sizeof first);
            return __builtin_ia32_pmovmskb128(Bytes16(first == static_cast<char>(mark))) & whole_group;
#else
            std::uint32_t bits = 0;
            for (std::size_t i = 0; i < group_size; ++i) bits |= (marks[i] == mark ? 1U : 0U) << i;
            return bits;
#endif
        }
    };

    struct Hash {
        std::size_t home;
        std::uint8_t mark;
    };

    struct Bucket {
        std::size_t group;
        int index;
    };

    [[nodiscard]] Hash hash(std::uint64_t key) const {
        const std::uint64_t bits = scramble(key);
        return {multiply_high(bits, groups_.size()), std::max<std::uint8_t>(bits & 0xff, 1)};
    }
    [[nodiscard]] std::size_t next(std::size_t at) const { return at + 1 == groups_.size() ? 0 : at + 1; }

    template <class Holds>
    [[nodiscard]] std::optional<Bucket> locate(const Hash& hashed, Holds holds) const {
        // In a small index every group may have been passed.
        for (std::size_t at = hashed.home;;) {
            const Group& group = groups_[at];
            for (std::uint32_t rest = group.marked(hashed.mark); rest != 0; rest &= rest - 1)
                if (const int index = std::countr_zero(rest); holds(group.slots[index]))
                    return Bucket{at, index};
            at = next(at);
            if (group.passed == 0 || at == hashed.home) return std::nullopt;
        }
    }
    [[nodiscard]] Bucket bucket_of(const Hash& hashed, Slot slot) const {
        return locate(hashed, [&](Slot other) { return other == slot; }).value();
    }

    Table<Group> groups_;
    std::size_t size_ = 0;
};

}  // namespace ssdsim
