#pragma once

#include <deque>
#include <functional>
#include <string_view>

#include "ssdsim/core/engine.hpp"

namespace ssdsim {

class Alarm;
class Wiring;

/// The alarms that have rung. The host makes their calls between events, in that order.
class Background {
public:
    [[nodiscard]] bool due() const { return !rung_.empty(); }
    void call_next();

private:
    friend class Alarm;

    std::deque<Alarm*> rung_;
};

/// Background work: a layer asks to be called at a time, or when a ticket ends. In the call it may do all
/// that it may for a request, and the power may fail. A request that arrives at the same instant goes first.
///
/// An alarm that is set stays as it is, so the call should look at how things stand, and set it again if need
/// be. It is not set during preconditioning, does not outlive a power cut, and does not prolong a run.
class Alarm final : Actor {
public:
    /// `key` is the parameter that asks for the work, and so refuses `--timing off`.
    Alarm(Wiring& wiring, std::string_view key, std::function<void()> call);
    ~Alarm() override;

    [[nodiscard]] bool is_set() const { return set_; }
    void set_at(Time time);
    void set_after(Ticket ticket);

private:
    friend class Background;

    void start(Ticket task, std::uint64_t arg) override;
    void wake(std::uint64_t arg) override;

    Engine& engine_;
    Background& background_;
    std::function<void()> call_;
    bool set_ = false;
};

}  // namespace ssdsim
