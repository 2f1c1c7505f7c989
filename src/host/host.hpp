#pragma once

#include <bit>
#include <deque>
#include <exception>
#include <queue>

#include "core/critical_paths.hpp"
#include "core/pool.hpp"
#include "host/host_figures.hpp"
#include "host/past_input.hpp"
#include "host/zone_port.hpp"
#include "ssdsim/sim/drive_options.hpp"
#include "stack/saved_drive.hpp"

namespace ssdsim::detail {

/// Ends whatever a host is doing. Only its figures may be read after that.
class Interrupted : public std::exception {};

/// Owns a stack, and issues requests to it through a bounded queue.
///
/// The engine's clock jumps, in a recovery and to work off a backlog. A caller that owns the time sees none
/// of that: its clock stays behind, and completions wait for it.
class Host final : Actor {
public:
    /// A request of this queue has completed.
    struct Freed {
        std::uint32_t queue;
        Op op;
        Time time;
    };

    /// It starts from `saved`, or else as the plan says. `host.addresses=split` makes so many `parts`.
    Host(Plan plan, DriveOptions options, Inspector::Factory inspect, std::size_t parts = 1,
         Stack::Footprint footprint = {}, std::unique_ptr<SavedDrive> saved = nullptr);

    [[nodiscard]] const Plan& plan() const { return plan_; }
    [[nodiscard]] const DriveOptions& options() const { return options_; }
    [[nodiscard]] const Stack& stack() const { return stack_; }
    [[nodiscard]] const Port& port() const { return *port_; }
    [[nodiscard]] const HostFigures& figures() const { return figures_; }
    [[nodiscard]] HostFigures& figures() { return figures_; }
    [[nodiscard]] PastInput& past_input() { return past_input_; }
    [[nodiscard]] Time now() const { return context_.engine.now(); }
    /// By a DeviceError.
    [[nodiscard]] bool has_stopped() const { return !problem_.empty(); }
    [[nodiscard]] std::uint64_t submitted() const { return submitted_; }
    [[nodiscard]] bool counting() const { return counting_; }

    [[nodiscard]] Playback::Replay replay() const { return replay_; }
    [[nodiscard]] Bytes bytes_programmed() const;

    /// Throws an InputError if the warm-up then needs a clock that is off.
    void set_replay(Playback::Replay replay);
    /// From now on, a call that goes on for long after `DriveOptions::interrupt` is raised throws
    /// `Interrupted`.
    void heed_interrupt();
    void on_completion(std::function<void(const Completion&)> callback);

    /// Preconditions or loads, unless that has been done. Call it before anything below.
    void prepare();
    /// Runs the clock until the queue has room, and returns when that came.
    Time next_room();
    /// Runs the clock until the request may be issued. Returns when it counts as having arrived.
    Time admit(const Request& request) {
        earliest_arrival_ = std::max(earliest_arrival_, request.time);
        if (!context_.engine.timed()) set_trace_time(earliest_arrival_);
        const Time arrival = context_.engine.timed() ? wait_for_room() : earliest_arrival_;
        end_warmup(arrival);
        return arrival;
    }

    // For a caller with queues of its own, which issues only while there is room.

    [[nodiscard]] bool has_room() const { return in_flight_ < plan_.host.queue_depth; }
    /// From now on each completion is added to `freed`, unless that is null.
    void report_to(Fifo<Freed>* freed) { freed_ = freed; }
    /// Runs the clock until a request has completed, or to `time`. Returns whether it got there.
    bool wait_until(Time time);
    /// In place of `admit`.
    void admit_now(Time arrival) {
        set_trace_time(now());
        engine_.limit_backlog();
        end_warmup(arrival);
    }

    /// Ends the warm-up. `admit` does it when the time comes.
    void start_counting();

