#pragma once

#include <functional>
#include <memory>
#include <span>

#include "host/phase_figures.hpp"
#include "stack/tenant_settings.hpp"
#include "trace/workload/zone_workload.hpp"

namespace ssdsim {

/// A source, pass after pass, with its times scaled and its volumes numbered for the drive.
class Feed {
public:
    /// The drive's number for a volume that is new; nothing if the source's own numbers are to stand.
    using Numbering = std::function<std::optional<std::uint32_t>(const Source&, std::uint32_t)>;

    static constexpr std::uint64_t for_ever = ~std::uint64_t{0};

    /// Reads the first requests. Throws an InputError if there is none, or if the source needs a clock that
    /// is off. `owner` has the keys of `playback`.
    Feed(std::unique_ptr<Source> source, const Playback& playback, std::string owner, bool timed,
         std::size_t batch_size);

    [[nodiscard]] Source& source() const { return *source_; }
    /// The same, if each of its requests must be fitted to the zones.
    [[nodiscard]] ZoneWorkload* zone_workload() const { return zone_workload_; }
    /// The file and line of a request, for a message. `next` has given `ago` more since.
    [[nodiscard]] std::string place_of(std::uint64_t ago) const {
        const std::string place = source_->place_of(ago);
        return place.empty() ? source_->name() : place;
    }
    /// Closed, if the source has no times.
    [[nodiscard]] Playback::Replay replay() const { return playback_.replay; }
    /// Whether `next` must be told when the device has room.
    [[nodiscard]] bool needs_room() const { return needs_room_; }
    void number_volumes(Numbering numbering) { numbering_ = std::move(numbering); }

    /// The next requests, which last until the next call; none at the end. Times count from the feed's start.
    std::span<Request> next(Time room);
    /// The phase and round of the requests that `next` gave last.
    [[nodiscard]] Stretch stretch() const { return stretch_; }

    [[nodiscard]] std::optional<double> progress() const;
    [[nodiscard]] std::vector<std::string> notes() const;
    [[nodiscard]] std::uint64_t passes() const { return pass_ + 1; }

private:
    std::size_t read(Time room);
    bool begin_pass();
    [[nodiscard]] Time scaled(Time time) const;
    void renumber(std::span<Request> batch);
    void refuse_standstill(Time room, std::size_t requests);

    std::unique_ptr<Source> source_;
    ZoneWorkload* zone_workload_ = dynamic_cast<ZoneWorkload*>(source_.get());
    std::vector<Request> batch_;
    Playback playback_;
    std::string owner_;
    std::uint32_t rounds_;
    bool needs_room_ = false;
    std::size_t unread_ = 0;  // of the first batch
    Stretch stretch_ = 0;
    Numbering numbering_;
    std::vector<std::uint32_t> volumes_;  // the drive's number for each
    std::uint64_t pass_ = 0;
    std::uint64_t in_pass_ = 0;  // requests
    Time pass_start_{};
    Time last_time_{};
    Time last_room_{};
    std::uint64_t at_last_room_ = 0;
    std::optional<std::vector<std::string>> notes_;  // of the first pass
};

}  // namespace ssdsim
