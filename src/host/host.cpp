#include "host/host.hpp"

#include <bit>
#include <chrono>

#include "host/address_map.hpp"
#include "host/precondition.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/media/medium.hpp"

namespace ssdsim::detail {
namespace {

std::unique_ptr<CriticalPaths> paths_for(Context& context, const DriveOptions& options) {
    if (!options.explain) return nullptr;
    if (!options.timing) throw InputError("--explain splits latencies, so it cannot run with --timing off");
    return std::make_unique<CriticalPaths>(context.engine, context.origin);
}

}  // namespace

Host::Host(Plan plan, DriveOptions options, Inspector::Factory inspect, std::size_t parts,
           Stack::Footprint footprint, std::unique_ptr<SavedDrive> saved)
    : plan_(std::move(plan)),
      options_(std::move(options)),
      saved_(!saved && plan_.host.load_state ? std::make_unique<SavedDrive>(*plan_.host.load_state)
                                             : std::move(saved)),
      paths_(paths_for(context_, options_)),
      stack_(plan_, configure(context_), std::move(footprint),
             saved_ ? saved_->head().footprints : Stack::Footprints()),
      inspector_(context_.checking ? inspect(stack_, plan_.host) : nullptr),
      port_(plan_.blaming_config([&] { return make_port(stack_, plan_.host, parts, inspector_.get()); })),
      figures_({port_->takes_files(), options_.explain, plan_.host.percentiles, zone_port_ != nullptr}) {
    set_replay(plan_.host.replay);
    std::uint64_t pages = plan_.host.queue_depth * (small_request / least_page);
    for (const Stack::Slot& slot : stack_.slots()) pages += slot.component().backlog_pages();
    engine_.allow_backlog(tasks_a_page * static_cast<std::int64_t>(pages));
}

void Host::set_replay(Playback::Replay replay) {
    replay_ = replay;
    context_.closed_replay = replay == Playback::Replay::closed;
    if (replay == Playback::Replay::open || options_.timing || plan_.host.warmup_time == 0ns) return;
    plan_.blaming_config([] {
        throw InputError(
            "host.warmup_time: unless the replay is open it goes by the device's clock, so it cannot run "
            "with --timing off. Give host.warmup");
    });
}

/// A large request needs more tasks than its place in the queue allows for. It gets them, within bounds.
std::int64_t Host::extra_tasks(const Request& request) const {
    constexpr Bytes most_in_all = 2 * GiB;
    const Bytes bytes =
        std::min({request.length, AddressMap::max_piece, most_in_all / plan_.host.queue_depth});
    return tasks_a_page * static_cast<std::int64_t>(bytes / least_page);
}

Context& Host::configure(Context& context) const {
    context.engine.set_timed(options_.timing);
    context.link.set_rate(plan_.host.interface.link);
    context.seed = plan_.host.seed;
    const HostSettings aged = saved_ ? saved_->plan_fitting(plan_).host : plan_.host;
    context.filled = aged.precondition != HostSettings::Precondition::none && aged.fill == 1;
    context.steady = saved_ || aged.ages();
    if (options_.power_cuts || plan_.host.cuts_power()) context.power.enable_cuts();
    context.checking = options_.check || context.power.may_fail();
    return context;
}

void Host::prepare() {
    if (prepared_) return;
    const bool loads = saved_ != nullptr;
    if (loads) {
        saved_->load([&](StateStream& state) { persist(state); });
        load_warnings_ = saved_->warnings();
        state_checksum_ = std::exchange(saved_, nullptr)->checksum();
    }
    prepared_ = true;
    if (!loads) {
        engine_.set_timed(false);
        notes_ = plan_.blaming_config([&] { return precondition(port_->device(), stack_, plan_, options_); });
        engine_.set_timed(options_.timing);
        stopped_ = options_.interrupt != nullptr && *options_.interrupt;
    }
    stack_.start_counting();
    if (plan_.host.warmup == 0 && plan_.host.warmup_time != 0ns) figures_.count_since(plan_.host.warmup_time);
    if (inspector_) inspector_->start(port_->device().shape().pages, loads);
}

void Host::persist(StateStream& state) {
    state.number("trace_time", context_.trace_time, end_of_time.count());
    if (state.loading()) epoch_ = context_.trace_time;
    stack_.persist(state, plan_.parts);
    port_->persist(state);
    past_input_.persist(state);
}

// State is ahead of time, so requests in flight need not be waited for.
void Host::save(std::function<void(std::string_view)> write) {
    prepare();
    if (stopped_)
        throw InputError("the drive cannot be saved, since it was stopped in the middle of its work");
    if (waiting() != 0)
        throw InputError(
            "the drive cannot be saved or copied while posted requests wait for their turn. Drain it first");
    SavedHead head{plan_.resolved, stack_.footprints()};
    head.config["host"]["load_state"] = Json();
    StateWriter writer(std::move(write));
    head.persist(writer);
    persist(writer);
    writer.finish();
}

// There is a moment's grace, in which a short backlog ends and so leaves figures that agree with each other.
void Host::heed_interrupt() {
    if (options_.interrupt == nullptr) return;
    using Clock = std::chrono::steady_clock;
    engine_.set_watch([&raised = *options_.interrupt, deadline = Clock::time_point::max()]() mutable {
        if (!raised) return;
        deadline = std::min(deadline, Clock::now() + 100ms);
        if (Clock::now() >= deadline) throw Interrupted();
    });
}

void Host::start_counting() {
    counting_ = true;
    if (plan_.host.warmup != 0 && (plan_.host.warmup_time != 0ns || figures_.has_tenants()))
        figures_.count_since(now());
    stack_.start_counting();
    port_->start_counting();
    if (!options_.on_flash_operation) return;
    // The dies of a second flash are numbered after those of the first.
    std::uint32_t first_die = 0;
    for (WearingMedium* medium : stack_.all<WearingMedium>()) {
        medium->set_log([this, first_die](FlashRecord record) {
            record.die += first_die;
            try {
                options_.on_flash_operation(record);
            } catch (...) {
                if (!thrown_) thrown_ = std::current_exception();
            }
        });
        first_die += medium->dies();
    }
}

Time Host::next_room() {
    // Not simply the time at the end: the power may have failed in background work, and the drive be back
    // only now.
    place_freed_ = engine_.now();
    while (in_flight_ >= plan_.host.queue_depth) step();
    return place_freed_;
}

Time Host::wait_for_room() {
    if (replay_ != Playback::Replay::closed) {
        while (stack_.uses_clock() && step_towards(earliest_arrival_)) continue;
        engine_.run_until(earliest_arrival_);
    }
    set_trace_time(earliest_arrival_);
    const Time room = next_room();
    const Time arrival = replay_ == Playback::Replay::open ? earliest_arrival_ : room;
    engine_.limit_backlog();
    return arrival;
}

[[gnu::noinline]] void Host::keep_for_callback(const Completion& completion) {
    undelivered_.push_back(completion);
}

void Host::issue_to_zones(const Request& request, Time arrival, Time waited, const Sender& sender) {
    zone_port_->require_possible(request);
    issue(request, arrival, waited, sender, zone_port_->judge(request));
}

/// The power has failed inside a request. One for zones goes on; any other ends when the drive is back.
Ticket Host::end_cut_request(Origin origin) {
    for (bool first = true;; first = false) {
        recover_from_cut(first ? 1 : 0);
        if (zone_port_ == nullptr) return {};
        context_.origin = origin;
        try {
            return zone_port_->resume();
        } catch (const PowerCut&) {
            continue;
        }
    }
}

inline void Host::complete(Pending& completion) {
    completion.counted &= completion.id >= first_counted_;
    completion.counted ? figures_.completed(completion, completion.stretch)
                       : figures_.carried_over(completion);
    if (freed_ != nullptr) freed_->push() = {completion.queue, completion.request.op, completion.end};
    if (callback_ || held_at_ != Time::max()) keep_for_callback(completion);
    if (completion.request.length > small_request) engine_.allow_backlog(-extra_tasks(completion.request));
    pending_.give_back(completion);
    --in_flight_;
}

/// A request's work has ended.
void Host::start(Ticket task, std::uint64_t arg) {
    Pending& completion = *std::bit_cast<Pending*>(static_cast<std::uintptr_t>(arg));
    completion.end = place_freed_ = engine_.now();
    if (paths_)
        paths_->split(task, completion.id, completion.request.op, completion.arrival, completion.cut,
                      completion.parts);
    cut_off_ ? cut_off_->push_back(&completion) : complete(completion);
    engine_.finish(task);
}

/// Returns what `work` does, or true if the power failed in it.
template <class Work>
bool Host::in_background(Work work) {
    const InternalWork own(context_.origin);
    try {
        return work();
    } catch (const PowerCut&) {
        recover_from_cut(0);
        return true;
    } catch (const DeviceError& error) {
        stop(error);
        throw;
    }
}

/// A call waits for the other events of its instant, and so for a request that one of them lets in.
inline bool Host::background_is_due() const {
    return context_.background.due() && (engine_.idle() || engine_.next_time() > engine_.now());
}

/// Makes a call that a layer has asked for, or else runs the next event.
inline void Host::step() {
    if (!background_is_due()) return engine_.step();
    in_background([&] {
        context_.background.call_next();
        return true;
    });
}

/// Does the next thing that is due by `time`, if there is one. A request at that time goes before background
/// work.
bool Host::step_towards(Time time) {
    if (engine_.now() < time && stack_.uses_clock()) {
        if (background_is_due()) {
            // Data grows older between requests too.
            set_trace_time(now());
            step();
            return true;
        }
        if (!engine_.busy() && in_background([&] { return stack_.use_idle_time(); })) return true;
    }
    if (engine_.idle() || engine_.next_time() > time) return false;
    engine_.step();
    return true;
}

bool Host::wait_until(Time time) {
    while (freed_->empty()) {
        if (step_towards(time)) continue;
        if (time == Time::max()) engine_.step();  // which finds that a task was lost
        engine_.run_until(time);
        return true;
    }
    return false;
}

/// As `step_towards`, for a request that waits for a place, as in `next_room`.
bool Host::step_towards_room(Time time) {
    if (!background_is_due() && !engine_.idle() && engine_.next_time() > time) return false;
    step();
    return true;
}

void Host::drain() {
    for (;;) {
        held_at_ = Time::max();
        earliest_arrival_ = std::max(earliest_arrival_, now());
        deliver();
        // The callback may have set the clock.
        if (!undelivered_.empty() && !delivering_) continue;
        if (waiting() == 0 && in_flight_ == 0) return;
        waiting() != 0 ? static_cast<void>(step_with_posted(Time::max())) : step();
    }
}

void Host::stop(const std::exception& error) {
    stopped_ = true;
    if (problem_.empty()) problem_ = error.what();
    if (inspector_) inspector_->give_up();
}

void Host::cut_power() {
    if (is_dead()) throw DeviceError(problem_);
    held_at_ = callers_time();
    const auto mark = [](Completion& completion) {
        completion.cut = true;
        if (!completion.failed()) completion.status = CommandStatus::power_cut;
    };
    for (Completion& completion : undelivered_)
        if (engine_.timed() && completion.end > held_at_) mark(completion);
    cut_off_.emplace();
    std::exception_ptr failure;
    try {
        recover_from_cut(in_flight_);
    } catch (const std::exception& error) {
        stop(error);
        failure = std::current_exception();
    }
    const std::vector<Pending*> ended = std::move(*cut_off_);
    cut_off_.reset();
    for (Pending* completion : ended) {
        if (paths_) completion->parts[LatencyPart::controller] += now() - completion->end;
        completion->end = place_freed_ = now();
        mark(*completion);
        complete(*completion);
    }
    if (failure) std::rethrow_exception(failure);
}

void Host::reset_figures() {
    figures_.clear();
    figures_.count_since(callers_time());
    first_counted_ = submitted_;
    start_counting();
}

void Host::recover_from_cut(std::uint64_t ended_requests) {
    context_.origin = {.kind = Origin::Class::internal};
    try {
        inspector_->recover(submitted_, ended_requests);
    } catch (...) {
        // The layers are new even so, and the results still ask the port.
        port_->after_power_cut();
        throw;
    }
    port_->after_power_cut();
}

void Host::finish(bool verify) {
    do {
        try {
            drain();
        } catch (const DeviceError&) {
            // The run has been stopped already, and its last requests still complete.
            if (verify) throw;
        }
    } while (in_flight_ > 0 || waiting() != 0);
    engine_.drain();
    drain();  // which has only the caller's clock to set
    if (!verify || !inspector_ || is_dead()) return;
    inspector_->verify_all(submitted_);
}

}  // namespace ssdsim::detail
