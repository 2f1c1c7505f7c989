// Gathering the results of a host and its stack.
#include <ranges>

#include "host/host.hpp"
#include "host/lifetime.hpp"
#include "ssdsim/media/medium.hpp"

namespace ssdsim::detail {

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
        results.warnings.push_back(
            fmt::format("so much work was queued in the device that the simulator held the host back for {} "
                        "in all, to bound its own memory. Counts are right, but a device with endless queues "
                        "would have other times. Lower the load, or the size of the requests",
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
