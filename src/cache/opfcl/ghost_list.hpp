#pragma once

#include <optional>
#include <vector>

#include "core/keyless_index.hpp"
#include "ssdsim/cache/opfcl_model.hpp"
#include "ssdsim/core/state.hpp"

namespace ssdsim::opfcl {

/// The addresses that LRU caches of 1, 2, 3... segments would hold, and the hits that each would have had.
///
/// A linked list would have to move a page over every segment boundary at each access. So accesses are
/// instead appended to a history, where a repeat strikes out the earlier entry, and a page's depth in the LRU
/// order is the number of later entries that are not struck out. The cost does not depend on the number of
/// segments.
class GhostList {
public:
    /// For the pages below `disk_pages`.
    GhostList(Memory& memory, std::uint32_t segment_pages, std::uint32_t segments, std::uint64_t disk_pages);

    /// Whether the largest of the caches has the page.
    [[nodiscard]] bool names(Lpn page) const { return find(page).has_value(); }
    /// Returns whether it did.
    bool access(Lpn page);
    /// An access that is not counted.
    void admit(Lpn page) { make_newest(page, find(page)); }
    /// Frees the page's place in each cache that has it.
    void remove(Lpn page);

    void prefetch(Lpn page) const { index_.prefetch(page.value); }
    /// Fetches what the index points to, some time after `prefetch`.
    void prefetch_depth(Lpn page) const {
        const std::optional<Position> last = index_.guess(page.value);
        if (!last) return;
        history_.prefetch(*last);
        struck_.prefetch(*last);
        struck_tree_.prefetch(*last / 64);
    }

    /// Since `restart`.
    [[nodiscard]] std::uint64_t accesses() const { return accesses_; }
    [[nodiscard]] HitCurve curve() const;
    /// Forgets the counts, and keeps the pages.
    void restart();

    void persist(StateStream& state);

private:
    using Position = std::uint32_t;

    /// A set of positions from which only the newest is taken.
    class Vacancies {
    public:
        Vacancies(Memory& memory, std::size_t positions) : words_(memory, divide_up(positions, 64)) {}

        [[nodiscard]] bool empty() const { return occupied_.empty(); }
        [[nodiscard]] bool has(Position position) const {
            return (words_[position / 64] >> position % 64 & 1) != 0;
        }
        [[nodiscard]] Position newest() const;
        void add(Position position);
        Position take_newest();
        /// `new_position` keeps their order, and moves none up.
        template <class NewPosition>
        void renumber(NewPosition new_position);

    private:
        Table<std::uint64_t> words_;           // a bit for each position
        std::vector<std::uint32_t> occupied_;  // a heap of the words that are not 0
    };

    [[nodiscard]] std::uint64_t page_at(Position position) const {
        return std::uint64_t{high_halves_.get(position)} << 32 | history_[position];
    }
    void record(Position position, std::uint64_t page) {
        history_[position] = static_cast<std::uint32_t>(page);
        high_halves_.set(position, static_cast<std::uint32_t>(page >> 32));
    }
    [[nodiscard]] std::optional<Position> find(Lpn page) const {
        return index_.find(page.value, [&](Position position) { return page_at(position) == page.value; });
    }

    [[nodiscard]] std::uint32_t struck_in_word_before(Position position) const {
        return static_cast<std::uint32_t>(struck_.count(position - position % 64, position % 64));
    }
    [[nodiscard]] std::uint32_t depth_of(Position position) const;
    void make_newest(Lpn page, std::optional<Position> last);
    void strike(Position position);
    void evict();
    void compact();

    std::uint32_t segment_pages_;
    std::uint32_t capacity_;
    std::uint64_t disk_pages_;
    Table<std::uint32_t> history_;
    OptionalTable<std::uint32_t> high_halves_;  // of `history_`, for a disk of more than 2^32 pages
    Bitmap struck_;
    Table<std::uint32_t> struck_tree_;  // a Fenwick tree of the bits set in each word of `struck_`
    KeylessIndex index_;                // of `history_`
    // The places of removed pages. They stay in the order until an access from further down fills them, since
    // a removal does not bring back what a smaller cache has evicted.
    Vacancies vacancies_;
    Position oldest_ = 0;
    Position end_ = 0;
    std::uint32_t struck_count_ = 0;
    std::vector<std::uint64_t> hits_;  // by segment
    std::uint64_t accesses_ = 0;
};

}  // namespace ssdsim::opfcl
