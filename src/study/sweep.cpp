#include "ssdsim/study/sweep.hpp"

#include <fmt/core.h>

#include "ssdsim/core/error.hpp"
#include "ssdsim/core/table.hpp"
#include "stack/plan.hpp"
#include "study/other_builds.hpp"
#include "study/shared_ageing.hpp"
#include "study/sweep_plan.hpp"
#include "study/workers.hpp"

namespace ssdsim {
namespace {

bool needs_running(const Json& result) {
    return result.member("summary") == nullptr || study::is_of_another_build(result);
}

Json result_of(const Point& point, const study::Workers::Ended& ended) {
    if (!ended.crash.empty()) return point.failure(ended.crash);
    try {
        return Json::parse(ended.output, "its process ended without a result");
    } catch (const InputError& error) {
        return point.failure(error.what());
    }
}

/// Puts an error under the option that gave its key, or else under the study's name.
std::string with_culprit(const Study& study, std::string_view message) {
    if (message.starts_with("--") && study.document.member("gate") == nullptr) return std::string(message);
    // The name of a point may stand before the key.
    const std::string_view after_point = message.substr(std::min(message.find(": "), message.size() - 2) + 2);
    for (const auto& [option, given] : {std::pair{"--set", &study.set}, {"--vary", &study.vary}})
        for (const auto& assignment : *given)
            for (const std::string_view part : {message, after_point})
                if (const auto blame = blamed(part, {assignment.first}, option)) return *blame;
    return fmt::format("{}: {}", study.origin, message);
}

}  // namespace

Sweep::Sweep(const Study& study, const std::string& folder) {
    std::shared_ptr<detail::SweepPlan> plan;
    try {
        plan = std::make_shared<detail::SweepPlan>(study, study::SizedStudy(study), folder);
    } catch (const study::MissingTraces& error) {
        throw study::MissingTraces(fmt::format("{}: {}", study.origin, error.what()));
    } catch (const InputError& error) {
        throw InputError(with_culprit(study, error.what()));
    }
    plan->folder.create();
    plan_ = std::move(plan);
}

std::size_t Sweep::size() const { return plan_->points.size(); }
Bytes Sweep::memory(std::size_t index) const { return plan_->points.at(index).memory; }
const std::vector<std::string>& Sweep::notes() const { return plan_->notes; }

const std::set<std::string>& Sweep::figures() const { return plan_->figures; }

Point Sweep::point(std::size_t index) const {
    Point point = plan_->point_at(plan_->points.at(index).row);
    point.fingerprint = plan_->points[index].fingerprint;
    return point;
}

std::vector<std::size_t> Sweep::missing(Shard shard) const {
    if (shard.index >= shard.count)
        throw InputError(
            fmt::format("there is no shard {} of {}; they count from 0", shard.index, shard.count));
    std::vector<std::size_t> missing;
    for (std::size_t i = 0; i < size(); ++i)
        if (i % shard.count == shard.index &&
            needs_running(plan_->folder.result(plan_->points[i].fingerprint)))
            missing.push_back(i);
    return missing;
}

std::size_t Sweep::stale() const {
    std::set<std::string> stored = plan_->folder.fingerprints();
    for (const detail::SweepPlan::Entry& entry : plan_->points) stored.erase(entry.fingerprint);
    return stored.size();
}

bool Sweep::complete() const {
    const std::set<std::string> stored = plan_->folder.fingerprints();
    return std::ranges::all_of(plan_->points,
                               [&](const auto& entry) { return stored.contains(entry.fingerprint); });
}

void Sweep::store(const Point& point, const Json& result) const {
    if (result.is(Json::Type::null)) return;
    if (point.fingerprint.empty() ||
        point.fingerprint.find_first_not_of("0123456789abcdef") != std::string::npos ||
        result.member("run") == nullptr)
        throw InputError("only a sweep's own point can be stored, with what its `run` or `failure` gave");
    plan_->folder.store(point.fingerprint, result);
}

void Sweep::take_from(const std::string& folder) const {
    const study::Folder other(folder);
    other.check();
    std::optional<study::OtherBuilds> other_builds;
    for (const std::size_t index : missing()) {
        const std::string& fingerprint = plan_->points[index].fingerprint;
        Json result = other.result(fingerprint);
        if (needs_running(result) && plan_->folder.result(fingerprint).member("summary") != nullptr) continue;
        if (result.is(Json::Type::null)) {
            if (!other_builds)
                other_builds.emplace(other, size(), [this](std::size_t i) { return point(i); });
            result = other_builds->result(point(index));
        }
        if (!result.is(Json::Type::null)) plan_->folder.store(fingerprint, result);
    }
}

std::vector<SweepSummary::Problem> Sweep::run(const std::vector<std::size_t>& points,
                                              const SweepOptions& options) const {
    if (!points.empty()) plan_->folder.remove_merged();
    const study::SharedAgeing ageing(*this, points, plan_->folder.file("aged-"));
    study::Workers workers(options.jobs == 0 ? study::processors() : options.jobs,
                           options.memory == 0 ? machine_memory() / 5 * 4 : options.memory);
    std::vector<SweepSummary::Problem> problems;
    auto next = points.begin();
    for (std::size_t done = 0;
         done < points.size() && (options.interrupt == nullptr || !*options.interrupt);) {
        for (; next != points.end() && workers.has_room(memory(*next)); ++next)
            workers.start(*next, memory(*next), [started = point(*next), folder = ageing.folder_for(*next)] {
                return started.run(nullptr, folder).dump();
            });
        for (const study::Workers::Ended& ended : workers.collect()) {
            const Point finished = point(ended.task);
            const Json result = result_of(finished, ended);
            store(finished, result);
            if (study::status_of(result) != "ok")
                problems.push_back({finished.name, study::status_of(result), study::problem_of(result)});
            ++done;
        }
        if (options.on_progress) options.on_progress(done);
    }
    return problems;
}

}  // namespace ssdsim
