#include "host/lifetime.hpp"

#include <fmt/core.h>

#include "ssdsim/core/aging.hpp"
#include "ssdsim/media/medium.hpp"

namespace ssdsim {
namespace {

/// What a device that ages hides of others that do, as a log does of its zoned drive.
double capacity_below(Device& device) {
    double capacity = 0;
    for (Device* below : device.backing()) {
        const auto* aging = dynamic_cast<AgingDevice*>(below);
        capacity +=
            aging != nullptr ? static_cast<double>(aging->flash_use().capacity) : capacity_below(*below);
    }
    return capacity;
}

}  // namespace

void report_lifetime(const Figures& figures, const Stack& stack, Bytes written) {
    std::optional<WearingMedium::Lifetime> least;
    for (const WearingMedium* medium : stack.all<WearingMedium>()) {
        const std::optional<WearingMedium::Lifetime> runs = medium->lifetime();
        if (!runs) continue;
        if (!least) least = runs;
        least = {std::min(least->evenly, runs->evenly), std::min(least->first_block, runs->first_block)};
    }
    if (written == 0) least.reset();
    double capacity = 0;
    for (AgingDevice* device : stack.all<AgingDevice>()) {
        capacity += static_cast<double>(device->flash_use().capacity);
        if (auto* top = dynamic_cast<Device*>(device)) capacity -= capacity_below(*top);
    }
    constexpr double warranty_days = 5 * 365;
    const auto bytes = static_cast<double>(written);
    figures.level(
        "bytes_written", least ? Json(bytes * least->evenly) : Json(),
        "What the host could write in this manner before the flash reached its endurance, with even wear.");
    figures.level("first_block_bytes", least ? Json(bytes * least->first_block) : Json(),
                  "The same until the block that this run wore most reached it.");
    figures.level("dwpd",
                  least && capacity != 0 ? Json(bytes * least->evenly / capacity / warranty_days) : Json(),
                  "`bytes_written` as drive writes a day, over five years.");
}

// One that rests on an assumed endurance is a rough figure anyway, and gets only a note.
void qualify_lifetime(const Stack& stack, Results& results) {
    // With fewer, a block's count is mostly rounding, and the run mostly its start.
    constexpr double enough_erases = 3;
    std::optional<WearingMedium::Lifetime> least;
    std::string name;
    for (const Stack::Slot& slot : stack.slots()) {
        const auto* medium = dynamic_cast<const WearingMedium*>(&slot.component());
        const std::optional<WearingMedium::Lifetime> runs =
            medium != nullptr ? medium->lifetime() : std::nullopt;
        if (!runs || (least && least->evenly <= runs->evenly)) continue;
        least = runs;
        name = slot.name();
    }
    if (!least) return;
    const bool too_short = least->mean_erases.value_or(enough_erases) < enough_erases;
    if (too_short) results.lifetime_doubts.emplace_back("the run is too short");
    if (least->assumed_endurance) results.lifetime_doubts.emplace_back("the endurance is assumed");
    if (least->assumed_endurance)
        results.notes.push_back(fmt::format(
            "summary.lifetime assumes an endurance of {} erases a block. Give the part's own as {}.endurance",
            human_count(*least->assumed_endurance), name));
    if (too_short)
        (least->assumed_endurance ? results.notes : results.warnings)
            .push_back(fmt::format(
                "summary.lifetime comes from too short a run, which erased a block of {} only {:.2g} times "
                "on average. It takes {} or more: try more requests, a larger host.repeat or a smaller drive",
                name, std::min(*least->mean_erases, enough_erases - 0.1), enough_erases));
}

}  // namespace ssdsim
