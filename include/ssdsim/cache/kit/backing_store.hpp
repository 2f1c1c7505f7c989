#pragma once

#include "ssdsim/core/device.hpp"
#include "ssdsim/core/state.hpp"

namespace ssdsim {

/// The device below a cache that lets go of its own copies, and so must know when a write lasts.
class BackingStore {
public:
    explicit BackingStore(Device& device)
        : device_(device), keeps_writes_(device.promise().keeps == Promise::Keeps::acknowledged) {}

    [[nodiscard]] Device& device() const { return device_; }
    /// Whether a write lasts with no flush.
    [[nodiscard]] bool keeps_writes() const { return keeps_writes_; }

    Ticket write(const Io& io) {
        const Ticket written = device_.write(io);
        unflushed_ = true;
        return written;
    }

    /// Ends when every write so far is durable. The device is asked only if there has been one since.
    Ticket flush(Ticket after = {}) {
        if (unflushed_) last_flush_ = device_.flush(after);
        unflushed_ = false;
        return last_flush_;
    }

    /// Ends once the data is durable.
    Ticket write_durably(const Io& io) {
        const Ticket written = write(io);
        return keeps_writes_ ? written : flush(written);
    }

    /// For the layer's own: a loaded drive may still owe a flush.
    void persist(StateStream& state) { state.number("unflushed", unflushed_, 1); }

private:
    Device& device_;
    Ticket last_flush_;
    bool keeps_writes_;
    bool unflushed_ = false;
};

}  // namespace ssdsim
