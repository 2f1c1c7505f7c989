// A replacement policy chooses the victim of a buffer or a cache.
#include "ssdsim/cache/replacement_policy.hpp"

namespace {

using namespace ssdsim;

/// LRU, but a new page starts as the next victim, so that a scan cannot flush the cache.
class MyReplacement final : public ReplacementPolicy {
public:
    explicit MyReplacement(const Scope& scope) : queue_(scope.queue) {}

    void inserted(Frame frame, std::uint64_t /*key*/) override { queue_.move_to_front(frame); }
    void used(Frame frame) override { queue_.move_to_back(frame); }
    Frame choose() override { return queue_.front(); }

    // For --save-state and --load-state. The cache saves the queue.
    void persist(StateStream& /*state*/, std::span<const Frame> /*frames*/) override {}

private:
    FrameQueue& queue_;
};

const Registration<ReplacementType> replacement_type({
    .name = "my_replacement",
    .help = "LRU, with new pages at the old end.",
    .declare = plain_policy<MyReplacement>,
});

}  // namespace
