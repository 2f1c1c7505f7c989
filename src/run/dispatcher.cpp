#include "run/dispatcher.hpp"

namespace ssdsim {

Dispatcher::Dispatcher(detail::Host& host, std::span<SubmissionQueue> queues)
    : host_(host), port_(host.port()), zones_(port_.zones()), queues_(queues) {
    ArbiterSettings settings{.queues = {}, .burst = host.plan().host.burst};
    for (SubmissionQueue& queue : queues) {
        const TenantSettings& tenant = queue.tenant();
        stages_[tenant.stage].push_back(static_cast<Queue>(states_.size()));
        states_.push_back({.background = tenant.background});
        settings.queues.push_back(tenant.priority);
        patience_ += std::max({tenant.priority.weight, tenant.queue_depth, settings.burst});
    }
    const std::string& name = host.plan().host.arbitration;
    arbiter_ = {"host.arbitration=" + name,
                [&] { return Registry<ArbiterType>::find(name)->make(settings); }};
    host.report_to(&freed_);
}

void Dispatcher::run(Replay& replay) {
    for (SubmissionQueue& queue : queues_) queue.prime(port_);
    while (!replay.interrupted()) {
        while (!freed_.empty()) {
            const auto [queue, op, time] = freed_.pop();
            if (queue == Sender::no_queue) continue;
            queues_[queue].completed(op, time);
            fill(queue);
        }
        while (running_ == 0 && !stages_.empty()) begin_stage();
        // The other events of this instant go first, unless the clock has jumped, as in an outage.
        const bool is_late = !wakes_.empty() && wakes_.top().first < host_.now();
        if (waiting_ != 0 && host_.has_room() && !is_late) {
            dispatch(replay);
        } else if (running_ == 0 && waiting_ == 0) {
            return;
        } else if (is_late || host_.wait_until(wakes_.empty() ? Time::max() : wakes_.top().first)) {
            while (!wakes_.empty() && wakes_.top().first <= host_.now()) {
                const Queue queue = wakes_.top().second;
                wakes_.pop();
                states_[queue].sleeps = false;
                fill(queue);
            }
        }
    }
}

void Dispatcher::begin_stage() {
    const std::vector<Queue> stage = std::move(stages_.extract(stages_.begin()).mapped());
    for (const Queue queue : stage) running_ += states_[queue].background ? 0 : 1;
    for (const Queue queue : stage) {
        queues_[queue].begin(host_.now(), host_.figures());
        fill(queue);
    }
}

inline void Dispatcher::fill(Queue number) {
    SubmissionQueue& queue = queues_[last_used_ = number];
    State& state = states_[number];
    Time due = Time::max();
    while (const SubmissionQueue::Command* command = queue.submit(host_.now(), port_, due)) {
        arbiter_.call<&Arbiter::submitted>(number, command->request, command->arrival);
        ++waiting_;
        waiting_in_background_ += state.background ? 1 : 0;
    }
    if (due != Time::max() && !std::exchange(state.sleeps, true)) {
        if (due > end_of_time)
            throw InputError("simulated time passes its limit of 146 years; shorten the run");
        wakes_.emplace(due, number);
    }
    if (queue.has_ended() && !std::exchange(state.ended, true) && !state.background) end_one();
}

/// When the last job of the last stage ends, the background tenants stop too.
void Dispatcher::end_one() {
    if (--running_ != 0 || !stages_.empty()) return;
    for (SubmissionQueue& queue : queues_) queue.stop();
}

/// So many queues do not fit the processor's cache. Each step fetches what the next will look at.
inline void Dispatcher::look_ahead() const {
    if (const std::optional<Queue> far = arbiter_.call<&Arbiter::guess>(12); far && *far < queues_.size())
        for (std::size_t line = 0; line < sizeof(SubmissionQueue); line += 64)
            __builtin_prefetch(reinterpret_cast<const char*>(&queues_[*far]) + line);
    if (const std::optional<Queue> near = arbiter_.call<&Arbiter::guess>(8);
        near && *near < queues_.size() && queues_[*near].has_commands()) {
        __builtin_prefetch(&queues_[*near].first());
        __builtin_prefetch(&queues_[*near].first().stretch);
    }
    if (const std::optional<Queue> next = arbiter_.call<&Arbiter::guess>(4);
        next && *next < queues_.size() && queues_[*next].has_commands()) {
        const SubmissionQueue& queue = queues_[*next];
        port_.prefetch(queue.first().request);
        host_.figures().prefetch(queue.sender_of(queue.first()).tenant, queue.first().request.op);
    }
}

inline void Dispatcher::dispatch(Replay& replay) {
    if (queues_.size() > 64) look_ahead();
    const Queue number = arbiter_.call<&Arbiter::choose>();
    if (number >= queues_.size() || !queues_[number].has_commands())
        arbiter_.fail(fmt::format("chose queue {}, which holds no command", number));
    if (states_[number].background) {
        if (waiting_ != waiting_in_background_-- && ++passed_over_ > patience_) refuse_starving(number);
    } else {
        passed_over_ = 0;
    }
    --waiting_;
    SubmissionQueue& queue = queues_[last_used_ = number];
    const SubmissionQueue::Command& command = queue.take();
    host_.admit_now(command.arrival);
    if (zones_ != nullptr && queue.feed().zone_workload() != nullptr)
        return issue_fitted(number, command, replay);
    replay.before_issue(command.request);
    host_.issue(command.request, command.arrival, command.waited, queue.sender_of(command));
    replay.tell_progress();
}

/// The zone commands that go first take places in the drive, but none in the tenant's queue.
void Dispatcher::issue_fitted(Queue number, const SubmissionQueue::Command& command, Replay& replay) {
    const SubmissionQueue& queue = queues_[number];
    const auto issue = [&](const Request& request) {
        Sender sender = queue.sender_of(command);
        sender.queue = Sender::no_queue;
        replay.before_issue(request);
        host_.issue(request, host_.now(), 0ns, sender);
        host_.next_room();
    };
    const std::optional<Request> request =
        queue.feed().zone_workload()->fit(command.request, *zones_, std::cref(issue));
    if (!request) {
        freed_.push() = {number, Op::flush, host_.now()};
        return;
    }
    replay.before_issue(*request);
    host_.issue(*request, command.arrival, command.waited, queue.sender_of(command));
    replay.tell_progress();
}

void Dispatcher::refuse_starving(Queue served) {
    throw InputError(
        fmt::format("host.tenants.{}: it runs until the others have ended, and leaves them no turn. Make it "
                    "not urgent, give it a rate limit, or a queue_depth below the host's",
                    queues_[served].tenant().name));
}

}  // namespace ssdsim
