#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "ssdsim/core/request.hpp"
#include "ssdsim/core/slot_lists.hpp"

namespace ssdsim {

class StateStream;

using Zone = Address<struct ZoneNumbers, std::uint32_t>;

enum class ZoneState : std::uint8_t {
    empty,
    implicitly_open,
    explicitly_open,
    closed,
    full,
    read_only,
    offline
};

inline constexpr std::array all_zone_states{
    ZoneState::empty, ZoneState::implicitly_open, ZoneState::explicitly_open, ZoneState::closed,
    ZoneState::full,  ZoneState::read_only,       ZoneState::offline};

constexpr bool is_open(ZoneState state) {
    return state == ZoneState::implicitly_open || state == ZoneState::explicitly_open;
}
constexpr bool is_active(ZoneState state) { return is_open(state) || state == ZoneState::closed; }
constexpr bool is_worn_out(ZoneState state) { return state >= ZoneState::read_only; }

constexpr std::string_view name_of(ZoneState state) {
    constexpr std::array names{"empty", "implicitly_open", "explicitly_open", "closed",
                               "full",  "read_only",       "offline"};
    return names[static_cast<std::size_t>(state)];
}

/// How a command ends, after NVMe's status codes.
enum class CommandStatus : std::uint8_t {
    ok,
    invalid_opcode,
    invalid_field,
    out_of_range,
    zone_boundary_error,
    zone_is_full,
    zone_is_read_only,
    zone_is_offline,
    zone_invalid_write,
    too_many_active_zones,
    too_many_open_zones,
    invalid_zone_transition,
    power_cut,       ///< It may have moved only part of its data, or none.
    device_stopped,  ///< The drive is worn out or out of space.
};

constexpr std::string_view name_of(CommandStatus status) {
    constexpr std::array names{"ok",
                               "invalid_opcode",
                               "invalid_field",
                               "out_of_range",
                               "zone_boundary_error",
                               "zone_is_full",
                               "zone_is_read_only",
                               "zone_is_offline",
                               "zone_invalid_write",
                               "too_many_active_zones",
                               "too_many_open_zones",
                               "invalid_zone_transition",
                               "power_cut",
                               "device_stopped"};
    return names[static_cast<std::size_t>(status)];
}

struct ZoneLayout {
    std::uint32_t count = 0;
    Bytes size = 0;      ///< From one zone's start to the next.
    Bytes capacity = 0;  ///< What can be written of it.
    Bytes block_size = 4 * KiB;
    std::uint32_t max_open = 0;
    std::uint32_t max_active = 0;

    [[nodiscard]] Bytes start(Zone zone) const { return zone.value * size; }
    [[nodiscard]] Bytes end() const { return count * size; }
    [[nodiscard]] Zone zone_at(Bytes offset) const { return Zone(static_cast<std::uint32_t>(offset / size)); }
};

/// The zones of a drive as a host sees them, and the rules of the NVMe Zoned Namespace Command Set.
class Zones {
public:
    Zones(Memory& memory, const ZoneLayout& layout);

    [[nodiscard]] const ZoneLayout& layout() const { return layout_; }
    [[nodiscard]] ZoneState state(Zone zone) const { return zones_[zone].state; }
    /// The data that it holds, without padding.
    [[nodiscard]] Bytes written(Zone zone) const { return zones_[zone].written; }
    /// That of a full zone is at the end of its capacity.
    [[nodiscard]] Bytes write_pointer(Zone zone) const {
        return layout_.start(zone) + (state(zone) >= ZoneState::full ? layout_.capacity : written(zone));
    }

    [[nodiscard]] std::uint32_t count(ZoneState state) const { return counts_[list_of(state)]; }
    [[nodiscard]] std::uint32_t open() const {
        return count(ZoneState::implicitly_open) + count(ZoneState::explicitly_open);
    }
    [[nodiscard]] std::uint32_t active() const { return open() + count(ZoneState::closed); }
    /// In the order in which they came to be so.
    [[nodiscard]] std::vector<Zone> in_state(ZoneState state) const;
    /// The active zone from `first` up to `end` that comes after `skipped` others of those, going round.
    [[nodiscard]] std::optional<Zone> any_active(Zone first, Zone end, std::uint64_t skipped) const;

    /// How the request would end now.
    [[nodiscard]] CommandStatus check(const Request& request) const;
    /// For one that would fail: the rule that it breaks, with its zone, that zone's state and its write
    /// pointer.
    [[nodiscard]] std::string complaint(const Request& request) const;
    /// The zones that a valid zone command is for. With a length of over one zone, they are those of that
    /// range which NVMe's Select All would take; the greatest length stands for the whole drive.
    [[nodiscard]] std::vector<Zone> targets(const Request& command) const;

    // For the drive, which has checked.

    /// Closes the zone that was implicitly opened first, if it needs its place. Returns whether.
    bool open(Zone zone, ZoneState how);
    void set_state(Zone zone, ZoneState state);
    void set_written(Zone zone, Bytes written) { zones_[zone].written = written; }
    void persist(StateStream& state);
    void audit() const;

private:
    struct Entry {
        Bytes written;
        ZoneState state;
    };

    static std::uint32_t list_of(ZoneState state) { return static_cast<std::uint32_t>(state); }
    [[nodiscard]] bool is_for_many(const Request& command) const { return command.length > layout_.size; }
    [[nodiscard]] CommandStatus check_read(const Request& request) const;
    [[nodiscard]] CommandStatus check_write(const Request& request, Zone zone) const;
    [[nodiscard]] CommandStatus check_command(const Request& command, Zone zone) const;
    [[nodiscard]] CommandStatus check_room(Zone zone) const;
    [[nodiscard]] std::string rule(const Request& request, CommandStatus status) const;

    ZoneLayout layout_;
    Table<Entry, Zone> zones_;
    SlotLists by_state_;
    std::array<std::uint32_t, all_zone_states.size()> counts_{};
};

}  // namespace ssdsim
