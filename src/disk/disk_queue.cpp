#include "disk/disk_queue.hpp"

#include <algorithm>
#include <bit>

namespace ssdsim {

DiskQueue::DiskQueue(Engine& engine, const DiskSpec& spec, DiskScheduler scheduler, std::uint32_t depth)
    : engine_(engine), mechanics_(spec), scheduler_(scheduler), depth_(depth) {
    window_.reserve(depth);
}

Ticket DiskQueue::submit(Bytes offset, Bytes length, bool write, Ticket after) {
    if (!engine_.timed()) return after;
    Access& access = pool_.take();
    access.from = mechanics_.place_of(offset);
    access.end = offset + length;
    access.write = write;
    access.released = false;
    access.issued = engine_.now();
    if (detail::CriticalPaths* paths = engine_.paths()) access.work = paths->new_work();
    if (window_.size() < depth_) {
        admit(access);
    } else {
        backlog_.push_back(access);
    }
    access.task = engine_.add(*this, std::bit_cast<std::uintptr_t>(&access), after);
    return access.task;
}

void DiskQueue::admit(Access& access) {
    access.due = choices_ + patience * depth_;
    access.blockers = 0;
    for (const Access* older : window_) access.blockers += access.conflicts(*older) ? 1 : 0;
    window_.push_back(&access);
}

void DiskQueue::start(Ticket /*task*/, std::uint64_t arg) {
    std::bit_cast<Access*>(static_cast<std::uintptr_t>(arg))->released = true;
    if (running_ == nullptr) run_next();
}

std::uint64_t DiskQueue::distance(const Access& access) const {
    // The elevator serves on the way up only: what is behind the head wraps round to a great distance.
    if (scheduler_ == DiskScheduler::elevator) return access.from.offset - mechanics_.head();
    return static_cast<std::uint64_t>(
        mechanics_.positioning(access.from, access.write, engine_.now()).total().count());
}

/// A position in the window, or its size if nothing can start.
std::size_t DiskQueue::choose() const {
    std::size_t best = window_.size();
    std::uint64_t least = 0;
    for (std::size_t i = 0; i < window_.size(); ++i) {
        const Access& access = *window_[i];
        if (!access.released || access.blockers != 0) continue;
        if (scheduler_ == DiskScheduler::fcfs || access.due <= choices_) return i;
        if (const std::uint64_t far = distance(access); best == window_.size() || far < least) {
            best = i;
            least = far;
        }
    }
    return best;
}

void DiskQueue::run_next() {
    const std::size_t chosen = choose();
    if (chosen == window_.size()) return;
    Access& access = *window_[chosen];
    if (const detail::CriticalPaths* paths = engine_.paths())
        arm_.take(engine_.now(), access.work, paths->horizon());
    ++choices_;
    for (std::size_t i = chosen + 1; i < window_.size(); ++i) {
        window_[i]->blockers -= window_[i]->conflicts(access) ? 1 : 0;
        window_[i - 1] = window_[i];
    }
    window_.pop_back();
    if (!backlog_.empty()) {
        admit(backlog_.front());
        backlog_.pop_front();
    }
    running_ = &access;
    running_since_ = engine_.now();
    positioning_ = mechanics_.positioning(access.from, access.write, engine_.now());
    mechanics_.move_head(access.end);
    engine_.schedule(
        engine_.now() + positioning_.total() + mechanics_.transfer(access.end - access.from.offset), *this,
        0);
}

void DiskQueue::explain(detail::CriticalPaths& paths) const {
    const auto [released, before] = paths.start_of(running_->task, running_->issued);
    const auto waited = paths.extended({.from = released,
                                        .to = running_since_,
                                        .work = running_->work,
                                        .kind = detail::CriticalPaths::Span::Kind::waiting,
                                        .behind = &arm_,
                                        .before = before});
    paths.explain(
        running_->task,
        paths.extended(
            {.from = running_since_, .to = engine_.now(), .work = running_->work, .before = waited}));
}

void DiskQueue::wake(std::uint64_t /*arg*/) {
    if (running_since_ >= usage_.since) {
        ++usage_.accesses;
        usage_.seek += positioning_.seek;
        usage_.rotation += positioning_.rotation;
        usage_.busy += engine_.now() - running_since_;
    }
    if (detail::CriticalPaths* paths = engine_.paths()) {
        explain(*paths);
        arm_.free(engine_.now(), paths->horizon());
    }
    // The arm still counts as held here, so that all that this releases takes part in the next choice.
    engine_.finish(running_->task);
    pool_.give_back(*running_);
    running_ = nullptr;
    run_next();
}

}  // namespace ssdsim
