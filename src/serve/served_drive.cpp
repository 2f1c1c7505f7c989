#include "serve/served_drive.hpp"

#include <fmt/core.h>

#include "run/ending.hpp"
#include "run/rerun.hpp"
#include "ssdsim/core/device.hpp"
#include "stack/plan.hpp"
#include "trace/native_lines.hpp"

namespace ssdsim::serve {
namespace {

void require_servable(const Plan& plan, const Drive& drive) {
    const auto refuse = [&](std::string_view why) {
        throw InputError(fmt::format("{}: {}", plan.origin, why));
    };
    if (plan.host.cuts_power())
        refuse(
            "a served drive gives only the times, so a power cut would lose no data. Leave out "
            "host.power_cut_every and host.power_cut_at, or cut a replay of what was recorded");
    if (!plan.host.tenants.empty())
        refuse("host.tenants: a served drive has only its clients. Leave them out");
    if (plan.host.speed != 1 || plan.host.repeat != 1)
        refuse(
            "host.speed and host.repeat are for traces. Set them to 1; `slowdown` changes a served drive's "
            "pace");
    const auto* device = dynamic_cast<const Device*>(drive.component(plan.parts.back().name));
    if (device == nullptr)
        refuse("host.device takes files, and clients send blocks. Name the device below it");
    if (device->zones() != nullptr)
        refuse("NBD knows no zones. Put a zoned_log on top, as the config zns-log does");
    if (device->shape().partitions.size() > 1)
        refuse("clients know no volumes. Give the array another layout");
}

Drive drive_for(const Settings& settings) {
    const Config config = settings.drive_config().set("host.replay", "open");
    Drive drive(config, {.check = settings.check, .explain = settings.explain});
    require_servable(Plan(config), drive);
    if (settings.save_state) drive.require_savable();
    for (const std::optional<std::string>& output : {settings.json, settings.record, settings.save_state})
        if (output) const OutputFile can_be_written(*output);
    // Timing is left on only where the counts go by it.
    if (!settings.real_time && !drive.uses_clock())
        drive = Drive(config, {.timing = false, .check = settings.check});
    return drive;
}

}  // namespace

ServedDrive::ServedDrive(const Settings& settings)
    : settings_(settings),
      drive_(drive_for(settings)),
      data_(settings.data, size()),
      pacer_(drive_, settings.real_time, settings.slowdown,
             [this](const Request& request) { record(request); }) {
    if (settings.record) record_.emplace(*settings.record).write(native_header(false));
    drive_.advance_to(0ns);
}

/// Under the pacer's lock. A record that cannot be written is given up, and the drive goes on.
void ServedDrive::record(const Request& request) {
    try {
        if (record_) record_->write(native_line(request, "0"));
    } catch (const InputError& error) {
        complain(error.what());
        record_.reset();
    }
}

void ServedDrive::complain(std::string problem) {
    const std::scoped_lock lock(problem_mutex_);
    if (problem_.empty()) problem_ = std::move(problem);
}

template <class Work>
void ServedDrive::with_files(Work work) {
    try {
        work();
    } catch (const InputError& error) {
        complain(error.what());
        throw;
    }
}

// So that the data can still be taken off.
void ServedDrive::simulate_if_alive(const Request& request) {
    try {
        pacer_.serve(request);
    } catch (const DeviceError&) {
        return;
    }
}

void ServedDrive::read(Bytes offset, std::span<char> into) {
    simulate_if_alive({.op = Op::read, .offset = offset, .length = into.size()});
    with_files([&] { data_.read(offset, into); });
}

void ServedDrive::write(Bytes offset, std::span<const char> bytes) {
    pacer_.serve({.op = Op::write, .offset = offset, .length = bytes.size()});
    with_files([&] { data_.write(offset, bytes); });
}

void ServedDrive::zero(Op op, Bytes offset, Bytes length) {
    pacer_.serve({.op = op, .offset = offset, .length = length});
    with_files([&] { data_.zero(offset, length); });
}

void ServedDrive::flush() {
    simulate_if_alive({.op = Op::flush});
    with_files([&] { data_.sync(); });
}

Results ServedDrive::results() {
    Results results = described(pacer_.results());
    if (results.ending == Results::Ending::complete) results.ending = Results::Ending::interrupted;
    return results;
}

Results ServedDrive::finish() {
    Results results = pacer_.finish();
    const auto attempt = [&](auto work) {
        try {
            work();
        } catch (const InputError& error) {
            complain(error.what());
        }
    };
    attempt([&] { data_.sync(); });
    attempt([&] {
        if (!record_) return;
        record_->commit();
        results.traces.push_back(identify_trace(settings_.record.value_or("")));
    });
    if (const std::optional<std::string>& path = settings_.save_state) {
        if (ended_well(results)) {
            attempt([&] { drive_.save(*path); });
        } else {
            results.warnings.push_back(warning_of_no_save(*path));
        }
    }
    return described(std::move(results));
}

Results ServedDrive::described(Results results) {
    results.source = "clients, over NBD";
    results.config.erase("workload");  // or to run the result again would generate it
    if (!settings_.real_time && results.timed)
        results.warnings.emplace_back(
            "with pace off the times mean nothing. The clock ran only because a layer goes by it");
    if (settings_.slowdown != 1)
        results.notes.push_back(
            fmt::format("the clients saw all times {} times as long", settings_.slowdown));
    const std::scoped_lock lock(problem_mutex_);
    if (problem_.empty()) return results;
    if (results.problem.empty()) {
        results.ending = Results::Ending::bad_input;
        results.problem = problem_;
    } else {
        results.warnings.push_back(problem_);
    }
    return results;
}

}  // namespace ssdsim::serve
