#pragma once

#include <vector>

#include "flash/job.hpp"
#include "flash/timing.hpp"

namespace ssdsim::detail {

/// Under `--explain`: notes what holds each die and channel, and says how each command's time went.
class FlashExplainer {
public:
    /// Of a command on its die.
    struct Stay {
        Time began;
        Time loaded;  ///< When the data of a program was in,
        Time cells;   ///< and how long it then took.
        bool retried;
        Time queued;  ///< For the channel, if so.
    };

    FlashExplainer(Context& context, const Nand& nand, const FlashTiming& timing);

    void issued(Job& job);
    void issued(Batch& batch);
    /// What it waited for elsewhere has ended.
    void released(const Job& job);
    void released(Batch& batch);

    void die_taken(const Job& job, Time from);
    void die_freed(std::uint32_t die, Time from) { dies_[die].free(from, paths_.horizon()); }
    void channel_taken(const Job& job, Time from) {
        if (shares_channels_) channel_of(job).take(from, work_of(job), paths_.horizon());
    }
    void ending(const Job& job, const Stay& stay);

private:
    using Path = CriticalPaths::Path;

    static Work work_of(const Job& job);
    Occupancy& channel_of(const Job& job) { return channels_[job.die % channels_.size()]; }
    LatencyPart& holdup_of(const Job& job) { return holdups_[nand_.block_of(job.command.page)]; }
    Path path_of(const Job& job, CriticalPaths::Start start, const Stay& stay);
    Path path_of(const Batch& batch);

    CriticalPaths& paths_;
    const Engine& engine_;
    const Nand& nand_;
    const FlashTiming& timing_;
    bool shares_channels_;  // or else no transfer ever waits
    std::vector<Occupancy> dies_;
    std::vector<Occupancy> channels_;
    /// What the block's first write last waited for, and so all behind it, though their die may be idle.
    Table<LatencyPart, Pbn> holdups_;
};

}  // namespace ssdsim::detail
