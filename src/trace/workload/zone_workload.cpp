#include "trace/workload/zone_workload.hpp"

#include <fmt/core.h>

#include "ssdsim/core/registry.hpp"

namespace ssdsim {
namespace {

bool only_trims(const WorkloadPhase& phase) { return phase.trim_ratio == 1; }
bool only_reads(const WorkloadPhase& phase) { return phase.write_ratio + phase.trim_ratio == 0; }

void require_fitting_sizes(const WorkloadPhase& phase, const ZoneLayout& layout) {
    const auto refuse = [](const std::string& why) {
        throw InputError("workload.size (in a fio job, bs): " + why);
    };
    std::vector<Bytes> sizes = phase.sizes;
    sizes.insert(sizes.end(), phase.writes.sizes.begin(), phase.writes.sizes.end());
    for (const Bytes size : sizes) {
        if (only_trims(phase) && size % layout.size != 0)
            refuse(
                fmt::format("a trim resets whole zones, so give a multiple of {}", format_size(layout.size)));
        if (!only_trims(phase) && size > layout.capacity)
            refuse(fmt::format("it is over a zone's capacity, {}. Lower it", format_size(layout.capacity)));
        if ((size | phase.align.value_or(0) | phase.writes.align.value_or(0)) % layout.block_size != 0)
            refuse(fmt::format("it and its alignment must be whole blocks of the drive, {}",
                               format_size(layout.block_size)));
    }
    if (phase.volumes != 1) throw InputError("workload.volumes: a zoned drive has one. Leave it out");
    if (phase.trim_first)
        throw InputError(
            "workload.trim_first (in a fio job, rw=trimwrite): on zones a write resets as it needs. Leave it "
            "out");
}

/// A phase over whole zones, each of which stands for so many bytes of its addresses. As in fio, its start is
/// rounded up and its end down.
WorkloadPhase over_zones(WorkloadPhase phase, const ZoneHabits& habits, const ZoneLayout& layout,
                         Bytes span) {
    const auto bytes_of = [&](const Amount& amount) {
        return std::min(amount.of(layout.end()), layout.end() + layout.size);
    };
    const std::uint64_t first = habits.first_zone.value_or(divide_up(bytes_of(phase.start), layout.size));
    phase.start = {first * span};
    phase.start_step = {habits.zone_step.value_or(bytes_of(phase.start_step) / layout.size) * span};
    phase.align_from_start = true;
    if (habits.zone_count || phase.footprint) {
        phase.footprint = Amount{
            habits.zone_count.value_or(bytes_of(phase.footprint.value_or(Amount{})) / layout.size) * span};
        if (phase.footprint->absolute == 0)
            throw InputError(
                fmt::format("workload.footprint (in a fio job, size): it is less than one zone, {}. Raise it",
                            format_size(layout.size)));
    }
    // As in fio, a run passes over the ends that cannot be written, while random requests make up for them.
    if (phase.bytes && phase.bytes->percent && phase.pattern != WorkloadPhase::Pattern::sequential)
        *phase.bytes->percent *= static_cast<double>(layout.size) / static_cast<double>(span);
    return phase;
}

/// The zones from the first that a job's phase has, up to its last.
std::pair<std::uint64_t, std::uint64_t> zones_of(const WorkloadPhase& phase, const WorkloadTarget& target,
                                                 Bytes span) {
    const std::uint64_t first = phase.start.absolute / span + target.job * (phase.start_step.absolute / span);
    return {first, phase.footprint ? first + phase.footprint->absolute / span
                                   : std::max(first + 1, target.capacity / span)};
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
                "has no zones, or hides them under a zoned_log. Give a config such as `zns`");
        const ZoneLayout layout = *target.zones;
        const bool whole = std::ranges::all_of(settings.phases, [&](const WorkloadPhase& phase) {
            return only_trims(phase) || (only_reads(phase) && habits.read_unwritten);
        });
        const Bytes span = whole ? layout.size : layout.capacity;
        target.capacity = layout.count * span;
        const auto own = std::make_shared<BlockWorkloadSettings>(settings);
        for (WorkloadPhase& phase : own->phases) {
            require_fitting_sizes(phase, layout);
            phase = over_zones(phase, habits, layout, span);
            if (const std::uint64_t end = zones_of(phase, target, span).second; end > layout.count)
                throw InputError(fmt::format(
                    "workload.zone_count: it needs {} zones, and the drive has {}. Lower it, `first_zone` or "
                    "`zone_step` (in a fio job `size`, `offset` or `offset_increment`)",
                    end, layout.count));
        }
        return std::make_unique<ZoneWorkload>(own, target, layout, habits);
    };
}

const Registration<WorkloadLevel> zns_level{
    {"zns", "the same, fitted to the zones of a zoned drive, with the resets that they need.",
     declare_zone_workload}};

}  // namespace