    [[gnu::always_inline]] void issue(const Request& request, Time arrival, Stretch stretch = 0) {
        issue(request, arrival, context_.engine.timed() ? now() - arrival : 0ns,
              {.stretch = stretch, .tenant = request.trace});
    }
    /// `waited` is how long it stood outside a full queue.
    [[gnu::always_inline]] void issue(const Request& request, Time arrival, Time waited,
                                      const Sender& sender) {
        if (zone_port_ != nullptr) {
            issue_to_zones(request, arrival, waited, sender);
        } else {
            issue(request, arrival, waited, sender, {CommandStatus::ok, request.offset});
        }
        if (!undelivered_.empty() || thrown_) deliver();
    }

    // As a `Drive` has them.

    std::uint64_t submit(const Request& request);
    void post(const Request& request, std::uint64_t tag);
    [[nodiscard]] Time callers_time() const { return std::min(now(), held_at_); }
    [[nodiscard]] std::size_t in_flight() const;
    [[nodiscard]] std::size_t waiting() const { return posted_.size(); }
    [[nodiscard]] std::optional<Time> next_event() const;
    void advance_to(Time time);
    void drain();
    void cut_power();
    void reset_figures();

    /// Lets background work end too, and makes the last check if asked to and checking.
    void finish(bool verify);

    /// Gives `write` the bytes of a saved drive.
    void save(std::function<void(std::string_view)> write);

    [[nodiscard]] std::vector<Figure> read_figures() const;
    /// `source` is where the requests came from, if that is known.
    [[nodiscard]] Results results(const Source* source = nullptr) const;

private:
    // For the limit on the engine's backlog.
    static constexpr std::int64_t tasks_a_page = 16;
    static constexpr Bytes least_page = 4 * KiB;
    static constexpr Bytes small_request = 16 * KiB;

    struct Pending : Completion {
        std::uint32_t queue;
        Stretch stretch;
    };

    struct Posted {
        Request request;
        Time arrival;
        std::uint64_t number;
        std::uint64_t tag;

        bool operator>(const Posted& other) const {
            return std::pair(arrival, number) > std::pair(other.arrival, other.number);
        }
    };

    [[gnu::always_inline]] void issue(const Request& request, Time arrival, Time waited, const Sender& sender,
                                      ZonePort::Verdict verdict) {
        const bool sound = verdict.status == CommandStatus::ok;
        if (inspector_) inspector_->before_request(submitted_);
        if (counting_) figures_.issued(request, arrival, waited, sender);
        if (counting_ && !sound) figures_.failed(request, sender);
        if (paths_) paths_->issuing();
        const std::uint64_t id = submitted_++;
        context_.origin = {id, sender.tenant,
                           request.op == Op::read ? Origin::Class::read : Origin::Class::write};
        if (request.length > small_request && context_.engine.timed())
            engine_.allow_backlog(extra_tasks(request));
        Ticket done;
        bool cut = false;
        try {
            try {
                if (sound) done = port_->issue(request);
            } catch (const PowerCut&) {
                cut = true;
                if (zone_port_ == nullptr) verdict.status = CommandStatus::power_cut;
                done = end_cut_request(context_.origin);
            }
        } catch (const Interrupted&) {
            if (counting_) figures_.cut_short(request, port_->issued(), sender);
            stopped_ = true;
            throw;
        } catch (const DeviceError& error) {
            stop(error);
            throw;
        }
        context_.origin = {};
        await(id, request, arrival, sender, done, cut, verdict);
    }
    void issue_to_zones(const Request& request, Time arrival, Time waited, const Sender& sender);
    Ticket end_cut_request(Origin origin);

    void end_warmup(Time arrival) {
        if (!counting_ && submitted_ >= plan_.host.warmup && arrival >= plan_.host.warmup_time)
            start_counting();
    }

