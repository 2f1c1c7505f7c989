#pragma once

#include <memory>

#include "ssdsim/cache/kit/file_layer.hpp"
#include "ssdsim/sim/results.hpp"
#include "stack/stack.hpp"

namespace ssdsim {

/// Sees each piece of a request go into a block device, and come back.
class BlockWatcher {
public:
    virtual ~BlockWatcher() = default;
    /// Gives `io` its stamps. A `zone_reset` is a trim that no power cut may undo.
    virtual void before(Op op, Io& io) = 0;
    /// The device has taken `io` with no power cut.
    virtual void after(Op op, const Io& io) = 0;
    virtual void flushed() = 0;
};

/// The same for a layer that takes files.
class FileWatcher {
public:
    virtual ~FileWatcher() = default;
    /// Returns the image to serve `request` with. A read or a write must lie within one page.
    virtual PageImage* before(const Request& request) = 0;
    /// The layer has served it with no power cut.
    virtual void after(const Request& request) = 0;
};

/// What a host has beside it under `--check` and with power cuts. `requests` is how many it has issued.
class Inspector {
public:
    using Factory = std::unique_ptr<Inspector> (*)(Stack&, const HostSettings&);

    virtual ~Inspector() = default;

    // The port calls one of these, once.
    virtual BlockWatcher& watch(const Device& top) = 0;
    virtual FileWatcher& watch(FileLayer& top) = 0;

    /// Preconditioning is over: what the device of so many pages holds now is what reads must return.
    /// If it was `loaded`, that need not have been flushed.
    virtual void start(std::uint64_t pages, bool loaded) = 0;
    virtual void before_request(std::uint64_t requests) = 0;
    /// Call on catching a PowerCut. Returns once the stack has been rebuilt, has recovered and been checked.
    /// The cut has `ended` so many requests.
    virtual void recover(std::uint64_t requests, std::uint64_t ended) = 0;
    /// Compares everything with the last writes, changing no figure of the stack.
    virtual void verify_all(std::uint64_t requests) = 0;

    /// The stack was stopped halfway through a change, so nothing that it shows from now on is a fault.
    virtual void give_up() = 0;

    virtual void report(const Figures& summary) const = 0;
    /// Adds its fault and its warnings.
    virtual void conclude(Results& results) const = 0;
};

}  // namespace ssdsim
