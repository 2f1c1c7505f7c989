#pragma once

#include "host/host.hpp"
#include "ssdsim/sim/simulation.hpp"

namespace ssdsim {

class Replay;

namespace detail {

/// What a simulation puts on its drive: one stream of requests, or tenants.
class Load {
public:
    virtual ~Load() = default;

    /// For `host.addresses=split`.
    [[nodiscard]] virtual std::size_t parts() const = 0;
    /// The bytes in the distinct pages that it touches, on a device of this capacity. Ask before `attach`.
    virtual Bytes footprint(Bytes page_size, Bytes capacity) = 0;
    /// Fits its workloads to the host's device, and reads the first requests.
    virtual void attach(Host& host) = 0;

    /// Issues every request, unless the replay is interrupted. The host has been prepared.
    virtual void play(Host& host, Replay& replay) = 0;
    [[nodiscard]] virtual std::optional<double> progress() const = 0;

    /// The source that a problem with addresses is likeliest to be about.
    [[nodiscard]] virtual Source& suspect() const = 0;
    /// The files that it reads, and how.
    [[nodiscard]] virtual std::vector<std::pair<std::string, TraceOptions>> traces() const = 0;
    /// The config's sections that it generates.
    [[nodiscard]] virtual std::vector<const Json*> workloads(const Plan& plan) const = 0;
    /// Names it in the results, and puts its notes and warnings first.
    virtual void describe(Results& results) const = 0;
};

/// `source`, or else the traces as one, or else the config's workload.
std::unique_ptr<Load> stream_load(const Plan& plan, const RunOptions& options,
                                  std::unique_ptr<Source> source);
/// The config's tenants, and one for each trace. `source` may be null, and otherwise stands for the traces.
std::unique_ptr<Load> tenant_load(const Plan& plan, const RunOptions& options,
                                  std::unique_ptr<Source> source);

// What the two kinds of load share.

/// Whether a trace must be kept to be read again.
bool will_rewind(const Plan& plan, const Playback& playback);
/// What a workload is generated for, if it has the whole of a volume.
WorkloadTarget target_of(const Host& host, std::uint32_t volume);
/// Throws an InputError unless the host's device takes the source's requests.
void require_fitting(const Source& source, const Host& host);
/// Throws an InputError if what the source touches shows only in a run.
void require_footprint(const Source& source, const Playback& playback);

}  // namespace detail
}  // namespace ssdsim
