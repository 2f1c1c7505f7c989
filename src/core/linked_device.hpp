#pragma once

#include <deque>
#include <optional>

#include "ssdsim/core/stacked_device.hpp"

namespace ssdsim {

/// What lies between a drive and its user: a link, and a controller.
struct InterfaceSettings {
    std::optional<double> link;
    Time command_time{};
    std::uint32_t command_cores = 1;

    [[nodiscard]] bool takes_time() const { return link || command_time != 0ns; }
};

/// A device at the far end of a link. Its controller first spends its time on a command; data crosses
/// whole, before a write and after a read.
class LinkedDevice final : public StackedDevice {
public:
    LinkedDevice(Context& context, Device& far, Link& link, const InterfaceSettings& settings)
        : StackedDevice(context, far), link_(link), command_time_(settings.command_time) {
        for (std::uint32_t core = 0; core < settings.command_cores; ++core)
            cores_.emplace_back(engine(), LatencyPart::controller);
    }

    Ticket read(const Io& io) override { return link_.to_host(io.length, below().read(accepted(io))); }

    Ticket write(const Io& io) override {
        Io arrived = accepted(io);
        arrived.after = link_.to_device(io.length, arrived.after);
        return below().write(arrived);
    }

    Ticket trim(const Io& io) override { return below().trim(accepted(io)); }
    Ticket flush(Ticket after) override { return below().flush(accept(after)); }
    Ticket manage_zone(Op op, Zone zone, Ticket after) override {
        return below().manage_zone(op, zone, accept(after));
    }
    void for_each_held(const PageRunVisitor& visit) const override { below().for_each_held(visit); }
    [[nodiscard]] std::string description() const override { return below().description(); }
    void report(const Figures& /*figures*/) const override {}

private:
    Ticket accept(Ticket after) {
        if (++turn_ == cores_.size()) turn_ = 0;
        return cores_[turn_].serve(command_time_, after);
    }

    Io accepted(Io io) {
        io.after = accept(io.after);
        return io;
    }

    Link& link_;
    Time command_time_;
    std::deque<Server> cores_;
    std::size_t turn_ = 0;
};

}  // namespace ssdsim
