// One stream of requests, through the host's one queue.
#include "run/feed.hpp"
#include "run/replay.hpp"
#include "trace/footprint.hpp"

namespace ssdsim::detail {
namespace {

class StreamLoad final : public Load {
public:
    StreamLoad(const Plan& plan, const RunOptions& options, std::unique_ptr<Source> source)
        : playback_(plan.host),
          paths_(options.traces),
          options_(options.trace_options),
          source_(std::move(source)) {
        if (!source_ && !paths_.empty())
            source_ = open_traces(paths_, options_, will_rewind(plan, playback_));
        if (!source_) workload_ = plan.workload;
        if (!source_ && !workload_)
            throw InputError(fmt::format(
                "{}: there is nothing to simulate. Give --trace FILE, or add a \"workload\"", plan.origin));
    }

    [[nodiscard]] std::size_t parts() const override { return paths_.size(); }

    Bytes footprint(Bytes page_size, Bytes capacity) override {
        const std::unique_ptr<Source> generated = workload_ ? workload_({capacity, page_size}) : nullptr;
        Source& source = workload_ ? *generated : *source_;
        require_footprint(source, playback_);
        const Bytes bytes = measure_footprint(source, page_size).bytes;
        source.rewind();
        return bytes;
    }

    void attach(Host& host) override {
        const auto start = [&] {
            require_fitting(*source_, host);
            feed_ = std::make_unique<Feed>(std::move(source_), playback_, "host", host.options().timing,
                                           Replay::batch_size);
        };
        if (workload_) {
            host.plan().blaming_config([&] {
                source_ = workload_(target_of(host, 0));
                start();
            });
        } else {
            start();
        }
        host.set_replay(feed_->replay());
        host.figures().tell_traces_apart(paths_.size());
        host.figures().tell_phases_apart(
            PhaseFigures(feed_->source().phases(), [&host] { return host.bytes_programmed(); }));
        feed_->number_volumes(
            [&host](const Source& source, std::uint32_t volume) -> std::optional<std::uint32_t> {
                const std::string name = source.volume_name(volume);
                if (volume == 0 && name.empty()) return std::nullopt;
                return host.past_input().number_of(name);
            });
    }

    void play(Host& host, Replay& replay) override {
        // Far enough for a map entry to come from memory, and then what it names.
        constexpr std::size_t lookahead = 28;
        const Port& port = host.port();
        ZoneWorkload* const fitted = feed_->zone_workload();
        while (!replay.interrupted()) {
            const std::span<const Request> batch = feed_->next(feed_->needs_room() ? host.next_room() : 0ns);
            if (batch.empty()) return;
            const Stretch stretch = feed_->stretch();
            std::size_t i = 0;
            try {
                for (; i < batch.size() && !replay.interrupted(); ++i) {
                    if (i + lookahead < batch.size()) port.prefetch(batch[i + lookahead]);
                    if (fitted != nullptr) {
                        play_fitted(host, replay, *fitted, batch[i], stretch);
                        continue;
                    }
                    const Time arrival = host.admit(batch[i]);
                    replay.before_issue(batch[i]);
                    host.issue(batch[i], arrival, stretch);
                }
            } catch (const RefusedRequest& refusal) {
                throw InputError(
                    fmt::format("{}: {}", feed_->place_of(batch.size() - 1 - i), refusal.what()));
            }
            replay.tell_progress();
        }
    }

    [[nodiscard]] std::optional<double> progress() const override { return feed_->progress(); }
    [[nodiscard]] Source& suspect() const override { return feed_->source(); }

    [[nodiscard]] std::vector<std::pair<std::string, TraceOptions>> traces() const override {
        std::vector<std::pair<std::string, TraceOptions>> traces;
        traces.reserve(paths_.size());
        for (const std::string& path : paths_) traces.emplace_back(path, options_);
        return traces;
    }

    [[nodiscard]] std::vector<const Json*> workloads(const Plan& plan) const override {
        if (!workload_) return {};
        return {plan.resolved.member("workload")};
    }

    void describe(Results& results) const override {
        results.source = feed_->source().name();
        const std::vector<std::string> notes = feed_->notes(), warnings = feed_->source().warnings();
        results.notes.insert(results.notes.begin(), notes.begin(), notes.end());
        results.warnings.insert(results.warnings.begin(), warnings.begin(), warnings.end());
        if (results.config.at("host.arbitration") != Json("fifo"))
            results.notes.emplace_back("host.arbitration has no effect without tenants or traces");
    }

private:
    [[gnu::noinline]] static void play_fitted(Host& host, Replay& replay, ZoneWorkload& workload,
                                              const Request& wish, Stretch stretch) {
        const auto issue = [&](const Request& request) {
            const Time arrival = host.admit(request);
            replay.before_issue(request);
            host.issue(request, arrival, stretch);
        };
        if (const std::optional<Request> request = workload.fit(wish, *host.port().zones(), std::cref(issue)))
            issue(*request);
    }

    Playback playback_;
    std::vector<std::string> paths_;
    TraceOptions options_;
    Workload workload_;               // empty unless it is generated
    std::unique_ptr<Source> source_;  // until the feed has it
    std::unique_ptr<Feed> feed_;
};

}  // namespace

std::unique_ptr<Load> stream_load(const Plan& plan, const RunOptions& options,
                                  std::unique_ptr<Source> source) {
    return std::make_unique<StreamLoad>(plan, options, std::move(source));
}

}  // namespace ssdsim::detail
