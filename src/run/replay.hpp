#pragma once

#include <deque>

#include "output/series.hpp"
#include "run/load.hpp"

namespace ssdsim {

/// Plays a load on a host, and tells the caller's observers.
class Replay {
public:
    static constexpr std::size_t batch_size = 1024;

    Replay(detail::Host& host, detail::Load& load, const RunOptions& options);

    /// The host has been prepared.
    Results run();
    /// Lets what was issued end, and gives the results.
    Results conclude(Results::Ending ending, const std::string& problem = "");

    // For the load.

    [[nodiscard]] bool interrupted() const {
        return options_.drive.interrupt != nullptr && *options_.drive.interrupt;
    }
    /// The host has admitted it.
    [[gnu::always_inline]] void before_issue(const Request& request) {
        if (!series_) return;
        last_time_ = request.time;
        if (host_.counting() && series_time() >= series_->due()) series_->read(reading(host_.read_figures()));
    }
    /// Call it often. It passes on one call for each batch of requests.
    void tell_progress() {
        if (host_.submitted() >= progress_due_) report_progress();
    }

private:
    [[nodiscard]] Time series_time() const { return options_.drive.timing ? host_.now() : last_time_; }
    Series::Reading reading(std::vector<Figure> figures);
    void report_progress();
    void reorder(const Completion& completion);
    void require_counting() const;

    detail::Host& host_;
    detail::Load& load_;
    const RunOptions& options_;
    std::optional<Series> series_;
    Time last_time_{};
    std::uint64_t progress_due_ = 0;
    std::deque<std::optional<Completion>> out_of_order_;
    std::uint64_t next_in_order_ = 0;
    bool abandoned_ = false;  // with work under way
};

}  // namespace ssdsim
