#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "flash/job.hpp"
#include "ssdsim/media/nand.hpp"

namespace ssdsim::detail {

/// The page that a copyback reads.
inline const OldPlace& source_of(const Job& job) {
    return job.batch->old_places[job.batch->steps[job.index].link];
}

/// The jobs that could start and wait for their dies: by age in the scheduler's queues, and for multi-plane
/// operations by row.
class DieQueues {
public:
    DieQueues(Memory& memory, const NandSettings& settings, bool by_row);

    /// The one that the flags stand for.
    static std::string usual_scheduler(const NandSettings& s) {
        return s.read_priority || s.suspend ? "read_priority" : "fifo";
    }

    [[nodiscard]] bool several() const { return queues_ > 1; }
    /// Gives a new job, which has its command, its queue.
    void assign(Job& job, const Origin& origin) {
        if (several()) ask_for_queue(job, origin);
    }

    /// Null if there is none.
    [[nodiscard]] Job* oldest(std::uint32_t die, std::uint32_t queue) const {
        return lines_[die].by_age[queue].first();
    }
    /// Whether a job waits in any queue but the first.
    [[nodiscard]] bool any_apart(std::uint32_t die) const { return lines_[die].apart != 0; }
    /// The head of the first queue that starts with an urgent job; null if there is none.
    [[nodiscard]] Job* urgent(std::uint32_t die) const {
        for (std::uint32_t queue = 1; any_apart(die) && queue < queues_; ++queue)
            if (Job* job = oldest(die, queue); job != nullptr && job->urgent) return job;
        return nullptr;
    }
    /// The scheduler's choice. There is `any_apart`.
    Job& chosen(std::uint32_t die, Time now);

    [[gnu::always_inline]] void add(Job& job) {
        lines_[job.die].by_age[job.queue].insert(job);
        if (job.queue != 0) ++lines_[job.die].apart;
        if (!by_row_.empty()) by_row_[first_plane(job) + job.plane].insert(job);
    }

    [[gnu::always_inline]] void remove(Job& job) {
        lines_[job.die].by_age[job.queue].remove(job);
        if (job.queue != 0) --lines_[job.die].apart;
        if (!by_row_.empty()) by_row_[first_plane(job) + job.plane].remove(job);
    }

    /// For each other plane of `job`'s die, calls `take` with the oldest job in the same row that `fits`.
    template <class Fits, class Take>
    void find_partners(const Job& job, Fits fits, Take take) {
        if (oldest(job.die, job.queue) == nullptr) return;
        const JobLine<ByRow>* const lines = &by_row_[first_plane(job)];
        for (std::uint32_t plane = 0; plane < planes_; ++plane) {
            Job* other = plane == job.plane ? nullptr : lines[plane].first();
            while (other != nullptr && !fits(*other)) other = lines[plane].after(*other);
            if (other != nullptr) take(*other);
        }
    }

    /// Whether any job of the first queue could be a partner for a read, or for a write, in this row.
    [[nodiscard]] bool any_in_row(std::uint32_t die, bool writes, std::uint32_t row) const {
        const JobLine<ByRow>* const lines = &by_row_[first_plane(writes ? 1 : 0, die, row)];
        return std::any_of(lines, lines + planes_, [](const JobLine<ByRow>& line) { return !line.empty(); });
    }
    [[nodiscard]] bool finds_partners() const { return !by_row_.empty(); }

    void start_counting() { figures_.start_counting(); }
    void report(const Figures& figures) const { figures_.report(figures.within("scheduler")); }

private:
    struct Lines {
        std::uint64_t apart = 0;
        std::array<JobLine<ByAge>, DieScheduler::most_queues> by_age;
    };

    struct ByRow : ByAge {
        static Links& links(Job& job) { return job.by_row; }
    };

    /// Reads, writes and the jobs of other queues never share an operation, and are kept out of each other's
    /// way.
    static constexpr std::size_t groups = 3;

    [[nodiscard]] std::size_t first_plane(const Job& job) const {
        return first_plane(job.queue != 0 ? 2 : job.command.writes() ? 1 : 0, job.die, job.row);
    }
    [[nodiscard]] std::size_t first_plane(std::size_t group, std::uint32_t die, std::uint32_t row) const {
        return (group * dies_ + die) * rows_ * planes_ + std::size_t{row} * planes_;
    }

    void ask_for_queue(Job& job, const Origin& origin);

    PolicyFigures figures_;
    NamedPolicy<DieScheduler> scheduler_;
    std::uint32_t queues_;
    std::vector<Lines> lines_;  // of each die
    std::size_t dies_;
    std::size_t rows_;
    std::uint32_t planes_;
    Table<JobLine<ByRow>> by_row_;
};

}  // namespace ssdsim::detail