    [[gnu::always_inline]] void await(std::uint64_t id, const Request& request, Time arrival,
                                      const Sender& sender, Ticket done, bool cut,
                                      ZonePort::Verdict verdict) {
        if (!context_.engine.timed()) {
            if (callback_)
                keep_for_callback({.id = id,
                                   .request = request,
                                   .arrival = arrival,
                                   .end = arrival,
                                   .counted = counting_,
                                   .cut = cut,
                                   .tenant = sender.tenant,
                                   .status = verdict.status,
                                   .address = verdict.address,
                                   .tag = sender.tag});
            return;
        }
        Pending& pending = pending_.take();
        // Field by field, since a temporary would be stored in parts and loaded whole, which stalls.
        pending.id = id;
        pending.request = request;
        pending.arrival = arrival;
        pending.counted = counting_;
        pending.cut = cut;
        pending.status = verdict.status;
        pending.address = verdict.address;
        pending.tag = sender.tag;
        pending.tenant = sender.tenant;
        pending.job = sender.job;
        pending.tenant_warms_up = sender.warms_up;
        pending.queue = sender.queue;
        pending.stretch = sender.stretch;
        ++in_flight_;
        context_.engine.add(*this, std::bit_cast<std::uintptr_t>(&pending), done);
    }

    [[nodiscard]] std::int64_t extra_tasks(const Request& request) const;
    void set_trace_time(Time time) {
        context_.trace_time =
            Time(std::clamp((epoch_ + time).count(), context_.trace_time.count(), end_of_time.count()));
    }
    Time wait_for_room();
    void keep_for_callback(const Completion& completion);
    [[nodiscard]] bool background_is_due() const;
    void step();
    bool step_towards(Time time);
    template <class Work>
    bool in_background(Work work);
    bool step_towards_room(Time time);
    void recover_from_cut(std::uint64_t ended_requests);
    void stop(const std::exception& error);
    [[gnu::always_inline]] inline void complete(Pending& completion);

    /// A worn-out zone is a problem too, but leaves the stack sound.
    [[nodiscard]] bool is_dead() const { return stopped_ && has_stopped(); }
    /// A drive that has stopped can still be read, as a real one.
    [[nodiscard]] bool refuses(const Request& request) const { return is_dead() && writes_data(request.op); }
    void require_possible(const Request& request) const;
    bool step_with_posted(Time time);
    void issue_posted();
    void deliver();

    void report_summary(const Figures& figures) const;

    void start(Ticket task, std::uint64_t arg) override;
    void wake(std::uint64_t /*arg*/) override {}

    void persist(StateStream& state);
    Context& configure(Context& context) const;

    Plan plan_;
    DriveOptions options_;
    std::unique_ptr<SavedDrive> saved_;  // until it has been loaded
    Context context_;
    Engine& engine_ = context_.engine;
    std::unique_ptr<CriticalPaths> paths_;  // null unless explaining
    Stack stack_;
    std::unique_ptr<Inspector> inspector_;  // null unless checking
    std::unique_ptr<Port> port_;
    ZonePort* zone_port_ = dynamic_cast<ZonePort*>(port_.get());
    HostFigures figures_;
    Pool<Pending> pending_;
    Fifo<Freed>* freed_ = nullptr;
    std::priority_queue<Posted, std::vector<Posted>, std::greater<>> posted_;
    std::uint64_t posts_ = 0;
    std::optional<std::vector<Pending*>> cut_off_;  // while `cut_power` waits for the drive
    // Shared, so that it may replace itself.
    std::shared_ptr<const std::function<void(const Completion&)>> callback_;
    std::deque<Completion> undelivered_;  // by their ends
    std::exception_ptr thrown_;           // by `on_flash_operation`, inside the engine
    std::string problem_;
    std::vector<std::string> notes_;
    std::vector<std::string> load_warnings_;
    PastInput past_input_;
    std::optional<std::uint32_t> state_checksum_;
    Time epoch_{};  // the trace time at which the drive was saved
    Time earliest_arrival_{};
    Time held_at_ = Time::max();  // the caller's clock, if that may be behind
    Time place_freed_{};          // in the queue
    std::uint64_t submitted_ = 0;
    std::uint64_t first_counted_ = 0;  // since `reset_figures`
    std::size_t in_flight_ = 0;
    Playback::Replay replay_ = Playback::Replay::open;
    bool prepared_ = false;
    bool counting_ = false;
    bool stopped_ = false;  // in the middle of a change to the stack
    bool delivering_ = false;
};

}  // namespace ssdsim::detail
