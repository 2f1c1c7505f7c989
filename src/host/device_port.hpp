#pragma once

#include "host/port.hpp"

namespace ssdsim {

/// A way into a stack whose top is a `Device`, zoned or not: across the link, and past the checker.
class DevicePort : public Port {
public:
    [[nodiscard]] Device& device() const final { return *device_; }
    [[nodiscard]] bool takes_files() const final { return false; }
    void after_power_cut() final { device_ = &stack_.across_link(stack_.top_as<Device>()); }

protected:
    DevicePort(Stack& stack, Inspector* inspector)
        : Port(stack.context().engine),
          stack_(stack),
          device_(&stack.across_link(stack.top_as<Device>())),
          checker_(inspector != nullptr ? &inspector->watch(stack.top_as<Device>()) : nullptr) {}

    /// Makes the `call`, which does `op` to the range of `io`, while the checker looks on.
    template <class Call>
    [[gnu::always_inline]] Ticket watched(Op op, Io& io, Call call) {
        if (checker_ != nullptr) checker_->before(op, io);
        const Ticket done = call();
        if (checker_ != nullptr) checker_->after(op, io);
        return done;
    }

    /// A read, a write or a trim.
    [[gnu::always_inline]] Ticket send(Op op, Io& io) {
        return watched(op, io, [&] {
            return op == Op::write  ? device_->write(io)
                   : op == Op::read ? device_->read(io)
                                    : device_->trim(io);
        });
    }

    Ticket flush() {
        const Ticket done = device_->flush({});
        if (checker_ != nullptr) checker_->flushed();
        return done;
    }

private:
    Stack& stack_;
    Device* device_;
    BlockWatcher* checker_;  // may be null
};

}  // namespace ssdsim
