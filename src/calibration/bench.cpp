#include "calibration/bench.hpp"

#include <fmt/core.h>

#include <mutex>
#include <thread>

#include "ssdsim/core/device.hpp"
#include "ssdsim/media/nand.hpp"
#include "ssdsim/sim/simulation.hpp"
#include "stack/plan.hpp"
#include "study/workers.hpp"

namespace ssdsim::calibration {
namespace {

Config drive_alone(const Config& config) {
    Json document = config.document();
    document.erase("workload");
    const Json host = document.at("host");
    Json& kept = document["host"] = Json::object();
    for (const auto& [key, value] : host.members())
        if (key == "device" || key == "link" || key == "seed" || key.find("command_") != std::string::npos)
            kept[key] = value;
    return Config(std::move(document), config.origin());
}

}  // namespace

DriveUnderTest::DriveUnderTest(const Config& given) : config(drive_alone(given)) {
    const Plan plan(given);
    resolved = plan.resolved;
    const Drive built(config);
    top = plan.parts.back().name;
    const auto* device = dynamic_cast<const Device*>(built.component(top));
    if (device == nullptr)
        throw InputError(given.origin() + ": host.device must be a block device, as the measured drive is");
    capacity = built.capacity();
    page_size = built.page_size();
    memory = built.memory();
    if (device->zones() != nullptr) zones = device->zones()->layout();
    for (const auto& [type, name] : {std::pair{"nand", &nand},
                                     {"page_ftl", &ftl},
                                     {"write_buffer", &buffer},
                                     {"read_ahead", &read_ahead}})
        if (std::ranges::count(plan.parts, type, &Plan::Part::type) == 1)
            *name = std::ranges::find(plan.parts, type, &Plan::Part::type)->name;
    if (const auto* medium = dynamic_cast<const Nand*>(built.component(nand)))
        flash = medium->geometry().pages() * medium->geometry().page_size;
    for (const Plan::Part& part : plan.parts)
        plain &= part.type == "zns" || part.name == nand || part.name == ftl || part.name == buffer ||
                 part.name == read_ahead;
    plain &= built.results().find(ftl + ".slc.room_bytes") == nullptr;
}

std::vector<Reading> Bench::simulate(const Run& run) const {
    const Point& point = *run.point;
    const Results results =
        ssdsim::run(config_for(*run.drive, point, run.effort), {.drive = {.interrupt = interrupt_}});
    if (results.ending == Results::Ending::interrupted) throw Interrupted();
    if (results.ending != Results::Ending::complete) throw InputError(results.problem);

    std::vector<Reading> readings;
    std::string tenant;
    for (const Row& row : point.rows) {
        if (row.has_own_tenant()) tenant = fmt::format("host.tenants.row{}.", readings.size() + 1);
        Reading& reading = readings.emplace_back();
        if (results.at(tenant + "requests") < 100) continue;
        reading[iops] = results.get(tenant + "iops");
        if (reading[iops] && row.share != 1)
            *reading[iops] *=
                results.at(tenant + (row.reads() ? "reads" : "writes")) / results.at(tenant + "requests");
        for (const Metric metric : {mean, p50, p99, p999})
            reading[metric] =
                results.get(fmt::format("{}latency.{}.{}", tenant, name_of(row.op), metric_keys[metric]));
        if (!row.reads() || row.measured[waf]) reading[waf] = results.get("summary.waf");
    }
    return readings;
}

std::vector<std::vector<Reading>> Bench::measure(const std::vector<Run>& runs) const {
    std::vector<std::vector<Reading>> readings(runs.size());
    std::vector<std::exception_ptr> errors(runs.size());
    std::atomic<std::size_t> next = 0;
    std::mutex telling;
    const auto work = [&] {
        for (std::size_t i = 0; (i = next++) < runs.size();) {
            const Point& point = *runs[i].point;
            try {
                if (const std::scoped_lock alone(telling); on_run_) on_run_(point);
                readings[i] = simulate(runs[i]);
                continue;
            } catch (const Fault&) {
                errors[i] = std::current_exception();
            } catch (const Error& error) {
                errors[i] = std::make_exception_ptr(InputError(fmt::format(
                    "{}: the point {} cannot be run: {}", point.rows[0].place, point.name, error.what())));
            } catch (...) {
                errors[i] = std::current_exception();
            }
            next = runs.size();
        }
    };
    Bytes largest = 1;
    for (const Run& run : runs)
        if (!run.effort.scaled || !run.drive->plain) largest = std::max(largest, run.drive->memory);
    {
        std::vector<std::jthread> threads;
        while (threads.size() + 1 <
               std::min({study::processors(), runs.size(), machine_memory() / 2 / largest}))
            threads.emplace_back(work);
        work();
    }
    for (const std::exception_ptr& error : errors)
        if (error) std::rethrow_exception(error);
    return readings;
}

std::vector<std::vector<Reading>> Bench::measure(const DriveUnderTest& drive,
                                                 const std::vector<Point>& points) const {
    std::vector<Run> runs;
    for (const Point& point : points) runs.push_back({&drive, &point, Effort::full()});
    return measure(runs);
}

}  // namespace ssdsim::calibration
