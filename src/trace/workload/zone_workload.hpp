#pragma once

#include "trace/workload/block_workload.hpp"

namespace ssdsim {

/// The keys that the level `zns` adds.
struct ZoneHabits {
    std::optional<std::uint64_t> first_zone;
    std::optional<std::uint64_t> zone_count;
    std::optional<std::uint64_t> zone_step;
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
    /// In the addresses of `settings` and `target` the zones lie end to end, without what cannot be written.
    ZoneWorkload(const std::shared_ptr<const BlockWorkloadSettings>& settings, const WorkloadTarget& target,
                 const ZoneLayout& layout, const ZoneHabits& habits);

    /// Returns the request for a wish, unless it is to be passed over. Before that, `issue` gets each zone
    /// command that it needs, and must have the drive take it.
    std::optional<Request> fit(Request wish, const Zones& zones,
                               const std::function<void(const Request&)>& issue);

    std::size_t read(std::span<Request> batch) override { return shut_out_ ? 0 : BlockWorkload::read(batch); }
    [[nodiscard]] std::vector<std::string> warnings() const override;

private:
    [[nodiscard]] Zone zone_of(const Request& wish) const {
        return Zone(static_cast<std::uint32_t>(wish.offset / span_));
    }
    [[nodiscard]] Zone after(Zone zone) const { return zone + 1 < end_ ? zone + 1 : first_; }
    [[nodiscard]] std::uint32_t most_active() const {
        return std::min(habits_.max_open_zones.value_or(layout_.max_open), layout_.max_active);
    }
    [[nodiscard]] bool is_spent(Zone zone, const Zones& zones) const;
    std::optional<Request> fit_read(Request wish, const Zones& zones);
    std::optional<Zone> zone_with_data(Zone near, const Zones& zones);
    std::optional<Zone> zone_to_write(Zone wished, const Zones& zones);

    ZoneLayout layout_;
    ZoneHabits habits_;
    Bytes span_;  // of a zone, in the addresses of the wishes
    Zone first_;
    Zone end_;
    Bytes smallest_;  // of its writes
    bool sequential_ = true;
    // It goes through its zones once, however much of them is left to write or to read.
    bool one_pass_ = false;
    bool skips_unwritten_ = false;
    Random random_;
    std::vector<Zone> own_;       // the active zones that it writes, if it limits them
    std::optional<Zone> cursor_;  // the one that it wrote last
    Bytes last_wish_ = 0;
    Zone had_data_;
    bool shut_out_ = false;  // it has no zone, and may begin none
};

}  // namespace ssdsim
