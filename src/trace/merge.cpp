#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/trace/trace.hpp"
#include "trace/input/cpu_files.hpp"

namespace ssdsim {
namespace {

/// Several traces in time order. At equal times the one that was named first goes first.
class MergedTraces final : public Source {
public:
    MergedTraces(std::vector<std::unique_ptr<Trace>> traces, bool in_turn) : in_turn_(in_turn) {
        for (std::unique_ptr<Trace>& trace : traces) lanes_.push_back({std::move(trace)});
    }

    std::size_t read(std::span<Request> batch) override {
        std::size_t count = 0;
        for (; count < batch.size(); ++count) {
            Lane* first = nullptr;
            for (Lane& lane : lanes_) {
                if (lane.ready() && (first == nullptr || lane.front().time < first->front().time))
                    first = &lane;
                if (in_turn_ && first != nullptr) break;
            }
            if (first == nullptr) break;
            Request& request = batch[count] = first->ahead[first->at++];
            if (in_turn_) follow_on(*first, request);
            if (request.volume == first->volumes.size()) first->volumes.push_back(volume_count_++);
            request.volume = first->volumes[request.volume];
            request.trace = static_cast<std::uint8_t>(first - lanes_.data());
        }
        return count;
    }

    void rewind() override {
        for (Lane& lane : lanes_) {
            lane.trace->rewind();
            lane = {std::move(lane.trace)};
        }
        volume_count_ = 0;
        last_time_ = 0ns;
    }

    [[nodiscard]] bool has_arrival_times() const override {
        return std::ranges::any_of(lanes_, [](const Lane& lane) { return lane.trace->has_arrival_times(); });
    }

    [[nodiscard]] bool is_file_level() const override { return lanes_[0].trace->is_file_level(); }

    /// At once, that of the trace that is furthest behind, since it will end last.
    [[nodiscard]] std::optional<double> progress() const override {
        std::optional<double> least = 1.0;
        double sum = 0;
        for (const Lane& lane : lanes_) {
            least = std::min(least, lane.trace->progress());
            sum += lane.trace->progress().value_or(0);
        }
        return least && in_turn_ ? sum / static_cast<double>(lanes_.size()) : least;
    }

    [[nodiscard]] std::string name() const override {
        std::vector<std::string> names;
        names.reserve(lanes_.size());
        for (const Lane& lane : lanes_) names.push_back(lane.trace->name());
        return join(names, ", ");
    }

    [[nodiscard]] std::vector<std::string> notes() const override {
        std::vector<std::string> notes;
        for (const Lane& lane : lanes_)
            for (std::string& note : lane.trace->notes()) notes.push_back(std::move(note));
        return notes;
    }

    [[nodiscard]] std::vector<std::string> warnings() const override {
        std::vector<std::string> warnings;
        for (const Lane& lane : lanes_) {
            for (std::string& warning : lane.trace->warnings()) warnings.push_back(std::move(warning));
            if (!lane.trace->has_arrival_times() && has_arrival_times())
                warnings.push_back(fmt::format(
                    "{} has no times, and alone would be replayed closed. Beside a trace with times, its "
                    "requests are due 1 ms apart, a rate that is made up. Give it times, run it alone, or "
                    "replay "
                    "all of them closed with host.replay=closed",
                    lane.trace->name()));
        }
        return warnings;
    }

    [[nodiscard]] std::string how_to_align(Bytes page) const override {
        return lanes_[0].trace->how_to_align(page);
    }

private:
    struct Lane {
        std::unique_ptr<Trace> trace;
        std::vector<Request> ahead = std::vector<Request>(256);
        std::size_t at = 0;
        std::vector<std::uint32_t> volumes{};
        bool started = false;
        Time start{};

        bool ready() {
            if (!ahead.empty() && (!started || at == ahead.size())) {
                ahead.resize(trace->read(ahead));
                at = 0;
                started = true;
            }
            return !ahead.empty();
        }
        [[nodiscard]] const Request& front() const { return ahead[at]; }
    };

    void follow_on(Lane& lane, Request& request) {
        if (lane.volumes.empty()) lane.start = last_time_;
        if (request.time > end_of_time - lane.start)
            throw InputError(fmt::format(
                "{}: in turn, the traces last over 146 years. Give fewer, or --until", lane.trace->name()));
        last_time_ = request.time += lane.start;
    }

    bool in_turn_;
    Time last_time_{};
    std::vector<Lane> lanes_;
    std::uint32_t volume_count_ = 0;
};

}  // namespace

std::unique_ptr<Source> open_traces(const std::vector<std::string>& paths, const TraceOptions& options,
                                    bool will_rewind) {
    constexpr std::size_t most = 255;
    const std::vector<std::string> distinct = one_path_a_trace(paths);
    if (distinct.empty() || distinct.size() > most)
        throw InputError(fmt::format("expected from 1 to {} traces, but found {}", most, distinct.size()));
    if (std::ranges::count(paths, "-") > 1) throw InputError("standard input can be only one of the traces");
    if (distinct.size() == 1) return open_trace(distinct[0], options, will_rewind);

    std::vector<std::unique_ptr<Trace>> traces;
    for (const std::string& path : distinct) {
        traces.push_back(open_trace(path, options, will_rewind));
        if (traces.back()->is_file_level() != traces[0]->is_file_level())
            throw InputError(fmt::format("{} and {} cannot run together: one is of files and one of blocks",
                                         traces[0]->name(), traces.back()->name()));
    }
    return std::make_unique<MergedTraces>(std::move(traces), options.in_turn);
}

}  // namespace ssdsim
