#pragma once

#include <utility>
#include <vector>

#include "ssdsim/core/device.hpp"

namespace ssdsim {

/// A device over one other, with the same pages: a cache, a filter, a probe. Every call goes down as it is,
/// so a layer overrides only those that it has a part in. One that holds dirty pages overrides them all, but
/// for `backing` and `prefetch`.
class StackedDevice : public Device {
public:
    Ticket read(const Io& io) override { return below_.read(io); }
    Ticket write(const Io& io) override { return below_.write(io); }
    Ticket trim(const Io& io) override { return below_.trim(io); }
    Ticket flush(Ticket after) override { return below_.flush(after); }

    [[nodiscard]] Stamp peek(Lpn page) const override { return below_.peek(page); }
    [[nodiscard]] Promise promise() const override { return below_.promise(); }
    std::vector<Device*> backing() override { return {&below_}; }
    void prefetch(Lpn page) const override { below_.prefetch(page); }
    [[nodiscard]] const Zones* zones() const override { return below_.zones(); }
    Ticket manage_zone(Op op, Zone zone, Ticket after) override {
        return below_.manage_zone(op, zone, after);
    }

protected:
    StackedDevice(Context& context, Device& below) : StackedDevice(context, below, below.shape()) {}
    /// For a layer whose shape is not that of the device below, as in `Shape::on_host`.
    StackedDevice(Context& context, Device& below, Shape shape)
        : Device(context, std::move(shape)), below_(below) {}
    /// Over the device that the parameter `over` names.
    StackedDevice(Wiring& wiring, const std::string& over)
        : StackedDevice(wiring.context(), attach_device(wiring, "over", over)) {}

    [[nodiscard]] Device& below() const { return below_; }

private:
    Device& below_;
};

}  // namespace ssdsim
