// What a program that makes its own requests asks of the host: refusals, posted requests, its clock and its
// callback.
#include "host/host.hpp"

namespace ssdsim::detail {

void Host::on_completion(std::function<void(const Completion&)> callback) {
    callback_ = callback ? std::make_shared<const decltype(callback)>(std::move(callback)) : nullptr;
}

// Never from inside the engine, so that the callback may call the drive.
void Host::deliver() {
    if (delivering_) return;
    delivering_ = true;
    const std::unique_ptr<bool, void (*)(bool*)> guard(&delivering_, [](bool* flag) { *flag = false; });
    while (!undelivered_.empty() && undelivered_.front().end <= held_at_) {
        const Completion completion = undelivered_.front();
        undelivered_.pop_front();
        if (const auto callback = callback_) (*callback)(completion);
    }
    if (thrown_) std::rethrow_exception(std::exchange(thrown_, nullptr));
}

/// Throws what refuses a request at once. A zone's rules depend on its turn, and are left to the caller.
void Host::require_possible(const Request& request) const {
    // Far more than any queue takes.
    constexpr Time last_arrival = end_of_time - 30 * 24h;
    if (refuses(request)) throw DeviceError(problem_);
    if (engine_.timed() && std::max(request.time, now()) > last_arrival)
        throw InputError(
            "the request would pass the limit of simulated time, 146 years. To let all requests complete, "
            "call drain in place of advance_to");
    if (zone_port_ == nullptr) port_->require_possible(request);
}

std::uint64_t Host::submit(const Request& request) {
    require_possible(request);
    const auto behind_posted = [&] {
        return waiting() != 0 && posted_.top().arrival <= std::max(earliest_arrival_, request.time);
    };
    if (behind_posted()) {
        held_at_ = Time::max();
        while (behind_posted()) step_with_posted(Time::max());
        require_possible(request);
    }
    try {
        if (zone_port_ != nullptr) zone_port_->require_possible(request);
    } catch (const DeviceError& error) {
        // Its other zones may last, so it takes more writes.
        if (problem_.empty()) problem_ = error.what();
        throw;
    }
    held_at_ = Time::max();
    const std::uint64_t id = submitted_;
    issue(request, admit(request));
    return id;
}

void Host::post(const Request& request, std::uint64_t tag) {
    require_possible(request);
    const Time present = engine_.timed() ? callers_time() : std::max(now(), earliest_arrival_);
    posted_.push({request, std::max(request.time, present), posts_++, tag});
}

/// As `step_towards`. A posted request takes the steps of `admit`, one by one, so that it fares the same
/// wherever the caller stops the clock.
bool Host::step_with_posted(Time time) {
    if (waiting() == 0 || posted_.top().arrival > time) return step_towards(time);
    const Time arrival = posted_.top().arrival;
    if (step_towards(arrival)) return true;
    engine_.run_until(arrival);
    set_trace_time(arrival);
    if (!has_room()) return step_towards_room(time);
    issue_posted();
    return true;
}

void Host::issue_posted() {
    engine_.limit_backlog();
    const Posted next = posted_.top();
    posted_.pop();
    const Request& request = next.request;
    earliest_arrival_ = std::max(earliest_arrival_, next.arrival);
    end_warmup(next.arrival);

    ZonePort::Verdict verdict{CommandStatus::ok, request.offset};
    try {
        if (refuses(request)) {
            verdict.status = CommandStatus::device_stopped;
        } else if (zone_port_ != nullptr) {
            verdict = zone_port_->judge(request);
        } else {
            port_->require_possible(request);
        }
    } catch (const InputError&) {
        verdict.status = CommandStatus::out_of_range;
    }

    const std::uint64_t id = submitted_;
    const Sender sender{.tenant = request.trace, .tag = next.tag};
    try {
        issue(request, next.arrival, engine_.timed() ? now() - next.arrival : 0ns, sender, verdict);
    } catch (const std::exception& error) {
        // It has been accepted, so it completes even so.
        stop(error);
        context_.origin = {};
        if (counting_) figures_.failed(request, sender);
        await(id, request, next.arrival, sender, {}, false, {CommandStatus::device_stopped, request.offset});
        if (dynamic_cast<const DeviceError*>(&error) == nullptr) throw;
    }
}

void Host::advance_to(Time time) {
    for (;;) {
        // The caller's clock follows the engine's, and stops at each completion on the way.
        const Time next = undelivered_.empty() || delivering_ ? now() : undelivered_.front().end;
        const Time reached = std::max(callers_time(), std::min({next, now(), time}));
        held_at_ = engine_.timed() ? reached : Time::max();
        earliest_arrival_ = std::max(earliest_arrival_, reached);
        deliver();
        if (!delivering_ && !undelivered_.empty() && undelivered_.front().end <= time) continue;
        if (now() > time || !step_with_posted(time)) break;
    }
    if (now() < time) engine_.run_until(time);
    if (engine_.timed()) held_at_ = std::max(callers_time(), time);
    earliest_arrival_ = std::max(earliest_arrival_, time);
}

std::size_t Host::in_flight() const {
    if (!engine_.timed()) return 0;
    const auto held = std::ranges::upper_bound(undelivered_, callers_time(), {}, &Completion::end);
    return in_flight_ + static_cast<std::size_t>(undelivered_.end() - held);
}

std::optional<Time> Host::next_event() const {
    Time next = Time::max();
    if (!undelivered_.empty()) next = undelivered_.front().end;
    if (waiting() != 0 && has_room()) next = std::min(next, std::max(posted_.top().arrival, now()));
    if (in_flight_ != 0) {
        require(!engine_.idle() || context_.background.due(), "a request in flight waits for an event");
        // Background work begins once the clock leaves its instant, since a request might yet come first.
        next = std::min(next, context_.background.due() ? now() + 1ns : Time::max());
        if (!engine_.idle()) next = std::min(next, engine_.next_time());
    }
    return next == Time::max() ? std::nullopt : std::optional(std::max(next, callers_time()));
}

}  // namespace ssdsim::detail
