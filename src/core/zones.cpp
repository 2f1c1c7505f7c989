#include "ssdsim/core/zones.hpp"

#include <fmt/core.h>

#include "ssdsim/core/component.hpp"
#include "ssdsim/core/state.hpp"

namespace ssdsim {
namespace {

bool select_all_takes(Op op, ZoneState state) {
    if (op == Op::zone_open) return state == ZoneState::closed;
    if (op == Op::zone_close) return is_open(state);
    return is_active(state) || (op == Op::zone_reset && state == ZoneState::full);
}

}  // namespace

Zones::Zones(Memory& memory, const ZoneLayout& layout)
    : layout_(layout), zones_(memory, layout.count), by_state_(memory, layout.count, all_zone_states.size()) {
    for (std::uint32_t zone = 0; zone < layout.count; ++zone)
        by_state_.push_back(zone, list_of(ZoneState::empty));
    counts_[list_of(ZoneState::empty)] = layout.count;
}

std::vector<Zone> Zones::in_state(ZoneState state) const {
    std::vector<Zone> zones;
    by_state_.for_each(list_of(state), [&](std::uint32_t zone) { zones.emplace_back(zone); });
    return zones;
}

std::optional<Zone> Zones::any_active(Zone first, Zone end, std::uint64_t skipped) const {
    for (std::uint64_t seen = 0;; skipped %= std::exchange(seen, 0)) {
        for (const ZoneState state :
             {ZoneState::implicitly_open, ZoneState::explicitly_open, ZoneState::closed})
            for (Zone zone(by_state_.front(list_of(state))); by_state_.is_slot(zone.value);
                 zone = Zone(by_state_.next(zone.value)))
                if (zone >= first && zone < end && seen++ == skipped) return zone;
        if (seen == 0) return std::nullopt;
    }
}

CommandStatus Zones::check(const Request& request) const {
    const Op op = request.op;
    if (op == Op::flush) return CommandStatus::ok;
    if (op == Op::trim || needs_files(op)) return CommandStatus::invalid_opcode;
    if (request.offset >= layout_.end()) return CommandStatus::out_of_range;
    if (((request.offset | request.length) & (layout_.block_size - 1)) != 0)
        return CommandStatus::invalid_field;
    if (op == Op::read) return check_read(request);
    const Zone zone = layout_.zone_at(request.offset);
    if (op != Op::write && request.offset != layout_.start(zone)) return CommandStatus::invalid_field;
    return manages_zones(op) ? check_command(request, zone) : check_write(request, zone);
}

CommandStatus Zones::check_read(const Request& request) const {
    const Bytes end = request.offset + request.length;
    if (end > layout_.end()) return CommandStatus::out_of_range;
    if (count(ZoneState::offline) == 0) return CommandStatus::ok;
    for (Zone zone = layout_.zone_at(request.offset); layout_.start(zone) < end; ++zone)
        if (state(zone) == ZoneState::offline) return CommandStatus::zone_is_offline;
    return CommandStatus::ok;
}

CommandStatus Zones::check_write(const Request& request, Zone zone) const {
    if (state(zone) == ZoneState::full) return CommandStatus::zone_is_full;
    if (state(zone) == ZoneState::read_only) return CommandStatus::zone_is_read_only;
    if (state(zone) == ZoneState::offline) return CommandStatus::zone_is_offline;
    if (request.op == Op::write && request.offset != write_pointer(zone))
        return CommandStatus::zone_invalid_write;
    if (request.length > layout_.capacity - written(zone)) return CommandStatus::zone_boundary_error;
    return check_room(zone);
}

CommandStatus Zones::check_command(const Request& command, Zone zone) const {
    if (is_for_many(command)) {
        const bool fit = command.op != Op::zone_open ||
                         count(ZoneState::explicitly_open) + targets(command).size() <= layout_.max_open;
        return fit ? CommandStatus::ok : CommandStatus::too_many_open_zones;
    }
    if (is_worn_out(state(zone)) || (command.op == Op::zone_open && state(zone) == ZoneState::full) ||
        (command.op == Op::zone_close && !is_active(state(zone))))
        return CommandStatus::invalid_zone_transition;
    return command.op == Op::zone_open ? check_room(zone) : CommandStatus::ok;
}

/// For the zone to be open.
CommandStatus Zones::check_room(Zone zone) const {
    if (is_open(state(zone))) return CommandStatus::ok;
    if (state(zone) == ZoneState::empty && active() == layout_.max_active)
        return CommandStatus::too_many_active_zones;
    return count(ZoneState::explicitly_open) == layout_.max_open ? CommandStatus::too_many_open_zones
                                                                 : CommandStatus::ok;
}

std::vector<Zone> Zones::targets(const Request& command) const {
    const Zone first = layout_.zone_at(command.offset);
    if (!is_for_many(command)) return {first};
    const Bytes end = command.length == Request::max_length
                          ? layout_.end()
                          : std::min(command.offset + command.length, layout_.end());
    std::vector<Zone> zones;
    for (Zone zone = first; layout_.start(zone) < end; ++zone)
        if (select_all_takes(command.op, state(zone))) zones.push_back(zone);
    return zones;
}

std::string Zones::rule(const Request& request, CommandStatus status) const {
    switch (status) {
        case CommandStatus::power_cut:
        case CommandStatus::device_stopped:
        case CommandStatus::ok: break;
        case CommandStatus::invalid_opcode:
            return "a zoned drive has no such command, and frees space by zone_reset";
        case CommandStatus::invalid_field:
            if (((request.offset | request.length) & (layout_.block_size - 1)) != 0)
                return fmt::format("offsets and lengths must be whole blocks of {}",
                                   format_size(layout_.block_size));
            return fmt::format("its offset must be the start of a zone, a multiple of {}", layout_.size);
        case CommandStatus::out_of_range:
            return fmt::format("the drive's {} zones of {} end at byte {}", layout_.count,
                               format_size(layout_.size), layout_.end());
        case CommandStatus::zone_boundary_error:
            return fmt::format("it must stay within the zone's capacity of {} bytes", layout_.capacity);
        case CommandStatus::zone_is_full: return "a full zone must be reset before it is written";
        case CommandStatus::zone_is_read_only: return "a read-only zone cannot be written";
        case CommandStatus::zone_is_offline: return "an offline zone can be neither read nor written";
        case CommandStatus::zone_invalid_write: return "a write must start at the write pointer";
        case CommandStatus::too_many_active_zones:
            return fmt::format(
                "only {} zones may be open or closed (max_active), so one must be finished or reset first",
                layout_.max_active);
        case CommandStatus::too_many_open_zones:
            return fmt::format(
                "only {} zones may be open (max_open), and the drive closes none that was opened explicitly",
                layout_.max_open);
        case CommandStatus::invalid_zone_transition: return "a zone in that state cannot take it";
    }
    return {};
}

std::string Zones::complaint(const Request& request) const {
    const CommandStatus status = check(request);
    std::string text = fmt::format("the {}{} at byte {} fails with {}: {}", name_of(request.op),
                                   has_length(request.op) ? fmt::format(" of {} bytes", request.length) : "",
                                   request.offset, name_of(status), rule(request, status));
    if (request.offset >= layout_.end()) return text;
    const Zone zone = layout_.zone_at(request.offset);
    std::string words(name_of(state(zone)));
    std::ranges::replace(words, '_', ' ');
    return text + fmt::format(". Zone {} starts at {}, is {}, and has its write pointer at {}", zone.value,
                              layout_.start(zone), words, write_pointer(zone));
}

bool Zones::open(Zone zone, ZoneState how) {
    const bool closes = !is_open(state(zone)) && open() == layout_.max_open;
    if (closes) set_state(Zone(by_state_.front(list_of(ZoneState::implicitly_open))), ZoneState::closed);
    set_state(zone, how);
    return closes;
}

void Zones::set_state(Zone zone, ZoneState state) {
    --counts_[list_of(std::exchange(zones_[zone].state, state))];
    ++counts_[list_of(state)];
    by_state_.move_to_back(zone.value, list_of(state));
}

void Zones::persist(StateStream& state) {
    const std::vector<std::uint32_t> list_of_zone =
        state.lists("zones", by_state_, layout_.count, all_zone_states.size());
    state.column("written", zones_, layout_.capacity, &Entry::written);
    if (!state.loading()) return;
    counts_ = {};
    for (Zone zone; zone.value < layout_.count; ++zone) {
        const std::uint32_t list = list_of_zone[zone.value];
        require(list < counts_.size(), "every zone has a state");
        zones_[zone].state = all_zone_states[list];
        ++counts_[list];
    }
    audit();
}

void Zones::audit() const {
    require(open() <= layout_.max_open && active() <= layout_.max_active,
            "the limits on open and active zones are kept");
    for (Zone zone; zone.value < layout_.count; ++zone) {
        const bool blank = state(zone) == ZoneState::empty || state(zone) == ZoneState::offline;
        require(written(zone) % layout_.block_size == 0 && (!blank || written(zone) == 0) &&
                    (!is_active(state(zone)) || written(zone) < layout_.capacity),
                "a zone's state goes with its write pointer");
    }
}

}  // namespace ssdsim
