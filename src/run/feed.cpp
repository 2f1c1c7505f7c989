#include "run/feed.hpp"

#include <fmt/core.h>

#include <cmath>

namespace ssdsim {

Feed::Feed(std::unique_ptr<Source> source, const Playback& playback, std::string owner, bool timed,
           std::size_t batch_size)
    : source_(std::move(source)),
      batch_(batch_size),
      playback_(playback),
      owner_(std::move(owner)),
      rounds_(source_->phases().rounds) {
    if (!source_->has_arrival_times()) playback_.replay = Playback::Replay::closed;
    const bool open = replay() == Playback::Replay::open;
    needs_room_ = open ? timed && source_->is_partly_timed() : source_->needs_clock();
    if (needs_room_ && !timed)
        throw InputError(
            "workload.duration: unless the replay is open it goes by the device's clock, as does "
            "`writes.interval`, so it cannot run with --timing off. Give `requests`");
    unread_ = read(0ns);
    if (unread_ == 0) throw InputError(fmt::format("{} has no request", source_->name()));
}

// Of traces that are partly timed, the first request is that of the first trace.
std::size_t Feed::read(Time room) {
    if (needs_room_ && replay() == Playback::Replay::closed) {
        source_->offer_room({room, true});
    } else if (needs_room_ && (in_pass_ + pass_ != 0 || replay() == Playback::Replay::paced)) {
        const double in_pass =
            static_cast<double>(std::max(room - pass_start_, 0ns).count()) * playback_.speed;
        source_->offer_room(
            {Time(std::llround(std::min(in_pass, static_cast<double>(end_of_time.count())))), false});
    }
    const std::size_t count = source_->read(batch_);
    stretch_ = stretch_of(source_->phase(), rounds_);
    return count;
}

bool Feed::begin_pass() {
    if (!notes_) notes_ = source_->notes();
    if (passes() == playback_.repeat) return false;
    // One mean gap after the last request.
    const auto gaps = static_cast<std::int64_t>(std::max<std::uint64_t>(std::exchange(in_pass_, 0), 2) - 1);
    pass_start_ = last_time_ + std::max<Time>((last_time_ - pass_start_) / gaps, 1us);
    ++pass_;
    source_->rewind();
    return true;
}

std::span<Request> Feed::next(Time room) {
    std::size_t count = unread_ != 0 ? std::exchange(unread_, 0) : read(room);
    if (count == 0 && begin_pass()) count = read(room);
    const std::span batch(batch_.data(), count);
    if (batch.empty()) return batch;
    if (playback_.speed != 1 || pass_start_ != 0ns)
        for (Request& request : batch) request.time = scaled(request.time);
    if (numbering_) renumber(batch);
    if (playback_.repeat == for_ever || (needs_room_ && replay() != Playback::Replay::open))
        refuse_standstill(room, count);
    in_pass_ += count;
    last_time_ = batch.back().time;
    return batch;
}

Time Feed::scaled(Time time) const {
    const double exact = static_cast<double>(time.count()) / playback_.speed;
    if (exact + static_cast<double>(pass_start_.count()) >= static_cast<double>(end_of_time.count()))
        throw InputError(fmt::format(
            "trace time passes its limit of 146 years; raise {0}.speed or lower {0}.repeat", owner_));
    return pass_start_ + (playback_.speed == 1 ? time : Time(std::llround(exact)));
}

// A source numbers its volumes as they appear, so a new one is always the next.
void Feed::renumber(std::span<Request> batch) {
    for (Request& request : batch) {
        if (request.volume == volumes_.size()) {
            const std::optional<std::uint32_t> number = numbering_(*source_, request.volume);
            if (!number) {
                numbering_ = nullptr;
                return;
            }
            volumes_.push_back(*number);
        }
        if (request.volume < volumes_.size()) request.volume = volumes_[request.volume];
    }
}

/// What ends only by the clock never would, on a device that takes no time.
void Feed::refuse_standstill(Time room, std::size_t requests) {
    constexpr std::uint64_t most_at_once = 1 << 23;
    at_last_room_ = std::exchange(last_room_, room) == room ? at_last_room_ + requests : 0;
    if (at_last_room_ > most_at_once)
        throw InputError(
            fmt::format("{}: the device takes no time over its requests, as with trims, hits and reads of "
                        "pages that were never written, so it would never end. Set host.command_time, or end "
                        "it by `requests` (in a fio job, leave out time_based)",
                        source_->name()));
}

std::optional<double> Feed::progress() const {
    const std::optional<double> share = source_->progress();
    if (!share) return std::nullopt;
    return (static_cast<double>(pass_) + *share) / static_cast<double>(playback_.repeat);
}

std::vector<std::string> Feed::notes() const {
    std::vector<std::string> notes = notes_ ? *notes_ : source_->notes();
    if (playback_.speed != 1 && replay() == Playback::Replay::closed)
        notes.push_back(
            owner_ +
            ".speed has no effect on arrivals in a closed replay, but only on periodic work such as commits");
    return notes;
}

}  // namespace ssdsim
