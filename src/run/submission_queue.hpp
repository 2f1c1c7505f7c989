#pragma once

#include <cmath>

#include "core/fifo.hpp"
#include "host/host_figures.hpp"
#include "host/port.hpp"
#include "run/feed.hpp"

namespace ssdsim {

/// Lets things through at a rate. Each is paid for after it has passed, so that its size need not be known
/// before.
class TokenBucket {
public:
    /// It holds the tokens of `saved`, and is full at `start`.
    TokenBucket(std::optional<double> rate, Time saved, Time start)
        : ns_each_(rate ? 1e9 / *rate : 0), saved_(saved), due_(start - saved) {}

    [[nodiscard]] Time due() const { return due_; }
    void take(double tokens, Time now) {
        if (now - saved_ > due_) overpaid_ = 0;
        const double cost = std::min(tokens * ns_each_ - overpaid_, 0x1p61);
        overpaid_ = std::ceil(cost) - cost;
        due_ = std::max(due_, now - saved_) + Time(std::llround(std::ceil(cost)));
    }

private:
    double ns_each_;
    Time saved_;
    Time due_;
    double overpaid_ = 0;  // a part of a nanosecond
};

/// One job of a tenant: it takes requests from its feed as its pace allows, and holds them for the arbiter.
class SubmissionQueue {
public:
    struct Command {
        Request request;
        Time arrival;
        Time waited;  ///< For a place in this queue.
        Stretch stretch;
    };

    /// `tenant` outlives it. `part` is for `Request::trace`, unless the feed has several traces.
    SubmissionQueue(std::unique_ptr<Feed> feed, const TenantSettings& tenant, Sender sender,
                    std::optional<std::uint8_t> part);

    [[nodiscard]] Feed& feed() const { return *feed_; }
    [[nodiscard]] const TenantSettings& tenant() const { return tenant_; }
    [[nodiscard]] bool has_commands() const { return !commands_.empty(); }
    /// Whether it has given its last request, and that has completed.
    [[nodiscard]] bool has_ended() const { return ran_out_ && outstanding_ == 0; }

    /// Reads ahead, so that its first volumes get their numbers.
    void prime(const Port& port) { refill(0ns, 0ns, port); }
    void begin(Time time, HostFigures& figures);
    /// It submits no more.
    void stop() { ran_out_ = true; }

    /// Submits the next request, if that may go now. Otherwise it returns null, and sets `due` if only time
    /// is lacking.
    const Command* submit(Time now, const Port& port, Time& due);
    /// Takes the first command out. It lasts until the next is submitted.
    const Command& take() {
        __builtin_prefetch(ahead_.data());  // for when it has completed
        return commands_.pop();
    }
    [[nodiscard]] std::string place_of_last_taken() const {
        return feed_->place_of(commands_.size() + ahead_.size());
    }
    [[nodiscard]] const Command& first() const { return commands_.front(); }
    [[nodiscard]] Sender sender_of(const Command& command) const {
        Sender sender = sender_;
        sender.stretch = command.stretch;
        sender.warms_up = command.arrival < warm_at_;
        return sender;
    }
    void completed(Op op, Time time);

private:
    bool refill(Time now, Time earliest, const Port& port);
    Time take_place();

    std::unique_ptr<Feed> feed_;
    const TenantSettings& tenant_;
    std::span<Request> ahead_;
    Fifo<Command> commands_;
    Fifo<Time> freed_;          // when each free place became so
    std::uint32_t never_used_;  // the other free places
    std::uint32_t outstanding_ = 0;
    std::uint32_t depth_;
    Playback::Replay replay_;
    Sender sender_;
    std::optional<std::uint8_t> part_;
    bool plain_;  // it has no limit and never thinks
    bool thinking_ = false;
    bool ran_out_ = false;
    Stretch stretch_ = 0;
    Time began_{};
    Time warm_at_{};
    Time awake_at_ = Time::max();
    std::uint64_t since_thought_ = 0;
    TokenBucket requests_;
    TokenBucket bytes_;
};

}  // namespace ssdsim
