#pragma once

#include <deque>

#include "ssdsim/core/engine.hpp"

namespace ssdsim {

/// When a write finds room in a buffer. Writes stand in one line, and the first takes whichever frame is
/// freed first; so it is enough to count frames.
class FreeFrames final : Actor {
public:
    FreeFrames(Engine& engine, std::uint64_t frames) : engine_(engine), freed_(frames) {}

    /// Ends when the caller, and all before it, have a frame.
    Ticket take() {
        if (++taken_ <= freed_ || !engine_.timed()) return {};
        return line_.emplace_back(Waiter{taken_, engine_.open()}).admitted;
    }
    /// Ends when all who are in the line now have a frame.
    [[nodiscard]] Ticket end_of_line() const { return line_.empty() ? Ticket{} : line_.back().admitted; }
    /// Frames that were freed too early are held again, as far as later writes can tell.
    void take_back(std::uint64_t frames) { taken_ += frames; }

    void free(std::uint64_t frames, Ticket after) {
        if (engine_.done(after)) return admit(frames);
        engine_.add(*this, frames, after);
    }

private:
    struct Waiter {
        std::uint64_t turn;
        Ticket admitted;
    };

    void admit(std::uint64_t frames) {
        freed_ += frames;
        while (!line_.empty() && line_.front().turn <= freed_) {
            const Ticket admitted = line_.front().admitted;
            line_.pop_front();
            engine_.finish(admitted);
        }
    }

    void start(Ticket task, std::uint64_t frames) override {
        admit(frames);
        engine_.finish(task);
    }
    void wake(std::uint64_t /*arg*/) override {}

    Engine& engine_;
    std::deque<Waiter> line_;
    std::uint64_t freed_;
    std::uint64_t taken_ = 0;
};

}  // namespace ssdsim
