#pragma once

#include <optional>
#include <utility>

#include "ssdsim/core/engine.hpp"

namespace ssdsim {

/// The host interface: one queue each way. Without a rate it takes no time.
class Link {
public:
    explicit Link(Engine& engine) : down_(engine, LatencyPart::link), up_(engine, LatencyPart::link) {}

    void set_rate(std::optional<double> bytes_a_second) {
        rate_ = bytes_a_second;
        last_bytes_ = 0;
        last_time_ = 0ns;
    }
    [[nodiscard]] bool takes_time() const { return rate_.has_value(); }

    Ticket to_device(Bytes bytes, Ticket after) { return cross(down_, bytes, after); }
    Ticket to_host(Bytes bytes, Ticket after) { return cross(up_, bytes, after); }

private:
    Ticket cross(Server& way, Bytes bytes, Ticket after) {
        if (!rate_) return after;
        // Most transfers are as long as the last, and the division is slow.
        if (std::exchange(last_bytes_, bytes) != bytes) last_time_ = transfer_time(bytes, *rate_);
        return way.serve(last_time_, after);
    }

    std::optional<double> rate_;
    Server down_;
    Server up_;
    Bytes last_bytes_ = 0;
    Time last_time_{};
};

}  // namespace ssdsim
