#include "run/replay.hpp"

#include <cmath>

namespace ssdsim {

Replay::Replay(detail::Host& host, Source& source, const RunOptions& options)
    : host_(host), source_(source), options_(options), settings_(host.plan().host) {
    if (options.series || options.series_interval)
        series_.emplace(options.series_interval, options.on_interval);
    if (options.on_request) host.on_completion([this](const Completion& completion) { reorder(completion); });
    if (!source.has_arrival_times()) host.replay_closed();
    host.heed_interrupt();
}

void Replay::reorder(const Completion& completion) {
    const std::size_t place = completion.id - next_in_order_;
    if (place >= out_of_order_.size()) out_of_order_.resize(place + 1);
    out_of_order_[place] = completion;
    for (; !out_of_order_.empty() && out_of_order_.front(); ++next_in_order_) {
        if (out_of_order_.front()->counted) options_.on_request(*out_of_order_.front());
        out_of_order_.pop_front();
    }
}

Time Replay::scaled(Time time) const {
    const double exact = static_cast<double>(time.count()) / settings_.speed;
    if (exact + static_cast<double>(pass_start_.count()) >= static_cast<double>(end_of_time.count()))
        throw InputError("trace time passes its limit of 146 years; raise host.speed or lower host.repeat");
    return pass_start_ + (settings_.speed == 1 ? time : Time(std::llround(exact)));
}

Time Replay::series_time() const { return options_.drive.timing ? host_.now() : last_time_; }

inline void Replay::renumber(std::uint32_t& volume) {
    if (!named_) return;
    if (volume == volumes_.size()) {
        const std::string name = source_.volume_name(volume);
        named_ = volume != 0 || !name.empty();
        volumes_.push_back(named_ ? host_.past_input().number_of(name) : 0);
    }
    if (volume < volumes_.size()) volume = volumes_[volume];
}

void Replay::play(std::span<Request> batch) {
    // Far enough for a map entry to come from memory, and then what it names.
    constexpr std::size_t lookahead = 28;
    if (settings_.speed != 1 || pass_start_ != 0ns)
        for (Request& request : batch) request.time = scaled(request.time);
    const Port& port = host_.port();
    for (std::size_t i = 0; i < batch.size() && !interrupted(); ++i) {
        if (i + lookahead < batch.size()) port.prefetch(batch[i + lookahead]);
        renumber(batch[i].volume);
        const Time arrival = host_.admit(batch[i]);
        last_time_ = batch[i].time;
        if (series_ && host_.counting() && series_time() >= series_->due())
            series_->read(series_time(), host_.read_figures(), host_.figures().take_recent());
        host_.issue(batch[i], arrival);
    }
}

void Replay::tell_progress(std::uint64_t pass) const {
    if (!options_.on_progress) return;
    std::optional<double> share = source_.progress();
    if (share) share = (static_cast<double>(pass) + *share) / static_cast<double>(settings_.repeat);
    options_.on_progress({host_.submitted(), share});
}

std::size_t Replay::read(std::span<Request> batch) {
    if (source_.is_partly_timed() && options_.drive.timing &&
        settings_.replay == HostSettings::Replay::open) {
        const Time since_start = std::max(host_.next_room() - pass_start_, 0ns);
        const double in_trace = static_cast<double>(since_start.count()) * settings_.speed;
        source_.offer_room(Time(std::llround(std::min(in_trace, static_cast<double>(end_of_time.count())))));
    }
    return source_.read(batch);
}

void Replay::play_passes(std::vector<Request>& batch) {
    std::size_t count = batch.size();
    batch.resize(batch_size);
    for (std::uint64_t pass = 0; pass < settings_.repeat && !interrupted(); ++pass) {
        const std::uint64_t first = host_.submitted();
        if (pass > 0) {
            source_.rewind();
            count = read(batch);
        }
        while (count > 0 && !interrupted()) {
            play({batch.data(), count});
            tell_progress(pass);
            if (!interrupted()) count = read(batch);
        }
        if (!notes_) notes_ = source_.notes();
        // The next pass starts one mean gap after this one's last request.
        const auto gaps =
            static_cast<std::int64_t>(std::max<std::uint64_t>(host_.submitted() - first, 2) - 1);
        pass_start_ = last_time_ + std::max<Time>((last_time_ - pass_start_) / gaps, 1us);
    }
    // The device may yet stop in background work.
    if (!interrupted()) host_.drain();
}

Results Replay::run(std::vector<Request>& batch) {
    try {
        play_passes(batch);
    } catch (const DeviceError& error) {
        return conclude(Results::Ending::device_stopped, error.what());
    } catch (const detail::Interrupted&) {
        abandoned_ = true;
    } catch (const InputError&) {
        // Ctrl-C also ends what feeds a pipe, maybe in the middle of a line.
        if (!interrupted()) throw;
    }
    if (interrupted()) return conclude(Results::Ending::interrupted);
    if (!host_.counting())
        throw InputError(
            fmt::format("{}: host.warmup: {} leaves nothing to count, since there are only {} requests. "
                        "Lower it, or raise host.repeat",
                        host_.plan().origin, settings_.warmup, host_.submitted()));
    return conclude(Results::Ending::complete);
}

Results Replay::conclude(Results::Ending ending, const std::string& problem) {
    if (!host_.counting()) host_.start_counting();
    // A request that was stopped halfway leaves nothing that could be checked.
    try {
        if (!abandoned_) host_.finish(ending == Results::Ending::complete);
    } catch (const detail::Interrupted&) {
        abandoned_ = true;
        if (ending == Results::Ending::complete) ending = Results::Ending::interrupted;
    }

    Results results = host_.results(&source_);
    if (series_)
        results.series = series_->finish(series_time(), results.figures, host_.figures().take_recent());
    results.source = source_.name();
    const std::vector<std::string> notes = notes_.value_or(source_.notes());
    results.notes.insert(results.notes.begin(), notes.begin(), notes.end());
    const std::vector<std::string> warnings = source_.warnings();
    results.warnings.insert(results.warnings.begin(), warnings.begin(), warnings.end());
    if (settings_.speed != 1 &&
        (settings_.replay == HostSettings::Replay::closed || !source_.has_arrival_times()))
        results.notes.emplace_back(
            "host.speed has no effect on arrivals in a closed replay, but only on periodic work such as "
            "commits");
    results.problem = problem;
    results.ending = ending;
    if (abandoned_)
        results.warnings.emplace_back(
            "the run was interrupted with work under way, which is in the counts and not in the times");
    return results;
}

}  // namespace ssdsim
