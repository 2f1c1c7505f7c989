#include "cache/kit/page_sets.hpp"

#include <algorithm>

namespace ssdsim {

PageSets::PageSets(Memory& memory, std::uint32_t frames, std::uint32_t pages_per_block)
    : pages_per_block_(pages_per_block),
      frames_(memory, frames, frames + 1),
      sets_(memory, frames, std::min(pages_per_block, frames) + 1) {
    frames_.list_all(free_frames());
    sets_.list_all(unused_sets);
}

PageSets::PageSets(Context& context, std::uint32_t frames, std::uint32_t pages_per_block, bool by_size,
                   const ReplacementChoice& policy, PolicyFigures& figures)
    : PageSets(context.memory, frames, pages_per_block) {
    if (by_size) return;
    replacement_.emplace(context, policy, figures, sets_, 1, frames);
    top_rank_ = 1;
}

inline void PageSets::touch(Set set) {
    if (replacement_) return replacement_->use(set);
    sets_.move_to_back(set, rank(set));
    top_rank_ = std::max(top_rank_, rank(set));
}

inline void PageSets::check_order(Slot slot) {
    const Frame& frame = frames_[slot];
    SetState& set = sets_[frame.set];
    set.in_order = set.in_order && frame.page.value + 1 == set.block * pages_per_block_ + set.size;
}

PageSets::Slot PageSets::add(Lpn page) {
    if (const std::optional<Slot> stale = find(page)) forget(*stale);
    const Slot slot = frames_.front(free_frames());
    forget(slot);

    const std::uint64_t block = groups() ? page.value / pages_per_block_ : page.value;
    std::optional<Set> set = groups() ? set_of(block) : std::nullopt;
    if (!set) {
        set = sets_.front(unused_sets);
        sets_[*set] = {block, 0, true};
        if (groups()) sets_.bind(block, *set);
    }
    frames_[slot] = {page, {}, frames_[slot].vacated, *set, true, true};
    frames_.bind(page.value, slot);
    frames_.move_to_back(slot, *set);
    ++dirty_pages_;
    if (++sets_[*set].size == 1 && replacement_) {
        sets_.remove(*set);
        replacement_->insert(*set, block);
    } else {
        touch(*set);
    }
    check_order(slot);
    return slot;
}

std::optional<PageSets::Set> PageSets::set_of(std::uint64_t block) const {
    if (groups()) return sets_.find(block);
    const std::optional<Slot> slot = find(Lpn(block));
    return slot && frames_[*slot].dirty ? std::optional(frames_[*slot].set) : std::nullopt;
}

void PageSets::rewrite(Slot slot) {
    check_order(slot);
    touch(frames_[slot].set);
}

void PageSets::release(Slot slot, Ticket vacated) {
    Frame& frame = frames_[slot];
    frame.dirty = false;
    frame.vacated = vacated;
    frames_.move_to_back(slot, free_frames());
    --dirty_pages_;
    SetState& set = sets_[frame.set];
    set.in_order = false;
    if (--set.size != 0) return touch(frame.set);
    if (groups()) sets_.unbind(set.block);
    replacement_ ? replacement_->remove(frame.set) : sets_.remove(frame.set);
    sets_.push_back(frame.set, unused_sets);
}

void PageSets::forget(Slot slot) {
    Frame& frame = frames_[slot];
    if (frame.readable) frames_.unbind(frame.page.value);
    frame.readable = false;
}

void PageSets::forget_all_clean() {
    frames_.for_each(free_frames(), [&](Slot slot) { forget(slot); });
}

void PageSets::discard(Lpn page) {
    const std::optional<Slot> slot = find(page);
    if (!slot) return;
    if (frames_[*slot].dirty) release(*slot, frames_[*slot].held.ready);
    forget(*slot);
}

PageSets::Set PageSets::victim() {
    if (replacement_) return replacement_->victim();
    while (sets_.empty(top_rank_)) --top_rank_;
    return sets_.front(top_rank_);
}

void PageSets::demote(Set set) {
    sets_.remove(set);
    sets_.push_front(set, rank(set));
}

std::span<const PageSets::Slot> PageSets::members(Set set) {
    sorted_.clear();
    frames_.for_each(set, [&](Slot slot) { sorted_.push_back(slot); });
    if (sorted_.size() > 1)
        std::ranges::sort(sorted_, {}, [&](Slot slot) { return frames_[slot].page.value; });
    return sorted_;
}

void PageSets::for_each_held(const PageRunVisitor& visit) const {
    for (Slot slot = 0; slot < frames_.size(); ++slot)
        if (frames_[slot].readable) visit(frames_[slot].page, 1);
}

void PageSets::persist(StateStream& state, const Shape& shape, const LoadedData& data_of) {
    std::vector<SavedPage> dirty;  // marked if their set is in order
    std::vector<SavedPage> free;   // marked if readable
    for (std::uint32_t list = 1; list <= top_rank_; ++list)
        for (const Set set : sets_.in_order(list))
            for (const Slot slot : members(set))
                dirty.push_back({frames_[slot].page, frames_[slot].held.placement, in_order(set)});
    frames_.for_each(free_frames(), [&](Slot slot) {
        const Frame& frame = frames_[slot];
        // Those before the first readable one are all alike.
        if (frame.readable || !free.empty())
            free.push_back(frame.readable ? SavedPage{frame.page, frame.held.placement, 1} : SavedPage{});
    });
    persist_pages(state, "dirty", dirty, frames_.size(), shape, 1);
    persist_pages(state, "free", free, frames_.size() - dirty.size(), shape, 1);
    if (!state.loading()) {
        if (replacement_) replacement_->persist(state, replacement_->in_order());
        return;
    }

    std::vector<Set> order;
    for (const SavedPage& saved : dirty) {
        require(!find(saved.page), "a page is cached once");
        Frame& frame = frames_[add(saved.page)];
        frame.held = {data_of(saved.page, true), {}, saved.placement};
        sets_[frame.set].in_order = saved.mark != 0;
        if (size(frame.set) == 1) order.push_back(frame.set);
    }
    if (replacement_) replacement_->persist(state, order);
    for (const SavedPage& saved : free) {
        const Slot slot = frames_.front(free_frames());
        frames_.move_to_back(slot, free_frames());
        if (saved.mark == 0) continue;
        require(!find(saved.page), "a page is cached once");
        frames_[slot] = {saved.page, {data_of(saved.page, false), {}, saved.placement}, {}, 0, false, true};
        frames_.bind(saved.page.value, slot);
    }
}

void PageSets::audit() const {
    std::uint32_t dirty = 0;
    for (std::uint32_t list = 1; list <= top_rank_; ++list) {
        sets_.for_each(list, [&](Set set) {
            std::uint32_t count = 0;
            frames_.for_each(set, [&](Slot slot) {
                const Frame& frame = frames_[slot];
                require(frame.dirty && frame.set == set && frame.page.value / pages_per_block_ == block(set),
                        "a set holds dirty pages of its own block");
                require(find(frame.page) == slot, "every dirty page is in the index");
                ++count;
            });
            require(count == size(set) && rank(set) == list && set_of(block(set)) == set,
                    "a set is filed by its size and its block");
            dirty += count;
        });
    }
    std::size_t readable = dirty;
    frames_.for_each(free_frames(), [&](Slot slot) { readable += frames_[slot].readable ? 1 : 0; });
    require(dirty == dirty_pages_, "every dirty page is in a set");
    require(readable == frames_.bound(), "the index holds the readable frames alone");
}

}  // namespace ssdsim