void ZoneHabits::declare(Parameters& p) {
    const auto from = [](std::uint64_t least) { return kind::optional(kind::count(least, 1 << 22)); };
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
      span_(target.capacity / layout.count),
      first_(layout.count),
      smallest_(layout.capacity),
      random_(~target.seed_from(settings->seed)) {
    for (const WorkloadPhase& phase : settings->phases) {
        const auto [first, end] = zones_of(phase, target, span_);
        first_ = std::min(first_, Zone(static_cast<std::uint32_t>(first)));
        end_ = std::max(end_, Zone(static_cast<std::uint32_t>(end)));
        smallest_ = std::min(smallest_,
                             std::ranges::min(phase.writes.sizes.empty() ? phase.sizes : phase.writes.sizes));
        sequential_ &= phase.pattern == WorkloadPhase::Pattern::sequential;
    }
    const WorkloadPhase& phase = settings->phases.front();
    one_pass_ = sequential_ && settings->phases.size() == 1 && phase.bytes && phase.bytes->percent == 100;
    skips_unwritten_ = one_pass_ && only_reads(phase) && !habits.read_unwritten;
    had_data_ = first_;
}

std::vector<std::string> ZoneWorkload::warnings() const {
    if (!shut_out_) return {};
    return {
        fmt::format("a job ended early, since {} zones were active and none of them its own. Give fewer "
                    "jobs, or raise max_open_zones",
                    most_active())};
}

std::optional<Request> ZoneWorkload::fit(Request wish, const Zones& zones,
                                         const std::function<void(const Request&)>& issue) {
    const auto command = [&](Op op, Zone zone, Bytes length = 0) {
        return Request{.time = wish.time,
                       .op = op,
                       .trace = wish.trace,
                       .volume = wish.volume,
                       .offset = layout_.start(zone),
                       .length = length};
    };
    if (shut_out_) return std::nullopt;
    if (wish.op == Op::flush) return wish;
    if (wish.op == Op::read) return fit_read(wish, zones);
    if (wish.op == Op::trim) return command(Op::zone_reset, zone_of(wish), wish.length);

    if (one_pass_ && wish.offset <= std::exchange(last_wish_, wish.offset)) cursor_.reset();
    std::optional<Zone> zone = zone_to_write(zone_of(wish), zones);
    for (; zone && is_spent(*zone, zones); zone = zone_to_write(zone_of(wish), zones))
        issue(command(Op::zone_finish, *zone));
    if (!zone) return std::nullopt;
    if (zones.state(*zone) == ZoneState::full) issue(command(Op::zone_reset, *zone));

    const Bytes room = layout_.capacity - zones.written(*zone);
    if (wish.length > room && room != 0) wish.length = room / smallest_ * smallest_;
    wish.op = habits_.append_ratio == 1 || random_.chance(habits_.append_ratio) ? Op::append : Op::write;
    wish.offset = layout_.start(*zone) + (wish.op == Op::append ? 0 : zones.written(*zone));
    had_data_ = *zone;
    return wish;
}

bool ZoneWorkload::is_spent(Zone zone, const Zones& zones) const {
    const Bytes written = zones.written(zone);
    return is_active(zones.state(zone)) && written != 0 &&
           (layout_.capacity - written < smallest_ ||
            written >= share_of(layout_.capacity, habits_.finish_at));
}

/// One that is active, or may become so. If all are worn out, the drive will say so.
std::optional<Zone> ZoneWorkload::zone_to_write(Zone wished, const Zones& zones) {
    const auto usable = [&](Zone zone) {
        for (std::uint32_t tried = 0; is_worn_out(zones.state(zone)) && tried < end_ - first_; ++tried)
            zone = after(zone);
        return zone;
    };
    std::erase_if(own_, [&](Zone zone) { return !is_active(zones.state(zone)); });
    std::optional<Zone> zone = usable(wished);
    if (sequential_ && cursor_) {
        const bool filled = zones.state(*cursor_) >= ZoneState::full;
        zone = filled ? usable(after(*cursor_)) : cursor_;
        if (filled && one_pass_ && zone <= cursor_) return std::nullopt;
    } else if (own_.size() == habits_.open_zones) {
        return std::ranges::count(own_, *zone) != 0 ? zone : own_[random_.below(own_.size())];
    }
    if (!is_active(zones.state(*zone)) && zones.active() >= most_active())
        zone = zones.any_active(first_, end_, random_.below(zones.active()));
    shut_out_ = !zone;
    if (zone && habits_.open_zones && !sequential_ && std::ranges::count(own_, *zone) == 0)
        own_.push_back(*zone);
    return cursor_ = zone;
}

std::optional<Request> ZoneWorkload::fit_read(Request wish, const Zones& zones) {
    const Zone wished = zone_of(wish);
    Bytes within = wish.offset % span_;
    if (skips_unwritten_ && within + wish.length > zones.written(wished) &&
        zones.count(ZoneState::empty) != layout_.count)
        return std::nullopt;
    const std::optional<Zone> zone = habits_.read_unwritten ? std::nullopt : zone_with_data(wished, zones);
    const Bytes data = zone ? zones.written(*zone) : span_;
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
