#include "trace/workload/zone_workload.hpp"

#include <fmt/core.h>

#include "ssdsim/core/registry.hpp"

namespace ssdsim {
namespace {

/// A phase whose addresses leave out the end of each zone, which cannot be written.
WorkloadPhase without_gaps(WorkloadPhase phase, const ZoneHabits& habits, const ZoneLayout& layout) {
    const auto squeezed = [&](Bytes bytes) {
        return bytes / layout.size * layout.capacity + std::min(bytes % layout.size, layout.capacity);
    };
    const auto whole_zones = [&](Amount& amount, std::optional<std::uint32_t> zones, const char* key) {
        if (amount.percent)
            zones = zones.value_or(
                static_cast<std::uint32_t>(share_of(layout.count, std::min(*amount.percent / 100, 1.0))));
        if (!zones && amount.absolute % layout.size != 0)
            throw InputError(
                fmt::format("workload.{}: expected whole zones of {} (in a fio job, as in offset=2z)", key,
                            format_size(layout.size)));
        amount = {zones ? *zones * layout.capacity : squeezed(amount.absolute)};
    };
    phase.align_from_start = true;
    whole_zones(phase.start, habits.first_zone, "start");
    whole_zones(phase.start_step, habits.zone_step, "start_step");
    if (habits.zone_count)
        phase.footprint = Amount{*habits.zone_count * layout.capacity};
    else if (phase.footprint && phase.footprint->percent)
        whole_zones(*phase.footprint, std::nullopt, "footprint");
    else if (phase.footprint)
        phase.footprint = Amount{squeezed(phase.footprint->absolute)};
    if (phase.footprint && phase.footprint->absolute == 0)
        throw InputError("workload.footprint: it is less than one zone. Raise it");
    // As in fio, a run passes over the gaps, while random requests cover as much as the zones span.
    if (phase.bytes && phase.bytes->percent && phase.pattern != WorkloadPhase::Pattern::sequential)
        *phase.bytes->percent *= static_cast<double>(layout.size) / static_cast<double>(layout.capacity);

    std::vector<Bytes> sizes = phase.sizes;
    sizes.insert(sizes.end(), phase.writes.sizes.begin(), phase.writes.sizes.end());
    for (const std::optional<Bytes>& align : {phase.align, phase.writes.align})
        if (align) sizes.push_back(*align);
    if (std::ranges::any_of(sizes, [&](Bytes size) { return size % layout.block_size != 0; }))
        throw InputError(fmt::format("workload.size: it and `align` must be whole blocks of the drive, {}",
                                     format_size(layout.block_size)));
    if (phase.volumes != 1 || phase.trim_first)
        throw InputError("workload.level: `zns` takes neither `volumes` nor `trim_first`. Leave them out");
    return phase;
}

Workload declare_zone_workload(Parameters& p) {
    BlockWorkloadSettings settings;
    settings.declare(p);
    ZoneHabits habits;
    habits.declare(p);
    return [settings, habits](WorkloadTarget target) {
        if (!target.zones)
            throw InputError(
                "workload.level: `zns` (in a fio job, zonemode=zbd) is for a zoned drive, and host.device "
                "has no zones. Give a "
                "config such as `zns`");
        const ZoneLayout layout = *target.zones;
        const std::uint64_t end = habits.first_zone.value_or(0) +
                                  std::uint64_t{target.job} * habits.zone_step.value_or(0) +
                                  habits.zone_count.value_or(1);
        if (end > layout.count)
            throw InputError(
                fmt::format("workload.zone_count: it needs {} zones, and the drive has {}. Lower it, "
                            "`first_zone` or `zone_step` "
                            "(in a fio job `size`, `offset` or `offset_increment`)",
                            end, layout.count));
        const auto own = std::make_shared<BlockWorkloadSettings>(settings);
        for (WorkloadPhase& phase : own->phases) phase = without_gaps(phase, habits, layout);
        target.capacity = layout.count * layout.capacity;
        return std::make_unique<ZoneWorkload>(own, target, layout, habits);
    };
}

const Registration<WorkloadLevel> zns_level{
    {"zns", "the same, fitted to the zones of a zoned drive, with the resets that they need.",
     declare_zone_workload}};

}  // namespace

void ZoneHabits::declare(Parameters& p) {
    const auto from = [](std::uint64_t least) { return kind::optional(kind::count(least, ~0U)); };
    p.add("first_zone", first_zone, from(0), "In place of `start`.");
    p.add("zone_count", zone_count, from(1), "In place of `footprint`.");
    p.add("zone_step", zone_step, from(0), "In place of `start_step`.");
    p.add("append_ratio", append_ratio, kind::share(), "The share of writes that are appends.");
    p.add("open_zones", open_zones, from(1),
          "Each job writes this many zones at a time. Null: as many as may be open.");
    p.add("max_open_zones", max_open_zones, from(1),
          "It begins no zone while this many are active on the drive. Null: the drive's `max_open`.");
    p.add("finish_at", finish_at, kind::share(), "A zone is finished once this share of it is written.");
    p.add("read_unwritten", read_unwritten, kind::flag(),
          "Whether a read may lie beyond a write pointer. If not, it is moved to where there is data.");
    if (finish_at == 0) p.fail("finish_at", "it must be above 0");
}

ZoneWorkload::ZoneWorkload(const std::shared_ptr<const BlockWorkloadSettings>& settings,
                           const WorkloadTarget& target, const ZoneLayout& layout, const ZoneHabits& habits)
    : BlockWorkload(settings, target),
      layout_(layout),
      habits_(habits),
      first_(layout.count),
      smallest_(layout.capacity),
      sequential_(std::ranges::all_of(
          settings->phases,
          [](const WorkloadPhase& phase) { return phase.pattern == WorkloadPhase::Pattern::sequential; })),
      random_(~target.seed_from(settings->seed)) {
    for (const WorkloadPhase& phase : settings->phases) {
        const Bytes start = phase.start.absolute + target.job * phase.start_step.absolute;
        const Bytes end = phase.footprint ? start + phase.footprint->absolute : target.capacity;
        first_ = std::min(first_, Zone(static_cast<std::uint32_t>(start / layout.capacity)));
        end_ = std::max(end_, Zone(static_cast<std::uint32_t>(divide_up(end, layout.capacity))));
        smallest_ = std::min(smallest_,
                             std::ranges::min(phase.writes.sizes.empty() ? phase.sizes : phase.writes.sizes));
    }
    had_data_ = first_;
}

void ZoneWorkload::rewind() {
    BlockWorkload::rewind();
    cursor_.reset();
}

Request ZoneWorkload::fit(Request wish, const Zones& zones,
                          const std::function<void(const Request&)>& issue) {
    const auto command = [&](Op op, Zone zone) {
        return Request{.time = wish.time,
                       .op = op,
                       .trace = wish.trace,
                       .volume = wish.volume,
                       .offset = layout_.start(zone)};
    };
    if (wish.op == Op::flush) return wish;
    if (wish.op == Op::read) return fit_read(wish, zones);
    if (wish.op == Op::trim) return command(Op::zone_reset, zone_of(wish));

    const auto is_spent = [&](Zone zone) {
        return is_active(zones.state(zone)) && zones.written(zone) != 0 &&
               (layout_.capacity - zones.written(zone) < smallest_ ||
                zones.written(zone) >= share_of(layout_.capacity, habits_.finish_at));
    };
    Zone zone = zone_to_write(zone_of(wish), zones);
    for (; is_spent(zone); zone = zone_to_write(zone_of(wish), zones)) issue(command(Op::zone_finish, zone));
    if (zones.state(zone) == ZoneState::full) issue(command(Op::zone_reset, zone));

    const Bytes room = layout_.capacity - zones.written(zone);
    if (wish.length > room && room != 0) wish.length = room / smallest_ * smallest_;
    wish.op = habits_.append_ratio == 1 || random_.chance(habits_.append_ratio) ? Op::append : Op::write;
    wish.offset = wish.op == Op::append ? layout_.start(zone) : layout_.start(zone) + zones.written(zone);
    had_data_ = zone;
    return wish;
}

/// One that is active, or may become so. If there is none, the drive will say why.
Zone ZoneWorkload::zone_to_write(Zone wished, const Zones& zones) {
    const auto usable = [&](Zone zone) {
        for (std::uint32_t tried = 0; is_worn_out(zones.state(zone)) && tried < end_ - first_; ++tried)
            zone = after(zone);
        return zone;
    };
    if (sequential_) {
        cursor_ = !cursor_                                   ? usable(wished)
                  : zones.state(*cursor_) >= ZoneState::full ? usable(after(*cursor_))
                                                             : *cursor_;
        return *cursor_;
    }
    std::erase_if(own_, [&](Zone zone) { return !is_active(zones.state(zone)); });
    Zone zone = usable(wished);
    if (own_.size() == habits_.open_zones)
        return std::ranges::count(own_, zone) != 0 ? zone : own_[random_.below(own_.size())];
    if (!is_active(zones.state(zone)) &&
        zones.active() >= std::min(habits_.max_open_zones.value_or(layout_.max_open), layout_.max_active))
        zone = zones.any_active(first_, end_, random_.below(zones.active())).value_or(zone);
    if (habits_.open_zones && std::ranges::count(own_, zone) == 0) own_.push_back(zone);
    return zone;
}

Request ZoneWorkload::fit_read(Request wish, const Zones& zones) {
    const Zone wished = zone_of(wish);
    Bytes within = wish.offset % layout_.capacity;
    const std::optional<Zone> zone = habits_.read_unwritten ? std::nullopt : zone_with_data(wished, zones);
    const Bytes data = zone ? zones.written(*zone) : layout_.capacity;
    wish.length = std::min(wish.length, data);
    if (within + wish.length > data)
        within = within % (data - wish.length + layout_.block_size) / wish.length * wish.length;
    wish.offset = layout_.start(zone.value_or(wished)) + within;
    return wish;
}

/// The nearest. On a large drive that is nearly empty, it is the last that was found.
std::optional<Zone> ZoneWorkload::zone_with_data(Zone near, const Zones& zones) {
    constexpr std::uint32_t nearby = 64;
    if (zones.count(ZoneState::empty) == layout_.count) return std::nullopt;
    for (std::uint32_t step = 0; step < end_ - first_; ++step) {
        if (step == nearby && zones.written(had_data_) != 0) return had_data_;
        if (step < end_ - near && zones.written(near + step) != 0) return had_data_ = near + step;
        if (step <= near - first_ && zones.written(Zone(near.value - step)) != 0)
            return had_data_ = Zone(near.value - step);
    }
    return std::nullopt;
}

}  // namespace ssdsim
