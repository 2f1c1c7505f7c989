// Gathering the results of a host and its stack.
#include <ranges>

#include "host/host.hpp"
#include "ssdsim/core/aging.hpp"
#include "ssdsim/media/medium.hpp"

namespace ssdsim::detail {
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

/// The run, scaled up until the first of the stack's flashes is worn out.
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

/// Says why the lifetime of the flash that wears out first may be wrong. One that rests on an assumed
/// endurance is a rough figure anyway, and gets only a note.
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
                "on "
                "average. It takes {} or more: try more requests, a larger host.repeat or a smaller drive",
                name, *least->mean_erases, enough_erases));
}

}  // namespace

Bytes Host::bytes_programmed() const {
    Bytes programmed = 0;
    for (const WearingMedium* flash : stack_.all<WearingMedium>()) programmed += flash->bytes_programmed();
    return programmed;
}

void Host::report_summary(const Figures& figures) const {
    figures.ratio("waf", bytes_programmed(),
                  stack_.all<WearingMedium>().empty() ? 0 : figures_.bytes_written(),
                  "Bytes programmed to flash over bytes written by the host.");
    report_lifetime(figures.within("lifetime"), stack_, figures_.bytes_written());
    if (inspector_) inspector_->report(figures);
}

std::vector<Figure> Host::read_figures() const {
    std::vector<Figure> figures;
    report_summary(Figures(figures, "summary", options_.timing));
    const Figures host(figures, "host", options_.timing);
    figures_.report(host);
    host.timed().total("held_back_us", microseconds(engine_.held_back()),
                       "Time for which the simulator held the host back to bound its own memory, warm-up "
                       "included. It should be 0.");
    for (const Stack::Slot& slot : stack_.slots() | std::views::reverse)
        slot.component().report(Figures(figures, slot.name(), options_.timing));
    return figures;
}

Results Host::results(const Source* source) const {
    Results results{.config = plan_.resolved,
                    .figures = read_figures(),
                    .notes = port_->notes(),
                    .warnings = load_warnings_,
                    .ending = has_stopped() ? Results::Ending::device_stopped : Results::Ending::complete,
                    .problem = problem_,
                    .timed = options_.timing,
                    .state_checksum = state_checksum_,
                    .plugins = loaded_plugins()};
    results.notes.insert(results.notes.end(), notes_.begin(), notes_.end());
    figures_.conclude(results, plan_.host.histogram && options_.timing);
    for (const std::string& warning : port_->warnings(source)) results.warnings.push_back(warning);
    if (engine_.held_back() != 0ns)
        results.warnings.push_back(fmt::format(
            "so much work was queued in the device that the simulator held the host back for {} in all, to "
            "bound its own memory. Counts are right, but a device with endless queues would have other "
            "times. "
            "Lower the load, or the size of the requests",
            human_time(microseconds(engine_.held_back()))));
    if (inspector_) inspector_->conclude(results);
    for (const Plan::Part& part : plan_.parts | std::views::reverse) {
        const Component& component = *stack_.find(part.name);
        results.layers.push_back({part.name, part.type, component.description(), component.activity(), {}});
        for (const auto& reference : part.references) results.layers.back().below.push_back(reference.second);
        for (const std::string& note : component.notes())
            results.notes.push_back(fmt::format("{}: {}", part.name, note));
        for (const std::string& warning : component.warnings())
            results.warnings.push_back(fmt::format("{}: {}", part.name, warning));
    }
    if (figures_.bytes_written() != 0) qualify_lifetime(stack_, results);
    for (const std::string& name : plan_.unused)
        results.warnings.push_back(
            fmt::format("{}: host.device does not reach it, so it takes no part", name));
    return results;
}

}  // namespace ssdsim::detail
