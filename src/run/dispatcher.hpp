#pragma once

#include <map>
#include <queue>

#include "run/replay.hpp"
#include "run/submission_queue.hpp"
#include "ssdsim/core/policy.hpp"

namespace ssdsim {

/// Runs submission queues on a host: it starts and ends them, and fills each free place from the one that the
/// arbiter chooses.
class Dispatcher {
public:
    Dispatcher(detail::Host& host, std::span<SubmissionQueue> queues);
    Dispatcher(const Dispatcher&) = delete;
    Dispatcher& operator=(const Dispatcher&) = delete;
    ~Dispatcher() { host_.report_to(nullptr); }

    void run(Replay& replay);
    /// The queue whose request was issued or read last.
    [[nodiscard]] const SubmissionQueue& last_used() const { return queues_[last_used_]; }

private:
    using Queue = Arbiter::Queue;
    using Wake = std::pair<Time, Queue>;

    struct State {
        bool sleeps = false;  // it is among the `wakes_`
        bool ended = false;
        bool background = false;
    };

    void begin_stage();
    void fill(Queue number);
    void end_one();
    void look_ahead() const;
    void dispatch(Replay& replay);
    void issue_fitted(Queue number, const SubmissionQueue::Command& command, Replay& replay);
    void refuse_starving(Queue served);

    detail::Host& host_;
    const Port& port_;
    const Zones* zones_;  // may be null
    std::span<SubmissionQueue> queues_;
    std::vector<State> states_;
    NamedPolicy<Arbiter> arbiter_;
    std::map<std::uint32_t, std::vector<Queue>> stages_;  // that have not begun
    std::priority_queue<Wake, std::vector<Wake>, std::greater<>> wakes_;
    Fifo<detail::Host::Freed> freed_;
    std::size_t running_ = 0;  // of the stage, but for the background
    std::size_t waiting_ = 0;  // commands
    std::size_t waiting_in_background_ = 0;
    std::uint64_t passed_over_ = 0;  // commands of the background in a row, while others waited
    std::uint64_t patience_ = std::uint64_t{1} << 22;
    Queue last_used_ = 0;
};

}  // namespace ssdsim
