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
    Time read_command_time{};
    Time write_command_time{};
    std::optional<Time> append_command_time{};

    /// The times of reads and writes.
    void declare_kinds(Parameters& p) {
        p.add("read_command_time", read_command_time, kind::time(),
              "What a read takes after `command_time`, in a stage that serves one at a time. So it limits "
              "the reads a second.");
        p.add("write_command_time", write_command_time, kind::time(),
              "The same for a write, in a stage of its own.");
    }

    [[nodiscard]] bool takes_time() const {
        return link ||
               command_time + read_command_time + write_command_time + append_command_time.value_or(0ns) !=
                   0ns;
    }
};

/// A device at the far end of a link. Its controller first spends its time on a command; data crosses
/// whole, before a write and after a read.
class LinkedDevice final : public StackedDevice {
public:
    LinkedDevice(Context& context, Device& far, Link& link, const InterfaceSettings& settings)
        : StackedDevice(context, far),
          link_(link),
          settings_(settings),
          reads_(engine(), LatencyPart::controller),
          writes_(engine(), LatencyPart::controller) {
        for (std::uint32_t core = 0; core < settings.command_cores; ++core)
            cores_.emplace_back(engine(), LatencyPart::controller);
    }

    Ticket read(const Io& io) override {
        Io decoded = accepted(io);
        decoded.after = reads_.serve(settings_.read_command_time, decoded.after);
        return link_.to_host(io.length, below().read(decoded));
    }

    Ticket write(const Io& io) override {
        const bool appends =
            settings_.append_command_time && io.origin != nullptr && io.origin->op == Op::append;
        const Time time = appends ? *settings_.append_command_time : settings_.write_command_time;
        Io arrived = accepted(io);
        arrived.after = link_.to_device(io.length, writes_.serve(time, arrived.after));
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
        return cores_[turn_].serve(settings_.command_time, after);
    }

    Io accepted(Io io) {
        io.after = accept(io.after);
        return io;
    }

    Link& link_;
    InterfaceSettings settings_;
    Server reads_;
    Server writes_;
    std::deque<Server> cores_;
    std::size_t turn_ = 0;
};

}  // namespace ssdsim
