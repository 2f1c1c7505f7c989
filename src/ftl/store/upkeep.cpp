#include "ftl/store/upkeep.hpp"

#include <algorithm>

namespace ssdsim {

Upkeep::Upkeep(Wiring& wiring, Space& space, Collector& collector, const StoreSettings& settings)
    : context_(wiring.context()),
      space_(space),
      collector_(collector),
      fold_after_(settings.slc.any() ? settings.slc.fold_after : std::nullopt),
      reclaim_after_reads_(settings.reclaim_after_reads),
      collects_when_idle_(collector.uses(GcTrigger::Occasion::idle)),
      last_request_(context_.trace_time),
      last_issue_(context_.engine.now()) {
    if (fold_after_ && context_.engine.timed())
        fold_alarm_.emplace(wiring, "slc.fold_after", [this] { fold_if_idle(); });
    if (collects_when_idle_ || fold_alarm_) idle_.emplace(wiring, settings.idle_key(), space, collector);
    if (reclaim_after_reads_) space.flash->nand().keep_read_counts();
    if (settings.refresh_after) refresher_.emplace(wiring, space, collector, *settings.refresh_after);
}

void Upkeep::start() {
    if (idle_) idle_->notice_all();
    if (fold_alarm_) fold_alarm_->set_after({});
    if (refresher_) refresher_->watch();
}

void Upkeep::request() {
    if (!context_.engine.timed()) catch_up_with_trace();
    last_request_ = context_.trace_time;
    last_issue_ = context_.engine.now();
    if (fold_alarm_) {
        collector_.set_folding(false);
        fold_alarm_->set_at(last_issue_ + *fold_after_);
    }
    if (refresher_) refresher_->watch();
}

void Upkeep::notice(Lpn lpn) {
    if (!collects_when_idle_) return;
    if (const std::optional<Psn> slot = space_.map.find(lpn)) idle_->notice(*slot);
}

void Upkeep::was_read(Psn slot, Ticket read) {
    if (!reclaim_after_reads_) return;
    const Nand& nand = space_.flash->nand();
    if (nand.reads_of(nand.block_of(space_.striping.page_of(slot))) >= *reclaim_after_reads_)
        collector_.rewrite(space_.striping.unit_of(slot), Cause::reclaim, read);
}

// The drive is idle from the end of its last operation.
void Upkeep::fold_if_idle() {
    Ticket busy;
    for (std::uint32_t die = 0; die < space_.medium.dies() && !busy; ++die) busy = space_.medium.idle(die);
    if (busy) return fold_alarm_->set_after(busy);
    const Time due = std::max(last_issue_, space_.flash->nand().idle_since()) + *fold_after_;
    if (due > context_.engine.now()) return fold_alarm_->set_at(due);
    collector_.set_folding(true);
    idle_->notice_all();
}

void Upkeep::catch_up_with_trace() {
    if (folds_untimed() && context_.trace_time - last_request_ > *fold_after_) {
        const Backdated then(context_, last_request_ + *fold_after_);
        collector_.set_folding(true);
        for (Space::Region& region : space_.allocator.regions()) {
            while (collector_.can_clear_cache(region)) {
                if (space_.allocator.under_reserve(region)) collector_.restore_reserve(region, {});
                if (!collector_.collect_a_row(region)) break;
            }
        }
        collector_.set_folding(false);
        collector_.end_background_work();
    }
    if (refresher_) refresher_->catch_up();
}

void Upkeep::persist(StateStream& state) {
    if (!space_.allocator.has_cache()) return;
    state.number("last_request", last_request_, context_.trace_time.count());
}

}  // namespace ssdsim
