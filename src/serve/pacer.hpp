#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <list>
#include <mutex>

#include "ssdsim/sim/drive.hpp"

namespace ssdsim::serve {

/// Puts a drive on the wall clock, for any number of threads. The drive's time starts with its first request.
///
/// It has no thread of its own, since to wake one takes as long as a request to a fast drive. One of those
/// that wait moves the clock for all.
class Pacer {
public:
    /// Unless it `holds` replies, they go at once. `arrived` gets each request that is accepted, in order.
    Pacer(Drive& drive, bool holds, double slowdown, std::function<void(const Request&)> arrived);

    /// The request arrives now. Returns when it ends. Throws a DeviceError if the drive has stopped, or is
    /// closed.
    void serve(Request request);

    /// The drive's, with how late the replies were.
    Results results();
    /// The same once all work has ended. No more requests are taken.
    Results finish();

private:
    using Clock = std::chrono::steady_clock;

    struct Waiter {
        std::condition_variable wake;
        std::optional<Completion> completion;
    };

    [[nodiscard]] Time drive_time(Clock::time_point time) const;
    [[nodiscard]] Clock::time_point wall_time(Time time) const;
    void catch_up(Time time);
    void wait(Waiter& own, std::unique_lock<std::mutex>& lock);
    void keep_time(Waiter& own, std::unique_lock<std::mutex>& lock);
    [[nodiscard]] Results with_lateness(Results results) const;

    std::mutex mutex_;
    Drive& drive_;
    bool holds_;
    double slowdown_;
    std::function<void(const Request&)> arrived_;
    std::optional<Clock::time_point> start_;
    Time last_arrival_ = -1ns;
    std::list<Waiter> waiters_;
    Waiter* keeper_ = nullptr;
    Histogram late_;
    double latency_us_ = 0;  // of all those, on the wall clock
    std::string fault_;
    bool stopped_ = false;
    bool closed_ = false;
};

}  // namespace ssdsim::serve
