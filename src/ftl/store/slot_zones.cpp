#include "ftl/store/slot_zones.hpp"

namespace ssdsim {
namespace {

/// While one of these lives, the drive's work counts as GC.
class Collecting {
public:
    explicit Collecting(Origin& origin) : own_(origin), origin_(origin) { origin.collecting = true; }
    Collecting(const Collecting&) = delete;
    Collecting& operator=(const Collecting&) = delete;
    ~Collecting() { origin_.collecting = false; }

private:
    InternalWork own_;
    Origin& origin_;
};

}  // namespace

Geometry SlotZones::geometry_of(const ZoneLayout& layout) {
    return {.channels = 1,
            .blocks_per_plane = layout.count,
            .pages_per_block = static_cast<std::uint32_t>(layout.capacity / layout.block_size),
            .page_size = layout.block_size};
}

SlotZones::SlotZones(Wiring& wiring, Device& drive, const Striping& striping)
    : context_(wiring.context()),
      drive_(wiring.across_link(drive)),
      zones_(*drive.zones()),
      striping_(striping),
      labels_(wiring.durable<OptionalTable<OutOfBand, Psn>>(context_.memory, striping.slots(),
                                                            context_.power.may_fail())),
      moving_reads_(wiring.counters<std::uint64_t>()),
      appends_(context_.engine),
      commands_(context_.engine) {}

Bytes SlotZones::offset_of(Psn slot) const {
    const EraseUnit unit = striping_.unit_of(slot);
    return zones_.layout().start(Zone(unit.value)) +
           (slot - striping_.first_slot(unit)) * zones_.layout().block_size;
}

Io SlotZones::io_of(Psn first, std::size_t slots, Stamp* data, Ticket after) const {
    return {offset_of(first), slots * zones_.layout().block_size, context_.checking ? data : nullptr, after};
}

Stamp SlotZones::data(Psn slot) const {
    if (!context_.checking) return {};
    if (slot >= run_first_ && slot - run_first_ < run_.size()) return run_[slot - run_first_];
    return drive_.peek(drive_.shape().page_at(offset_of(slot)));
}

OutOfBand SlotZones::oob(Psn slot) const {
    const Zone zone(striping_.unit_of(slot).value);
    return offset_of(slot) < zones_.layout().start(zone) + zones_.written(zone) ? labels_.get(slot)
                                                                                : OutOfBand{};
}

Ticket SlotZones::read(std::span<const Psn> slots, Cause /*cause*/, Ticket after) {
    issue_run();
    return read(slots, nullptr, after);
}

/// One command for each run of neighbours.
Ticket SlotZones::read(std::span<const Psn> slots, Stamp* data, Ticket after) {
    Ticket all = after;
    while (!slots.empty()) {
        const Psn end = striping_.first_slot(striping_.unit_of(slots[0]) + 1);
        std::size_t count = 1;
        while (count < slots.size() && slots[count] == slots[count - 1] + 1 && slots[count] < end) ++count;
        // A real log reads a page that it is moving at its old place, but here that zone may be gone already.
        // To wait for the copy would make up a tail, so the read takes no time. The drive is asked all the
        // same, so that counts do not go by the clock.
        const Ticket asked = drive_.read(io_of(slots[0], count, data, after));
        const bool spared = context_.origin.kind == Origin::Class::read && is_moving(slots.first(count));
        moving_reads_ += spared ? count : 0;
        if (!spared) all = context_.engine.join(all, asked);
        slots = slots.subspan(count);
        if (data != nullptr) data += count;
    }
    return watched(all);
}

Ticket SlotZones::append(const Io& io) { return watched(appends_.add(drive_.write(io))); }

Ticket SlotZones::write(const Frontier& to, const PageContent& content, Cause /*cause*/, Ticket after) {
    if (to.next != run_first_ + static_cast<std::uint32_t>(run_.size())) issue_run();
    if (run_.empty()) run_first_ = to.next;
    labels_.set(to.next, content.oob);
    run_.push_back(content.data);
    run_ready_ = context_.engine.join(run_ready_, after);
    if (to.room == 1) issue_run();
    return after;
}

void SlotZones::issue_run() {
    if (run_.empty()) return;
    const Ticket done = append(io_of(run_first_, run_.size(), run_.data(), std::exchange(run_ready_, {})));
    written_ = context_.engine.join(written_, done);
    run_.clear();
}

Ticket SlotZones::end_writes() {
    issue_run();
    return std::exchange(written_, {});
}

Ticket SlotZones::copy(std::span<const Psn> from, const Frontier& to, Cause /*cause*/, Ticket after) {
    issue_run();
    const Collecting collecting(context_.origin);
    const std::size_t most = std::max<Bytes>(copy_size / zones_.layout().block_size, 1);
    Ticket all;
    for (Psn target = to.next; !from.empty(); from = from.subspan(copied_.size())) {
        copied_.resize(std::min(from.size(), most));
        const Ticket fetched = read(from.first(copied_.size()), copied_.data(), after);
        const Psn first = target;
        const Io io = io_of(first, copied_.size(), copied_.data(), fetched);
        for (const Psn source : from.first(copied_.size())) {
            OutOfBand label = labels_.get(source);
            ++label.copies;
            labels_.set(target, label);
            ++target;
        }
        const Ticket appended = append(io);
        if (appended) note_move(first, {copied_.size(), appended});
        all = context_.engine.join(all, appended);
    }
    return all;
}

void SlotZones::note_move(Psn first, const Move& move) {
    for (; !move_order_.empty() && context_.engine.done(move_order_.front().second); move_order_.pop_front())
        if (const auto ended = moves_.find(move_order_.front().first);
            ended != moves_.end() && context_.engine.done(ended->second.appended))
            moves_.erase(ended);
    moves_.insert_or_assign(first, move);
    move_order_.emplace_back(first, move.appended);
}

/// Whether one move is still writing all of a run of slots.
bool SlotZones::is_moving(std::span<const Psn> run) const {
    const auto next = moves_.upper_bound(run.front());
    if (next == moves_.begin()) return false;
    const auto& [first, move] = *std::prev(next);
    return run.back() - first < move.slots && !context_.engine.done(move.appended);
}

// What has taken the place of the zone's pages must be safe first.
Ticket SlotZones::erase(EraseUnit unit, Cause /*cause*/, Ticket after) {
    issue_run();
    const Collecting collecting(context_.origin);
    moves_.erase(moves_.lower_bound(striping_.first_slot(unit)),
                 moves_.lower_bound(striping_.first_slot(unit + 1)));
    after = appends_.all(after);
    if (drive_.promise().keeps != Promise::Keeps::acknowledged) after = drive_.flush(after);
    return watched(drive_.manage_zone(Op::zone_reset, Zone(unit.value), after));
}

Ticket SlotZones::idle(std::uint32_t /*die*/) {
    const Ticket all = commands_.all();
    return context_.engine.done(all) ? Ticket{} : all;
}

void SlotZones::reopen(const Frontier& open) {
    require(zones_.write_pointer(Zone(open.unit.value)) == offset_of(open.next),
            "an open zone is written as far as the log has it");
}

void SlotZones::relabel(Psn slot, const PageContent& content) { labels_.set(slot, content.oob); }

// The store takes a unit that it finds written for full, so it must not stay active.
Ticket SlotZones::recover(Ticket after) {
    Ticket all = after;
    for (const Zone zone : zones_.in_state(ZoneState::closed))
        all = context_.engine.join(all, drive_.manage_zone(Op::zone_finish, zone, after));
    return all;
}

void SlotZones::report(const Figures& figures) const {
    figures.timed().count("moving_reads", moving_reads_,
                          "Pages that were read while GC was moving them. They took no time.");
}

Ticket SlotZones::scan(EraseUnit unit, Ticket after) {
    const Zone zone(unit.value);
    if (zones_.written(zone) == 0) return after;
    return drive_.read({zones_.layout().start(zone), zones_.written(zone), nullptr, after});
}

}  // namespace ssdsim
