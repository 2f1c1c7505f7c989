#include "ssdsim/cache/replacement_policy.hpp"

namespace ssdsim {
namespace {

class FifoReplacement final : public ReplacementPolicy {
public:
    explicit FifoReplacement(const Scope& scope) : queue_(scope.queue) {}

    void used(Frame /*frame*/) override {}
    Frame choose() override { return queue_.front(); }
    void persist(StateStream& /*state*/, std::span<const Frame> /*frames*/) override {}

private:
    FrameQueue& queue_;
};

const Registration<ReplacementType> fifo_replacement({
    .name = "fifo",
    .help = "The one that came in first.",
    .declare = plain_policy<FifoReplacement>,
});

}  // namespace
}  // namespace ssdsim
