#include "ssdsim/core/engine.hpp"

#include <algorithm>
#include <utility>

#include "core/critical_paths.hpp"
#include "ssdsim/core/error.hpp"

namespace ssdsim {

// Task 0 is never used, so the default ticket is always done.
Engine::Engine() : tasks_(1) {}

void Engine::grow() {
    free_ = static_cast<std::uint32_t>(tasks_.size());
    tasks_.emplace_back();
}

Ticket Engine::add_join(Ticket a, Ticket b) {
    const Ticket both = allocate(nullptr, 2);
    wait(2 * both.task(), a.task());
    wait(2 * both.task() + 1, b.task());
    return both;
}

template <bool explained>
inline void Engine::release(std::uint32_t index) {
    const std::uint32_t last = tasks_[index].last_waiter;
    detail::CriticalPaths::Path path = 0;
    if (explained && last != 0) path = paths_->ended({index, tasks_[index].generation}, tasks_[index].actor);
    recycle(index);
    if (last == 0) return;
    for (std::uint32_t link = 0, next = next_waiter(last); link != last;) {
        link = std::exchange(next, next_waiter(next));
        Task& waiter = tasks_[link / 2];
        if (waiter.actor == nullptr && --waiter.arg != 0) continue;
        if (explained) paths_->released({link / 2, waiter.generation}, path);
        waiter.next_waiter[0] = 0;
        (first_released_ == 0 ? first_released_ : tasks_[last_released_].next_waiter[0]) = link / 2;
        last_released_ = link / 2;
    }
}

// A work list and not recursion, since a chain of joins is as long as a request is large.
template <bool explained>
inline void Engine::release_in_turn(std::uint32_t index) {
    release<explained>(index);
    if (releasing_) return;
    releasing_ = true;
    while (first_released_ != 0) {
        const std::uint32_t next = first_released_;
        const Task& ready = tasks_[next];
        first_released_ = ready.next_waiter[0];
        if (ready.actor == nullptr) {
            release<explained>(next);
        } else {
            if (explained) paths_->starting({next, ready.generation});
            ready.actor->start({next, ready.generation}, ready.arg);
        }
    }
    releasing_ = false;
}

void Engine::release_waiters(std::uint32_t index) {
    if (paths_ != nullptr) [[unlikely]]
        return release_in_turn<true>(index);
    release_in_turn<false>(index);
}

void Engine::refuse_time() {
    throw InputError("simulated time passes its limit of 146 years; shorten the run");
}

void Engine::refuse_step() {
    throw Fault("work was issued that will never end: a layer or a medium has lost a task");
}

void Engine::poll() const {
    if (watch_) watch_();
}

void Engine::poll_in_turn() {
    steps_to_poll_ = steps_a_poll;
    poll();
}

void Engine::drain() {
    while (busy()) step();
}

void Engine::work_off_backlog() {
    const Time began = now_;
    while (unfinished_ + weight_ > max_backlog_) step();
    held_back_ += now_ - began;
}

void Engine::start(Ticket task, std::uint64_t arg) { schedule_finish(now_ + Time(arg), task); }

void Engine::wake(std::uint64_t arg) { finish({static_cast<std::uint32_t>(arg), tasks_[arg].generation}); }

void Server::start(Ticket task, std::uint64_t arg) {
    free_at_ = std::max(free_at_, engine_.now()) + Time(arg);
    engine_.schedule_finish(free_at_, task);
}

Ticket Outstanding::all(Ticket after) {
    Ticket all;
    for (const Ticket ticket : tickets_) all = engine_.join(all, ticket);
    tickets_.clear();
    return engine_.join(add(all), after);
}

void Outstanding::prune() {
    std::erase_if(tickets_, [&](Ticket ticket) { return engine_.done(ticket); });
    prune_at_ = 2 * tickets_.size() + 256;
}

}  // namespace ssdsim
