// Tenants, each job with a submission queue of its own.
#include "core/text.hpp"
#include "run/dispatcher.hpp"
#include "run/rerun.hpp"
#include "run/tenant_list.hpp"
#include "trace/footprint.hpp"
#include "trace/input/cpu_files.hpp"

namespace ssdsim::detail {
namespace {

/// Requests that each job reads ahead.
constexpr std::size_t batch_size = 32;

std::uint32_t volumes_of(const Json& workload) {
    auto most = static_cast<std::uint32_t>(workload.at("volumes").count());
    for (const Json& phase : workload.at("phases").items()) most = std::max(most, volumes_of(phase));
    return most;
}

class TenantLoad final : public Load {
public:
    TenantLoad(const Plan& plan, const RunOptions& options, std::unique_ptr<Source> source)
        : fingerprint_(options.fingerprint), traces_(one_path_a_trace(options.traces).size()) {
        plan.blaming_config([&] {
            if (!options.drive.timing)
                throw InputError(
                    fmt::format("{}: counts depend on the order in which queues are served, so tenants "
                                "cannot run with --timing off",
                                plan.host.tenants.empty() ? "host.arbitration" : "host.tenants"));
            tenants_ = list_tenants(plan.host, options, std::move(source));
        });
        for (Tenant& tenant : tenants_) {
            const bool rewinds = tenant.settings.background || will_rewind(plan, tenant.settings);
            while (!tenant.paths.empty() && tenant.traces.size() < tenant.settings.jobs)
                tenant.traces.push_back(open_traces(tenant.paths, tenant.settings.trace_options, rewinds));
        }
    }

    [[nodiscard]] std::size_t parts() const override { return parts_of(tenants_); }

    Bytes footprint(Bytes page_size, Bytes capacity) override {
        // Far above any that a workload names.
        constexpr std::uint32_t apart = 1 << 17;
        Touched touched(page_size);
        std::uint32_t free_volume = apart;
        for (Tenant& tenant : tenants_) {
            for (std::uint32_t job = 0; job < tenant.settings.jobs; ++job) {
                const std::unique_ptr<Source> generated =
                    tenant.settings.workload ? tenant.settings.workload({capacity, page_size, job}) : nullptr;
                Source& source = generated ? *generated : *tenant.traces[job];
                require_footprint(source, tenant.settings);
                const bool own = tenant.has_own_volumes(source);
                const std::uint32_t volumes =
                    touched.add(source, own ? free_volume : tenant.settings.volume.value_or(0));
                if (own) free_volume += volumes;
                source.rewind();
            }
        }
        return touched.bytes();
    }

    void attach(Host& host) override {
        std::size_t jobs = 0;
        for (const Tenant& tenant : tenants_) jobs += tenant.settings.jobs;
        queues_.reserve(jobs);
        host.figures().tell_traces_apart(traces_);
        for (Tenant& tenant : tenants_) {
            for (std::uint32_t job = 0; job < tenant.settings.jobs; ++job) add_queue(host, tenant, job);
            const Source& source = queues_.back().feed().source();
            const bool is_known = fingerprint_ && tenant.in_config && tenant.settings.trace;
            host.figures().add_tenant({tenant.settings.name, source.name(), tenant.settings.jobs,
                                       is_known ? identify_trace(tenant.paths[0]).fingerprint : ""},
                                      source.phases());
        }
    }

    void play(Host& host, Replay& replay) override {
        host.past_input().reserve(numbered_volumes_);
        Dispatcher dispatcher(host, queues_);
        try {
            dispatcher.run(replay);
        } catch (const RefusedRequest& refusal) {
            const SubmissionQueue& queue = *(suspect_ = &dispatcher.last_used());
            throw InputError(
                fmt::format("{}: {}: {}", queue.tenant().name, queue.place_of_last_taken(), refusal.what()));
        } catch (const InputError&) {
            suspect_ = &dispatcher.last_used();
            throw;
        }
    }

    /// That of the tenant that is furthest behind.
    [[nodiscard]] std::optional<double> progress() const override {
        // Of a sample, so that a report costs no more for very many.
        const std::size_t stride = queues_.size() / 16 + 1;
        std::optional<double> least;
        for (std::size_t i = 0; i < queues_.size(); i += stride)
            if (const std::optional<double> share = queues_[i].feed().progress();
                share && !queues_[i].tenant().background)
                least = std::min(least.value_or(1), *share);
        return least;
    }

    [[nodiscard]] Source& suspect() const override {
        return (suspect_ != nullptr ? *suspect_ : queues_[0]).feed().source();
    }

    [[nodiscard]] std::vector<std::pair<std::string, TraceOptions>> traces() const override {
        std::vector<std::pair<std::string, TraceOptions>> traces;
        for (const Tenant& tenant : tenants_)
            for (const std::string& path : tenant.paths)
                traces.emplace_back(path, tenant.settings.trace_options);
        return traces;
    }

    [[nodiscard]] std::vector<const Json*> workloads(const Plan& plan) const override {
        std::vector<const Json*> workloads;
        for (const auto& [name, tenant] : plan.resolved.at("host.tenants").members())
            if (const Json& workload = tenant.at("workload"); workload != Json())
                workloads.push_back(&workload);
        return workloads;
    }

