#include <fmt/core.h>

#include <deque>
#include <tuple>

#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/core/output_file.hpp"
#include "ssdsim/sim/drive.hpp"
#include "ssdsim/trace/workload.hpp"
#include "trace/workload/zone_workload.hpp"
#include "trace_group.hpp"

namespace ssdsim::cli {
namespace {

/// The requests that a drive takes of a workload for zones.
class FittedRequests final : public Source {
public:
    FittedRequests(ZoneWorkload& workload, const Config& config) : workload_(workload), drive_(config) {}

    std::size_t read(std::span<Request> batch) override {
        const auto issue = [this](const Request& request) { drive_.submit(ready_.emplace_back(request)); };
        for (Request wish; ready_.empty() && workload_.read({&wish, 1}) != 0;)
            if (const std::optional<Request> request = workload_.fit(wish, *drive_.zones(), issue))
                issue(*request);
        if (ready_.empty() || batch.empty()) return 0;
        batch[0] = ready_.front();
        ready_.pop_front();
        return 1;
    }
    void rewind() override { throw InputError("a workload for zones can be generated only once"); }
    [[nodiscard]] bool has_arrival_times() const override { return workload_.has_arrival_times(); }
    [[nodiscard]] std::string name() const override { return workload_.name(); }
    [[nodiscard]] std::vector<std::string> notes() const override { return workload_.notes(); }
    [[nodiscard]] std::vector<std::string> warnings() const override { return workload_.warnings(); }

private:
    ZoneWorkload& workload_;
    Drive drive_;
    std::deque<Request> ready_;
};

class TraceGenerate {
public:
    void declare(Options& options) {
        destination_.declare(options);
        options.value("--config", "FILE", config_path_, "Generates this config's workload, for its device.");
        options.values("--set", "PATH=VALUE", assignments_,
                       "Sets one parameter: --set workload.pattern=zipf.");
        Parameters declared;
        declare_target(declared);
        options.parameters(declared.declarations(), target_settings_, "In place of a config's device");
    }

    Status run() {
        Config config = config_path_ ? Config::load(*config_path_) : Config(Json::object());
        if (config_path_) refuse_overwriting({config.origin()}, {destination_.path()});
        for (const std::string& assignment : assignments_) config.set(assignment);
        const Json* section = config.document().member("workload");
        if (section == nullptr && config_path_)
            throw InputError(fmt::format(
                "{}: it has no \"workload\". Add one, or give --set workload.requests=N", *config_path_));

        const WorkloadTarget device = target(config);
        Parameters given(section != nullptr ? *section : Json::object(), "workload");
        const Workload workload = declare_workload(given);
        std::ignore = given.finish();
        const std::unique_ptr<Source> source = workload(device);
        if (source->needs_clock() && !source->has_arrival_times())
            throw InputError(
                "workload.duration: how many closed requests that is goes by a device. Give `requests`, or "
                "an `arrival`");
        if (auto* wishes = dynamic_cast<ZoneWorkload*>(source.get())) {
            FittedRequests requests(*wishes, config);
            destination_.write(requests);
        } else {
            destination_.write(*source);
        }
        return Status::done;
    }

private:
    void declare_target(Parameters& p) {
        p.add("capacity", capacity_, kind::optional(kind::size(1)),
              "The size of the address space, such as 8GiB.");
        p.add("page_size", page_size_, kind::optional(kind::page_size()),
              "The page that `local_pages` counts: 4KiB.");
    }

    WorkloadTarget target(const Config& config) {
        Parameters given(target_settings_);
        declare_target(given);
        const Json::Members& sections = config.document().members();
        if (!config_path_) {
            for (const auto& section : sections)
                if (section.first != "workload")
                    throw InputError(
                        fmt::format("--set {}: without --config, every path starts with `workload.`",
                                    excerpt(section.first)));
        }
        // A file-level workload has a size of its own.
        const Json* level = config.document().find("workload.level");
        if (level != nullptr && level->text() == "file") return {};
        if (!config_path_ && !capacity_)
            throw InputError("give --capacity, such as 8GiB, or a --config with a device");
        if (capacity_) return {*capacity_, page_size_.value_or(4 * KiB)};
        const Drive drive(config);
        WorkloadTarget target{drive.capacity(), page_size_.value_or(drive.page_size())};
        if (const Zones* zones = drive.zones()) target.zones = zones->layout();
        return target;
    }

    TraceDestination destination_;
    std::optional<std::string> config_path_;
    std::vector<std::string> assignments_;
    Json target_settings_ = Json::object();
    std::optional<Bytes> capacity_;
    std::optional<Bytes> page_size_;
};

const Registration<Command> trace_generate{
    {"trace generate", "Write a synthetic workload as a trace.", action_of<TraceGenerate>}};

}  // namespace
}  // namespace ssdsim::cli
