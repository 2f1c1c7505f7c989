#pragma once

#include <utility>
#include <vector>

#include "ssdsim/core/device.hpp"

namespace ssdsim {

/// A whole page in RAM.
struct HeldPage {
    Stamp data;
    Ticket ready;  ///< Ends when the data has arrived.
    Placement placement;
};

/// Hands pages to a device, with one request for each run of neighbours.
class WriteBatch {
public:
    WriteBatch(Engine& engine, Device& device) : engine_(engine), device_(device) {}

    /// The write waits for the page's data and for `after`.
    void add(Lpn page, const HeldPage& held, Ticket after) {
        const bool same_placement =
            held.placement.stream == placement_.stream && held.placement.volume == placement_.volume;
        if (page != first_ + run_.size() || !same_placement) issue();
        if (run_.empty()) {
            first_ = page;
            placement_ = held.placement;
            ready_ = after;
        }
        run_.push_back(held.data);
        ready_ = engine_.join(ready_, held.ready);
    }

    /// Ends when every page added since the last call has been written.
    Ticket finish() {
        issue();
        return std::exchange(written_, {});
    }

    /// `Io::unprogrammed`, over the writes since the last call.
    std::int64_t take_unprogrammed() { return std::exchange(unprogrammed_, 0); }

private:
    void issue() {
        if (run_.empty()) return;
        Io io = device_.pages(first_, run_.size(), run_.data(), ready_);
        io.placement = placement_;
        io.unprogrammed = &unprogrammed_;
        written_ = engine_.join(written_, device_.write(io));
        run_.clear();
    }

    Engine& engine_;
    Device& device_;
    std::vector<Stamp> run_;
    Lpn first_;
    Placement placement_;
    Ticket ready_;
    Ticket written_;
    std::int64_t unprogrammed_ = 0;
};

}  // namespace ssdsim