    void describe(Results& results) const override {
        constexpr std::size_t most_named = 4;
        std::vector<std::string> names, notes, warnings;
        std::uint64_t places = 0;
        const SubmissionQueue* first = queues_.data();
        for (const Tenant& tenant : tenants_) {
            const Feed& feed = std::exchange(first, first + tenant.settings.jobs)->feed();
            const std::string& name = tenant.settings.name;
            places += std::uint64_t{tenant.settings.queue_depth} * tenant.settings.jobs;
            if (names.size() < most_named) names.push_back(fmt::format("{}: {}", name, feed.source().name()));
            const std::string label = tenant.settings.workload ? tenant.path() + ": " : "";
            for (const std::string& note : feed.notes())
                notes.push_back(note.starts_with("host.") ? note : label + note);
            for (const SubmissionQueue& job : std::span(first - tenant.settings.jobs, first))
                for (const std::string& warning : job.feed().source().warnings())
                    if (std::ranges::count(warnings, label + warning) == 0)
                        warnings.push_back(label + warning);
            if (tenant.settings.background && feed.passes() > tenant.settings.repeat)
                notes.push_back(fmt::format("{} ran out before the others, and was started again", name));
        }
        if (const Json& host = results.config.at("host");
            host.at("arbitration") == Json("weighted") && places <= host.at("queue_depth").count())
            notes.push_back(
                fmt::format("weights have no effect, since the tenants have only {} commands open and "
                            "host.queue_depth takes them all. Lower it",
                            places));
        if (tenants_.size() > most_named)
            names.push_back(fmt::format("and {} more", tenants_.size() - most_named));
        results.source = join(names, "; ");
        results.notes.insert(results.notes.begin(), notes.begin(), notes.end());
        results.warnings.insert(results.warnings.begin(), warnings.begin(), warnings.end());
        if (results.ending == Results::Ending::complete) warn_of_uncounted(results);
    }

private:
    static std::unique_ptr<Source> generate(const Host& host, const Tenant& tenant, std::uint32_t job,
                                            std::size_t parts) {
        WorkloadTarget target = target_of(host, tenant.settings.volume.value_or(0));
        if (host.plan().host.addresses == HostSettings::Addresses::split)
            target.capacity = target.capacity / target.page_size / parts * target.page_size;
        target.job = job;
        target.varies = tenant.settings.background;
        return tenant.settings.workload(target);
    }

    void add_queue(Host& host, Tenant& tenant, std::uint32_t job) {
        const TenantSettings& settings = tenant.settings;
        Playback playback = settings;  // NOLINT(cppcoreguidelines-slicing)
        if (settings.background) playback.repeat = Feed::for_ever;
        std::unique_ptr<Feed> feed;
        const auto start = [&](std::unique_ptr<Source> source) {
            require_fitting(*source, host);
            feed = std::make_unique<Feed>(std::move(source), playback, tenant.path(), true, batch_size);
        };
        if (!settings.workload) {
            start(std::move(tenant.traces[job]));
        } else {
            host.plan().blaming_config([&] {
                try {
                    start(generate(host, tenant, job, parts()));
                } catch (const InputError& error) {
                    const std::string_view what = error.what();
                    throw InputError(fmt::format("{}{}{}", tenant.path(),
                                                 what.starts_with("workload") ? "." : ": ", what));
                }
            });
        }
        number_volumes(host, tenant, job, *feed);
        const auto index = static_cast<std::size_t>(&tenant - tenants_.data());
        const std::size_t part = std::min(index + parts() - tenants_.size(), Tenant::most_parts);
        queues_.emplace_back(
            std::move(feed), settings,
            Sender{.queue = static_cast<std::uint32_t>(queues_.size()),
                   .tenant = static_cast<std::uint16_t>(index),
                   .job = static_cast<std::uint16_t>(job)},
            tenant.paths.size() > 1 ? std::nullopt : std::optional(static_cast<std::uint8_t>(part)));
    }

    void number_volumes(Host& host, const Tenant& tenant, std::uint32_t job, Feed& feed) {
        if (tenant.has_own_volumes(feed.source())) {
            const std::string suffix =
                job == 0 ? tenant.suffix : fmt::format("{}, job {}", tenant.suffix, job);
            return feed.number_volumes([&host, suffix](const Source& source, std::uint32_t volume) {
                const std::string name = source.volume_name(volume);
                return host.past_input().number_of((name.empty() ? std::to_string(volume) : name) + suffix);
            });
        }
        const std::uint32_t first = tenant.settings.volume.value_or(0);
        if (first != 0)
            feed.number_volumes([first](const Source&, std::uint32_t volume) { return first + volume; });
        if (job != 0) return;
        const Json& workload = host.plan().resolved.at(tenant.path() + ".workload");
        numbered_volumes_ =
            std::max<std::size_t>(numbered_volumes_, first + std::max(volumes_of(workload), 1U));
    }

    static void warn_of_uncounted(Results& results) {
        for (const Figure& figure : results.figures)
            if (figure.path.starts_with("host.tenants.") && figure.path.ends_with(".requests") &&
                std::ranges::count(figure.path, '.') == 3 && figure.value == Json(0))
                results.warnings.push_back(fmt::format(
                    "{} is 0: the tenant ended within the warm-up, or had not begun when the run ended",
                    figure.path));
    }

    bool fingerprint_;
    std::size_t traces_;  // of the command line
    std::vector<Tenant> tenants_;
    std::size_t numbered_volumes_ = 0;
    std::vector<SubmissionQueue> queues_;
    const SubmissionQueue* suspect_ = nullptr;
};

}  // namespace

std::unique_ptr<Load> tenant_load(const Plan& plan, const RunOptions& options,
                                  std::unique_ptr<Source> source) {
    return std::make_unique<TenantLoad>(plan, options, std::move(source));
}

}  // namespace ssdsim::detail
