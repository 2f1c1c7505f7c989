#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/trace/trace.hpp"
#include "trace/input/cpu_files.hpp"
#include "trace/recent.hpp"

namespace ssdsim {
namespace {

/// Several traces in time order. At equal times the one that was named first goes first.
class MergedTraces final : public Source {
public:
    MergedTraces(std::vector<std::unique_ptr<Trace>> traces, bool in_turn) : in_turn_(in_turn) {
        for (std::unique_ptr<Trace>& trace : traces) lanes_.push_back({std::move(trace)});
        partly_timed_ =
            !std::ranges::all_of(lanes_, [&](const Lane& lane) { return lane.timed == lanes_[0].timed; });
    }

    std::size_t read(std::span<Request> batch) override {
        std::size_t count = 0;
        for (; count < (partly_timed_ ? std::min<std::size_t>(batch.size(), 1) : batch.size()); ++count) {
            Lane* first = next_lane();
            if (first == nullptr) break;
            Request& request = batch[count] = first->ahead[first->at++];
            if (is_closed(*first)) {
                last_time_ = request.time = std::max(last_time_, room_.value_or(0ns));
            } else if (in_turn_) {
                follow_on(*first, request);
            }
            if (request.volume == first->volumes.size()) {
                first->volumes.push_back(static_cast<std::uint32_t>(origins_.size()));
                origins_.emplace_back(first - lanes_.data(), request.volume);
            }
            request.volume = first->volumes[request.volume];
            request.trace = static_cast<std::uint8_t>(first - lanes_.data());
            given_.add(request.trace);
        }
        return count;
    }

    void rewind() override {
        for (Lane& lane : lanes_) {
            lane.trace->rewind();
            lane = {std::move(lane.trace)};
        }
        origins_.clear();
        last_time_ = 0ns;
    }

    [[nodiscard]] bool has_arrival_times() const override {
        return std::ranges::any_of(lanes_, &Lane::timed);
    }
    [[nodiscard]] bool is_partly_timed() const override { return partly_timed_; }
    void offer_room(Room room) override { room_ = room.time; }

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

    [[nodiscard]] std::string volume_name(std::uint32_t volume) const override {
        const auto [lane, own] = origins_.at(volume);
        const std::string plain = lanes_[lane].trace->volume_name(own);
        return lane == 0 ? plain : fmt::format("{} of trace {}", plain, lane);
    }

    [[nodiscard]] std::string place_of(std::uint64_t ago) const override {
        const std::optional<std::uint8_t> own = given_.at(given_.count() - 1 - ago);
        if (!own) return {};
        const Lane& lane = lanes_[*own];
        std::uint64_t since = lane.ahead.size() - lane.at;
        for (std::uint64_t later = given_.count() - ago; later < given_.count(); ++later)
            since += given_.at(later) == own ? 1 : 0;
        return lane.trace->place_of(since);
    }

    [[nodiscard]] std::vector<std::string> notes() const override {
        std::vector<std::string> notes;
        for (const Lane& lane : lanes_) {
            for (std::string& note : lane.trace->notes()) notes.push_back(std::move(note));
            if (is_closed(lane))
                notes.push_back(fmt::format(
                    "{} is replayed closed: it takes each place in the queue for which no other trace is due",
                    lane.trace->name()));
        }
        return notes;
    }

    [[nodiscard]] std::vector<std::string> warnings() const override {
        std::vector<std::string> warnings;
        for (const Lane& lane : lanes_) {
            for (std::string& warning : lane.trace->warnings()) warnings.push_back(std::move(warning));
            if (partly_timed_ && !lane.timed && !is_closed(lane) && !in_turn_)
                warnings.push_back(
                    fmt::format("{} has no times, so it is mixed with the others as if its requests came 1 "
                                "ms apart, a rate that is made up. With timing on and host.replay=open it "
                                "goes as fast as the device does",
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
        bool timed = trace->has_arrival_times();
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

    [[nodiscard]] bool is_closed(const Lane& lane) const { return room_ && !lane.timed; }

    /// Null at the end. Closed lanes take turns, in the room that is left.
    Lane* next_lane() {
        const auto rank = [&](const Lane& lane) {
            return is_closed(lane) ? std::pair(room_.value_or(0ns), lane.front().time + 1ns)
                                   : std::pair(lane.front().time, 0ns);
        };
        Lane* first = nullptr;
        for (Lane& lane : lanes_) {
            if (lane.ready() && (first == nullptr || rank(lane) < rank(*first))) first = &lane;
            if (in_turn_ && first != nullptr) break;
        }
        return first;
    }

    void follow_on(Lane& lane, Request& request) {
        if (lane.volumes.empty()) lane.start = last_time_;
        if (request.time > end_of_time - lane.start)
            throw InputError(fmt::format(
                "{}: in turn, the traces last over 146 years. Give fewer, or --until", lane.trace->name()));
        last_time_ = request.time += lane.start;
    }

    bool in_turn_;
    bool partly_timed_ = false;
    std::optional<Time> room_;  // if it is ever offered
    Time last_time_{};
    std::vector<Lane> lanes_;
    Recent<std::uint8_t> given_;  // the lane of each request
    // Of each volume: its lane, and its number there.
    std::vector<std::pair<std::size_t, std::uint32_t>> origins_;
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
