#include "serve/pacer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <thread>

#include "core/text.hpp"

namespace ssdsim::serve {

Pacer::Pacer(Drive& drive, bool holds, double slowdown, std::function<void(const Request&)> arrived)
    : drive_(drive), holds_(holds), slowdown_(slowdown), arrived_(std::move(arrived)) {
    if (!holds) return;
    drive.on_completion([](const Completion& completion) {
        Waiter& waiter = *std::bit_cast<Waiter*>(static_cast<std::uintptr_t>(completion.tag));
        waiter.completion = completion;
        waiter.wake.notify_one();
    });
}

Time Pacer::drive_time(Clock::time_point time) const {
    return std::chrono::floor<Time>((time - start_.value_or(time)) / slowdown_);
}

Pacer::Clock::time_point Pacer::wall_time(Time time) const {
    return start_.value_or(Clock::now()) + std::chrono::ceil<Time>(time * slowdown_);
}

void Pacer::serve(Request request) {
    // Before the lock, or a simulator that is behind would hide it.
    const Clock::time_point arrival = Clock::now();
    std::unique_lock lock(mutex_);
    if (closed_) throw DeviceError(fault_.empty() ? "the server is shutting down" : fault_);
    if (!start_) start_ = arrival;
    // A thread may have lost the race for the lock, and requests are recorded in the order of their times.
    request.time = last_arrival_ =
        std::max({drive_time(arrival), last_arrival_ + 1ns, holds_ ? drive_.now() : 0ns});
    if (!holds_) {
        try {
            drive_.submit(request);
        } catch (const DeviceError&) {
            // The one that stops the drive is counted, and must stop its replay too.
            if (!std::exchange(stopped_, true)) arrived_(request);
            throw;
        }
        return arrived_(request);
    }

    const auto own = waiters_.emplace(waiters_.end());
    try {
        drive_.post(request, std::bit_cast<std::uintptr_t>(&*own));
    } catch (const Error&) {
        waiters_.erase(own);
        throw;
    }
    arrived_(request);
    wait(*own, lock);
    const std::optional<Completion> completion = own->completion;
    waiters_.erase(own);
    if (keeper_ == nullptr && !waiters_.empty()) waiters_.front().wake.notify_one();
    if (!completion) throw DeviceError(fault_);
    if (completion->failed()) throw DeviceError(drive_.results().problem);
    late_.add(std::max<Time>(Clock::now() - wall_time(completion->end), 0ns));
    latency_us_ += microseconds(completion->latency()) * slowdown_;
}

void Pacer::wait(Waiter& own, std::unique_lock<std::mutex>& lock) {
    // The request may bring the next event forward.
    if (keeper_ != nullptr) keeper_->wake.notify_one();
    while (!own.completion && fault_.empty()) {
        if (keeper_ != nullptr) {
            own.wake.wait(lock);
            continue;
        }
        keeper_ = &own;
        keep_time(own, lock);
        keeper_ = nullptr;
    }
}

void Pacer::keep_time(Waiter& own, std::unique_lock<std::mutex>& lock) {
    // A sleep may end this much late, so the last of a wait is spent awake.
    constexpr Time oversleep = 150us;
    while (true) {
        catch_up(drive_time(Clock::now()));
        if (own.completion || !fault_.empty()) return;
        const Clock::time_point wake_at = wall_time(drive_.next_event().value_or(0ns)) - oversleep;
        if (Clock::now() < wake_at) {
            own.wake.wait_until(lock, wake_at);
        } else {
            lock.unlock();
            std::this_thread::yield();
            lock.lock();
        }
    }
}

void Pacer::catch_up(Time time) {
    try {
        // No further than the last completion, where a replay of the record would end too.
        for (auto next = drive_.next_event(); next && *next <= time; next = drive_.next_event())
            drive_.advance_to(*next);
    } catch (const DeviceError&) {
        // It has stopped in background work. The next write says so.
        return;
    } catch (const std::exception& error) {
        fault_ = error.what();
        closed_ = true;
        drive_.on_completion(nullptr);
        for (Waiter& waiter : waiters_) waiter.wake.notify_one();
    }
}

Results Pacer::results() {
    const std::scoped_lock lock(mutex_);
    return with_lateness(drive_.results());
}

Results Pacer::finish() {
    const std::scoped_lock lock(mutex_);
    closed_ = true;
    try {
        if (fault_.empty()) drive_.finish();
    } catch (const DeviceError&) {
        drive_.finish();  // which now knows
    }
    return with_lateness(drive_.results());
}

Results Pacer::with_lateness(Results results) const {
    if (results.fault.empty()) results.fault = fault_;
    if (!holds_) return results;
    late_.report(Figures(results.figures, "host.late", true));
    if (late_.count() == 0) return results;
    const auto replies = static_cast<double>(late_.count());
    const double mean_us = late_.total_us() / replies;
    results.notes.push_back(fmt::format("replies were late by {} in the mean, and by {} at most",
                                        human_time(mean_us), human_time(microseconds(late_.percentile(1)))));
    // To wake a thread takes some tens of microseconds anyway.
    if (mean_us > 30 && mean_us > 0.1 * latency_us_ / replies)
        results.warnings.push_back(fmt::format(
            "the simulator could not keep up: replies were late by {} in the mean, beside a latency of {}. "
            "So the client saw a slower drive than these figures show. Try a slowdown of {:.0f}",
            human_time(mean_us), human_time(latency_us_ / replies),
            std::ceil(slowdown_ * 10 * mean_us / std::max(latency_us_ / replies, 1.0))));
    return results;
}

}  // namespace ssdsim::serve
