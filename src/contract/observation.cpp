#include "contract/observation.hpp"

#include <algorithm>

#include "ssdsim/core/error.hpp"

namespace ssdsim::contract {

std::vector<Completion> Observation::by_request() const {
    std::vector<Completion> sorted = completions;
    std::ranges::sort(sorted, {}, &Completion::id);
    return sorted;
}

Observation observe(const Config& config, std::span<const Request> requests, DriveOptions options) {
    Observation seen;
    options.on_flash_operation = [&](const FlashRecord& record) { seen.operations.push_back(record); };
    Drive drive(config, options);
    drive.on_completion([&](const Completion& completion) { seen.completions.push_back(completion); });
    for (const Request& request : requests) drive.submit(request);
    seen.results = drive.finish();
    return seen;
}

bool runs_untimed(const Config& config) {
    try {
        const Drive drive(config, {.timing = false});
        return true;
    } catch (const InputError&) {
        return false;
    }
}

}  // namespace ssdsim::contract
