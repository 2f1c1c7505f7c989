#include "run/submission_queue.hpp"

namespace ssdsim {

SubmissionQueue::SubmissionQueue(std::unique_ptr<Feed> feed, const TenantSettings& tenant, Sender sender,
                                 std::optional<std::uint8_t> part)
    : feed_(std::move(feed)),
      tenant_(tenant),
      never_used_(tenant.queue_depth),
      depth_(tenant.queue_depth),
      replay_(feed_->replay()),
      sender_(sender),
      part_(part),
      plain_(!tenant.is_limited() && tenant.think_time == 0ns),
      requests_(std::nullopt, 0ns, 0ns),
      bytes_(std::nullopt, 0ns, 0ns) {}

void SubmissionQueue::begin(Time time, HostFigures& figures) {
    began_ = awake_at_ = std::max(time, tenant_.delay);
    warm_at_ = began_ + tenant_.warmup_time;
    figures.count_since(warm_at_, sender_.tenant);
    requests_ = {tenant_.max_iops, tenant_.max_saved, began_};
    bytes_ = {tenant_.max_bandwidth, tenant_.max_saved, began_};
}

bool SubmissionQueue::refill(Time now, Time earliest, const Port& port) {
    // The clock may have jumped, as in an outage, and a closed loop would have asked when it had room.
    if (replay_ == Playback::Replay::closed)
        now = std::min(now, never_used_ == 0 ? std::max(earliest, freed_.front()) : earliest);
    ahead_ = feed_->next(now - began_);
    stretch_ = feed_->stretch();
    for (Request& request : ahead_) {
        if (tenant_.stream) request.stream = *tenant_.stream;
        if (part_) request.trace = *part_;
        port.prefetch(request);
    }
    ran_out_ = ahead_.empty();
    return !ran_out_;
}

/// Returns since when it could have been used.
inline Time SubmissionQueue::take_place() {
    ++outstanding_;
    if (never_used_ == 0) return std::max(freed_.pop(), awake_at_);
    --never_used_;
    return awake_at_;
}

const SubmissionQueue::Command* SubmissionQueue::submit(Time now, const Port& port, Time& due) {
    if (outstanding_ == depth_ || thinking_ || ran_out_) return nullptr;
    Time earliest = plain_ ? awake_at_ : std::max({awake_at_, requests_.due(), bytes_.due()});
    // Only what ends by the clock must not be read before its time.
    if (ahead_.empty() && (earliest <= now || !feed_->needs_room()) && !refill(now, earliest, port))
        return nullptr;
    const Time stated = replay_ == Playback::Replay::closed || ahead_.empty() ? 0ns : began_ + ahead_[0].time;
    earliest = std::max(earliest, stated);
    if (earliest > now) {
        due = earliest;
        return nullptr;
    }

    Command& command = commands_.push();
    command.request = ahead_[0];
    command.stretch = stretch_;
    ahead_ = ahead_.subspan(1);
    const Time room = take_place();
    command.arrival = replay_ == Playback::Replay::open ? stated : std::max(stated, room);
    command.waited = replay_ == Playback::Replay::open && plain_ ? now - stated : 0ns;
    if (!plain_) {
        requests_.take(1, now);
        bytes_.take(moves_data(command.request.op) ? static_cast<double>(command.request.length) : 0, now);
    }
    return &command;
}

void SubmissionQueue::completed(Op op, Time time) {
    --outstanding_;
    freed_.push() = time;
    if (plain_ || tenant_.think_time == 0ns) return;
    thinking_ |= has_length(op) && ++since_thought_ >= tenant_.think_every;
    if (!thinking_ || outstanding_ != 0) return;
    thinking_ = false;
    since_thought_ = 0;
    awake_at_ = time + tenant_.think_time;
}

}  // namespace ssdsim
