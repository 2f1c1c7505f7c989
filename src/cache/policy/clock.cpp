#include "ssdsim/cache/replacement_policy.hpp"

namespace ssdsim {
namespace {

class ClockReplacement final : public ReplacementPolicy {
public:
    explicit ClockReplacement(const Scope& scope)
        : queue_(scope.queue), referenced_(scope.memory, scope.frames) {}

    void inserted(Frame frame, std::uint64_t /*key*/) override { referenced_[frame] = false; }
    void used(Frame frame) override { referenced_[frame] = true; }

    // The hand stands at the front.
    Frame choose() override {
        while (std::exchange(referenced_[queue_.front()], false)) queue_.move_to_back(queue_.front());
        return queue_.front();
    }

    void persist(StateStream& state, std::span<const Frame> frames) override {
        state.column("referenced", frames, 1, [&](Frame frame) -> bool& { return referenced_[frame]; });
    }

private:
    FrameQueue& queue_;
    Table<bool> referenced_;
};

const Registration<ReplacementType> clock_replacement({
    .name = "clock",
    .help = "CLOCK: as `fifo`, but one that has had a hit since the hand last passed goes round again.",
    .declare = plain_policy<ClockReplacement>,
});

}  // namespace
}  // namespace ssdsim
