#include "ftl/store/page_store.hpp"

#include <algorithm>

#include "ftl/store/recovery.hpp"

namespace ssdsim {

PageStore::PageStore(Wiring& wiring, Nand& nand, const StoreSettings& settings, std::uint64_t map_pages)
    : engine_(wiring.context().engine),
      origin_(wiring.context().origin),
      read_unmapped_(settings.read_unmapped),
      space_(wiring, nand, settings, map_pages),
      streams_(wiring, settings, space_.map.size() - map_pages),
      collector_(wiring, nand, space_, streams_, settings),
      writer_(wiring, nand, space_, streams_, collector_, settings.paced) {
    if (settings.idle) idle_.emplace(wiring, nand, space_, collector_);
}

Stamp PageStore::peek(Lpn lpn) const {
    const std::optional<Psn> slot = locate(lpn);
    return slot ? space_.flash.data(*slot) : Stamp{};
}

std::optional<OutOfBand> PageStore::label(Lpn lpn) const {
    const std::optional<Psn> slot = locate(lpn);
    return slot ? std::optional(space_.flash.oob(*slot)) : std::nullopt;
}

Ticket PageStore::read_together(Lpn first, std::uint64_t count, Ticket after) {
    gathered_.clear();
    Ticket unmapped;
    for (Lpn lpn = first; lpn < first + count; ++lpn) {
        if (const std::optional<Psn> slot = locate(lpn)) {
            gathered_.push_back(*slot);
        } else if (read_unmapped_) {
            unmapped = engine_.join(unmapped, read_unmapped(lpn, after));
        }
    }
    std::ranges::sort(gathered_);
    return engine_.join(unmapped, space_.flash.read(gathered_, space_.cause_of(first), after));
}

void PageStore::notice(Lpn lpn) {
    if (const std::optional<Psn> slot = locate(lpn); slot && !space_.is_map_page(lpn)) idle_->notice(*slot);
}

bool PageStore::amend(Lpn lpn, Stamp data) {
    const std::optional<Psn> slot = locate(lpn);
    return slot && space_.flash.amend(*slot, data);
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
    const Ticket recovered = Recovery(engine_, space_, streams_).run(after);
    start();
    return recovered;
}

void PageStore::report(const Figures& figures) const {
    space_.report(figures);
    collector_.report(figures);
    writer_.report(figures);
    collector_.report_leveling(figures);
    streams_.report(figures);
}

}  // namespace ssdsim
