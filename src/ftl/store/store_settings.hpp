#pragma once

#include <optional>
#include <string>

#include "ftl/spare.hpp"
#include "ssdsim/ftl/gc_policy.hpp"
#include "ssdsim/ftl/gc_trigger.hpp"
#include "ssdsim/ftl/placement_policy.hpp"

namespace ssdsim {

/// The parameters of every FTL that is built on a `PageStore`.
struct StoreSettings {
    enum class StreamBy { trace, volume, classifier };
    enum class Isolation { persistent, initial };
    enum class WearLeveling { none, dynamic, static_too };

    struct Slc {
        Amount fixed;
        Amount dynamic;
        Amount keep_free;
        std::optional<Time> fold_after = 1s;

        [[nodiscard]] bool any() const { return fixed.of(1) != 0 || dynamic.of(1) != 0; }
    };

    static constexpr std::uint16_t max_streams = 128;

    std::string over;
    LogicalSize size;
    bool summary_page = false;
    PolicyChoice<GcPolicyType> policy{"gc.policy", "greedy"};
    Amount reserve{2};
    bool separate_block = true;
    bool count_removable = true;
    bool read_unmapped = false;

    std::optional<Bytes> mapping_unit;
    bool superblock = false;
    PolicyChoice<GcTriggerType> trigger{"gc.trigger", "on_demand"};
    Amount headroom{4};
    bool even = false;
    std::uint16_t streams = 1;
    StreamBy stream_by = StreamBy::trace;
    Isolation isolation = Isolation::persistent;
    PolicyChoice<PlacementType> placement{"placement", "streams"};
    WearLeveling wear_leveling = WearLeveling::none;
    std::uint32_t wear_threshold = 16;
    Slc slc;
    std::optional<std::uint64_t> reclaim_after_reads;
    std::optional<Time> refresh_after;
    /// Then it has none of the parameters that are about flash.
    bool over_zones = false;

    void declare(Parameters& p);
    /// The parameter that asks for idle GC.
    [[nodiscard]] const char* idle_key() const {
        return trigger.name() == "idle" || trigger.name() == "paced_idle" ? "gc.idle" : "gc.trigger";
    }
    [[nodiscard]] bool places_by_stream() const { return placement.name() == "streams"; }
    [[nodiscard]] bool moves_cold_data() const { return wear_leveling == WearLeveling::static_too; }
    /// For `ComponentType`.
    static std::vector<std::pair<std::string, std::string>> more_figures(bool over_zones = false);
};

}  // namespace ssdsim
