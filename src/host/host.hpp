#pragma once

#include <deque>

#include "core/pool.hpp"
#include "host/host_figures.hpp"
#include "host/port.hpp"

namespace ssdsim::detail {

/// Owns a stack, and issues requests to it through a bounded queue.
class Host final : Actor {
public:
    Host(Plan plan, DriveOptions options, Inspector::Factory inspect, std::size_t traces = 1, Stack::Footprint footprint = {});

    [[nodiscard]] const Plan& plan() const { return plan_; }
    [[nodiscard]] const Stack& stack() const { return stack_; }
    [[nodiscard]] const Port& port() const { return *port_; }
    [[nodiscard]] const HostFigures& figures() const { return figures_; }
    [[nodiscard]] HostFigures& figures() { return figures_; }
    [[nodiscard]] Time now() const { return context_.engine.now(); }
    [[nodiscard]] std::size_t in_flight() const { return in_flight_; }
    [[nodiscard]] std::uint64_t submitted() const { return submitted_; }
    [[nodiscard]] bool counting() const { return counting_; }

    void replay_closed() { closed_ = true; }
    void on_completion(std::function<void(const Completion&)> callback) { callback_ = std::move(callback); }

    /// Preconditions, unless that has been done. Call it before anything below.
    void prepare();
    /// Runs the clock until the request may be issued. Returns when it counts as having arrived.
    Time admit(const Request& request);
    /// Ends the warm-up. `admit` does it when the time comes.
    void start_counting();
    void issue(const Request& request, Time arrival);

    void advance_to(Time time);
    void drain();
    /// Lets background work end too, and makes the last check if asked to and checking.
    void finish(bool verify);

    [[nodiscard]] std::vector<Figure> read_figures() const;
    [[nodiscard]] Results results() const;

private:
    void step();
    bool step_towards(Time time);
    template <class Work>
    bool in_background(Work work);
    void recover_from_cut(bool ended_a_request);
    void deliver();
    void report_summary(const Figures& figures) const;

    void start(Ticket task, std::uint64_t arg) override;
    void wake(std::uint64_t /*arg*/) override {}

    Context& configure(Context& context) const;

    Plan plan_;
    DriveOptions options_;
    Context context_;
    Engine& engine_ = context_.engine;
    Stack stack_;
    std::unique_ptr<Inspector> inspector_;  // null unless checking
    std::unique_ptr<Port> port_;
    HostFigures figures_;
    Pool<Completion> pending_;
    std::function<void(const Completion&)> callback_;
    std::deque<Completion> undelivered_;
    Time earliest_arrival_{};
    std::uint64_t submitted_ = 0;
    std::size_t in_flight_ = 0;
    bool closed_;
    bool prepared_ = false;
    bool counting_ = false;
    bool delivering_ = false;
};

}  // namespace ssdsim::detail
