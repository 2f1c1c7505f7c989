#include "ssdsim/core/background.hpp"

#include <algorithm>
#include <utility>

#include "ssdsim/core/component.hpp"

namespace ssdsim {

void Background::call_next() {
    Alarm& alarm = *rung_.front();
    rung_.pop_front();
    alarm.set_ = false;
    alarm.call_();
}

Alarm::Alarm(Wiring& wiring, std::string_view key, std::function<void()> call)
    : engine_(wiring.context().engine), background_(wiring.context().background), call_(std::move(call)) {
    wiring.need_clock(key);
}

// One that waits for a ticket has rung by now, since the engine is drained before layers are built again.
Alarm::~Alarm() {
    if (!set_) return;
    engine_.cancel(*this, 0);
    std::erase(background_.rung_, this);
}

void Alarm::set_at(Time time) {
    if (!engine_.timed() || time > end_of_time || std::exchange(set_, true)) return;
    engine_.schedule(std::max(time, engine_.now()), *this, 0);
}

void Alarm::set_after(Ticket ticket) {
    if (!engine_.timed() || std::exchange(set_, true)) return;
    engine_.add(*this, 0, ticket);
}

void Alarm::start(Ticket task, std::uint64_t arg) {
    wake(arg);
    engine_.finish(task);
}

void Alarm::wake(std::uint64_t /*arg*/) { background_.rung_.push_back(this); }

}  // namespace ssdsim
