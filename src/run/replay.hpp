#pragma once

#include <deque>

#include "host/host.hpp"
#include "output/series.hpp"
#include "ssdsim/sim/simulation.hpp"

namespace ssdsim {

/// Feeds a source to a host, pass after pass, and tells the caller's observers.
class Replay {
public:
    static constexpr std::size_t batch_size = 1024;

    Replay(detail::Host& host, Source& source, const RunOptions& options);

    /// The host has been prepared. `batch` holds the first requests, which have been read already.
    Results run(std::vector<Request>& batch);
    /// Lets what was issued end, and gives the results.
    Results conclude(Results::Ending ending, const std::string& problem = "");

private:
    [[nodiscard]] bool interrupted() const {
        return options_.drive.interrupt != nullptr && *options_.drive.interrupt;
    }
    std::size_t read(std::span<Request> batch);
    void play_passes(std::vector<Request>& batch);
    void renumber(std::uint32_t& volume);
    void play(std::span<Request> batch);
    [[nodiscard]] Time scaled(Time time) const;
    [[nodiscard]] Time series_time() const;
    void tell_progress(std::uint64_t pass) const;
    void reorder(const Completion& completion);

    detail::Host& host_;
    Source& source_;
    const RunOptions& options_;
    const HostSettings& settings_;
    std::optional<Series> series_;
    bool named_ = true;                   // its volumes, as far as is known
    std::vector<std::uint32_t> volumes_;  // the drive's number for each
    Time pass_start_{};
    Time last_time_{};
    std::optional<std::vector<std::string>> notes_;  // of the first pass
    std::deque<std::optional<Completion>> out_of_order_;
    std::uint64_t next_in_order_ = 0;
    bool abandoned_ = false;  // with work under way
};

}  // namespace ssdsim
