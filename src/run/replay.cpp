#include "run/replay.hpp"

namespace ssdsim {

Replay::Replay(detail::Host& host, detail::Load& load, const RunOptions& options)
    : host_(host), load_(load), options_(options) {
    if (options.series || options.series_interval)
        series_.emplace(options.series_interval, options.on_interval);
    if (options.on_request) host.on_completion([this](const Completion& completion) { reorder(completion); });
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

Series::Reading Replay::reading(std::vector<Figure> figures) {
    return {series_time(), options_.drive.timing ? host_.figures().last_completion() : last_time_,
            std::move(figures), host_.figures().take_recent()};
}

void Replay::report_progress() {
    progress_due_ = host_.submitted() + batch_size;
    if (options_.on_progress) options_.on_progress({host_.submitted(), load_.progress()});
}

void Replay::require_counting() const {
    if (host_.counting()) return;
    const Plan& plan = host_.plan();
    if (host_.submitted() <= plan.host.warmup)
        throw InputError(
            fmt::format("{}: host.warmup: {} leaves nothing to count, since there are only {} requests. "
                        "Lower it, or raise host.repeat",
                        plan.origin, plan.host.warmup, host_.submitted()));
    throw InputError(
        fmt::format("{}: host.warmup_time: {} leaves nothing to count, since the last request came before. "
                    "Lower it, or run for longer",
                    plan.origin, format_time(plan.host.warmup_time)));
}

Results Replay::run() {
    try {
        load_.play(host_, *this);
        report_progress();
        // The device may yet stop in background work.
        if (!interrupted()) host_.drain();
    } catch (const DeviceError& error) {
        return conclude(Results::Ending::device_stopped, error.what());
    } catch (const detail::Interrupted&) {
        abandoned_ = true;
    } catch (const InputError&) {
        // Ctrl-C also ends what feeds a pipe, maybe in the middle of a line.
        if (!interrupted()) throw;
    }
    if (interrupted()) return conclude(Results::Ending::interrupted);
    require_counting();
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

    Results results = host_.results(&load_.suspect());
    if (series_)
        results.series =
            series_->finish(reading(results.figures), results.find("host.requests")->value.count());
    results.problem = problem;
    results.ending = ending;
    load_.describe(results);
    if (abandoned_)
        results.warnings.emplace_back(
            "the run was interrupted with work under way, which is in the counts and not in the times");
    return results;
}

}  // namespace ssdsim
