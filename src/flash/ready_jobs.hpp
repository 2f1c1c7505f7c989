#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "flash/job.hpp"
#include "ssdsim/core/table.hpp"

namespace ssdsim::detail {

/// The page that a copyback reads.
inline const OldPlace& source_of(const Job& job) {
    return job.batch->old_places[job.batch->steps[job.index].link];
}

/// The jobs that could start and wait for their dies: by age, and for multi-plane operations by row.
class ReadyJobs {
public:
    ReadyJobs(Memory& memory, const Geometry& g, bool by_row)
        : by_age_(g.dies()),
          dies_(g.dies()),
          rows_(g.pages_per_block),
          planes_(g.planes_per_die),
          by_row_(memory, by_row ? std::size_t{g.planes()} * rows_ * groups : 0) {}

    /// Null if there is none.
    [[nodiscard]] Job* oldest(std::uint32_t die, bool urgent) const {
        return by_age_[die][urgent ? 1 : 0].first();
    }

    void add(Job& job) {
        by_age_[job.die][job.urgent ? 1 : 0].insert(job);
        if (!by_row_.empty()) by_row_[first_plane(job) + job.plane].insert(job);
    }

    void remove(Job& job) {
        by_age_[job.die][job.urgent ? 1 : 0].remove(job);
        if (!by_row_.empty()) by_row_[first_plane(job) + job.plane].remove(job);
    }

    /// For each other plane of `job`'s die, calls `take` with the oldest job in the same row that `fits`.
    template <class Fits, class Take>
    void find_partners(const Job& job, Fits fits, Take take) {
        if (oldest(job.die, job.urgent) == nullptr) return;
        const JobLine<ByRow>* const lines = &by_row_[first_plane(job)];
        for (std::uint32_t plane = 0; plane < planes_; ++plane) {
            Job* other = plane == job.plane ? nullptr : lines[plane].first();
            while (other != nullptr && !fits(*other)) other = lines[plane].after(*other);
            if (other != nullptr) take(*other);
        }
    }

    /// Whether any job that is not urgent could be a partner for a read, or for a write, in this row.
    [[nodiscard]] bool any_in_row(std::uint32_t die, bool writes, std::uint32_t row) const {
        const JobLine<ByRow>* const lines = &by_row_[first_plane(writes ? 1 : 0, die, row)];
        return std::any_of(lines, lines + planes_, [](const JobLine<ByRow>& line) { return !line.empty(); });
    }
    [[nodiscard]] bool finds_partners() const { return !by_row_.empty(); }

private:
    struct ByRow : ByAge {
        static Links& links(Job& job) { return job.by_row; }
    };

    /// Reads, urgent reads and writes never share an operation, and are kept out of each other's way.
    static constexpr std::size_t groups = 3;

    [[nodiscard]] std::size_t first_plane(const Job& job) const {
        return first_plane(job.urgent ? 2 : job.command.writes() ? 1 : 0, job.die, job.row);
    }
    [[nodiscard]] std::size_t first_plane(std::size_t group, std::uint32_t die, std::uint32_t row) const {
        return (group * dies_ + die) * rows_ * planes_ + std::size_t{row} * planes_;
    }

    std::vector<std::array<JobLine<ByAge>, 2>> by_age_;
    std::size_t dies_;
    std::size_t rows_;
    std::uint32_t planes_;
    Table<JobLine<ByRow>> by_row_;
};

}  // namespace ssdsim::detail
