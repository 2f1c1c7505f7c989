#include "ftl/store/page_store.hpp"

#include <algorithm>

#include "ftl/store/recovery.hpp"
#include "ftl/store/steady_state.hpp"
#include "ftl/supersedes.hpp"

namespace ssdsim {

Stamp PageStore::peek(Lpn lpn) const {
    const std::optional<Psn> slot = locate(lpn);
    return slot ? space_.medium.data(*slot) : Stamp{};
}

std::optional<OutOfBand> PageStore::label(Lpn lpn) const {
    const std::optional<Psn> slot = locate(lpn);
    return slot ? std::optional(space_.medium.oob(*slot)) : std::nullopt;
}

Ticket PageStore::read_together(Lpn first, std::uint64_t count, Ticket after) {
    if (tended_) upkeep_->request();
    gathered_.clear();
    Ticket unmapped;
    for (Lpn lpn = first; lpn < first + count; ++lpn) {
        if (const std::optional<Psn> slot = locate(lpn)) {
            gathered_.push_back(*slot);
        } else if (settings_.read_unmapped) {
            unmapped = context_.engine.join(unmapped, read_unmapped(lpn, after));
        }
    }
    if (gathered_.size() > 1) std::ranges::sort(gathered_);
    const Ticket read = space_.medium.read(gathered_, space_.cause_of(first), after);
    if (tended_)
        for (const Psn slot : gathered_) upkeep_->was_read(slot, read);
    return context_.engine.join(unmapped, read);
}

// The pages of a map are read and written in the drive's own work too.
Ticket PageStore::read_tended(Lpn lpn, Ticket after) {
    if (!space_.is_map_page(lpn)) upkeep_->request();
    const std::optional<Psn> slot = locate(lpn);
    if (!slot) return read_unmapped(lpn, after);
    const Ticket read = space_.read(*slot, space_.cause_of(lpn), after);
    upkeep_->was_read(*slot, read);
    return read;
}

void PageStore::begin_change(Lpn lpn) {
    if (space_.is_map_page(lpn)) return;
    upkeep_->request();
    upkeep_->notice(lpn);
}

Ticket PageStore::write_tended(Lpn lpn, Stamp data, std::uint64_t tag, Ticket after, Placement placement) {
    begin_change(lpn);
    const Ticket done = writer_.write(lpn, data, tag, after, placement, space_.allocator.has_cache());
    if (!space_.is_map_page(lpn)) upkeep_->notice(lpn);
    return done;
}

bool PageStore::amend(Lpn lpn, Stamp data) {
    const std::optional<Psn> slot = locate(lpn);
    return slot && space_.flash->amend(*slot, data);
}

bool PageStore::set_removable(Lpn lpn, bool removable) {
    const std::optional<Psn> slot = locate(lpn);
    if (slot) space_.mark_removable(*slot, removable);
    return slot.has_value();
}

std::optional<bool> PageStore::is_removable(Lpn lpn) const {
    const std::optional<Psn> slot = locate(lpn);
    return slot ? std::optional(space_.removable().test(slot->value)) : std::nullopt;
}

Ticket PageStore::recover(Ticket after) {
    const Ticket recovered = Recovery(context_.engine, space_, streams_).run(after);
    start();
    return recovered;
}

std::optional<std::uint64_t> PageStore::age_quickly(std::uint64_t pages, Random& random,
                                                    const std::atomic<bool>& interrupt) {
    const std::optional<std::uint64_t> rest = build_steady_state(space_, settings_, pages, random, interrupt);
    if (rest) label_all();
    return rest;
}

void PageStore::persist(StateStream& state) {
    space_.persist(state);
    streams_.persist(state);
    collector_.persist(state);
    writer_.persist(state);
    if (upkeep_) upkeep_->persist(state);
    if (state.loading()) label_all();
}

bool PageStore::relabel(Lpn lpn, Stamp data, std::uint64_t tag) {
    const std::optional<Psn> slot = locate(lpn);
    if (slot)
        space_.medium.relabel(
            *slot, {data, {1, tag, static_cast<std::uint32_t>(lpn.value), 0, streams_.stream_of(lpn)}});
    return slot.has_value();
}

/// For a flash that was not written page by page. Recovery goes by the first slot of each unit, live or not.
void PageStore::label_all() {
    if (!context_.checking) return;
    for (EraseUnit unit; unit.value < striping().units(); ++unit)
        if (space_.allocator.written(unit) != 0)
            space_.medium.relabel(striping().first_slot(unit), {{}, {1, 0, forgotten_page}});
    space_.map.for_each([&](Lpn lpn, Psn) { relabel(lpn, Stamp::of(lpn, 1), 0); });
}

std::vector<std::string> PageStore::notes() const {
    std::vector<std::string> notes = report_.notes();
    if (upkeep_ && upkeep_->folds_untimed() && counters_.fold.copies != 0)
        notes.emplace_back(
            "with timing off, each pause in the trace that is longer than slc.fold_after folds the whole SLC "
            "cache. With timing the drive may have less time, and so other counts");
    return notes;
}

void PageStore::report(const Figures& figures) const {
    space_.report(figures);
    report_.report(figures);
    collector_.report(figures);
    streams_.report(figures);
    space_.placer.report(figures);
    space_.allocator.report(figures);
}

}  // namespace ssdsim
