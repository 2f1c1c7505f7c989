#include "run/load.hpp"

namespace ssdsim::detail {
namespace {

/// Whether a component's size is given as a share of the trace's footprint, which takes a pass of its own.
bool has_percentage(const Json& json) {
    return json.text().ends_with('%') || std::ranges::any_of(json.members(), [](const auto& member) {
               return has_percentage(member.second);
           });
}

}  // namespace

bool will_rewind(const Plan& plan, const Playback& playback) {
    return playback.repeat > 1 || std::ranges::any_of(plan.parts, [&](const Plan::Part& part) {
               return has_percentage(*plan.resolved.member(part.name));
           });
}

WorkloadTarget target_of(const Host& host, std::uint32_t volume) {
    const Port& port = host.port();
    WorkloadTarget target{port.capacity(volume), port.device().shape().page_size};
    if (port.zones() != nullptr) target.zones = port.zones()->layout();
    return target;
}

void require_fitting(const Source& source, const Host& host) {
    if (source.is_file_level() && !host.port().takes_files())
        throw InputError(
            fmt::format("{} is at the level of files, and host.device takes blocks. Put a file_cache on "
                        "top of the stack",
                        source.name()));
}

void require_footprint(const Source& source, const Playback& playback) {
    if (source.needs_clock() && (playback.replay != Playback::Replay::open || !source.has_arrival_times()))
        throw InputError(
            "its size is a percentage of the workload's footprint, which goes by the device's pace. Give it "
            "a size, or end the workload by `requests`");
}

}  // namespace ssdsim::detail
