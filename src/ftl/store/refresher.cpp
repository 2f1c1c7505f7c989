#include "ftl/store/refresher.hpp"

#include <algorithm>

namespace ssdsim {

Refresher::Refresher(Wiring& wiring, Space& space, Collector& collector, Time after)
    : context_(wiring.context()), space_(space), collector_(collector), after_(after) {
    space.flash->nand().keep_ages();
    if (!context_.engine.timed()) return;
    timer_.emplace(wiring, "refresh_after", [this] { wake(); });
    round_.emplace(wiring, "refresh_after", [this] { work(); });
}

std::optional<Time> Refresher::due_time(EraseUnit unit) const {
    const Nand& nand = space_.flash->nand();
    const Pbn block = space_.striping.block(unit, 0);
    if (nand.next_page(block) == 0 || nand.worn_out(block)) return std::nullopt;
    return context_.trace_time - nand.age_of(nand.geometry().first_page(block)) + after_;
}

void Refresher::list_units() {
    Time first_write = context_.trace_time;  // from now on, or backdated
    for (EraseUnit unit; unit.value < space_.striping.units(); ++unit) {
        const std::optional<Time> due = due_time(unit);
        if (!due) continue;
        queue_.push_back({*due, unit});
        if (!round_) first_write = std::clamp(*due, listed_until_, first_write);
    }
    any_written_ = !queue_.empty();
    listed_until_ = first_write + after_;
    std::erase_if(queue_, [&](const Entry& entry) { return entry.due >= listed_until_; });
    // Units of one age go through the regions in turn.
    std::ranges::sort(queue_, std::greater{}, [&](const Entry& entry) {
        return std::tuple(entry.due, entry.unit.value % space_.striping.units_per_region(), entry.unit);
    });
}

Ticket Refresher::rewrite_next() {
    const Entry next = queue_.back();
    queue_.pop_back();
    // GC may have come first.
    if (due_time(next.unit) != next.due) return {};
    const Ticket done = collector_.rewrite(next.unit, Cause::refresh, {});
    collector_.end_background_work();
    return done;
}

void Refresher::catch_up() {
    while (next_due() <= context_.trace_time) {
        context_.engine.poll();
        if (queue_.empty()) {
            list_units();
        } else {
            const Backdated then(context_, std::max(next_due(), 0ns));
            rewrite_next();
        }
    }
}

void Refresher::watch() {
    if (!round_ || round_->is_set()) return;
    watched_at_ = context_.trace_time;
    if (next_due() <= watched_at_) return round_->set_after({});
    timer_->set_at(context_.engine.now() + (next_due() - watched_at_));
}

// Trace time stands still while requests wait, and then the next one sets the timer.
void Refresher::wake() {
    if (context_.trace_time != watched_at_) watch();
}

void Refresher::work() {
    if (queue_.empty() && listed_until_ <= context_.trace_time) list_units();
    Ticket all;
    std::uint32_t taken = 0;
    for (; taken < space_.striping.regions() && !queue_.empty() && next_due() <= context_.trace_time; ++taken)
        all = context_.engine.join(all, rewrite_next());
    if (taken != 0) return round_->set_after(all);
    if (any_written_) watch();
}

}  // namespace ssdsim
