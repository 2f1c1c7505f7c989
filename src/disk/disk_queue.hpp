#pragma once

#include <boost/intrusive/slist.hpp>
#include <vector>

#include "core/critical_paths.hpp"
#include "core/pool.hpp"
#include "disk/disk_mechanics.hpp"

namespace ssdsim {

enum class DiskScheduler { elevator, fcfs, sptf };

/// Plays accesses on one arm. It chooses among the `depth` oldest only, so a choice takes bounded time
/// however many wait. Two that overlap keep their order if either is a write.
class DiskQueue final : Actor {
public:
    /// Where the time of the accesses that have ended went.
    struct Usage {
        Time since{};
        std::uint64_t accesses = 0;
        Time seek{};
        Time rotation{};
        Time busy{};
    };

    /// An access that has been passed over this many times the depth goes next.
    static constexpr std::uint64_t patience = 8;

    DiskQueue(Engine& engine, const DiskSpec& spec, DiskScheduler scheduler, std::uint32_t depth);

    Ticket submit(Bytes offset, Bytes length, bool write, Ticket after);

    [[nodiscard]] const DiskMechanics& mechanics() const { return mechanics_; }
    [[nodiscard]] const Usage& usage() const { return usage_; }
    void start_counting() { usage_ = {.since = engine_.now()}; }

private:
    struct Access
        : boost::intrusive::slist_base_hook<boost::intrusive::link_mode<boost::intrusive::normal_link>> {
        DiskMechanics::Place from;
        Bytes end = 0;
        Ticket task;
        std::uint64_t due = 0;       // the choice by which it must have been chosen
        std::uint32_t blockers = 0;  // older ones in the window that it must follow
        bool write = false;
        bool released = false;  // by what it waits for elsewhere
        detail::Work work;      // this and the next are for `--explain`
        Time issued{};

        [[nodiscard]] bool conflicts(const Access& other) const {
            return from.offset < other.end && other.from.offset < end && (write || other.write);
        }
    };

    void admit(Access& access);
    [[nodiscard]] std::uint64_t distance(const Access& access) const;
    [[nodiscard]] std::size_t choose() const;
    void run_next();
    void explain(detail::CriticalPaths& paths) const;

    void start(Ticket task, std::uint64_t arg) override;
    void wake(std::uint64_t arg) override;

    Engine& engine_;
    DiskMechanics mechanics_;
    DiskScheduler scheduler_;
    std::uint32_t depth_;
    Pool<Access> pool_;
    std::vector<Access*> window_;  // oldest first
    boost::intrusive::slist<Access, boost::intrusive::cache_last<true>> backlog_;
    std::uint64_t choices_ = 0;
    Access* running_ = nullptr;
    Time running_since_{};
    DiskMechanics::Positioning positioning_;
    Usage usage_;
    detail::Occupancy arm_;
};

}  // namespace ssdsim
