#include "ssdsim/cache/replacement_policy.hpp"

namespace ssdsim {
namespace {

class LruReplacement final : public ReplacementPolicy {
public:
    explicit LruReplacement(const Scope& scope) : queue_(scope.queue) {}

    void used(Frame frame) override { queue_.move_to_back(frame); }
    Frame choose() override { return queue_.front(); }
    void persist(StateStream& /*state*/, std::span<const Frame> /*frames*/) override {}

private:
    FrameQueue& queue_;
};

const Registration<ReplacementType> lru_replacement({
    .name = "lru",
    .help = "The least recently used.",
    .declare = plain_policy<LruReplacement>,
});

}  // namespace
}  // namespace ssdsim
