#include "cache/opfcl/ghost_list.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "ssdsim/core/component.hpp"

namespace ssdsim::opfcl {
namespace {

/// How far ahead in the history the index is prefetched.
constexpr std::uint32_t ghost_lookahead = 16;

}  // namespace

GhostList::Position GhostList::Vacancies::newest() const {
    return 64 * occupied_.front() + 63 - std::countl_zero(words_[occupied_.front()]);
}

void GhostList::Vacancies::add(Position position) {
    std::uint64_t& word = words_[position / 64];
    if (word == 0) {
        occupied_.push_back(position / 64);
        std::ranges::push_heap(occupied_);
    }
    word |= std::uint64_t{1} << position % 64;
}

GhostList::Position GhostList::Vacancies::take_newest() {
    const Position position = newest();
    std::uint64_t& word = words_[position / 64];
    word ^= std::uint64_t{1} << position % 64;
    if (word == 0) {
        std::ranges::pop_heap(occupied_);
        occupied_.pop_back();
    }
    return position;
}

template <class NewPosition>
void GhostList::Vacancies::renumber(NewPosition new_position) {
    occupied_.clear();
    for (std::uint32_t word = 0; word < words_.size(); ++word)
        for (std::uint64_t rest = std::exchange(words_[word], 0); rest != 0; rest &= rest - 1)
            add(new_position(64 * word + std::countr_zero(rest)));
}

// The history is a quarter longer than the list: less would save little memory, and be compacted more often.
GhostList::GhostList(Memory& memory, std::uint32_t segment_pages, std::uint32_t segments,
                     std::uint64_t disk_pages)
    : segment_pages_(segment_pages),
      capacity_(segment_pages * segments),
      disk_pages_(disk_pages),
      history_(memory, capacity_ + divide_up(capacity_, 4)),
      high_halves_(memory, history_.size(), disk_pages > std::uint64_t{1} << 32),
      struck_(memory, history_.size()),
      struck_tree_(memory, divide_up(history_.size(), 64) + 1),
      index_(memory, capacity_),
      vacancies_(memory, history_.size()),
      hits_(segments) {}

bool GhostList::access(Lpn page) {
    ++accesses_;
    const std::optional<Position> last = find(page);
    if (last) ++hits_[depth_of(*last) / segment_pages_];
    make_newest(page, last);
    return last.has_value();
}

void GhostList::make_newest(Lpn page, std::optional<Position> last) {
    if (!vacancies_.empty() && (!last || *last < vacancies_.newest())) {
        strike(vacancies_.take_newest());
        if (last) vacancies_.add(*last);
    } else if (last) {
        strike(*last);
    } else if (index_.size() == capacity_) {
        evict();
    }
    record(end_, page.value);
    if (last) {
        index_.move(page.value, *last, end_);
    } else {
        index_.insert(page.value, end_);
    }
    if (++end_ == history_.size()) compact();
}

void GhostList::remove(Lpn page) {
    const std::optional<Position> last = find(page);
    if (!last) return;
    index_.erase(page.value, *last);
    vacancies_.add(*last);
}

std::uint32_t GhostList::depth_of(Position position) const {
    std::uint32_t struck_before = struck_in_word_before(position);
    for (std::uint32_t node = position / 64; node != 0; node &= node - 1) struck_before += struck_tree_[node];
    return end_ - 1 - position - (struck_count_ - struck_before);
}

void GhostList::strike(Position position) {
    struck_.set(position);
    ++struck_count_;
    for (std::uint32_t node = position / 64 + 1; node < struck_tree_.size(); node += node & -node)
        ++struck_tree_[node];
}

// Nothing is older, so no depth depends on this entry, and it need not be struck out.
void GhostList::evict() {
    while (struck_.test(oldest_)) ++oldest_;
    index_.erase(page_at(oldest_), oldest_);
    if (++oldest_ + ghost_lookahead < end_) index_.prefetch(page_at(oldest_ + ghost_lookahead));
}

void GhostList::compact() {
    // For the moment, the tree's table says where the first entry that each word keeps has gone.
    struck_.set(0, oldest_);
    Position kept = 0;
    for (Position from = 0; from < end_; ++from) {
        if (from % 64 == 0) struck_tree_[from / 64] = kept;
        record(kept, page_at(from));
        kept += struck_.test(from) ? 0 : 1;
    }
    const auto new_position = [&](Position from) {
        return struck_tree_[from / 64] + from % 64 - struck_in_word_before(from);
    };
    index_.renumber(new_position);
    vacancies_.renumber(new_position);
    struck_.clear(0, history_.size());
    std::ranges::fill(struck_tree_, 0);
    struck_count_ = oldest_ = 0;
    end_ = kept;
}

HitCurve GhostList::curve() const {
    HitCurve curve{segment_pages_};
    std::uint64_t hits = 0;
    for (const std::uint64_t in_segment : hits_) {
        hits += in_segment;
        curve.rates.push_back(hits == 0 ? 0 : static_cast<double>(hits) / static_cast<double>(accesses_));
    }
    return curve;
}

void GhostList::persist(StateStream& state) {
    const std::uint64_t vacant = disk_pages_;
    std::vector<std::uint64_t> pages;
    for (Position at = oldest_; at < end_; ++at)
        if (!struck_.test(at)) pages.push_back(vacancies_.has(at) ? vacant : page_at(at));
    state.list("ghosts", pages, capacity_, vacant);
    state.number("accesses", accesses_, std::uint64_t{1} << 53);
    state.column("hits", hits_, accesses_);
    if (!state.loading()) return;
    for (const std::uint64_t page : pages) {
        if (page == vacant) {
            vacancies_.add(end_++);
            continue;
        }
        require(!names(Lpn(page)), "a ghost list names a page once");
        record(end_, page);
        index_.insert(page, end_++);
    }
}

void GhostList::restart() {
    std::ranges::fill(hits_, 0);
    accesses_ = 0;
}

}  // namespace ssdsim::opfcl
