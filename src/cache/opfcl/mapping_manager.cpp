#include "cache/opfcl/mapping_manager.hpp"

#include <algorithm>

namespace ssdsim::opfcl {
namespace {

std::uint64_t tag_of(const Frame& frame) { return frame.page().value << 1 | (frame.dirty ? 1 : 0); }

Frame frame_of(std::uint64_t tag) {
    Frame frame{.use = Use::free, .dirty = (tag & 1) != 0};
    frame.set_page(Lpn(tag >> 1));
    return frame;
}

}  // namespace

MappingManager::MappingManager(Wiring& wiring, Ftl& flash, const CacheSettings& settings)
    : context_(wiring.context()),
      flash_(flash),
      program_time_(flash.nand().costs().program),
      in_order_programs_(settings.in_order_programs),
      journal_(wiring, flash, settings.journal, used_,
               [this](Slot slot) { return frames_[slot].use == Use::free; }),
      frames_(context_.memory, MapJournal::slots_in(flash.shape(), settings.journal)),
      lists_(context_.memory, slots(), 3),
      index_(context_.memory, slots()),
      write_backs_(context_.engine),
      stored_(context_.engine),
      // To GC a retired slot is valid, so there must be few, and none if it costs nothing to free one.
      most_retired_(settings.journal ? std::clamp<std::size_t>(slots() / 256, 16, journal_.log_entries())
                                     : 1) {}

Slot MappingManager::assign(Lpn page) {
    if (const std::optional<Slot> own = find(page)) {
        std::erase(retired_, *own);
        return *own;
    }
    Slot slot = 0;
    if (!retired_.empty()) {
        slot = retired_.back();
        retired_.pop_back();
        index_.erase(frames_[slot].page().value, slot);
    } else if (!lists_.empty(free_list)) {
        slot = lists_.pop_front(free_list);
    } else {
        slot = used_++;
        frames_[slot].use = Use::free;
    }
    frames_[slot].set_page(page);
    index_.insert(page.value, slot);
    return slot;
}

void MappingManager::retire(Slot slot) {
    frames_[slot].use = Use::retired;
    retired_.push_back(slot);
}

void MappingManager::drop(Slot slot) {
    Frame& frame = frames_[slot];
    if (frame.use == Use::retired) std::erase(retired_, slot);
    index_.erase(frame.page().value, slot);
    frame.use = Use::free;
    frame.dirty = false;
    dropped_.push_back(slot);
}

void MappingManager::drop_retired() {
    for (const Slot slot : retired_) {
        frames_[slot].use = Use::free;
        drop(slot);
    }
    retired_.clear();
}

Ticket MappingManager::dropped_written_back(Ticket after) const {
    for (const Slot slot : dropped_) after = context_.engine.join(after, written_back(slot));
    return after;
}

void MappingManager::trim_dropped(Ticket journaled) {
    for (const Slot slot : dropped_) {
        flash_.trim_page(Lpn(slot), journaled);
        lists_.push_front(slot, free_list);
    }
    dropped_.clear();
}

Ticket MappingManager::commit(Ticket after) {
    if (dropped_.empty()) return after;
    const Ticket journaled = journal_.log(dropped_, dropped_written_back(after));
    trim_dropped(journaled);
    return journaled;
}

void MappingManager::collect_retired(Ticket after) {
    if (retired_.size() < most_retired_) return;
    drop_retired();
    commit(after);
}

void MappingManager::checkpoint(Ticket after) {
    drop_retired();
    trim_dropped(journal_.checkpoint(dropped_written_back(after)));
}

Ticket MappingManager::read(Slot slot, Stamp& data, Ticket after) {
    return flash_.read_page(Lpn(slot), data, context_.engine.join(after, stored_.get(slot)));
}

Ticket MappingManager::write(Slot slot, Stamp data, Ticket after, Ticket disk) {
    Engine& engine = context_.engine;
    Io io = flash_.pages(Lpn(slot), 1, &data, in_order_programs_ ? engine.join(after, disk) : after);
    io.placement = frames_[slot].placement;
    io.tag = tag_of(frames_[slot]);
    const Ticket programmed = flash_.write(io);
    if (in_order_programs_) return programmed;
    const Ticket stored = engine.join(programmed, engine.delay(program_time_, disk));
    stored_.set(slot, stored);
    return stored;
}

Slot MappingManager::used_on_flash() const {
    Slot used = 0;
    flash_.for_each_held([&](Lpn first, std::uint64_t count) {
        for (Lpn page = first; page < std::min(first + count, Lpn(slots())); ++page)
            if (journal_.label(page)) used = std::max(used, static_cast<Slot>(page.value + 1));
    });
    return used;
}

Ticket MappingManager::recover(const std::function<void(Slot)>& adopt, Ticket after) {
    used_ = used_on_flash();
    std::vector<std::uint64_t> freed_at(used_);
    const Ticket read = journal_.recover(
        [&](Slot slot, std::uint64_t sequence) {
            if (slot < used_) freed_at[slot] = std::max(freed_at[slot], sequence);
        },
        after);
    std::vector<std::pair<std::uint64_t, Slot>> alive;
    for (Slot slot = used_; slot-- > 0;) {
        const std::optional<OutOfBand> label = journal_.label(Lpn(slot));
        if (label && label->sequence > freed_at[slot]) {
            frames_[slot] = frame_of(label->tag);
            index_.insert(frames_[slot].page().value, slot);
            alive.emplace_back(label->sequence, slot);
        } else {
            frames_[slot].use = Use::free;
            dropped_.push_back(slot);
        }
    }
    trim_dropped(read);
    std::ranges::sort(alive);
    for (const auto& [sequence, slot] : alive) adopt(slot);
    return read;
}

void MappingManager::persist(StateStream& state, const Shape& shape, const LoadedData& data_of) {
    constexpr std::uint8_t dirty = 4;
    constexpr std::uint32_t no_list = 3;
    std::vector<SavedPage> pages;  // marked with their use, and `dirty`
    for (const Frame& frame : std::span(frames_.begin(), used_))
        pages.push_back({frame.page(), frame.placement,
                         static_cast<std::uint8_t>(static_cast<int>(frame.use) + (frame.dirty ? dirty : 0))});
    persist_pages(state, "slots", pages, slots(), shape, dirty + static_cast<int>(Use::write_cache));
    std::vector<std::uint32_t> list_of =
        state.lists("order", lists_, static_cast<Slot>(pages.size()), no_list);
    state.list("retired", retired_, pages.size(), pages.size() - 1);
    journal_.persist(state);
    if (!state.loading()) return;

    for (const Slot slot : retired_)
        require(std::exchange(list_of[slot], no_list + 1) == no_list, "a retired slot is in no other list");
    for (const SavedPage& saved : pages) {
        const Slot slot = used_++;
        Frame& frame = frames_[slot] = Frame{.use = static_cast<Use>(saved.mark % dirty),
                                             .dirty = saved.mark >= dirty,
                                             .placement = saved.placement};
        frame.set_page(saved.page);
        require(list_of[slot] == (frame.cached()           ? saved.mark % dirty
                                  : frame.use == Use::free ? free_list
                                                           : no_list + 1),
                "a slot is in the list of its use");
        if (frame.use == Use::free) continue;
        require(!find(saved.page), "a page has one slot");
        index_.insert(saved.page.value, slot);
        if (context_.checking) flash_.relabel(Lpn(slot), data_of(saved.page, frame.dirty), tag_of(frame));
    }
}

void MappingManager::audit() const {
    std::size_t free = 0;
    std::size_t retired = 0;
    for (Slot slot = 0; slot < used_; ++slot) {
        const Frame& frame = frames_[slot];
        require(frame.cached() || !frame.dirty, "a dirty page stays cached");
        require(frame.use == Use::free ? peek(slot) == Stamp{} : find(frame.page()) == slot,
                "a slot is trimmed, or else the only one of its page");
        free += frame.use == Use::free ? 1 : 0;
        retired += frame.use == Use::retired ? 1 : 0;
    }
    flash_.for_each_held([&](Lpn first, std::uint64_t count) {
        for (Lpn page = std::max(first, Lpn(used_)); page < std::min(first + count, Lpn(slots())); ++page)
            require(flash_.peek(page) == Stamp{}, "a slot that was never used is blank");
    });
    require(index_.size() == used_ - free, "the index has no free slot");
    std::size_t listed = 0;
    lists_.for_each(free_list, [&](Slot) { ++listed; });
    require(free == listed && retired == retired_.size(), "the free and the retired slots are listed");
}

}  // namespace ssdsim::opfcl
