#pragma once

#include "trace/workload/block_workload.hpp"

namespace ssdsim {

/// The keys that the level `zns` adds.
struct ZoneHabits {
    std::optional<std::uint32_t> first_zone;
    std::optional<std::uint32_t> zone_count;
    std::optional<std::uint32_t> zone_step;
    double append_ratio = 1;
    std::optional<std::uint32_t> open_zones;
    std::optional<std::uint32_t> max_open_zones;
    double finish_at = 1;
    bool read_unwritten = false;

    void declare(Parameters& p);
};

/// A block workload for a zoned drive, as with fio's zonemode=zbd. What it gives are only wishes: each is
/// fitted to the zones as it is issued, since other jobs and power cuts change them too.
class ZoneWorkload final : public BlockWorkload {
public:
    /// `settings` and `target` go by the zones' capacities, laid end to end.
    ZoneWorkload(const std::shared_ptr<const BlockWorkloadSettings>& settings, const WorkloadTarget& target,
                 const ZoneLayout& layout, const ZoneHabits& habits);

    /// Returns the request for a wish. Before that, `issue` gets each zone command that it needs, and must
    /// have the drive take it.
    Request fit(Request wish, const Zones& zones, const std::function<void(const Request&)>& issue);

    void rewind() override;

private:
    [[nodiscard]] Zone zone_of(const Request& wish) const {
        return Zone(static_cast<std::uint32_t>(wish.offset / layout_.capacity));
    }
    [[nodiscard]] Zone after(Zone zone) const { return zone + 1 < end_ ? zone + 1 : first_; }
    Request fit_read(Request wish, const Zones& zones);
    std::optional<Zone> zone_with_data(Zone near, const Zones& zones);
    Zone zone_to_write(Zone wished, const Zones& zones);

    ZoneLayout layout_;
    ZoneHabits habits_;
    Zone first_;
    Zone end_;
    Bytes smallest_;  // of its writes
    bool sequential_;
    Random random_;
    std::vector<Zone> own_;       // the active zones that it writes, if it limits them
    std::optional<Zone> cursor_;  // if sequential: the zone that it writes
    Zone had_data_;
};

}  // namespace ssdsim
