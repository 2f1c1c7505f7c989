#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>

#include "ssdsim/core/component.hpp"
#include "ssdsim/core/histogram.hpp"
#include "ssdsim/core/request.hpp"
#include "ssdsim/core/zones.hpp"
#include "ssdsim/media/flash.hpp"
#include "ssdsim/sim/completion.hpp"
#include "ssdsim/sim/config.hpp"
#include "ssdsim/sim/drive_options.hpp"
#include "ssdsim/sim/results.hpp"

namespace ssdsim {

namespace detail {
class Host;
}

/// A wired stack behind a host's queue, for a program that makes its own requests.
/// It follows the config's `host` section, but for `repeat`, `speed` and the tenants, which are a
/// `Simulation`'s.
class Drive {
public:
    /// Throws an InputError for a bad config. Preconditioning waits until it is needed.
    explicit Drive(const Config& config, const DriveOptions& options = {});
    /// A drive that `save` wrote, with the config that it had. For another, set its `host.load_state`.
    static Drive load(const std::string& path, const DriveOptions& options = {});
    /// As if `other` were saved and loaded: the clock and the figures start from zero. It has the same
    /// `DriveOptions`, and no callback from `on_completion`.
    Drive(const Drive& other);
    /// The same, with a config that may differ in times, and in options that shape no state.
    Drive(const Drive& other, const Config& config, const DriveOptions& options = {});
    Drive& operator=(const Drive& other);
    Drive(Drive&&) noexcept;
    Drive& operator=(Drive&&) noexcept;
    ~Drive();

    [[nodiscard]] Bytes capacity() const;
    [[nodiscard]] Bytes page_size() const;
    /// Null unless the host's device is zoned. They are as they will be once every request has completed. A
    /// drive that has not been used yet is preconditioned first.
    [[nodiscard]] const Zones* zones() const;

    /// The request arrives at its `time`, or at the time to which the clock has been advanced if that is
    /// later. If the queue is full, the clock runs until it has room. Returns the request's id.
    ///
    /// One that is refused changes nothing. That is an InputError for an address that the drive does not
    /// have, or for a zone's rule unless `host.on_error` is `continue`; and a DeviceError for a write to a
    /// drive that has stopped.
    std::uint64_t submit(const Request& request);

    /// For a caller that owns the time: it never moves the clock, and never calls back. The request arrives
    /// at its `time`, or now if that is later, and waits its turn in a queue with no bound. That wait is in
    /// its latency, whatever `host.replay` says. It is refused as by `submit`, but what shows only at its
    /// turn, as a zone's rule does, is its `status`.
    void post(const Request& request, std::uint64_t tag = 0);
    /// The posted requests that have not yet entered the drive.
    [[nodiscard]] std::size_t waiting() const;
    /// No completion comes before this time. Nothing if no request is outstanding.
    [[nodiscard]] std::optional<Time> next_event() const;

    /// `callback` gets each request once, as it completes, from inside any call that moves the clock. It may
    /// call the drive, and this too. If it throws, so does that call, and later ones deliver the rest. A
    /// `submit` that ends so has been accepted.
    void on_completion(std::function<void(const Completion&)> callback);

    [[nodiscard]] Time now() const;
    [[nodiscard]] std::size_t in_flight() const;
    /// Delivers what completes by `time`, and leaves the clock there. Only a `submit` or a `drain` from the
    /// callback takes it further.
    void advance_to(Time time);
    /// Advances the clock until every request has completed, the posted ones too.
    void drain();

    /// Cuts the power now, and leaves the clock alone. The requests in flight complete when the drive is
    /// back, with the status `power_cut`; those that wait go on waiting. It needs `DriveOptions::power_cuts`.
    void power_cut();

    /// Ends a warm-up: the figures start from zero, and count the requests that enter from now on.
    void reset_figures();
    /// The figures so far.
    [[nodiscard]] Results results() const;
    /// Lets all work end, makes the last check of everything if checking, and returns the figures.
    Results finish();

    /// Writes the stack as it will be once every request has completed, and leaves it as it is. The file
    /// appears whole or not at all. Throws an InputError if it cannot be written, if requests are `waiting`,
    /// or as `require_savable` does.
    void save(const std::string& path) const;
    /// Throws an InputError that names a layer or a policy which cannot be saved.
    void require_savable() const;

    /// The component of this name, or null. A power cut replaces it.
    [[nodiscard]] Component* component(std::string_view name) const;
    /// The latencies of the counted requests of one kind.
    [[nodiscard]] const Histogram& latency(Op op) const;
    /// The memory that its tables take once they are full.
    [[nodiscard]] Bytes memory() const;
    /// Whether a layer goes by the device's clock, so that its counts depend on the timing.
    [[nodiscard]] bool uses_clock() const;

private:
    friend class Simulation;
    explicit Drive(std::unique_ptr<detail::Host> host);

    std::unique_ptr<detail::Host> host_;
};

}  // namespace ssdsim
