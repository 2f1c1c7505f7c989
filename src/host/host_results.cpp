// Gathering the results of a host and its stack.
#include <ranges>

#include "host/host.hpp"
#include "ssdsim/core/aging.hpp"
#include "ssdsim/media/medium.hpp"

namespace ssdsim::detail {
namespace {

/// The run, scaled up until the first of the stack's flashes is worn out.
void report_lifetime(const Figures& figures, const Stack& stack, Bytes written) {
    std::optional<WearingMedium::Lifetime> least;
    for (const WearingMedium* medium : stack.all<WearingMedium>()) {
        const std::optional<WearingMedium::Lifetime> runs = medium->lifetime();
        if (!runs) continue;
        if (!least) least = runs;
        least = {std::min(least->evenly, runs->evenly), std::min(least->first_block, runs->first_block)};
    }
    double capacity = 0;
    for (const AgingDevice* device : stack.all<AgingDevice>())
        capacity += static_cast<double>(device->flash_use().capacity);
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

}  // namespace

void Host::report_summary(const Figures& figures) const {
    Bytes programmed = 0;
    const std::vector<WearingMedium*> flashes = stack_.all<WearingMedium>();
    for (const WearingMedium* flash : flashes) programmed += flash->bytes_programmed();
    figures.ratio("waf", programmed, flashes.empty() ? 0 : figures_.bytes_written(),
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

Results Host::results() const {
    Results results{.config = plan_.resolved,
                    .figures = read_figures(),
                    .notes = port_->notes(),
                    .warnings = figures_.warnings(),
                    .timed = options_.timing};
    for (const Figure& figure : figures_.no_latencies().tails()) results.tail_paths.push_back(figure.path);
    for (const std::string& warning : port_->warnings()) results.warnings.push_back(warning);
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
        for (const std::string& warning : component.warnings())
            results.warnings.push_back(fmt::format("{}: {}", part.name, warning));
    }
    for (const std::string& name : plan_.unused)
        results.warnings.push_back(
            fmt::format("{}: host.device does not reach it, so it takes no part", name));
    return results;
}

}  // namespace ssdsim::detail
